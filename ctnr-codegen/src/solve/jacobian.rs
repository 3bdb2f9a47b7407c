//! Solves a block for its newest level: directly where it can, or else by a correction that
//! the sweeps repeat.

use super::complex::{self, solve_for};
use super::equation::Block;
use super::linear::{Matrix, fields, solve_linear, uniform_jacobian};
use crate::algebra::{Axes, Coefficient, NodeId, Op, Rewriter, Term};
use crate::check::along_space_alone;
use crate::diagnostic::Result;
use crate::lower::Lowering;
use crate::lower::share::Input;
use ctnr_ir::{Array, Binary, ComponentId, Function, Slot};
use rustc_hash::FxHashMap;

/// A block with the new value of each unknown.
#[derive(Clone, Debug)]
pub struct Advance {
    pub block: Block,
    pub values: Vec<Term>,
    /// Whether the values are only better than the last, and read [`Array::Residual`].
    pub implicit: bool,
}

pub const DEPENDENT: &str = "its components are not independent";

pub fn advance(lowering: &mut Lowering, block: Block) -> Result<Advance> {
    let unknowns = fields(&block.unknowns);
    let stored: Vec<Term> =
        block.unknowns.iter().map(|&id| lowering.load(Slot::of(Array::Residual(id)))).collect();
    if !lowering.is_pointwise(&block.residuals, &unknowns) {
        let changes = if complex::is_complex(lowering, block.unknowns[0]) {
            complex::preconditioned(lowering, &block, stored)?
        } else {
            preconditioned(lowering, &block, stored)?
        };
        let values = corrected(lowering, &block, Some(0), changes);
        return Ok(Advance { block, values, implicit: true });
    }

    let jacobian = uniform_jacobian(lowering, &block.residuals, &unknowns);
    if lowering.reads_any(&jacobian.concat(), &unknowns, 0)
        || lowering.compares_any(&block.residuals, &unknowns)
    {
        let diagonal: Vec<Term> = (0..unknowns.len()).map(|row| jacobian[row][row]).collect();
        let changes = solve_for(lowering, &block.unknowns, jacobian, stored)
            .ok_or_else(|| block.undetermined(DEPENDENT))?;
        let changes = unless_infinite(lowering, changes, &diagonal);
        let values = corrected(lowering, &block, Some(0), changes);
        return Ok(Advance { block, values, implicit: true });
    }

    // The block is linear, so one Newton step is exact. From the old level, time differences drop out.
    let start = if lowering.reads_any(&block.residuals, &unknowns, -1) { Some(-1) } else { None };
    let residuals = with_new_level_from(lowering, &block.residuals, &block.unknowns, start);
    let changes = solve_for(lowering, &block.unknowns, jacobian, residuals)
        .ok_or_else(|| block.undetermined(DEPENDENT))?;
    let values = corrected(lowering, &block, start, changes);
    Ok(Advance { block, values, implicit: false })
}

/// Each unknown at some level, or zero, less its change.
fn corrected(
    lowering: &mut Lowering,
    block: &Block,
    level: Option<i32>,
    changes: Vec<Term>,
) -> Vec<Term> {
    let mut values = Vec::new();
    for (&id, change) in block.unknowns.iter().zip(changes) {
        let start = level.map_or(Term::ZERO, |level| lowering.load(Slot::field(id, level)));
        values.push(lowering.sharer.graph.difference(start, change));
    }
    values
}

/// Reads another level, or zero, in place of level 0 of some components.
pub fn with_new_level_from(
    lowering: &mut Lowering,
    terms: &[Term],
    components: &[ComponentId],
    level: Option<i32>,
) -> Vec<Term> {
    lowering.redirect(terms, |slot| {
        let is_new = components.iter().any(|&component| slot == Slot::field(component, 0));
        if is_new { level.map(|level| Slot { level, ..slot }) } else { Some(slot) }
    })
}

/// Applies an approximate inverse of the Jacobian to the residuals.
///
/// Components at different homes feel each other through averages. So smooth errors see the
/// whole matrix J, and the roughest only its diagonal D. With A the average to the corner,
/// D⁻¹ + Aᵀ (J⁻¹ − D⁻¹) A is right for both.
fn preconditioned(
    lowering: &mut Lowering,
    block: &Block,
    residuals: Vec<Term>,
) -> Result<Vec<Term>> {
    let unknowns = fields(&block.unknowns);
    let uniform = uniform_jacobian(lowering, &block.residuals, &unknowns);
    let mut known = FxHashMap::default();
    let mut matrix: Matrix = uniform
        .iter()
        .map(|row| row.iter().map(|&t| frozen(lowering, t, &mut known)).collect())
        .collect();

    let mut diagonals = Vec::new();
    let mut inverse_diagonal = Vec::new();
    let mut shortfalls = Vec::new();
    for row in 0..unknowns.len() {
        let diagonal = own_slope(lowering, block, row, &mut known)?;
        shortfalls.push(shortfall(lowering, diagonal, matrix[row][row]));
        matrix[row][row] = diagonal;
        diagonals.push(diagonal);
        inverse_diagonal.push(lowering.sharer.graph.reciprocal(diagonal));
    }

    let homes: Vec<Axes> = block
        .unknowns
        .iter()
        .map(|&id| lowering.expander.components[id].home & Axes::SPACE)
        .collect();
    let at_corner: Vec<Term> = residuals
        .iter()
        .zip(&homes)
        .map(|(&r, &home)| lowering.sharer.midpoint(r, home, home))
        .collect();
    let coupled = solve_linear(lowering, matrix, at_corner.clone())
        .ok_or_else(|| block.undetermined(DEPENDENT))?;
    let change = |row: usize| {
        let alone = lowering.sharer.graph.product(at_corner[row], inverse_diagonal[row]);
        let coupling = lowering.sharer.graph.difference(coupled[row], alone);
        let coupling = lowering.sharer.midpoint(coupling, Axes::NONE, homes[row]);
        let inverse = lowering.sharer.midpoint(inverse_diagonal[row], Axes::NONE, homes[row]);
        let own = lowering.sharer.graph.product(residuals[row], inverse);
        let shortfall = lowering.sharer.midpoint(shortfalls[row], Axes::NONE, homes[row]);
        let smooth = smoothed(lowering, residuals[row], homes[row]);
        let rest = lowering.sharer.graph.product(shortfall, smooth);
        lowering.sharer.graph.sum([own, coupling, rest])
    };
    let changes = (0..homes.len()).map(change).collect();
    Ok(unless_infinite(lowering, changes, &diagonals))
}

