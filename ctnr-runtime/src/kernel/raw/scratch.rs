//! One thread's scratch memory, given out in blocks of rows.

use super::NUMBER;
use crate::store::LANES;
use std::ops::Range;

#[derive(Default)]
pub struct Scratch {
    memory: Vec<f64>,
    /// The addresses that have not been given out.
    free: Range<usize>,
}

impl Scratch {
    /// Takes back every block, and makes room for so many bytes. Older addresses are void.
    pub fn reset(&mut self, bytes: usize) {
        // One more vector lets the first block start on a cache line.
        let numbers = bytes / NUMBER + LANES;
        if self.memory.len() < numbers {
            self.memory.resize(numbers, 0.0);
        }
        let start = self.memory.as_mut_ptr().expose_provenance();
        self.free = start.next_multiple_of(LANES * NUMBER)..start + self.memory.len() * NUMBER;
    }

    /// The addresses of a new block.
    #[inline]
    pub fn take(&mut self, bytes: usize) -> Range<usize> {
        assert!(bytes <= self.free.len(), "a kernel takes more scratch than it asked for");
        self.free.start += bytes;
        self.free.start - bytes..self.free.start
    }
}
