//! The readers and writers, on small files as people keep them.

#![allow(clippy::unwrap_used, clippy::panic, reason = "this is test code")]

mod forms;
mod frames;
mod layouts;
mod messages;
mod networks;
mod onsets;
mod properties;
mod regression;
mod samples;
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

fn warning_codes<T>(loaded: &Loaded<T>) -> Vec<&'static str> {
    let warnings = loaded.notes().warnings().iter();
    warnings.map(|warning| warning.code().name()).collect()
}
