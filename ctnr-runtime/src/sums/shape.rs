//! Parts of space that a sum leaves out.

use crate::grid::Grid;
use std::fmt;
use std::ops::Range;

/// A ball or a box, with its surface. Along an absent axis its centre is the grid's coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// Its middle.
    pub centre: [f64; 3],
    /// How far it reaches from there along each axis.
    pub radii: [f64; 3],
    /// Whether it is the ball within that box.
    pub is_round: bool,
}

impl Shape {
    /// Rounding doesn't decide whether an element on the surface is inside.
    const SURFACE: f64 = 1.0 + 1e-12;

    /// Whether a point is inside.
    pub fn contains(&self, point: [f64; 3]) -> bool {
        self.half_chord(point).is_some_and(|half| (point[0] - self.centre[0]).abs() <= half)
    }

    /// Half the length of the part inside it of the line along x through a point.
    fn half_chord(&self, point: [f64; 3]) -> Option<f64> {
        let radii = self.radii.map(|radius| radius * Shape::SURFACE);
        let [y, z] = [1, 2].map(|axis| ((point[axis] - self.centre[axis]) / radii[axis]).powi(2));
        if self.is_round {
            (y + z <= 1.0).then(|| radii[0] * (1.0 - (y + z)).sqrt())
        } else {
            (y.max(z) <= 1.0).then_some(radii[0])
        }
    }

    /// The indices along x of the elements that it covers in the row through an element.
    pub(super) fn covers(
        &self,
        grid: &Grid,
        home: [bool; 4],
        [_, y, z]: [isize; 3],
    ) -> Option<Range<isize>> {
        let start = grid.position(home, [0, y, z]);
        let half = self.half_chord(start)?;
        let index = |x: f64| (x - start[0]) / grid.spacing[0];
        let [first, last] =
            [index(self.centre[0] - half).ceil(), index(self.centre[0] + half).floor()];
        Some(first as isize..(last + 1.0) as isize)
    }

    /// Itself and its images beyond periodic faces and mirrors, as far as they may touch the grid.
    pub(super) fn with_images(self, grid: &Grid) -> Vec<Shape> {
        let mut shapes = vec![self];
        if grid.has_half_turn() {
            let [x, y, z] = self.centre;
            shapes.push(Shape { centre: [-x, -y, z], ..self });
        }
        for axis in if grid.has_half_turn() { 2..3 } else { 0..3 } {
            let ([lower, upper], own) = (grid.ends(axis), self.centre[axis]);
            let mut centres = vec![own];
            centres.extend(grid.mirrors(axis).map(|mirror| 2.0 * mirror - own));
            if grid.is_periodic(axis) && grid.cells[axis] > 1 {
                centres.extend([own - (upper - lower), own + (upper - lower)]);
            }
            let radius = self.radii[axis] * Shape::SURFACE;
            centres.retain(|centre| (lower - radius..=upper + radius).contains(centre));

            for mut shape in std::mem::take(&mut shapes) {
                for &centre in &centres {
                    shape.centre[axis] = centre;
                    shapes.push(shape);
                }
            }
        }
        shapes
    }
}

/// Stored runs are compared by this text, so it must not change.
impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Shape { centre, radii, .. } = self;
        if self.is_round {
            write!(out, "the ball of radius {} around {centre:?}", radii[0])
        } else {
            write!(out, "the box of half-widths {radii:?} around {centre:?}")
        }
    }
}
