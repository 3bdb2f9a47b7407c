//! What the process takes from the machine: standard error, memory and threads.

pub mod launcher;
mod memory;
mod note;
mod threads;

pub use memory::memory;
pub use note::note;
pub use threads::{pool, with_threads};
