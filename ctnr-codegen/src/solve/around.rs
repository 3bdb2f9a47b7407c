//! An integrand, summed over the rotations of a symmetry.

use crate::algebra::{Axes, Coefficient, Term};
use crate::check::TensorId;
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::expand::{Atom, Expander};
use crate::lower::rotate::{Generator, Turner};
use crate::verify::Invariance;
use ctnr_ir::{Scalar, Symmetry};
use std::f64::consts::PI;

/// The highest power of the direction that an integrand may have.
const MOST_MOMENTUM: i64 = 4;

/// What to integrate over the grid, for the integral of a term over all of space.
pub fn integrand(
    expander: &mut Expander,
    symmetry: Symmetry,
    id: TensorId,
    term: Term,
) -> Result<Term> {
    let Some(mean) = mean(expander, symmetry, term) else {
        let tensor = &expander.system.tensors[id];
        let message = format!(
            "`{}` lacks {} symmetry, and its mean over the rotations isn't known",
            tensor.name,
            symmetry.name()
        );
        let help = format!(
            "an integrand may depend on the direction as a polynomial of degree {MOST_MOMENTUM} at most"
        );
        return Err(Diagnostic::at(tensor.span, message, help));
    };
    let size = size_of_orbit(expander, symmetry);
    Ok(expander.graph.product(size, mean))
}

/// Each factor removes the part that turns with one angular momentum.
fn mean(expander: &mut Expander, symmetry: Symmetry, mut term: Term) -> Option<Term> {
    let mut turner = Turner::default();
    let mut invariance = Invariance::new(symmetry);
    if !invariance.has_invariant_choices(expander, term) {
        return None;
    }
    for momentum in 1..=MOST_MOMENTUM {
        if invariance.is_invariant(expander, term) {
            return Some(term);
        }
        let square = momentum * (momentum + i64::from(symmetry == Symmetry::Spherical));
        let mut terms = vec![term];
        for &generator in Generator::of(symmetry) {
            let once = turner.turn(expander, generator, term);
            terms.push(turner.turn(expander, generator, once).times(Coefficient::ratio(1, square)));
        }
        term = expander.graph.sum(terms);
    }
    invariance.is_invariant(expander, term).then_some(term)
}

/// The length of the circle, or the area of the sphere, that a point of the grid stands for.
fn size_of_orbit(expander: &mut Expander, symmetry: Symmetry) -> Term {
    let x = expander.coordinate(1);
    if symmetry == Symmetry::Spherical {
        return expander.graph.product(x, x).times(Coefficient::float(4.0 * PI));
    }

    // At order 2 an element on the axis stands for its disc, so that fluxes telescope.
    let mut radius = x;
    if expander.order == 2 {
        let on_axis = expander.graph.leaf(Atom::OnAxis, Axes::one(1));
        let spacing = expander.scalar(Scalar::Spacing(1)).times(Coefficient::ratio(1, 4));
        let mean_of_disc = expander.graph.product(on_axis, spacing);
        radius = expander.graph.sum([x, mean_of_disc]);
    }
    radius.times(Coefficient::float(2.0 * PI))
}
