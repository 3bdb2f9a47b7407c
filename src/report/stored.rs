//! Reads what a run left in its folder.

use crate::error::{Error, Result};
use crate::output::slices::Slice;
use crate::output::{Folder, Record, Series, Summary, read_json};
use std::path::Path;

pub struct Stored {
    pub name: String,
    pub record: Record,
    /// A run that is still going, or was killed, has none.
    pub summary: Option<Summary>,
    pub diagnostics: Series,
    pub modes: Series,
    pub slices: Vec<Slice>,
}

impl Stored {
    pub fn read(root: &Path) -> Result<Stored> {
        let folder = Folder::new(root);
        if !folder.path(Folder::RECORD).exists() {
            return Err(Error::input(
                format!("`{}` holds no run", root.display()),
                "give the `--out` folder of `run`",
            ));
        }
        let diagnostics = or_default(&folder.path(Folder::DIAGNOSTICS), Series::read)?;
        let summary: Option<Summary> =
            or_default(&folder.path(Folder::SUMMARY), |path| read_json(path).map(Some))?;

        // A run that was resumed has the summary and the slices of its earlier part, until it ends.
        let is_stale = summary.as_ref().is_some_and(|summary| {
            summary.status == "completed" && diagnostics.last_step() > Some(summary.steps)
        });
        let slices = folder.path(Folder::SLICES);
        Ok(Stored {
            name: root.display().to_string(),
            record: read_json(&folder.path(Folder::RECORD))?,
            summary: if is_stale { None } else { summary },
            diagnostics,
            modes: or_default(&folder.path(Folder::MODES), Series::read)?,
            slices: if is_stale { Vec::new() } else { or_default(&slices, read_json)? },
        })
    }
}

/// Reads a file that may be missing.
fn or_default<T: Default>(path: &Path, read: impl Fn(&Path) -> Result<T>) -> Result<T> {
    if path.exists() { read(path) } else { Ok(T::default()) }
}
