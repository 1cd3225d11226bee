//! The private link between the R package and `epifit-analysis`.
//!
//! R may be called from its main thread only, and an interrupt there is a long jump. So work runs as a
//! [`Job`] on another thread, and R polls it from a loop of its own: nothing here ever calls back.

mod job;
mod routines;
mod tables;

use std::path::PathBuf;

use epifit_analysis::{Request, Spelling, TextStyle};
use savvy::{ListSexp, OwnedListSexp, Sexp, StringSexp, savvy_err};
use serde_json::json;

use crate::job::{Job, Product};

routines::routines! {
    catalogue();
    spell(text);
    compare(fits);
    start_request(request, call, tables);
    start_prediction(job, what, people);
    start_figures(job);
    start_page(job, path);
    start_fault();
    poll_job(job);
    stop_job(job);
    collect(job);
}

/// Every command with its options, and every example with its text, as JSON.
fn catalogue() -> savvy::Result<Sexp> {
    let example = |it: &epifit_analysis::Example| json!({"name": it.name, "description": it.description, "text": it.text});
    let examples: Vec<_> = epifit_analysis::examples().iter().map(example).collect();
    let all = json!({"commands": epifit_analysis::commands(), "examples": examples});
    all.to_string().try_into()
}

/// A text of the catalogue, with its options as R writes them.
fn spell(text: &str) -> savvy::Result<Sexp> {
    epifit_analysis::spell(Spelling::R, text)
        .as_ref()
        .try_into()
}

/// The likelihood-ratio tests between fits, from the JSON of each.
fn compare(fits: StringSexp) -> savvy::Result<Sexp> {
    let found = epifit_analysis::compare(&fits.to_vec(), Spelling::R);
    (found.unwrap_or_else(|error| json!({"error": error.to_string()}).to_string())).try_into()
}

/// Starts a request that is written as JSON. `tables` holds its tables by option.
fn start_request(request: &str, call: &str, tables: ListSexp) -> savvy::Result<Sexp> {
    let request: Request = serde_json::from_str(request)?;
    let mut request = request.with_spelling(Spelling::R).with_call(call);
    for (option, table) in tables.iter() {
        request = request.with_table(option, tables::source(table.try_into()?)?);
    }
    Job::start(move |monitor| {
        let outcome = request.run(monitor)?;
        Ok(Product::Outcome(outcome.into()))
    })
}

/// `people` holds one table, or none for the study's own.
fn start_prediction(job: &Job, what: &str, people: ListSexp) -> savvy::Result<Sexp> {
    let table = people.values_iter().next();
    let people = table.map(|it| tables::source(it.try_into()?)).transpose()?;
    let what = what.to_owned();
    job.follow(move |analysis, monitor| {
        let tables = analysis.predict(&what, people, monitor)?;
        Ok(Product::Tables(tables.into()))
    })
}

/// Work that panics while R waits for it, for the test of that.
fn start_fault() -> savvy::Result<Sexp> {
    Job::start(|_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        unreachable!()
    })
}

fn start_figures(job: &Job) -> savvy::Result<Sexp> {
    job.follow(|analysis, monitor| analysis.figures_json(monitor).map(Product::Text))
}

/// Writes the page to `path`, or if that is empty, where the option `report` said.
fn start_page(job: &Job, path: &str) -> savvy::Result<Sexp> {
    let path = Some(PathBuf::from(path)).filter(|_| !path.is_empty());
    job.follow(move |analysis, monitor| {
        match &path {
            Some(path) => analysis.write_html(path, monitor)?,
            None => analysis.write_report(monitor)?,
        }
        Ok(Product::Text(String::new()))
    })
}

/// Waits a moment, and gives the news as JSON.
fn poll_job(job: &Job) -> savvy::Result<Sexp> {
    job.poll().to_string().try_into()
}

fn stop_job(job: &Job) -> savvy::Result<Sexp> {
    job.stop();
    ().try_into()
}

/// What a finished job gave: a text, tables, or a list of the tables and the forms of the analysis.
fn collect(job: &Job) -> savvy::Result<Sexp> {
    let outcome = match job.product() {
        Some(Product::Outcome(outcome)) => outcome,
        Some(Product::Tables(all)) => return tables::output(&all)?.into(),
        Some(Product::Text(text)) => return text.try_into(),
        None => return Err(savvy_err!("the work has no result")),
    };
    let mut list = OwnedListSexp::new(5, true)?;
    list.set_name_and_value(0, "tables", tables::output(&outcome.tables)?)?;
    let mut texts = vec![("seed", outcome.seed.to_string())];
    if let Some(analysis) = &outcome.analysis {
        texts.push(("json", analysis.to_json()));
        texts.push(("layout", analysis.layout_json()));
        texts.push((
            "text",
            analysis.to_text(TextStyle::default().with_width(80)),
        ));
    }
    for (place, (name, text)) in (1..).zip(texts) {
        list.set_name_and_value(place, name, savvy::OwnedStringSexp::try_from_scalar(text)?)?;
    }
    list.into()
}
