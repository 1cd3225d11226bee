//! Progress reports from long computations, and the way to stop them.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use ndarray::Array2;

use crate::error::FitError;
use crate::likelihood::Likelihood;

type Callback = dyn Fn(&str, usize, usize) + Send + Sync;

/// Where long work says how far it has come, and learns that it should stop. The default tells
/// nobody, and never stops.
///
/// ```
/// use std::sync::Arc;
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// use epifit_stats::{FitError, Progress};
///
/// let stop = Arc::new(AtomicBool::new(false));
/// let progress = Progress::default().with_stop(stop.clone());
/// stop.store(true, Ordering::Relaxed); // from any thread
/// assert_eq!(progress.check(), Err(FitError::Cancelled));
/// ```
#[derive(Clone, Default)]
pub struct Progress {
    callback: Option<Arc<Callback>>,
    stop: Option<Arc<AtomicBool>>,
}

impl Progress {
    /// `callback` gets a task's name, its steps done and their total (0 if unknown), from any thread.
    pub fn new(callback: impl Fn(&str, usize, usize) + Send + Sync + 'static) -> Self {
        Self {
            callback: Some(Arc::new(callback)),
            stop: None,
        }
    }

    /// Makes the work end with [`FitError::Cancelled`] soon after `stop` is set.
    #[must_use]
    pub fn with_stop(self, stop: Arc<AtomicBool>) -> Self {
        Self {
            stop: Some(stop),
            ..self
        }
    }

    /// For the inner fits of a bootstrap: it stops with this one, but reports nothing.
    #[must_use]
    pub fn silent(&self) -> Self {
        Self {
            callback: None,
            stop: self.stop.clone(),
        }
    }

    /// The flag of [`with_stop`](Self::with_stop), to pass to a solver or a simulator.
    pub fn stop_flag(&self) -> Option<&Arc<AtomicBool>> {
        self.stop.as_ref()
    }

    /// Whether the work should stop. This is cheap enough for an inner loop.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        (self.stop.as_ref()).is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// Passes unless the work should stop.
    ///
    /// # Errors
    ///
    /// [`FitError::Cancelled`].
    #[inline]
    pub fn check(&self) -> Result<(), FitError> {
        match self.is_stopped() {
            true => Err(FitError::Cancelled),
            false => Ok(()),
        }
    }

    /// The same likelihood, on which every search and profile ends when the work should stop.
    pub fn watch<'a>(&'a self, likelihood: &'a dyn Likelihood) -> impl Likelihood + 'a {
        Watched {
            likelihood,
            progress: self,
        }
    }

    /// Starts a task of `total` steps, or 0 if their number is unknown.
    pub fn task<'a>(&'a self, name: &'a str, total: usize) -> Task<'a> {
        let task = Task {
            progress: self,
            name,
            total,
            done: AtomicUsize::new(0),
        };
        task.advance(0);
        task
    }
}

// The callback is only told things, so a panic cannot spoil a result through it. Released types that
// hold a `Progress` must stay unwind-safe.
impl UnwindSafe for Progress {}
impl RefUnwindSafe for Progress {}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// One stretch of work, which threads may share.
#[derive(Debug)]
pub struct Task<'a> {
    progress: &'a Progress,
    name: &'a str,
    total: usize,
    done: AtomicUsize,
}

impl Task<'_> {
    /// Reports that more steps are done.
    pub fn advance(&self, steps: usize) {
        if let Some(callback) = &self.progress.callback {
            callback(
                self.name,
                self.done
                    .fetch_add(steps, Ordering::Relaxed)
                    .saturating_add(steps),
                self.total,
            );
        }
    }

    /// As [`Progress::check`].
    ///
    /// # Errors
    ///
    /// [`FitError::Cancelled`].
    #[inline]
    pub fn check(&self) -> Result<(), FitError> {
        self.progress.check()
    }
}

struct Watched<'a> {
    likelihood: &'a dyn Likelihood,
    progress: &'a Progress,
}

impl Likelihood for Watched<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.likelihood.bounds()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        match self.is_stopped() {
            true => f64::NEG_INFINITY,
            false => self.likelihood.log_likelihood(parameters),
        }
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        match self.is_stopped() {
            true => f64::NEG_INFINITY,
            false => self.likelihood.score(parameters, score),
        }
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        match self.is_stopped() {
            true => Array2::zeros((parameters.len(), parameters.len())),
            false => self.likelihood.information(parameters),
        }
    }

    fn tolerance(&self) -> f64 {
        self.likelihood.tolerance()
    }

    fn ceiling(&self, index: usize) -> f64 {
        self.likelihood.ceiling(index)
    }

    fn is_stopped(&self) -> bool {
        self.progress.is_stopped() || self.likelihood.is_stopped()
    }
}
