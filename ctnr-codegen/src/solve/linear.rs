//! Small linear systems, solved symbolically.

use crate::algebra::{Axes, Coefficient, Graph, Rewriter, Term};
use crate::lower::Lowering;
use crate::lower::share::Input;
use ctnr_ir::{Array, ComponentId, Scalar};

pub type Matrix = Vec<Vec<Term>>;

/// A pivot below this share of its column would lose too many digits.
const SMALL_PIVOT: f64 = 1e-2;

/// Irrational, so that a sum such as 2/Δt − 2 doesn't vanish by chance.
const TYPICAL_STEP: f64 = std::f64::consts::PI / 1000.0;

/// The derivative of each term when level 0 of each unknown changes by the same in every cell.
pub fn uniform_jacobian(lowering: &mut Lowering, terms: &[Term], unknowns: &[Input]) -> Matrix {
    let mut matrix = vec![vec![Term::ZERO; unknowns.len()]; terms.len()];
    let footprints: Vec<_> = terms.iter().map(|&term| lowering.footprint(&[term])).collect();
    for (column, &unknown) in unknowns.iter().enumerate() {
        let mut rewriter = Rewriter::new(Axes::TIME);
        for row in (0..terms.len()).filter(|&row| footprints[row].contains_key(&(unknown, 0))) {
            matrix[row][column] =
                rewriter.derive(&mut lowering.sharer.graph, terms[row], &mut |_, input, leaf| {
                    if input == unknown && leaf.shift[0] == 0 { Term::ONE } else { Term::ZERO }
                });
        }
    }
    matrix
}

/// The size of a term that depends only on parameters and steps, for a typical step.
pub fn known_size(lowering: &mut Lowering, term: Term) -> Option<f64> {
    if !lowering.sharer.graph[term.node].uniform {
        return None;
    }
    let mut number = |graph: &mut Graph<Input>, leaf: Term| match graph.as_leaf(leaf)? {
        Input::Scalar(Scalar::Spacing(_)) => Some(Term::constant(Coefficient::float(TYPICAL_STEP))),
        Input::Scalar(Scalar::Parameter(parameter)) => {
            Some(Term::constant(Coefficient::float(lowering.parameters.get(parameter)?.1)))
        }
        _ => None,
    };
    let value = Rewriter::new(Axes::NONE).substitute(&mut lowering.sharer.graph, term, &mut number);
    Some(value.as_constant()?.value().abs())
}

/// The first row that isn't identically zero in a column, unless it is known to be far smaller
/// than another.
fn pivot(lowering: &mut Lowering, matrix: &Matrix, column: usize) -> Option<usize> {
    let first = (column..matrix.len()).find(|&row| !lowering.vanishes(matrix[row][column]))?;
    let Some(size) = known_size(lowering, matrix[first][column]) else { return Some(first) };
    let sizes = (first..matrix.len())
        .filter_map(|row| Some((known_size(lowering, matrix[row][column])?, row)));
    let larger = sizes.filter(|other| SMALL_PIVOT * other.0 > size);
    Some(larger.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(first, |(_, row)| row))
}

/// Gaussian elimination. `None` if the matrix is singular for all values of the fields.
pub fn solve_linear(
    lowering: &mut Lowering,
    mut matrix: Matrix,
    mut right: Vec<Term>,
) -> Option<Vec<Term>> {
    let size = right.len();
    let mut inverse_pivots = Vec::new();
    for column in 0..size {
        let pivot = pivot(lowering, &matrix, column)?;
        matrix.swap(column, pivot);
        right.swap(column, pivot);
        let graph = &mut lowering.sharer.graph;
        let inverse = graph.reciprocal(matrix[column][column]);
        inverse_pivots.push(inverse);
        for row in column + 1..size {
            if matrix[row][column].is_zero() || graph.is_full() {
                continue;
            }
            let factor = graph.product(matrix[row][column], inverse);
            for other in column + 1..size {
                let product = graph.product(factor, matrix[column][other]);
                matrix[row][other] = graph.difference(matrix[row][other], product);
            }
            let product = graph.product(factor, right[column]);
            right[row] = graph.difference(right[row], product);
        }
    }
    let graph = &mut lowering.sharer.graph;
    for row in (0..size).rev() {
        let mut terms: Vec<Term> =
            (row + 1..size).map(|known| -graph.product(matrix[row][known], right[known])).collect();
        terms.push(right[row]);
        let rest = graph.sum(terms);
        right[row] = graph.product(rest, inverse_pivots[row]);
    }
    Some(right)
}

pub fn fields(components: &[ComponentId]) -> Vec<Input> {
    components.iter().map(|&component| Input::Load(Array::Field(component), false)).collect()
}
