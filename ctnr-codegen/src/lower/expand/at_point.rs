//! A scalar as it is needed for interpolation to one point.
//!
//! A scalar may be rough where the fields are smooth, as on the axis of a tetrad. So its own
//! coordinates are held at the point, and only what it takes from the lattice varies. Beyond a
//! mirror, each field and derivative takes its own sign, so the scalar needs no parity.

use super::derivative::difference;
use super::{Atom, Expander};
use crate::algebra::{Axes, Graph, Rewriter, Term};
use ctnr_ir::Scalar;
use rustc_hash::FxHashMap;

impl Expander<'_> {
    /// `odd` has, for each component, the axes across which it changes its sign.
    pub fn at_point(&mut self, term: Term, mirrors: Axes, odd: &[Axes]) -> Term {
        let mut images = Images { mirrors, odd, done: FxHashMap::default() };
        Rewriter::new(Axes::NONE).substitute(&mut self.graph, term, &mut |graph, leaf| {
            Some(match graph.as_leaf(leaf)? {
                Atom::Coordinate(axis @ 1..) => {
                    graph.leaf(Atom::Scalar(Scalar::Point(axis)), Axes::NONE)
                }
                _ => images.of(graph, leaf),
            })
        })
    }
}

/// Values on either side of some mirrors, from those on the grid's side.
struct Images<'a> {
    mirrors: Axes,
    odd: &'a [Axes],
    done: FxHashMap<Atom, Term>,
}

impl Images<'_> {
    fn of(&mut self, graph: &mut Graph<Atom>, term: Term) -> Term {
        Rewriter::new(Axes::NONE).substitute(graph, term, &mut |graph, leaf| {
            let atom = graph.as_leaf(leaf)?;
            if let Some(&known) = self.done.get(&atom) {
                return Some(known);
            }
            let image = self.of_leaf(graph, atom, leaf);
            self.done.insert(atom, image);
            Some(image)
        })
    }

    fn of_leaf(&mut self, graph: &mut Graph<Atom>, atom: Atom, leaf: Term) -> Term {
        let (mut image, odd) = match atom {
            Atom::Field(component, _) | Atom::Rate(component) => (leaf, self.odd[component]),
            Atom::Coordinate(axis) => (leaf, Axes::one(axis)),
            Atom::Scalar(_) => (leaf, Axes::NONE),
            Atom::Stored(value, home, smoothing) => {
                let value = self.of(graph, value);
                let stored = Atom::Stored(value.bare(), home, smoothing);
                (graph.leaf(stored, graph[leaf.node].axes).times(value.coefficient), Axes::NONE)
            }
            Atom::Derivative(stencil, axis, operand) => {
                let operand = self.of(graph, operand);
                let odd = if stencil.is_odd() { Axes::one(axis) } else { Axes::NONE };
                (difference(graph, stencil, axis, operand), odd)
            }
        };
        for axis in (1..4).filter(|&axis| (odd & self.mirrors).has(axis)) {
            let side = graph.leaf(Atom::Scalar(Scalar::Side(axis)), Axes::NONE);
            image = graph.product(side, image);
        }
        image
    }
}
