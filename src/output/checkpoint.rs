//! Checkpoints. Each rank writes one file; a checkpoint counts when all its files are whole.
//!
//! Format 1, little-endian: the magic bytes; the format as a u32; the header's length as a u64; the
//! header in JSON; the f64 elements of each array in the header's order, x fastest; and the XXH3-64
//! hash of everything before it.

use super::Record;
use super::file::{begins_with, free_name, is_taken, write_atomically};
use super::folder::{Folder, Share};
use crate::error::{Error, ErrorKind, Result};
use crate::ranks::{agree, on_first};
use ctnr_ir::ComponentId;
use ctnr_runtime::{Progress, Ranks, Region, Simulation};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::Xxh3;

const MAGIC: &[u8; 8] = b"CTNRCKPT";
const FORMAT: u32 = 1;
const PREAMBLE: u64 = 20;

#[derive(Serialize, Deserialize)]
struct Header {
    record: Record,
    time_step: f64,
    steps: u64,
    sweeps: u64,
    fallbacks: u64,
    /// The size that the sweeps last saw of each component.
    sizes: BTreeMap<String, f64>,
    arrays: Vec<Array>,
    #[serde(default)]
    observers: Notes,
}

/// What each observer needs in order to go on, by its name.
pub type Notes = BTreeMap<String, serde_json::Value>;

/// One level of one component, on this rank's elements and the ghosts beyond its open faces.
#[derive(Serialize, Deserialize)]
struct Array {
    name: String,
    level: i32,
    low: [isize; 3],
    high: [isize; 3],
}

pub fn save(
    folder: &Folder,
    simulation: &Simulation,
    ranks: &dyn Ranks,
    record: &Record,
    observers: Notes,
) -> Result<()> {
    let (progress, components) = (simulation.progress(), &simulation.program().components);
    let state: Vec<_> = simulation
        .state()
        .into_iter()
        .map(|(id, level)| (id, level, simulation.owned(components[id].home)))
        .collect();
    let array = |&(id, level, Region { low, high }): &(ComponentId, i32, Region)| Array {
        name: components[id].name.clone(),
        level,
        low,
        high,
    };
    let header = Header {
        record: record.clone(),
        time_step: simulation.time_step(),
        steps: progress.steps,
        sweeps: progress.sweeps,
        fallbacks: progress.fallbacks,
        sizes: state
            .iter()
            .map(|&(id, ..)| (components[id].name.clone(), progress.sizes[id]))
            .collect(),
        arrays: state.iter().map(array).collect(),
        observers,
    };
    let share = Share { step: progress.steps, ranks: ranks.count(), rank: ranks.rank() };
    let path = folder.path(Folder::CHECKPOINTS).join(share.checkpoint());
    agree(ranks, make_room(&path, record))?;
    let written = write_atomically(&path, |file| {
        let (header, mut hasher) = (serde_json::to_vec(&header)?, Xxh3::new());
        let mut write = |bytes: &[u8]| {
            hasher.update(bytes);
            file.write_all(bytes)
        };
        write(
            &[&MAGIC[..], &FORMAT.to_le_bytes(), &(header.len() as u64).to_le_bytes(), &header]
                .concat(),
        )?;
        let mut bytes = Vec::new();
        for row in
            state.iter().flat_map(|&(id, level, region)| simulation.level(id, level).rows(region))
        {
            bytes.clear();
            bytes.extend(row.iter().flat_map(|value| value.to_le_bytes()));
            write(&bytes)?;
        }
        file.write_all(&hasher.digest().to_le_bytes())
    });
    agree(ranks, written)?;
    on_first(ranks, || prune(folder, progress.steps, record))
}

/// Whether a file is a checkpoint, if a damaged one; of the recorded run, if there is a record.
pub fn belongs(path: &Path, record: Option<&Record>) -> bool {
    if !begins_with(path, MAGIC) {
        return false;
    }
    match (Part::open(path, false), record) {
        (Ok(Ok(part)), Some(record)) => record.differences(&part.header.record).is_empty(),
        _ => true,
    }
}

