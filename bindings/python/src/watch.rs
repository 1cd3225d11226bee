//! Long work without the interpreter's lock, and its errors as Python's.

use std::ops::ControlFlow;

use epifit_analysis::{Error, ErrorKind, Monitor, Warning};
use pyo3::exceptions::PyBrokenPipeError;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(epifit._errors, DataError);
import_exception!(epifit._errors, InternalError);
import_exception!(epifit._errors, OptionError);

/// Passes the news on to a Python object, and keeps the exception that ends the work.
struct Relay {
    watcher: Py<PyAny>,
    raised: Option<PyErr>,
}

impl Relay {
    fn tell(&mut self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<()>) {
        if self.raised.is_none() {
            // Nothing can be told to an interpreter that is shutting down.
            let told = Python::try_attach(|py| {
                py.check_signals()?;
                call(self.watcher.bind(py))
            });
            self.raised = told.and_then(Result::err);
        }
    }
}

impl Monitor for Relay {
    fn progress(&mut self, task: &str, done: usize, total: usize) -> ControlFlow<()> {
        self.tell(|watcher| {
            watcher
                .call_method1("progress", (task, done, total))
                .map(drop)
        });
        match self.raised {
            Some(_) => ControlFlow::Break(()),
            None => ControlFlow::Continue(()),
        }
    }

    fn note(&mut self, note: &str) {
        self.tell(|watcher| watcher.call_method1("note", (note,)).map(drop));
    }

    fn warning(&mut self, warning: &Warning) {
        let parts = (warning.code().name(), warning.message());
        self.tell(|watcher| watcher.call_method1("warning", parts).map(drop));
    }
}

/// Does the work with the lock released. An exception in a signal handler, such as
/// `KeyboardInterrupt`, stops it and is raised here.
pub fn watched<T: Send>(
    watcher: &Bound<'_, PyAny>,
    work: impl FnOnce(&mut dyn Monitor) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let mut relay = Relay {
        watcher: watcher.clone().unbind(),
        raised: None,
    };
    let outcome = watcher.py().detach(|| work(&mut relay));
    match relay.raised {
        Some(raised) => Err(raised),
        None => outcome.map_err(exception),
    }
}

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Usage => OptionError::new_err(message),
        ErrorKind::Data => DataError::new_err(message),
        ErrorKind::BrokenPipe => PyBrokenPipeError::new_err(message),
        _ => InternalError::new_err(message),
    }
}
