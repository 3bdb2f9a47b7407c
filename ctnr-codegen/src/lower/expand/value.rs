//! The number that a formula has at one point.

use super::{Atom, Expander};
use crate::algebra::{NodeId, Op, Term};
use ctnr_ir::MOST_ARGUMENTS;
use rustc_hash::FxHashMap;

impl Expander<'_> {
    /// `known` keeps the values of the nodes, for other terms at the same point.
    pub fn value(
        &self,
        term: Term,
        leaf: &impl Fn(Atom) -> f64,
        known: &mut FxHashMap<NodeId, f64>,
    ) -> f64 {
        if let Some(value) = known.get(&term.node) {
            return value * term.coefficient.value();
        }
        let node = &self.graph[term.node];
        let operands: Vec<f64> =
            node.operands.iter().map(|&one| self.value(one, leaf, known)).collect();
        let padded = |at: usize| operands.get(at).copied().unwrap_or(0.0);
        let value = match node.op {
            Op::One => 1.0,
            Op::Sum => operands.iter().sum(),
            Op::Product => operands[0] * operands[1],
            Op::Reciprocal => operands[0].recip(),
            Op::Call(function) => function.apply(operands[0]),
            Op::Pair(function) => function.apply(operands[0], operands[1]),
            Op::Select(comparison) => comparison.select(std::array::from_fn(padded)),
            Op::Lookup(call) => {
                let arguments: [f64; MOST_ARGUMENTS] = std::array::from_fn(padded);
                self.tables.value(call, arguments, true)
            }
            Op::Leaf(atom) => leaf(atom),
        };
        known.insert(term.node, value);
        value * term.coefficient.value()
    }
}
