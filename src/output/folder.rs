//! A run's folder: what its files are called, and the lock on it.

use super::file::write_atomically;
use crate::error::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

pub struct Folder {
    root: PathBuf,
    /// Held while the run lasts, by its first rank.
    lock: Option<File>,
}

/// One rank's share of a step's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Share {
    pub step: u64,
    pub ranks: usize,
    pub rank: usize,
}

impl Share {
    pub fn checkpoint(self) -> String {
        format!("step-{:09}.rank-{}-of-{}.ckpt", self.step, self.rank, self.ranks)
    }

    pub fn series(self) -> String {
        if self.ranks == 1 {
            "data".into()
        } else {
            format!("data_rank{}of{}", self.rank, self.ranks)
        }
    }

    pub fn fields(self) -> String {
        format!("{}_{:09}.h5", self.series(), self.step)
    }
}

/// The name of a step's part of the index of the fields.
pub fn index_part(step: u64) -> String {
    format!("data_{step:09}.xml")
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
    pub const TRACKS: &str = "tracks.csv";
    pub const SLICES: &str = "slices.json";
    pub const FRAMES: &str = "frames.json";
    pub const REPORT: &str = "report.html";
    pub const INDEX: &str = "fields.xdmf";
    pub const FIELDS: &str = "fields";
    pub const CHECKPOINTS: &str = "checkpoints";
    pub const MULTIPOLES: &str = "multipole";
    pub const PROBES: &str = "probes";
    pub const HORIZONS: &str = "horizons";
    pub const OUTLINES: &str = "horizons/outlines";

    pub fn new(root: &Path) -> Folder {
        Folder { root: root.into(), lock: None }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn probe(&self, name: &str) -> PathBuf {
        self.path(Folder::PROBES).join(format!("{name}.csv"))
    }

    /// The table of the modes on a sphere, and that of their strain.
    pub fn sphere(&self, suffix: &str) -> [PathBuf; 2] {
        ["modes", "strain"].map(|kind| self.path(&format!("{kind}{suffix}.csv")))
    }

    /// The table of a horizon, and that of its outlines.
    pub fn horizon(&self, name: &str) -> [PathBuf; 2] {
        [Folder::HORIZONS, Folder::OUTLINES]
            .map(|folder| self.path(folder).join(format!("{name}.csv")))
    }

    /// Keeps other runs out, if the folder is there.
    pub fn lock(&mut self) -> Result<()> {
        if self.lock.is_some() {
            return Ok(());
        }
        self.lock = File::open(&self.root).ok();
        // A file system without locks gives another error, and is no reason not to run.
        if let Some(Err(TryLockError::WouldBlock)) = self.lock.as_ref().map(File::try_lock) {
            return Err(Error::input(
                format!("another run is writing to `{}`", self.root.display()),
                "wait for it, or choose another `--out`",
            ));
        }
        Ok(())
    }

    /// The files that are named exactly as checkpoints are, oldest first.
    pub fn checkpoints(&self) -> Vec<(Share, PathBuf)> {
        self.list(Self::CHECKPOINTS, Share::checkpoint, |numbers| match *numbers {
            [step, rank, ranks] => Some(Share { step, ranks: ranks as usize, rank: rank as usize }),
            _ => None,
        })
    }

    /// The same for fields.
    pub fn fields(&self) -> Vec<(Share, PathBuf)> {
        // The last number is that of `.h5`.
        self.list(Self::FIELDS, Share::fields, |numbers| match *numbers {
            [step, _] => Some(Share { step, ranks: 1, rank: 0 }),
            [rank, ranks, step, _] => {
                Some(Share { step, ranks: ranks as usize, rank: rank as usize })
            }
            _ => None,
        })
    }

    /// The same for the parts of their index.
    pub fn index_parts(&self) -> Vec<(u64, PathBuf)> {
        self.list(Self::FIELDS, index_part, |numbers| numbers.first().copied())
    }

    /// The files whose numbers give a key that gives their name again.
    fn list<T: Copy + Ord>(
        &self,
        folder: &str,
        name_of: fn(T) -> String,
        key_of: impl Fn(&[u64]) -> Option<T>,
    ) -> Vec<(T, PathBuf)> {
        let mut files = Vec::new();
        let Ok(entries) = fs::read_dir(self.path(folder)) else { return files };
        for entry in entries.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let words = name.split(|letter: char| !letter.is_ascii_digit());
            let numbers: Vec<u64> = words.filter_map(|digits| digits.parse().ok()).collect();
            if let Some(key) = key_of(&numbers)
                && name_of(key) == name
            {
                files.push((key, entry.path()));
            }
        }
        files.sort();
        files
    }

    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        write_atomically(&self.path(name), |file| {
            // These are long lists of numbers, which no one reads.
            if name == Self::SLICES || name == Self::FRAMES {
                serde_json::to_writer(&mut *file, value)?;
            } else {
                serde_json::to_writer_pretty(&mut *file, value)?;
            }
            writeln!(file)
        })
    }
}
