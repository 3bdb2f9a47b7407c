//! Finds the newest checkpoint that is whole.

use super::format::{Notes, Part};
use crate::error::{Error, ErrorKind, Result};
use crate::output::{Folder, Record, Share};
use crate::ranks::agree;
use ctnr_runtime::Ranks;
use std::path::PathBuf;

pub struct Saved {
    pub(super) parts: Vec<Part>,
    /// Whether a newer one was passed over.
    pub is_fallback: bool,
}

impl Saved {
    pub fn record(&self) -> &Record {
        &self.parts[0].header.record
    }

    pub fn time_step(&self) -> f64 {
        self.parts[0].header.time_step
    }

    pub fn notes(&self) -> &Notes {
        &self.parts[0].header.observers
    }

    pub fn steps(&self) -> u64 {
        self.parts[0].header.steps
    }
}

/// The files of each checkpoint.
pub fn sets(files: &[(Share, PathBuf)]) -> impl DoubleEndedIterator<Item = &[(Share, PathBuf)]> {
    files.chunk_by(|a, b| (a.0.step, a.0.ranks) == (b.0.step, b.0.ranks))
}

pub fn is_complete(set: &[(Share, PathBuf)]) -> bool {
    set.iter().map(|file| file.0.rank).eq(0..set[0].0.ranks)
}

/// The newest checkpoint that is whole. It is an error if there are only others.
pub fn newest(folder: &Folder, ranks: &dyn Ranks, say: &dyn Fn(&str)) -> Result<Option<Saved>> {
    let files = folder.checkpoints();
    let mut is_fallback = false;
    for set in sets(&files).rev() {
        match agree(ranks, open_set(set, ranks)) {
            Ok(parts) => return Ok(Some(Saved { parts, is_fallback })),
            Err(damage) if damage.kind() == ErrorKind::Failed => {
                say(&format!("warning: {damage}; it is passed over"));
                is_fallback = true;
            }
            Err(error) => return Err(error),
        }
    }
    if is_fallback {
        return Err(Error::input(
            format!(
                "every checkpoint in `{}` is damaged or lacks a rank's file",
                folder.root().display()
            ),
            "restore one, or start again with `--overwrite`; nothing has been changed",
        ));
    }
    Ok(None)
}

/// Damage is a failure, and a later format is bad input.
fn open_set(set: &[(Share, PathBuf)], ranks: &dyn Ranks) -> Result<Vec<Part>> {
    let step = set[0].0.step;
    if !is_complete(set) {
        return Err(Error::failed(format!(
            "the checkpoint of step {step} lacks some ranks' files"
        )));
    }

    let mut parts: Vec<Part> = Vec::new();
    for (share, path) in set {
        let damaged =
            |why: String| Error::failed(format!("`{}` is damaged: {why}", path.display()));
        let verifies = share.rank % ranks.count() == ranks.rank();
        let part = Part::open(path, verifies).map_err(|error| damaged(error.to_string()))?;
        let part = part.map_err(|format| {
            Error::input(
                format!("`{}` has checkpoint format {format}", path.display()),
                "use the version of ctnr that wrote it, or a later one",
            )
        })?;

        let is_foreign = parts.first().is_some_and(|first| {
            !first.header.record.differences(&part.header.record).is_empty()
                || first.header.steps != part.header.steps
        });
        if is_foreign {
            return Err(damaged(
                "it is not from the same run and step as the other ranks' files".into(),
            ));
        }
        parts.push(part);
    }
    Ok(parts)
}
