//! Looks at what has a name, before anything is written there.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A path beside this one at which there is nothing yet, with a word before the extension.
pub fn free_name(path: &Path, word: &str) -> PathBuf {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let mut free = path.with_extension(format!("{word}.{extension}"));
    for number in 2.. {
        if !is_taken(&free) {
            break;
        }
        free = path.with_extension(format!("{word}-{number}.{extension}"));
    }
    free
}

/// Whether anything has this name, even a link to nothing.
pub fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Whether it is a plain file that begins so, as far as it goes.
pub fn begins_with(path: &Path, head: &[u8]) -> bool {
    if !is_plain(path) {
        return false;
    }
    let Ok(file) = File::open(path) else { return false };
    let mut found = Vec::new();
    file.take(head.len() as u64).read_to_end(&mut found).is_ok() && head.starts_with(&found)
}

/// Whether it is a file, and not a link to one.
pub fn is_plain(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| found.is_file())
}
