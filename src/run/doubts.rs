//! Warnings about how a case's formulas meet its faces.

use crate::case::Spec;
use crate::error::Result;
use ctnr_ir::Role;
use ctnr_runtime::{Misfit, Simulation, rounded};

/// Ask before the first step.
pub fn about_faces(simulation: &mut Simulation, spec: &Spec) -> Result<Vec<String>> {
    let misfits = simulation.misfits(spec.steps)?;
    let table = if spec.request.solution.is_data { "data" } else { "solution" };
    let mut warnings: Vec<String> =
        misfits.iter().map(|misfit| describe(misfit, simulation, table)).collect();

    if let Some(&id) = simulation.without_limit().first() {
        warnings.push(format!(
            "the {table}'s `{}` has no limit far from `boundary.centre`, so outgoing faces let it \
             fall to 0; set `boundary.background` to keep the initial data there",
            simulation.program().components[id].name
        ));
    }
    Ok(warnings)
}

fn describe(misfit: &Misfit, simulation: &Simulation, table: &str) -> String {
    let component = &simulation.program().components[misfit.component];
    let name = &component.name;
    let axis = simulation.grid().axes()[misfit.axis];
    let fault = if simulation.grid().is_periodic(misfit.axis) {
        format!("is not periodic along {axis}, as `boundary.{axis}` is")
    } else {
        format!(
            "is not {} across the mirror at {axis} = {}, as `reflect` makes it",
            if component.odd[misfit.axis] { "odd" } else { "even" },
            rounded(misfit.place, 7)
        )
    };

    let remedy = "change the formula, the box or the kind of face";
    match misfit.later {
        _ if misfit.is_rate => format!(
            "the rate of `{name}` {fault}, so it has a jump or a kink at that face; {remedy}"
        ),
        None => format!(
            "the {table}'s `{name}` {fault}, so the data has a jump or a kink at that face; {remedy}"
        ),
        Some(time) if component.role == Role::Solved => format!(
            "from about t = {} the {table}'s `{name}` {fault}, so `error` is not that of the scheme; {remedy}",
            rounded(time, 3)
        ),
        Some(time) => {
            format!("from about t = {} the {table}'s `{name}` {fault}; {remedy}", rounded(time, 3))
        }
    }
}
