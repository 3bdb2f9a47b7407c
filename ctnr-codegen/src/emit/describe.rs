//! What the listing and LaTeX say of each kernel. Stencils and formulas come from its terms, and only
//! the counts of operations from its schedule.

use crate::algebra::Op;
use crate::compile::Compilation;
use crate::lower::Unscheduled;
use crate::lower::share::{Input, origin};
use crate::schedule::{Arithmetic, arithmetic, cost};
use ctnr_ir::{
    Array, ComponentId, Kernel, Program, Quantity, Scheme, Slot, Update, component_name,
};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// The most operations in a formula that is written out.
const LONGEST_FORMULA: usize = 60;

pub struct Described<'a> {
    pub kernel: &'a Kernel,
    /// When it runs, in words.
    pub kind: &'static str,
    pub outputs: Vec<Output>,
}

/// One output of a step, or of a tensor. What was hoisted out of it counts as its own.
pub struct Output {
    pub slot: Slot,
    /// The name of the component that it is for.
    pub name: String,
    pub home: [bool; 4],
    /// The operations that it needs in each cell, those that it shares with others included.
    pub flops: usize,
    /// Where it reads each component, in half steps from where it lies.
    pub stencil: BTreeMap<ComponentId, BTreeSet<[i32; 4]>>,
    /// Its arithmetic, if that is short.
    pub formula: Option<Arithmetic>,
}

/// A kernel before and after scheduling.
#[derive(Clone, Copy)]
struct Forms<'a> {
    unscheduled: &'a Unscheduled,
    scheduled: &'a Kernel,
}

/// For each hoisted array, the kernel that last wrote it and which of its outputs it is.
type Hoisted<'a> = BTreeMap<Slot, (Forms<'a>, usize)>;

/// The kernels that state a system's equations and tensors.
pub fn describe(compilation: &Compilation) -> Vec<Described<'_>> {
    let Compilation { plan, program } = compilation;
    let mut hoisted = Hoisted::new();
    let mut described = Vec::new();

    let step = stated(&plan.solved.step.scheme).into_iter().zip(stated(&program.scheme));
    for ((unscheduled, kind), (scheduled, _)) in step {
        let forms = Forms { unscheduled, scheduled };
        let mut outputs = Vec::new();
        for (number, &slot) in unscheduled.outputs.iter().enumerate() {
            match slot.component() {
                None => _ = hoisted.insert(slot, (forms, number)),
                // The sum takes the same rate as the next substep.
                Some(_) if matches!(slot.array, Array::NextSum(_)) => {}
                Some(id) => {
                    let component = &program.components[id];
                    let target = (slot, component.name.clone(), component.home);
                    outputs.push(output(program, &hoisted, forms, number, target));
                }
            }
        }
        described.push(Described { kernel: scheduled, kind, outputs });
    }

    for (tensor, scheduled) in plan.solved.observed.tensors.iter().zip(&program.tensors) {
        let outputs = tensor_outputs(program, tensor, &scheduled.kernel);
        described.push(Described { kernel: &scheduled.kernel, kind: "on request", outputs });
    }
    described
}

/// The kernels of a step, apart from the corrections, each with when it runs.
fn stated<K>(scheme: &Scheme<K>) -> Vec<(&K, &'static str)> {
    let mut kernels = Vec::new();
    match scheme {
        Scheme::Staggered(groups) => {
            for group in groups {
                kernels.extend(
                    group.prepare.iter().map(|kernel| (kernel, "once a step, for the sweeps")),
                );
                kernels.extend(group.updates.iter().map(|update| match update {
                    Update::Direct(kernel) if group.predicted.is_empty() => (kernel, "explicit"),
                    Update::Direct(kernel) => (kernel, "direct, in every sweep"),
                    Update::Implicit { residual, .. } => {
                        (residual, "implicit: the residual, in every sweep")
                    }
                }));
            }
        }
        Scheme::RungeKutta(scheme) => {
            kernels.extend(scheme.rates.iter().map(|kernel| (kernel, "a Runge-Kutta substep")));
            kernels
                .extend(scheme.algebraic.iter().map(|kernel| (kernel, "direct, at every substep")));
            kernels.extend(scheme.enforce.iter().map(|kernel| (kernel, "after every step")));
        }
    }
    kernels
}

