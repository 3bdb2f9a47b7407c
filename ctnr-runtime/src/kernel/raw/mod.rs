//! All of the runtime's `unsafe` code: stages read and write rows through unchecked pointers.
//!
//! Safety rests on one invariant. **Each address in a [`Row`] is valid for its `len` numbers,
//! rounded up to a whole vector, and no other thread touches those that it stores.** Lanes past `len`
//! may be read while another thread writes them, but what comes of them is never kept.
//!
//! - For arrays, [`Launch::new`] checks that every read and write is inside the store, which it
//!   borrows mutably. A vector that runs past the end of a row stays in the array's padding.
//! - Tiles are disjoint and each is run once. An array that is written is read only in the same
//!   cell, and stages store in it only the lanes that their masks allow, which lie within the tile.
//! - A [`Row`] stands for several only if all its addresses are in arrays, and those rows in the tile.
//! - Scratch belongs to one [`Worker`], and is sized before any address in it is taken.
//! - `connect` checks for each tile that every row to be walked, with all of its last vector, lies
//!   in its own array or block of scratch. For generated code that covers all distances from an anchor.

mod connect;
mod generated;
mod launch;
mod row;
mod scratch;
mod walk;
mod worker;

pub use generated::Generated;
pub use launch::{Arrays, Launch};
pub use row::{Body, Cursor, Native, Row};
pub use worker::Worker;

const NUMBER: usize = size_of::<f64>();
