//! Equations for complex unknowns, whose rows and columns come in pairs: a real part, and then an
//! imaginary one.
//!
//! The real part of `I * d(psi, _0)` holds only the imaginary part of `psi`. So neither row belongs
//! to one unknown, and each pair is solved as a whole.

use super::equation::Block;
use super::jacobian::{DEPENDENT, derivative, frozen, unless_infinite, with_new_level_from};
use super::linear::{Matrix, fields, known_size, solve_linear, uniform_jacobian};
use crate::algebra::{Axes, Coefficient, Graph, NodeId, Term};
use crate::check::along_space_alone;
use crate::diagnostic::Result;
use crate::lower::Lowering;
use crate::lower::share::Input;
use ctnr_ir::{ComplexPart, ComponentId};
use rustc_hash::FxHashMap;

/// How the two parts of a residual change with the two parts of its unknown.
type Slope = [[Term; 2]; 2];

pub fn is_complex(lowering: &Lowering, component: ComponentId) -> bool {
    ComplexPart::of(&lowering.expander.components[component].values).is_some()
}

/// Solves a linear system for some unknowns, real or complex.
pub fn solve_for(
    lowering: &mut Lowering,
    unknowns: &[ComponentId],
    mut matrix: Matrix,
    mut right: Vec<Term>,
) -> Option<Vec<Term>> {
    if is_complex(lowering, unknowns[0]) {
        for row in (0..right.len()).step_by(2) {
            make_pivot_real(lowering, &mut matrix, &mut right, row);
        }
    }
    solve_linear(lowering, matrix, right)
}

/// Multiplies a pair of rows by the conjugate of its coefficient z. The pivot is then |z|², where
/// either part of z alone might pass through zero.
fn make_pivot_real(lowering: &mut Lowering, matrix: &mut Matrix, right: &mut [Term], row: usize) {
    let slope = [row, row + 1].map(|own| [matrix[own][row], matrix[own][row + 1]]);
    let is_real = slope[0][1].is_zero() && slope[1][0].is_zero();
    // Among sizes that it knows, the elimination finds a good pivot by itself.
    let is_known = slope.as_flattened().iter().all(|&term| known_size(lowering, term).is_some());
    if is_real || is_known || is_singular(lowering, slope) {
        return;
    }

    let graph = &mut lowering.sharer.graph;
    let adjugate = adjugate(slope);
    for column in 0..right.len() {
        [matrix[row][column], matrix[row + 1][column]] =
            apply(graph, adjugate, [matrix[row][column], matrix[row + 1][column]]);
    }
    [right[row], right[row + 1]] = apply(graph, adjugate, [right[row], right[row + 1]]);
}

/// As for real unknowns, D⁻¹ + Aᵀ (J⁻¹ − D⁻¹) A on the residuals, but D has a pair in each entry.
pub fn preconditioned(
    lowering: &mut Lowering,
    block: &Block,
    residuals: Vec<Term>,
) -> Result<Vec<Term>> {
    let mut known = FxHashMap::default();
    let mut matrix = uniform_jacobian(lowering, &block.residuals, &fields(&block.unknowns));
    for entry in matrix.iter_mut().flatten() {
        *entry = frozen(lowering, *entry, &mut known);
    }

    let mut homes = Vec::new();
    let mut at_corner = Vec::new();
    let mut determinants = Vec::new();
    let mut own = Vec::new();
    let mut alone = Vec::new();
    for row in (0..residuals.len()).step_by(2) {
        let slope = own_slope(lowering, block, row, &mut known)?;
        matrix[row][row..row + 2].copy_from_slice(&slope[0]);
        matrix[row + 1][row..row + 2].copy_from_slice(&slope[1]);

        let home = lowering.expander.components[block.unknowns[row]].home & Axes::SPACE;
        let sharer = &mut lowering.sharer;
        let determinant = determinant(&mut sharer.graph, slope);
        let inverse = adjugate(slope).map(|row| row.map(|t| sharer.graph.quotient(t, determinant)));
        let at_home = inverse.map(|row| row.map(|t| sharer.midpoint(t, Axes::NONE, home)));
        let pair = [residuals[row], residuals[row + 1]];
        let averaged = pair.map(|residual| sharer.midpoint(residual, home, home));

        homes.extend([home; 2]);
        at_corner.extend(averaged);
        determinants.extend([determinant; 2]);
        own.extend(apply(&mut sharer.graph, at_home, pair));
        alone.extend(apply(&mut sharer.graph, inverse, averaged));
    }

    if residuals.len() > 2 {
        let coupled = solve_for(lowering, &block.unknowns, matrix, at_corner)
            .ok_or_else(|| block.undetermined(DEPENDENT))?;
        for (row, change) in own.iter_mut().enumerate() {
            let coupling = lowering.sharer.graph.difference(coupled[row], alone[row]);
            if !lowering.vanishes(coupling) {
                let coupling = lowering.sharer.midpoint(coupling, Axes::NONE, homes[row]);
                *change = lowering.sharer.graph.sum([*change, coupling]);
            }
        }
    }
    Ok(unless_infinite(lowering, own, &determinants))
}

/// How a pair of residuals changes with the one element that it is solved for.
fn own_slope(
    lowering: &mut Lowering,
    block: &Block,
    row: usize,
    known: &mut FxHashMap<NodeId, Term>,
) -> Result<Slope> {
    let exact = [row, row + 1].map(|residual| {
        [row, row + 1].map(|column| {
            let unknown = Some(block.unknowns[column]);
            derivative(lowering, block.residuals[residual], &|input, shift| {
                Coefficient::integer((input.field() == unknown && shift == [0; 4]).into())
            })
        })
    });
    let mut slope = exact.map(|row| row.map(|term| frozen(lowering, term, known)));
    if is_singular(lowering, slope) {
        let mut last = |term| with_new_level_from(lowering, &[term], &block.unknowns, Some(-1))[0];
        slope = exact.map(|row| row.map(&mut last));
    }

    if !is_singular(lowering, slope) {
        return Ok(slope);
    }
    if block.is_along_space_alone {
        return Err(along_space_alone(block.span));
    }
    let [re, im] = [row, row + 1].map(|row| lowering.name(block.unknowns[row]));
    Err(block.undetermined(format!("it doesn't fix both `{re}` and `{im}` in their own cell")))
}

fn is_singular(lowering: &mut Lowering, slope: Slope) -> bool {
    let determinant = determinant(&mut lowering.sharer.graph, slope);
    lowering.vanishes(determinant)
}

fn determinant(graph: &mut Graph<Input>, [[a, b], [c, d]]: Slope) -> Term {
    let products = [graph.product(a, d), -graph.product(b, c)];
    graph.sum(products)
}

fn adjugate([[a, b], [c, d]]: Slope) -> Slope {
    [[d, -b], [-c, a]]
}

fn apply(graph: &mut Graph<Input>, matrix: Slope, [re, im]: [Term; 2]) -> [Term; 2] {
    matrix.map(|[first, second]| {
        let products = [graph.product(first, re), graph.product(second, im)];
        graph.sum(products)
    })
}
