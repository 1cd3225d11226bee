//! One outbreak in a mixing population of several types.

use std::cmp::Reverse;

use epifit_events::{FinalState, Population, RemovalHistory, TypedHistory};

use super::evidence::most_observed;
use super::immune::warn_of_immunity;
use super::people::{Courses, read_ids};
use super::row_counts::repeat_counted_rows;
use super::series::{by_day, warn_of_running_totals};
use super::type_counts::{read_counts, read_types};
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::{Observed, ReadOptions};
use crate::table::{Audit, Schema, Source, Table};
use crate::text::quoted;
use crate::values::{Types, warn_of_case_twins};

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "id",
        "type",
        "exposure_time",
        "infection_time",
        "removal_time",
        "infected",
        "index",
        "count",
        "susceptible",
        "infectives",
        "replicate",
    ],
    layouts: &[&["removal_time"], &["infection_time"], &["infected"]],
    ..Schema::BASIC
};

/// As much of an outbreak as was observed.
#[derive(Debug, Clone, PartialEq)]
pub enum MultitypeData {
    /// Infection and removal times.
    Complete(TypedHistory),
    /// Removal times alone.
    Removals(RemovalHistory),
    /// Final counts alone.
    FinalState(FinalState),
}

/// Reads one outbreak in a typed population, in either layout.
///
/// - People: optional `id` and `type`, and `infection_time`, `removal_time` or `infected` (with `index`).
///   Beside infection times there may be an `exposure_time`. A `count` makes a row stand for that
///   many people, as in a table of removals per date or week.
/// - Final counts: `type`, `susceptible`, `infectives` and `infected`, one row a type.
///
/// Types have the order of [`ReadOptions::with_population`], and are otherwise sorted.
///
/// # Errors
///
/// If a column is missing or can be read in two ways, a row is impossible, or the rows do not fit the population.
pub fn read_multitype(
    source: &Source,
    options: &ReadOptions,
) -> Result<Loaded<MultitypeData>, ReadError> {
    let (mut table, mut audit) = Table::open(source, &SCHEMA, options)?;
    let has_counts =
        table.has("susceptible") && !table.has("infection_time") && !table.has("removal_time");
    let observed = (options.observed).unwrap_or_else(|| most_observed(&table, &mut audit));
    if options.until.is_some() && observed != Observed::Complete {
        return Err(ReadError::usage(
            "`--until` needs infection and removal times. Removals or counts up to a time barely separate R0 from the infectious period, \
             so those methods need an outbreak that has ended",
        ));
    }
    if has_counts && observed == Observed::FinalState {
        let data = MultitypeData::FinalState(read_counts(&mut table, &mut audit)?);
        return Ok(Loaded::new(data, table.finish("one row a type", audit)));
    }
    let counts = repeat_counted_rows(&mut table, None, &mut audit)?;
    let layout = (counts.as_ref()).map_or("one row a person", |_| "counts of people");
    let data = read_people(&mut table, observed, counts, &mut audit)?;
    Ok(Loaded::new(data, table.finish(layout, audit)))
}

fn read_people(
    table: &mut Table,
    observed: Observed,
    counts: Option<String>,
    audit: &mut Audit,
) -> Result<MultitypeData> {
    warn_of_immunity(table, audit);
    let lists_escapes = table.has("infected") || table.has("infection_time");
    let courses = Courses::read(table, observed, audit)?;
    let (mut types, population) = read_types(table.take_filled("type", audit).as_ref(), audit)?;
    if let Some(name) = &counts {
        let day = |row: usize| Some((courses.removal[row]?.floor() as i32, row, 1));
        let days = by_day(audit.valid_rows().filter_map(day));
        warn_of_running_totals(name, &days, audit);
    } else if let Some(column) = table.take("id") {
        warn_of_case_twins(&read_ids(&column, false, &courses, audit).names, audit);
    }
    audit.settle(match population {
        Some(_) => "These people count as never infected.",
        None => "These people are not in the population.",
    })?;
    let population = match population {
        Some(given) => check_fits(given.sizes(), &types, &courses, audit).map(|()| given)?,
        None => listed_population(&mut types, &courses, lists_escapes, audit)?,
    };
    courses.undated.warn(population.total(), audit);
    if observed == Observed::Complete {
        courses.check_marks_against_times(audit);
        let typed = |row| Some(courses.case(0, row)?.map(|case| (types.of(row), case)));
        let cases: Result<Vec<_>, _> = audit.valid_rows().filter_map(typed).collect();
        let history = cases.and_then(|cases| TypedHistory::from_cases(population, cases));
        let history = courses.cut(history, TypedHistory::until, audit)?;
        return Ok(MultitypeData::Complete(history));
    }
    partial(population, &types, &courses, audit)
}

