//! Work on another thread, and its news.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use epifit_analysis::{Analysis, Error, Monitor, Outcome, Table, Warning};
use savvy::{Sexp, savvy, savvy_err};
use serde_json::{Value as Json, json};

const POLL: Duration = Duration::from_millis(50);
/// How long a stop waits for the work to end, so that its threads are free again.
const PATIENCE: Duration = Duration::from_millis(700);

#[derive(Clone)]
pub enum Product {
    Outcome(Arc<Outcome>),
    Tables(Arc<[Table]>),
    Text(String),
}

#[derive(Default)]
struct State {
    /// The task, its steps done, and their total.
    position: (String, usize, usize),
    notes: Vec<String>,
    warnings: Vec<Json>,
    should_stop: bool,
    /// A failure is its kind and message.
    result: Option<Result<Product, (&'static str, String)>>,
}

#[savvy]
#[derive(Clone, Default)]
pub struct Job(Arc<(Mutex<State>, Condvar)>);

impl Job {
    pub fn start(
        work: impl FnOnce(&mut dyn Monitor) -> Result<Product, Error> + Send + 'static,
    ) -> savvy::Result<Sexp> {
        let job = Self::default();
        let mut monitor = job.clone();
        std::thread::Builder::new().spawn(move || {
            let result = match catch_unwind(AssertUnwindSafe(|| work(&mut monitor))) {
                Ok(result) => result.map_err(|error| (error.kind().name(), error.to_string())),
                Err(_) => Err(("internal", "epifit met a fault of its own".to_owned())),
            };
            monitor.state().result = Some(result);
            monitor.0.1.notify_all();
        })?;
        job.try_into()
    }

    /// Starts further work on the analysis that this job gave.
    pub fn follow(
        &self,
        work: impl FnOnce(&Analysis, &mut dyn Monitor) -> Result<Product, Error> + Send + 'static,
    ) -> savvy::Result<Sexp> {
        let Some(Product::Outcome(outcome)) = self.product() else {
            return Err(savvy_err!("there is no analysis"));
        };
        Self::start(move |monitor| match &outcome.analysis {
            Some(analysis) => work(analysis, monitor),
            None => Ok(Product::Text(String::new())),
        })
    }

    pub fn poll(&self) -> Json {
        let mut state = self.wait(POLL);
        let failure = state.result.as_ref().and_then(|it| it.as_ref().err());
        let error = failure.map(|(kind, message)| json!({"kind": kind, "message": message}));
        json!({
            "has_ended": state.result.is_some(),
            "error": error,
            "task": state.position.0,
            "done": state.position.1,
            "total": state.position.2,
            "notes": std::mem::take(&mut state.notes),
            "warnings": std::mem::take(&mut state.warnings),
        })
    }

    pub fn stop(&self) {
        self.state().should_stop = true;
        drop(self.wait(PATIENCE));
    }

    pub fn product(&self) -> Option<Product> {
        self.state().result.clone()?.ok()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(&self, longest: Duration) -> MutexGuard<'_, State> {
        let is_running = |state: &mut State| state.result.is_none();
        let waited = (self.0.1).wait_timeout_while(self.state(), longest, is_running);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl Monitor for Job {
    fn progress(&mut self, task: &str, done: usize, total: usize) -> ControlFlow<()> {
        let mut state = self.state();
        state.position = (task.to_owned(), done, total);
        match state.should_stop {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn note(&mut self, note: &str) {
        self.state().notes.push(note.to_owned());
    }

    fn warning(&mut self, warning: &Warning) {
        let entry = json!({"code": warning.code().name(), "message": warning.message()});
        self.state().warnings.push(entry);
    }
}
