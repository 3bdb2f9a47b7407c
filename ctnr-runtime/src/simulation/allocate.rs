//! Makes level 0 for a program, with this process's patch of it.

use crate::failure::SetupError;
use crate::ghosts::{GhostPlan, Surroundings};
use crate::levels::{Level, Piece, Share};
use crate::newton;
use crate::partition::Portion;
use crate::patch::{Domain, Layout, Patch, provide_fields, too_large};
use crate::settings::Settings;
use crate::step::Stepper;
use ctnr_ir::{Program, Role};
use std::sync::Arc;

/// This talks to no other process, so it may fail on some and not on others.
pub fn level(
    program: &Program,
    settings: &Settings,
    stepper: &Stepper,
) -> Result<Level, SetupError> {
    let (domain, portion) = domain(program, settings)?;
    let domain = Arc::new(domain);
    let mut patch = Patch::new(domain.clone(), settings.start, settings.step);
    let store = patch.store_mut();
    provide_fields(store, program)?;
    stepper.provide(store)?;
    for tensor in &program.tensors {
        for &slot in &tensor.kernel.outputs {
            store.provide(slot)?;
        }
    }

    let arrays = arrays_at_the_start(program, settings);
    let bytes = store.bytes().saturating_add(arrays * store.layout.len * size_of::<f64>());
    if bytes > settings.memory {
        return Err(too_large(bytes as f64, settings.memory));
    }
    let (ranks, stepping) = (settings.ranks.clone(), (settings.step, settings.path));
    let surroundings = Surroundings::new(&settings.grid, portion.neighbours);
    let ghosts = GhostPlan::new(domain, surroundings, ranks, settings.radiation, stepping);

    let (count, widths) = (settings.ranks.count(), ghost_widths(program));
    let share = |rank: usize| {
        Some(Share { corners: Portion::of(&settings.grid, widths, rank, count)?.corners, rank })
    };
    Ok(Level::whole(Piece { patch, ghosts }, (0..count).filter_map(share).collect()))
}

/// The arrays of a patch's size that are needed only until the first step.
pub fn arrays_at_the_start(program: &Program, settings: &Settings) -> usize {
    let for_solve = |problem| newton::arrays_needed(problem, settings.ranks.count());
    program.initial.as_ref().map_or(0, for_solve) + super::data::arrays_needed(program)
}

fn domain(program: &Program, settings: &Settings) -> Result<(Domain, Portion), SetupError> {
    let Settings { grid, ranks, .. } = settings;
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
