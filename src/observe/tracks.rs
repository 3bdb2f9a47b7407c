//! The table of where the centres of the boxes are, after each step.

use super::observer::thinning;
use super::{Listed, Moment, Observer, Scene};
use crate::case::Spec;
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Series, Summary};
use crate::ranks::agree;
use ctnr_runtime::Simulation;
use std::path::PathBuf;

pub struct Tracks(Series);

fn places(simulation: &Simulation) -> Vec<[f64; 3]> {
    simulation.arrangement().map_or(Vec::new(), |arrangement| arrangement.places)
}

impl Tracks {
    pub fn new(simulation: &Simulation) -> Tracks {
        let axes = &simulation.grid().axes()[..simulation.program().dimension];
        let mut columns = vec!["step".to_string(), "time".to_string()];
        for number in 1..=places(simulation).len() {
            columns.extend(axes.iter().map(|axis| format!("{axis}_{number}")));
        }
        Tracks(Series::new(columns))
    }
}

impl Observer for Tracks {
    fn is_due(&self, moment: Moment) -> bool {
        moment.step.is_multiple_of(thinning(moment.step, 1024))
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        if scene.is_in(&self.0) {
            return Ok(());
        }
        let mut row = vec![scene.step() as f64, scene.simulation.time()];
        for place in places(scene.simulation) {
            row.extend(&place[..scene.simulation.program().dimension]);
        }
        agree(scene.ranks, self.0.push(row))
    }

    fn files(&self, folder: &Folder, _: u64) -> Vec<PathBuf> {
        vec![folder.path(Folder::TRACKS)]
    }

    fn open(&mut self, folder: &Folder, _: Option<&Spec>) -> Result<()> {
        self.0.attach(&folder.path(Folder::TRACKS), |_| false)
    }

    fn save(&mut self, _: &mut Notes) -> Result<()> {
        self.0.sync()
    }

    fn tables(&self) -> Vec<Listed<'_>> {
        vec![("tracks", String::new(), &self.0)]
    }

    fn conclude(&mut self, simulation: &mut Simulation, summary: &mut Summary) {
        let were_stopped = simulation.arrangement().map_or(Vec::new(), |all| all.were_stopped);
        for (number, _) in (1..).zip(were_stopped).filter(|centre| centre.1) {
            summary.warnings.push(format!(
                "the boxes of `refine` number {number} fell behind what they follow, since an open \
                 face stopped them, or they would have crossed more than a cell in a step; widen \
                 the grid, or lower their `radius` or `time.courant`"
            ));
        }
    }
}
