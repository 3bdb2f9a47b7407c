//! Gives a patch the arrays of a program's fields.

use super::Store;
use crate::failure::SetupError;
use crate::kernel::MOST_LEVELS;
use ctnr_ir::{ComponentId, FaceRule, Program, Role, Scheme};

pub fn provide_fields(store: &mut Store, program: &Program) -> Result<(), SetupError> {
    let mut zeros = None;
    for (id, component) in program.component_ids().zip(&program.components) {
        if component.role == Role::Absent {
            continue;
        }
        if component.is_zero {
            let buffer = zeros.map_or_else(|| store.allocate_zeros(), Ok)?;
            zeros = Some(buffer);
            store.fields[id].buffers.push(buffer);
            continue;
        }
        let read = (component.newest - component.oldest) as usize + 1;
        for _ in 0..read.max(levels_for_solver(program, id)) {
            let buffer = store.allocate()?;
            store.fields[id].buffers.push(buffer);
        }
        store.fields[id].newest = component.newest;
    }
    Ok(())
}

fn levels_for_solver(program: &Program, id: ComponentId) -> usize {
    if let Scheme::Staggered(groups) = &program.scheme
        && groups.iter().any(|group| group.predicted.contains(&id))
    {
        return MOST_LEVELS;
    }
    // An update that is repeated cannot be in place.
    let is_repeated = program.faces.iter().any(FaceRule::changes_the_past);
    if is_repeated && program.components[id].role == Role::Solved { 2 } else { 1 }
}

pub fn too_large(needed: f64, available: usize) -> SetupError {
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    SetupError(format!(
        "the grid doesn't fit in memory: it needs at least {:.1} GiB and there are {:.1} GiB; \
         lower `grid.cells`, or use more machines",
        gib(needed),
        gib(available as f64)
    ))
}
