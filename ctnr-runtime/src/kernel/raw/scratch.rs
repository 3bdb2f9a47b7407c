//! One thread's scratch memory, given out in blocks of rows.

use super::NUMBER;
use crate::patch::{LANES, is_guarded};
use std::ops::Range;

#[derive(Default)]
pub struct Scratch {
    memory: Vec<f64>,
    /// The addresses that have not been given out.
    free: Range<usize>,
    /// Under guard, the blocks that stand in for those of `memory`.
    guarded: Option<Vec<Vec<f64>>>,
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
        if is_guarded() {
            self.guarded = Some(Vec::new());
        }
    }

    /// The addresses of a new block.
    #[inline]
    pub fn take(&mut self, bytes: usize) -> Range<usize> {
        assert!(bytes <= self.free.len(), "a kernel takes more scratch than it asked for");
        self.free.start += bytes;
        let mut start = self.free.start - bytes;
        if let Some(blocks) = &mut self.guarded {
            let mut block = vec![0.0; bytes / NUMBER];
            start = block.as_mut_ptr().expose_provenance();
            blocks.push(block);
        }
        start..start + bytes
    }
}
