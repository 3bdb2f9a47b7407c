//! Geometric multigrid for `a u − Σ b ∂²u = f`, with `u` at any home. Along a radius, ∂² is
//! the Laplacian.

use super::fold::Fold;
use super::transfer::{Axis, End, Tap, for_lines};
use super::{add_multiple, dot};
use crate::grid::{Face, Grid};
use std::borrow::Cow;

/// Gauss–Seidel sweeps before and after each coarse correction.
pub const SMOOTHING: usize = 2;

/// A V-cycle solver. Arrays hold the elements of [`Grid::points`], with x changing fastest.
pub struct Multigrid {
    levels: Vec<Level>,
    /// With half a turn, the levels are those of the whole space.
    fold: Option<Fold>,
}

struct Level {
    axes: [Axis; 3],
    /// `a`
    constant: f64,
    /// `b / Δx²` for each axis.
    couplings: [f64; 3],
    /// For each axis and point: its two neighbours, and its part of the diagonal.
    stencils: [Vec<([Tap; 2], f64)>; 3],
}

impl Multigrid {
    /// A solver for `a` and `b` that aren't negative. `u` is zero on the first ghost layer of an
    /// open face, and `odd` says across which mirrors and which axis it changes sign.
    pub fn new(
        grid: &Grid,
        home: [bool; 4],
        odd: [[bool; 2]; 3],
        a: f64,
        b: [f64; 3],
    ) -> Multigrid {
        if grid.has_half_turn() {
            let whole =
                Multigrid::new(&Fold::whole(grid), home, [odd[0], [odd[1][1]; 2], odd[2]], a, b);
            return Multigrid { fold: Some(Fold::new(grid, home, odd[1][0])), ..whole };
        }
        let axis = |axis: usize| {
            let (cells, staggered) = (grid.cells[axis], home[axis + 1]);
            let end = |side: usize| match grid.faces[axis][side] {
                Face::Periodic => End::Periodic,
                Face::Reflect | Face::Axis if odd[axis][side] => End::ZeroAt(0.0),
                Face::Reflect | Face::Axis | Face::HalfTurn | Face::Copy | Face::Excision => {
                    End::Even
                }
                Face::Exact | Face::Outgoing | Face::Defined(_) => {
                    End::ZeroAt(if staggered { 0.5 } else { 1.0 } / cells as f64)
                }
            };
            let [lower, upper] = grid.ends(axis);
            let (power, start) = (grid.power_of_volume(axis) as i32, lower / (upper - lower));
            Axis { cells, staggered, ends: [0, 1].map(end), power, start }
        };
        let couplings = std::array::from_fn(|axis| b[axis] / grid.spacing[axis].powi(2));
        let mut levels = vec![Level::new([0, 1, 2].map(axis), a, couplings)];
        while let Some(coarser) = levels[levels.len() - 1].coarser() {
            levels.push(coarser);
        }
        Multigrid { levels, fold: None }
    }

    /// `a`, and `b / Δx²` for each axis.
    pub fn coefficients(&self) -> (f64, [f64; 3]) {
        (self.levels[0].constant, self.levels[0].couplings)
    }

    fn unfolded<'a>(&self, values: &'a [f64]) -> Cow<'a, [f64]> {
        self.fold.as_ref().map_or(values.into(), |fold| fold.unfold(values).into())
    }

    fn folded(&self, values: Vec<f64>) -> Vec<f64> {
        match &self.fold {
            Some(fold) => fold.fold(&values),
            None => values,
        }
    }

    /// Whether a constant solves the equation with `f = 0`. Then `f` must have no mean.
    pub fn is_singular(&self) -> bool {
        let finest = &self.levels[0];
        finest.constant == 0.0
            && finest
                .axes
                .iter()
                .flat_map(|axis| axis.ends)
                .all(|end| !matches!(end, End::ZeroAt(_)))
    }

    /// The mean of an array over the box.
    pub fn mean(&self, values: &[f64]) -> f64 {
        let values = self.unfolded(values);
        let [x, y, z] = self.levels[0].axes.each_ref().map(Axis::weights);
        let rows = z.iter().flat_map(|z| y.iter().map(move |y| y * z));
        let sum: f64 =
            values.chunks(x.len()).zip(rows).map(|(row, weight)| weight * dot(row, &x)).sum();
        sum / [x, y, z].iter().map(|weights| weights.iter().sum::<f64>()).product::<f64>()
    }

    /// Takes the mean out of an array, if the equation is singular.
    pub fn project(&self, values: &mut [f64]) {
        if self.is_singular() {
            let mean = self.mean(values);
            values.iter_mut().for_each(|value| *value -= mean);
        }
    }

    /// The left side of the equation. An odd element on its mirror has none: a huge diagonal only
    /// holds it at zero.
    pub fn apply(&self, u: &[f64]) -> Vec<f64> {
        let (finest, u) = (&self.levels[0], &*self.unfolded(u));
        let huge = 1e6 * (finest.constant + finest.couplings.iter().sum::<f64>());
        let mut left = finest.residual(u, &vec![0.0; u.len()]);
        finest.for_elements(|index, diagonal, _| {
            left[index] = if diagonal > huge { 0.0 } else { -left[index] };
        });
        self.folded(left)
    }

    /// One V-cycle from zero.
    pub fn cycle(&self, f: &[f64]) -> Vec<f64> {
        let mut u = self.folded(cycle(&self.levels, &self.unfolded(f)));
        self.project(&mut u);
        u
    }
}

