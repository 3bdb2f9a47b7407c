//! A run's field output as a table. The file says where its elements lie.

use super::Problem;
use super::array::{Array, Contents, count};
use super::hdf5::{self, unreadable};
use crate::case::TableKeys;
use crate::output::Share;
use ctnr_codegen::emit::ascii;
use ctnr_ir::AXES;
use ctnr_runtime::{Region, rounded};
use hdf5_pure::{AttrValue, File};
use std::path::{Path, PathBuf};

/// Where one file's elements lie. Each list is in the order x, y, z, the reverse of the file's.
struct Placement {
    shape: Vec<usize>,
    /// The lower corner of the first cell.
    corner: Vec<f64>,
    spacing: Vec<f64>,
    /// Where an element lies in its cell.
    position: Vec<f64>,
    time_offset: f64,
}

pub fn is_one(file: &File) -> bool {
    let attributes = file.root().attrs().unwrap_or_default();
    attributes.get("software").and_then(AttrValue::as_str) == Some("ctnr")
}

/// How the path of a component ends: that of `E_1` in `/E/x`, if it belongs to a vector.
pub fn ending_for(component: &str) -> String {
    match component.rsplit_once('_').map(|(field, index)| (field, index.parse())) {
        Some((field, Ok(axis @ 1..=3usize))) => format!("/{}/{}", ascii(field), AXES[axis]),
        _ => format!("/{}", ascii(component)),
    }
}

pub fn read(file: &File, name: &str, keys: &TableKeys) -> Result<Contents, Problem> {
    let own = placement(file, name)?;
    let mut notes = Vec::new();
    let mut contents = if keys.ends.is_some() {
        if own.shape.len() > 1 {
            notes.push("takes its arguments in the file's order, with x last, since it has `lower` and `upper`".into());
        }
        hdf5::array(file, name)?.placed(keys.ends.as_ref())?
    } else {
        let (array, corner) = match shares(&keys.path) {
            Some(paths) => joined(&paths, name, &own)?,
            None => {
                let values = hdf5::array(file, name)?.values;
                (Array { shape: own.shape.clone(), is_fortran: true, values }, own.corner.clone())
            }
        };
        let place = |axis: usize, index: usize| {
            corner[axis] + (index as f64 + own.position[axis]) * own.spacing[axis]
        };
        let axes = 0..array.shape.len();
        let lower = axes.clone().map(|axis| place(axis, 0)).collect();
        let upper = axes.map(|axis| place(axis, array.shape[axis] - 1)).collect();
        array.placed(Some(&[lower, upper]))?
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

fn placement(file: &File, name: &str) -> Result<Placement, Problem> {
    let (dataset, mut shape) = hdf5::dataset(file, name)?;
    let mut attributes = dataset.attrs().map_err(unreadable)?;
    // The components of a vector share most of them.
    if !attributes.contains_key("gridSpacing") {
        let vector = file.group(name.rsplit_once('/').map_or("/", |parts| parts.0));
        attributes.extend(vector.and_then(|vector| vector.attrs()).map_err(unreadable)?);
    }

    let dimension = shape.len();
    let per_axis = |key: &str| {
        let values = attributes.get(key).and_then(AttrValue::to_f64s);
        let values = values.filter(|values| values.len() == dimension && dimension <= 3);
        let reversed = values.map(|values| values.into_iter().rev().collect());
        reversed.ok_or_else(|| format!("has no usable `{key}`"))
    };
    shape.reverse();
    Ok(Placement {
        shape,
        corner: per_axis("gridGlobalOffset")?,
        spacing: per_axis("gridSpacing")?,
        position: per_axis("position")?,
        time_offset: attributes.get("timeOffset").and_then(AttrValue::as_f64).unwrap_or(0.0),
    })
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

/// One array from those of all ranks, and its lower corner.
fn joined(paths: &[PathBuf], name: &str, own: &Placement) -> Result<(Array, Vec<f64>), Problem> {
    let mut parts = Vec::new();
    for path in paths {
        let named = |problem| format!("another rank's `{}`: {problem}", path.display());
        let file = hdf5::open(path).map_err(named)?;
        let part = placement(&file, name).map_err(named)?;
        if (&part.spacing, &part.position) != (&own.spacing, &own.position) {
            return Err(named("is of another grid".into()));
        }

        let mut region = Region { low: [0; 3], high: [1; 3] };
        for (axis, &length) in part.shape.iter().enumerate() {
            let first = ((part.corner[axis] - own.corner[axis]) / own.spacing[axis]).round() as i32
                as isize;
            region = region.with(axis, first..first + length as isize);
        }
        parts.push((file, region, part.corner));
    }

    let extremes = parts.iter().flat_map(|part| [part.1.low, part.1.high.map(|end| end - 1)]);
    let whole = Region::around(extremes).ok_or("has no ranks")?;
    let shape = whole.size()[..own.shape.len()].to_vec();
    // An element that no rank has is then refused like any NaN.
    let mut values = vec![f64::NAN; count(&shape)?];
    for (file, region, _) in &parts {
        let own_values =
            file.dataset(name).and_then(|dataset| dataset.read_f64()).map_err(unreadable)?;
        for (cell, value) in region.cells().zip(own_values) {
            values[whole.offset(cell)] = value;
        }
    }
    Ok((Array { shape, is_fortran: true, values }, parts.swap_remove(0).2))
}
