//! Errors and arrays, as Python takes them.

use ctnr::__private::embed::Table;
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
pub type RawTable = (Vec<String>, Vec<u8>);

pub fn table((columns, values): Table) -> RawTable {
    (columns, bytes(&values))
}

pub fn json(summary: &ctnr::Summary) -> PyResult<String> {
    serde_json::to_string(summary).map_err(|error| RunError::new_err(error.to_string()))
}
