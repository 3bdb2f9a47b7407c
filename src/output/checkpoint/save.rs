//! Writes a checkpoint in place of older ones.

use super::find::{is_complete, sets};
use super::format::{self, Array, Header, Notes, belongs};
use crate::error::{Error, Result};
use crate::output::file::write_atomically;
use crate::output::probe::{free_name, is_taken};
use crate::output::{Folder, Record, Share};
use crate::ranks::{agree, on_first};
use ctnr_ir::{ComponentId, Slot};
use ctnr_runtime::{PatchId, Ranks, Region, Simulation};
use std::collections::BTreeMap;
use std::path::Path;

pub fn save(
    folder: &Folder,
    simulation: &Simulation,
    ranks: &dyn Ranks,
    record: &Record,
    observers: Notes,
) -> Result<()> {
    let header = header(simulation, record, observers);
    let share = Share { step: header.steps, ranks: ranks.count(), rank: ranks.rank() };
    let path = folder.path(Folder::CHECKPOINTS).join(share.checkpoint());
    agree(ranks, make_room(&path, record))?;

    let arrays = arrays(simulation).into_iter().zip(&header.arrays);
    let rows = arrays.flat_map(|((patch, id, level), array)| {
        simulation.view(patch, Slot::field(id, level)).rows(array.region())
    });
    agree(ranks, write_atomically(&path, |file| format::write(file, &header, rows)))?;

    on_first(ranks, || prune(folder, header.steps, record))
}

/// Each array that a rank saves, as its patch, its component and its level in time.
pub(super) fn arrays(simulation: &Simulation) -> Vec<(PatchId, ComponentId, i32)> {
    let state = simulation.state();
    let of_patch = |patch| state.iter().map(move |&(id, level)| (patch, id, level));
    simulation.patches().into_iter().flat_map(of_patch).collect()
}

fn header(simulation: &Simulation, record: &Record, observers: Notes) -> Header {
    let progress = simulation.progress();
    let mut sizes = BTreeMap::new();
    let mut listed = Vec::new();
    for (patch, id, level) in arrays(simulation) {
        let component = &simulation.program().components[id];
        let Region { low, high } = simulation.owned(patch, component.home);
        sizes.insert(component.name.clone(), progress.sizes[id]);
        listed.push(Array { name: component.name.clone(), level, depth: patch.depth, low, high });
    }

    Header {
        record: record.clone(),
        time_step: simulation.time_step(),
        steps: progress.steps,
        sweeps: progress.sweeps,
        fallbacks: progress.fallbacks,
        sizes,
        arrays: listed,
        observers,
        refinement: simulation.arrangement().map(Into::into),
    }
}

/// Moves aside a file that has a checkpoint's name, but is not this run's.
fn make_room(path: &Path, record: &Record) -> Result<()> {
    if !is_taken(path) || belongs(path, Some(record)) {
        return Ok(());
    }
    std::fs::rename(path, free_name(path, "kept")).map_err(|error| Error::writing(path, error))
}

/// Removes this run's checkpoints from before the last complete one that precedes a step.
fn prune(folder: &Folder, step: u64, record: &Record) -> Result<()> {
    let mut files = folder.checkpoints();
    files.retain(|(share, path)| share.step < step && belongs(path, Some(record)));
    let Some(previous) = sets(&files).rfind(|set| is_complete(set)) else { return Ok(()) };
    for (share, path) in &files {
        if share.step < previous[0].0.step {
            std::fs::remove_file(path).map_err(|error| Error::writing(path, error))?;
        }
    }
    Ok(())
}
