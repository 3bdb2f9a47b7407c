//! The hash by which a checkpoint knows its equations. Stored files hold it, so it must not change.

use super::Planner;
use crate::algebra::{Probe, Term};
use crate::schedule::Unrolled;
use crate::share::Input;
use ctnr_ir::{ComponentId, Scalar};

impl Planner<'_> {
    pub(super) fn hash_in(&mut self, kind: &str, components: &[ComponentId], terms: &[Term]) {
        for (&component, &term) in components.iter().zip(terms) {
            self.hashed.push((format!("{kind} {}", self.name(component)), term));
        }
    }

    pub(super) fn hash(&mut self) -> u64 {
        self.hashed.sort_by(|a, b| a.0.cmp(&b.0));
        let residuals: Vec<Term> = self.hashed.iter().map(|hashed| hashed.1).collect();
        let name = |input: Input| match input {
            Input::Rate(component) => format!("rate {}", self.name(component)),
            Input::Coordinate(axis) | Input::Scalar(Scalar::Origin(axis)) => {
                format!("coordinate {axis}")
            }
            Input::Scalar(Scalar::Spacing(axis)) => format!("spacing {axis}"),
            Input::Scalar(Scalar::Parameter(parameter)) => {
                self.system.parameters[parameter].0.text.clone()
            }
            _ => input.field().map_or("start time", |component| self.name(component)).into(),
        };
        let (graph, values) =
            (&self.sharer.graph, Unrolled::new(&self.sharer.graph, &residuals).values);
        Probe::hash(
            graph,
            &residuals,
            values
                .iter()
                .filter_map(|value| Some((value.term.node, name(graph.as_leaf(value.term)?)))),
        )
    }
}
