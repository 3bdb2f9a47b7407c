//! What one thread adds the elements up to.

use super::Norms;
use super::binned::Sum;
use crate::grid::Grid;
use crate::kernel::{Extremum, VectorPath};
use crate::ranks::Ranks;

pub trait Total: Clone + Send {
    /// Adds some neighbours along x. The first lies so many half steps from the lower face.
    fn add(&mut self, weight: f64, half_steps: usize, values: &[f64]);
}

/// The sum of the values, or of their squares.
#[derive(Clone)]
pub struct Plain<const POWER: i32> {
    path: VectorPath,
    sum: Sum<POWER>,
    /// The summed weights of a mean, which are all whole eighths.
    pub eighths: u64,
}

impl<const POWER: i32> Plain<POWER> {
    pub fn new(path: VectorPath) -> Self {
        Plain { path, sum: Sum::default(), eighths: 0 }
    }

    /// That of all threads and processes.
    pub fn total<'a>(parts: impl IntoIterator<Item = &'a Self>, ranks: &dyn Ranks) -> Sum<POWER> {
        let mut sum = Sum::default();
        for part in parts {
            sum.merge(part.sum);
        }
        sum.over(ranks)
    }
}

impl<const POWER: i32> Total for Plain<POWER> {
    fn add(&mut self, weight: f64, _: usize, values: &[f64]) {
        self.eighths += (8.0 * weight) as u64 * values.len() as u64;
        self.path.enter(
            #[inline(always)]
            || self.sum.add(weight, values),
        );
    }
}

/// The norms on a grid with a symmetry, where each element counts with the volume that it stands for.
#[derive(Clone)]
pub struct Radial {
    /// The lower face and half a step, as shares of the largest radius.
    scale: [f64; 2],
    is_spherical: bool,
    largest: Extremum,
    squares: Plain<2>,
    volume: Plain<2>,
    row: Vec<f64>,
}

impl Radial {
    pub fn new(grid: &Grid, path: VectorPath) -> Radial {
        let [lower, upper] = grid.ends(0);
        Radial {
            scale: [lower / upper, grid.spacing[0] / 2.0 / upper],
            is_spherical: grid.power_of_volume(0) == 2,
            largest: Extremum::default(),
            squares: Plain::new(path),
            volume: Plain::new(path),
            row: Vec::new(),
        }
    }

    /// Also gives the summed weights.
    pub fn norms(parts: Vec<Radial>, ranks: &dyn Ranks) -> (Norms, f64) {
        let squares = Plain::total(parts.iter().map(|part| &part.squares), ranks).value_times(1.0);
        let volume = Plain::total(parts.iter().map(|part| &part.volume), ranks).value_times(1.0);
        let largest = parts.iter().map(|part| part.largest).max().unwrap_or_default();
        let max = ranks.largest(largest.value());
        if !ranks.any(parts.iter().any(|part| part.volume.eighths > 0)) {
            return (Norms::OF_NOTHING, 0.0);
        }
        (Norms { max, rms: if max.is_finite() { squares / volume } else { max } }, volume * volume)
    }
}

impl Total for Radial {
    fn add(&mut self, weight: f64, half_steps: usize, values: &[f64]) {
        self.largest.include([0; 3], values.iter().copied());

        // The sums square what they are given.
        let radii = (0..values.len())
            .map(|at| self.scale[0] + (half_steps + 2 * at) as f64 * self.scale[1]);
        self.row.clear();
        self.row.extend(radii.map(|radius| if self.is_spherical { radius } else { radius.sqrt() }));
        self.volume.add(weight, half_steps, &self.row);
        for (root, value) in self.row.iter_mut().zip(values) {
            *root *= value;
        }
        self.squares.add(weight, half_steps, &self.row);
    }
}
