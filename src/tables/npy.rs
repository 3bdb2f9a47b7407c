//! NumPy's format: a short header, which is a Python dictionary, and then the elements.

use super::Problem;
use super::array::{Array, count};
use super::element::{Element, Kind};
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// The elements are converted in pieces of this size, so that the array is never held twice.
const PIECE: usize = 1 << 16;

const NOT_NUMPY: &str = "is not an array as `numpy.save` writes it";

pub fn write(array: &Array, file: &mut dyn Write) -> io::Result<()> {
    let shape: String = array.shape.iter().map(|length| format!("{length},")).collect();
    let order = if array.is_fortran { "True" } else { "False" };
    let header = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': ({shape})}}");
    // The elements start at a multiple of 64 bytes.
    let length = (MAGIC.len() + 5 + header.len()).next_multiple_of(64) - MAGIC.len() - 4;
    file.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(file, "{header:0$}", length - 1)?;
    array.values.iter().try_for_each(|value| file.write_all(&value.to_le_bytes()))
}

pub fn read(path: &Path) -> Result<Array, Problem> {
    let unreadable = |error: io::Error| format!("cannot be read: {error}");
    let mut file = File::open(path).map_err(unreadable)?;
    let header = header(&mut file).ok_or(NOT_NUMPY)?;
    let element = element(after("descr", &header).ok_or(NOT_NUMPY)?)?;
    let (shape, is_fortran) = layout(&header).ok_or(NOT_NUMPY)?;
    let count = count(&shape)?;

    let mut left = count * element.bytes;
    let length = file.metadata().map_err(unreadable)?.len();
    let held = length.saturating_sub(file.stream_position().map_err(unreadable)?);
    if held != left as u64 {
        let why =
            if held < left as u64 { "it is cut short" } else { "it holds more than one array" };
        return Err(format!("its shape {shape:?} takes {left} bytes, but there are {held}: {why}"));
    }

    let mut values = Vec::with_capacity(count);
    let mut buffer = vec![0; PIECE];
    while left > 0 {
        let piece = &mut buffer[..left.min(PIECE)];
        file.read_exact(piece).map_err(unreadable)?;
        element.decode(piece, &mut values);
        left -= piece.len();
    }
    Ok(Array { shape, is_fortran, values })
}

fn header(file: &mut File) -> Option<String> {
    let mut start = [0; 8];
    file.read_exact(&mut start).ok()?;
    let mut length = [0; 4];
    match start.strip_prefix(MAGIC)? {
        [1, _] => file.read_exact(&mut length[..2]).ok()?,
        [2 | 3, _] => file.read_exact(&mut length).ok()?,
        _ => return None,
    }
    let mut text = Vec::new();
    file.take(u32::from_le_bytes(length).into()).read_to_end(&mut text).ok()?;
    Some(String::from_utf8_lossy(&text).replace('"', "'"))
}

/// The header from the value of a key on.
fn after<'a>(key: &str, header: &'a str) -> Option<&'a str> {
    let (_, rest) = header.split_once(&format!("'{key}'"))?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

fn element(description: &str) -> Result<Element, Problem> {
    let code = description.strip_prefix('\'').and_then(|rest| rest.split('\'').next());
    let element = code.and_then(|code| {
        let plain = code.trim_start_matches(['<', '>', '|', '=']);
        let (kind, bytes) = plain.split_at_checked(1)?;
        let kind = match kind {
            "f" => Kind::Float,
            "i" => Kind::Signed,
            "u" | "b" => Kind::Unsigned,
            _ => return None,
        };
        Element::new(kind, bytes.parse().ok()?, code.starts_with('>'))
    });
    element.ok_or_else(|| {
        format!(
            "its elements are {}, and not real numbers of up to 64 bits\n  \
             = help: save it with `.astype(float)`; a complex array makes two tables, and a ragged one none",
            code.map_or("records".into(), |code| format!("of the type `{code}`"))
        )
    })
}

/// The shape, and whether the order is Fortran's.
fn layout(header: &str) -> Option<(Vec<usize>, bool)> {
    let (lengths, _) = after("shape", header)?.strip_prefix('(')?.split_once(')')?;
    let lengths = lengths.split(',').map(str::trim).filter(|length| !length.is_empty());
    let shape =
        lengths.map(|length| length.trim_end_matches('L').parse().ok()).collect::<Option<_>>()?;
    Some((shape, after("fortran_order", header)?.starts_with("True")))
}
