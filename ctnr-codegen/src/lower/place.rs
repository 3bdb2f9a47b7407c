//! Puts every expression at a position on the lattice.
//!
//! A position is the set of axes along which it lies half a step from a corner. In the placed
//! form only [`Placed::Read`] averages, and it can only hold a field or a stored value. The
//! operands of a [`Placed::Pointwise`] have no offset at all. So there is no way to write the
//! average of a product.

use crate::algebra::{Axes, Coefficient, Graph, NodeId, Op, Term};
use crate::lower::expand::{Atom, FieldComponent, Smoothing};
use crate::weights::Stencil;
use ctnr_ir::{Comparison, ComponentId, Function, Scalar};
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

/// What is to be placed. Its axes are those of the lattice.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub graph: &'a Graph<Atom>,
    pub components: &'a [FieldComponent],
}

/// Operands come before what uses them.
#[derive(Default)]
pub struct Placement {
    pub nodes: Vec<Placed>,
    known: FxHashMap<(NodeId, Axes), PlacedId>,
    /// Whether a state left or right of a face was asked for between two faces.
    pub has_state_off_a_face: bool,
}

impl Placement {
    /// Places a term, apart from its coefficient.
    pub fn place(&mut self, terms: Terms, term: Term, position: Axes) -> PlacedId {
        let node = &terms.graph[term.node];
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
                node.operands.iter().map(|&t| (t.coefficient, self.place(terms, t, position)));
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
                read(Source::Field(id), terms.components[id].home, extra)
            }
            Op::Leaf(Atom::Rate(id)) => read(Source::Rate(id), terms.components[id].home, [0; 4]),
            Op::Leaf(Atom::Stored(value, home, extra)) => {
                read(Source::Stored(self.place(terms, value, home)), home, extra)
            }
            Op::Leaf(Atom::Derivative(stencil, axis, value)) => {
                self.has_state_off_a_face |=
                    matches!(stencil, Stencil::Pick(_)) && position.has(axis);
                let across = if stencil.is_staggered() { Axes::one(axis) } else { Axes::NONE };
                let operand = self.place(terms, value, position ^ across);
                Placed::Difference { stencil, axis, half: position.has(axis), operand }
            }
            Op::Leaf(Atom::OverRadius) => self.over_radius(position.has(1)),
            Op::Leaf(Atom::OnAxis) if position.has(1) => Placed::Pointwise(Op::Sum, Vec::new()),
            Op::Leaf(Atom::OnAxis) => {
                let one = self.push(Placed::Pointwise(Op::One, Vec::new()));
                self.on_axis([(Coefficient::ONE, one), (Coefficient::ZERO, one)])
            }
            Op::Leaf(Atom::Jet(..) | Atom::Supplied(_) | Atom::Argument(_)) => {
                unreachable!("the reduction, the surface or a template has taken these out")
            }
        };
        let id = self.push(placed);
        self.known.insert((term.node, position), id);
        id
    }

    fn push(&mut self, placed: Placed) -> PlacedId {
        self.nodes.push(placed);
        PlacedId(self.nodes.len() - 1)
    }

    /// The axis is at a corner, so half a step from one there is nothing to choose.
    fn over_radius(&mut self, half: bool) -> Placed {
        let radius = self.push(Placed::Coordinate { axis: 1, half });
        let inverse = Placed::Pointwise(Op::Reciprocal, vec![(Coefficient::ONE, radius)]);
        if half {
            return inverse;
        }
        let inverse = self.push(inverse);
        self.on_axis([(Coefficient::ZERO, inverse), (Coefficient::ONE, inverse)])
    }

    /// At a corner, the first value on the axis and the second elsewhere.
    fn on_axis(&mut self, [on, off]: [(Coefficient, PlacedId); 2]) -> Placed {
        let x = self.push(Placed::Coordinate { axis: 1, half: false });
        let distance =
            self.push(Placed::Pointwise(Op::Call(Function::Abs), vec![(Coefficient::ONE, x)]));
        let spacing = self.push(Placed::Scalar(Scalar::Spacing(1)));
        let sides = [(Coefficient::ONE, distance), (Coefficient::ratio(1, 1_000_000), spacing)];
        Placed::Pointwise(Op::Select(Comparison::Less), [sides, [on, off]].concat())
    }
}
