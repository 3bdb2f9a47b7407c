//! A smooth function through the elements of an array.
//!
//! Along one axis it blends the polynomials that are centred on the two nearest elements. Unlike a
//! spline that is local, so a uniform layer stays uniform a few elements from its edge, and the
//! array needs no preparation. Several axes are a product of that.

mod continuation;
mod nodes;
mod taps;

pub use nodes::Nodes;

use ctnr_ir::MOST_ARGUMENTS;
use taps::Taps;

/// An array with a place for each element.
#[derive(Debug)]
pub struct Interpolant {
    axes: Vec<(Nodes, usize)>,
    values: Vec<f64>,
    order: usize,
}

impl Interpolant {
    /// Each axis comes with its stride in `values`. `order` is the number of elements along each
    /// that a value depends on: 2, 4, 6 or 8.
    pub fn new(axes: Vec<(Nodes, usize)>, values: Vec<f64>, order: usize) -> Interpolant {
        assert!((1..=MOST_ARGUMENTS).contains(&axes.len()) && (2..=taps::MOST).contains(&order));
        Interpolant { axes, values, order }
    }

    /// The value at a point, differentiated so often along each axis. Beyond the ends it is continued.
    pub fn at(&self, point: &[f64], derivatives: &[u8]) -> f64 {
        for (axis, (nodes, _)) in self.axes.iter().enumerate() {
            let [lowest, highest] = nodes.range();
            if point[axis] < lowest || point[axis] > highest {
                let mut moved = [0.0; MOST_ARGUMENTS];
                moved[..point.len()].copy_from_slice(point);
                return continuation::beyond(nodes, point[axis], &mut |inside| {
                    moved[axis] = inside;
                    self.at(&moved[..point.len()], derivatives)
                });
            }
        }

        let mut taps = [Taps::default(); MOST_ARGUMENTS];
        for (axis, (nodes, _)) in self.axes.iter().enumerate() {
            taps[axis] = Taps::at(nodes, point[axis], derivatives[axis], self.order);
        }
        self.sum(&taps, 0, 0)
    }

    /// The weighted sum over one axis and all later ones.
    fn sum(&self, taps: &[Taps], axis: usize, offset: usize) -> f64 {
        let stride = self.axes[axis].1;
        let mut offset = offset + taps[axis].first * stride;
        let mut sum = 0.0;
        let is_last = axis + 1 == self.axes.len();
        for weight in taps[axis].weights() {
            sum += weight
                * if is_last { self.values[offset] } else { self.sum(taps, axis + 1, offset) };
            offset += stride;
        }
        sum
    }
}

#[cfg(test)]
mod tests;
