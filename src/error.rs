//! The one error type.

use std::fmt;
use std::path::Path;

/// Why something could not be done. The message names the cause and the place.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    shows_source: bool,
}

/// Whether an [`Error`] came before the work or during it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong. The command exits with status 2.
    Input,
    /// The input was accepted, but the work failed. The command exits with status 1.
    Failed,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn refused(message: String) -> Error {
        Error { kind: ErrorKind::Input, message, shows_source: false }
    }

    pub(crate) fn failed(message: String) -> Error {
        Error { kind: ErrorKind::Failed, message, shows_source: false }
    }

    pub(crate) fn input(message: impl fmt::Display, help: impl fmt::Display) -> Error {
        Error::refused(format!("{message}\n  = help: {help}"))
    }

    pub(crate) fn writing(path: &Path, cause: impl fmt::Display) -> Error {
        Error::failed(format!("cannot write `{}`: {cause}", path.display()))
    }

    /// The same message, for a failure that came before any work was done.
    pub(crate) fn into_input(self) -> Error {
        Error { kind: ErrorKind::Input, ..self }
    }

    /// Whether the message marks a line of a system's text, and so needs no other place.
    pub(crate) fn shows_source(&self) -> bool {
        self.shows_source
    }

    pub(crate) fn status(&self) -> u8 {
        match self.kind {
            ErrorKind::Input => 2,
            ErrorKind::Failed => 1,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// As `Display`, so that `unwrap` and `?` in a test show the marked source line.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<ctnr_codegen::Diagnostics> for Error {
    fn from(errors: ctnr_codegen::Diagnostics) -> Error {
        let shows_source = errors.list.iter().any(|error| error.span.is_some());
        Error { shows_source, ..Error::refused(errors.to_string()) }
    }
}

#[doc(hidden)]
impl From<ctnr_runtime::SetupError> for Error {
    fn from(error: ctnr_runtime::SetupError) -> Error {
        Error::refused(error.0)
    }
}
