//! A case, as it is put together.

use crate::convert::{numbers, raised};
use ctnr::__private::embed;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "ctnr._native")]
pub struct Case(pub ctnr::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Case> {
        ctnr::Case::load(path).map(Case).map_err(raised)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Case> {
        embed::generated_case(text).map(Case).map_err(raised)
    }

    fn set(&self, assignment: &str) -> PyResult<Case> {
        self.0.clone().set(assignment).map(Case).map_err(raised)
    }

    fn with_table(&self, name: &str, shape: Vec<usize>, values: &[u8]) -> PyResult<Case> {
        self.0.clone().with_table(name, &shape, numbers(values)).map(Case).map_err(raised)
    }
}
