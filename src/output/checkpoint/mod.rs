//! Checkpoints. Each rank writes one file; a checkpoint counts when all its files are whole.

mod find;
mod format;
mod restore;
mod save;

pub use find::{Saved, newest};
pub use format::{Notes, belongs};
pub use save::save;
