//! Starts a run, or takes one up again from its checkpoint.

use super::driver::COLUMNS;
use super::{Run, prepare, sphere};
use crate::error::{Error, Result};
use crate::machine::note;
use crate::output::{Folder, Record, Series, checkpoint};
use crate::ranks::{agree, on_first};
use crate::{Case, System};
use ctnr_runtime::{Alone, Ranks, Simulation};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// How a run is started.
pub struct Launch {
    /// Where it writes; with `None`, nowhere.
    pub folder: Option<PathBuf>,
    pub resume: bool,
    pub overwrite: bool,
    /// Whether to show warnings and progress.
    pub talks: bool,
    pub ranks: Arc<dyn Ranks>,
    /// Set by a signal.
    pub stop: Arc<AtomicBool>,
}

impl Default for Launch {
    fn default() -> Self {
        Launch {
            folder: None,
            resume: false,
            overwrite: false,
            talks: false,
            ranks: Arc::new(Alone),
            stop: Arc::default(),
        }
    }
}

impl Launch {
    pub(super) fn is_heard(&self) -> bool {
        self.talks && self.ranks.rank() == 0
    }

    pub(super) fn say(&self, text: impl std::fmt::Display) {
        if self.is_heard() {
            note(text);
        }
    }
}

impl<'a> Run<'a> {
    /// Checks everything that can be checked before any file is touched, and then takes the folder.
    pub fn new(case: &Case, systems: &[&'static System], launch: &'a Launch) -> Result<Run<'a>> {
        let ranks = &*launch.ranks;
        let (mut spec, mut program) = agree(ranks, prepare::compile(case, systems, launch))?;
        program.warnings.iter().for_each(|warning| launch.say(format!("warning: {warning}")));
        let mut record = Record::new(case, &spec, &program)?;
        let mut saved = None;
        if let Some(folder) = launch.folder.as_ref().filter(|_| launch.resume) {
            saved = checkpoint::newest(folder, &record, ranks, &|text| launch.say(text))?;
        }
        if let Some(saved) = &saved {
            program.initial = None;
            record.continue_from(saved.record());
            if saved.time_step() != spec.settings.step {
                launch.say(format!(
                    "note: the checkpoint's time step of {:e} is kept in place of {:e}, so the run \
                     may end a fraction of a step after `time.end`",
                    saved.time_step(),
                    spec.settings.step
                ));
                spec.settings.step = saved.time_step();
                spec.steps = ((spec.end - spec.settings.start) / spec.settings.step * (1.0 - 1e-12))
                    .ceil() as u64;
            }
            if saved.steps() > spec.steps {
                return Err(Error::input(
                    format!("the checkpoint is at step {}, past `time.end`", saved.steps()),
                    "raise `time.end`",
                ));
            }
        }
        let mut simulation =
            agree(ranks, Simulation::new(program, spec.settings.clone()).map_err(Error::from))?;
        prepare::check(&mut simulation, &spec)?;
        if let Some(saved) = &saved {
            agree(ranks, saved.restore(&mut simulation))?;
            launch.say(format!("resuming from step {} (t = {})", saved.steps(), simulation.time()));
        }
        let column = |name: &String| {
            if COLUMNS.contains(&name.as_str()) { format!("monitor.{name}") } else { name.clone() }
        };
        let monitors = simulation.program().monitors.iter().map(|monitor| column(&monitor.name));
        let mut run = Run {
            diagnostics: Series::new(COLUMNS.map(String::from).into_iter().chain(monitors)),
            modes: Series::new(spec.extract.iter().flat_map(sphere::columns)),
            folder: None,
            is_resumed: saved.is_some(),
            stepping: (Duration::ZERO, 0),
            initial_residual: None,
            simulation,
            spec,
            launch,
            record,
        };
        if let Some(path) = &launch.folder {
            run.take_folder(Folder::new(path)).map_err(Error::into_input)?;
        }
        Ok(run)
    }

    fn take_folder(&mut self, mut folder: Folder) -> Result<()> {
        let (launch, steps) =
            (self.launch, self.is_resumed.then_some(self.simulation.progress().steps));
        on_first(&*launch.ranks, || {
            let written = Series::read(&folder.path(Folder::DIAGNOSTICS))
                .ok()
                .and_then(|old| old.column("time").next_back());
            if let Some(time) = written.filter(|&time| {
                launch.resume && time > self.spec.end + 1.5 * self.spec.settings.step
            }) {
                let message = format!(
                    "the folder holds output up to t = {time}, which resuming to an earlier `time.end` would remove"
                );
                return Err(Error::input(
                    message,
                    "raise `time.end`, choose another `--out`, or use `--overwrite`",
                ));
            }
            folder.claim(&self.record, launch.resume, launch.overwrite, steps)?;
            // The last row of a run that ended is off the schedule, unless this one ends there too.
            let is_kept = |step: u64| {
                steps.is_some_and(|steps| step <= steps)
                    && (step <= 1 || self.spec.reports_at(step))
            };
            self.diagnostics.attach(&folder.path(Folder::DIAGNOSTICS), is_kept)?;
            match &self.spec.extract {
                Some(_) => self.modes.attach(&folder.path(Folder::MODES), |step| {
                    steps.is_some_and(|steps| step <= steps)
                }),
                None => Ok(()),
            }
        })?;
        self.folder = Some(folder);
        Ok(())
    }
}
