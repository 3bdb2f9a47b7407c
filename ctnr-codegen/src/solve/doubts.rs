//! Warnings about a case that can run, but whose numbers may not mean what they seem to.

use super::Planner;
use crate::ast::{self, Assignment};
use crate::check::TensorId;
use crate::diagnostic::Result;
use ctnr_ir::{Array, Kernel, Program, Role};
use std::collections::BTreeSet;

impl Planner<'_> {
    /// `often_zero` names the fields that need no formula.
    pub fn doubts(
        &mut self,
        program: &Program,
        own: &ast::Solution,
        often_zero: &[&str],
    ) -> Result<Vec<String>> {
        let mut equations = program.step_kernels();
        equations.extend(program.faces.iter().flat_map(|face| &face.corrections));

        let mut warnings = Vec::new();
        for field in self.prescribed_in(program, &equations) {
            let name = &self.system.tensors[field].name;
            if !often_zero.contains(&name.as_str()) && self.lacks_a_formula(field)? {
                warnings.push(format!(
                    "the equations read `{name}`, which has no `solve` and no formula, so it is zero; \
                     give it one under `[solution.fields]`, even if that is 0"
                ));
            }
        }

        warnings.extend(self.inputs_read(program, "the equations read", &equations));
        for quantity in program.monitors.iter().chain(&program.tensors).chain(&program.interpolated)
        {
            let reader = format!("`{}` reads", quantity.name);
            warnings.extend(self.inputs_read(program, &reader, &[&quantity.kernel]));
        }
        warnings.extend(self.unread_formulas(own));
        Ok(warnings)
    }

    fn prescribed_in(&self, program: &Program, kernels: &[&Kernel]) -> BTreeSet<TensorId> {
        let mut fields = BTreeSet::new();
        for slot in kernels.iter().flat_map(|kernel| &kernel.inputs) {
            if let Array::Field(id) = slot.array
                && matches!(program.components[id].role, Role::Prescribed | Role::Steady)
            {
                fields.insert(self.expander.components[id].tensor);
            }
        }
        fields
    }

    /// Whether a field is zero only because the case says nothing of it, or of what it is given by.
    fn lacks_a_formula(&mut self, field: TensorId) -> Result<bool> {
        for id in 0..self.expander.components.len() {
            if self.expander.components[id].tensor == field
                && !self.expander.solution(id, true)?.is_zero()
            {
                return Ok(false);
            }
        }

        let (mut pending, mut seen) = (vec![field], BTreeSet::new());
        while let Some(field) = pending.pop() {
            let first = self.expander.components.iter().position(|other| other.tensor == field);
            if !seen.insert(field) || !first.is_some_and(|id| self.expander.is_derived(id)) {
                continue;
            }
            let mut is_given = false;
            for (kind, part, value) in &self.system.assignments {
                if part.tensor == field && matches!(kind, Assignment::Given | Assignment::Initial) {
                    is_given = true;
                    pending.extend(self.system.tensors_in(*value));
                }
            }
            if !is_given {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// An `input` field looks like part of the run, and stays the case's formula.
    fn inputs_read(&self, program: &Program, reader: &str, kernels: &[&Kernel]) -> Vec<String> {
        let tensors = &self.system.tensors;
        let mut warnings = Vec::new();
        for field in self.prescribed_in(program, kernels) {
            if !tensors[field].is_input {
                continue;
            }
            let mut warning = format!(
                "{reader} `{}`, which is the case's formula and is not evolved",
                tensors[field].name
            );
            let mut derived = Vec::new();
            for tensor in tensors.iter().filter(|tensor| tensor.system == tensors[field].system) {
                let reads = tensor.definition().map(|body| self.system.tensors_in(body));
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

    fn unread_formulas(&self, own: &ast::Solution) -> Vec<String> {
        let mut warnings = Vec::new();
        for (name, formula) in &own.components {
            let component = self.expander.components.iter().find(|other| other.name == name.text);
            let is_zero = matches!(formula.kind, ast::Kind::Number(number) if number.is_zero());
            let is_unread = component
                .is_some_and(|component| !self.expander.consulted.contains(&component.tensor));
            if is_unread && !is_zero {
                warnings.push(format!("nothing in this run reads `solution.fields.{}`", name.text));
            }
        }
        warnings
    }
}
