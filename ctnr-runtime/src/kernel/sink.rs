//! What becomes of a kernel's output, row by row.

use crate::region::Region;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sink {
    /// Stores it in a buffer.
    Store(usize),
    /// Stores it, and measures its size and how much it changed.
    Replace(usize),
    /// Only measures its size.
    Size,
    /// Only looks for where it isn't positive.
    Sign,
    /// Hands it to the [`Reader`] of the thread.
    Read,
    Discard,
}

/// Takes the rows of a kernel's outputs, in any order and cut anywhere.
pub trait Reader: Send {
    fn read(&mut self, output: usize, first: [isize; 3], values: &[f64]);
}

/// For a call in which no output goes to [`Sink::Read`].
impl Reader for () {
    fn read(&mut self, _: usize, _: [isize; 3], _: &[f64]) {}
}

impl Sink {
    pub fn buffer(self) -> Option<usize> {
        match self {
            Sink::Store(buffer) | Sink::Replace(buffer) => Some(buffer),
            Sink::Size | Sink::Sign | Sink::Read | Sink::Discard => None,
        }
    }
}

/// A sink for the elements of a region. Any other element is left as it is.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub sink: Sink,
    pub region: Region,
}

/// The largest absolute value, and where it is. Not-a-number is larger than any number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extremum {
    /// Without the sign, the bits of floats are ordered as the floats are.
    pub bits: i64,
    pub cell: [isize; 3],
}

impl Extremum {
    pub fn value(self) -> f64 {
        f64::from_bits(self.bits as u64)
    }

    /// Takes in the values of a row that starts at `first`.
    #[inline(always)]
    pub fn include(&mut self, first: [isize; 3], values: impl Iterator<Item = f64> + Clone) {
        let mut bits = values.map(
            #[inline(always)]
            |value| value.to_bits() as i64 & i64::MAX,
        );
        // A new maximum is rare. A difference's sign shows one without a chain of comparisons.
        let mut signs = 0;
        for bits in bits.clone() {
            signs |= self.bits - bits;
        }
        if signs < 0 {
            let mut largest = 0;
            for bits in bits.clone() {
                largest = largest.max(bits);
            }
            let x = bits.position(|bits| bits == largest).unwrap_or(0);
            *self = Extremum { bits: largest, cell: [first[0] + x as isize, first[1], first[2]] };
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    /// For [`Sink::Sign`], 1 where the value isn't positive.
    pub size: Extremum,
    pub change: Extremum,
}

impl Measure {
    pub fn merge(&mut self, other: &Measure) {
        (self.size, self.change) = (self.size.max(other.size), self.change.max(other.change));
    }

    /// Takes in a row. `stored` is its place in the sink's buffer, if there is one.
    #[inline(always)]
    pub fn take(&mut self, sink: Sink, first: [isize; 3], new: &[f64], stored: &mut [f64]) {
        match sink {
            Sink::Store(_) => stored.copy_from_slice(new),
            Sink::Replace(_) => {
                self.change.include(first, new.iter().zip(&*stored).map(|(new, old)| new - old));
                self.size.include(first, new.iter().copied());
                stored.copy_from_slice(new);
            }
            Sink::Size => self.size.include(first, new.iter().copied()),
            Sink::Sign => self
                .size
                .include(first, new.iter().map(|&value| if value > 0.0 { 0.0 } else { 1.0 })),
            Sink::Read | Sink::Discard => {}
        }
    }
}
