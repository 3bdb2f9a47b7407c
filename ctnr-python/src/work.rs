//! What the commands do.

use crate::case::Case;
use crate::convert::{json, raised};
use crate::watch::{unless_stopped, watch};
use ctnr::__private::embed::{self, Destination, Reuse};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

#[pyfunction]
pub fn command(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| embed::command(words, &[]))
}

/// A folder, or whether to have the one that is named for the case.
#[derive(FromPyObject)]
pub enum Out {
    Default(bool),
    Folder(PathBuf),
}

/// Gives the summary as JSON, and the folder. The exception of a run that began has its `folder`.
#[pyfunction]
pub fn run(
    case: &Case,
    out: Out,
    resume: bool,
    overwrite: bool,
    threads: Option<usize>,
    listen: &Bound<PyAny>,
) -> PyResult<(String, Option<PathBuf>)> {
    let destination = match out {
        Out::Default(true) => Destination::Default,
        Out::Default(false) => Destination::Nowhere,
        Out::Folder(path) => Destination::Folder(path),
    };
    let reuse = Reuse::new(resume, overwrite);
    let pool = embed::pool(threads).map_err(raised)?;
    let (began, exception) =
        watch(&pool, listen, |control| control.run(&case.0, destination, reuse));
    let (ended, folder) = match began {
        Ok(began) => began,
        Err(error) => return Err(exception.unwrap_or_else(|| raised(error))),
    };
    let folder = folder.map(std::path::absolute).transpose()?;

    let exception = match (ended, exception) {
        (Ok(summary), None) => return Ok((json(&summary)?, folder)),
        (Ok(_), Some(exception)) => exception,
        (Err(error), None) => raised(error),
        (Err(error), Some(exception)) => {
            listen.call1((vec![error.to_string()], None::<f64>))?;
            exception
        }
    };
    exception.value(listen.py()).setattr("folder", folder)?;
    Err(exception)
}

/// The cells, the errors, the differences, both orders, and the command's table.
type RawConvergence = (Vec<Vec<usize>>, Vec<f64>, Vec<f64>, f64, f64, String);

#[pyfunction]
pub fn converge(
    case: &Case,
    threads: Option<usize>,
    listen: &Bound<PyAny>,
) -> PyResult<RawConvergence> {
    let pool = embed::pool(threads).map_err(raised)?;
    let found = unless_stopped(watch(&pool, listen, |control| control.converge(&case.0)))?;
    let (order, self_order, text) = (found.order(), found.self_order(), found.to_string());
    Ok((found.cells, found.errors, found.differences, order, self_order, text))
}

#[pyfunction]
pub fn stability(
    case: &Case,
    threads: Option<usize>,
    listen: &Bound<PyAny>,
) -> PyResult<[String; 3]> {
    let pool = embed::pool(threads).map_err(raised)?;
    unless_stopped(watch(&pool, listen, |control| control.stability(&case.0)))
}

#[pyfunction]
pub fn system(py: Python, name: &str) -> PyResult<(String, String)> {
    py.detach(|| embed::system(name)).map_err(raised)
}
