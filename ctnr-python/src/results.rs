//! What a run left in its folder.

use crate::convert::{self, RawField, RawTables, raised};
use ctnr::__private::embed;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyfunction]
pub fn tables(py: Python, folder: PathBuf) -> PyResult<(bool, String, RawTables)> {
    let found = py.detach(|| embed::tables(&folder)).map_err(raised)?;
    Ok((found.has_summary, found.case, convert::tables(found.tables)))
}

#[pyfunction]
pub fn report(py: Python, folders: Vec<PathBuf>) -> PyResult<String> {
    py.detach(|| embed::report(&folders)).map_err(raised)
}

#[pyclass(frozen, module = "ctnr._native")]
pub struct Fields(embed::Fields);

#[pymethods]
impl Fields {
    #[new]
    fn new(folder: PathBuf) -> Fields {
        Fields(embed::Fields::new(&folder))
    }

    fn steps(&self) -> Vec<u64> {
        self.0.steps()
    }

    fn names(&self, step: u64) -> PyResult<Vec<String>> {
        self.0.names(step).map_err(raised)
    }

    fn boxes(&self, py: Python, name: &str, step: u64, level: usize) -> PyResult<Vec<RawField>> {
        py.detach(|| self.0.read(name, step, level).map(convert::fields)).map_err(raised)
    }
}
