//! Makes all processes succeed or fail together.

use crate::error::{Error, Result};
use ctnr_runtime::Ranks;

/// Gives every process the first error of any, so that all stop together.
pub fn agree<T>(ranks: &dyn Ranks, result: Result<T>) -> Result<T> {
    let own = result.as_ref().err().map(|error| format!("{}{error}", error.status()));
    let Some(first) = ranks.first_message(own.as_deref()) else { return result };
    match first.split_at_checked(1) {
        Some(("2", message)) => Err(Error::refused(message.into())),
        other => Err(Error::failed(other.unwrap_or_default().1.into())),
    }
}

/// Does something on the first process alone, and waits for it.
pub fn on_first(ranks: &dyn Ranks, work: impl FnOnce() -> Result<()>) -> Result<()> {
    agree(ranks, if ranks.rank() == 0 { work() } else { Ok(()) })
}
