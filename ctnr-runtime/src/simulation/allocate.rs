//! Makes this process's patch for a program, with its ghost plan.

use crate::failure::SetupError;
use crate::ghosts::GhostPlan;
use crate::kernel::MOST_LEVELS;
use crate::newton;
use crate::partition::Portion;
use crate::patch::{Domain, Layout, Patch, Store};
use crate::settings::Settings;
use crate::step::Stepper;
use ctnr_ir::{ComponentId, FaceRule, Program, Role, Scheme};
use std::sync::Arc;

/// This talks to no other process, so it may fail on some and not on others.
pub fn patch(
    program: &Program,
    settings: &Settings,
    stepper: &Stepper,
) -> Result<(Patch, GhostPlan), SetupError> {
    let (domain, portion) = domain(program, settings)?;
    let domain = Arc::new(domain);
    let mut patch = Patch::new(domain.clone(), settings.start, settings.step);
    let store = patch.store_mut();
    provide_fields(store, program)?;
    stepper.provide(store)?;
    for tensor in program.tensors.iter().chain(&program.interpolated) {
        for &slot in &tensor.kernel.outputs {
            store.provide(slot)?;
        }
    }

    let arrays_for_solve = program.initial.as_ref().map_or(0, newton::arrays_needed);
    let arrays = arrays_for_solve + super::data::arrays_needed(program);
    let bytes = store.bytes().saturating_add(arrays * store.layout.len * size_of::<f64>());
    if bytes > settings.memory {
        return Err(too_large(bytes as f64, settings.memory));
    }
    let (ranks, stepping) = (settings.ranks.clone(), (settings.step, settings.path));
    Ok((patch, GhostPlan::new(domain, &portion, ranks, settings.radiation, stepping)))
}

fn domain(program: &Program, settings: &Settings) -> Result<(Domain, Portion), SetupError> {
    let Settings { grid, ranks, .. } = settings;
    if program.initial.is_some() && ranks.count() > 1 {
        return Err(SetupError(
            "the initial-data solve runs on one rank; run it there, then `--resume` on many".into(),
        ));
    }
    let elements: f64 = grid.cells.iter().map(|&cells| cells as f64).product();
    let bytes = elements * size_of::<f64>() as f64 / ranks.count() as f64;
    if bytes > settings.memory.min(1 << 56) as f64 {
        let arrays = program.with_role(Role::Solved).count().max(1);
        return Err(too_large(bytes * arrays as f64, settings.memory));
    }

    let ghosts = ghost_widths(program);
    let portion = Portion::of(grid, ghosts, ranks.rank(), ranks.count()).ok_or_else(|| {
        let (count, width) = (ranks.count(), ghosts[0] + 1);
        SetupError(format!(
            "the grid cannot be divided among {count} ranks with {width} cells or more across each; \
             use fewer ranks"
        ))
    })?;
    let layout =
        Layout::new(portion.corners, ghosts).ok_or_else(|| too_large(bytes, settings.memory))?;
    let domain = Domain {
        grid: grid.clone(),
        corners: portion.corners,
        layout,
        dimension: program.dimension,
        order: program.order,
        components: program.components.clone(),
        ghosts_in_use: program.ghosts_in_use(),
    };
    Ok((domain, portion))
}

/// The first link of the initial-data solve also runs half a cell outside the faces.
fn ghost_widths(program: &Program) -> [usize; 3] {
    let reaches = program.initial.iter().flat_map(|problem| problem.chain[0].value.reach());
    let outside = reaches.map(|reach| 1 - reach.low.into_iter().min().unwrap_or(0));
    let least = outside.max().unwrap_or(1) as usize;

    let mut ghosts = program.ghosts();
    for width in &mut ghosts[..program.dimension] {
        *width = least.max(*width);
    }
    ghosts
}

fn provide_fields(store: &mut Store, program: &Program) -> Result<(), SetupError> {
    let mut zeros = None;
    for (id, component) in program.component_ids().zip(&program.components) {
        if component.role == Role::Absent {
            continue;
        }
        if component.is_zero {
            let buffer = zeros.map_or_else(|| store.allocate(), Ok)?;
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

fn too_large(needed: f64, available: usize) -> SetupError {
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    SetupError(format!(
        "the grid doesn't fit in memory: it needs at least {:.1} GiB and there are {:.1} GiB; \
         lower `grid.cells`, or use more machines",
        gib(needed),
        gib(available as f64)
    ))
}
