//! Functions that are given by a table of numbers.

use std::fmt::Debug;

/// A table that formulas call as a function.
pub trait Lookup: Send + Sync + Debug {
    /// The number of arguments.
    fn arguments(&self) -> usize;

    /// Identifies the values, so that a resumed run notices a change.
    fn fingerprint(&self) -> u64;

    /// The value at a point, differentiated `derivatives[i]` times along argument `i`.
    ///
    /// Outside the table this is NaN. The table remembers the first such point, for an error.
    fn at(&self, point: &[f64], derivatives: &[u8]) -> f64;
}