/// Moves aside a file that has a checkpoint's name, but is not this run's.
fn make_room(path: &Path, record: &Record) -> Result<()> {
    if !is_taken(path) || belongs(path, Some(record)) {
        return Ok(());
    }
    std::fs::rename(path, free_name(path, "kept")).map_err(|error| Error::writing(path, error))
}

fn sets(files: &[(Share, PathBuf)]) -> impl DoubleEndedIterator<Item = &[(Share, PathBuf)]> {
    files.chunk_by(|a, b| (a.0.step, a.0.ranks) == (b.0.step, b.0.ranks))
}

fn is_complete(set: &[(Share, PathBuf)]) -> bool {
    set.iter().map(|file| file.0.rank).eq(0..set[0].0.ranks)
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

/// One rank's file.
struct Part {
    path: PathBuf,
    header: Header,
    /// Where the elements start.
    data: u64,
}

impl Part {
    /// `Ok(Err(format))` is a whole file of another format.
    fn open(path: &Path, verifies: bool) -> io::Result<std::result::Result<Part, u32>> {
        let mut file = File::open(path)?;
        let (length, mut preamble) = (file.metadata()?.len(), [0; PREAMBLE as usize]);
        file.read_exact(&mut preamble).map_err(|_| io::Error::other("it is cut short"))?;
        let format = u32::from_le_bytes(std::array::from_fn(|k| preamble[8 + k]));
        let header_length = u64::from_le_bytes(std::array::from_fn(|k| preamble[12 + k]));
        if verifies || format != FORMAT || header_length > length {
            let (mut hasher, mut stored) = (Xxh3::new(), [0; 8]);
            hasher.update(&preamble);
            let (mut rest, mut chunk) =
                ((&mut file).take(length.saturating_sub(PREAMBLE + 8)), vec![0; 1 << 20]);
            while let read @ 1.. = rest.read(&mut chunk)? {
                hasher.update(&chunk[..read]);
            }
            if file.read_exact(&mut stored).is_err()
                || hasher.digest() != u64::from_le_bytes(stored)
                || !preamble.starts_with(MAGIC)
            {
                return Err(io::Error::other("its checksum is wrong"));
            }
        }
        if format != FORMAT {
            return Ok(Err(format));
        }
        file.seek(SeekFrom::Start(PREAMBLE))?;
        let header = serde_json::from_reader(io::BufReader::new(file.take(header_length)))?;
        Ok(Ok(Part { path: path.into(), header, data: PREAMBLE + header_length }))
    }
}

pub struct Saved {
    parts: Vec<Part>,
    /// Whether a newer one was passed over.
    pub is_fallback: bool,
}

/// The newest checkpoint that is whole. It is an error if there are only others.
pub fn newest(folder: &Folder, ranks: &dyn Ranks, say: &dyn Fn(&str)) -> Result<Option<Saved>> {
    let files = folder.checkpoints();
    let mut is_fallback = false;
    for set in sets(&files).rev() {
        match agree(ranks, open_set(set, ranks)) {
            Ok(parts) => return Ok(Some(Saved { parts, is_fallback })),
            Err(damage) if damage.kind() == ErrorKind::Failed => {
                say(&format!("warning: {damage}; it is passed over"));
                is_fallback = true;
            }
            Err(error) => return Err(error),
        }
    }
    if is_fallback {
        return Err(Error::input(
            format!(
                "every checkpoint in `{}` is damaged or lacks a rank's file",
                folder.root().display()
            ),
            "restore one, or start again with `--overwrite`; nothing has been changed",
        ));
    }
    Ok(None)
}

/// Damage is a failure, and a later format is bad input.
fn open_set(set: &[(Share, PathBuf)], ranks: &dyn Ranks) -> Result<Vec<Part>> {
    let step = set[0].0.step;
    if !is_complete(set) {
        return Err(Error::failed(format!(
            "the checkpoint of step {step} lacks some ranks' files"
        )));
    }
    let mut parts: Vec<Part> = Vec::new();
    for (share, path) in set {
        let damaged =
            |why: String| Error::failed(format!("`{}` is damaged: {why}", path.display()));
        let verifies = share.rank % ranks.count() == ranks.rank();
        let part = Part::open(path, verifies).map_err(|error| damaged(error.to_string()))?;
        let part = part.map_err(|format| {
            Error::input(
                format!("`{}` has checkpoint format {format}", path.display()),
                "use the version of ctnr that wrote it, or a later one",
            )
        })?;
        let is_foreign = parts.first().is_some_and(|first| {
            !first.header.record.differences(&part.header.record).is_empty()
                || first.header.steps != part.header.steps
        });
        if is_foreign {
            return Err(damaged(
                "it is not from the same run and step as the other ranks' files".into(),
            ));
        }
        parts.push(part);
    }
    Ok(parts)
}

impl Saved {
    pub fn record(&self) -> &Record {
        &self.parts[0].header.record
    }

    pub fn time_step(&self) -> f64 {
        self.parts[0].header.time_step
    }

    pub fn notes(&self) -> &Notes {
        &self.parts[0].header.observers
    }

    pub fn steps(&self) -> u64 {
        self.parts[0].header.steps
    }

    /// Reads from each file just the rows that this rank needs.
    pub fn restore(&self, simulation: &mut Simulation) -> Result<()> {
        let (header, components) = (&self.parts[0].header, simulation.program().components.clone());
        let sizes = components
            .iter()
            .map(|component| header.sizes.get(&component.name).copied().unwrap_or(0.0))
            .collect();
        simulation.jump_to(Progress {
            steps: header.steps,
            sweeps: header.sweeps,
            fallbacks: header.fallbacks,
            sizes,
        });
        // Every rank must get through all of the levels, since they exchange ghosts.
        let mut result = Ok(());
        for (id, level) in simulation.state() {
            let home = components[id].home;
            let own = simulation.owned(home);
            let mut pieces =
                self.pieces(&components[id].name, level, own, simulation.interior(home));
            simulation.edit(id, level, own, |first, row| {
                let Ok(list) = &mut pieces else { return };
                if let Err(error) = list.iter_mut().try_for_each(|piece| piece.read_row(first, row))
                {
                    pieces = Err(error);
                }
            });
            result = result.and(pieces.map(drop));
        }
        result
    }

    /// The parts of one array that lie in a region. They must fill the `needed` part of it.
    fn pieces(
        &self,
        name: &str,
        level: i32,
        own: Region,
        needed: Region,
    ) -> Result<Vec<Piece<'_>>> {
        let mut pieces = Vec::new();
        for part in &self.parts {
            let arrays = &part.header.arrays;
            let region = |array: &Array| Region { low: array.low, high: array.high };
            let is_wanted = |array: &Array| array.name == name && array.level == level;
            let Some(position) = arrays.iter().position(is_wanted) else {
                return Err(Error::input(
                    format!("the checkpoint lacks level {level} of `{name}`"),
                    "it was written for monitors or tensors that look less far back; resume with those",
                ));
            };
            let saved = region(&arrays[position]);
            if saved.meet(own).count() == 0 {
                continue;
            }
            let before: usize = arrays[..position].iter().map(|array| region(array).count()).sum();
            let file = File::open(&part.path).map_err(|error| unreadable(&part.path, error))?;
            let start = part.data + 8 * before as u64;
            pieces.push(Piece { path: &part.path, file, start, saved, wanted: saved.meet(own) });
        }
        if pieces.iter().map(|piece| piece.wanted.meet(needed).count()).sum::<usize>()
            != needed.count()
        {
            return Err(Error::input(
                format!("the checkpoint's files don't cover the grid for `{name}`"),
                "restore all the ranks' files under their own names",
            ));
        }
        Ok(pieces)
    }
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
