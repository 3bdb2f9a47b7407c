//! The hashes by which a checkpoint knows its physics. Stored files hold them, so they must not change.

use crate::algebra::{Coefficient, Probe, Term};
use crate::lower::Lowering;
use crate::lower::share::Input;
use crate::lower::unroll::Unrolled;
use ctnr_ir::{ComponentId, Scalar};

/// The terms that decide a run's numbers. Each pass enters those that it makes.
#[derive(Default)]
pub struct Ledger {
    /// What the hash of the equations covers, each with a name to sort it by.
    equations: Vec<(String, Term)>,
    /// All else, each with what a message calls it.
    definitions: Vec<(String, Term)>,
}

impl Ledger {
    /// Enters a statement of some kind for a component.
    pub fn equation(
        &mut self,
        lowering: &Lowering,
        kind: &str,
        component: ComponentId,
        term: Term,
    ) {
        self.equations.push((format!("{kind} {}", lowering.name(component)), term));
    }

    /// Enters a Runge–Kutta method other than the default. Hashes are of values, so its name gets one.
    pub fn method(&mut self, name: &str) {
        let number = name.bytes().fold(0, |number, letter| number * 256 + i64::from(letter));
        self.equations.push(("stepper".into(), Term::constant(Coefficient::integer(number))));
    }

    pub fn define(&mut self, what: &str, terms: impl IntoIterator<Item = Term>) {
        self.definitions.extend(terms.into_iter().map(|term| (what.to_string(), term)));
    }

    pub fn defines(&self, what: &str) -> bool {
        self.definitions.iter().any(|definition| definition.0 == what)
    }

    pub fn equations_hash(&mut self, lowering: &Lowering) -> u64 {
        self.equations.sort_by(|a, b| a.0.cmp(&b.0));
        hash(lowering, &self.equations)
    }

    pub fn definition_hashes(&mut self, lowering: &Lowering) -> Vec<(String, u64)> {
        self.definitions.sort_by(|a, b| a.0.cmp(&b.0));
        let groups = self.definitions.chunk_by(|a, b| a.0 == b.0);
        groups.map(|group| (group[0].0.clone(), hash(lowering, group))).collect()
    }
}

fn hash(lowering: &Lowering, named: &[(String, Term)]) -> u64 {
    let graph = &lowering.sharer.graph;
    let terms: Vec<Term> = named.iter().map(|entry| entry.1).collect();
    let values = Unrolled::new(graph, &terms).values;
    let leaves = values.iter().filter_map(|value| {
        let input = graph.as_leaf(value.term)?;
        Some((value.term.node, name(lowering, input)))
    });
    Probe::hash(graph, &terms, leaves)
}

/// What an input is called, which unlike its number doesn't change when declarations are moved.
fn name(lowering: &Lowering, input: Input) -> String {
    match input {
        Input::Rate(component) => format!("rate {}", lowering.name(component)),
        Input::Coordinate(axis) | Input::Scalar(Scalar::Origin(axis)) => {
            format!("coordinate {axis}")
        }
        Input::Scalar(Scalar::Spacing(axis) | Scalar::RunSpacing(axis)) => {
            format!("spacing {axis}")
        }
        Input::Scalar(Scalar::Parameter(parameter)) => {
            lowering.system.parameters[parameter].0.text.clone()
        }
        _ => input.field().map_or("start time", |component| lowering.name(component)).into(),
    }
}
