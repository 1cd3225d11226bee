//! Work on threads of its own, watched from the caller's.
//!
//! R may be called from its main thread only, and Python handles signals only there. So the caller
//! waits and listens, and can stop the work whatever that is doing.

use std::any::Any;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use epifit_stats::{FitError, Progress, Spelling};

use super::{Monitor, Remark};
use crate::error::{Error, ErrorKind, ForOption};

const TICK: Duration = Duration::from_millis(50);
/// Work that has not stopped by then, such as a read from a silent pipe, is left to end by itself.
const PATIENCE: Duration = Duration::from_millis(500);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// The latest word from the work.
#[derive(Debug, Clone, Default)]
struct Position {
    task: String,
    done: usize,
    total: usize,
}

enum Message {
    Remark(Remark),
    Ended,
}

/// The way from the work to the monitor.
pub(crate) struct Messenger(Sender<(Message, Sender<()>)>);

impl Messenger {
    pub(super) fn tell(&self, remark: Remark) {
        self.send(Message::Remark(remark));
    }

    /// Returns once the message is handled, so that it comes before any later rows on a terminal.
    fn send(&self, message: Message) {
        let (receipt, handled) = mpsc::channel();
        // Either fails only if the caller has stopped listening.
        let _ = self.0.send((message, receipt));
        let _ = handled.recv();
    }
}

/// Runs a request, and later the figures of its result, which report to the same [`Progress`].
#[derive(Debug, Clone)]
pub(crate) struct Worker {
    threads: Option<usize>,
    pub spelling: Spelling,
    patience: Duration,
    stop: Arc<AtomicBool>,
    position: Arc<Mutex<Position>>,
}

impl Worker {
    pub fn new(threads: Option<usize>, spelling: Spelling) -> Self {
        Self {
            threads,
            spelling,
            patience: PATIENCE,
            stop: Arc::default(),
            position: Arc::default(),
        }
    }

    fn progress(&self) -> Progress {
        let position = Arc::clone(&self.position);
        let report = move |task: &str, done, total| {
            if let Ok(mut position) = position.try_lock() {
                task.clone_into(&mut position.task);
                (position.done, position.total) = (done, total);
            }
        };
        Progress::new(report).with_stop(Arc::clone(&self.stop))
    }

    /// Each call has a pool of its own, which a forked process or a changed limit cannot upset.
    pub fn run<T: Send + 'static>(
        &self,
        monitor: &mut dyn Monitor,
        work: impl FnOnce(Progress, Messenger) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.stop.store(false, Ordering::Relaxed);
        *self.position.lock().unwrap_or_else(PoisonError::into_inner) = Position::default();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .build()
            .for_option("`--threads`");
        let ((sender, messages), (deliver, result)) = (mpsc::channel(), mpsc::channel());
        let pool = pool.map_err(|error| error.spelt(self.spelling))?;
        let progress = self.progress();
        pool.spawn(move || {
            let messenger = Messenger(sender.clone());
            let outcome = catch_unwind(AssertUnwindSafe(|| work(progress, messenger)));
            let _ = deliver.send(outcome.unwrap_or_else(|panic| Err(fault(&*panic))));
            Messenger(sender).send(Message::Ended);
        });
        let outcome = match self.listen(&messages, monitor) {
            ControlFlow::Continue(()) => result.recv().ok(),
            ControlFlow::Break(()) => None,
        };
        (outcome.unwrap_or(Err(FitError::Cancelled.into())))
            .map_err(|error| error.spelt(self.spelling))
    }

    /// Serves the monitor until the work ends, and breaks if it was stopped.
    fn listen(
        &self,
        messages: &Receiver<(Message, Sender<()>)>,
        monitor: &mut dyn Monitor,
    ) -> ControlFlow<()> {
        loop {
            match messages.recv_timeout(TICK) {
                Ok((Message::Remark(remark), _receipt)) => remark.deliver(monitor, self.spelling),
                Ok((Message::Ended, _)) | Err(RecvTimeoutError::Disconnected) => {
                    return ControlFlow::Continue(());
                }
                Err(RecvTimeoutError::Timeout) => {
                    let now = (self.position.lock()).map(|position| position.clone());
                    let now = now.unwrap_or_default();
                    if monitor.progress(&now.task, now.done, now.total).is_break() {
                        self.stop_and_wait(messages);
                        return ControlFlow::Break(());
                    }
                }
            }
        }
    }

    fn stop_and_wait(&self, messages: &Receiver<(Message, Sender<()>)>) {
        self.stop.store(true, Ordering::Relaxed);
        let start = Instant::now();
        let left = || self.patience.saturating_sub(start.elapsed());
        while let Ok((Message::Remark(_), _)) = messages.recv_timeout(left()) {}
    }
}

fn fault(panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied());
    Error::new(
        ErrorKind::Internal,
        format!(
            "epifit met a fault of its own ({}); please report it, with the data and options",
            text.unwrap_or("no message")
        ),
    )
}

#[cfg(test)]
mod tests;
