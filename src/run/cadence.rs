//! At which steps a run stops to look at its fields.

use crate::case::Spec;

/// An explicit step doesn't look at what it writes, so the fields are searched this often.
pub const FINITE_CHECK_EVERY: u64 = 32;

/// The most steps between looks at whether to stop, where each look is cheap enough to matter.
const CELL_STEPS_PER_BATCH: u64 = 1 << 27;

impl Spec {
    /// How many steps to take in one go after so many, if the runtime wants `at_once`.
    pub(super) fn steps_until_something_is_due(&self, taken: u64, at_once: u64) -> u64 {
        let Spec { output, extract, settings, .. } = self;
        let cells = settings.grid.cells.iter().product::<usize>() as u64;
        let most = at_once.min((CELL_STEPS_PER_BATCH / cells).max(1));
        let periods = [
            FINITE_CHECK_EVERY,
            output.checkpoint_every,
            output.fields_every,
            extract.as_ref().map_or(0, |e| e.every),
        ];
        let is_due = |step: u64| {
            self.reports_at(step) || periods.iter().any(|&period| step.is_multiple_of(period))
        };
        (1..most).find(|count| is_due(taken + count)).unwrap_or(most)
    }

    /// By default rows thin out as the run goes on, about 64 to each doubling of its length. That
    /// doesn't depend on the end, so a run that is extended has the rows of an unbroken one.
    pub(super) fn reports_at(&self, step: u64) -> bool {
        let thinning = (step / 64).checked_ilog2().map_or(1, |doublings| 1 << doublings);
        step >= self.steps
            || step.is_multiple_of(self.output.report_every.unwrap_or(thinning.max(8)))
    }
}
