//! The loop over time steps.

use super::Launch;
use super::ending::Ending;
use super::noise::add_noise;
use super::progress_bar::ProgressBar;
use crate::case::Spec;
use crate::error::Error;
use crate::observe::{Moment, Observer, Scene};
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Record, Series};
use crate::ranks::agree;
use ctnr_runtime::{Simulation, rounded};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// The most cell steps between looks at whether to stop.
const CELL_STEPS_PER_BATCH: u64 = 1 << 27;

pub(super) type Outcome = Result<(), Ending>;

pub struct Run {
    pub simulation: Simulation,
    pub spec: Spec,
    pub(super) observers: Vec<Box<dyn Observer>>,
    pub(super) launch: Launch,
    pub(super) folder: Option<Folder>,
    pub(super) record: Record,
    pub(super) is_resumed: bool,
    /// The time spent in steps by this process, and how many they were.
    pub(super) time_in_steps: Duration,
    pub(super) timed_steps: u64,
    pub(super) initial_residual: Option<f64>,
    /// Those that have been shown.
    pub(super) warnings: Vec<String>,
}

impl Run {
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_ref().map(Folder::root)
    }

    pub fn diagnostics(&self) -> &Series {
        let mut tables = self.observers.iter().filter_map(|observer| observer.diagnostics());
        tables.next().expect("every run has diagnostics")
    }

    /// Steps until the end, or until `is_enough` says so of the diagnostics.
    pub fn advance(&mut self, is_enough: impl Fn(&Series) -> bool) -> Outcome {
        self.start()?;
        let (steps, audience) = (self.spec.steps, self.launch.audience());
        let mut bar = ProgressBar::new(&self.simulation, steps, self.spec.end, audience);
        while self.steps() < steps && !is_enough(self.diagnostics()) {
            bar.show(&self.simulation, self.diagnostics());
            if self.launch.ranks.any(self.launch.stop.load(Ordering::Relaxed)) {
                self.observe(Moment { is_stopping: true, ..self.moment(self.steps()) })?;
                return Err(Ending::Interrupted);
            }
            self.advance_towards(steps)?;
        }
        Ok(())
    }

    /// Does all that comes before the first step of this process.
    pub(super) fn start(&mut self) -> Outcome {
        if !self.is_resumed {
            self.begin()?;
        }
        if self.steps() < self.spec.steps {
            self.simulation.claim_memory();
        }
        self.observe(Moment { is_first: !self.is_resumed, ..self.moment(self.steps()) })
    }

    /// Takes as many steps as can be taken at once, but none after `last`.
    pub(super) fn advance_towards(&mut self, last: u64) -> Outcome {
        self.take_timed_steps(self.steps_until_something_is_due().min(last - self.steps()))?;
        self.observe(self.moment(self.steps()))
    }

    fn take_timed_steps(&mut self, count: u64) -> Outcome {
        let before = self.steps();
        let begun = Instant::now();
        let stepped = self.simulation.take_steps(count);

        self.time_in_steps += begun.elapsed();
        self.timed_steps += self.steps() - before;
        self.check_tables()?;
        Ok(stepped?)
    }

    /// Ends the run if a table has been left. The NaN from it may be lost, as in a `max`.
    pub(super) fn check_tables(&self) -> Outcome {
        if self.spec.tables.is_empty() {
            return Ok(());
        }
        let time = rounded(self.simulation.time(), 7);
        let checked = self
            .spec
            .tables
            .check()
            .map_err(|error| Error::failed(format!("by t = {time}, {error}")));
        Ok(agree(&*self.launch.ranks, checked)?)
    }

    pub(super) fn steps(&self) -> u64 {
        self.simulation.progress().steps
    }

    fn moment(&self, step: u64) -> Moment {
        Moment { step, is_first: false, is_last: step >= self.spec.steps, is_stopping: false }
    }

    fn steps_until_something_is_due(&self) -> u64 {
        let cells = self.spec.settings.grid.cells.iter().product::<usize>() as u64;
        let most = self.simulation.steps_at_once().min((CELL_STEPS_PER_BATCH / cells).max(1));
        (1..most).find(|count| self.is_any_due(self.moment(self.steps() + count))).unwrap_or(most)
    }

    fn is_any_due(&self, moment: Moment) -> bool {
        self.observers.iter().any(|observer| observer.is_due(moment))
    }

    fn begin(&mut self) -> Outcome {
        if let Some(report) = self.simulation.solve_initial_data(&self.launch.stop).transpose()? {
            self.simulation.check_requirements()?;
            let relative =
                if report.residual == 0.0 { 0.0 } else { report.residual / report.size_of_terms };
            self.initial_residual = Some(relative);
            if report.keeps_a_mean {
                let warning = format!(
                    "in this closed box a constraint keeps a mean of {relative:.1e} of its terms; all else is solved"
                );
                self.launch.warn(std::slice::from_ref(&warning));
                self.warnings.push(warning);
            }
            self.launch.say(format!("initial data: {report}"));
        }
        if self.spec.noise.size > 0.0 {
            add_noise(&mut self.simulation, self.spec.noise);
        }
        Ok(())
    }

    /// Takes the measurements that the end of a run has.
    pub(super) fn observe_as_if_last(&mut self) -> Outcome {
        self.observe(Moment { is_last: true, ..self.moment(self.steps()) })?;
        self.check_tables()
    }

    fn observe(&mut self, moment: Moment) -> Outcome {
        for observer in &mut self.observers {
            observer.follow(&mut self.simulation, &*self.launch.ranks)?;
        }
        if !self.is_any_due(moment) {
            return Ok(());
        }
        let saves = self
            .observers
            .iter()
            .any(|observer| observer.is_checkpoint() && observer.is_due(moment));

        let mut scene = Scene {
            sizes: self.simulation.check_finite()?,
            simulation: &mut self.simulation,
            ranks: &*self.launch.ranks,
            folder: self.folder.as_ref(),
            record: &self.record,
            notes: Notes::new(),
        };
        for observer in &mut self.observers {
            if observer.is_due(moment) {
                observer.observe(&mut scene)?;
            }
            if saves {
                agree(scene.ranks, observer.save(&mut scene.notes))?;
            }
        }
        Ok(())
    }
}
