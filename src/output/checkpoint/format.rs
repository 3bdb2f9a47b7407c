//! The layout of one rank's file.
//!
//! Little-endian: the magic bytes; the format as a u32; the header's length as a u64; the
//! header in JSON; the f64 elements of each array in the header's order, x fastest; and the XXH3-64
//! hash of everything before it.
//!
//! Format 2 adds the boxes to the header, and their arrays. A uniform grid is written as format 1.

use crate::output::Record;
use crate::output::probe::begins_with;
use ctnr_runtime::{Arrangement, Region};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::Xxh3;

const MAGIC: &[u8; 8] = b"CTNRCKPT";
const FORMATS: RangeInclusive<u32> = 1..=2;
const PREAMBLE: u64 = 20;

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub record: Record,
    pub time_step: f64,
    pub steps: u64,
    pub sweeps: u64,
    pub fallbacks: u64,
    /// The size that the sweeps last saw of each component.
    pub sizes: BTreeMap<String, f64>,
    pub arrays: Vec<Array>,
    #[serde(default)]
    pub observers: Notes,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refinement: Option<Refinement>,
}

/// An [`Arrangement`]. Its floats are kept as bits, which any reader of JSON gets right.
#[derive(Clone, Serialize, Deserialize)]
pub struct Refinement {
    /// For each level from 1 on, the first corner of each box and one past its last.
    boxes: Vec<Vec<[[isize; 3]; 2]>>,
    places: Vec<[u64; 3]>,
    velocities: Vec<Option<[u64; 3]>>,
    were_stopped: Vec<bool>,
}

impl From<Arrangement> for Refinement {
    fn from(all: Arrangement) -> Refinement {
        let bits = |vector: [f64; 3]| vector.map(f64::to_bits);
        let ends = |level: &Vec<Region>| level.iter().map(|own| [own.low, own.high]).collect();
        Refinement {
            boxes: all.boxes.iter().map(ends).collect(),
            places: all.places.into_iter().map(bits).collect(),
            velocities: all.velocities.into_iter().map(|velocity| velocity.map(bits)).collect(),
            were_stopped: all.were_stopped,
        }
    }
}

impl From<Refinement> for Arrangement {
    fn from(all: Refinement) -> Arrangement {
        let floats = |vector: [u64; 3]| vector.map(f64::from_bits);
        let regions = |level: &Vec<[[isize; 3]; 2]>| {
            level.iter().map(|&[low, high]| Region { low, high }).collect()
        };
        Arrangement {
            boxes: all.boxes.iter().map(regions).collect(),
            places: all.places.into_iter().map(floats).collect(),
            velocities: all.velocities.into_iter().map(|velocity| velocity.map(floats)).collect(),
            were_stopped: all.were_stopped,
        }
    }
}

/// What each observer needs in order to go on, by its name.
pub type Notes = BTreeMap<String, serde_json::Value>;

/// One level in time of one component, on a patch's elements and the ghosts beyond its open faces.
#[derive(Serialize, Deserialize)]
pub struct Array {
    pub name: String,
    pub level: i32,
    /// The patch's level of refinement.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub depth: usize,
    pub low: [isize; 3],
    pub high: [isize; 3],
}

fn is_zero(depth: &usize) -> bool {
    *depth == 0
}

impl Array {
    pub fn region(&self) -> Region {
        Region { low: self.low, high: self.high }
    }
}

/// `rows` are those of the header's arrays, in their order.
pub fn write<'a>(
    file: &mut dyn Write,
    header: &Header,
    rows: impl Iterator<Item = &'a [f64]>,
) -> io::Result<()> {
    let mut hasher = Xxh3::new();
    let mut write_hashed = |bytes: &[u8]| {
        hasher.update(bytes);
        file.write_all(bytes)
    };

    let format: u32 = if header.refinement.is_some() { 2 } else { 1 };
    let header = serde_json::to_vec(header)?;
    write_hashed(MAGIC)?;
    write_hashed(&format.to_le_bytes())?;
    write_hashed(&(header.len() as u64).to_le_bytes())?;
    write_hashed(&header)?;

    let mut bytes = Vec::new();
    for row in rows {
        bytes.clear();
        bytes.extend(row.iter().flat_map(|value| value.to_le_bytes()));
        write_hashed(&bytes)?;
    }
    file.write_all(&hasher.digest().to_le_bytes())
}

/// One rank's file.
pub struct Part {
    pub path: PathBuf,
    pub header: Header,
    /// Where the elements start.
    pub data: u64,
}

impl Part {
    /// `Ok(Err(format))` is a whole file of another format.
    pub fn open(path: &Path, verifies: bool) -> io::Result<Result<Part, u32>> {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        let mut preamble = [0; PREAMBLE as usize];
        file.read_exact(&mut preamble).map_err(|_| io::Error::other("it is cut short"))?;
        let format = u32::from_le_bytes(std::array::from_fn(|k| preamble[8 + k]));
        let header_length = u64::from_le_bytes(std::array::from_fn(|k| preamble[12 + k]));

        if verifies || !FORMATS.contains(&format) || header_length > length {
            verify(&mut file, length, &preamble)?;
        }
        if !FORMATS.contains(&format) {
            return Ok(Err(format));
        }

        file.seek(SeekFrom::Start(PREAMBLE))?;
        let header = serde_json::from_reader(io::BufReader::new(file.take(header_length)))?;
        Ok(Ok(Part { path: path.into(), header, data: PREAMBLE + header_length }))
    }
}

/// Checks the hash of a file whose preamble has just been read.
fn verify(file: &mut File, length: u64, preamble: &[u8]) -> io::Result<()> {
    let mut hasher = Xxh3::new();
    hasher.update(preamble);
    let mut rest = (&mut *file).take(length.saturating_sub(PREAMBLE + 8));
    let mut chunk = vec![0; 1 << 20];
    while let read @ 1.. = rest.read(&mut chunk)? {
        hasher.update(&chunk[..read]);
    }

    let mut stored = [0; 8];
    if file.read_exact(&mut stored).is_err()
        || hasher.digest() != u64::from_le_bytes(stored)
        || !preamble.starts_with(MAGIC)
    {
        return Err(io::Error::other("its checksum is wrong"));
    }
    Ok(())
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
