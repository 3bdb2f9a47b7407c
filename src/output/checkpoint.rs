//! Checkpoints. Each rank writes one file; a checkpoint counts when all its files are whole.
//!
//! Format 1, little-endian: the magic bytes; the format as a u32; the header's length as a u64; the
//! header in JSON; the f64 elements of each array in the header's order, x fastest; and the XXH3-64
//! hash of everything before it.

use super::{Folder, Record, write_atomically};
use crate::case::Spec;
use crate::error::{Error, ErrorKind, Result};
use crate::ranks::{agree, on_first};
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
}

/// One level of one component, on this rank's elements and the ghosts beyond its open faces.
#[derive(Serialize, Deserialize)]
struct Array {
    name: String,
    level: i32,
    low: [isize; 3],
    high: [isize; 3],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    pub step: u64,
    ranks: usize,
    rank: usize,
}

pub fn files(folder: &Folder) -> Vec<(Name, PathBuf)> {
    let mut files = folder.list(Folder::CHECKPOINTS, |name| {
        let (step, rest) =
            name.strip_prefix("step-")?.strip_suffix(".ckpt")?.split_once(".rank-")?;
        let (rank, ranks) = rest.split_once("-of-")?;
        Some(Name {
            step: step.parse().ok()?,
            ranks: ranks.parse().ok()?,
            rank: rank.parse().ok()?,
        })
    });
    files.sort();
    files
}

pub fn save(folder: &Folder, simulation: &Simulation, spec: &Spec, record: &Record) -> Result<()> {
    let (ranks, progress, components) =
        (&*spec.settings.ranks, simulation.progress(), &simulation.program().components);
    let state: Vec<_> = simulation
        .state()
        .into_iter()
        .map(|(id, level)| (id, level, simulation.owned(components[id].home)))
        .collect();
    let array = |&(id, level, Region { low, high }): &(usize, i32, Region)| Array {
        name: components[id].name.clone(),
        level,
        low,
        high,
    };
    let header = Header {
        record: record.clone(),
        time_step: spec.settings.step,
        steps: progress.steps,
        sweeps: progress.sweeps,
        fallbacks: progress.fallbacks,
        sizes: state
            .iter()
            .map(|&(id, ..)| (components[id].name.clone(), progress.sizes[id]))
            .collect(),
        arrays: state.iter().map(array).collect(),
    };
    let name =
        format!("step-{:09}.rank-{}-of-{}.ckpt", progress.steps, ranks.rank(), ranks.count());
    let written = write_atomically(&folder.path(Folder::CHECKPOINTS).join(name), |file| {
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
    on_first(ranks, || {
        let files = files(folder);
        let previous =
            files.iter().map(|file| file.0.step).filter(|&step| step < progress.steps).max();
        let mut older =
            files.iter().filter(|file| previous.is_some_and(|previous| file.0.step < previous));
        older.try_for_each(|(_, path)| {
            std::fs::remove_file(path).map_err(|error| Error::writing(path, error))
        })
    })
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
}

/// The newest checkpoint that is whole. One from another run is an error, and so are only damaged ones.
pub fn newest(
    root: &Path,
    record: &Record,
    ranks: &dyn Ranks,
    say: &dyn Fn(&str),
) -> Result<Option<Saved>> {
    let files = files(&Folder::new(root));
    let mut is_any_damaged = false;
    for set in files.chunk_by(|a, b| (a.0.step, a.0.ranks) == (b.0.step, b.0.ranks)).rev() {
        let step = set[0].0.step;
        if set.len() != set[0].0.ranks {
            say(&format!(
                "warning: the checkpoint of step {step} lacks some ranks' files, and is passed over"
            ));
            continue;
        }
        let open = |(name, path): &(Name, PathBuf)| match Part::open(
            path,
            name.rank % ranks.count() == ranks.rank(),
        ) {
            Ok(Ok(part)) => Ok(part),
            Ok(Err(format)) => Err(Error::input(
                format!("`{}` has checkpoint format {format}", path.display()),
                "use the version of ctnr that wrote it, or a later one",
            )),
            Err(error) => Err(Error::failed(format!("`{}` is damaged: {error}", path.display()))),
        };
        match agree(ranks, set.iter().map(open).collect::<Result<Vec<Part>>>()) {
            Ok(parts) => {
                let differences = record.differences(&parts[0].header.record);
                if differences.is_empty() {
                    return Ok(Some(Saved { parts }));
                }
                let message = format!(
                    "the checkpoint in `{}` is from another run: {differences}",
                    root.display()
                );
                return Err(Error::input(
                    message,
                    "resume with the case that wrote it, or choose another `--out`",
                ));
            }
            Err(damage) if damage.kind() == ErrorKind::Failed => {
                say(&format!("warning: {damage}; falling back on the checkpoint before it"))
            }
            Err(error) => return Err(error),
        }
        is_any_damaged = true;
    }
    if is_any_damaged {
        return Err(Error::input(
            format!("every checkpoint in `{}` is damaged", root.display()),
            "restore one, or start again with `--overwrite`",
        ));
    }
    Ok(None)
}

impl Saved {
    pub fn record(&self) -> &Record {
        &self.parts[0].header.record
    }

    pub fn time_step(&self) -> f64 {
        self.parts[0].header.time_step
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
        let mut result = Ok(());
        for (id, level) in simulation.state() {
            let (name, own) = (&components[id].name, simulation.owned(components[id].home));
            let mut sources = Vec::new();
            for part in &self.parts {
                let region = |array: &Array| Region { low: array.low, high: array.high };
                let Some(position) = part
                    .header
                    .arrays
                    .iter()
                    .position(|array| array.name == *name && array.level == level)
                else {
                    let help = "it was written for monitors or tensors that look less far back; resume with those";
                    result = result.and(Err(Error::input(
                        format!("the checkpoint lacks level {level} of `{name}`"),
                        help,
                    )));
                    continue;
                };
                let before: usize =
                    part.header.arrays[..position].iter().map(|array| region(array).count()).sum();
                let saved = region(&part.header.arrays[position]);
                sources.extend(
                    (saved.meet(own).count() > 0)
                        .then(|| (part, File::open(&part.path), saved, before)),
                );
            }
            let mut bytes = Vec::new();
            // Every rank must get through all of these calls, since they exchange ghosts.
            simulation.edit(id, level, own, |[first, y, z], row| {
                for (part, file, saved, before) in &mut sources {
                    let columns = saved.meet(own).along(0);
                    if !saved.contains([columns.start, y, z]) {
                        continue;
                    }
                    bytes.resize(8 * columns.len(), 0);
                    let at = part.data + 8 * (*before + saved.offset([columns.start, y, z])) as u64;
                    let read =
                        file.as_mut().map_err(|error| error.kind().into()).and_then(|file| {
                            file.seek(SeekFrom::Start(at)).and(file.read_exact(&mut bytes))
                        });
                    if let Err(error) = read {
                        result = Err(Error::refused(format!(
                            "cannot read `{}`: {error}",
                            part.path.display()
                        )));
                    }
                    let values = bytes.as_chunks().0.iter().map(|&chunk| f64::from_le_bytes(chunk));
                    row[(columns.start - first) as usize..]
                        .iter_mut()
                        .zip(values)
                        .for_each(|(element, value)| *element = value);
                }
            });
        }
        result
    }
}
