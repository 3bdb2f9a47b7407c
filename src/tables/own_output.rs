//! A run's field output as a table. The file says where its elements lie.

use super::Problem;
use super::array::{Array, Contents, count};
use super::hdf5;
use crate::case::TableKeys;
use crate::output::Share;
use crate::stored::Part;
use ctnr_runtime::rounded;
use hdf5_pure::File;
use std::path::{Path, PathBuf};

pub fn read(file: &File, name: &str, keys: &TableKeys) -> Result<Contents, Problem> {
    let mut own = match shares(&keys.path).filter(|_| keys.ends.is_none()) {
        Some(paths) => {
            Part::joined(paths.iter().map(|path| share(path, name)).collect::<Result<_, _>>()?)?
        }
        None => Part::read(file, name)?,
    };
    count(&own.shape)?;
    let (values, mut notes) = (std::mem::take(&mut own.values), Vec::new());
    let mut contents = if keys.ends.is_some() {
        if own.shape.len() > 1 {
            notes.push("takes its arguments in the file's order, with x last, since it has `lower` and `upper`".into());
        }
        let shape = own.shape.iter().rev().copied().collect();
        Array { shape, is_fortran: false, values }.placed(keys.ends.as_ref())?
    } else {
        let axes = 0..own.shape.len();
        let lower = axes.clone().map(|axis| own.place(axis, 0)).collect();
        let upper = axes.map(|axis| own.place(axis, own.shape[axis] - 1)).collect();
        Array { shape: own.shape.clone(), is_fortran: true, values }
            .placed(Some(&[lower, upper]))?
    };

    // An element stands for its cell. On a periodic grid the last cell has no upper corner.
    for (argument, range) in contents.ranges.iter_mut().enumerate() {
        let axis = if keys.ends.is_some() { own.shape.len() - 1 - argument } else { argument };
        let spacing = (range[1] - range[0]) / (contents.axes[argument].0.count() - 1) as f64;
        range[0] -= own.position[axis] * spacing;
        range[1] += (1.0 - own.position[axis]) * spacing;
    }
    if own.time_offset != 0.0 {
        notes.push(format!("holds {} before the time of its step", rounded(-own.time_offset, 6)));
    }
    Ok(Contents { notes, ..contents })
}

/// The files of all ranks, if this is that of one among several.
fn shares(path: &Path) -> Option<Vec<PathBuf>> {
    let name = path.file_name()?.to_str()?;
    let numbers = name.split(|letter: char| !letter.is_ascii_digit());
    let numbers: Vec<u16> = numbers.filter_map(|digits| digits.parse().ok()).collect();
    let &[rank, ranks, ..] = &numbers[..] else { return None };
    let step = name.strip_suffix(".h5")?.rsplit_once('_')?.1.parse().ok()?;

    let file_of = |rank: u16| Share { step, ranks: ranks.into(), rank: rank.into() }.fields();
    let paths = (0..ranks).map(|rank| path.with_file_name(file_of(rank)));
    (file_of(rank) == name).then(|| paths.collect())
}

fn share(path: &Path, name: &str) -> Result<Part, Problem> {
    let part = hdf5::open(path).and_then(|file| Part::read(&file, name));
    part.map_err(|problem| format!("another rank's `{}`: {problem}", path.display()))
}