fn tensor_outputs(
    program: &Program,
    tensor: &Quantity<Unscheduled>,
    scheduled: &Kernel,
) -> Vec<Output> {
    let forms = Forms { unscheduled: &tensor.kernel, scheduled };
    let mut outputs = Vec::new();
    for (number, &slot) in tensor.kernel.outputs.iter().enumerate() {
        let Some(entry) = tensor.entries.iter().find(|entry| entry.outputs == [(1.0, number)])
        else {
            continue;
        };
        let slot = Slot { level: tensor.levels[number], ..slot };
        let target = (slot, component_name(&tensor.name, &entry.indices), entry.home);
        outputs.push(output(program, &Hoisted::new(), forms, number, target));
    }
    outputs
}

fn output(
    program: &Program,
    hoisted: &Hoisted,
    forms: Forms,
    number: usize,
    (slot, name, home): (Slot, String, [bool; 4]),
) -> Output {
    let mut stencil: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (id, level, [x, y, z]) in elements(hoisted, forms.unscheduled, number, [0; 3]) {
        let steps = [level - slot.level, x, y, z];
        let read_home = program.components[id].home;
        let apart = |axis: usize| {
            2 * steps[axis] + origin(axis, read_home[axis]) - origin(axis, home[axis])
        };
        stencil.entry(id).or_default().insert(std::array::from_fn(apart));
    }

    let formula = arithmetic(forms.unscheduled, number)
        .and_then(|formula| written_out(hoisted, formula, [0; 3]))
        .filter(|formula| formula.flops() <= LONGEST_FORMULA);
    Output { slot, name, home, flops: flops(hoisted, forms.scheduled, number), stencil, formula }
}

/// The component, level and offset of each element that an output needs, for the cell at `cell`.
fn elements(
    hoisted: &Hoisted,
    kernel: &Unscheduled,
    number: usize,
    cell: [i32; 3],
) -> Vec<(ComponentId, i32, [i32; 3])> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(kernel.terms.roots[number], cell)];
    while let Some((edge, base)) = pending.pop() {
        let value = &kernel.terms.values[edge.value];
        let at = value.at(base, edge.offset);
        if !seen.insert((edge.value, at)) {
            continue;
        }

        let Op::Leaf(Input::Load(array, _)) = value.op else {
            pending.extend(value.operands.iter().map(|&operand| (operand, at)));
            continue;
        };
        if let Array::Field(id) = array {
            found.push((id, value.term.shift[0], at));
        } else if let Some(&(source, number)) = hoisted.get(&Slot::of(array)) {
            found.extend(elements(hoisted, source.unscheduled, number, at));
        }
    }
    found
}

/// A formula moved by an offset, with each hoisted element replaced by its own formula.
fn written_out(hoisted: &Hoisted, formula: Arithmetic, by: [i32; 3]) -> Option<Arithmetic> {
    Some(match formula {
        Arithmetic::Element(slot, offset) => {
            let at = std::array::from_fn(|axis| offset[axis] + by[axis]);
            match hoisted.get(&slot) {
                Some(&(source, number)) => {
                    written_out(hoisted, arithmetic(source.unscheduled, number)?, at)?
                }
                None => Arithmetic::Element(slot, at),
            }
        }
        Arithmetic::Coordinate { axis, offset } => {
            Arithmetic::Coordinate { axis, offset: offset + by[axis] }
        }
        Arithmetic::Scalar(_) => formula,
        Arithmetic::Operation(op, operands) => {
            let operands = operands.into_iter().map(|operand| written_out(hoisted, operand, by));
            Arithmetic::Operation(op, operands.collect::<Option<_>>()?)
        }
    })
}

fn flops(hoisted: &Hoisted, kernel: &Kernel, number: usize) -> usize {
    let own = cost(kernel, |slot| slot == kernel.outputs[number]);
    // All that is hoisted out of one kernel comes from one other.
    let Some((source, _)) = own.inputs.iter().find_map(|slot| hoisted.get(slot)) else {
        return own.flops;
    };
    own.flops + cost(source.scheduled, |slot| own.inputs.contains(&slot)).flops
}
