//! Takes derivatives along some directions exactly, by the chain rule, down to those of the fields.

use crate::algebra::{Axes, Graph, Rewriter, Term};
use crate::lower::expand::{Atom, difference, stored};
use crate::weights::Stencil;
use ctnr_ir::PointInput;
use rustc_hash::FxHashMap;

pub struct Exact {
    directions: Axes,
    slopes: FxHashMap<(usize, Atom), Term>,
    limits: FxHashMap<Atom, Term>,
}

impl Exact {
    pub fn along(directions: Axes) -> Exact {
        Exact { directions, slopes: FxHashMap::default(), limits: FxHashMap::default() }
    }

    /// What a difference along one of the directions stands for.
    pub fn derivative(
        &mut self,
        graph: &mut Graph<Atom>,
        stencil: Stencil,
        direction: usize,
        operand: Term,
    ) -> Term {
        if !stencil.is_derivative() {
            return Term::ZERO;
        }
        (0..stencil.steps()).fold(operand, |term, _| self.slope(graph, direction, term))
    }

    /// What a term stands for on fine grids, with nothing but jets of the fields. That needs all
    /// four directions.
    pub fn limit(&mut self, graph: &mut Graph<Atom>, term: Term) -> Term {
        Rewriter::new(Axes::NONE).substitute(graph, term, &mut |graph, leaf| {
            let atom = graph.as_leaf(leaf)?;
            if let Some(&known) = self.limits.get(&atom) {
                return Some(known);
            }
            let axes = graph[leaf.node].axes;
            let limit = match atom {
                Atom::Field(id, _) => graph.leaf(Atom::Jet(id, false, [0; 4]), axes),
                Atom::Rate(id) => graph.leaf(Atom::Jet(id, false, [1, 0, 0, 0]), axes),
                Atom::Stored(value, ..) => self.limit(graph, value),
                Atom::Derivative(stencil, direction, operand) => {
                    let operand = self.limit(graph, operand);
                    self.derivative(graph, stencil, direction, operand)
                }
                _ => leaf,
            };
            self.limits.insert(atom, limit);
            Some(limit)
        })
    }

    fn slope(&mut self, graph: &mut Graph<Atom>, direction: usize, term: Term) -> Term {
        Rewriter::new(Axes::NONE).derive(graph, term, &mut |graph, atom, leaf| {
            let axes = graph[leaf.node].axes;
            if !axes.has(direction) {
                return Term::ZERO;
            }
            if let Some(&known) = self.slopes.get(&(direction, atom)) {
                return known;
            }
            let slope = self.slope_of_leaf(graph, direction, atom, axes);
            self.slopes.insert((direction, atom), slope);
            slope
        })
    }

    fn slope_of_leaf(
        &mut self,
        graph: &mut Graph<Atom>,
        direction: usize,
        atom: Atom,
        axes: Axes,
    ) -> Term {
        let mut jet = |id, is_rate, mut counts: [u8; 4]| {
            counts[direction] = counts[direction].saturating_add(1);
            graph.leaf(Atom::Jet(id, is_rate, counts), axes)
        };
        match atom {
            Atom::Field(id, _) => jet(id, false, [0; 4]),
            Atom::Rate(id) => jet(id, true, [0; 4]),
            Atom::Jet(id, is_rate, counts) => jet(id, is_rate, counts),
            Atom::Stored(value, home, smoothing) => {
                let slope = self.slope(graph, direction, value);
                stored(graph, slope, home, smoothing)
            }
            Atom::Derivative(stencil, other, operand) if self.directions.has(other) => {
                let inner = self.derivative(graph, stencil, other, operand);
                self.slope(graph, direction, inner)
            }
            Atom::Derivative(stencil, other, operand) => {
                let slope = self.slope(graph, direction, operand);
                difference(graph, stencil, other, slope)
            }
            Atom::Coordinate(_) => Term::ONE,
            Atom::Supplied(PointInput::Level(mut counts)) => {
                counts[direction - 1] = counts[direction - 1].saturating_add(1);
                graph.leaf(Atom::Supplied(PointInput::Level(counts)), axes)
            }
            Atom::Scalar(_)
            | Atom::OverRadius
            | Atom::OnAxis
            | Atom::Argument(_)
            | Atom::Supplied(_) => Term::ZERO,
        }
    }
}
