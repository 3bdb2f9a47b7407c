//! The loop over time steps, and what is written when.

use super::prepare::{self, note};
use super::{Summary, sphere};
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::output::{Folder, Record, Series, checkpoint, openpmd, slices};
use crate::ranks::{agree, on_first};
use crate::{Case, System};
use ctnr_runtime::{Alone, Failure, Ranks, Simulation};
use indicatif::{ProgressBar, ProgressStyle};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The columns of the diagnostics before the monitors.
const COLUMNS: [&str; 4] = ["step", "time", "error", "sweeps"];

/// An explicit step doesn't look at what it writes, so the fields are searched this often.
const FINITE_CHECK_EVERY: u64 = 32;

/// The most steps between looks at whether to stop, where each look is cheap enough to matter.
const CELL_STEPS_PER_BATCH: u64 = 1 << 27;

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

pub struct Run<'a> {
    pub simulation: Simulation,
    pub spec: Spec,
    pub diagnostics: Series,
    modes: Series,
    launch: &'a Launch,
    folder: Option<Folder>,
    record: Record,
    is_resumed: bool,
    /// The time spent in steps by this process, and how many they were.
    stepping: (Duration, u64),
    initial_residual: Option<f64>,
}

impl<'a> Run<'a> {
    /// Checks everything that can be checked before any file is touched, and then takes the folder.
    pub fn new(case: &Case, systems: &[&'static System], launch: &'a Launch) -> Result<Run<'a>> {
        let ranks = &*launch.ranks;
        let say = |text: &str| (launch.talks && ranks.rank() == 0).then(|| note(text));
        let (mut spec, mut program) = agree(ranks, prepare::compile(case, systems, launch))?;
        program.warnings.iter().for_each(|warning| _ = say(&format!("warning: {warning}")));
        let record = Record::new(case, &spec, &program)?;
        let mut saved = None;
        if let Some(folder) = launch.folder.as_ref().filter(|_| launch.resume) {
            saved = checkpoint::newest(folder, &record, ranks, &|text| _ = say(text))?;
        }
        if let Some(saved) = &saved {
            program.initial = None;
            if saved.time_step() != spec.settings.step {
                spec.settings.step = saved.time_step();
                spec.steps = ((spec.end - spec.settings.start) / spec.settings.step * (1.0 - 1e-12))
                    .ceil() as u64;
                say(
                    "note: the checkpoint's time step is kept, so the run may end a fraction of a step after `time.end`",
                );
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
            say(&format!("resuming from step {} (t = {})", saved.steps(), simulation.time()));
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

    fn say(&self, text: impl std::fmt::Display) {
        if self.launch.talks && self.launch.ranks.rank() == 0 {
            note(text);
        }
    }

    /// Runs to the end. A run that doesn't get there is an error, after its summary is written.
    pub fn complete(&mut self) -> Result<Summary> {
        let ending = self.advance(|_| false).err();
        let summary = self.summary(ending.as_ref());
        let measured = summary
            .monitors
            .iter()
            .map(|(name, monitor)| (name.as_str(), monitor.peak))
            .chain([("error", summary.error)]);
        for (name, _) in measured.filter(|measured| ending.is_none() && !measured.1.is_finite()) {
            self.say(format!(
                "warning: `{name}` is not finite, although the fields are; check its formula"
            ));
        }
        if let Some(folder) = &self.folder {
            let ranks = &*self.launch.ranks;
            let slices = slices::gather(&self.simulation, ranks);
            let written = on_first(ranks, || {
                folder.write_json(Folder::SUMMARY, &summary)?;
                folder.write_json(Folder::SLICES, &slices)
            });
            if let Err(error) = written {
                return Err(Error::Failed(
                    summary
                        .message
                        .map_or(error.to_string(), |first| format!("{first}\nerror: {error}")),
                ));
            }
        }
        summary.message.clone().map_or(Ok(summary), |message| Err(Error::Failed(message)))
    }

    /// Steps until the end, or until `is_enough` says so of the diagnostics.
    pub fn advance(
        &mut self,
        is_enough: impl Fn(&Series) -> bool,
    ) -> std::result::Result<(), Ending> {
        if self.launch.resume && !self.is_resumed {
            self.say("no checkpoint yet: starting from the beginning");
        }
        if !self.is_resumed {
            self.begin()?;
        }
        self.write_due(true)?;
        let shows = self.launch.talks && self.launch.ranks.rank() == 0;
        let bar = if shows { ProgressBar::new(self.spec.steps) } else { ProgressBar::hidden() };
        let style = ProgressStyle::with_template("{wide_bar} step {pos}/{len}, {eta} left")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = bar.with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
        while self.steps() < self.spec.steps && !is_enough(&self.diagnostics) {
            bar.set_position(self.steps());
            if self.launch.ranks.any(self.launch.stop.load(Ordering::Relaxed)) {
                self.save()?;
                return Err(Ending::Interrupted);
            }
            let (before, count, begun) =
                (self.steps(), self.steps_until_something_is_due(), Instant::now());
            let stepped = self.simulation.take_steps(count);
            self.stepping =
                (self.stepping.0 + begun.elapsed(), self.stepping.1 + self.steps() - before);
            stepped?;
            self.write_due(false)?;
        }
        Ok(())
    }

    fn steps(&self) -> u64 {
        self.simulation.progress().steps
    }

    fn steps_until_something_is_due(&self) -> u64 {
        let Spec { output, extract, settings, .. } = &self.spec;
        let cells = settings.grid.cells.iter().product::<usize>() as u64;
        let most = self.simulation.steps_at_once().min((CELL_STEPS_PER_BATCH / cells).max(1));
        let periods = [
            FINITE_CHECK_EVERY,
            output.checkpoint_every,
            output.fields_every,
            extract.as_ref().map_or(0, |e| e.every),
        ];
        let is_due = |step: u64| {
            self.spec.reports_at(step) || periods.iter().any(|&period| step.is_multiple_of(period))
        };
        (1..most).find(|count| is_due(self.steps() + count)).unwrap_or(most)
    }

    fn begin(&mut self) -> std::result::Result<(), Ending> {
        if let Some(report) = self.simulation.solve_initial_data().transpose()? {
            self.simulation.check_requirements()?;
            let relative =
                if report.residual == 0.0 { 0.0 } else { report.residual / report.size_of_terms };
            self.initial_residual = Some(relative);
            if report.keeps_a_mean {
                self.say(format!("warning: in this closed box a constraint keeps a mean of {relative:.1e} of its terms; all else is solved"));
            }
            let uniform: String = report
                .uniform
                .iter()
                .map(|(name, value)| format!(", {name} = {value:.3e}"))
                .collect();
            self.say(format!(
                "initial data: residual {:.1e} in terms of size {:.1e}, after {} Newton steps and {} Jacobian products{uniform}",
                report.residual, report.size_of_terms, report.iterations, report.products
            ));
        }
        if self.spec.noise.0 > 0.0 {
            prepare::add_noise(&mut self.simulation, self.spec.noise);
        }
        Ok(())
    }

    /// The checkpoint comes last, so that all that a resumed run doesn't write again is on disk.
    fn write_due(&mut self, is_first: bool) -> std::result::Result<(), Ending> {
        let (step, ranks) = (self.steps(), &*self.launch.ranks);
        let is_new = !(is_first && self.is_resumed);
        let is_due =
            |period: u64| period > 0 && (step.is_multiple_of(period) || step >= self.spec.steps);
        let (fields, checkpoint) =
            (self.spec.output.fields_every, self.spec.output.checkpoint_every);
        let (fields, checkpoint) = (
            is_new && (is_due(fields) || (is_first && fields > 0)),
            !is_first && is_due(checkpoint),
        );
        let reports = ranks.any(self.diagnostics.last_step() != Some(step) && ranks.rank() == 0)
            && (self.spec.reports_at(step) || (is_first && is_new));
        if reports || fields || checkpoint || step.is_multiple_of(FINITE_CHECK_EVERY) {
            self.simulation.check_finite()?;
        }
        if reports {
            let progress = self.simulation.progress();
            let sweeps = progress.sweeps as f64 / progress.steps.max(1) as f64;
            let row = [
                vec![step as f64, self.simulation.time(), self.simulation.error(), sweeps],
                self.simulation.monitors(),
            ]
            .concat();
            agree(ranks, self.diagnostics.push(row))?;
        }
        if let Some(extract) = self
            .spec
            .extract
            .as_ref()
            .filter(|extract| is_new && step.is_multiple_of(extract.every))
        {
            let row =
                sphere::modes(&mut self.simulation, extract, self.spec.output.tensors.len(), ranks);
            agree(ranks, self.modes.push(row))?;
        }
        if let Some(folder) = self.folder.as_ref().filter(|_| fields) {
            openpmd::write(folder, &mut self.simulation, &self.spec, &self.record)?;
        }
        if checkpoint {
            self.save()?;
        }
        Ok(())
    }

    fn save(&mut self) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        agree(&*self.launch.ranks, self.diagnostics.sync().and(self.modes.sync()))?;
        checkpoint::save(folder, &self.simulation, &self.spec, &self.record)
    }

    pub fn summary(&mut self, ending: Option<&Ending>) -> Summary {
        let message = ending.map(|ending| match ending {
            Ending::Failure(failure) => format!("{failure}\n  = help: {}", failure.advice()),
            Ending::Interrupted => format!(
                "interrupted at step {}; a checkpoint is written, and `--resume` goes on from it",
                self.steps()
            ),
            Ending::Output(error) => error.to_string(),
        });
        let (progress, ranks) = (self.simulation.progress().clone(), &*self.launch.ranks);
        let cells = self.spec.settings.grid.cells.iter().product::<usize>() as f64;
        Summary {
            status: if ending.is_some() { "failed" } else { "completed" }.into(),
            message,
            interrupted: matches!(ending, Some(Ending::Interrupted)),
            system: self.simulation.program().name.clone(),
            time: self.simulation.time(),
            steps: progress.steps,
            // A failed step leaves no usable level.
            error: if matches!(ending, Some(Ending::Failure(_))) {
                self.diagnostics.column("error").last().unwrap_or(f64::NAN)
            } else {
                self.simulation.error()
            },
            monitors: self
                .simulation
                .program()
                .monitors
                .iter()
                .enumerate()
                .map(|(k, m)| (m.name.clone(), self.diagnostics.monitor(COLUMNS.len() + k)))
                .collect(),
            sweeps_per_step: progress.sweeps as f64 / progress.steps.max(1) as f64,
            fallback_steps: progress.fallbacks,
            ns_per_cell_step: self.stepping.0.as_secs_f64() * 1e9
                / (cells * self.stepping.1.max(1) as f64),
            bytes_per_cell: ranks.sum(self.simulation.bytes() as u64) as f64 / cells,
            vector_path: if self.simulation.step_is_native() {
                self.spec.settings.path.name()
            } else {
                "interpreter"
            }
            .into(),
            threads: rayon::current_num_threads(),
            ranks: ranks.count(),
            checksum: format!("{:016x}", self.simulation.checksum()),
            initial_residual: self.initial_residual,
        }
    }
}

impl Spec {
    /// By default rows thin out as the run goes on, about 64 to each doubling of its length. That
    /// doesn't depend on the end, so a run that is extended has the rows of an unbroken one.
    fn reports_at(&self, step: u64) -> bool {
        let thinning = (step / 64).checked_ilog2().map_or(1, |doublings| 1 << doublings);
        step >= self.steps
            || step.is_multiple_of(self.output.report_every.unwrap_or(thinning.max(8)))
    }
}
