//! Takes a folder for a run. A file is only ever removed or replaced if what is in it shows that a
//! run wrote it; a name proves nothing.

use super::file::{begins_with, free_name, in_the_way, is_plain, is_taken, write_atomically};
use super::folder::{Folder, read_json};
use super::slices::Slice;
use super::{Record, checkpoint, openpmd, xdmf};
use crate::error::{Error, Result};
use std::fs;
use std::path::PathBuf;

/// What a new run does with one that is in its folder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reuse {
    #[default]
    Refuse,
    Resume,
    Overwrite,
}

const TOP_LEVEL: [&str; 8] = [
    Folder::CASE,
    Folder::SUMMARY,
    Folder::DIAGNOSTICS,
    Folder::MODES,
    Folder::SLICES,
    Folder::REPORT,
    Folder::INDEX,
    Folder::RECORD,
];

/// Whether a page is one that `report` wrote.
pub fn is_report(text: &str) -> bool {
    text.starts_with("<!DOCTYPE html>") && text.contains("<p>ctnr ") && text.ends_with("</html>\n")
}

impl Folder {
    pub fn record(&self) -> Option<Record> {
        read_json(&self.path(Folder::RECORD)).ok()
    }

    /// Whether a run, or a report on it, wrote one of the files at the top.
    fn owns(&self, name: &str) -> bool {
        let path = self.path(name);
        if !is_plain(&path) {
            return false;
        }
        let text = || ctnr_codegen::read_text(&path).unwrap_or_default();
        match name {
            Folder::RECORD => self.record().is_some(),
            Folder::CASE => self.record().is_some_and(|record| record.case == text()),
            Folder::SUMMARY => read_json::<serde_json::Value>(&path).is_ok_and(|summary| {
                ["status", "checksum"].iter().all(|key| summary[key].is_string())
            }),
            Folder::DIAGNOSTICS => text().starts_with("step,time,error,sweeps"),
            Folder::MODES => text().starts_with("step,time,l"),
            Folder::SLICES => read_json::<Vec<Slice>>(&path).is_ok(),
            Folder::INDEX => begins_with(&path, xdmf::HEAD.as_bytes()),
            _ => is_report(&text()),
        }
    }

    /// Every file that the run in it wrote. The record is last, so that it outlasts what it explains.
    fn own_files(&self) -> Vec<PathBuf> {
        let record = self.record();
        let mut files = Vec::new();
        for (_, path) in self.checkpoints() {
            if checkpoint::belongs(&path, record.as_ref()) {
                files.push(path);
            }
        }
        for (step, path) in self.index_parts() {
            if xdmf::is_part(&path, step) {
                files.push(path);
            }
        }
        for (share, path) in self.fields() {
            if is_plain(&path) && openpmd::belongs(&path, share, record.as_ref()) {
                files.push(path);
            }
        }
        files.extend(TOP_LEVEL.iter().filter(|name| self.owns(name)).map(|name| self.path(name)));
        files
    }

    pub fn holds_a_run(&self) -> bool {
        self.record().is_some()
            || self.own_files().iter().any(|path| !path.ends_with(Folder::REPORT))
    }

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
