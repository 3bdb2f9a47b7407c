//! What a command prints, and its exit status.

use crate::error::{Error, Result};
use crate::machine::note;
use std::io::Write as _;
use std::path::Path;

pub fn finish(done: Result<()>, talks: bool) -> u8 {
    let Err(error) = done else { return 0 };
    if talks {
        note(format!("error: {error}"));
    }
    error.status()
}

/// A reader that has seen enough, such as `head`, is not an error.
pub fn print(text: impl AsRef<str>) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.as_ref().trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"), error))
        }
        _ => Ok(()),
    }
}
