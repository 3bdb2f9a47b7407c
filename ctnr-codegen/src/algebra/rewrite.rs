//! Substitution and differentiation.

use super::{Axes, Coefficient, Graph, Leaf, NodeId, Op, Shift, Term};
use ctnr_ir::{Binary, Function};
use rustc_hash::FxHashMap;
use std::f64::consts::FRAC_2_SQRT_PI;

/// Walks a graph and remembers its results. Use one for one rule.
pub struct Rewriter {
    /// The rule sees translations along these axes, and must commute with those along the rest.
    pinned: Axes,
    done: FxHashMap<(NodeId, Shift), Term>,
}

/// For graphs in which a leaf stands for itself wherever it is moved.
impl<L: Leaf> Graph<L> {
    /// The derivative of a term with respect to one leaf.
    pub fn slope(&mut self, term: Term, wanted: L) -> Term {
        Rewriter::new(Axes::NONE).derive(self, term, &mut |_, leaf, _| {
            if leaf == wanted { Term::ONE } else { Term::ZERO }
        })
    }

    /// A term with something else in the place of one leaf.
    pub fn replaced(&mut self, term: Term, old: L, new: Term) -> Term {
        Rewriter::new(Axes::NONE)
            .substitute(self, term, &mut |graph, leaf| (graph.as_leaf(leaf)? == old).then_some(new))
    }

    /// The leaves of a term, each with the axes along which it varies.
    pub fn leaves(&mut self, term: Term) -> Vec<(L, Axes)> {
        let mut leaves = Vec::new();
        Rewriter::new(Axes::NONE).derive(self, term, &mut |graph, leaf, own| {
            leaves.push((leaf, graph[own.node].axes));
            Term::ZERO
        });
        leaves
    }
}

impl Rewriter {
    pub fn new(pinned: Axes) -> Self {
        Rewriter { pinned, done: FxHashMap::default() }
    }

    /// Replaces each node for which the rule has an answer.
    pub fn substitute<L: Leaf>(
        &mut self,
        graph: &mut Graph<L>,
        term: Term,
        rule: &mut impl FnMut(&mut Graph<L>, Term) -> Option<Term>,
    ) -> Term {
        self.remembered(graph, term, |this, graph, term| {
            rule(graph, term).unwrap_or_else(|| {
                let old = graph.operands(term);
                let new: Vec<Term> =
                    old.iter().map(|&operand| this.substitute(graph, operand, rule)).collect();
                if new == old { term } else { graph.apply(graph[term.node].op, &new) }
            })
        })
    }

    /// Differentiates, given the derivative of each leaf.
    pub fn derive<L: Leaf>(
        &mut self,
        graph: &mut Graph<L>,
        term: Term,
        seed: &mut impl FnMut(&mut Graph<L>, L, Term) -> Term,
    ) -> Term {
        self.remembered(graph, term, |this, graph, term| {
            if let Some(leaf) = graph.as_leaf(term) {
                return seed(graph, leaf, term);
            }
            let operands = graph.operands(term);
            let rates: Vec<Term> =
                operands.iter().map(|&operand| this.derive(graph, operand, seed)).collect();
            if rates.iter().all(|rate| rate.is_zero()) {
                return Term::ZERO;
            }
            if graph[term.node].op == Op::Sum {
                return graph.apply(Op::<L>::Sum, &rates);
            }
            // A slope of zero times the rate of the other branch would let a NaN through.
            if let Op::Select(comparison) = graph[term.node].op {
                return graph.select(comparison, [operands[0], operands[1], rates[2], rates[3]]);
            }
            let mut parts = Vec::new();
            for (which, &rate) in rates.iter().enumerate().filter(|(_, rate)| !rate.is_zero()) {
                let slope = partial(graph, term, &operands, which);
                parts.push(graph.product(slope, rate));
            }
            graph.sum(parts)
        })
    }

