//! The one error type.

use std::fmt;
use std::path::Path;

/// Why something could not be done. The message names the cause and the place.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong. The command exits with status 2.
    Input(String),
    /// The input was accepted, but the work failed. The command exits with status 1.
    Failed(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn input(message: impl fmt::Display, help: impl fmt::Display) -> Error {
        Error::Input(format!("{message}\n  = help: {help}"))
    }

    pub(crate) fn writing(path: &Path, cause: impl fmt::Display) -> Error {
        Error::Failed(format!("cannot write `{}`: {cause}", path.display()))
    }

    /// The same message, for a failure that came before any work was done.
    pub(crate) fn into_input(self) -> Error {
        Error::Input(self.to_string())
    }

    pub(crate) fn status(&self) -> u8 {
        match self {
            Error::Input(_) => 2,
            Error::Failed(_) => 1,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (Error::Input(message) | Error::Failed(message)) = self;
        out.write_str(message)
    }
}

/// As `Display`, so that `unwrap` and `?` in a test show the marked source line.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

impl From<ctnr_codegen::Diagnostics> for Error {
    fn from(errors: ctnr_codegen::Diagnostics) -> Error {
        Error::Input(errors.to_string().trim_start_matches("error: ").into())
    }
}

impl From<ctnr_runtime::SetupError> for Error {
    fn from(error: ctnr_runtime::SetupError) -> Error {
        Error::Input(error.0)
    }
}