/// What the inverse of a row's own slope lacks for a smooth error, which feels the uniform slope.
///
/// The two differ where the new level is dissipated or diffused. If they are far apart the
/// equation is stiff, and the bound keeps rougher errors from being corrected too much.
fn shortfall(lowering: &mut Lowering, own: Term, uniform: Term) -> Term {
    let excess = lowering.sharer.graph.difference(own, uniform);
    if lowering.vanishes(excess) || lowering.vanishes(uniform) {
        return Term::ZERO;
    }

    let graph = &mut lowering.sharer.graph;
    let ratio = graph.quotient(own, uniform);
    let gain = graph.difference(ratio, Term::ONE);
    let gain = graph.pair(Binary::Max, gain, Term::ZERO);
    let gain = graph.pair(Binary::Min, gain, Term::constant(Coefficient::HALF));
    graph.quotient(gain, own)
}

/// The mean with weights ¼, ½, ¼ along each axis of space, which has nothing of the roughest waves.
fn smoothed(lowering: &mut Lowering, term: Term, home: Axes) -> Term {
    let space = lowering.expander.present & Axes::SPACE;
    let between = lowering.sharer.midpoint(term, home, space);
    lowering.sharer.midpoint(between, home ^ space, space)
}

/// How a row's residual changes with the one element that it is solved for.
fn own_slope(
    lowering: &mut Lowering,
    block: &Block,
    row: usize,
    known: &mut FxHashMap<NodeId, Term>,
) -> Result<Term> {
    let unknown = block.unknowns[row];
    let exact = derivative(lowering, block.residuals[row], &|input, shift| {
        Coefficient::integer((input.field() == Some(unknown) && shift == [0; 4]).into())
    });
    let mut slope = frozen(lowering, exact, known);
    if lowering.vanishes(slope) {
        slope = with_new_level_from(lowering, &[exact], &block.unknowns, Some(-1))[0];
    }

    if !lowering.vanishes(slope) {
        return Ok(slope);
    }
    if block.is_along_space_alone {
        return Err(along_space_alone(block.span));
    }
    Err(block.undetermined(format!("`{}` is only read in other cells", lowering.name(unknown))))
}

/// An infinite Jacobian gives a change of zero, which would pass for convergence. This adds
/// |J| − ||J||, which is zero for any number but not for infinity.
pub fn unless_infinite(
    lowering: &mut Lowering,
    changes: Vec<Term>,
    diagonal: &[Term],
) -> Vec<Term> {
    let graph = &mut lowering.sharer.graph;
    let guard = |(change, &slope): (Term, &Term)| {
        let size = graph.call(Function::Abs, slope);
        let again = graph.call(Function::Abs, size);
        let nothing = graph.difference(size, again);
        if graph[slope.node].uniform { change } else { graph.sum([change, nothing]) }
    };
    changes.into_iter().zip(diagonal).map(guard).collect()
}

/// The derivative when each element changes at the rate that `moves` gives it.
pub fn derivative(
    lowering: &mut Lowering,
    term: Term,
    moves: &dyn Fn(Input, [i32; 4]) -> Coefficient,
) -> Term {
    Rewriter::new(Axes::ALL).derive(&mut lowering.sharer.graph, term, &mut |_, input, leaf| {
        Term::constant(moves(input, leaf.shift))
    })
}

/// A term with every field constant, at its last value in the cell's corner. Differences
/// vanish, which leaves the principal part of a Jacobian, and little to compute.
pub fn frozen(lowering: &mut Lowering, term: Term, known: &mut FxHashMap<NodeId, Term>) -> Term {
    if let Some(result) = known.get(&term.node) {
        return result.times(term.coefficient);
    }
    let node = &lowering.sharer.graph[term.node];
    let result = match node.op {
        Op::Leaf(Input::Load(Array::Field(component), _)) => {
            let home = lowering.expander.components[component].home & Axes::SPACE;
            let last = lowering.load(Slot::field(component, -1));
            lowering.sharer.midpoint(last, home, home)
        }
        Op::One | Op::Leaf(_) => Term::of(term.node),
        op => {
            let operands = node.operands.to_vec();
            let operands: Vec<Term> =
                operands.into_iter().map(|operand| frozen(lowering, operand, known)).collect();
            match (op, &operands[..]) {
                (Op::Sum, &[only]) => only,
                _ => lowering.sharer.graph.apply(op, &operands),
            }
        }
    };
    known.insert(term.node, result);
    result.times(term.coefficient)
}