fn cycle(levels: &[Level], f: &[f64]) -> Vec<f64> {
    let (fine, mut u) = (&levels[0], vec![0.0; f.len()]);
    (0..SMOOTHING).for_each(|_| fine.smooth(&mut u, f));
    if let Some(coarse) = levels.get(1) {
        let changed = || {
            (0..3).filter(|&axis| {
                coarse.axes[axis].cells != fine.axes[axis].cells
                    || coarse.size()[axis] != fine.size()[axis]
            })
        };
        let (mut values, mut size) = (fine.residual(&u, f), fine.size());
        for axis in changed() {
            values = restrict(&values, size, axis, &fine.axes[axis], &coarse.axes[axis]);
            size[axis] = coarse.size()[axis];
        }
        values = cycle(&levels[1..], &values);
        for axis in changed() {
            size[axis] = fine.size()[axis];
            values = interpolate(&values, size, axis, &fine.axes[axis], &coarse.axes[axis]);
        }
        add_multiple(&mut u, 1.0, &values);
        (0..SMOOTHING).for_each(|_| fine.smooth(&mut u, f));
    }
    u
}

fn interpolate(
    values: &[f64],
    size: [usize; 3],
    axis: usize,
    fine: &Axis,
    coarse: &Axis,
) -> Vec<f64> {
    let (taps, mut result) = (fine.interpolation(coarse), vec![0.0; size.iter().product()]);
    for_lines(size, coarse.points(), axis, |index, to, from, stride| {
        for (point, factor) in taps[index] {
            add_multiple(&mut result[to..to + stride], factor, &values[from + point * stride..]);
        }
    });
    result
}

/// The adjoint of interpolation, which keeps the mean.
fn restrict(values: &[f64], size: [usize; 3], axis: usize, fine: &Axis, coarse: &Axis) -> Vec<f64> {
    let (taps, mut result) =
        (fine.interpolation(coarse), vec![0.0; values.len() / size[axis] * coarse.points()]);
    let (fine_weights, coarse_weights, ratio) =
        (fine.weights(), coarse.weights(), coarse.cells as f64 / fine.cells as f64);
    for_lines(size, coarse.points(), axis, |index, from, to, stride| {
        for (point, factor) in taps[index] {
            let factor = factor * ratio * fine_weights[index] / coarse_weights[point];
            add_multiple(&mut result[to + point * stride..], factor, &values[from..from + stride]);
        }
    });
    result
}

impl Level {
    fn new(axes: [Axis; 3], constant: f64, couplings: [f64; 3]) -> Level {
        let stencils = std::array::from_fn(|axis| {
            let stencil = |index: usize| {
                let mut taps = [-1, 1].map(|step| axes[axis].point(index as isize + step));
                let shares = axes[axis].shares(index);
                for (tap, share) in taps.iter_mut().zip(shares) {
                    tap.1 *= share;
                }
                let mut diagonal = shares[0] + shares[1];
                taps.iter_mut()
                    .filter(|tap| tap.0 == index)
                    .for_each(|tap| diagonal -= std::mem::take(&mut tap.1));
                (
                    taps.map(|(point, factor)| (point, factor * couplings[axis])),
                    diagonal * couplings[axis],
                )
            };
            (0..axes[axis].points()).map(stencil).collect()
        });
        Level { axes, constant, couplings, stencils }
    }

    fn size(&self) -> [usize; 3] {
        self.axes.each_ref().map(Axis::points)
    }

