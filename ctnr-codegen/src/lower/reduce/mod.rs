//! Puts a term of 3+1 on the plane or the line of a symmetry.
//!
//! A derivative that leads off the grid becomes L/x, where [L](super::rotate) rotates towards it. It
//! can take two forms:
//!
//! - The *flux form* is the mean of L of the whole operand, over x. That is what the difference along
//!   x needs to conserve sums and energies with the weights of the volume.
//! - The *pointwise form* follows the chain rule down to the fields. Only a field has no truncation
//!   error, so only there can 1/x be taken next to the axis without losing an order.

mod fold;
mod form;
mod jet;
mod laurent;

pub use form::Usage;

use super::expand::{Atom, Expander, Smoothing, difference, stored};
use super::rotate::{Combination, Exact, Generator, Turner, alone};
use crate::algebra::{Axes, Graph, NodeId, Op, Term};
use crate::weights::Stencil;
use ctnr_ir::{ComponentId, Scalar, Symmetry, direction};
use fold::Folds;
use form::Forms;
use rustc_hash::FxHashMap;

pub struct Reducer {
    /// The reduced terms. Its axes are those of the lattice.
    pub graph: Graph<Atom>,
    symmetry: Symmetry,
    /// The directions that lead off the grid.
    hidden: Axes,
    folds: Folds,
    forms: Forms,
    turner: Turner,
    exact: Exact,
    done: FxHashMap<(NodeId, Context), Term>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context {
    usage: Usage,
    /// How often the result will be divided by x or by Δx.
    depth: u8,
}

impl Context {
    fn within(self, steps: usize) -> Context {
        Context { depth: self.depth.saturating_add(steps as u8), ..self }
    }
}

impl Reducer {
    pub fn new(expander: &Expander, symmetry: Symmetry) -> Reducer {
        let hidden = match symmetry {
            Symmetry::Axial => Axes::one(2),
            _ => Axes::one(2) | Axes::one(3),
        };
        Reducer {
            graph: Graph::default(),
            symmetry,
            hidden,
            folds: Folds::new(expander, symmetry),
            forms: Forms::new(expander),
            turner: Turner::default(),
            exact: Exact::along(hidden),
            done: FxHashMap::default(),
        }
    }

    pub fn is_folded(&self, component: ComponentId) -> bool {
        self.folds.has(component)
    }

    /// What a component must be on the axis, if that isn't only a matter of its sign.
    pub fn on_axis(&self, expander: &Expander, component: ComponentId) -> Option<Combination> {
        self.folds.on_axis(expander, self.symmetry, component)
    }

    /// How much faster than elsewhere the shortest waves along x oscillate at the axis. These are
    /// the roots of the largest eigenvalues at order 2, which has the largest.
    pub fn stiffness_of_axis(&self, expander: &Expander) -> f64 {
        let is_collocated = !expander.system.lattice.staggered().has(1);
        match (self.symmetry, is_collocated && self.forms.is_always_pointwise) {
            (Symmetry::Axial, false) => 1.1003,
            (Symmetry::Axial, true) => 1.2615,
            (_, false) => 1.2248,
            (_, true) => 1.4336,
        }
    }

    pub fn reduce(&mut self, expander: &mut Expander, term: Term, usage: Usage) -> Term {
        self.term(expander, term, Context { usage, depth: 0 })
    }

    fn term(&mut self, expander: &mut Expander, term: Term, context: Context) -> Term {
        if let Some(known) = self.done.get(&(term.node, context)) {
            return known.times(term.coefficient);
        }
        // The caller reports a full graph.
        if term.is_zero() || self.graph.is_full() || expander.graph.is_full() {
            return Term::ZERO;
        }

        let reduced = match expander.graph[term.node].op {
            Op::Leaf(atom) => self.leaf(expander, atom, context),
            op => {
                let mut operands = Vec::new();
                for operand in expander.graph.operands(term) {
                    let is_needed = op != Op::Product || operands != [Term::ZERO];
                    operands.push(if is_needed {
                        self.term(expander, operand, context)
                    } else {
                        Term::ZERO
                    });
                }
                self.graph.apply(op, &operands)
            }
        };
        self.done.insert((term.node, context), reduced);
        reduced.times(term.coefficient)
    }

    fn leaf(&mut self, expander: &mut Expander, atom: Atom, context: Context) -> Term {
        match atom {
            Atom::Field(id, smoothing) => {
                let smoothing = self.along_axes(smoothing);
                self.fields(expander, &alone(id), |id| Atom::Field(id, smoothing))
            }
            Atom::Rate(id) => self.fields(expander, &alone(id), Atom::Rate),
            Atom::Jet(id, is_rate, counts) => {
                self.jet(expander, id, is_rate, counts, context.depth)
            }
            Atom::Stored(value, home, smoothing) => {
                let value = self.term(expander, value, context);
                self.stored(value, expander.axes_along(home), self.along_axes(smoothing))
            }
            Atom::Coordinate(along) if self.hidden.has(along) => Term::ZERO,
            Atom::Coordinate(along) => {
                self.graph.leaf(Atom::Coordinate(self.axis(along)), Axes::one(self.axis(along)))
            }
            Atom::Scalar(scalar) => self.scalar(scalar),
            Atom::OverRadius | Atom::OnAxis | Atom::Supplied(_) | Atom::Argument(_) => {
                self.graph.leaf(atom, Axes::one(1))
            }
            Atom::Derivative(stencil, along, operand) if self.hidden.has(along) => {
                self.off_grid(expander, stencil, along, operand, context)
            }
            Atom::Derivative(stencil, along, operand) => {
                if let Some(whole) = self.as_one_jet(expander, stencil, along, operand) {
                    return self.term(expander, whole, context);
                }
                let context = context.within(if along == 1 { stencil.steps() } else { 0 });
                let operand = self.term(expander, operand, context);
                self.stencil(stencil, self.axis(along), operand)
            }
        }
    }

