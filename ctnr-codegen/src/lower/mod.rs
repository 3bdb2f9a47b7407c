//! Turns tensor expressions into terms: arithmetic on array elements, in one shared graph.
//!
//! 1. [`expand`] gives one component as a scalar expression, and makes it compact.
//! 2. [`reduce`] puts that on the plane or the line of a symmetry, if there is one.
//! 3. [`place`] puts it at a position on the lattice.
//! 4. [`share`] applies the stencils, and merges values that differ by a translation.
//!
//! Later passes borrow a [`Lowering`] and ask for each term when they need it. The order in which
//! they ask can decide the order of a sum, and so the last bits of a run.

pub mod expand;
pub mod place;
pub mod reduce;
pub mod rotate;
pub mod share;
pub mod unroll;
mod unscheduled;

pub use unscheduled::{Unscheduled, levels};

use crate::algebra::{Axes, Coefficient, Op, Probe, Rewriter, Term};
use crate::check::{Body, System};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::method::Lattice;
use crate::request::Request;
use crate::source::Span;
use ctnr_ir::{Array, ComponentId, Reach, Slot};
use expand::{Atom, Compactor, Expander};
use place::{Placed, PlacedId, Placement, Terms};
use reduce::{Reducer, Usage};
use rustc_hash::FxHashMap;
use share::{Input, Sharer};
use unroll::{Footprint, Unrolled};

/// The terms of one system in one dimensionality. It knows nothing of what they are for.
pub struct Lowering<'a> {
    pub system: &'a System,
    pub expander: Expander<'a>,
    compactor: Compactor,
    reducer: Option<Reducer>,
    placement: Placement,
    pub sharer: Sharer,
    /// Decides identities in the shared graph.
    pub probe: Probe,
    /// The names and values of the parameters.
    pub parameters: Vec<(String, f64)>,
    as_revision_0: bool,
}

impl<'a> Lowering<'a> {
    /// For terms that hold whatever the parameters are.
    pub fn new(expander: Expander<'a>) -> Self {
        Lowering {
            system: expander.system,
            compactor: Compactor::new(expander.order),
            reducer: expander.symmetry.map(|symmetry| Reducer::new(&expander, symmetry)),
            placement: Placement::default(),
            sharer: Sharer::new(expander.order),
            probe: Probe::default(),
            parameters: Vec::new(),
            as_revision_0: false,
            expander,
        }
    }

    pub fn for_request(mut expander: Expander<'a>, request: &Request) -> Result<Self> {
        let parameters = expander.parameters(&request.parameters)?;
        Ok(Lowering { parameters, as_revision_0: request.as_revision_0, ..Lowering::new(expander) })
    }

    /// Places an expanded term. What it is to be multiplied by comes first.
    pub fn place(
        &mut self,
        mut term: Term,
        position: Axes,
        usage: Usage,
    ) -> (Coefficient, PlacedId) {
        if self.system.lattice == Lattice::Collocated {
            let compact = self.compactor.apply(&mut self.expander.graph, term);
            if !self.as_revision_0 {
                term = compact;
            }
        }
        if let Some(reducer) = &mut self.reducer {
            term = reducer.reduce(&mut self.expander, term, usage);
        }

        let graph = self.reducer.as_ref().map_or(&self.expander.graph, |reducer| &reducer.graph);
        let terms = Terms { graph, components: &self.expander.components };
        (term.coefficient, self.placement.place(terms, term, self.expander.home(position)))
    }

    pub fn placed(&self, id: PlacedId) -> &Placed {
        &self.placement.nodes[id]
    }

    /// Places an expanded term and turns it into arithmetic on array elements.
    pub fn lower(&mut self, term: Term, position: Axes, span: Span) -> Result<Term> {
        self.lower_for(Usage::Value, term, position, span)
    }

    pub fn lower_for(
        &mut self,
        usage: Usage,
        term: Term,
        position: Axes,
        span: Span,
    ) -> Result<Term> {
        let (factor, placed) = self.place(term, position, usage);
        let lowered = self.sharer.share(&self.placement, placed).times(factor);
        let is_reduced = self.reducer.as_ref().is_none_or(|reducer| !reducer.graph.is_full());
        if self.sharer.graph.is_full() || self.expander.graph.is_full() || !is_reduced {
            return Err(limits::too_large(span));
        }
        if std::mem::take(&mut self.placement.has_state_off_a_face) {
            let message = "this reads a `left` or `right` state away from its face";
            let help = "put it under `across`, or declare it `at(faces)` or `at(edges)`";
            return Err(Diagnostic::at(span, message, help));
        }
        self.within_reach(lowered, span)
    }

    pub fn within_reach(&self, term: Term, span: Span) -> Result<Term> {
        if self.sharer.graph.reach(term) <= limits::REACH {
            return Ok(term);
        }
        let message = format!(
            "this stencil reaches past the limit of {} cells or time levels",
            limits::REACH
        );
        Err(Diagnostic::at(span, message, "nest fewer derivatives, or lower the order"))
    }

    /// Whether a component has no values of its own: it is declared zero, or the symmetry gives it.
    pub fn is_left_out(&self, component: ComponentId) -> bool {
        self.expander.zero.contains(&component)
            || self.reducer.as_ref().is_some_and(|reducer| reducer.is_folded(component))
    }

