//! The files of a run.

pub mod checkpoint;
mod claim;
pub mod default_folder;
mod file;
mod folder;
mod holes;
pub mod mesh;
pub mod openpmd;
mod record;
mod series;
pub mod slices;
mod summary;
pub mod xdmf;

pub use claim::{Reuse, is_report};
pub use file::{write_atomically, write_named};
pub use folder::{Folder, Share, read_json};
pub use record::Record;
pub use series::Series;
pub use summary::{Monitor, Summary};
