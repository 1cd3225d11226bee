//! A finished analysis, which can still compute its figures.

use std::path::PathBuf;

use epifit_analysis::TextStyle;
use pyo3::prelude::*;

use crate::watch::watched;

#[pyclass(frozen, module = "epifit._native")]
pub struct Analysis(pub epifit_analysis::Analysis);

#[pymethods]
impl Analysis {
    fn text(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_text(TextStyle::default()))
    }

    fn json(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_json())
    }

    fn layout(&self) -> String {
        self.0.layout_json()
    }

    fn figures(&self, watcher: Bound<'_, PyAny>) -> PyResult<String> {
        watched(&watcher, |monitor| self.0.figures_json(monitor))
    }

    fn html(&self, watcher: Bound<'_, PyAny>) -> PyResult<String> {
        watched(&watcher, |monitor| self.0.to_html(monitor))
    }

    fn write_html(&self, path: PathBuf, watcher: Bound<'_, PyAny>) -> PyResult<()> {
        watched(&watcher, |monitor| self.0.write_html(&path, monitor))
    }

    fn write_report(&self, watcher: Bound<'_, PyAny>) -> PyResult<()> {
        watched(&watcher, |monitor| self.0.write_report(monitor))
    }
}
