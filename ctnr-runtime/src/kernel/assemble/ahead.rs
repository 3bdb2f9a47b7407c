//! Beside which of its reads and writes a routine prefetches the next row.

use super::instruction::Place;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Ahead {
    /// Those that have yet to be met.
    reads: FxHashSet<Place>,
    /// From a row to the next. With `None` nothing is prefetched.
    row_bytes: Option<i32>,
}

impl Ahead {
    /// `fetched` picks among a stage's `reads`. With it, outputs are prefetched too.
    pub fn new(fetched: Option<&[usize]>, reads: &[Place], strides: [usize; 3]) -> Ahead {
        let [_, row, plane] = strides;
        let Some(fetched) = fetched.filter(|_| plane > row) else { return Ahead::default() };
        Ahead {
            reads: fetched.iter().map(|&entry| reads[entry]).collect(),
            row_bytes: i32::try_from(row * size_of::<f64>()).ok(),
        }
    }

    /// The bytes from a read to what is prefetched beside it. Each place gets one answer.
    pub fn of_read(&mut self, place: Place) -> Option<i32> {
        if self.reads.remove(&place) { self.row_bytes } else { None }
    }

    pub fn of_output(&self) -> Option<i32> {
        self.row_bytes
    }
}
