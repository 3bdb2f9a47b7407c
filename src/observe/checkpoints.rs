//! When checkpoints are written.

use super::{Moment, Observer, Scene};
use crate::error::Result;
use crate::output::checkpoint;

pub struct Checkpoints {
    pub every: u64,
}

impl Observer for Checkpoints {
    fn is_due(&self, moment: Moment) -> bool {
        // The start can be made again from the case, unless it took the initial-data solve's step.
        moment.is_stopping || (moment.ends_a_period(self.every) && moment.step > 0)
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        let Some(folder) = scene.folder else { return Ok(()) };
        let notes = std::mem::take(&mut scene.notes);
        checkpoint::save(folder, scene.simulation, scene.ranks, scene.record, notes)
    }

    fn is_checkpoint(&self) -> bool {
        true
    }
}