    /// Makes the values that some outputs have on the axis the same from all sides of it, as those of
    /// a smooth tensor are. Nothing else would take an error out of that.
    pub fn regular(&mut self, outputs: &[(Slot, Term)]) -> Vec<(Slot, Term)> {
        let Some(reducer) = &self.reducer else { return outputs.to_vec() };
        let mut regular = Vec::new();
        for &(slot, term) in outputs {
            let parts = slot.component().filter(|&id| !self.expander.components[id].home.has(1));
            let parts = parts.and_then(|id| reducer.on_axis(&self.expander, id));
            let of_part = |(id, share): (ComponentId, Coefficient)| {
                let wanted = Slot { array: slot.array.with_component(id), ..slot };
                Some(outputs.iter().find(|output| output.0 == wanted)?.1.times(share))
            };
            let terms: Option<Vec<Term>> =
                parts.and_then(|parts| parts.into_iter().map(of_part).collect());
            regular.push((slot, term, terms));
        }

        let mut outputs = Vec::new();
        for (slot, mut term, on_axis) in regular {
            if let Some(on_axis) = on_axis {
                let is_on_axis = self.is_on_axis();
                let graph = &mut self.sharer.graph;
                let excess = graph.sum(on_axis.into_iter().chain([-term]));
                let excess = graph.product(is_on_axis, excess);
                term = graph.sum([term, excess]);
            }
            outputs.push((slot, term));
        }
        outputs
    }

    /// See [`Program::stiffness_of_axis`](ctnr_ir::Program::stiffness_of_axis).
    pub fn stiffness_of_axis(&self) -> f64 {
        self.reducer.as_ref().map_or(1.0, |reducer| reducer.stiffness_of_axis(&self.expander))
    }

    fn is_on_axis(&mut self) -> Term {
        let leaf = self.expander.graph.leaf(Atom::OnAxis, Axes::one(1));
        let (_, placed) = self.place(leaf, Axes::NONE, Usage::Value);
        self.sharer.share(&self.placement, placed)
    }

    pub fn name(&self, component: ComponentId) -> &str {
        &self.expander.components[component].name
    }

    pub fn footprint(&self, terms: &[Term]) -> Footprint {
        Unrolled::new(&self.sharer.graph, terms).footprint()
    }

    /// Whether some term would be another if this were not read as revision 0.
    pub fn differs_by_revision(&self) -> bool {
        self.as_revision_0 && self.compactor.has_acted
    }

    pub fn component_ids(&self) -> impl Iterator<Item = ComponentId> + use<> {
        (0..self.expander.components.len()).map(ComponentId)
    }

    /// Whether terms read level 0 of some inputs only in their own cell.
    pub fn is_pointwise(&self, terms: &[Term], unknowns: &[Input]) -> bool {
        let footprint = self.footprint(terms);
        unknowns.iter().all(|&unknown| {
            footprint.get(&(unknown, 0)).is_none_or(|reach| *reach == Reach::default())
        })
    }

    pub fn reads_any(&self, terms: &[Term], inputs: &[Input], level: i32) -> bool {
        let footprint = self.footprint(terms);
        inputs.iter().any(|&input| footprint.contains_key(&(input, level)))
    }

    /// Whether the comparison of some `if` reads level 0 of some inputs. The terms are then not
    /// linear in those, whatever their derivatives say.
    pub fn compares_any(&self, terms: &[Term], inputs: &[Input]) -> bool {
        let graph = &self.sharer.graph;
        let mut sides = Vec::new();
        for value in Unrolled::new(graph, terms).values {
            if let Op::Select(_) = value.op {
                sides.extend(&graph.operands(value.term)[..2]);
            }
        }
        self.reads_any(&sides, inputs, 0)
    }

    pub fn vanishes(&mut self, term: Term) -> bool {
        term.is_zero() || self.probe.vanishes(&self.sharer.graph, term) == Some(true)
    }

    pub fn kernel(&self, name: &str, outputs: &[(Slot, Term)]) -> Unscheduled {
        Unscheduled::new(name, &self.sharer.graph, &self.expander.tables, outputs)
    }

    /// The element of a slot in the kernel's own cell.
    pub fn load(&mut self, slot: Slot) -> Term {
        let has_levels = match slot.array {
            Array::Field(id) => {
                self.system.tensors[self.expander.components[id].tensor].body == Body::Field
            }
            Array::Guess(_) => true,
            _ => false,
        };
        let axes = self.expander.present & if has_levels { Axes::ALL } else { Axes::SPACE };
        let leaf = self.sharer.graph.leaf(Input::Load(slot.array, slot.tangent), axes);
        self.later(leaf, slot.level)
    }

    pub fn later(&self, term: Term, steps: i32) -> Term {
        self.sharer.graph.shifted_along(term, 0, steps)
    }

    /// Reads the slot that a rule names in place of each, or zero where it names none.
    pub fn redirect(&mut self, terms: &[Term], rule: impl Fn(Slot) -> Option<Slot>) -> Vec<Term> {
        let slots: Vec<Slot> =
            self.footprint(terms).keys().filter_map(|&(input, level)| input.slot(level)).collect();
        let mut replacements = FxHashMap::default();
        for slot in slots {
            let other = rule(slot);
            if other != Some(slot) {
                replacements.insert(slot, other.map_or(Term::ZERO, |other| self.load(other)));
            }
        }
        let mut rewriter = Rewriter::new(Axes::TIME);
        let replace = |&term: &Term| {
            rewriter.substitute(&mut self.sharer.graph, term, &mut |graph, term| {
                replacements.get(&graph.as_leaf(term)?.slot(term.shift[0])?).copied()
            })
        };
        terms.iter().map(replace).collect()
    }
}
