//! Differences across a cell, and the states on either side of a face.

use super::{Atom, Expander, FieldComponent, Mode, difference};
use crate::algebra::{Axes, Graph, Rewriter, Term};
use crate::check::{Binding, ExprId, Template};
use crate::diagnostic::Result;
use crate::weights::Stencil;

impl Expander<'_> {
    /// Whether a direction leads off the grid of a symmetry.
    fn is_hidden(&self, direction: usize) -> bool {
        self.symmetry.is_some() && self.axes_along(Axes::one(direction)) == Axes::NONE
    }

    pub(super) fn across(
        &mut self,
        operand: ExprId,
        binding: Binding,
        along: u8,
        mode: Mode,
    ) -> Result<Term> {
        if mode != Mode::Exact && self.is_hidden(along.into()) {
            return self.off_the_grid(operand, binding, along, mode);
        }
        let term = self.expand(operand, binding, mode)?;
        match mode {
            Mode::Exact => self.partial(term, along.into(), mode, self.system.exprs[operand].span),
            _ => Ok(difference(&mut self.graph, Stencil::Across, along.into(), term)),
        }
    }

    /// x times that derivative is the tensor with each index turned. It is taken on the two faces
    /// across x, so that fluxes telescope with the weights of the volume.
    fn off_the_grid(
        &mut self,
        operand: ExprId,
        binding: Binding,
        along: u8,
        mode: Mode,
    ) -> Result<Term> {
        let mut terms = Vec::new();
        for index in self.system.exprs[operand].free.iter().filter(|index| index.internal.is_none())
        {
            match binding.get(index.value) {
                1 => terms.push(-self.expand(operand, binding.with(index.value, along), mode)?),
                value if value == along => {
                    terms.push(self.expand(operand, binding.with(index.value, 1), mode)?)
                }
                _ => {}
            }
        }

        let graph = &mut self.graph;
        let turned = graph.cancelling_sum(terms);
        if turned.is_zero() {
            return Ok(Term::ZERO);
        }
        let mean = neighbours(graph, Stencil::AcrossMean, 1, turned);
        let slope = difference(graph, Stencil::Across, 1, turned);
        let [over_radius, on_axis] =
            [Atom::OverRadius, Atom::OnAxis].map(|atom| graph.leaf(atom, Axes::one(1)));
        let parts = [graph.product(over_radius, mean), graph.product(on_axis, slope)];
        Ok(graph.sum(parts))
    }

    /// A term in which all that lies between the faces across an axis is reconstructed from one side.
    pub(super) fn state(
        &mut self,
        term: Term,
        template: Template,
        (axis, is_right): (usize, bool),
        mode: Mode,
    ) -> Result<Term> {
        if mode == Mode::Exact || !self.directions.has(axis) || self.is_hidden(axis) {
            return Ok(term);
        }
        let body = self.expand(template.body, Binding::default(), mode)?;
        let side = Side { body, template, axis, is_right, components: &self.components };
        Ok(side.of(&mut self.graph, term))
    }
}

/// Applies a stencil whose weights add up to one.
fn neighbours(graph: &mut Graph<Atom>, stencil: Stencil, axis: usize, term: Term) -> Term {
    let axes = graph[term.node].axes;
    if !axes.has(axis) {
        return term;
    }
    graph.leaf(Atom::Derivative(stencil, axis, term.bare()), axes).times(term.coefficient)
}

struct Side<'a> {
    body: Term,
    template: Template,
    axis: usize,
    is_right: bool,
    components: &'a [FieldComponent],
}

impl Side<'_> {
    fn of(&self, graph: &mut Graph<Atom>, term: Term) -> Term {
        Rewriter::new(Axes::NONE).substitute(graph, term, &mut |graph, leaf| {
            let home = match graph.as_leaf(leaf)? {
                Atom::Field(id, _) => self.components[id].position,
                Atom::Stored(_, home, _) => home,
                // This is a state at an edge, whose other axis has been seen to.
                Atom::Derivative(stencil, other, inner) if other != self.axis => {
                    let inner = self.of(graph, inner);
                    return Some(neighbours(graph, stencil, other, inner));
                }
                _ => Axes::NONE,
            };
            Some(if home.has(self.axis) { self.reconstructed(graph, leaf) } else { leaf })
        })
    }

    /// The template's middle argument is the cell beside the face, and the next is the one beyond it.
    fn reconstructed(&self, graph: &mut Graph<Atom>, leaf: Term) -> Term {
        let Template { first, count, .. } = self.template;
        Rewriter::new(Axes::NONE).substitute(graph, self.body, &mut |graph, argument| {
            let Atom::Argument(number) = graph.as_leaf(argument)? else { return None };
            let position = number.checked_sub(first).filter(|&position| position < count)?;
            let distance = 2 * position as i8 - count as i8;
            let pick = Stencil::Pick(if self.is_right { -distance } else { distance });
            Some(neighbours(graph, pick, self.axis, leaf))
        })
    }
}
