//! Follows one horizon from step to step, into a table of its measures and one of its outlines.

use super::anchor::Anchor;
use super::observer::PATIENCE;
use super::{Listed, Moment, Observer, Scene};
use crate::case::{Horizon, Spec};
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::columns::{self, DEGREES_APART, PLANES};
use crate::output::{self, Folder, Series, Summary};
use crate::ranks::agree;
use ctnr_ir::Program;
use ctnr_runtime::{Found, Grid, Simulation, Star, rounded};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::Instant;

/// An outline is kept when the horizon has moved or grown by this share of its size.
const NOTICEABLE: f64 = 0.05;

pub struct Follower {
    horizon: Horizon,
    anchor: Option<Anchor>,
    state: State,
    table: Series,
    outlines: Series,
    written: Instant,
}

/// What a resumed run needs, to take the same steps of the search as an unbroken one.
#[derive(Default, Serialize, Deserialize)]
struct State {
    /// The step of the last search that was due, whatever came of it.
    searched: Option<u64>,
    /// The centre, the degree and the coefficients of the surface that was last found. They are kept
    /// as bits, which any reader of JSON gets right.
    last: Option<([u64; 3], usize, Vec<u64>)>,
    /// The centre and the extreme radii at the last outline.
    outlined: Option<[u64; 5]>,
    /// Where its anchor was when it was last found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    anchored: Option<[u64; 3]>,
    /// Whether it has met another centre, and so is no longer one hole's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_merged: bool,
}

impl Follower {
    pub fn new(horizon: Horizon, spec: &Spec, program: &Program) -> Follower {
        Follower {
            anchor: Anchor::new(spec, &horizon.guess),
            horizon,
            state: State::default(),
            table: Series::new(columns::of_horizon(program)),
            outlines: Series::new(columns::of_outline()),
            written: Instant::now(),
        }
    }

    fn note(&self) -> String {
        format!("horizon {}", self.horizon.name)
    }

    fn last(&self) -> Option<Star> {
        let (centre, degree, coefficients) = self.state.last.as_ref()?;
        let coefficients = coefficients.iter().copied().map(f64::from_bits).collect();
        Some(Star { centre: centre.map(f64::from_bits), degree: *degree, coefficients })
    }

    /// Searches from where the last surface has been carried by its anchor.
    fn search(&mut self, simulation: &mut Simulation, is_extra: bool) -> Option<Found> {
        let (mut last, mut guess) = (self.last(), self.horizon.guess.clone());
        let Some(anchor) = &self.anchor else {
            return simulation.find_surface(last.as_ref(), &guess);
        };
        guess.centre = anchor.place(simulation);
        if let (Some(last), Some(before)) = (&mut last, self.state.anchored) {
            for (along, before) in before.map(f64::from_bits).into_iter().enumerate() {
                last.centre[along] += guess.centre[along] - before;
            }
        }

        let found = simulation.find_surface(last.as_ref(), &guess);
        let (centre, radius) = match &found {
            Some(found) => (found.centre, found.radii[1]),
            None => (guess.centre, last.as_ref().unwrap_or(&guess).size()),
        };
        let has_merged = anchor.shares(simulation, centre, radius);
        if !is_extra {
            self.state.has_merged = has_merged;
            self.state.anchored =
                found.as_ref().map(|_| guess.centre.map(f64::to_bits)).or(self.state.anchored);
        }
        found.filter(|_| !has_merged)
    }

    fn has_moved(&self, place: [f64; 5]) -> bool {
        let is_far =
            |(bits, now): (u64, f64)| (f64::from_bits(bits) - now).abs() > NOTICEABLE * place[3];
        self.state.outlined.is_none_or(|before| before.into_iter().zip(place).any(is_far))
    }

    fn record(&mut self, scene: &Scene, found: &Found, is_extra: bool) -> Result<()> {
        let simulation = &*scene.simulation;
        let when = [scene.step() as f64, simulation.time()];
        let ([x, y, z], [least, greatest]) = (found.centre, found.radii);
        let place = [x, y, z, least, greatest];

        let is_new = |table: &Series| table.last_step() < Some(scene.step());
        if is_new(&self.table) {
            self.table.hold([&when[..], &found.values, &place].concat());
        }
        let has_moved = self.has_moved(place);
        if (has_moved || is_extra) && is_new(&self.outlines) {
            self.outlines.hold([&when[..], &outline(&found.star, simulation.grid())].concat());
        }

        // The search at the end of a run is one that a longer run doesn't have.
        if !is_extra {
            let Star { centre, degree, coefficients } = &found.star;
            self.state.last = Some((
                centre.map(f64::to_bits),
                *degree,
                coefficients.iter().map(|one| one.to_bits()).collect(),
            ));
            if has_moved {
                self.state.outlined = Some(place.map(f64::to_bits));
            }
        }
        if self.written.elapsed() > PATIENCE { self.close() } else { Ok(()) }
    }
}

