//! One axis of one multigrid level: its points, their neighbours, and interpolation onto them.
//!
//! A coarse axis spans the same length with half the cells, rounded up, and keeps the staggering.
//! Interpolation goes by position, so cell counts need not be even.

/// What lies beyond one end of an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Periodic,
    /// A mirror that keeps the sign.
    Even,
    /// The unknown is zero so far outside, in units of the axis's length.
    ZeroAt(f64),
}

/// An index with a factor.
pub type Tap = (usize, f64);

#[derive(Clone, Debug)]
pub struct Axis {
    pub cells: usize,
    pub staggered: bool,
    pub ends: [End; 2],
    /// Volumes grow as this power of the coordinate, which starts at so many of the axis's lengths.
    pub power: i32,
    pub start: f64,
}

impl Axis {
    pub fn points(&self) -> usize {
        self.cells + usize::from(!self.staggered && self.ends[0] != End::Periodic)
    }

    /// A single cell has a single point, so that nothing is left to couple along the axis.
    pub fn coarser(&self) -> Axis {
        Axis {
            cells: self.cells.div_ceil(2),
            staggered: self.staggered || self.cells <= 2,
            ..*self
        }
    }

    fn inset(&self) -> f64 {
        if self.staggered { 0.5 } else { 0.0 }
    }

    /// The point that stands for an index from −1 to one past the last.
    pub fn point(&self, index: isize) -> Tap {
        let last = self.points() - 1;
        let (end, edge, inner) = match usize::try_from(index) {
            Ok(index) if index <= last => return (index, 1.0),
            Ok(_) => (self.ends[1], last, last.saturating_sub(1)),
            Err(_) => (self.ends[0], 0, last.min(1)),
        };
        match end {
            End::Periodic => (last - edge, 1.0),
            End::Even => (if self.staggered { edge } else { inner }, 1.0),
            End::ZeroAt(outside) => {
                (edge, 1.0 - 1.0 / (self.inset() + outside * self.cells as f64).max(1e-9))
            }
        }
    }

    /// The coordinates of the two sides of a point's cell.
    fn sides(&self, index: usize) -> [f64; 2] {
        [-0.5, 0.5]
            .map(|half| self.start + (index as f64 + self.inset() + half) / self.cells as f64)
    }

    /// The mean of the power of the coordinate over a point's cell.
    fn volume(&self, index: usize) -> f64 {
        if self.power == 0 {
            return 1.0;
        }
        let [lower, upper] = self.sides(index).map(|side| side * side.abs().powi(self.power));
        (upper - lower) * self.cells as f64 / f64::from(self.power + 1)
    }

    /// What the differences to a point's two neighbours count for in the Laplacian.
    pub fn shares(&self, index: usize) -> [f64; 2] {
        self.sides(index).map(|side| side.abs().powi(self.power) / self.volume(index))
    }

    /// The share of a cell that each point stands for; with these the Laplacian is symmetric.
    pub fn weights(&self) -> Vec<f64> {
        let mut weights: Vec<f64> = (0..self.points()).map(|index| self.volume(index)).collect();
        for (end, edge) in self.ends.into_iter().zip([0, self.points() - 1]) {
            if end == End::Even && !self.staggered {
                weights[edge] *= 0.5;
            }
        }
        weights
    }

    /// For each point here, the two points of a coarser axis that it lies between.
    pub fn interpolation(&self, coarse: &Axis) -> Vec<[Tap; 2]> {
        let taps = |index: usize| {
            let at = (index as f64 + self.inset()) * coarse.cells as f64 / self.cells as f64
                - coarse.inset();
            let (left, fraction) = (at.floor() as isize, at - at.floor());
            [(left, 1.0 - fraction), (left + 1, fraction)].map(|(index, share)| {
                let (point, factor) = coarse.point(index);
                (point, factor * share)
            })
        };
        (0..self.points()).map(taps).collect()
    }
}

/// Visits the lines along an axis of two arrays that differ only in their length along it. `visit`
/// gets an index along the fine line, and the offsets of both lines and their common stride.
pub fn for_lines(
    fine: [usize; 3],
    coarse_points: usize,
    axis: usize,
    mut visit: impl FnMut(usize, usize, usize, usize),
) {
    let (stride, slabs): (usize, usize) =
        (fine[..axis].iter().product(), fine[axis + 1..].iter().product());
    for slab in 0..slabs {
        for index in 0..fine[axis] {
            visit(
                index,
                (slab * fine[axis] + index) * stride,
                slab * coarse_points * stride,
                stride,
            );
        }
    }
}
