//! The processes of a run: one, or with the `mpi` feature those that the launcher started.

mod agreement;
#[cfg(not(feature = "mpi"))]
mod alone;
#[cfg(feature = "mpi")]
mod world;

pub use agreement::{agree, on_first};
#[cfg(not(feature = "mpi"))]
pub use alone::connect;
#[cfg(feature = "mpi")]
pub use world::connect;