    fn off_grid(
        &mut self,
        expander: &mut Expander,
        stencil: Stencil,
        along: usize,
        operand: Term,
        context: Context,
    ) -> Term {
        if context.usage == Usage::FarFromAxis {
            return Term::ZERO;
        }
        if self.forms.is_flux(expander, stencil, along, operand, context.usage, context.depth) {
            let turned = self.turner.turn(expander, Generator(1, along as u8), operand);
            let flux = self.term(expander, turned, context.within(1));
            return self.flux_over_radius(expander, flux);
        }
        let exact = self.exact.derivative(&mut expander.graph, stencil, along, operand);
        self.term(expander, exact, context)
    }

    /// On the axis, e/x is ∂e.
    fn flux_over_radius(&mut self, expander: &Expander, flux: Term) -> Term {
        let [mean, slope] = if expander.system.lattice.staggered().has(1) {
            [Stencil::StaggeredMean, Stencil::Staggered]
        } else {
            [Stencil::CentredMean, Stencil::Centred]
        };
        let mean =
            if self.graph[flux.node].axes.has(1) { self.stencil(mean, 1, flux) } else { flux };
        let slope = self.stencil(slope, 1, flux);
        let terms = [self.times(Atom::OverRadius, mean), self.times(Atom::OnAxis, slope)];
        self.graph.sum(terms)
    }

    /// On a collocated lattice, a difference along x joins the jet that it acts on. The two then have
    /// one compact stencil.
    fn as_one_jet(
        &mut self,
        expander: &mut Expander,
        stencil: Stencil,
        along: usize,
        operand: Term,
    ) -> Option<Term> {
        if along != 1 || !matches!(stencil, Stencil::Centred | Stencil::Second) {
            return None;
        }
        let graph = &mut expander.graph;
        let whole = match graph.as_leaf(operand)? {
            Atom::Jet(id, is_rate, mut counts) => {
                counts[1] = counts[1].saturating_add(stencil.steps() as u8);
                graph.leaf(Atom::Jet(id, is_rate, counts), graph[operand.node].axes)
            }
            Atom::Derivative(inner, other, rest) if self.hidden.has(other) => {
                let exact = self.exact.derivative(graph, inner, other, rest);
                self.as_one_jet(expander, stencil, along, exact)?
            }
            Atom::Derivative(inner, other, rest) if other != 1 => {
                let whole = self.as_one_jet(expander, stencil, along, rest)?;
                difference(&mut expander.graph, inner, other, whole)
            }
            _ => return None,
        };
        Some(whole.times(operand.coefficient))
    }

    /// The axis of the lattice that runs along a direction.
    fn axis(&self, along: usize) -> usize {
        direction(Some(self.symmetry), along)
    }

    fn along_axes(&self, smoothing: Smoothing) -> Smoothing {
        std::array::from_fn(|axis| {
            if self.hidden.has(self.axis(axis)) { 0 } else { smoothing[self.axis(axis)] }
        })
    }

    /// Off the grid the spacing counts as that along x, and y takes the sign of x in half a turn.
    fn scalar(&mut self, scalar: Scalar) -> Term {
        let axis = |along: usize| if self.hidden.has(along) { 1 } else { self.axis(along) };
        let scalar = match scalar {
            Scalar::Point(along) | Scalar::Centre(along) if self.hidden.has(along) => {
                return Term::ZERO;
            }
            Scalar::Centre(along) => Scalar::Centre(axis(along)),
            Scalar::Point(along) => Scalar::Point(axis(along)),
            Scalar::Side(along) => Scalar::Side(axis(along)),
            Scalar::Spacing(along) => Scalar::Spacing(axis(along)),
            Scalar::RunSpacing(along) => Scalar::RunSpacing(axis(along)),
            other => other,
        };
        self.graph.leaf(Atom::Scalar(scalar), Axes::NONE)
    }

    /// A sum of components, in terms of those that the grid keeps.
    fn fields(
        &mut self,
        expander: &Expander,
        fields: &Combination,
        atom: impl Fn(ComponentId) -> Atom,
    ) -> Term {
        let mut terms = Vec::new();
        for (id, weight) in self.folds.kept(expander, fields) {
            terms.push(self.graph.leaf(atom(id), expander.varies_along(id)).times(weight));
        }
        self.graph.sum(terms)
    }

    fn stencil(&mut self, stencil: Stencil, axis: usize, operand: Term) -> Term {
        let axes = self.graph[operand.node].axes;
        if !axes.has(axis) {
            return Term::ZERO;
        }
        self.graph
            .leaf(Atom::Derivative(stencil, axis, operand.bare()), axes)
            .times(operand.coefficient)
    }

    fn stored(&mut self, value: Term, home: Axes, smoothing: Smoothing) -> Term {
        stored(&mut self.graph, value, home, smoothing)
    }

    fn times(&mut self, factor: Atom, term: Term) -> Term {
        let factor = self.graph.leaf(factor, Axes::one(1));
        self.graph.product(factor, term)
    }
}
