//! A resumed run that began with revision 0: what it keeps, and what is corrected in it.

use crate::case::Spec;
use ctnr_ir::{Program, Scheme};
use ctnr_runtime::Simulation;

/// Outgoing faces of revision 0 took the speed 1, where they now take the system's.
pub fn keeps_unit_speed(spec: &Spec) -> bool {
    spec.request.as_revision_0
        && spec.settings.radiation.speed.is_none()
        && spec.settings.grid.has_outgoing_faces()
}

/// What was wrong in the steps that a run of revision 0 has taken, and is right from here on.
fn corrections(spec: &Spec, program: &Program) -> Vec<String> {
    if !spec.request.as_revision_0 {
        return Vec::new();
    }
    let mut faults = Vec::new();
    let has_edges = program.dimension > 1 && program.faces.iter().any(|face| face.sets_edges);
    if has_edges || (program.order > 2 && !program.faces.is_empty()) {
        faults.push("the deeper ghosts and the edges of a `boundary` kept the solution's values");
    }
    if matches!(&program.scheme, Scheme::RungeKutta(scheme) if scheme.enforces_on_whole_level()) {
        faults.push("`enforce` read stale ghosts and algebraic fields");
    }
    if spec.extract.is_some() {
        faults.push("modes were interpolated across the axis, and ignored parity in mirrors");
    }
    let warning = |fault| {
        format!(
            "this run began with a version of ctnr in which {fault}; that is corrected from here \
             on, so run it afresh if its earlier steps matter"
        )
    };
    faults.into_iter().map(warning).collect()
}

pub fn warnings(spec: &Spec, simulation: &mut Simulation) -> Vec<String> {
    let mut warnings = Vec::new();
    if keeps_unit_speed(spec) && simulation.speeds().is_some_and(|speeds| speeds != [1.0; 3]) {
        warnings.push(
            "this run began with a version of ctnr in which outgoing faces took the speed 1, and \
                 not the system's, and it goes on so"
                .into(),
        );
    }
    warnings.extend(corrections(spec, simulation.program()));
    warnings
}
