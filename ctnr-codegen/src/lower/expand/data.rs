//! Formulas that are only data: what their rates add, and what a `given` takes from them.

use super::derivative::exact_derivative;
use super::{Atom, Expander};
use crate::algebra::Term;
use crate::check::TensorId;
use crate::diagnostic::Result;
use crate::source::Span;
use ctnr_ir::{ComponentId, Scalar};
use std::collections::{BTreeMap, BTreeSet};

/// A component's time derivative at the start.
#[derive(Clone, Copy)]
pub struct Rate {
    pub value: Term,
    pub span: Span,
}

#[derive(Default)]
pub struct Data {
    pub rates: BTreeMap<ComponentId, Rate>,
    /// The fields that a `given` or an `initial` statement has read.
    pub passed_on: BTreeSet<TensorId>,
    /// The components that have been asked for since this was last emptied.
    asked: BTreeSet<ComponentId>,
}

impl Expander<'_> {
    /// The section of the case that has the formulas.
    pub fn section(&self) -> &'static str {
        if self.data.is_some() { "data" } else { "solution" }
    }

    /// Adds to a component's formula the multiple of t − t_start that gives it the case's rate.
    pub(super) fn with_rate(&mut self, component: ComponentId, formula: Term) -> Term {
        let Some(data) = &mut self.data else { return formula };
        data.asked.insert(component);
        if !self.open.is_empty() {
            data.passed_on.insert(self.components[component].tensor);
        }
        let Some(rate) = data.rates.get(&component).map(|rate| rate.value) else { return formula };

        let own_rate = exact_derivative(&mut self.graph, formula, 0);
        let missing = self.graph.difference(rate, own_rate);
        let start = self.scalar(Scalar::Start);
        let missing = self.graph.replaced(missing, Atom::Coordinate(0), start);

        let now = self.coordinate(0);
        let elapsed = self.graph.difference(now, start);
        let drift = self.graph.product(elapsed, missing);
        self.graph.sum([formula, drift])
    }

    /// A component, and all those whose formulas a `given` or an `initial` statement takes it from.
    pub fn sources(&mut self, component: ComponentId) -> Result<BTreeSet<ComponentId>> {
        // What has been expanded before would not be asked for again.
        let values = std::mem::take(&mut self.values);
        let entries = std::mem::take(&mut self.entries);
        let work = self.work;
        self.take_asked();
        let expanded = self.solution(component, true);

        (self.values, self.entries, self.work) = (values, entries, work);
        expanded.map(|_| self.take_asked())
    }

    fn take_asked(&mut self) -> BTreeSet<ComponentId> {
        self.data.as_mut().map(|data| std::mem::take(&mut data.asked)).unwrap_or_default()
    }
}
