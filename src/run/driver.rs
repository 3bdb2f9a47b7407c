//! The loop over time steps.

use super::Launch;
use super::noise::add_noise;
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::observe::{Moment, Observer, Scene};
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Record, Series, Summary, slices};
use crate::ranks::{agree, on_first};
use ctnr_runtime::{Cause, Failure, Simulation};
use indicatif::{ProgressBar, ProgressStyle};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// The most cell steps between looks at whether to stop.
const CELL_STEPS_PER_BATCH: u64 = 1 << 27;

/// Why a run ended early.
pub enum Ending {
    Failure(Failure),
    Interrupted,
    Output(Error),
}

impl From<Failure> for Ending {
    fn from(failure: Failure) -> Self {
        Ending::Failure(failure)
    }
}

impl From<Error> for Ending {
    fn from(error: Error) -> Self {
        Ending::Output(error)
    }
}

type Outcome = std::result::Result<(), Ending>;

pub struct Run<'a> {
    pub simulation: Simulation,
    pub spec: Spec,
    pub(super) observers: Vec<Box<dyn Observer>>,
    pub(super) launch: &'a Launch,
    pub(super) folder: Option<Folder>,
    pub(super) record: Record,
    pub(super) is_resumed: bool,
    /// The time spent in steps by this process, and how many they were.
    pub(super) stepping: (Duration, u64),
    pub(super) initial_residual: Option<f64>,
    /// Those that have been shown.
    pub(super) warnings: Vec<String>,
}

