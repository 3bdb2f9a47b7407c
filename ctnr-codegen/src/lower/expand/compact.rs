//! Makes a second derivative compact where something varies between its two differences.
//!
//! Two centred differences in a row don't see the shortest wave. With nothing between them they
//! are simply replaced. For ∂F(∂u) this adds what the compact stencil has beyond the wide one,
//! with the slope κ = ∂F/∂(∂u) between its two halves, after Mattsson (2012). For F = κ ∂u that
//! stays in conservation form, keeps the order, and damps every wave where κ > 0.

use super::Atom;
use super::derivative::difference;
use crate::algebra::{Axes, Coefficient, Graph, Rewriter, Term};
use crate::weights::{self, Stencil};
use rustc_hash::FxHashMap;

pub struct Compactor {
    excess: Vec<(u8, Coefficient)>,
    /// What each leaf became.
    done: FxHashMap<Atom, Term>,
    /// Whether anything has needed it.
    pub has_acted: bool,
}

impl Compactor {
    pub fn new(order: usize) -> Compactor {
        let excess = weights::compact_excess(order);
        Compactor { excess, done: FxHashMap::default(), has_acted: false }
    }

    pub fn apply(&mut self, graph: &mut Graph<Atom>, term: Term) -> Term {
        Rewriter::new(Axes::NONE).substitute(graph, term, &mut |graph, leaf| {
            let atom = graph.as_leaf(leaf)?;
            if let Some(&known) = self.done.get(&atom) {
                return Some(known);
            }
            let compact = self.leaf(graph, atom, graph[leaf.node].axes);
            self.done.insert(atom, compact);
            Some(compact)
        })
    }

    fn leaf(&mut self, graph: &mut Graph<Atom>, atom: Atom, axes: Axes) -> Term {
        match atom {
            Atom::Stored(value, home, smoothing) => {
                let value = self.apply(graph, value);
                graph
                    .leaf(Atom::Stored(value.bare(), home, smoothing), axes)
                    .times(value.coefficient)
            }
            Atom::Derivative(stencil, axis, operand) => {
                let inner = self.apply(graph, operand);
                let wide = graph.leaf(Atom::Derivative(stencil, axis, inner.bare()), axes);
                let excess = match stencil {
                    Stencil::Centred => self.excess_of(graph, operand, axis),
                    _ => Term::ZERO,
                };
                self.has_acted |= !excess.is_zero();
                graph.sum([wide.times(inner.coefficient), excess])
            }
            _ => graph.leaf(atom, axes),
        }
    }

    /// What to add to the centred difference of a flux along an axis.
    fn excess_of(&mut self, graph: &mut Graph<Atom>, flux: Term, axis: usize) -> Term {
        let mut terms = Vec::new();
        for (atom, _) in graph.leaves(flux) {
            let Some(primitive) = primitive(graph, atom, axis) else { continue };
            let slope = graph.slope(flux, atom);
            let slope = self.apply(graph, slope);
            let primitive = self.apply(graph, primitive);
            for &(times, weight) in &self.excess {
                let mut factor = slope;
                if times % 2 == 1 {
                    let rise = difference(graph, Stencil::Ahead(1), axis, slope);
                    factor = graph.sum([slope, rise.times(Coefficient::HALF)]);
                }
                let inner = difference(graph, Stencil::Ahead(times), axis, primitive);
                let weighted = graph.product(factor, inner);
                terms.push(difference(graph, Stencil::Behind(times), axis, weighted).times(weight));
            }
        }
        graph.sum(terms)
    }
}

/// The term whose centred difference along an axis a leaf is, if there is one.
fn primitive(graph: &mut Graph<Atom>, atom: Atom, axis: usize) -> Option<Term> {
    let Atom::Derivative(stencil, along, operand) = atom else { return None };
    if along == axis {
        return (stencil == Stencil::Centred).then_some(operand);
    }
    let inner = primitive(graph, graph.as_leaf(operand)?, axis)?;
    Some(difference(graph, stencil, along, inner))
}
