//! Why a run ended early.

use crate::error::Error;
use ctnr_runtime::Failure;

pub enum Ending {
    Failure(Failure),
    Interrupted,
    Output(Error),
}

impl From<Failure> for Ending {
    fn from(failure: Failure) -> Self {
        Ending::Failure(failure)
    }
}

impl From<Error> for Ending {
    fn from(error: Error) -> Self {
        Ending::Output(error)
    }
}
