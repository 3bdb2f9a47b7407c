//! Keeps cuts through the fields at evenly spaced times, for the report.

use super::{Moment, Observer, Scene};
use crate::case::Spec;
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::frames::{Film, Frame, Outline};
use crate::output::{Folder, read_json, slices};
use ctnr_runtime::Simulation;
use std::path::PathBuf;

/// A long run has between half as many and this, and one for its end.
const MOST_FRAMES: u64 = 24;

pub struct Frames {
    /// A power of two, so that a run which is extended has taken all the frames of an unbroken one.
    every: u64,
    film: Film,
    /// Only the first rank has one.
    folder: Option<Folder>,
    is_written: bool,
}

impl Frames {
    pub fn new(steps: u64) -> Frames {
        let every = steps.div_ceil(MOST_FRAMES).next_power_of_two().max(8);
        Frames { every, film: Film::default(), folder: None, is_written: true }
    }
}

fn outlines(simulation: &Simulation) -> Vec<Outline> {
    let mut outlines = Vec::new();
    for level in 1..=simulation.depth() {
        let grid = simulation.grid_of(level);
        for block in simulation.blocks_of(level) {
            let [lower, upper] = [block.low.map(|index| index - 1), block.high].map(|face| {
                let place = grid.position([false; 4], face);
                [0, 1].map(|axis| place[axis].clamp(grid.ends(axis)[0], grid.ends(axis)[1]))
            });
            outlines.push(Outline { level, lower, upper });
        }
    }
    outlines
}

impl Observer for Frames {
    fn is_due(&self, moment: Moment) -> bool {
        moment.is_first || moment.ends_a_period(self.every)
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        if scene.folder.is_none() {
            return Ok(());
        }
        let slices = slices::for_frame(scene.simulation, scene.ranks);
        let frames = &mut self.film.frames_of_fields;
        if self.folder.is_some() && frames.last().is_none_or(|last| last.step < scene.step()) {
            frames.push(Frame::new(
                scene.step(),
                scene.simulation.time(),
                slices,
                outlines(scene.simulation),
            ));
            self.is_written = false;
        }
        Ok(())
    }

    fn files(&self, folder: &Folder, _: u64) -> Vec<PathBuf> {
        vec![folder.path(Folder::FRAMES)]
    }

    fn open(&mut self, folder: &Folder, _: Option<&Spec>) -> Result<()> {
        let path = folder.path(Folder::FRAMES);
        if path.exists() {
            self.film = read_json(&path)?;
        }
        let frames = &mut self.film.frames_of_fields;
        let first = frames.first().map(|frame| frame.step);
        frames.retain(|frame| frame.step.is_multiple_of(self.every) || Some(frame.step) == first);
        self.folder = Some(Folder::new(folder.root()));
        Ok(())
    }

    fn save(&mut self, _: &mut Notes) -> Result<()> {
        self.close()
    }

    fn close(&mut self) -> Result<()> {
        match &self.folder {
            Some(folder) if !std::mem::replace(&mut self.is_written, true) => {
                folder.write_json(Folder::FRAMES, &self.film)
            }
            _ => Ok(()),
        }
    }
}
