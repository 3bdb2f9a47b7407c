//! Lets the reads of one array, or of one bank of rings, share one address.
//!
//! Code is assembled for known strides, so the distance between two reads of an array is a constant
//! in the instruction. That saves most loads of addresses, and most of the work between rows.

use super::instruction::Place;
use ctnr_ir::{Read, Stage, Write};
use rustc_hash::FxHashMap;

const NUMBER: i64 = size_of::<f64>() as i64;

/// A row whose address a stage's code is given.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub read: Read,
    /// The least and the greatest distance from it, in bytes, at which the code touches a row.
    pub lowest: i32,
    pub highest: i32,
}

impl Anchor {
    /// An anchor for one read.
    pub fn alone(read: Read) -> Anchor {
        Anchor { read, lowest: 0, highest: 0 }
    }
}

/// How far apart the rows are, in numbers.
pub struct Distances {
    /// Those of the arrays.
    pub strides: [usize; 3],
    /// For each ring, the first of its bank, and the distance from that.
    pub rings: Vec<(u32, usize)>,
}

pub struct Rows {
    pub anchors: Vec<Anchor>,
    pub reads: Vec<Place>,
    /// The address of each write, by its position, and the bytes from there. Outputs have their
    /// own, after the anchors.
    pub writes: Vec<(usize, i32)>,
}

pub fn share(stage: &Stage, distances: &Distances) -> Rows {
    let mut anchors: Vec<Anchor> = Vec::new();
    let mut numbers: FxHashMap<Read, usize> = FxHashMap::default();
    let mut anchored = |read: Read| {
        let (read, bytes) = split(read, distances);
        let number = *numbers.entry(read).or_insert(anchors.len());
        if number == anchors.len() {
            anchors.push(Anchor { read, lowest: bytes, highest: bytes });
        }
        let anchor = &mut anchors[number];
        (anchor.lowest, anchor.highest) = (anchor.lowest.min(bytes), anchor.highest.max(bytes));
        (number, bytes)
    };

    let reads = stage.reads.iter().map(|&read| anchored(read));
    let reads = reads.map(|(anchor, bytes)| Place::Row { anchor: anchor as u32, bytes }).collect();
    let mut rings = Vec::new();
    for &write in &stage.writes {
        rings.push(match write {
            Write::Scratch(ring) => Some(anchored(Read::Scratch { ring, right: 0, back: [0, 0] })),
            Write::Output(_) => None,
        });
    }

    let (mut writes, mut next) = (Vec::new(), anchors.len());
    for ring in rings {
        writes.push(ring.unwrap_or((next, 0)));
        next += usize::from(ring.is_none());
    }
    Rows { anchors, reads, writes }
}

/// A read as another one and a distance from that.
fn split(read: Read, Distances { strides, rings }: &Distances) -> (Read, i32) {
    let (anchor, numbers) = match read {
        Read::Input { input, offset } => {
            let numbers = (0..3).map(|axis| i64::from(offset[axis]) * strides[axis] as i64).sum();
            (Read::Input { input, offset: [0; 3] }, numbers)
        }
        // The rows of a ring wrap round, so only distances within one row of a bank are constant.
        Read::Scratch { ring, right, back } => {
            let (first, numbers) = rings[ring as usize];
            (Read::Scratch { ring: first, right: 0, back }, numbers as i64 + i64::from(right))
        }
        Read::Coordinate { .. } => (read, 0),
    };
    match i32::try_from(numbers * NUMBER) {
        Ok(bytes) => (anchor, bytes),
        Err(_) => (read, 0),
    }
}
