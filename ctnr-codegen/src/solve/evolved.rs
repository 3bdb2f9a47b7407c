//! Which components the equations advance, and what that means for a term that reads them.

use crate::algebra::{Axes, Rewriter, Term};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::Lowering;
use crate::lower::share::Input;
use crate::source::Span;
use ctnr_ir::{ComponentId, Slot};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub struct Evolved {
    /// For each component, whether an equation gives it.
    pub solved: Vec<bool>,
    /// For Runge–Kutta, the time derivative of each component that has one.
    pub rates: FxHashMap<ComponentId, Term>,
}

impl Evolved {
    pub fn nothing(lowering: &Lowering) -> Evolved {
        Evolved {
            solved: vec![false; lowering.expander.components.len()],
            rates: FxHashMap::default(),
        }
    }

    /// The component of a slot, if an equation gives it.
    pub fn solved_in(&self, slot: Slot) -> Option<ComponentId> {
        slot.component().filter(|&component| self.solved[component])
    }

    /// The solved components and levels on which a term depends after all cancellation.
    pub fn reads(&self, lowering: &mut Lowering, term: Term) -> BTreeSet<(ComponentId, i32)> {
        let inputs: Vec<_> = match lowering.probe.dependencies(&lowering.sharer.graph, term) {
            Some(leaves) => leaves.into_iter().map(|(input, shift)| (input, shift[0])).collect(),
            None => lowering.footprint(&[term]).into_keys().collect(),
        };
        let fields = inputs.into_iter().filter_map(|(input, level)| Some((input.field()?, level)));
        fields.filter(|&(component, _)| self.solved[component]).collect()
    }

    /// Moves a term in time so that level `newest` becomes 0. The caller knows that it doesn't
    /// depend on later levels, so where they still occur any other level will do.
    pub fn ending_at_level_zero(&self, lowering: &mut Lowering, term: Term, newest: i32) -> Term {
        let moved = lowering.later(term, -newest);
        lowering.redirect(&[moved], |slot| {
            let is_future = slot.level > 0 && self.solved_in(slot).is_some();
            Some(if is_future { Slot { level: 0, ..slot } } else { slot })
        })[0]
    }

    /// Replaces time derivatives by their equations.
    pub fn with_rates(&self, lowering: &mut Lowering, term: Term, span: Span) -> Result<Term> {
        let mut missing = None;
        let graph = &mut lowering.sharer.graph;
        let term = Rewriter::new(Axes::NONE).substitute(graph, term, &mut |graph, term| {
            let Input::Rate(component) = graph.as_leaf(term)? else { return None };
            let rate = self.rates.get(&component).copied();
            if rate.is_none() && missing.is_none() {
                missing = Some(component);
            }
            rate
        });

        let Some(component) = missing else { return lowering.within_reach(term, span) };
        let message = format!(
            "this needs the time derivative of `{}`, which no equation gives",
            lowering.name(component)
        );
        Err(Diagnostic::at(
            span,
            message,
            "on a collocated lattice, make that derivative a field of its own",
        ))
    }

    /// Lowers a term at the latest time for which the solved fields are known, and says by how
    /// many steps it was moved. With nothing solved, that is at or half a step after level 0.
    pub fn latest(
        &self,
        lowering: &mut Lowering,
        expanded: Term,
        home: Axes,
        span: Span,
    ) -> Result<(Term, i32)> {
        let term = lowering.lower(expanded, home, span)?;
        let term = self.with_rates(lowering, term, span)?;
        let newest = if self.solved.contains(&true) {
            self.reads(lowering, term).iter().map(|read| read.1).max()
        } else {
            None
        };
        let newest = newest.unwrap_or(-i32::from(lowering.expander.home(home).has(0)));
        Ok((self.ending_at_level_zero(lowering, term, newest), -newest))
    }
}
