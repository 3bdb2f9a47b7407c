//! What an observer is asked, and what it is shown.

use crate::case::Spec;
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Record, Series, Summary};
use ctnr_runtime::{Ranks, Simulation};
use std::path::PathBuf;
use std::time::Duration;

/// Rows wait so long before they are written, as a write for each would take longer than a small step.
pub const PATIENCE: Duration = Duration::from_millis(500);

/// The steps between rows that thin out as a run goes on, with about so many to each doubling of its length.
pub fn thinning(step: u64, rows: u64) -> u64 {
    (step / rows).checked_ilog2().map_or(1, |doublings| 1 << doublings)
}

/// A point between steps.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub step: u64,
    /// Whether the run begins here, and doesn't only resume.
    pub is_first: bool,
    pub is_last: bool,
    /// Whether a signal stops the run here.
    pub is_stopping: bool,
}

impl Moment {
    /// Whether it is the last, or one of every so many steps. With 0 it never is.
    pub(super) fn ends_a_period(self, period: u64) -> bool {
        period > 0 && (self.is_last || self.step.is_multiple_of(period))
    }
}

/// What an observer looks at.
pub struct Scene<'a> {
    pub simulation: &'a mut Simulation,
    pub ranks: &'a dyn Ranks,
    pub folder: Option<&'a Folder>,
    pub record: &'a Record,
    /// The largest element of each solved field, which are all finite.
    pub sizes: Vec<f64>,
    /// What the observers before this one want a checkpoint to hold.
    pub notes: Notes,
}

impl Scene<'_> {
    pub(super) fn step(&self) -> u64 {
        self.simulation.progress().steps
    }

    /// Whether an earlier part of the run has reached this step in a table. Such rows stay.
    pub(super) fn is_in(&self, table: &Series) -> bool {
        self.ranks.any(table.last_step().is_some_and(|last| last >= self.step()))
    }
}

/// A table with its kind, and with its name or its sphere's radius if a run can have several.
pub type Listed<'a> = (&'static str, String, &'a Series);

/// All ranks make the same calls, except where it says so.
pub trait Observer: Send {
    fn is_due(&self, moment: Moment) -> bool;

    fn observe(&mut self, scene: &mut Scene) -> Result<()>;

    /// Is called at the start and after all steps, whatever is due. The fields may not be finite.
    fn follow(&mut self, _: &mut Simulation, _: &dyn Ranks) -> Result<()> {
        Ok(())
    }

    /// The files that it would write in a run of so many steps, as far as the folder may hold them.
    fn files(&self, _: &Folder, _steps: u64) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Takes up its files, on the first rank. `earlier` is the case of the run that is resumed.
    fn open(&mut self, _: &Folder, _earlier: Option<&Spec>) -> Result<()> {
        Ok(())
    }

    /// Whether the observers before it must be saved when it is due.
    fn is_checkpoint(&self) -> bool {
        false
    }

    /// Puts on the disk, or into the notes, all that a run which resumes here needs of it.
    fn save(&mut self, _: &mut Notes) -> Result<()> {
        Ok(())
    }

    fn restore(&mut self, _: &Notes) {}

    /// Is told that the fields were changed at a step, which is then observed again.
    fn forget(&mut self, _step: u64) -> Result<()> {
        Ok(())
    }

    /// Writes what it still holds, however the run ends.
    fn close(&mut self) -> Result<()> {
        Ok(())
    }

    /// Adds what it found to the summary.
    fn conclude(&mut self, _: &mut Simulation, _: &mut Summary) {}

    /// The rows of the diagnostics, if it has them.
    fn diagnostics(&self) -> Option<&Series> {
        None
    }

    /// Is told that its tables will be asked for, so that it must keep all their rows.
    fn keep_rows(&mut self) {}

    fn tables(&self) -> Vec<Listed<'_>> {
        Vec::new()
    }

    /// Whether it has seen the fields grow far beyond their data.
    fn suspects_instability(&self) -> bool {
        false
    }
}
