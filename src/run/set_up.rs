//! Makes a run, from a case or from a checkpoint, without touching a file.

use super::{Launch, Run, doubts, prepare, revision_0};
use crate::case::Spec;
use crate::error::Result;
use crate::observe::observers;
use crate::output::Record;
use crate::output::checkpoint::Saved;
use crate::ranks::agree;
use crate::{Case, System};
use ctnr_ir::Program;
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

fn simulation(program: Program, spec: &Spec, launch: &Launch) -> Result<Simulation> {
    let mut settings = spec.settings.clone();
    if revision_0::keeps_unit_speed(spec) {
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
        doubts.extend(revision_0::warnings(&spec, &mut simulation));
        let overshoots = spec.tables.overshoots();
        doubts.extend(overshoots.filter_map(|own| launch.ranks.first_message(own.as_deref())));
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
