//! Reads a checkpoint into a simulation, whatever ranks wrote it.

use super::find::Saved;
use super::format::{Array, Part};
use super::save::arrays;
use crate::error::{Error, Result};
use ctnr_ir::{ComponentId, Slot};
use ctnr_runtime::{PatchId, Progress, Region, Simulation};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

impl Saved {
    /// Reads from each file just the rows that this rank needs.
    pub fn restore(&self, simulation: &mut Simulation) -> Result<()> {
        let header = &self.parts[0].header;
        let mut sizes = Vec::new();
        for component in &simulation.program().components {
            sizes.push(header.sizes.get(&component.name).copied().unwrap_or(0.0));
        }
        simulation.jump_to(Progress {
            steps: header.steps,
            sweeps: header.sweeps,
            fallbacks: header.fallbacks,
            sizes,
        });

        if let Some(refinement) = header.refinement.clone() {
            simulation.arrange(refinement.into())?;
        }

        // Every rank must get through all of the levels, since they exchange ghosts.
        let mut result = Ok(());
        for (patch, id, level) in arrays(simulation) {
            let restored = self.restore_level(simulation, patch, id, level);
            if result.is_ok() {
                result = restored;
            }
        }
        simulation.complete_levels();
        result
    }

    /// The level is edited even after an error, since that is when its ghosts are exchanged.
    fn restore_level(
        &self,
        simulation: &mut Simulation,
        patch: PatchId,
        id: ComponentId,
        level: i32,
    ) -> Result<()> {
        let component = &simulation.program().components[id];
        let own = simulation.owned(patch, component.home);
        let needed = simulation.interior_of(patch, component.home);

        let mut pieces = self.pieces((&component.name, level, patch.depth), own, needed);
        simulation.edit_patch(patch, Slot::field(id, level), own, |first, row| {
            let Ok(list) = &mut pieces else { return };
            for piece in list {
                if let Err(error) = piece.read_row(first, row) {
                    pieces = Err(error);
                    return;
                }
            }
        });
        pieces?;
        Ok(())
    }

    /// The parts of one array that lie in a region. They must fill the `needed` part of it.
    fn pieces(
        &self,
        (name, level, depth): (&str, i32, usize),
        own: Region,
        needed: Region,
    ) -> Result<Vec<Piece<'_>>> {
        let mut pieces = Vec::new();
        for part in &self.parts {
            for (start, array) in locate(part, name, level)? {
                let (saved, wanted) = (array.region(), array.region().meet(own));
                if array.depth == depth && wanted.count() > 0 {
                    let file =
                        File::open(&part.path).map_err(|error| unreadable(&part.path, error))?;
                    pieces.push(Piece { path: &part.path, file, start, saved, wanted });
                }
            }
        }

        let covered: usize = pieces.iter().map(|piece| piece.wanted.meet(needed).count()).sum();
        if covered != needed.count() {
            return Err(Error::input(
                format!("the checkpoint's files don't cover the grid for `{name}`"),
                "restore all the ranks' files under their own names",
            ));
        }
        Ok(pieces)
    }
}

/// A file's arrays for one level in time of a component, each with the byte at which it starts.
fn locate<'a>(part: &'a Part, name: &str, level: i32) -> Result<Vec<(u64, &'a Array)>> {
    let (mut found, mut start) = (Vec::new(), part.data);
    for array in &part.header.arrays {
        if array.name == name && array.level == level {
            found.push((start, array));
        }
        start += 8 * array.region().count() as u64;
    }
    if found.is_empty() {
        return Err(Error::input(
            format!("the checkpoint lacks level {level} of `{name}`"),
            "it was written for monitors or tensors that look less far back; resume with those",
        ));
    }
    Ok(found)
}

fn unreadable(path: &Path, error: io::Error) -> Error {
    Error::refused(format!("cannot read `{}`: {error}", path.display()))
}

/// One array in one file.
struct Piece<'a> {
    path: &'a Path,
    file: File,
    start: u64,
    saved: Region,
    wanted: Region,
}

impl Piece<'_> {
    /// Fills what it has of a row that starts at an element.
    fn read_row(&mut self, [first, y, z]: [isize; 3], row: &mut [f64]) -> Result<()> {
        let columns = self.wanted.along(0);
        if !self.wanted.contains([columns.start, y, z]) {
            return Ok(());
        }

        let mut bytes = vec![0; 8 * columns.len()];
        let at = self.start + 8 * self.saved.offset([columns.start, y, z]) as u64;
        let read =
            self.file.seek(SeekFrom::Start(at)).and_then(|_| self.file.read_exact(&mut bytes));
        read.map_err(|error| unreadable(self.path, error))?;

        let elements = &mut row[(columns.start - first) as usize..];
        for (element, &chunk) in elements.iter_mut().zip(bytes.as_chunks().0) {
            *element = f64::from_le_bytes(chunk);
        }
        Ok(())
    }
}
