//! Each stretch of long work ends when it is told to.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use epifit_stats::Progress;

use super::{Case, for_each_case};
use crate::{Error, ErrorKind};

/// Runs a case and its figures, and raises the flag as soon as `stops` says so of a task.
fn run(
    case: &Case,
    starts_stopped: bool,
    stops: impl Fn(&str) -> bool + Send + Sync + 'static,
) -> Result<(), Error> {
    let stop = Arc::new(AtomicBool::new(starts_stopped));
    let flag = Arc::clone(&stop);
    let progress = Progress::new(move |task, _, _| {
        flag.fetch_or(stops(task), Ordering::Relaxed);
    });
    let progress = progress.with_stop(stop);
    // The worker's own flag stays down, so a `Cancelled` can only come from the work.
    let (worker, work) = case.request.clone().prepare()?;
    let outcome = worker.run(&mut (), move |_, messenger| work(progress, messenger))?;
    let figures = (outcome.analysis).map(|analysis| analysis.figures_json(&mut ()));
    figures.transpose().map(drop)
}

#[test]
fn reading_and_every_task_can_be_cancelled() {
    let (mut tried, mut unheeded) = (BTreeSet::new(), Vec::new());
    for_each_case(|case| {
        let tasks = Arc::new(Mutex::new(BTreeSet::new()));
        let seen = Arc::clone(&tasks);
        let note = move |task: &str| {
            seen.lock().unwrap().insert(task.to_owned());
            false
        };
        run(case, false, note).unwrap();
        let mut expect_stop = |task: &str, outcome: Result<(), Error>| {
            if outcome.clone().map_err(|error| error.kind()) != Err(ErrorKind::Cancelled) {
                unheeded.push(format!("{}: '{task}' gave {outcome:?}", case.line));
            }
        };
        if !case.inputs.is_empty() {
            expect_stop("reading", run(case, true, |_| false));
        }
        for task in tasks.lock().unwrap().clone() {
            if tried.insert((case.command.name, task.clone())) {
                let name = task.clone();
                expect_stop(&task, run(case, false, move |now| now == name));
            }
        }
    });
    assert!(unheeded.is_empty(), "\n{}", unheeded.join("\n"));
    for kind in ["profil", "bootstrap", "permut", "simulat"] {
        let is_tried = tried
            .iter()
            .any(|(_, task)| task.to_lowercase().contains(kind));
        assert!(is_tried, "no task of the kind '{kind}' among {tried:?}");
    }
}
