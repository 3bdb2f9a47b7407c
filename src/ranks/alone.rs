//! The one process of a binary without MPI.

use crate::error::{Error, Result};
use crate::machine::launcher;
use ctnr_runtime::{Alone, Ranks};
use std::sync::Arc;

pub fn connect() -> Result<Arc<dyn Ranks>> {
    if launcher::ranks() > 1 {
        return Err(Error::input(
            "this binary was started on several ranks, but has no MPI",
            "build it with the cargo feature `mpi`",
        ));
    }
    Ok(Arc::new(Alone))
}
