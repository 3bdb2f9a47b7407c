//! Standard error.

use std::io::Write as _;

/// Tells the user something. A closed standard error is no reason to stop.
pub fn note(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}
