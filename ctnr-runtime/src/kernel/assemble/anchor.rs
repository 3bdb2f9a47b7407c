//! Lets the reads of one array share one address.
//!
//! Code is assembled for known strides, so the distance between two reads of an array is a constant
//! in the instruction. That saves most loads of addresses, and most of the work between rows.

use super::instruction::Place;
use ctnr_ir::Read;
use rustc_hash::FxHashMap;

const NUMBER: i64 = size_of::<f64>() as i64;

/// A row whose address a stage's code is given.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub read: Read,
    /// The least and the greatest distance from it, in bytes, at which the code reads a row.
    pub lowest: i32,
    pub highest: i32,
}

impl Anchor {
    /// An anchor for one read.
    pub fn alone(read: Read) -> Anchor {
        Anchor { read, lowest: 0, highest: 0 }
    }
}

/// Returns the anchors, and the place of each read.
pub fn share(reads: &[Read], strides: [usize; 3]) -> (Vec<Anchor>, Vec<Place>) {
    let (mut anchors, mut places) = (Vec::new(), Vec::new());
    let mut numbers: FxHashMap<Read, usize> = FxHashMap::default();
    for &read in reads {
        let (read, bytes) = split(read, strides);
        let number = *numbers.entry(read).or_insert(anchors.len());
        if number == anchors.len() {
            anchors.push(Anchor { read, lowest: bytes, highest: bytes });
        }
        let anchor = &mut anchors[number];
        (anchor.lowest, anchor.highest) = (anchor.lowest.min(bytes), anchor.highest.max(bytes));
        places.push(Place::Row { anchor: number as u32, bytes });
    }
    (anchors, places)
}

/// A read as another one and a distance from that.
fn split(read: Read, strides: [usize; 3]) -> (Read, i32) {
    let (anchor, numbers) = match read {
        Read::Input { input, offset } => {
            let numbers = (0..3).map(|axis| i64::from(offset[axis]) * strides[axis] as i64).sum();
            (Read::Input { input, offset: [0; 3] }, numbers)
        }
        // The rows of a ring wrap round, so only the distance along a row is constant.
        Read::Scratch { ring, right, back } => {
            (Read::Scratch { ring, right: 0, back }, right.into())
        }
        Read::Coordinate { .. } => (read, 0),
    };
    match i32::try_from(numbers * NUMBER) {
        Ok(bytes) => (anchor, bytes),
        Err(_) => (read, 0),
    }
}
