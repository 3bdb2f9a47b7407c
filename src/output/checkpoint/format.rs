//! The layout of one rank's file.
//!
//! Format 1, little-endian: the magic bytes; the format as a u32; the header's length as a u64; the
//! header in JSON; the f64 elements of each array in the header's order, x fastest; and the XXH3-64
//! hash of everything before it.

use crate::output::Record;
use crate::output::probe::begins_with;
use ctnr_runtime::Region;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::Xxh3;

const MAGIC: &[u8; 8] = b"CTNRCKPT";
const FORMAT: u32 = 1;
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
}

/// What each observer needs in order to go on, by its name.
pub type Notes = BTreeMap<String, serde_json::Value>;

/// One level of one component, on this rank's elements and the ghosts beyond its open faces.
#[derive(Serialize, Deserialize)]
pub struct Array {
    pub name: String,
    pub level: i32,
    pub low: [isize; 3],
    pub high: [isize; 3],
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

    let header = serde_json::to_vec(header)?;
    write_hashed(MAGIC)?;
    write_hashed(&FORMAT.to_le_bytes())?;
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

        if verifies || format != FORMAT || header_length > length {
            verify(&mut file, length, &preamble)?;
        }
        if format != FORMAT {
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
