//! The wave numbers that are tried, and the search among them.

use ctnr_runtime::Grid;
use std::f64::consts::PI;

/// The phase from one cell to the next along `x y z`, from −π to π.
pub type Wave = [f64; 3];

/// Into so many parts the phases from 0 to π may be cut.
const DIVISIONS: [i32; 7] = [2, 4, 6, 8, 12, 16, 32];

/// Long waves are tried down to this phase.
const LONGEST: f64 = PI / 512.0;

pub struct Waves {
    /// One of each wave and its opposite, which behave alike.
    pub all: Vec<Wave>,
    /// The axes along which a field can vary.
    pub axes: Vec<usize>,
    gap: f64,
    /// How often the strides of a climb halve.
    halvings: usize,
}

/// The largest phase along any axis.
pub fn shortness(wave: Wave) -> f64 {
    wave.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// The axes of a grid along which a field can vary.
pub fn varying_axes(grid: &Grid) -> Vec<usize> {
    (0..3).filter(|&axis| grid.cells[axis] > 1 || !grid.is_periodic(axis)).collect()
}

/// Every wave whose phases are multiples of a unit, in a range that is symmetric but for its last.
pub fn multiples(axes: &[usize], range: std::ops::RangeInclusive<i32>, unit: f64) -> Vec<Wave> {
    let mut all = vec![[0; 3]];
    for &axis in axes {
        let along = |mut wave: [i32; 3]| {
            range.clone().map(move |multiple| {
                wave[axis] = multiple;
                wave
            })
        };
        all = all.into_iter().flat_map(along).collect();
    }
    let opposite = |wave: &[i32; 3]| wave.map(|one| if range.contains(&-one) { -one } else { one });
    all.retain(|wave| *wave >= opposite(wave));
    all.into_iter().map(|wave| wave.map(|multiple| f64::from(multiple) * unit)).collect()
}

impl Waves {
    /// About so many, but at least the multiples of π/2 and some long ones.
    pub fn new(axes: Vec<usize>, wanted: usize, halvings: usize) -> Waves {
        let fits = |&parts: &i32| (2 * parts as usize).pow(axes.len() as u32) / 2 <= wanted;
        let parts = DIVISIONS.into_iter().rfind(fits).unwrap_or(DIVISIONS[0]);
        let gap = PI / f64::from(parts);
        let mut all = multiples(&axes, 1 - parts..=parts, gap);

        // Where dissipation fights a growth of lower order, only long waves are unstable.
        let mut unit = gap / 4.0;
        loop {
            all.extend(multiples(&axes, -1..=1, unit).into_iter().filter(|&one| one != [0.0; 3]));
            unit /= 4.0;
            if unit < LONGEST || all.len() > 2 * wanted {
                return Waves { all, axes, gap, halvings };
            }
        }
    }

    /// Moves from a wave to where a function is greatest nearby.
    pub fn climb(
        &self,
        mut wave: Wave,
        height: impl Fn(Wave) -> Option<f64>,
    ) -> Option<(Wave, f64)> {
        let mut highest = height(wave);
        let mut stride = shortness(wave).clamp(LONGEST, self.gap) / 2.0;
        for _ in 0..2 * self.halvings {
            let from = wave;
            for (axis, sign) in self.axes.iter().flat_map(|&axis| [(axis, 1.0), (axis, -1.0)]) {
                let mut next = wave;
                next[axis] = (next[axis] + sign * stride).clamp(-PI, PI);
                if next == wave || next == from {
                    continue;
                }
                let there = height(next);
                if there > highest.map(|value| value * (1.0 + 1e-9)) {
                    (wave, highest) = (next, there);
                }
            }
            stride *= if wave == from { 0.25 } else { 0.75 };
            if stride < self.gap.min(shortness(wave)) * 0.5f64.powi(self.halvings as i32) {
                break;
            }
        }
        highest.map(|value| (wave, value))
    }
}