fn check_fits(sizes: &[usize], types: &Types, courses: &Courses, audit: &Audit) -> Result<()> {
    let cases = types.tally(courses.cases(audit));
    let people = types.tally(audit.valid_rows());
    for (counts, what) in [(cases, "cases"), (people, "people")] {
        if let Some(i) = (0..counts.len()).find(|&i| counts[i] > sizes[i]) {
            let of_type = match counts.len() {
                1 => String::new(),
                _ => format!(" of type {}", quoted(&types.names[i])),
            };
            return Err(audit.error(format!(
                "there are {} {what}{of_type}, but `--population` has only {}; it counts everyone, cases and initial infectives included",
                counts[i],
                sizes[i]
            )));
        }
    }
    Ok(())
}

/// The population of a file that lists everyone.
fn listed_population(
    types: &mut Types,
    courses: &Courses,
    lists_escapes: bool,
    audit: &mut Audit,
) -> Result<Population> {
    if audit.valid_rows().all(|row| courses.is_case(row)) {
        if !lists_escapes {
            return Err(audit.error("every row is a case, so the number of people at risk is not known; give it with `--population`, such as 120 or child=40,adult=80"));
        }
        audit.assumed("Every row is a case, so the whole population was taken to be infected. If the file lists only the cases, give the number of people with `--population`.");
    }
    types.retain_those_of(audit.valid_rows());
    let sizes = types.tally(audit.valid_rows());
    audit.checked(Population::new(types.names.iter().zip(sizes)))
}

/// Removal times or the final state.
fn partial(
    population: Population,
    types: &Types,
    courses: &Courses,
    audit: &mut Audit,
) -> Result<MultitypeData> {
    let earliest = courses.earliest(audit);
    let is_marked = !courses.marked(audit).is_empty();
    let cases = courses.cases(audit);
    let removal = |&row: &usize| Some((types.of(row), courses.removal[row]?));
    let removals: Option<Vec<_>> = cases.iter().map(removal).collect();
    let marked = types.tally(courses.marked(audit));
    let are_wanted = courses.observed == Observed::Removals;
    if let Some(removals) = removals.filter(|removals| are_wanted || !removals.is_empty()) {
        if !is_marked && earliest.len() > 1 {
            audit.assumed(format!(
                "Infection times were set aside, so the outbreak was taken to start from one case, although {} share the earliest time. To count them all as initial infectives, mark them in a column 'index'.",
                earliest.len()
            ));
        }
        let history = audit.checked(RemovalHistory::new(population, removals, Some(marked)))?;
        return Ok(match audit.notes.time_unit() {
            _ if !are_wanted => MultitypeData::FinalState(history.final_state().clone()),
            Some(unit) => MultitypeData::Removals(history.with_time_unit(unit)),
            None => MultitypeData::Removals(history),
        });
    }
    let is_removed = |&row: &usize| courses.removal[row].is_some();
    let is_infectious = |row: &usize| courses.infection[*row].is_some() && !is_removed(row);
    if cases.iter().any(is_infectious) && cases.iter().any(is_removed) {
        audit.assumed("Some cases have no removal time. The final state was read as if the outbreak had ended; if it has not, the estimates are too low.");
    }
    let infectives = match is_marked {
        true => marked,
        false if earliest.is_empty() => {
            types.tally(first_removed(&population, types, courses, &cases))
        }
        false => types.tally(earliest),
    };
    let mut infected = types.tally(cases);
    (infected.iter_mut().zip(&infectives)).for_each(|(cases, initial)| *cases -= initial);
    audit.checked(FinalState::new(population, infectives, infected).map(MultitypeData::FinalState))
}

/// Among tied types the largest, then the first by name, as in [`RemovalHistory::final_state`].
fn first_removed(
    population: &Population,
    types: &Types,
    courses: &Courses,
    cases: &[usize],
) -> Option<usize> {
    let rank = |kind: usize| (Reverse(population.sizes()[kind]), &types.names[kind]);
    let removal = |&row: &usize| Some((courses.removal[row]? + 0.0, rank(types.of(row)), row));
    let removals = cases.iter().filter_map(removal);
    let first = removals.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
    Some(first.2)
}
