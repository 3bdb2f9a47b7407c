//! Puts every expression at a position on the lattice.
//!
//! A position is the set of axes along which it lies half a step from a corner. In the placed
//! form only [`Placed::Read`] averages, and it can only hold a field or a stored value. The
//! operands of a [`Placed::Pointwise`] have no offset at all. So there is no way to write the
//! average of a product.

use crate::algebra::{Axes, Coefficient, NodeId, Op, Term};
use crate::lower::expand::{Atom, Expander, Smoothing};
use crate::weights::Stencil;
use ctnr_ir::{ComponentId, Scalar};
use rustc_hash::FxHashMap;

ctnr_ir::id! {
    /// A position in [`Placement::nodes`].
    PlacedId
}

/// Something that has values at a home of its own.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    Field(ComponentId),
    Rate(ComponentId),
    Stored(PlacedId),
}

#[derive(Clone, Debug)]
pub enum Placed {
    Scalar(Scalar),
    Coordinate {
        axis: usize,
        half: bool,
    },
    /// A source, averaged from its home so many times along each axis.
    Read {
        source: Source,
        varies: Axes,
        home: Axes,
        averages: Smoothing,
    },
    /// A difference, at a position that is or isn't `half` a step along its axis.
    Difference {
        stencil: Stencil,
        axis: usize,
        half: bool,
        operand: PlacedId,
    },
    /// Arithmetic on values at one and the same position.
    Pointwise(Op<()>, Vec<(Coefficient, PlacedId)>),
}

/// Operands come before what uses them.
#[derive(Default)]
pub struct Placement {
    pub nodes: Vec<Placed>,
    known: FxHashMap<(NodeId, Axes), PlacedId>,
}

impl Placement {
    /// Places a term, apart from its coefficient.
    pub fn place(&mut self, expander: &Expander, term: Term, position: Axes) -> PlacedId {
        let node = &expander.graph[term.node];
        let position = position & node.axes;
        if let Some(&known) = self.known.get(&(term.node, position)) {
            return known;
        }
        let read = |source, home: Axes, extra: Smoothing| {
            let apart = (home ^ position) & node.axes;
            let averages = std::array::from_fn(|axis| {
                extra[axis] + u8::from(apart.has(axis) != (extra[axis] % 2 == 1))
            });
            Placed::Read { source, varies: node.axes, home, averages }
        };
        let mut pointwise = |op| {
            let operands =
                node.operands.iter().map(|&t| (t.coefficient, self.place(expander, t, position)));
            Placed::Pointwise(op, operands.collect())
        };
        let placed = match node.op {
            Op::One => pointwise(Op::One),
            Op::Sum => pointwise(Op::Sum),
            Op::Product => pointwise(Op::Product),
            Op::Reciprocal => pointwise(Op::Reciprocal),
            Op::Call(function) => pointwise(Op::Call(function)),
            Op::Pair(function) => pointwise(Op::Pair(function)),
            Op::Select(comparison) => pointwise(Op::Select(comparison)),
            Op::Lookup(call) => pointwise(Op::Lookup(call)),
            Op::Leaf(Atom::Scalar(scalar)) => Placed::Scalar(scalar),
            Op::Leaf(Atom::Coordinate(axis)) => {
                Placed::Coordinate { axis, half: position.has(axis) }
            }
            Op::Leaf(Atom::Field(id, extra)) => {
                read(Source::Field(id), expander.components[id].home, extra)
            }
            Op::Leaf(Atom::Rate(id)) => {
                read(Source::Rate(id), expander.components[id].home, [0; 4])
            }
            Op::Leaf(Atom::Stored(value, home, extra)) => {
                read(Source::Stored(self.place(expander, value, home)), home, extra)
            }
            Op::Leaf(Atom::Derivative(stencil, axis, value)) => {
                let across =
                    if stencil == Stencil::Staggered { Axes::one(axis) } else { Axes::NONE };
                let operand = self.place(expander, value, position ^ across);
                Placed::Difference { stencil, axis, half: position.has(axis), operand }
            }
        };
        let id = PlacedId(self.nodes.len());
        self.nodes.push(placed);
        self.known.insert((term.node, position), id);
        id
    }
}
