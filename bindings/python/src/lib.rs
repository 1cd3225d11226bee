//! `epifit._native`: the private link between the Python package and `epifit-analysis`.

mod analysis;
mod tables;
mod watch;

use std::path::PathBuf;

use epifit_analysis::{Request, Source, Spelling};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::analysis::Analysis;
use crate::tables::{Column, OutputTable};
use crate::watch::watched;

/// What an option that names a table or a file was given.
#[derive(FromPyObject)]
enum File<'py> {
    /// Its name in messages, and its columns.
    Frame(String, Vec<Column<'py>>),
    Path(PathBuf),
}

/// Runs a request that is written as JSON. It gives the analysis, the tables and the seed.
#[pyfunction]
fn run<'py>(
    request: &str,
    files: Vec<(String, File<'py>)>,
    call: &str,
    watcher: Bound<'py, PyAny>,
) -> PyResult<(Option<Analysis>, Vec<OutputTable<'py>>, u64)> {
    let request: Request = serde_json::from_str(request).map_err(invalid)?;
    let mut request = request.with_spelling(Spelling::Python).with_call(call);
    for (option, file) in files {
        request = match file {
            File::Path(path) => request.with_path(&option, path),
            File::Frame(name, columns) => {
                request.with_table(&option, Source::frame(name, tables::frame(columns)?))
            }
        };
    }
    let outcome = watched(&watcher, |monitor| request.run(monitor))?;
    let tables = (outcome.tables.iter()).map(|table| tables::output(watcher.py(), table));
    let tables = tables.collect::<PyResult<_>>()?;
    Ok((outcome.analysis.map(Analysis), tables, outcome.seed))
}

/// The likelihood-ratio tests between fits, from the JSON of each.
#[pyfunction]
fn compare(fits: Vec<String>) -> PyResult<String> {
    let fits: Vec<&str> = fits.iter().map(String::as_str).collect();
    epifit_analysis::compare(&fits, Spelling::Python)
        .map_err(|error| PyValueError::new_err(error.to_string()))
}

/// Every command with its options, as JSON.
#[pyfunction]
fn commands() -> PyResult<String> {
    serde_json::to_string(epifit_analysis::commands()).map_err(invalid)
}

/// The name, description and CSV text of each example.
#[pyfunction]
fn examples() -> Vec<(&'static str, &'static str, &'static str)> {
    let examples = epifit_analysis::examples().into_iter();
    examples
        .map(|example| (example.name, example.description, example.text))
        .collect()
}

/// A text of the catalogue, with its options as Python writes them.
#[pyfunction]
fn spell(text: &str) -> String {
    epifit_analysis::spell(Spelling::Python, text).into_owned()
}

fn invalid(error: serde_json::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Analysis>()?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(compare, module)?)?;
    module.add_function(wrap_pyfunction!(commands, module)?)?;
    module.add_function(wrap_pyfunction!(examples, module)?)?;
    module.add_function(wrap_pyfunction!(spell, module)?)
}
