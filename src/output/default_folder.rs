//! Where a run goes without `--out`: `out/NAME`, then `out/NAME-2` and so on.

use super::{Folder, Record};
use crate::Case;
use crate::error::{Error, Result};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

const ROOT: &str = "out";

fn numbered(case: &Case, number: u64) -> PathBuf {
    Path::new(ROOT).join(if number > 1 {
        format!("{}-{number}", case.name)
    } else {
        case.name.clone()
    })
}

fn numbers_in_use(case: &Case) -> Vec<u64> {
    let mut numbers = Vec::new();
    let Ok(entries) = fs::read_dir(ROOT) else { return numbers };
    for entry in entries.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let suffix = name.strip_prefix(&case.name).and_then(|rest| rest.strip_prefix('-'));
        let number = suffix.and_then(|digits| digits.parse().ok()).unwrap_or(1);
        if numbered(case, number) == entry.path() {
            numbers.push(number);
        }
    }
    numbers.sort_unstable();
    numbers
}

/// The last folder that holds a run of this case file. `wave-2` may as well be another case's first.
/// With `or_moved`, a run of a file of this name that is no longer there will do.
pub fn last_of(case: &Case, or_moved: bool) -> Option<PathBuf> {
    let mut moved = None;
    for number in numbers_in_use(case).into_iter().rev() {
        let path = numbered(case, number);
        let Some(record) = record_of(case, &path) else { continue };
        let Some(source) = record.source else { return Some(path) };
        if source == case.source {
            return Some(path);
        }
        if or_moved && moved.is_none() && !Path::new(&source).is_file() {
            moved = Some(path);
        }
    }
    moved
}

/// The record in a folder, if it is of a case of this name.
fn record_of(case: &Case, path: &Path) -> Option<Record> {
    Folder::new(path).record().filter(|record| record.name == case.name)
}

/// Makes a folder. Of several runs that try one name at once, only one makes it.
pub fn make_new(case: &Case) -> Result<PathBuf> {
    fs::create_dir_all(ROOT).map_err(|error| Error::writing(Path::new(ROOT), error))?;
    // After all of its own, so that the last is the newest.
    let own = |&number: &u64| record_of(case, &numbered(case, number)).is_some();
    let mut number = numbers_in_use(case).into_iter().rfind(own).unwrap_or(0);
    loop {
        number = number.wrapping_add(1);
        let path = numbered(case, number);
        match fs::create_dir(&path) {
            Ok(()) => return Ok(path),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            Err(error) => return Err(Error::writing(&path, error)),
        }
    }
}
