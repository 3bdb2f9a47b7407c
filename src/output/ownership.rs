//! Which files of a folder a run wrote. Only what is in a file shows that; a name proves nothing.

use super::folder::{Folder, read_json};
use super::frames::Film;
use super::probe::{begins_with, is_plain};
use super::slices::Slice;
use super::{ProbeTable, Record, checkpoint, columns, multipole, openpmd, xdmf};
use std::path::PathBuf;

const TOP_LEVEL: [&str; 9] = [
    Folder::CASE,
    Folder::SUMMARY,
    Folder::DIAGNOSTICS,
    Folder::TRACKS,
    Folder::SLICES,
    Folder::FRAMES,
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
            Folder::DIAGNOSTICS => text().replacen("error,", "", 1).starts_with("step,time,sweeps"),
            Folder::TRACKS => text().starts_with("step,time,x_1"),
            Folder::SLICES => read_json::<Vec<Slice>>(&path).is_ok(),
            Folder::FRAMES => read_json::<Film>(&path).is_ok(),
            Folder::INDEX => begins_with(&path, xdmf::HEAD.as_bytes()),
            _ => is_report(&text()),
        }
    }

    /// Every file that the run in it wrote. The record is last, so that it outlasts what it explains.
    pub(super) fn own_files(&self) -> Vec<PathBuf> {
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
        for ProbeTable { name, columns } in record.iter().flat_map(Record::probe_tables) {
            let path = self.probe(name);
            let header = columns.join(",") + "\n";
            if begins_with(&path, header.as_bytes()) {
                files.push(path);
            }
        }
        for ProbeTable { name, columns } in record.iter().flat_map(Record::horizon_tables) {
            for (path, columns) in
                self.horizon(name).into_iter().zip([columns, &columns::of_outline()])
            {
                if begins_with(&path, (columns.join(",") + "\n").as_bytes()) {
                    files.push(path);
                }
            }
        }
        let suffixes =
            record.as_ref().map_or(vec![""], |record| record.sphere_suffixes().collect());
        for path in suffixes.into_iter().flat_map(|suffix| self.sphere(suffix)) {
            if begins_with(&path, b"step,time,l") {
                files.push(path);
            }
        }
        files.extend(multipole::files(self));
        for name in TOP_LEVEL {
            if self.owns(name) {
                files.push(self.path(name));
            }
        }
        files
    }

    pub fn holds_a_run(&self) -> bool {
        self.record().is_some()
            || self.own_files().iter().any(|path| !path.ends_with(Folder::REPORT))
    }
}
