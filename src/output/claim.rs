//! Takes a folder for a run. No file is removed or replaced unless a run wrote it.

use super::file::{in_the_way, write_atomically};
use super::probe::{free_name, is_taken};
use super::{Folder, Record};
use crate::error::{Error, Result};
use std::fs;
use std::path::PathBuf;

/// What a new run does with one that is in its folder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reuse {
    /// It doesn't start.
    #[default]
    Refuse,
    /// It goes on from the last checkpoint.
    Resume,
    /// It removes the files that the other wrote.
    Overwrite,
}

impl Reuse {
    /// What the flags of these names ask for.
    pub fn new(resume: bool, overwrite: bool) -> Reuse {
        match (resume, overwrite) {
            (true, _) => Reuse::Resume,
            (_, true) => Reuse::Overwrite,
            _ => Reuse::Refuse,
        }
    }
}

impl Folder {
    /// Makes the folder ready, or fails with nothing changed. `wanted` has the files that are there
    /// and whose names the run needs, apart from those that every run writes.
    pub fn claim(&mut self, record: &Record, reuse: Reuse, wanted: &[PathBuf]) -> Result<()> {
        fs::create_dir_all(self.root()).map_err(|error| Error::writing(self.root(), error))?;
        self.lock()?;
        if reuse == Reuse::Refuse && self.holds_a_run() {
            return Err(Error::input(
                format!("`{}` already holds a run", self.root().display()),
                "go on with `--resume`, replace it with `--overwrite`, or choose another `--out`",
            ));
        }

        let own = self.own_files();
        let case = self.path(Folder::CASE);
        let is_edited = is_taken(&case) && !own.contains(&case) && self.record().is_some();
        let mut needed: Vec<PathBuf> =
            [Folder::RECORD, Folder::SUMMARY, Folder::SLICES].map(|name| self.path(name)).into();
        if !is_edited {
            needed.push(case.clone());
        }
        let mut needed = needed.iter().chain(wanted);
        if let Some(path) = needed.find(|path| is_taken(path) && !own.contains(path)) {
            return Err(in_the_way(path));
        }

        if is_edited {
            let kept = free_name(&case, "edited");
            fs::rename(&case, &kept).map_err(|error| Error::writing(&kept, error))?;
        }
        if reuse == Reuse::Overwrite {
            for path in own {
                fs::remove_file(&path).map_err(|error| Error::writing(&path, error))?;
            }
        }
        self.write_json(Folder::RECORD, record)?;
        write_atomically(&case, |file| file.write_all(record.case.as_bytes()))
    }
}
