//! Turns the placed form into arithmetic on array elements, in a graph in which values that
//! differ only by a translation are one node.
//!
//! Element `i` of a component that is staggered in space lies at `i + ½`. Level `n` of one that
//! is staggered in time lies at `n − ½`, so that level 0 is the newest of both kinds.

use crate::algebra::{Axes, Coefficient, Graph, Leaf, Op, Term};
use crate::lower::expand::Smoothing;
use crate::lower::place::{Placed, PlacedId, Placement, Source};
use crate::weights::{self, Stencil, Taps};
use ctnr_ir::{Array, ComponentId, Scalar, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    /// An array, or with `true` its perturbation.
    Load(Array, bool),
    /// A time derivative that is still to be replaced by its equation.
    Rate(ComponentId),
    /// The coordinate of the cell's corner.
    Coordinate(usize),
    Scalar(Scalar),
}

impl Leaf for Input {
    fn is_uniform(&self) -> bool {
        matches!(self, Input::Scalar(_) | Input::Coordinate(0))
    }
}

impl Input {
    pub fn slot(self, level: i32) -> Option<Slot> {
        match self {
            Input::Load(array, tangent) => Some(Slot { array, level, tangent }),
            _ => None,
        }
    }

    pub fn field(self) -> Option<ComponentId> {
        match self {
            Input::Load(Array::Field(component), false) => Some(component),
            _ => None,
        }
    }
}

pub struct Sharer {
    pub graph: Graph<Input>,
    order: usize,
    shared: Vec<Term>,
}

/// Where element 0 lies, in half steps.
pub fn origin(axis: usize, half: bool) -> i32 {
    i32::from(half) * if axis == 0 { -1 } else { 1 }
}

impl Sharer {
    pub fn new(order: usize) -> Self {
        Sharer { graph: Graph::default(), order, shared: Vec::new() }
    }

    pub fn share(&mut self, placement: &Placement, id: PlacedId) -> Term {
        while self.shared.len() <= id.0 && !self.graph.is_full() {
            let term = self.lower(placement, &placement.nodes[self.shared.len()]);
            self.shared.push(term);
        }
        self.shared.get(id.0).copied().unwrap_or(Term::ZERO)
    }

    pub fn scalar(&mut self, scalar: Scalar) -> Term {
        self.graph.leaf(Input::Scalar(scalar), Axes::NONE)
    }

    fn lower(&mut self, placement: &Placement, placed: &Placed) -> Term {
        match *placed {
            Placed::Scalar(scalar) => self.scalar(scalar),
            Placed::Coordinate { axis, half } => {
                let corner = self.graph.leaf(Input::Coordinate(axis), Axes::one(axis));
                let offset = self
                    .scalar(Scalar::Spacing(axis))
                    .times(Coefficient::ratio(origin(axis, half).into(), 2));
                let sum = self.graph.sum([corner, offset]);
                self.graph.sealed(sum)
            }
            Placed::Read { source, varies, home, averages } => {
                self.read(source, varies, home, averages)
            }
            Placed::Pointwise(op, ref operands) => {
                let operands: Vec<Term> =
                    operands.iter().map(|&(factor, id)| self.shared[id].times(factor)).collect();
                match (op, &operands[..]) {
                    (Op::Sum, &[only]) => self.graph.sealed(only),
                    _ => self.graph.apply(op, &operands),
                }
            }
            Placed::Difference { stencil, axis, half, operand } => {
                let mut taps = stencil.taps(self.order_along(axis));
                let mut term = self.shared[operand];
                // The difference of an average along the same axis is one stencil, with terms that cancel.
                if let Placed::Read { source, varies, home, mut averages } =
                    placement.nodes[operand]
                    && stencil == Stencil::Staggered
                    && averages[axis] > 0
                    && self.order_along(axis) == 2
                {
                    averages[axis] -= 1;
                    term = self.read(source, varies, home, averages);
                    taps = weights::compose(&taps, &weights::average(2));
                }
                let sum = self.weighted(term, axis, half, &taps);
                let step = self.scalar(Scalar::Spacing(axis));
                let scale = (0..stencil.steps())
                    .fold(Term::ONE, |scale, _| self.graph.quotient(scale, step));
                let scale = self.graph.sealed(scale.times(sum.coefficient));
                self.graph.product(scale, sum.bare())
            }
        }
    }

    fn read(&mut self, source: Source, varies: Axes, home: Axes, averages: Smoothing) -> Term {
        let term = match source {
            Source::Field(component) => {
                self.graph.leaf(Input::Load(Array::Field(component), false), varies)
            }
            Source::Rate(component) => self.graph.leaf(Input::Rate(component), varies),
            Source::Stored(id) => self.shared[id],
        };
        self.averaged(term, home, averages, self.order)
    }

    /// The mean of neighbours along some axes. This is for preconditioners, which change how
    /// fast an equation is solved but not its solution.
    pub fn midpoint(&mut self, term: Term, home: Axes, along: Axes) -> Term {
        self.averaged(term, home, along.flags().map(u8::from), 2)
    }

    /// Averages values at `home` so many times along each axis.
    fn averaged(&mut self, term: Term, home: Axes, averages: Smoothing, order: usize) -> Term {
        let mut average = term.bare();
        for axis in [0, 3, 2, 1] {
            for count in 1..=averages[axis] {
                let taps = weights::average(if axis == 0 { 2 } else { order });
                let sum = self.weighted(average, axis, home.has(axis) != (count % 2 == 1), &taps);
                average = self.graph.sealed(sum);
            }
        }
        average.times(term.coefficient)
    }

    /// Applies a stencil at a position that is or isn't `half` a step along its axis.
    fn weighted(&mut self, term: Term, axis: usize, half: bool, taps: &Taps) -> Term {
        let tap = |&(distance, weight): &(i32, Coefficient)| {
            let at = origin(axis, half) + distance;
            self.graph.shifted_along(term, axis, (at - origin(axis, at % 2 != 0)) / 2).times(weight)
        };
        let terms: Vec<Term> = taps.iter().map(tap).collect();
        self.graph.sum(terms)
    }

    pub fn order_along(&self, axis: usize) -> usize {
        if axis == 0 { 2 } else { self.order }
    }
}
