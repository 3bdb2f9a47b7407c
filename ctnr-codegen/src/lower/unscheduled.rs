//! A kernel that says what it computes, and not yet in which loops or in what order.

use super::share::Input;
use super::unroll::Unrolled;
use crate::algebra::{Graph, Op, Term};
use ctnr_ir::{Array, ComponentId, Reach, Slot, Tables};

#[derive(Default)]
pub struct Unscheduled {
    pub name: String,
    /// What it reads, and at which offsets.
    pub inputs: Vec<(Slot, Reach)>,
    pub outputs: Vec<Slot>,
    /// The term for each output, as a root, and all that they are made of.
    pub terms: Unrolled,
    /// The case's tables, if it calls any.
    pub tables: Tables,
}

impl Unscheduled {
    pub fn new(
        name: &str,
        graph: &Graph<Input>,
        tables: &Tables,
        outputs: &[(Slot, Term)],
    ) -> Unscheduled {
        let (outputs, roots): (Vec<Slot>, Vec<Term>) = outputs.iter().copied().unzip();
        let terms = Unrolled::new(graph, &roots);

        let mut inputs = Vec::new();
        for ((input, level), reach) in terms.footprint() {
            if let Some(slot) = input.slot(level) {
                inputs.push((slot, reach));
            }
        }
        let has_lookups = terms.values.iter().any(|value| matches!(value.op, Op::Lookup(_)));
        let tables = if has_lookups { tables.clone() } else { Tables::default() };
        Unscheduled { name: name.into(), inputs, outputs, terms, tables }
    }

    pub fn reads(&self) -> impl Iterator<Item = Slot> {
        self.inputs.iter().map(|input| input.0)
    }
}

/// The oldest and newest level of a component that some kernels read or write.
pub fn levels(kernels: &[&Unscheduled], component: ComponentId) -> Option<(i32, i32)> {
    let slots =
        kernels.iter().flat_map(|kernel| kernel.reads().chain(kernel.outputs.iter().copied()));
    let own = slots.filter(|slot| slot.array == Array::Field(component));
    own.map(|slot| (slot.level, slot.level)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
