//! Watches that every wave still leaves through the `excision` faces.

use super::{Moment, Observer, Scene};
use crate::error::Result;
use crate::output::Summary;
use crate::output::checkpoint::Notes;
use crate::stability::incoming_wave;
use ctnr_runtime::{Simulation, rounded};

const NOTE: &str = "inflow";

/// A look takes as long as many steps of a small grid.
const STEPS_APART: u64 = 512;

#[derive(Default)]
pub struct Excision {
    warning: Option<String>,
}

impl Observer for Excision {
    fn is_due(&self, moment: Moment) -> bool {
        self.warning.is_none() && moment.step > 0 && moment.ends_a_period(STEPS_APART)
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        let time = rounded(scene.simulation.time(), 7);
        self.warning = incoming_wave(scene.simulation, scene.ranks)
            .map(|fault| format!("by t = {time}, {fault}; nothing decides what comes in, so the run is not to be trusted from then on"));
        Ok(())
    }

    fn save(&mut self, notes: &mut Notes) -> Result<()> {
        notes.extend(self.warning.clone().map(|warning| (NOTE.into(), warning.into())));
        Ok(())
    }

    fn restore(&mut self, notes: &Notes) {
        self.warning = notes.get(NOTE).and_then(|note| note.as_str()).map(String::from);
    }

    fn conclude(&mut self, _: &mut Simulation, summary: &mut Summary) {
        summary.warnings.extend(self.warning.clone());
    }
}
