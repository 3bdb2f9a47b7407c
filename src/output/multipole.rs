//! Modes of Ψ4 in the text format of the Einstein Toolkit's thorn Multipole: a file for each mode and
//! radius, with the time and the two parts.

use super::probe::begins_with;
use super::{Folder, write_atomically};
use crate::error::Result;
use std::path::{Path, PathBuf};

const HEAD: &str = "# ctnr: the time, and the real and the imaginary part of a mode of Psi4\n";

pub fn path(folder: &Folder, (l, m): (i32, i32), radius: f64) -> PathBuf {
    // Two decimals are the custom, but readers take the radius from the name.
    let usual = format!("{radius:.2}");
    let radius = if usual.parse() == Ok(radius) { usual } else { radius.to_string() };
    folder.path(Folder::MULTIPOLES).join(format!("mp_Psi4_l{l}_m{m}_r{radius}.asc"))
}

pub fn write(path: &Path, rows: impl Iterator<Item = [f64; 3]>) -> Result<()> {
    write_atomically(path, |file| {
        file.write_all(HEAD.as_bytes())?;
        for [time, real, imaginary] in rows {
            writeln!(file, "{time:e}\t{real:e}\t{imaginary:e}")?;
        }
        Ok(())
    })
}

/// Those that a run wrote.
pub(super) fn files(folder: &Folder) -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(folder.path(Folder::MULTIPOLES)).into_iter().flatten().flatten();
    let is_own = |entry: &std::fs::DirEntry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        name.starts_with("mp_Psi4_l")
            && name.ends_with(".asc")
            && begins_with(&entry.path(), HEAD.as_bytes())
    };
    entries.filter(is_own).map(|entry| entry.path()).collect()
}