    fn remembered<L: Leaf>(
        &mut self,
        graph: &mut Graph<L>,
        term: Term,
        compute: impl FnOnce(&mut Self, &mut Graph<L>, Term) -> Term,
    ) -> Term {
        // The caller reports a full graph; going on would only take long.
        if graph.is_full() {
            return term;
        }
        let part = |pinned| {
            std::array::from_fn(|a| if self.pinned.has(a) == pinned { term.shift[a] } else { 0 })
        };
        let shift = part(true);
        let rest = part(false);
        let result = match self.done.get(&(term.node, shift)) {
            Some(&result) => result,
            None => {
                let result = compute(self, graph, Term { shift, ..term.bare() });
                self.done.insert((term.node, shift), result);
                result
            }
        };
        graph.shifted(result, rest).times(term.coefficient)
    }
}

/// The derivative of a node with respect to one of its operands.
fn partial<L: Leaf>(graph: &mut Graph<L>, node: Term, operands: &[Term], which: usize) -> Term {
    let x = operands[0];
    match graph[node.node].op {
        Op::One | Op::Leaf(_) | Op::Sum => Term::ONE,
        Op::Select(_) => unreachable!("each branch is differentiated on its own"),
        Op::Product => operands[1 - which],
        Op::Reciprocal => -graph.product(node, node),
        Op::Call(function) => slope(graph, function, x, node),
        Op::Lookup(call) => graph.apply(Op::<L>::Lookup(call.along(which)), operands),
        Op::Pair(Binary::Pow) if which == 0 => {
            let lowered = graph.difference(operands[1], Term::ONE);
            let power = graph.pair(Binary::Pow, x, lowered);
            graph.product(operands[1], power)
        }
        Op::Pair(Binary::Pow) => {
            let log = graph.call(Function::Log, x);
            graph.product(node, log)
        }
        Op::Pair(Binary::Atan2) => {
            let squares = [0, 1].map(|side| graph.product(operands[side], operands[side]));
            let radius_squared = graph.sum(squares);
            graph.quotient(operands[1 - which], radius_squared).times(Coefficient::sign(which == 1))
        }
        Op::Pair(function) => {
            let lead = graph.difference(operands[which], operands[1 - which]);
            let sign =
                graph.call(Function::Sign, lead).times(Coefficient::sign(function == Binary::Min));
            graph.sum([Term::ONE, sign]).times(Coefficient::HALF)
        }
    }
}

/// The derivative of `y = function(x)`.
fn slope<L: Leaf>(graph: &mut Graph<L>, function: Function, x: Term, y: Term) -> Term {
    let mut one_plus_square = |of: Term, negative: bool| {
        let square = graph.product(of, of).times(Coefficient::sign(negative));
        graph.sum([Term::ONE, square])
    };
    match function {
        Function::Tan => one_plus_square(y, false),
        Function::Tanh => one_plus_square(y, true),
        Function::Atan => {
            let denominator = one_plus_square(x, false);
            graph.reciprocal(denominator)
        }
        Function::Asin | Function::Acos => {
            let square = one_plus_square(x, true);
            let root = graph.call(Function::Sqrt, square);
            graph.reciprocal(root).times(Coefficient::sign(function == Function::Acos))
        }
        Function::Erf => {
            let square = graph.product(x, x);
            graph.call(Function::Exp, -square).times(Coefficient::float(FRAC_2_SQRT_PI))
        }
        Function::Sqrt => graph.reciprocal(y).times(Coefficient::HALF),
        Function::Cbrt => graph.quotient(y, x).times(Coefficient::ratio(1, 3)),
        Function::Exp => y,
        Function::Log => graph.reciprocal(x),
        Function::Sin => graph.call(Function::Cos, x),
        Function::Cos => -graph.call(Function::Sin, x),
        Function::Sinh => graph.call(Function::Cosh, x),
        Function::Cosh => graph.call(Function::Sinh, x),
        Function::Abs => graph.call(Function::Sign, x),
        Function::Sign => Term::ZERO,
        Function::J0 => -graph.call(Function::J1, x),
        Function::J1 => {
            let (j0, ratio) = (graph.call(Function::J0, x), graph.quotient(y, x));
            graph.difference(j0, ratio)
        }
    }
}
