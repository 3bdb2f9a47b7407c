//! The files of a run.

pub mod checkpoint;
mod claim;
pub mod columns;
pub mod default_folder;
mod differences;
mod file;
mod folder;
pub mod frames;
mod holes;
pub mod mesh;
pub mod multipole;
pub mod openpmd;
mod ownership;
mod probe;
mod record;
mod series;
pub mod slices;
mod summary;
pub mod xdmf;

pub use claim::Reuse;
pub use file::{write_atomically, write_named};
pub use folder::{Folder, Share, read_json};
pub use ownership::is_report;
pub use record::{ProbeTable, Record};
pub use series::Series;
pub use summary::{Horizon, Integral, Monitor, Radiation, Summary};