/// The place from which it is measured, and its radii in two planes through that.
fn outline(star: &Star, grid: &Grid) -> Vec<f64> {
    let mut directions = Vec::new();
    for (_, towards) in PLANES {
        directions.extend((0..360).step_by(DEGREES_APART).map(|angle| {
            let mut direction = [0.0; 3];
            (direction[towards], direction[0]) = f64::from(angle).to_radians().sin_cos();
            direction
        }));
    }
    [&star.centre[..], &star.radii(grid, &directions)].concat()
}

impl Observer for Follower {
    fn is_due(&self, moment: Moment) -> bool {
        moment.is_first || moment.ends_a_period(self.horizon.every)
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        let step = scene.step();
        if self.state.searched >= Some(step) || self.state.has_merged {
            return Ok(());
        }
        let is_extra = self.state.searched.is_some() && !step.is_multiple_of(self.horizon.every);
        if !is_extra {
            self.state.searched = Some(step);
        }

        let found = self.search(scene.simulation, is_extra);
        agree(scene.ranks, found.map_or(Ok(()), |found| self.record(scene, &found, is_extra)))
    }

    fn files(&self, folder: &Folder, _: u64) -> Vec<PathBuf> {
        let folders = [Folder::HORIZONS, Folder::OUTLINES].map(|name| folder.path(name));
        folder
            .horizon(&self.horizon.name)
            .into_iter()
            .chain(folders.into_iter().filter(|path| !path.is_dir()))
            .collect()
    }

    fn open(&mut self, folder: &Folder, earlier: Option<&Spec>) -> Result<()> {
        let was_extra = |step: u64| {
            let mut horizons = earlier.iter().flat_map(|earlier| &earlier.horizons);
            horizons.any(|one| one.name == self.horizon.name && !step.is_multiple_of(one.every))
        };
        let [table, outlines] = folder.horizon(&self.horizon.name);
        self.table.attach(&table, was_extra)?;
        self.outlines.attach(&outlines, was_extra)
    }

    fn forget(&mut self, step: u64) -> Result<()> {
        if self.state.searched == Some(step) {
            self.state.searched = step.checked_sub(1);
        }
        self.table.drop_from(step as f64)?;
        self.outlines.drop_from(step as f64)
    }

    fn save(&mut self, notes: &mut Notes) -> Result<()> {
        notes.insert(self.note(), serde_json::json!(self.state));
        self.table.sync()?;
        self.outlines.sync()
    }

    fn restore(&mut self, notes: &Notes) {
        let note = notes.get(&self.note()).cloned();
        self.state = note.and_then(|note| serde_json::from_value(note).ok()).unwrap_or_default();
    }

    fn close(&mut self) -> Result<()> {
        self.written = Instant::now();
        self.table.flush()?;
        self.outlines.flush()
    }

    fn tables(&self) -> Vec<Listed<'_>> {
        vec![("horizons", self.horizon.name.clone(), &self.table)]
    }

    fn conclude(&mut self, _: &mut Simulation, summary: &mut Summary) {
        let last = |column: &str| self.table.last_up_to(summary.steps, column).unwrap_or(f64::NAN);
        let horizon = output::Horizon {
            area: last("area"),
            mass: last("mass"),
            spin: last("spin"),
            centre: Some(["x", "y", "z"].map(last)).filter(|centre| centre[0].is_finite()),
            first_time: self
                .table
                .up_to(summary.steps, "time")
                .first()
                .copied()
                .unwrap_or(f64::NAN),
            last_time: last("time"),
        };
        if summary.message.is_none()
            && !self.state.has_merged
            && last("step") < summary.steps as f64
        {
            summary.warnings.push(format!(
                "the horizon `{}` was not found at the end, so its figures are those of t = {}",
                self.horizon.name,
                rounded(horizon.last_time, 7)
            ));
        }
        summary.horizons.insert(self.horizon.name.clone(), horizon);
    }
}
