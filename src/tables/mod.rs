//! Arrays from files, which a case's formulas call as functions.

mod array;
mod csv;
mod element;
mod hdf5;
mod held;
mod margin;
mod npy;
mod own_output;
mod table;

pub use held::Held;
pub use margin::Extent;

use crate::case::TableKeys;
use crate::error::{Error, Result};
use array::Contents;
use ctnr_ir::{Lookup, TableArgument, Tables};
use std::fs::File;
use std::io::Read;
use std::sync::Arc;
use table::Table;

/// What is wrong with a file. The caller says which file, and which table.
type Problem = String;

/// The tables of a case.
#[derive(Clone, Default)]
pub struct Loaded(Vec<Arc<Table>>);

impl Loaded {
    pub fn read(all: &[TableKeys]) -> Result<Loaded> {
        let mut tables = Vec::new();
        for keys in all {
            let table = contents(keys).map(|contents| Table::new(keys, contents));
            tables.push(Arc::new(table.map_err(|problem| {
                let TableKeys { place, name, path, held, .. } = keys;
                let file =
                    if held.is_some() { String::new() } else { format!("`{}`: ", path.display()) };
                Error::refused(format!("{place}: `tables.{name}`: {file}{problem}"))
            })?));
        }
        Ok(Loaded(tables))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The form in which the compiler takes them.
    pub fn lookups(&self) -> Tables {
        let named = |table: &Arc<Table>| (table.name.clone(), table.clone() as Arc<dyn Lookup>);
        Tables(self.0.iter().map(named).collect())
    }

    /// Lets each table that reaches an end of a run be read as far beyond it as the scheme needs.
    pub fn allow(&self, extent: &Extent, arguments: &[TableArgument]) {
        for (number, table) in (0..).zip(&self.0) {
            table.allow(extent, arguments.iter().filter(|argument| argument.table == number));
        }
    }

    /// Fails if any has been asked for a point outside it.
    pub fn check(&self) -> Result<()> {
        self.0.iter().find_map(|table| table.complaint()).map_or(Ok(()), Err)
    }

    /// For each, a warning if it has given a value far from all its elements.
    pub fn overshoots(&self) -> impl Iterator<Item = Option<String>> {
        self.0.iter().map(|table| table.overshoot())
    }

    /// What the user may not expect of the files.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.0
            .iter()
            .flat_map(|table| table.notes.iter().map(move |note| format!("{table} {note}")))
    }

    /// For each: its name, how a message describes it, and the hash of its contents.
    pub fn fingerprints(&self) -> impl Iterator<Item = (&str, String, u64)> {
        self.0.iter().map(|table| (table.name.as_str(), table.to_string(), table.fingerprint()))
    }
}

/// The first bytes say what a file is, whatever it is called.
fn contents(keys: &TableKeys) -> std::result::Result<Contents, Problem> {
    if let Some(held) = &keys.held {
        return held.array().placed(keys.ends.as_ref());
    }
    let unreadable = |error| format!("cannot be read: {error}");
    let mut head = Vec::new();
    File::open(&keys.path)
        .and_then(|file| file.take(8).read_to_end(&mut head))
        .map_err(unreadable)?;
    let extension = keys.path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let unwanted = |key: &str, is_given: bool, kind: &str| {
        if is_given { Err(format!("is {kind}, which takes no {key}")) } else { Ok(()) }
    };

    if head.starts_with(b"PK\x03\x04") {
        let help = "save one array with `numpy.save`, or a sheet as CSV";
        Err(format!("is an archive, as `.npz` and `.xlsx` files are\n  = help: {help}"))
    } else if head.starts_with(npy::MAGIC) || extension == "npy" {
        unwanted(
            "`dataset` or `column`",
            keys.dataset.is_some() || keys.column.is_some(),
            "a NumPy array",
        )?;
        npy::read(&keys.path)?.placed(keys.ends.as_ref())
    } else if head.starts_with(b"\x89HDF") || matches!(&*extension, "h5" | "hdf5") {
        unwanted("`column`", keys.column.is_some(), "HDF5")?;
        hdf5::read(keys)
    } else {
        unwanted("`dataset`", keys.dataset.is_some(), "text")?;
        unwanted(
            "`lower` or `upper`: its first column is the argument",
            keys.ends.is_some(),
            "text",
        )?;
        csv::read(&std::fs::read(&keys.path).map_err(unreadable)?, keys.column.as_ref())
    }
}
