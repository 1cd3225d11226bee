//! Where work runs, and how its caller hears of it. This is all that differs in a browser, which has
//! no threads and no clock.

#[cfg_attr(target_family = "wasm", path = "in_place.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "threads/mod.rs")]
mod platform;

use std::ops::ControlFlow;

use epifit_stats::{Spelling, Warning};

#[cfg(target_family = "wasm")]
pub use platform::report_progress_to;
pub(crate) use platform::{Messenger, Worker};

/// Follows long work, and may stop it. Every method is called on the thread that started the work.
pub trait Monitor {
    /// Called twenty times a second with the current task, which may be empty, its steps done, and
    /// their total or 0. `Break` ends the work with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    fn progress(&mut self, _task: &str, _done: usize, _total: usize) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// A remark that is no part of the result, such as the seed that was drawn.
    fn note(&mut self, _note: &str) {}

    /// A warning of a simulator, whose rows have no place for one.
    fn warning(&mut self, _warning: &Warning) {}
}

impl Monitor for () {}

/// What the work says beside its result.
enum Remark {
    Note(String),
    Warning(Warning),
}

impl Remark {
    fn deliver(self, monitor: &mut dyn Monitor, spelling: Spelling) {
        match self {
            Self::Note(note) => monitor.note(&crate::spell(spelling, &note)),
            Self::Warning(warning) => {
                let message = crate::spell(spelling, warning.message());
                monitor.warning(&Warning::new(warning.code(), message));
            }
        }
    }
}

impl Messenger {
    pub fn note(&self, note: &str) {
        self.tell(Remark::Note(note.to_owned()));
    }

    pub fn warning(&self, warning: &Warning) {
        self.tell(Remark::Warning(warning.clone()));
    }
}
