//! A scalar as it is needed for interpolation to one point.
//!
//! A scalar may be rough where the fields are smooth, as on the axis of a tetrad. So its own
//! coordinates are held at the point, and only what it takes from the lattice varies. They are
//! measured from [`Scalar::Centre`].

use super::images::Images;
use super::{Atom, Expander};
use crate::algebra::{Axes, Rewriter, Term};
use ctnr_ir::Scalar;

impl Expander<'_> {
    /// `odd` has, for each component, the axes across which it changes its sign.
    pub fn at_point(&mut self, term: Term, mirrors: Axes, odd: &[Axes]) -> Term {
        let mut images = Images::new(odd);
        for axis in 1..4 {
            if mirrors.has(axis) {
                images.signs[axis] = self.scalar(Scalar::Side(axis));
            }
            let (own, centre) = (self.coordinate(axis), self.scalar(Scalar::Centre(axis)));
            let turned = self.graph.product(images.signs[axis], own);
            images.coordinates[axis] = Some(self.graph.difference(turned, centre));
        }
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
