//! Works out which components are stored, on how many levels, and samples the solution for them.

use super::Planner;
use super::equation::Block;
use super::jacobian::Advance;
use super::linear::fields;
use crate::check::Body;
use crate::diagnostic::Result;
use ctnr_ir::{
    Array, Component, ComponentId, Group, Kernel, Program, Reach, Role, Samples, Scheme, Slot,
    Update,
};

/// Whether a larger block can be updated in place takes too long to find out.
const MOST_IN_PLACE: usize = 64;

/// The oldest and newest level of a component that some kernels read or write.
pub fn levels(kernels: &[&Kernel], component: ComponentId) -> Option<(i32, i32)> {
    let slots = kernels.iter().flat_map(|kernel| kernel.inputs.iter().chain(&kernel.outputs));
    let levels = slots
        .filter(|slot| slot.array == Array::Field(component))
        .map(|slot| (slot.level, slot.level));
    levels.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Planner<'_> {
    pub(super) fn assign_storage(
        &mut self,
        program: &mut Program,
        advances: &[Advance],
    ) -> Result<()> {
        let kernels = program.kernels();
        let mut timeless: Vec<ComponentId> = Vec::new();
        for Advance { block: Block { residuals, unknowns, .. }, .. } in advances {
            if ![-1, -2].iter().any(|&level| self.reads_any(residuals, &fields(unknowns), level)) {
                timeless.extend(unknowns);
            }
        }
        let mut components = Vec::new();
        let mut samples =
            [Role::Solved, Role::Prescribed, Role::Steady].map(|role| (role, Vec::new()));
        for (id, component) in self.expander.components.clone().into_iter().enumerate() {
            let tensor = &self.system.tensors[component.tensor];
            let used = levels(&kernels, id).or(self.solved[id].then_some((0, 0)));
            let (mut oldest, mut newest) = used.unwrap_or_default();
            let mut role = if used.is_some() { Role::Potential } else { Role::Absent };
            if used.is_some() && tensor.body == Body::Field {
                let formula = self.expander.solution(id, true)?;
                let formula = self.lower(formula, component.home, tensor.span)?;
                role = if self.solved[id] {
                    newest = 0;
                    oldest = if self.can_overwrite(program, advances, id) { 0 } else { oldest };
                    Role::Solved
                } else if !self.expander.has_solution || self.sharer.graph[formula.node].axes.has(0)
                {
                    Role::Prescribed
                } else {
                    (oldest, newest) = (0, 0);
                    Role::Steady
                };
                if role != Role::Solved
                    && self.expander.is_derived(id)
                    && levels(&program.step_kernels(), id).is_some()
                {
                    self.hash_in("given", &[id], &[formula]);
                }
                self.define(&format!("the solution for `{}`", component.name), [formula]);
                let sample = (Slot::field(id, newest), self.later(formula, newest));
                samples
                    .iter_mut()
                    .filter(|list| list.0 == role)
                    .for_each(|list| list.1.push(sample));
            }
            let odd = [1, 2, 3].map(|axis| self.odd[id].has(axis));
            let is_timeless = timeless.contains(&id);
            components.push(Component {
                name: component.name,
                field: tensor.name.clone(),
                indices: component.values,
                home: component.home.flags(),
                odd,
                is_timeless,
                role,
                oldest,
                newest,
            });
        }
        let [solved, prescribed, steady] = samples.map(|(role, outputs)| {
            self.kernel(&format!("sample_{role:?}").to_lowercase(), &outputs)
        });
        (program.components, program.samples) =
            (components, Samples { solved, prescribed, steady });
        Ok(())
    }

    /// Whether a component's new level can take the place of the old: nothing reads the old one
    /// afterwards, and its own kernel reads it only for the same element.
    fn can_overwrite(
        &self,
        program: &Program,
        advances: &[Advance],
        component: ComponentId,
    ) -> bool {
        let Scheme::Staggered(groups) = &program.scheme else { return false };
        let Some(advance) =
            advances.iter().find(|advance| advance.block.unknowns.contains(&component))
        else {
            return false;
        };
        let is_own = |update: &Update| matches!(update, Update::Direct(k) if k.outputs.contains(&Slot::field(component, 0)));
        let Some(own) = groups
            .iter()
            .position(|group| group.predicted.is_empty() && group.updates.iter().any(is_own))
        else {
            return false;
        };
        let kernels = program.kernels();
        let finished: Vec<&Kernel> = groups[..=own].iter().flat_map(Group::kernels).collect();
        let mut later = kernels.clone();
        later.retain(|&kernel| !finished.iter().any(|&done| std::ptr::eq(done, kernel)));
        let oldest = |kernels: &[&Kernel]| levels(kernels, component).map_or(0, |levels| levels.0);
        let old = (crate::lower::share::Input::Load(Array::Field(component), false), -1);
        let reads_safely = |(&unknown, &value): (&ComponentId, _)| {
            self.footprint(&[value])
                .get(&old)
                .is_none_or(|reach| unknown == component && *reach == Reach::default())
        };
        advance.values.len() <= MOST_IN_PLACE
            && oldest(&kernels) == -1
            && oldest(&later) == 0
            && advance.block.unknowns.iter().zip(&advance.values).all(reads_safely)
    }
}
