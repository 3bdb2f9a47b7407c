//! Makes a run, from a case or from a checkpoint, without touching a file.

use super::{Launch, Run, doubts, prepare};
use crate::case::Spec;
use crate::error::Result;
use crate::observe::observers;
use crate::output::Record;
use crate::output::checkpoint::Saved;
use crate::ranks::agree;
use crate::{Case, System};
use ctnr_ir::{Program, Scheme};
use ctnr_runtime::Simulation;
use std::time::Duration;

pub fn compile(
    case: &Case,
    systems: &[&'static System],
    spec: &mut Spec,
    launch: &Launch,
) -> Result<(Program, Record)> {
    let ranks = &*launch.ranks;
    let program = agree(ranks, prepare::compile(case, systems, spec, launch))?;
    launch.warn(&program.warnings);
    let record = agree(ranks, Record::new(case, spec, &program))?;
    Ok((program, record))
}

/// Outgoing faces of revision 0 took the speed 1, where they now take the system's.
fn keeps_unit_speed(spec: &Spec) -> bool {
    spec.request.as_revision_0
        && spec.settings.radiation.speed.is_none()
        && spec.settings.grid.has_outgoing_faces()
}

/// What was wrong in the steps that a run of revision 0 has taken, and is right from here on.
fn corrections_since_revision_0(spec: &Spec, program: &Program) -> Vec<String> {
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

fn simulation(program: Program, spec: &Spec, launch: &Launch) -> Result<Simulation> {
    let mut settings = spec.settings.clone();
    if keeps_unit_speed(spec) {
        settings.radiation.speed = Some(1.0);
    }

    let simulation = Simulation::new(program, settings)?;
    if let Some(reason) = simulation.why_interpreted() {
        launch.say(format!("note: kernels that weren't compiled are interpreted: {reason}"));
    }
    Ok(simulation)
}

impl Run {
    /// A run that writes no files.
    pub fn new(case: &Case, systems: &[&'static System], launch: &Launch) -> Result<Run> {
        let mut spec = Spec::new(case)?;
        let (program, record) = compile(case, systems, &mut spec, launch)?;
        Run::set_up(program, spec, record, launch, None)
    }

    pub(super) fn set_up(
        mut program: Program,
        spec: Spec,
        record: Record,
        launch: &Launch,
        saved: Option<&Saved>,
    ) -> Result<Run> {
        if saved.is_some() {
            // The solve may widen the ghosts, on which it depends where boxes lie.
            if spec.boxes.is_empty() {
                program.initial = None;
            }
            // The data is only checked, so it needs no trial steps.
            if let Some(start) = &mut program.start {
                start.started.clear();
            }
        }
        let mut simulation = simulation(program, &spec, launch)?;
        let checked = prepare::start_from_data(&mut simulation, &spec)
            .and_then(|()| prepare::check(&mut simulation, &spec));
        // A table that has been left is the cause of whatever isn't finite.
        agree(&*launch.ranks, spec.tables.check())?;
        let sizes = checked?;

        let mut doubts = doubts::about_faces(&mut simulation, &spec)?;
        if keeps_unit_speed(&spec) && simulation.speeds().is_some_and(|speeds| speeds != [1.0; 3]) {
            doubts.push(
                "this run began with a version of ctnr in which outgoing faces took the speed 1, and \
                 not the system's, and it goes on so"
                    .into(),
            );
        }
        let overshoots = spec.tables.overshoots();
        doubts.extend(overshoots.filter_map(|own| launch.ranks.first_message(own.as_deref())));
        doubts.extend(corrections_since_revision_0(&spec, simulation.program()));
        doubts.extend(crate::stability::doubt(&simulation, &spec));
        launch.warn(&doubts);

        let mut observers = observers(&spec, &simulation, sizes);
        if let Some(saved) = saved {
            agree(&*launch.ranks, saved.restore(&mut simulation))?;
            for observer in &mut observers {
                observer.restore(saved.notes());
            }
        }

        Ok(Run {
            warnings: [simulation.program().warnings.clone(), doubts].concat(),
            folder: None,
            is_resumed: saved.is_some(),
            time_in_steps: Duration::ZERO,
            timed_steps: 0,
            initial_residual: None,
            observers,
            simulation,
            spec,
            launch: launch.clone(),
            record,
        })
    }
}