impl Run<'_> {
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_ref().map(Folder::root)
    }

    pub fn diagnostics(&self) -> &Series {
        let mut tables = self.observers.iter().filter_map(|observer| observer.diagnostics());
        tables.next().expect("every run has diagnostics")
    }

    /// Runs to the end. A run that doesn't get there is an error, after its summary is written.
    pub fn complete(&mut self) -> Result<Summary> {
        let ending = self.advance(|_| false).err();
        let summary = self.summary(ending.as_ref());
        self.launch.warn(&summary.warnings[self.warnings.len()..]);
        let written = self.write_last(&summary);
        match (&summary.message, written) {
            (None, Ok(())) => Ok(summary),
            (None, Err(error)) => Err(error),
            (Some(message), Ok(())) => Err(Error::failed(message.clone())),
            (Some(message), Err(error)) => Err(Error::failed(format!("{message}\nerror: {error}"))),
        }
    }

    fn write_last(&self, summary: &Summary) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let ranks = &*self.launch.ranks;
        let slices = slices::gather(&self.simulation, ranks);
        on_first(ranks, || {
            // The summary says that the run is complete, so it comes last if the disk has room.
            let sliced = folder.write_json(Folder::SLICES, &slices);
            folder.write_json(Folder::SUMMARY, summary).and(sliced)
        })
    }

    /// Steps until the end, or until `is_enough` says so of the diagnostics.
    pub fn advance(&mut self, is_enough: impl Fn(&Series) -> bool) -> Outcome {
        if !self.is_resumed {
            self.begin()?;
        }
        self.observe(Moment { is_first: !self.is_resumed, ..self.moment(self.steps()) })?;

        let bar = self.progress_bar();
        while self.steps() < self.spec.steps && !is_enough(self.diagnostics()) {
            bar.set_position(self.steps());
            if self.launch.ranks.any(self.launch.stop.load(Ordering::Relaxed)) {
                self.observe(Moment { is_stopping: true, ..self.moment(self.steps()) })?;
                return Err(Ending::Interrupted);
            }
            let (before, begun) = (self.steps(), Instant::now());
            let stepped = self.simulation.take_steps(self.steps_until_something_is_due());
            self.stepping.0 += begun.elapsed();
            self.stepping.1 += self.steps() - before;
            stepped?;
            self.observe(self.moment(self.steps()))?;
        }
        Ok(())
    }

    fn progress_bar(&self) -> ProgressBar {
        let shows = self.launch.is_heard();
        let bar = if shows { ProgressBar::new(self.spec.steps) } else { ProgressBar::hidden() };
        let style = ProgressStyle::with_template("{wide_bar} step {pos}/{len}, {eta} left")
            .unwrap_or(ProgressStyle::default_bar());
        bar.with_style(style).with_finish(indicatif::ProgressFinish::AndClear)
    }

    fn steps(&self) -> u64 {
        self.simulation.progress().steps
    }

    fn moment(&self, step: u64) -> Moment {
        Moment { step, is_first: false, is_last: step >= self.spec.steps, is_stopping: false }
    }

    fn steps_until_something_is_due(&self) -> u64 {
        let cells = self.spec.settings.grid.cells.iter().product::<usize>() as u64;
        let most = self.simulation.steps_at_once().min((CELL_STEPS_PER_BATCH / cells).max(1));
        let is_due = |count: &u64| {
            let moment = self.moment(self.steps() + count);
            self.observers.iter().any(|observer| observer.is_due(moment))
        };
        (1..most).find(is_due).unwrap_or(most)
    }

    fn begin(&mut self) -> Outcome {
        if let Some(report) = self.simulation.solve_initial_data(&self.launch.stop).transpose()? {
            self.simulation.check_requirements()?;
            let relative =
                if report.residual == 0.0 { 0.0 } else { report.residual / report.size_of_terms };
            self.initial_residual = Some(relative);
            if report.keeps_a_mean {
                self.warnings.push(format!(
                    "in this closed box a constraint keeps a mean of {relative:.1e} of its terms; all else is solved"
                ));
                self.launch.warn(&self.warnings[self.warnings.len() - 1..]);
            }
            self.launch.say(format!("initial data: {report}"));
        }
        if self.spec.noise.size > 0.0 {
            add_noise(&mut self.simulation, self.spec.noise);
        }
        Ok(())
    }

    fn observe(&mut self, moment: Moment) -> Outcome {
        let mut due = self.observers.iter().filter(|observer| observer.is_due(moment)).peekable();
        if due.peek().is_none() {
            return Ok(());
        }
        let saves = due.any(|observer| observer.is_checkpoint());
        let mut scene = Scene {
            size: self.simulation.check_finite()?,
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

    fn explain(&self, ending: &Ending) -> String {
        match ending {
            Ending::Failure(failure) => {
                let looks_unstable = self.simulation.is_rough()
                    || self.observers.iter().any(|observer| observer.suspects_instability());
                format!("{failure}\n  = help: {}", failure.advice(looks_unstable))
            }
            Ending::Interrupted => format!(
                "interrupted at step {}; a checkpoint is written, and `--resume` goes on from it",
                self.steps()
            ),
            Ending::Output(error) => error.to_string(),
        }
    }

    pub fn summary(&mut self, ending: Option<&Ending>) -> Summary {
        let (progress, ranks) = (self.simulation.progress().clone(), &*self.launch.ranks);
        let cells = self.spec.settings.grid.cells.iter().product::<usize>() as f64;
        // A failed step leaves no usable level.
        let error = match ending {
            Some(Ending::Failure(_)) => {
                self.diagnostics().column("error").last().unwrap_or(f64::NAN)
            }
            _ => self.simulation.error(),
        };
        let is_native = self.simulation.step_is_native();
        let mut summary = Summary {
            status: if ending.is_some() { "failed" } else { "completed" }.into(),
            message: ending.map(|ending| self.explain(ending)),
            interrupted: matches!(
                ending,
                Some(Ending::Interrupted | Ending::Failure(Failure { cause: Cause::Stopped, .. }))
            ),
            system: self.simulation.program().name.clone(),
            time: self.simulation.time(),
            steps: progress.steps,
            error,
            monitors: Default::default(),
            sweeps_per_step: progress.sweeps_per_step(),
            fallback_steps: progress.fallbacks,
            ns_per_cell_step: self.stepping.0.as_secs_f64() * 1e9
                / (cells * self.stepping.1.max(1) as f64),
            bytes_per_cell: ranks.sum(self.simulation.bytes() as u64) as f64 / cells,
            vector_path: if is_native { self.spec.settings.path.name() } else { "interpreter" }
                .into(),
            threads: rayon::current_num_threads(),
            ranks: ranks.count(),
            checksum: format!("{:016x}", self.simulation.checksum()),
            initial_residual: self.initial_residual,
            warnings: self.warnings.clone(),
        };
        for observer in &mut self.observers {
            observer.conclude(&mut self.simulation, &mut summary);
        }
        summary
    }
}
