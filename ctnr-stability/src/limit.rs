//! The longest stable step.
//!
//! A pass over all places and waves is costly, so the step is bisected for one unstable wave alone.
//! A pass just below the result then finds a worse wave, or shows that there is none.

use crate::analysis::{Analysis, Suspect};

/// The relative width to which a limit is bracketed.
const PRECISION: f64 = 1e-7;

/// A wave is worse than the last if it is unstable this much below that one's limit.
const MARGIN: f64 = 1e-4;

const MOST_ROUNDS: usize = 40;
const MOST_HALVINGS: usize = 200;

/// Growth that only fades with the step is lost in round-off somewhere, which looks like a limit. But
/// a power of the step is still this part of what it is at twice the step, and growth at a limit is not.
const FADING: f64 = 0.01;

/// More growth than this in a step is not lost in round-off.
const LOST: f64 = 1e-3;

/// The longest stable step.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// No step is stable.
    Zero,
    /// Just beyond this step, this wave is unstable.
    At(f64, Suspect),
    /// Every step that was tried is stable.
    Unbounded,
}

impl Analysis<'_> {
    /// The limit that is nearest to the step, if there is one below `longest`.
    pub fn limit(&mut self, longest: f64) -> Limit {
        let mut step = self.model.spacing[0];
        let mut suspect = loop {
            match self.with_step(step).worst() {
                Some((suspect, _)) => break suspect,
                None if step >= longest => return Limit::Unbounded,
                None => step = longest.min(4.0 * step),
            }
        };

        for _ in 0..MOST_ROUNDS {
            self.suspects.push(suspect);
            let Some(edge) = self.edge(suspect, step) else { return Limit::Zero };
            if self.only_fades(suspect, edge) {
                return Limit::Zero;
            }
            step = edge * (1.0 - MARGIN);
            let trial = self.with_step(step);
            match trial.worst_near(suspect).or_else(|| trial.worst()) {
                Some((worse, _)) => suspect = worse,
                None => return Limit::At(edge, suspect),
            }
        }
        Limit::At(step, suspect)
    }

    /// The least step at which a wave is still unstable, going down from one at which it is.
    fn edge(&mut self, suspect: Suspect, mut unstable: f64) -> Option<f64> {
        let mut is_stable = |step: f64| self.with_step(step).excess(suspect).is_none();
        let halves = std::iter::successors(Some(unstable / 2.0), |step| Some(step / 2.0));
        let mut stable = halves.take(MOST_HALVINGS).find(|&step| is_stable(step))?;

        unstable = 2.0 * stable;
        while unstable - stable > PRECISION * stable {
            let middle = (stable + unstable) / 2.0;
            if is_stable(middle) {
                stable = middle;
            } else {
                unstable = middle;
            }
        }
        Some(unstable)
    }

    fn only_fades(&mut self, suspect: Suspect, edge: f64) -> bool {
        let at_edge = self.with_step(edge).excess(suspect).unwrap_or(0.0);
        let beyond = self.with_step(2.0 * edge).worst_near(suspect).map_or(0.0, |worst| worst.1);
        at_edge < LOST && (FADING * beyond..beyond).contains(&at_edge)
    }
}
