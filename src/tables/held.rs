//! An array that a caller hands over in memory. A run keeps a copy, so that its folder is all that
//! it takes to repeat it.

use super::array::{Array, count};
use super::{Problem, npy};
use crate::error::Result;
use crate::output::write_atomically;
use std::fmt;
use std::path::Path;
use xxhash_rust::xxh3::Xxh3;

pub struct Held {
    array: Array,
    /// Where the copy goes in the folder. It is named for its contents, so none replaces another.
    pub file: String,
}

impl Held {
    /// The last index runs fastest.
    pub fn new(
        name: &str,
        shape: &[usize],
        values: Vec<f64>,
    ) -> std::result::Result<Held, Problem> {
        if count(shape)? != values.len() {
            return Err(format!("has the shape {shape:?}, but {} elements", values.len()));
        }
        let mut hasher = Xxh3::new();
        for &length in shape {
            hasher.update(&(length as u64).to_le_bytes());
        }
        values.iter().for_each(|value| hasher.update(&value.to_le_bytes()));
        Ok(Held {
            array: Array { shape: shape.into(), is_fortran: false, values },
            file: format!("tables/{name}-{:016x}.npy", hasher.digest()),
        })
    }

    pub(super) fn array(&self) -> Array {
        self.array.clone()
    }

    pub fn keep_in(&self, folder: &Path) -> Result<()> {
        let path = folder.join(&self.file);
        if path.exists() {
            return Ok(());
        }
        write_atomically(&path, |file| npy::write(&self.array, file))
    }
}

impl fmt::Debug for Held {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.file)
    }
}
