//! The files of a run.

pub mod checkpoint;
mod folder;
pub mod openpmd;
mod record;
mod series;
pub mod slices;
mod xdmf;

pub use folder::{Folder, read_json, write_atomically};
pub use record::Record;
pub use series::Series;
