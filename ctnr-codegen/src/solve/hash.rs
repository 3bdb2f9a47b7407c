//! The hashes by which a checkpoint knows its physics. Stored files hold them, so they must not change.

use super::Planner;
use crate::algebra::{Probe, Term};
use crate::lower::share::Input;
use crate::lower::unroll::Unrolled;
use ctnr_ir::{ComponentId, Scalar};

impl Planner<'_> {
    pub(super) fn hash_in(&mut self, kind: &str, components: &[ComponentId], terms: &[Term]) {
        for (&component, &term) in components.iter().zip(terms) {
            self.hashed.push((format!("{kind} {}", self.name(component)), term));
        }
    }

    pub(super) fn define(&mut self, what: &str, terms: impl IntoIterator<Item = Term>) {
        self.defined.extend(terms.into_iter().map(|term| (what.to_string(), term)));
    }

    pub(super) fn definitions(&mut self) -> Vec<(String, u64)> {
        self.defined.sort_by(|a, b| a.0.cmp(&b.0));
        let groups = self.defined.chunk_by(|a, b| a.0 == b.0);
        groups.map(|group| (group[0].0.clone(), self.hash(group))).collect()
    }

    pub(super) fn equations_hash(&mut self) -> u64 {
        self.hashed.sort_by(|a, b| a.0.cmp(&b.0));
        self.hash(&self.hashed)
    }

    fn hash(&self, named: &[(String, Term)]) -> u64 {
        let residuals: Vec<Term> = named.iter().map(|hashed| hashed.1).collect();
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
