//! The latest runs of the filter. A search returns to its points, and a run can take seconds.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::filter::Filtered;

/// Enough to reach back over the searches for all limits of one type.
const KEPT: usize = 64;

/// The parameters, the tolerance, and what they gave.
type Run = (Vec<f64>, f64, Filtered);

/// Clones share their runs.
#[derive(Debug, Clone, Default)]
pub(super) struct Memo(Arc<Mutex<VecDeque<Run>>>);

impl Memo {
    pub fn recall(&self, parameters: &[f64], tolerance: f64) -> Option<Filtered> {
        let is_same = |run: &&Run| run.0 == parameters && run.1 == tolerance;
        self.runs().iter().find(is_same).map(|run| run.2)
    }

    pub fn keep(&self, parameters: &[f64], tolerance: f64, filtered: Filtered) {
        let mut runs = self.runs();
        runs.truncate(KEPT - 1);
        runs.push_front((parameters.to_vec(), tolerance, filtered));
    }

    fn runs(&self) -> MutexGuard<'_, VecDeque<Run>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
