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
    for entry in fs::read_dir(ROOT).into_iter().flatten().flatten() {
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
    let paths = numbers_in_use(case).into_iter().rev().map(|number| numbered(case, number));
    let mut runs: Vec<(PathBuf, Record)> =
        paths.filter_map(|path| Folder::new(&path).record().map(|record| (path, record))).collect();
    runs.retain(|(_, record)| record.name == case.name);
    let is_same =
        |record: &Record| record.source.as_ref().is_none_or(|source| *source == case.source);
    let is_moved = |record: &Record| {
        or_moved && record.source.as_ref().is_some_and(|source| !Path::new(source).is_file())
    };
    let found =
        runs.iter().find(|run| is_same(&run.1)).or(runs.iter().find(|run| is_moved(&run.1)));
    found.map(|run| run.0.clone())
}

/// Makes a folder. Of several runs that try one name at once, only one makes it.
pub fn make_new(case: &Case) -> Result<PathBuf> {
    fs::create_dir_all(ROOT).map_err(|error| Error::writing(Path::new(ROOT), error))?;
    // After all of its own, so that the last is the newest.
    let own = |&number: &u64| {
        Folder::new(&numbered(case, number)).record().is_some_and(|record| record.name == case.name)
    };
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
