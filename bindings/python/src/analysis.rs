//! A finished analysis, which can still compute its figures.

use std::path::PathBuf;

use epifit_analysis::{Source, TextStyle};
use pyo3::prelude::*;

use crate::tables::{self, Column, OutputTable};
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

    /// `people` is a table's name in messages and its columns, or none for the study's own.
    fn predict<'py>(
        &self,
        what: &str,
        people: Option<(String, Vec<Column<'py>>)>,
        watcher: Bound<'py, PyAny>,
    ) -> PyResult<Vec<OutputTable<'py>>> {
        let source =
            |(name, columns): (String, _)| tables::frame(columns).map(|it| Source::frame(name, it));
        let people = people.map(source).transpose()?;
        let found = watched(&watcher, |monitor| self.0.predict(what, people, monitor))?;
        (found
            .iter()
            .map(|table| tables::output(watcher.py(), table)))
        .collect()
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
