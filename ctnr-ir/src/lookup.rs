//! Functions that are given by a table of numbers.

use std::fmt::Debug;
use std::sync::Arc;

/// A table that formulas call as a function.
pub trait Lookup: Send + Sync + Debug {
    /// The number of arguments.
    fn arguments(&self) -> usize;

    /// Identifies the values, so that a resumed run notices a change.
    fn fingerprint(&self) -> u64;

    /// Whether a point is inside the table. Unlike [`Lookup::at`], this remembers nothing.
    fn covers(&self, point: &[f64]) -> bool;

    /// The value at a point, differentiated `derivatives[i]` times along argument `i`.
    ///
    /// Outside the table this is NaN. The table remembers the first such point, for an error.
    fn at(&self, point: &[f64], derivatives: &[u8]) -> f64;
}

/// The most arguments that a table can be called with.
pub const MOST_ARGUMENTS: usize = 4;

/// A table, or one of its derivatives, as an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TableCall {
    /// The position in [`Tables`].
    pub table: u16,
    /// The table's own, which so enters the hash of any formula that calls it.
    pub fingerprint: u64,
    /// The number of arguments.
    pub arguments: u8,
    /// How often it is differentiated along each.
    pub derivatives: [u8; MOST_ARGUMENTS],
}

impl TableCall {
    /// The same, differentiated once more.
    pub fn along(mut self, argument: usize) -> TableCall {
        self.derivatives[argument] = self.derivatives[argument].saturating_add(1);
        self
    }
}

/// How an argument in some call of a table follows the coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TableArgument {
    /// The position in [`Tables`].
    pub table: u16,
    /// The position among the table's arguments.
    pub position: usize,
    /// Its value where all coordinates are zero.
    pub offset: f64,
    /// Its slopes along `t x y z`.
    pub slopes: [f64; 4],
}

/// The tables of a case, each with the name by which its formulas call it.
#[derive(Clone, Debug, Default)]
pub struct Tables(pub Vec<(String, Arc<dyn Lookup>)>);

impl Tables {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value of a call. It is NaN, and the table isn't asked, if an argument is NaN, or if the
    /// call `is_tentative` and outside the table.
    pub fn value(&self, call: TableCall, point: [f64; MOST_ARGUMENTS], is_tentative: bool) -> f64 {
        let table = &self.0[usize::from(call.table)].1;
        let point = &point[..call.arguments.into()];
        if point.iter().any(|argument| argument.is_nan()) || (is_tentative && !table.covers(point))
        {
            return f64::NAN;
        }
        table.at(point, &call.derivatives[..point.len()])
    }
}

impl PartialEq for Tables {
    fn eq(&self, other: &Tables) -> bool {
        let fingerprint = |(_, table): &(String, Arc<dyn Lookup>)| table.fingerprint();
        self.0.iter().map(fingerprint).eq(other.0.iter().map(fingerprint))
    }
}
