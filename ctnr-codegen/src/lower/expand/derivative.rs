//! Derivatives: exact ones of formulas, and symbolic differences in a canonical order.

use super::{Atom, Expander, Mode};
use crate::algebra::{Axes, Graph, Op, Rewriter, Term};
use crate::diagnostic::{Diagnostic, Result};
use crate::method::Stepper;
use crate::source::Span;
use crate::weights::{self, Stencil};
use ctnr_ir::{Function, Scalar};

impl Expander<'_> {
    pub fn partial(&mut self, term: Term, axis: usize, mode: Mode, span: Span) -> Result<Term> {
        if !self.directions.has(axis) {
            return Ok(Term::ZERO);
        }
        if mode == Mode::Exact {
            return Ok(exact_derivative(&mut self.graph, term, axis));
        }
        if axis != 0 || self.system.stepper == Stepper::Sweeps {
            let is_staggered = self.system.lattice.staggered().has(axis);
            let stencil = if is_staggered { Stencil::Staggered } else { Stencil::Centred };
            return Ok(difference(&mut self.graph, stencil, axis, term));
        }
        rate(&mut self.graph, term).ok_or_else(|| {
            let message =
                "a collocated system is first order in time, but this is differentiated twice";
            Diagnostic::at(span, message, "make the first time derivative a field of its own")
        })
    }

    /// The two leaning stencils are one centred stencil, plus or minus a multiple of dissipation.
    pub(super) fn upwind(
        &mut self,
        speed: Term,
        operand: Term,
        axis: usize,
        mode: Mode,
        span: Span,
    ) -> Result<Term> {
        if mode == Mode::Exact || self.system.lattice.staggered().has(axis) || axis == 0 {
            let slope = self.partial(operand, axis, mode, span)?;
            return Ok(self.graph.product(speed, slope));
        }
        let graph = &mut self.graph;
        let slope = difference(graph, Stencil::UpwindMean, axis, operand);
        let lean = difference(graph, Stencil::Dissipation, axis, operand);
        let size = graph.call(Function::Abs, speed).times(weights::upwind_dissipation(self.order));
        let size = graph.sealed(size);
        let terms = [graph.product(speed, slope), graph.product(size, lean)];
        Ok(graph.sum(terms))
    }

    pub(super) fn dissipation(&mut self, term: Term, along: Axes, mode: Mode) -> Term {
        if mode == Mode::Exact {
            return Term::ZERO;
        }
        let axes = (1..4).filter(|&axis| along.has(axis));
        let terms: Vec<Term> = axes
            .map(|axis| difference(&mut self.graph, Stencil::Dissipation, axis, term))
            .collect();
        self.graph.sum(terms)
    }
}

pub(super) fn exact_derivative(graph: &mut Graph<Atom>, term: Term, axis: usize) -> Term {
    Rewriter::new(Axes::NONE).derive(graph, term, &mut |_, atom, _| {
        if atom == Atom::Coordinate(axis) || atom == Atom::Scalar(Scalar::Origin(axis)) {
            Term::ONE
        } else {
            Term::ZERO
        }
    })
}

/// Differences commute, so they are nested in one order: time innermost, then z, y and x.
pub fn difference(graph: &mut Graph<Atom>, stencil: Stencil, axis: usize, term: Term) -> Term {
    let axes = graph[term.node].axes;
    if !axes.has(axis) {
        return Term::ZERO;
    }
    let depth = |axis: usize| (4 - axis) % 4;
    let result = match graph[term.node].op {
        Op::Leaf(Atom::Derivative(Stencil::Centred, inner, operand))
            if stencil == Stencil::Centred && inner == axis =>
        {
            graph.leaf(Atom::Derivative(Stencil::Second, axis, operand), axes)
        }
        Op::Leaf(Atom::Derivative(other, inner, operand)) if depth(inner) > depth(axis) => {
            let first = difference(graph, stencil, axis, operand);
            difference(graph, other, inner, first)
        }
        // Opening a sum lets the second derivatives in it become compact.
        Op::Sum if stencil == Stencil::Centred && holds_derivative(graph, term) => {
            let terms: Vec<Term> = graph
                .operands(term)
                .into_iter()
                .map(|t| difference(graph, stencil, axis, t))
                .collect();
            graph.sum(terms)
        }
        _ => match graph.split_uniform(term) {
            Some((uniform, rest)) => {
                let rest = difference(graph, stencil, axis, rest);
                graph.product(uniform, rest)
            }
            None => graph.leaf(Atom::Derivative(stencil, axis, term.bare()), axes),
        },
    };
    result.times(term.coefficient)
}

/// Whether a derivative is among the first terms of a sum, however they are bracketed.
fn holds_derivative(graph: &Graph<Atom>, term: Term) -> bool {
    let mut pending = vec![term];
    for _ in 0..256 {
        let Some(term) = pending.pop() else { break };
        match graph[term.node].op {
            Op::Leaf(Atom::Derivative(..)) => return true,
            Op::Sum => pending.extend(&graph[term.node].operands),
            _ => pending.extend(graph.split_uniform(term).map(|(_, rest)| rest)),
        }
    }
    false
}

/// The time derivative by the chain rule, or `None` if it would be a second one.
fn rate(graph: &mut Graph<Atom>, term: Term) -> Option<Term> {
    let mut first_order = true;
    let result = Rewriter::new(Axes::NONE).derive(graph, term, &mut |graph, atom, leaf| {
        let rate = match atom {
            Atom::Field(component, _) => {
                Some(graph.leaf(Atom::Rate(component), graph[leaf.node].axes))
            }
            Atom::Stored(value, ..) => rate(graph, value),
            Atom::Derivative(stencil, axis, value) => {
                rate(graph, value).map(|rate| difference(graph, stencil, axis, rate))
            }
            Atom::Coordinate(0) => Some(Term::ONE),
            Atom::Coordinate(_)
            | Atom::Scalar(_)
            | Atom::OverRadius
            | Atom::OnAxis
            | Atom::Argument(_)
            | Atom::Supplied(_) => Some(Term::ZERO),
            Atom::Rate(_) | Atom::Jet(..) => None,
        };
        first_order &= rate.is_some();
        rate.unwrap_or(Term::ZERO)
    });
    first_order.then_some(result)
}
