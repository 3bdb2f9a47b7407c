//! The end of a run: its summary and its last files.

use super::Run;
use super::ending::Ending;
use crate::error::{Error, Result};
use crate::output::{Folder, Summary, slices};
use crate::ranks::{agree, on_first};
use ctnr_runtime::{Cause, Failure};

impl Run {
    /// Runs to the end. A run that doesn't get there is an error, after its summary is written.
    pub fn complete(&mut self) -> Result<Summary> {
        let advanced = self.advance(|_| false);
        let advanced = self.check_tables().and(advanced);
        let closed =
            self.observers.iter_mut().map(|observer| observer.close()).fold(Ok(()), Result::and);
        let ending = advanced.and(agree(&*self.launch.ranks, closed).map_err(Ending::from)).err();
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
            folder.write_json(Folder::SUMMARY, summary)?;
            sliced
        })
    }

    pub(super) fn explain(&self, ending: &Ending) -> String {
        match ending {
            Ending::Failure(failure) => {
                let looks_unstable = self.simulation.is_rough()
                    || self.observers.iter().any(|observer| observer.suspects_instability());
                format!("{failure}\n  = help: {}", failure.advice(looks_unstable))
            }
            Ending::Interrupted if self.folder.is_none() => {
                format!("interrupted at step {}", self.steps())
            }
            Ending::Interrupted => format!(
                "interrupted at step {}; a checkpoint is written, and `--resume` goes on from it",
                self.steps()
            ),
            Ending::Output(error) => error.to_string(),
        }
    }

    fn last_error(&mut self, ending: Option<&Ending>) -> f64 {
        // A failed step leaves no usable level.
        if let Some(Ending::Failure(_)) = ending {
            return self.diagnostics().column("error").last().unwrap_or(f64::NAN);
        }
        self.simulation.error()
    }

    fn vector_path(&self) -> &str {
        if self.simulation.step_is_native() {
            self.spec.settings.path.name()
        } else {
            "interpreter"
        }
    }

    pub fn summary(&mut self, ending: Option<&Ending>) -> Summary {
        let ranks = self.launch.ranks.clone();
        let progress = self.simulation.progress().clone();
        let cells = self.spec.settings.grid.cells.iter().product::<usize>() as f64;
        let cell_steps =
            cells * self.timed_steps.max(1) as f64 + self.simulation.finer_cell_steps() as f64;
        let error = self.last_error(ending);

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
            integrals: Default::default(),
            horizons: Default::default(),
            radiation: Default::default(),
            adm_mass: None,
            limits: Default::default(),
            sweeps_per_step: progress.sweeps_per_step(),
            fallback_steps: progress.fallbacks,
            ns_per_cell_step: self.time_in_steps.as_secs_f64() * 1e9 / cell_steps,
            bytes_per_cell: ranks.sum(self.simulation.bytes() as u64) as f64
                / self.simulation.cells() as f64,
            vector_path: self.vector_path().into(),
            threads: ctnr_runtime::thread_count(),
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
