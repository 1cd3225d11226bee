//! Work on the caller's own thread, in a browser. The page stops it by ending that thread.

use std::sync::OnceLock;
use std::sync::mpsc::{self, Sender};

use epifit_stats::{Progress, Spelling};

use super::{Monitor, Remark};
use crate::error::Error;

static PROGRESS: OnceLock<Progress> = OnceLock::new();

/// Says where all work reports its task, its steps done and their total. A [`Monitor`] cannot, since
/// its thread is the one at work.
pub fn report_progress_to(report: fn(&str, usize, usize)) {
    PROGRESS.get_or_init(|| Progress::new(report));
}

/// Keeps the remarks until the work has ended.
pub(crate) struct Messenger(Sender<Remark>);

impl Messenger {
    pub(super) fn tell(&self, remark: Remark) {
        let _ = self.0.send(remark);
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Worker {
    pub spelling: Spelling,
}

impl Worker {
    pub fn new(_threads: Option<usize>, spelling: Spelling) -> Self {
        Self { spelling }
    }

    pub fn run<T>(
        &self,
        monitor: &mut dyn Monitor,
        work: impl FnOnce(Progress, Messenger) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (sender, remarks) = mpsc::channel();
        let outcome = work(
            PROGRESS.get().cloned().unwrap_or_default(),
            Messenger(sender),
        );
        (remarks.try_iter()).for_each(|remark| remark.deliver(monitor, self.spelling));
        outcome.map_err(|error| error.spelt(self.spelling))
    }
}
