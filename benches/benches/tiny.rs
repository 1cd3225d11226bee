//! Tiny random studies of every command, with random options: which are the slowest?
//!
//! They are the cases of the tests of equivalences, and `EPIFIT_CASES` and `EPIFIT_DESIGN` choose
//! among them as they do there. Each runs once on one thread, and the slowest again on two.
#![allow(missing_docs, clippy::unwrap_used, clippy::expect_used)]
#![allow(dead_code, reason = "the tests use the rest of their modules")]

#[path = "../../crates/analysis/tests/equivalences/cases.rs"]
mod cases;
#[path = "../../crates/analysis/tests/equivalences/designs.rs"]
mod designs;
#[path = "../../crates/analysis/tests/equivalences/options.rs"]
mod options;
#[path = "../../crates/analysis/tests/equivalences/study.rs"]
mod study;
#[path = "../../crates/analysis/tests/equivalences/tracing.rs"]
mod tracing;

use std::time::Instant;

use tempfile::TempDir;

const CASES_A_DESIGN: u32 = 24;
const SLOWEST_SHOWN: usize = 10;

fn main() {
    let (folder, mut all) = (TempDir::new().unwrap(), Vec::new());
    for (name, design) in cases::chosen_designs() {
        let mut times = Vec::new();
        for number in cases::chosen_numbers(CASES_A_DESIGN) {
            let start = Instant::now();
            let (case, study, _) = cases::run(design, (number, true), folder.path());
            let seconds = start.elapsed().as_secs_f64();
            times.push(seconds);
            all.push((seconds, case, study));
        }
        times.sort_by(f64::total_cmp);
        if let Some(slowest) = times.last() {
            let median = times[times.len() / 2];
            println!("{name:<22} median {median:6.3} s, slowest {slowest:6.3} s");
        }
    }
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    println!(
        "\nThe slowest of {} studies, on one thread and on two:",
        all.len()
    );
    for (seconds, case, study) in all.iter().take(SLOWEST_SHOWN) {
        let start = Instant::now();
        drop(study.clone().with("threads", 2).run(folder.path()));
        let on_two = start.elapsed().as_secs_f64();
        println!("{seconds:6.3} s {on_two:6.3} s  {}", study.save(case));
    }
}
