//! Warnings about a case that can run, but whose numbers may not mean what they seem to.

use crate::ast::{self, Assignment};
use crate::check::TensorId;
use crate::diagnostic::Result;
use crate::lower::{Lowering, Unscheduled};
use crate::plan::Plan;
use ctnr_ir::{Array, Role};
use std::collections::BTreeSet;

/// `often_zero` names the fields that need no formula.
pub fn doubts(
    lowering: &mut Lowering,
    plan: &Plan,
    own: &ast::Solution,
    often_zero: &[&str],
) -> Result<Vec<String>> {
    let mut equations = plan.solved.step_kernels();
    equations.extend(plan.solved.faces.iter().flat_map(|face| &face.corrections));

    let section = lowering.expander.section();
    let mut warnings = Vec::new();
    for field in prescribed_in(lowering, plan, &equations) {
        let name = &lowering.system.tensors[field].name;
        if !often_zero.contains(&name.as_str()) && lacks_a_formula(lowering, field)? {
            warnings.push(format!(
                "the equations read `{name}`, which has no `solve` and no formula, so it is zero; \
                     give it one under `[{section}.fields]`, even if that is 0"
            ));
        }
    }

    warnings.extend(inputs_read(lowering, plan, "the equations read", &equations));
    let observed = &plan.solved.observed;
    for quantity in observed.reported().chain(&observed.tensors).chain(&observed.interpolated) {
        let reader = format!("`{}` reads", quantity.name);
        warnings.extend(inputs_read(lowering, plan, &reader, &[&quantity.kernel]));
    }
    warnings.extend(unread_formulas(lowering, own));
    warnings.extend(unread_rates(lowering, plan));
    Ok(warnings)
}

fn prescribed_in(lowering: &Lowering, plan: &Plan, kernels: &[&Unscheduled]) -> BTreeSet<TensorId> {
    let mut fields = BTreeSet::new();
    for slot in kernels.iter().flat_map(|kernel| kernel.reads()) {
        if let Array::Field(id) = slot.array
            && matches!(plan.storage.components[id].role, Role::Prescribed | Role::Steady)
        {
            fields.insert(lowering.expander.components[id].tensor);
        }
    }
    fields
}

/// Whether a field is zero only because the case says nothing of it, or of what it is given by.
fn lacks_a_formula(lowering: &mut Lowering, field: TensorId) -> Result<bool> {
    for id in lowering.component_ids() {
        if lowering.expander.components[id].tensor == field
            && !lowering.expander.solution(id, true)?.is_zero()
        {
            return Ok(false);
        }
    }

    let mut pending = vec![field];
    let mut seen = BTreeSet::new();
    while let Some(field) = pending.pop() {
        let first =
            lowering.component_ids().find(|&id| lowering.expander.components[id].tensor == field);
        if !seen.insert(field) || !first.is_some_and(|id| lowering.expander.is_derived(id)) {
            continue;
        }
        let mut is_given = false;
        for (kind, part, value) in &lowering.system.assignments {
            if part.tensor == field && matches!(kind, Assignment::Given | Assignment::Initial) {
                is_given = true;
                pending.extend(lowering.system.tensors_in(*value));
            }
        }
        if !is_given {
            return Ok(true);
        }
    }
    Ok(false)
}

/// An `input` field looks like part of the run, and stays the case's formula.
fn inputs_read(
    lowering: &Lowering,
    plan: &Plan,
    reader: &str,
    kernels: &[&Unscheduled],
) -> Vec<String> {
    let tensors = &lowering.system.tensors;
    let mut warnings = Vec::new();
    for field in prescribed_in(lowering, plan, kernels) {
        if !tensors[field].is_input {
            continue;
        }
        let mut warning = format!(
            "{reader} `{}`, which is the case's formula and is not evolved",
            tensors[field].name
        );
        let mut derived = Vec::new();
        for tensor in tensors.iter().filter(|tensor| tensor.system == tensors[field].system) {
            let reads = tensor.definition().map(|body| lowering.system.tensors_in(body));
            if reads.is_some_and(|reads| reads.contains(&field)) {
                derived.push(format!("`{}`", tensor.name));
            }
        }
        if !derived.is_empty() {
            warning += &format!("; the same goes for {}", derived.join(" and "));
        }
        warnings.push(warning + "; use the solved fields, or what is defined from them");
    }
    warnings
}

fn unread_formulas(lowering: &Lowering, own: &ast::Solution) -> Vec<String> {
    let mut warnings = Vec::new();
    for (name, formula) in &own.components {
        let component = lowering.expander.components.iter().find(|other| other.name == name.text);
        let is_zero = matches!(formula.kind, ast::Kind::Number(number) if number.is_zero());
        let field =
            component.map(|known| known.tensor).or(lowering.expander.complex_field(&name.text));
        let is_unread = field.is_some_and(|field| !lowering.expander.consulted.contains(&field));
        if is_unread && !is_zero {
            let section = lowering.expander.section();
            warnings.push(format!("nothing in this run reads `{section}.fields.{}`", name.text));
        }
    }
    warnings
}

/// A rate counts for an equation of second order in time, and for what a `given` derives from it.
fn unread_rates(lowering: &Lowering, plan: &Plan) -> Vec<String> {
    let Some(data) = &lowering.expander.data else { return Vec::new() };
    let components = &lowering.expander.components;
    let mut read = data.passed_on.clone();
    let started = plan.storage.start.iter().flat_map(|start| &start.started);
    read.extend(started.filter(|one| one.order > 1).map(|one| components[one.component].tensor));

    let mut warnings = Vec::new();
    for (&id, rate) in &data.rates {
        let name = &components[id].name;
        if rate.value.is_zero() || read.contains(&components[id].tensor) {
            continue;
        }
        let mut warning = format!("nothing in this run reads `data.rates.{name}`");
        if plan.solved.step.evolved.solved[id] {
            warning += &format!(
                ", since the equation for `{name}` gives its rate; if another field holds that rate, \
                 give it under `[data.fields]`"
            );
        }
        warnings.push(warning);
    }
    warnings
}
