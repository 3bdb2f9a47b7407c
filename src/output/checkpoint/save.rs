//! Writes a checkpoint in place of older ones.

use super::find::{is_complete, sets};
use super::format::{self, Array, Header, Notes, belongs};
use crate::error::{Error, Result};
use crate::output::file::write_atomically;
use crate::output::probe::{free_name, is_taken};
use crate::output::{Folder, Record, Share};
use crate::ranks::{agree, on_first};
use ctnr_runtime::{Ranks, Region, Simulation};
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

    let levels = simulation.state().into_iter().zip(&header.arrays);
    let rows =
        levels.flat_map(|((id, level), array)| simulation.level(id, level).rows(array.region()));
    agree(ranks, write_atomically(&path, |file| format::write(file, &header, rows)))?;

    on_first(ranks, || prune(folder, header.steps, record))
}

fn header(simulation: &Simulation, record: &Record, observers: Notes) -> Header {
    let progress = simulation.progress();
    let mut sizes = BTreeMap::new();
    let mut arrays = Vec::new();
    for (id, level) in simulation.state() {
        let component = &simulation.program().components[id];
        let Region { low, high } = simulation.owned(component.home);
        sizes.insert(component.name.clone(), progress.sizes[id]);
        arrays.push(Array { name: component.name.clone(), level, low, high });
    }

    Header {
        record: record.clone(),
        time_step: simulation.time_step(),
        steps: progress.steps,
        sweeps: progress.sweeps,
        fallbacks: progress.fallbacks,
        sizes,
        arrays,
        observers,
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
