//! Where a kernel's rings lie in the scratch.
//!
//! Rings of one size turn together, so they make a bank, in which their rows lie side by side. One
//! address then serves for a row of them all, and what a stage touches is on few pages.

use crate::patch::LANES;
use ctnr_ir::{Kernel, RingRows};

pub struct Bank {
    pub size: RingRows,
    /// Its lowest ring, and how many it has.
    pub first: u32,
    pub rings: usize,
}

/// A ring's bank, and how many of the bank's rings come before it.
#[derive(Clone, Copy)]
pub struct Seat {
    pub bank: usize,
    pub position: usize,
}

#[derive(Default)]
pub struct Rings {
    pub banks: Vec<Bank>,
    pub seats: Vec<Seat>,
}

impl Rings {
    pub fn new(kernel: &Kernel) -> Rings {
        let Rings { mut banks, mut seats } = Rings::default();
        for (ring, size) in (0..).zip(kernel.ring_sizes()) {
            let bank = banks.iter().position(|bank| bank.size == size).unwrap_or(banks.len());
            if bank == banks.len() {
                banks.push(Bank { size, first: ring, rings: 0 });
            }
            seats.push(Seat { bank, position: banks[bank].rings });
            banks[bank].rings += 1;
        }
        Rings { banks, seats }
    }

    /// How many planes of all the rings are read again for a later plane.
    pub fn planes(&self) -> usize {
        self.banks.iter().map(|bank| bank.rings * bank.size.planes as usize).sum()
    }

    /// The numbers from a row to the next ring's, for rows of so many cells. It is an odd number
    /// of cache lines, so that the same cell of all doesn't fall in a few cache sets.
    pub fn pitch(&self, cells: usize) -> usize {
        if self.banks.is_empty() { 0 } else { (cells.div_ceil(LANES) | 1) * LANES }
    }

    /// For each ring, the first of its bank and the numbers from that one's row to its own.
    pub fn distances(&self, pitch: usize) -> Vec<(u32, usize)> {
        self.seats.iter().map(|seat| (self.banks[seat.bank].first, seat.position * pitch)).collect()
    }
}
