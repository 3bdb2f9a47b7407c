//! Errors and arrays, as Python takes them.

use ctnr::__private::embed::Named;
use ctnr::{Error, ErrorKind, Field};
use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

create_exception!(ctnr, InputError, PyValueError, "The input is wrong, and nothing was changed.");
create_exception!(ctnr, RunError, PyRuntimeError, "The input was accepted, but the work failed.");

pub fn raised(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => InputError::new_err(error.to_string()),
        _ => RunError::new_err(error.to_string()),
    }
}

pub fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

fn bytes(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().map(|number| number.to_ne_bytes()).collect::<Vec<_>>().into_flattened()
}

/// The values, the coordinates and the time.
pub type RawField = (Vec<u8>, Vec<Vec<f64>>, f64);

pub fn fields(fields: Vec<Field>) -> Vec<RawField> {
    fields.into_iter().map(|field| (bytes(&field.values), field.coordinates, field.time)).collect()
}

/// The names of the columns, and the rows one after another.
type RawTable = (Vec<String>, Vec<u8>);

/// Each with its kind and its name.
pub type RawTables = Vec<(&'static str, String, RawTable)>;

pub fn tables(tables: Named) -> RawTables {
    let raw = |(kind, name, (columns, values)): (_, _, (_, Vec<f64>))| {
        (kind, name, (columns, bytes(&values)))
    };
    tables.into_iter().map(raw).collect()
}

pub fn json(summary: &ctnr::Summary) -> PyResult<String> {
    serde_json::to_string(summary).map_err(|error| RunError::new_err(error.to_string()))
}
