//! Works out which components are stored, on how many levels, and samples the solution for them.

mod data;
mod in_place;
mod samples;

use crate::algebra::Term;
use crate::check::Body;
use crate::diagnostic::Result;
use crate::ledger::Ledger;
use crate::lower::{Lowering, Unscheduled, levels};
use crate::solve::{Advance, Solved, fields};
use ctnr_ir::{Component, ComponentId, Role, Samples, Start, direction};

pub struct Storage {
    pub components: Vec<Component>,
    pub samples: Samples<Unscheduled>,
    pub start: Option<Start<Unscheduled>>,
}

/// How one component is kept.
struct Kept {
    role: Role,
    oldest: i32,
    newest: i32,
    /// The solution for level 0, if it is a field that something uses.
    formula: Option<Term>,
}

pub fn store(lowering: &mut Lowering, solved: &Solved, ledger: &mut Ledger) -> Result<Storage> {
    let kernels = solved.kernels();
    let step_kernels = solved.step_kernels();
    let timeless = timeless(lowering, &solved.step.advances);

    let mut components = Vec::new();
    let mut samples = Vec::new();
    for id in lowering.component_ids() {
        let Kept { role, oldest, newest, formula } = kept(lowering, solved, &kernels, id)?;
        if let Some(formula) = formula {
            // A `given` that the step reads is as much a part of the equations as they are.
            let is_given = role != Role::Solved && lowering.expander.is_derived(id);
            if is_given && levels(&step_kernels, id).is_some() {
                ledger.equation(lowering, "given", id, formula);
            }
            ledger.define(&format!("the solution for `{}`", lowering.name(id)), [formula]);
            samples.push((id, lowering.later(formula, newest)));
        }

        let component = &lowering.expander.components[id];
        components.push(Component {
            name: component.name.clone(),
            field: lowering.system.tensors[component.tensor].name.clone(),
            indices: component.values.clone(),
            home: component.home.flags(),
            odd: [1, 2, 3]
                .map(|axis| solved.odd[id].has(direction(lowering.expander.symmetry, axis))),
            is_zero: role == Role::Steady && formula.is_some_and(Term::is_zero),
            is_timeless: timeless.contains(&id),
            role,
            oldest,
            newest,
        });
    }

    let samples = samples::kernels(lowering, solved, &components, &samples);
    data::refuse_prescribed_rates(lowering, solved)?;
    let start = data::start(lowering, solved, &components)?;
    Ok(Storage { components, samples, start })
}

fn kept(
    lowering: &mut Lowering,
    solved: &Solved,
    kernels: &[&Unscheduled],
    id: ComponentId,
) -> Result<Kept> {
    let is_solved = solved.step.evolved.solved[id];
    let used = levels(kernels, id);
    if used.is_none() && !is_solved {
        return Ok(Kept { role: Role::Absent, oldest: 0, newest: 0, formula: None });
    }

    let (oldest, newest) = used.unwrap_or_default();
    let component = &lowering.expander.components[id];
    let position = component.position;
    let tensor = &lowering.system.tensors[component.tensor];
    if tensor.body != Body::Field {
        return Ok(Kept { role: Role::Potential, oldest, newest, formula: None });
    }

    let formula = if lowering.expander.data.is_some() {
        data::formula(lowering, solved, id)?
    } else {
        let formula = lowering.expander.solution(id, true)?;
        lowering.lower(formula, position, tensor.span)?
    };
    let may_change =
        !lowering.expander.has_solution || lowering.sharer.graph[formula.node].axes.has(0);
    let (role, oldest, newest) = if is_solved {
        let in_place = in_place::can_overwrite(lowering, &solved.step, kernels, id);
        (Role::Solved, if in_place { 0 } else { oldest }, 0)
    } else if may_change {
        (Role::Prescribed, oldest, newest)
    } else {
        (Role::Steady, 0, 0)
    };
    Ok(Kept { role, oldest, newest, formula: Some(formula) })
}

/// The components whose equations read no earlier level of their unknowns.
fn timeless(lowering: &Lowering, advances: &[Advance]) -> Vec<ComponentId> {
    let mut timeless = Vec::new();
    for Advance { block, .. } in advances {
        let unknowns = fields(&block.unknowns);
        if ![-1, -2].iter().any(|&level| lowering.reads_any(&block.residuals, &unknowns, level)) {
            timeless.extend(&block.unknowns);
        }
    }
    timeless
}
