//! The readers and writers, on small files as people keep them.

#![allow(clippy::unwrap_used, clippy::panic, reason = "this is test code")]

mod codes_and_labels;
mod contacts;
mod counts;
mod dates;
mod floors;
mod forms;
mod frames;
mod layouts;
mod messages;
mod networks;
mod onsets;
mod properties;
mod records;
mod regression;
mod samples;
mod sheets;
mod workbooks;
mod writing;

use epifit_events::{HouseholdData, TypedHistory};
use epifit_io::{Loaded, MultitypeData, ReadOptions, Source, read_households, read_multitype};

fn file(content: impl AsRef<[u8]>) -> Source {
    Source::bytes("study.csv", content.as_ref())
}

fn edge_file(content: impl AsRef<[u8]>) -> Source {
    Source::bytes("edges.txt", content.as_ref())
}

fn plain() -> ReadOptions {
    ReadOptions::default()
}

#[track_caller]
fn households(content: impl AsRef<[u8]>, options: &ReadOptions) -> HouseholdData {
    read_households(&file(content), options)
        .unwrap()
        .into_parts()
        .0
}

#[track_caller]
fn history(content: impl AsRef<[u8]>, options: &ReadOptions) -> TypedHistory {
    match read_multitype(&file(content), options)
        .unwrap()
        .into_parts()
        .0
    {
        MultitypeData::Complete(history) => history,
        other => panic!("not complete: {other:?}"),
    }
}

/// The infection and removal time of each case, in order of infection.
fn times(history: &TypedHistory) -> Vec<(f64, Option<f64>)> {
    let cases = history.history().cases().iter();
    cases
        .map(|case| (case.infection(), case.removal()))
        .collect()
}

/// A list of cases in a population of 1,000, with the codes of its warnings.
#[track_caller]
fn cases(content: impl AsRef<[u8]>, options: ReadOptions) -> (MultitypeData, Vec<&'static str>) {
    let options = options.with_population(epifit_events::Population::single(1000).unwrap());
    let loaded = read_multitype(&file(content), &options).unwrap();
    let codes = warning_codes(&loaded);
    (loaded.into_parts().0, codes)
}

/// Asserts a refusal whose message has all these words.
#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, epifit_io::ReadError>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn warning_codes<T>(loaded: &Loaded<T>) -> Vec<&'static str> {
    let warnings = loaded.notes().warnings().iter();
    warnings.map(|warning| warning.code().name()).collect()
}
