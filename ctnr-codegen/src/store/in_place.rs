//! Finds the components that need only one time level.

use crate::lower::share::Input;
use crate::lower::{Lowering, Unscheduled, levels};
use crate::solve::Step;
use ctnr_ir::{Array, ComponentId, Group, Reach, Scheme, Slot, Update};

/// Whether a larger block can be updated in place takes too long to find out.
const MOST_IN_PLACE: usize = 64;

/// Whether a component's new level can take the place of the old: nothing reads the old one
/// afterwards, and its own kernel reads it only for the same element.
pub fn can_overwrite(
    lowering: &Lowering,
    step: &Step,
    kernels: &[&Unscheduled],
    component: ComponentId,
) -> bool {
    let Scheme::Staggered(groups) = &step.scheme else { return false };
    let Some(own) = groups.iter().position(|group| writes_once(group, component)) else {
        return false;
    };
    let Some(advance) =
        step.advances.iter().find(|advance| advance.block.unknowns.contains(&component))
    else {
        return false;
    };
    if advance.values.len() > MOST_IN_PLACE {
        return false;
    }

    let finished: Vec<&Unscheduled> = groups[..=own].iter().flat_map(Group::kernels).collect();
    let mut later = kernels.to_vec();
    later.retain(|&kernel| !finished.iter().any(|&done| std::ptr::eq(done, kernel)));
    let oldest = |kernels: &[&Unscheduled]| levels(kernels, component).map_or(0, |levels| levels.0);
    if oldest(kernels) != -1 || oldest(&later) != 0 {
        return false;
    }

    let old = (Input::Load(Array::Field(component), false), -1);
    advance.block.unknowns.iter().zip(&advance.values).all(|(&unknown, &value)| {
        let footprint = lowering.footprint(&[value]);
        footprint.get(&old).is_none_or(|reach| unknown == component && *reach == Reach::default())
    })
}

/// Whether a group gives a component its new level directly, in a single pass.
fn writes_once(group: &Group<Unscheduled>, component: ComponentId) -> bool {
    let new = Slot::field(component, 0);
    let writes = |update: &Update<Unscheduled>| match update {
        Update::Direct(kernel) => kernel.outputs.contains(&new),
        Update::Implicit { .. } => false,
    };
    group.predicted.is_empty() && group.updates.iter().any(writes)
}
