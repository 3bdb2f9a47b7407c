//! How a coarse element is the mean of fine ones.

use super::core::finer;
use crate::grid::Grid;
use crate::levels::Level;
use crate::region::Region;
use ctnr_ir::{Component, Slot};

#[derive(Clone, Copy)]
pub struct Means {
    pub home: [bool; 4],
    /// An element weighs as this power of x.
    pub power: i32,
    /// The fine grid's lower end along x, in its cells.
    lower: f64,
}

impl Means {
    /// What the rotations of a symmetry leave alone is conserved with the weights of the volume. Any
    /// other component may be odd across the axis, where only a plain mean is of second order.
    pub fn new(fine: &Grid, component: &Component) -> Means {
        let hidden = fine.power_of_volume(0);
        let turns = component.indices.iter().any(|&index| (1..=hidden + 1).contains(&index.into()));
        let power = if turns { 0 } else { hidden as i32 };
        Means { home: component.home, power, lower: fine.lower[0] / fine.spacing[0] }
    }

    /// Those of some arrays, if this process holds any of a level.
    pub fn of_slots(fine: &Grid, level: &Level, slots: &[Slot]) -> Option<Vec<Means>> {
        let components = &level.pieces.first()?.patch.domain().components;
        slots.iter().map(|slot| Some(Means::new(fine, &components[slot.component()?]))).collect()
    }

    /// The same weights for what lies at the ends of the elements along an axis.
    pub fn at_ends(mut self, axis: usize) -> Means {
        self.home[axis + 1] = false;
        self
    }

    /// The share of the lower half in the coarse element with some index along x.
    #[inline]
    pub fn lower_share(&self, index: isize) -> f64 {
        if self.power == 0 {
            return 0.5;
        }
        let middle = self.lower + (2 * index + 1) as f64;
        let [lower, upper] = [middle - 0.5, middle + 0.5].map(|x| x.abs().powi(self.power));
        lower / (lower + upper)
    }

    /// The means for the row of coarse elements that begins at `first`, from an array that holds a region.
    #[inline]
    pub fn of_row(&self, (fine, held): (&[f64], Region), first: [isize; 3], row: &mut [f64]) {
        let parts = finer(Region::one(first), self.home);
        let share = 1.0 / (parts.size()[1] * parts.size()[2]) as f64;
        row.fill(0.0);
        for start in parts.rows() {
            let pairs = fine[held.offset(start)..].chunks(2);
            for ((mean, pair), index) in row.iter_mut().zip(pairs).zip(first[0]..) {
                let mut value = pair[0];
                if self.home[1] {
                    let lower = self.lower_share(index);
                    value = lower * pair[0] + (1.0 - lower) * pair[1];
                }
                *mean += share * value;
            }
        }
    }

    /// The mean for one coarse element.
    pub fn at(&self, fine: (&[f64], Region), element: [isize; 3]) -> f64 {
        let mut mean = [0.0];
        self.of_row(fine, element, &mut mean);
        mean[0]
    }
}