    /// Coarsens the axes that couple most strongly, since only along those are errors smoothed.
    fn coarser(&self) -> Option<Level> {
        let open = || (0..3).filter(|&axis| self.size()[axis] > 1);
        let strongest = open().map(|axis| self.couplings[axis]).fold(0.0, f64::max);
        if 8.0 * strongest <= self.constant || self.constant.is_nan() || strongest <= 0.0 {
            return None;
        }
        let (mut axes, mut couplings) = (self.axes.clone(), self.couplings);
        for axis in open().filter(|&axis| 2.0 * self.couplings[axis] >= strongest) {
            axes[axis] = axes[axis].coarser();
            couplings[axis] *= (axes[axis].cells as f64 / self.axes[axis].cells as f64).powi(2);
        }
        strongest.is_finite().then(|| Level::new(axes, self.constant, couplings))
    }

    /// Calls `visit` with each element's index, its diagonal, and its neighbours as taps.
    #[inline(always)]
    fn for_elements(&self, mut visit: impl FnMut(usize, f64, [Tap; 6])) {
        let [width, height, _] = self.size();
        for (z, (planes, from_z)) in self.stencils[2].iter().enumerate() {
            for (y, (rows, from_y)) in self.stencils[1].iter().enumerate() {
                let start = (z * height + y) * width;
                let [a, b] = rows.map(|(y, factor)| ((z * height + y) * width, factor));
                let [c, d] = planes.map(|(z, factor)| ((z * height + y) * width, factor));
                for (x, ([left, right], from_x)) in self.stencils[0].iter().enumerate() {
                    let taps = [
                        (a.0 + x, a.1),
                        (b.0 + x, b.1),
                        (c.0 + x, c.1),
                        (d.0 + x, d.1),
                        (start + right.0, right.1),
                        (start + left.0, left.1),
                    ];
                    visit(start + x, self.constant + from_x + from_y + from_z, taps);
                }
            }
        }
    }

    fn smooth(&self, u: &mut [f64], f: &[f64]) {
        self.for_elements(|index, diagonal, taps| {
            let inverse = if diagonal > 0.0 { diagonal.recip() } else { 0.0 };
            u[index] = taps.iter().fold(f[index], |sum, &(other, factor)| sum + factor * u[other])
                * inverse;
        });
    }

    fn residual(&self, u: &[f64], f: &[f64]) -> Vec<f64> {
        let mut residual = vec![0.0; f.len()];
        self.for_elements(|index, diagonal, taps| {
            residual[index] =
                taps.iter().fold(f[index] - diagonal * u[index], |sum, &(other, factor)| {
                    sum + factor * u[other]
                });
        });
        residual
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::newton::max_norm;

    fn cycles(cells: [usize; 3], face: &Face, home: [bool; 4]) -> usize {
        let faces = [0; 3].map(|_| [face.clone(), face.clone()]);
        let grid = Grid {
            cells,
            lower: [0.0; 3],
            spacing: cells.map(|cells| 1.0 / cells as f64),
            faces,
            symmetry: None,
        };
        let multigrid = Multigrid::new(&grid, home, [[false; 2]; 3], 0.0, [1.0; 3]);
        let smooth_and_rough = |cell: [isize; 3]| {
            let [x, y, z] = grid.position(home, cell);
            (5.0 * x + y).sin() * (3.0 * z).cos()
                + ((cell[0] * 7919 + cell[1] * 104_729 + cell[2] * 31) % 17) as f64 * 1e-3
        };
        let mut exact: Vec<f64> = grid.points(home).cells().map(smooth_and_rough).collect();
        multigrid.project(&mut exact);
        let (finest, mut solved) = (&multigrid.levels[0], vec![0.0; exact.len()]);
        let right = multigrid.apply(&exact);
        let is_done = |_: &usize| {
            let residual = finest.residual(&solved, &right);
            add_multiple(&mut solved, 1.0, &multigrid.cycle(&residual));
            max_norm(&residual) <= 1e-10 * max_norm(&right)
        };
        let cycles = (0..100).find(is_done).unwrap();
        assert!(solved.iter().zip(&exact).all(|(solved, exact)| (solved - exact).abs() < 1e-6));
        cycles
    }

    #[test]
    fn multigrid_cycles_do_not_grow_with_the_grid() {
        let counts = [16, 32, 64, 128].map(|cells| cycles([cells; 3], &Face::Periodic, [false; 4]));
        assert!(counts.iter().all(|&count| count <= counts[0] + 1 && count <= 12), "{counts:?}");
        for face in [Face::Periodic, Face::Reflect, Face::Exact] {
            for (cells, home) in [
                ([37, 41, 29], [false; 4]),
                ([50, 3, 3], [false, true, false, true]),
                ([24, 60, 15], [false, true, true, true]),
            ] {
                let count = cycles(cells, &face, home);
                assert!(count <= 16, "{count} cycles on {cells:?} with {face:?}");
            }
        }
    }
}
