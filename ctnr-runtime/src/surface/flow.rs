//! Lets a surface move inwards where its expression is positive, and outwards where it is negative,
//! until it rests.
//!
//! Each step is implicit, and grows longer as the expression falls. So the flow ends as Newton's
//! method, but from afar it cannot be drawn to an inner surface, which repels it.

use super::equation::{Linearised, radii};
use super::finest_grid;
use super::harmonics::{Basis, Family};
use super::jet::Jet;
use super::{Finder, Star};
use crate::levels::Stack;
use std::sync::Arc;

/// The degrees that are tried in turn, as long as the highest harmonics matter.
const DEGREES: [usize; 9] = [4, 6, 8, 12, 16, 24, 32, 48, 64];
const MOST_HARMONICS: usize = 170;
/// An area is off by about the square of this.
const TAIL: f64 = 1e-4;

/// A step of this share of the size is the last. It leaves a far smaller error.
const SETTLED: f64 = 2e-5;
/// The Jacobian is kept after a step below this share.
const SHORT: f64 = 3e-3;
/// No point moves by more than this share of its radius in one step.
const LONGEST: f64 = 0.3;
const MOST_STEPS: usize = 60;

/// A surface with a waist this narrow is pinching off.
const NARROWEST: f64 = 0.15;

/// How a flow ends.
pub enum Rest {
    /// Surfaces on both sides flow towards it.
    Stable(Star),
    Unstable(Star),
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

fn extremes(radii: &[Jet]) -> [f64; 2] {
    radii.iter().fold([f64::INFINITY, 0.0], |[least, most], radius| {
        [least.min(radius.0[0]), most.max(radius.0[0])]
    })
}

impl Finder {
    pub(super) fn basis(&mut self, family: Family, degree: usize) -> Arc<Basis> {
        let known =
            self.bases.iter().position(|basis| (basis.family, basis.degree) == (family, degree));
        let position = known.unwrap_or(self.bases.len());
        if known.is_none() {
            self.bases.push(Arc::new(Basis::new(family, degree)));
        }
        self.bases[position].clone()
    }

    pub(super) fn flow(&mut self, stack: &mut Stack, mut star: Star) -> Option<Rest> {
        let grid = finest_grid(stack, star.centre).clone();
        let cell = grid.spacing[..stack.levels[0].dimension].iter().copied().fold(0.0, f64::max);
        let family = star.family(&grid);
        star.set_degree(family, first_degree(&star, family));
        star.recentre(&grid, 0.01);

        let mut kept: Option<Linearised> = None;
        let mut before: Option<Star> = None;
        for _ in 0..MOST_STEPS {
            let basis = self.basis(family, star.degree);
            let radii = radii(&star, &basis);
            let [least, most] = extremes(&radii);
            if least < (NARROWEST * most).max(cell) {
                return None;
            }
            let Some(values) = self.expression(stack, star.centre, &basis, &radii) else {
                // The step has left the grid. Half of it gets one try.
                let before = before.take()?;
                star.coefficients
                    .iter_mut()
                    .zip(before.coefficients)
                    .for_each(|(new, old)| *new = (*new + old) / 2.0);
                continue;
            };

            let linear =
                kept.take().or_else(|| self.linearise(stack, &star, &basis, &radii, &values))?;
            let (projected, left) = linear.project(&basis, &values);
            let excess = norm(&projected) / star.size();
            before = Some(star.clone());
            let step = advance(&mut star, &basis, &radii, &linear, &projected)?;

            let next = DEGREES.into_iter().find(|&degree| degree > star.degree);
            let next = next.filter(|&degree| {
                degree as f64 * cell < 2.5 * most && family.modes(degree).len() <= MOST_HARMONICS
            });
            if let Some(degree) =
                next.filter(|_| star.tail(&basis.modes, star.degree) > TAIL.max(excess / 4.0))
            {
                star.set_degree(family, degree);
            } else if step < SETTLED && excess < SHORT {
                // The harmonics that are left out must not hide a large remainder.
                return (left < 0.2 * star.size()).then(|| at_rest(star, &linear));
            } else if step < SHORT {
                kept = Some(linear);
            } else {
                star.recentre(&grid, 0.1);
                before = before.filter(|before| before.centre == star.centre);
            }
        }
        None
    }
}

/// The least degree that the surface's own harmonics don't exceed by much.
fn first_degree(star: &Star, family: Family) -> usize {
    let modes = family.modes(star.degree);
    let suffices =
        |&degree: &usize| degree >= star.degree || star.tail(&modes, degree) < TAIL / 2.0;
    DEGREES.into_iter().find(suffices).unwrap_or(DEGREES[0])
}

/// Takes one step, and returns its length over the size.
fn advance(
    star: &mut Star,
    basis: &Basis,
    radii: &[Jet],
    linear: &Linearised,
    projected: &[f64],
) -> Option<f64> {
    // A sphere in flat space then shrinks by a third.
    let damping = 4.0 * norm(projected) / star.size();
    let change = Star { coefficients: solve(&linear.matrix, damping, projected)?, ..star.clone() };

    let share = |point: usize| (change.sum(basis.at(point)).0[0] / radii[point].0[0]).abs();
    let longest = (0..radii.len()).map(share).fold(0.0, f64::max);
    for (coefficient, change) in star.coefficients.iter_mut().zip(&change.coefficients) {
        *coefficient -= change * (LONGEST / longest).min(1.0);
    }
    Some(longest)
}

/// A push outwards moves a stable surface outwards.
fn at_rest(star: Star, linear: &Linearised) -> Rest {
    let mut push = vec![0.0; star.coefficients.len()];
    push[0] = 1.0;
    let is_stable = solve(&linear.matrix, 0.0, &push).is_none_or(|moved| moved[0] > 0.0);
    if is_stable { Rest::Stable(star) } else { Rest::Unstable(star) }
}

/// Gaussian elimination, with a number added to the diagonal. `None` if the result isn't finite.
fn solve(matrix: &[f64], shift: f64, right: &[f64]) -> Option<Vec<f64>> {
    let count = right.len();
    let mut rows: Vec<Vec<f64>> =
        matrix.chunks(count).zip(right).map(|(row, &right)| [row, &[right]].concat()).collect();
    (0..count).for_each(|column| rows[column][column] += shift);

    for column in 0..count {
        let pivot = (column..count)
            .max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))?;
        rows.swap(column, pivot);
        let (pivot, below) = rows[column..].split_first_mut()?;
        for row in below {
            let factor = row[column] / pivot[column];
            row[column..]
                .iter_mut()
                .zip(&pivot[column..])
                .for_each(|(entry, above)| *entry -= factor * above);
        }
    }

    let mut solution = vec![0.0; count];
    for (column, row) in rows.iter().enumerate().rev() {
        let known: f64 =
            row[column + 1..].iter().zip(&solution[column + 1..]).map(|(a, b)| a * b).sum();
        solution[column] = (row[count] - known) / row[column];
    }
    solution.iter().all(|value| value.is_finite()).then_some(solution)
}
