//! A dataset of an HDF5 file.

use super::array::{Array, Contents, count};
use super::element::{Element, Kind};
use super::{Problem, own_output};
use crate::case::TableKeys;
use crate::output::openpmd;
use ctnr_codegen::suggest;
use hdf5_pure::{Dataset, Datatype, DatatypeByteOrder, File, Group};
use std::path::Path;

/// The search for a dataset goes no deeper, since groups can be linked in a circle.
const DEEPEST: usize = 8;

/// About so many elements are converted at a time.
const PIECE: usize = 1 << 18;

pub fn read(keys: &TableKeys) -> Result<Contents, Problem> {
    let file = open(&keys.path)?;
    let name = find(&file, keys.dataset.as_deref())?;
    let contents = if openpmd::is_own(&file) {
        own_output::read(&file, &name, keys)
    } else {
        array(&file, &name).and_then(|array| array.placed(keys.ends.as_ref()))
    };
    contents.map_err(|problem| format!("`{name}`: {problem}"))
}

pub fn open(path: &Path) -> Result<File, Problem> {
    File::open_streaming(path).map_err(|error| format!("cannot be read as HDF5: {error}"))
}

fn list(group: &Group, prefix: &str, depth: usize, paths: &mut Vec<String>) {
    paths
        .extend(group.datasets().unwrap_or_default().iter().map(|name| format!("{prefix}/{name}")));
    for name in group.groups().unwrap_or_default() {
        if let Ok(inner) = group.group(&name)
            && depth < DEEPEST
        {
            list(&inner, &format!("{prefix}/{name}"), depth + 1, paths);
        }
    }
}

/// The whole path of a dataset. Its end is enough if only one has that, and nothing if there is only one.
fn find(file: &File, wanted: Option<&str>) -> Result<String, Problem> {
    if let Some(path) = wanted.filter(|path| file.dataset(path).is_ok()) {
        return Ok(path.into());
    }
    let mut paths = Vec::new();
    list(&file.root(), "", 0, &mut paths);
    paths.sort();

    let mut endings: Vec<String> = wanted.iter().map(|name| format!("/{name}")).collect();
    if openpmd::is_own(file) {
        endings.extend(wanted.map(openpmd::ending_for));
    }
    let fits = |path: &&String| wanted.is_none() || endings.iter().any(|end| path.ends_with(end));
    let fitting: Vec<&String> = paths.iter().filter(fits).collect();
    match (&fitting[..], wanted) {
        ([only], _) => Ok(only.to_string()),
        ([], None) => Err("holds no dataset".into()),
        ([], Some(name)) => {
            Err(format!("has no dataset `{name}`\n  = help: {}", suggest(name, &paths)))
        }
        ([first, second, ..], _) => Err(format!(
            "has {} datasets that could be meant, such as `{first}` and `{second}`\n  \
             = help: choose one, as in `dataset = \"{first}\"`",
            fitting.len()
        )),
    }
}

fn element(datatype: &Datatype) -> Option<Element> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order, layout } => {
            let is_ieee = matches!((size, layout.mantissa_size), (2, 10) | (4, 23) | (8, 52));
            (is_ieee.then_some(Kind::Float)?, size, byte_order)
        }
        Datatype::FixedPoint { size, byte_order, layout } => {
            let kind = if layout.signed { Kind::Signed } else { Kind::Unsigned };
            ((u32::from(layout.bit_precision) == 8 * size).then_some(kind)?, size, byte_order)
        }
        // This is how h5py writes booleans.
        Datatype::Enumeration { base_type, .. } => return element(base_type),
        _ => return None,
    };
    Element::new(kind, *size as usize, *order == DatatypeByteOrder::BigEndian)
}

fn dataset(file: &File, name: &str) -> Result<(Dataset, Vec<usize>), Problem> {
    let dataset = file.dataset(name).map_err(unreadable)?;
    let shape = dataset.shape().map_err(unreadable)?;
    Ok((dataset, shape.into_iter().map(|length| length as usize).collect()))
}

fn array(file: &File, name: &str) -> Result<Array, Problem> {
    let (dataset, shape) = dataset(file, name)?;
    let count = count(&shape)?;
    let Some(element) = element(&dataset.datatype().map_err(unreadable)?) else {
        let help = "save it with `.astype(float)`; a complex array makes two tables";
        return Err(format!(
            "its elements are not real numbers of up to 64 bits\n  = help: {help}"
        ));
    };

    // Whole chunks are taken, so that none is unpacked twice.
    let chunk = dataset.chunk_shape().map_err(unreadable)?.and_then(|chunk| chunk.first().copied());
    let rows =
        PIECE.div_ceil(count / shape[0]).next_multiple_of(chunk.unwrap_or(1).max(1) as usize);
    let mut values = Vec::with_capacity(count);
    for first in (0..shape[0]).step_by(rows) {
        let bytes = dataset.read_raw_rows(first as u64, rows as u64).map_err(unreadable)?;
        element.decode(&bytes, &mut values);
    }
    if values.len() != count {
        return Err(format!("has {} elements, and not the {count} of its shape", values.len()));
    }
    Ok(Array { shape, is_fortran: false, values })
}

fn unreadable(error: hdf5_pure::Error) -> Problem {
    let help = "h5py's default `libver` can be read, either plain or with gzip or LZF";
    format!("cannot be read: {error}\n  = help: {help}")
}
