//! A run's probes. They are read within the steps, so that several steps can still share a pass.

use super::Simulation;
use crate::points::{Probe, Probes, Reading};
use crate::step::Wavefront;

impl Simulation {
    /// Reads these probes now, and from now on.
    pub fn start_probes(&mut self, probes: &[Probe]) {
        self.probes = Probes::new(probes, &self.program, &site!(self));
        self.wavefront = Wavefront::new(&self.program, &site!(self), &self.probes);
        self.read_probes();
        self.watched_at = None;
    }

    pub(super) fn read_probes(&mut self) {
        if self.refiner.is_some() {
            if self.probes.are_due(self.progress.steps) {
                self.catch_up();
                self.probes.read_levels(&mut stack!(self), &self.program, self.progress.steps);
            }
            return;
        }
        let corners = base!(self).patch.domain().corners;
        self.probes.read(&mut site!(self), &mut self.stepper.formulas, corners);
    }

    /// What each probe has read since the last call, oldest first. All processes must call this
    /// together, and all get the same bits.
    pub fn readings(&mut self) -> Vec<Vec<Reading>> {
        self.probes.take(&*self.ranks)
    }
}
