//! Solves a block for its newest level: directly where it can, or else by a correction that
//! the sweeps repeat.

use super::Planner;
use super::equation::Block;
use super::linear::{Matrix, fields};
use crate::algebra::{Axes, Coefficient, NodeId, Op, Rewriter, Term};
use crate::check::along_space_alone;
use crate::diagnostic::Result;
use crate::lower::share::Input;
use ctnr_ir::{Array, ComponentId, Function, Slot};
use rustc_hash::FxHashMap;

/// A block with the new value of each unknown.
#[derive(Clone, Debug)]
pub struct Advance {
    pub block: Block,
    pub values: Vec<Term>,
    /// Whether the values are only better than the last, and read [`Array::Residual`].
    pub implicit: bool,
}

const DEPENDENT: &str = "its components are not independent";

impl Planner<'_> {
    pub(super) fn advance(&mut self, block: Block) -> Result<Advance> {
        let unknowns = fields(&block.unknowns);
        let stored: Vec<Term> =
            block.unknowns.iter().map(|&id| self.load(Slot::of(Array::Residual(id)))).collect();
        let (mut level, mut implicit) = (Some(0), true);
        let changes = if self.is_pointwise(&block.residuals, &unknowns) {
            let jacobian = self.uniform_jacobian(&block.residuals, &unknowns);
            let mut residuals = stored;
            if !self.reads_any(&jacobian.concat(), &unknowns, 0) {
                // One Newton step is exact. From the old level, time differences drop out.
                (level, implicit) =
                    (self.reads_any(&block.residuals, &unknowns, -1).then_some(-1), false);
                residuals = self.with_new_level_from(&block.residuals, &block.unknowns, level);
            }
            let diagonal: Vec<Term> = (0..unknowns.len()).map(|row| jacobian[row][row]).collect();
            let changes = self
                .solve_linear(jacobian, residuals)
                .ok_or_else(|| block.undetermined(DEPENDENT))?;
            if implicit { self.unless_infinite(changes, &diagonal) } else { changes }
        } else {
            self.preconditioned(&block, stored)?
        };
        let change = |(&id, change): (&ComponentId, Term)| {
            let start = level.map_or(Term::ZERO, |level| self.load(Slot::field(id, level)));
            self.sharer.graph.difference(start, change)
        };
        let values = block.unknowns.iter().zip(changes).map(change).collect();
        Ok(Advance { block, values, implicit })
    }

    /// Reads another level, or zero, in place of level 0 of some components.
    fn with_new_level_from(
        &mut self,
        terms: &[Term],
        components: &[ComponentId],
        level: Option<i32>,
    ) -> Vec<Term> {
        self.redirect(terms, |slot| {
            let is_new = components.iter().any(|&component| slot == Slot::field(component, 0));
            is_new.then_some(level.map(|level| Slot { level, ..slot }))
        })
    }

    /// Applies an approximate inverse of the Jacobian to the residuals.
    ///
    /// Components at different homes feel each other through averages. So smooth errors see the
    /// whole matrix J, and the roughest only its diagonal D. With A the average to the corner,
    /// D⁻¹ + Aᵀ (J⁻¹ − D⁻¹) A is right for both.
    fn preconditioned(&mut self, block: &Block, residuals: Vec<Term>) -> Result<Vec<Term>> {
        let unknowns = fields(&block.unknowns);
        let uniform = self.uniform_jacobian(&block.residuals, &unknowns);
        let mut frozen = FxHashMap::default();
        let mut matrix: Matrix = uniform
            .iter()
            .map(|row| row.iter().map(|&t| self.frozen(t, &mut frozen)).collect())
            .collect();
        let (mut diagonals, mut inverse_diagonal) = (Vec::new(), Vec::new());
        for (row, (&residual, &unknown)) in block.residuals.iter().zip(&unknowns).enumerate() {
            let own = self.derivative(residual, &|input, shift| {
                Coefficient::integer((input == unknown && shift == [0; 4]).into())
            });
            let mut diagonal = self.frozen(own, &mut frozen);
            if self.vanishes(diagonal) {
                diagonal = self.with_new_level_from(&[own], &block.unknowns, Some(-1))[0];
            }
            if self.vanishes(diagonal) && block.is_along_space_alone {
                return Err(along_space_alone(block.span));
            }
            if self.vanishes(diagonal) {
                let why =
                    format!("`{}` is only read in other cells", self.name(block.unknowns[row]));
                return Err(block.undetermined(why));
            }
            matrix[row][row] = diagonal;
            diagonals.push(diagonal);
            inverse_diagonal.push(self.sharer.graph.reciprocal(diagonal));
        }
        let homes: Vec<Axes> = block
            .unknowns
            .iter()
            .map(|&id| self.expander.components[id].home & Axes::SPACE)
            .collect();
        let at_corner: Vec<Term> = residuals
            .iter()
            .zip(&homes)
            .map(|(&r, &home)| self.sharer.midpoint(r, home, home))
            .collect();
        let coupled = self
            .solve_linear(matrix, at_corner.clone())
            .ok_or_else(|| block.undetermined(DEPENDENT))?;
        let change = |row: usize| {
            let alone = self.sharer.graph.product(at_corner[row], inverse_diagonal[row]);
            let coupling = self.sharer.graph.difference(coupled[row], alone);
            let coupling = self.sharer.midpoint(coupling, Axes::NONE, homes[row]);
            let inverse = self.sharer.midpoint(inverse_diagonal[row], Axes::NONE, homes[row]);
            let own = self.sharer.graph.product(residuals[row], inverse);
            self.sharer.graph.sum([own, coupling])
        };
        let changes = (0..homes.len()).map(change).collect();
        Ok(self.unless_infinite(changes, &diagonals))
    }

    /// An infinite Jacobian gives a change of zero, which would pass for convergence. This adds
    /// |J| − ||J||, which is zero for any number but not for infinity.
    fn unless_infinite(&mut self, changes: Vec<Term>, diagonal: &[Term]) -> Vec<Term> {
        let graph = &mut self.sharer.graph;
        let guard = |(change, &slope): (Term, &Term)| {
            let size = graph.call(Function::Abs, slope);
            let again = graph.call(Function::Abs, size);
            let nothing = graph.difference(size, again);
            if graph[slope.node].uniform { change } else { graph.sum([change, nothing]) }
        };
        changes.into_iter().zip(diagonal).map(guard).collect()
    }

    /// The derivative when each element changes at the rate that `moves` gives it.
    pub(super) fn derivative(
        &mut self,
        term: Term,
        moves: &dyn Fn(Input, [i32; 4]) -> Coefficient,
    ) -> Term {
        Rewriter::new(Axes::ALL).derive(&mut self.sharer.graph, term, &mut |_, input, leaf| {
            Term::constant(moves(input, leaf.shift))
        })
    }

    /// A term with every field constant, at its last value in the cell's corner. Differences
    /// vanish, which leaves the principal part of a Jacobian, and little to compute.
    pub(super) fn frozen(&mut self, term: Term, known: &mut FxHashMap<NodeId, Term>) -> Term {
        if let Some(frozen) = known.get(&term.node) {
            return frozen.times(term.coefficient);
        }
        let node = &self.sharer.graph[term.node];
        let frozen = match node.op {
            Op::Leaf(Input::Load(Array::Field(component), _)) => {
                let home = self.expander.components[component].home & Axes::SPACE;
                let last = self.load(Slot::field(component, -1));
                self.sharer.midpoint(last, home, home)
            }
            Op::One | Op::Leaf(_) => Term::of(term.node),
            op => {
                let operands = node.operands.to_vec();
                let operands: Vec<Term> =
                    operands.into_iter().map(|operand| self.frozen(operand, known)).collect();
                match (op, &operands[..]) {
                    (Op::Sum, &[only]) => only,
                    _ => self.sharer.graph.apply(op, &operands),
                }
            }
        };
        known.insert(term.node, frozen);
        frozen.times(term.coefficient)
    }
}
