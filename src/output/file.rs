//! Writes a file so that a crash or a full disk leaves the earlier one whole.

use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// More links in a row than this are a circle.
const MOST_LINKS: usize = 40;

/// Writes under another name, and renames once all of it is on the disk.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    make_atomically(path, |partial| {
        let mut file = BufWriter::with_capacity(1 << 20, File::create_new(partial)?);
        write(&mut file)?;
        file.flush()
    })
}

/// The same for a writer that opens the file itself.
pub fn make_atomically(path: &Path, make: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let partial = path.with_file_name(format!(".{name}.partial"));
    make_and_rename(&partial, path, make).map_err(|error| {
        let _ = fs::remove_file(&partial);
        Error::writing(path, error)
    })
}

fn make_and_rename(
    partial: &Path,
    path: &Path,
    make: impl FnOnce(&Path) -> io::Result<()>,
) -> io::Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // A run that was killed may have left one.
    let _ = fs::remove_file(partial);

    make(partial)?;
    File::options().write(true).open(partial)?.sync_all()?;
    fs::rename(partial, path)?;
    // Not every system can flush a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Writes a file that the user named. A link stays a link, and a device or a pipe is written to.
/// A file with something in it is replaced only if `may_replace` says so of its path and its text.
pub fn write_named(
    path: &Path,
    text: &str,
    may_replace: impl Fn(&Path, &str) -> bool,
) -> Result<()> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, text).map_err(|error| Error::writing(path, error));
    }
    let target = followed(path)?;
    if let Ok(old) = fs::read(&target)
        && !old.is_empty()
        && !may_replace(&target, &String::from_utf8_lossy(&old))
    {
        return Err(in_the_way(path));
    }
    write_atomically(&target, |file| file.write_all(text.as_bytes()))
}

fn followed(path: &Path) -> Result<PathBuf> {
    let mut target = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&target) {
            Ok(next) => target = target.parent().unwrap_or(Path::new("")).join(next),
            Err(_) => return Ok(target),
        }
    }
    Err(Error::writing(path, "its links go round in a circle"))
}

pub fn in_the_way(path: &Path) -> Error {
    Error::input(
        format!(
            "`{}` would be replaced, but it is not as ctnr would have written it",
            path.display()
        ),
        "move it away, or choose another `--out`",
    )
}
