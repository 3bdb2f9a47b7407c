//! A run's folder, and writing to it so that a crash or a full disk leaves earlier files whole.

use super::{Record, openpmd};
use crate::error::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub struct Folder {
    root: PathBuf,
    /// Held while the run lasts, by its first rank.
    lock: Option<File>,
}

/// Writes under another name, and renames once all of it is on the disk.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let partial = path.with_file_name(format!(
        ".{}.partial",
        path.file_name().unwrap_or_default().to_string_lossy()
    ));
    let attempt = || {
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut file = BufWriter::with_capacity(1 << 20, File::create(&partial)?);
        write(&mut file)?;
        file.into_inner()?.sync_all()?;
        fs::rename(&partial, path)?;
        // Not every system can flush a folder.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    };
    attempt().map_err(|error: io::Error| {
        let _ = fs::remove_file(&partial);
        Error::writing(path, error)
    })
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let text = ctnr_codegen::read_text(path).map_err(Error::refused)?;
    serde_json::from_str(&text)
        .map_err(|error| Error::refused(format!("cannot read `{}`: {error}", path.display())))
}

impl Folder {
    pub const RECORD: &str = "run.json";
    pub const CASE: &str = "resolved.toml";
    pub const SUMMARY: &str = "summary.json";
    pub const DIAGNOSTICS: &str = "diagnostics.csv";
    pub const MODES: &str = "modes.csv";
    pub const SLICES: &str = "slices.json";
    pub const REPORT: &str = "report.html";
    pub const INDEX: &str = "fields.xdmf";
    pub const FIELDS: &str = "fields";
    pub const CHECKPOINTS: &str = "checkpoints";

    /// What only a finished run has.
    const FINAL: [&str; 3] = [Self::SUMMARY, Self::SLICES, Self::REPORT];

    pub fn new(root: &Path) -> Folder {
        Folder { root: root.into(), lock: None }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// The files in one of its folders whose names a function can read.
    pub fn list<T>(&self, folder: &str, read: impl Fn(&str) -> Option<T>) -> Vec<(T, PathBuf)> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        entries
            .filter_map(|entry| Some((read(entry.file_name().to_str()?)?, entry.path())))
            .collect()
    }

    pub fn holds_a_run(&self) -> bool {
        let files = [Self::RECORD, Self::CASE, Self::DIAGNOSTICS, Self::MODES, Self::INDEX]
            .into_iter()
            .chain(Self::FINAL);
        files.map(|name| self.path(name)).any(|path| path.exists())
            || !super::checkpoint::files(self).is_empty()
            || !openpmd::files(self).is_empty()
    }

    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        write_atomically(&self.path(name), |file| {
            // Slices are long lists of numbers, which no one reads.
            if name == Self::SLICES {
                serde_json::to_writer(&mut *file, value)
            } else {
                serde_json::to_writer_pretty(&mut *file, value)
            }?;
            writeln!(file)
        })
    }

    /// Takes the folder for a run that starts afresh, or from a checkpoint at a step. Only files
    /// that a run writes are ever removed.
    pub fn claim(
        &mut self,
        record: &Record,
        resume: bool,
        overwrite: bool,
        from_step: Option<u64>,
    ) -> Result<()> {
        let root = self.root.display().to_string();
        if self.holds_a_run() && from_step.is_none() && !overwrite {
            let earlier = read_json::<Record>(&self.path(Self::RECORD));
            match earlier.as_ref().map(|earlier| record.differences(earlier)) {
                Ok(differences) if resume && differences.is_empty() => {}
                Ok(differences) if resume => {
                    let message = format!(
                        "`{root}` holds another run, so this one cannot resume there: {differences}"
                    );
                    return Err(Error::input(
                        message,
                        "choose another `--out`, or replace that run with `--overwrite`",
                    ));
                }
                _ => {
                    let help = "go on with `--resume`, replace it with `--overwrite`, or choose another `--out`";
                    return Err(Error::input(format!("`{root}` already holds a run"), help));
                }
            }
        }
        fs::create_dir_all(&self.root).map_err(|error| Error::writing(&self.root, error))?;
        // A file system without locks gives another error, and is no reason not to run.
        self.lock = File::open(&self.root).ok();
        if let Some(Err(TryLockError::WouldBlock)) = self.lock.as_ref().map(File::try_lock) {
            return Err(Error::input(
                format!("another run is writing to `{root}`"),
                "wait for it, or choose another `--out`",
            ));
        }
        self.write_json(Self::RECORD, record)?;
        write_atomically(&self.path(Self::CASE), |file| file.write_all(record.case.as_bytes()))?;
        let is_later = |step: u64| from_step.is_none_or(|from| step > from);
        let mut stale: Vec<PathBuf> = Self::FINAL.map(|name| self.path(name)).into();
        stale.extend(
            [Self::DIAGNOSTICS, Self::MODES, Self::INDEX]
                .map(|name| self.path(name))
                .into_iter()
                .filter(|_| from_step.is_none()),
        );
        stale.extend(
            openpmd::files(self).into_iter().filter(|file| is_later(file.0)).map(|file| file.1),
        );
        stale.extend(
            super::checkpoint::files(self)
                .into_iter()
                .filter(|file| is_later(file.0.step))
                .map(|file| file.1),
        );
        stale.iter().try_for_each(|path| match fs::remove_file(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::writing(path, error))
            }
            _ => Ok(()),
        })
    }
}
