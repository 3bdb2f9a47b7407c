//! A case's initial data, for a look at it without a run.

use super::{Launch, prepare};
use crate::case::Spec;
use crate::error::Result;
use crate::{Case, System};
use ctnr_ir::Program;
use ctnr_runtime::Simulation;

/// The data is checked, and solved for if the case says so. The time step may be any, and one that
/// is far too long can defeat the solve. The guess is taken then, and the program has a warning.
pub fn initial_state(case: &Case, systems: &[&'static System]) -> Result<(Simulation, Spec)> {
    let launch = Launch::default();
    let mut spec = Spec::new(case)?;
    let mut program = prepare::compile(case, systems, &mut spec, &launch)?;

    let mut simulation = started(program.clone(), &spec)?;
    if let Some(Err(failure)) = simulation.solve_initial_data(&launch.stop) {
        drop(simulation);
        program.warnings.push(format!("this is about the guess for the initial data: {failure}"));
        simulation = started(program, &spec)?;
    }
    Ok((simulation, spec))
}

fn started(program: Program, spec: &Spec) -> Result<Simulation> {
    let mut simulation = Simulation::new(program, spec.settings.clone())?;
    let checked = prepare::start_from_data(&mut simulation, spec)
        .and_then(|()| prepare::check_data(&mut simulation, spec));
    spec.tables.check()?;
    checked.map(|_| simulation)
}
