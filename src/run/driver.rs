//! The loop over time steps, and what is written when.

use super::cadence::FINITE_CHECK_EVERY;
use super::{Launch, Summary, prepare, sphere};
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::output::{Folder, Record, Series, checkpoint, openpmd, slices};
use crate::ranks::{agree, on_first};
use ctnr_runtime::{Failure, Simulation};
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// The columns of the diagnostics before the monitors.
pub(super) const COLUMNS: [&str; 4] = ["step", "time", "error", "sweeps"];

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
    pub(super) modes: Series,
    pub(super) launch: &'a Launch,
    pub(super) folder: Option<Folder>,
    pub(super) record: Record,
    pub(super) is_resumed: bool,
    /// The time spent in steps by this process, and how many they were.
    pub(super) stepping: (Duration, u64),
    pub(super) initial_residual: Option<f64>,
}

impl Run<'_> {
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
            self.launch.say(format!(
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
                return Err(Error::failed(
                    summary
                        .message
                        .map_or(error.to_string(), |first| format!("{first}\nerror: {error}")),
                ));
            }
        }
        summary.message.clone().map_or(Ok(summary), |message| Err(Error::failed(message)))
    }

    /// Steps until the end, or until `is_enough` says so of the diagnostics.
    pub fn advance(
        &mut self,
        is_enough: impl Fn(&Series) -> bool,
    ) -> std::result::Result<(), Ending> {
        if self.launch.resume && !self.is_resumed {
            self.launch.say("no checkpoint yet: starting from the beginning");
        }
        if !self.is_resumed {
            self.begin()?;
        }
        self.write_due(true)?;
        let shows = self.launch.is_heard();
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
            let (before, count, begun) = (
                self.steps(),
                self.spec
                    .steps_until_something_is_due(self.steps(), self.simulation.steps_at_once()),
                Instant::now(),
            );
            let stepped = self.simulation.take_steps(count);
            self.stepping =
                (self.stepping.0 + begun.elapsed(), self.stepping.1 + self.steps() - before);
            stepped?;
            self.write_due(false)?;
        }
        Ok(())
    }

    pub(super) fn steps(&self) -> u64 {
        self.simulation.progress().steps
    }

    fn begin(&mut self) -> std::result::Result<(), Ending> {
        if let Some(report) = self.simulation.solve_initial_data().transpose()? {
            self.simulation.check_requirements()?;
            let relative =
                if report.residual == 0.0 { 0.0 } else { report.residual / report.size_of_terms };
            self.initial_residual = Some(relative);
            if report.keeps_a_mean {
                self.launch.say(format!("warning: in this closed box a constraint keeps a mean of {relative:.1e} of its terms; all else is solved"));
            }
            let uniform: String = report
                .uniform
                .iter()
                .map(|(name, value)| format!(", {name} = {value:.3e}"))
                .collect();
            self.launch.say(format!(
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
            let sweeps = progress.sweeps_per_step();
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
            let row = sphere::modes(
                &mut self.simulation,
                extract,
                self.spec.output.tensors.len(),
                self.spec.settings.step,
                ranks,
            );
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
}
