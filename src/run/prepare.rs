//! From a case to a simulation whose initial data has been checked.

use super::Launch;
use crate::case::{Spec, gauge};
use crate::error::{Error, Result};
use crate::machine::memory;
use crate::stability::incoming_wave;
use crate::tables::{Extent, Loaded};
use crate::{Case, System, systems};
use ctnr_codegen::Unit;
use ctnr_ir::Program;
use ctnr_runtime::{Failure, Simulation};

pub fn compile(
    case: &Case,
    own: &[&'static System],
    spec: &mut Spec,
    launch: &Launch,
) -> Result<Program> {
    let found = systems::find(&spec.system, &case.folder, own).map_err(|error| {
        match case.root.find("system") {
            Some(node) if !error.shows_source() => {
                Error::refused(format!("{}: `system`: {error}", node.place()))
            }
            _ => error,
        }
    })?;
    let unit = found.one(Unit::has_equations)?;
    if !unit.has_equations() {
        return Err(Error::input(
            format!("`{}` has nothing to run", unit.name()),
            "add a `solve` statement, or look at its tensors with `eval`",
        ));
    }
    spec.request
        .options
        .retain(|(name, choice)| unit.has_option(name) || !gauge::is_always_allowed(name, choice));
    if spec.precompiled {
        spec.settings.native = found.native(spec.request.dimension)?;
    }
    spec.settings.ranks = launch.ranks.clone();
    spec.settings.memory = memory();
    spec.tables = Loaded::read(&spec.table_keys)?;
    spec.request.tables = spec.tables.lookups();
    let program = unit.compile(&spec.request).map_err(|errors| case.locate(errors))?;
    spec.tables.allow(&Extent::of(&program, &spec.settings, spec.end), &program.table_arguments);
    spec.tables.notes().for_each(|note| launch.say(format!("note: {note}")));
    check_extraction(&program, spec)?;
    check_followed(&program, spec)?;
    spec.statements = unit.written(&program.options);
    Ok(program)
}

fn check_extraction(program: &Program, spec: &Spec) -> Result<()> {
    if let Some(parts) = &program.interpolated
        && let [real, imaginary] = &spec.request.interpolated[..]
        && parts.time_offset(0) != parts.time_offset(1)
    {
        return Err(Error::input(
            format!(
                "`extract` needs its parts at one time, but `{real}` and `{imaginary}` are not"
            ),
            "extract each on its own, as both `real` and `imaginary`",
        ));
    }
    Ok(())
}

fn check_followed(program: &Program, spec: &Spec) -> Result<()> {
    for follows in spec.settings.refinement.centres.iter().filter_map(|centre| centre.follows) {
        let tensor = &program.probed[follows];
        let has = |along: u8| tensor.entries.iter().any(|entry| entry.indices == [along]);
        if !(1..=3).all(has) {
            return Err(Error::input(
                format!("`refine.follow` needs a real vector, and `{}` is not one", tensor.name),
                "name a tensor with one index, such as a shift; the centre moves with minus it",
            ));
        }
    }
    Ok(())
}

/// Refuses data that isn't finite or breaks a requirement or the grid's half turn, an `excision` face through which a wave
/// comes in, and a step past the Courant limit.
/// Returns the largest element of each solved field.
pub fn check(simulation: &mut Simulation, spec: &Spec) -> Result<Vec<f64>> {
    let sizes = check_data(simulation, spec)?;
    if let Some(id) = simulation.breaks_half_turn(spec.steps)? {
        let name = &simulation.program().components[id].name;
        return Err(Error::input(
            format!(
                "the grid has `half_turn`, but the formula for `{name}` changes with half a turn about z"
            ),
            "remove `grid.half_turn`, and let the grid reach below y = 0",
        ));
    }

    if let Some(fault) = incoming_wave(simulation, &*spec.settings.ranks) {
        let help = "excise only where all waves leave, as inside a horizon; move the face, or choose another kind";
        return Err(Error::input(fault, help));
    }
    if let Some(limit) = simulation.step_limit()
        && spec.settings.cfl.is_none()
        && spec.nominal_step > limit * (1.0 + 1e-12)
    {
        let asked = spec.courant;
        let most = asked * limit / spec.nominal_step;
        let message = format!(
            "`time.courant` = {asked:.6} is past the Courant limit of {most:.6} for this system and grid"
        );
        return Err(Error::input(message, format!("lower it, so that Δt is at most {limit:.6e}")));
    }
    Ok(sizes)
}

/// The same, whatever the step is.
pub fn check_data(simulation: &mut Simulation, spec: &Spec) -> Result<Vec<f64>> {
    let unusable = |failure| unusable(failure, spec);
    let sizes = simulation.check_finite().map_err(unusable)?;
    simulation.check_requirements().map_err(unusable)?;
    Ok(sizes)
}

/// Gives a staggered scheme its levels, if the case gives data.
pub fn start_from_data(simulation: &mut Simulation, spec: &Spec) -> Result<()> {
    if simulation.program().start.is_none() {
        return Ok(());
    }
    let started = simulation.check_finite().and_then(|_| simulation.start_from_data());
    started.map_err(|failure| unusable(failure, spec))
}

fn unusable(failure: Failure, spec: &Spec) -> Error {
    let table = if spec.request.solution.is_data { "data" } else { "solution" };
    Error::input(
        format!("the initial data cannot be used: {failure}"),
        format!(
            "check `[{table}]` and `time.start`; a component that is left out is zero, and the \
             scheme also reads a few steps before the start"
        ),
    )
}
