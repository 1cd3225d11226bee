//! Transmission experiments, with one row a group or one row an animal.

use epifit_events::{Correction, DataError, Experiment, Pen};

use super::groups::{rows_by, warn_of_splits};
use super::ids;
use super::outcomes::Counts;
use super::row_counts::repeat_counted_rows;
use super::treatments::Treatments;
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::text::{counted, quoted};
use crate::values::{
    counts, groups, numbers, optional_counts, outcomes, refuse_breaks, required_labels, with_values,
};

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "susceptible",
        "infectives",
        "infected",
        "treatment",
        "count",
        "size",
        "used_infectivity",
        "last_generation",
        "group",
        "index",
        "id",
        "replicate",
    ],
    layouts: &[
        &["susceptible", "infectives", "infected"],
        &["group", "index", "infected"],
    ],
    // In a trial, replicates are repeats that are meant to be analysed together.
    replicates_are_apart: false,
    aliases: ids::ALIASES,
    ..Schema::BASIC
};

/// Reads a transmission experiment, in either layout. Treatments keep the order of the file.
///
/// - Groups: `susceptible`, `infectives` and `infected`, with optional `treatment`, `count`, `size`,
///   `used_infectivity` and `last_generation`.
/// - Animals: `group`, `index` and `infected`, with optional `treatment`.
///
/// # Errors
///
/// If a column is missing or can be read in two ways, or a row or group is impossible.
pub fn read_experiment(
    source: &Source,
    options: &ReadOptions,
) -> Result<Loaded<Experiment>, ReadError> {
    let (mut table, mut audit) = Table::open(source, &SCHEMA, options)?;
    let has_counts = table.has("susceptible") && table.has("infectives");
    let lists_animals = !has_counts || (table.is_named("index") && table.has("group"));
    let layout = match lists_animals {
        true => "one row an animal",
        false => "one row a group",
    };
    refuse_breaks(layout, &audit)?;
    let is_counted = lists_animals
        && repeat_counted_rows(&mut table, Some("group".into()), &mut audit)?.is_some();
    let treatments = Treatments::read(&mut table, &mut audit)?;
    let pens = match lists_animals {
        true => read_animals(&mut table, &treatments, is_counted, &mut audit)?,
        false => read_groups(&mut table, &mut audit)?,
    };
    let gathered = treatments.gather(pens);
    audit.check_spelling(&Vec::from_iter(gathered.iter().map(|it| it.0.clone())));
    let experiment = audit.checked(Experiment::new(gathered))?;
    Ok(Loaded::new(experiment, table.finish(layout, audit)))
}

/// A column that may be absent or partly empty, with its values.
type Partial<T> = Option<(Column, Vec<Option<T>>)>;

fn value<T: Copy>(partial: &Partial<T>, row: usize) -> Option<(T, &Column)> {
    let (column, values) = partial.as_ref()?;
    Some((values[row]?, column))
}

/// Each pen, with its row.
fn read_groups(table: &mut Table, audit: &mut Audit) -> Result<Vec<(usize, Pen)>> {
    let animals = Counts::read(table, Role::Plain, audit)?;
    let repeats = optional_counts(table.take("count").as_ref(), 1, audit)?;
    let sizes = with_values(table.take("size"), counts, audit)?;
    let generations = with_values(table.take("last_generation"), counts, audit)?;
    let fractions = with_values(table.take("used_infectivity"), numbers, audit)?;
    audit.build_rows(|row| {
        let [susceptible, infectives, infected] = animals.of(row);
        let mut pen = Pen::new(susceptible, infectives, infected)
            .and_then(|pen| pen.with_count(repeats[row]))
            .map_err(|error| (&animals.columns[0], error))?;
        if let Some((size, column)) = value(&sizes, row) {
            pen = pen.with_size(size).map_err(|error| (column, error))?;
        }
        let (correction, column) = match (value(&fractions, row), value(&generations, row)) {
            (Some(_), Some((_, column))) => {
                let reason =
                    "the row also gives the used infectivity; keep one of the two corrections";
                return Err((column, DataError::Invalid(reason.into())));
            }
            (Some((fraction, column)), None) => (Correction::UsedInfectivity(fraction), column),
            (None, Some((generation, column))) => (Correction::LastGeneration(generation), column),
            (None, None) => return Ok(pen),
        };
        (pen.with_correction(correction)).map_err(|error| (column, error))
    })
}

/// Each pen, with its first row.
fn read_animals(
    table: &mut Table,
    treatments: &Treatments,
    is_counted: bool,
    audit: &mut Audit,
) -> Result<Vec<(usize, Pen)>> {
    let treatment_of = |row| treatments.of(row);
    let group = table.require("group", audit)?;
    let outcome = table.require("infected", audit)?;
    let labels = required_labels(&group, audit)?;
    let replicates = with_values(table.take("replicate"), groups, audit)?;
    let (infected, index) = outcomes(Some(&outcome), Some(table.require("index", audit)?), audit);
    let reason = "the outcome is missing; say yes or no for every contact animal";
    audit.reject_each(&outcome, reason, |row| infected[row].is_none());
    let replicate = |row| replicates.as_ref().and_then(|(_, labels)| labels.get(row));
    let pen = |row| Some((replicate(row), treatment_of(row), labels.get(row)?));
    let (named, pens) = (("group", &group), rows_by(0..audit.rows(), pen));
    warn_of_splits(table, named, &pens, (&index, &index), audit);
    if !is_counted && let Some(id) = table.take("id") {
        ids::reject_repeated_ids(&id, pen, audit);
    }
    let group_of = |row| Some((replicate(row), labels.get(row)?));
    let mut pens = Vec::new();
    for rows in rows_by(0..audit.rows(), group_of) {
        let parts = rows_by(rows.iter().copied(), |row| Some(treatment_of(row)));
        let is_one_sided = |rows: &Vec<usize>| rows.iter().all(|&it| index[it] == index[rows[0]]);
        if parts.len() > 1 && parts.iter().any(is_one_sided) {
            audit.reject(parts[1][0], &group, "the animals of this group have different treatments; give each group one treatment, which may name a combination");
            pens.push(parts.concat());
        } else {
            pens.extend(parts);
        }
    }
    let all = pens.len();
    pens.retain(|rows| rows.iter().all(|&row| audit.is_valid(row)));
    audit.settle(&format!(
        "Leaving out an animal would misstate a group's size, so the analysis leaves out {}.",
        counted(all - pens.len(), "whole group")
    ))?;
    audit.keep_only(&pens.concat());
    let is_split = |a, b| labels.get(a) == labels.get(b) && treatment_of(a) != treatment_of(b);
    if let Some(pair) = pens.windows(2).find(|it| is_split(it[0][0], it[1][0])) {
        audit.assumed(format!(
            "Group {} occurs under several treatments, and was read as a separate group in each.",
            quoted(group.cell(pair[0][0]))
        ));
    }
    let pen = |rows: &Vec<usize>| {
        let contacts = || rows.iter().filter(|&&row| !index[row]);
        let cases = contacts().filter(|&&row| infected[row] == Some(true));
        let susceptible = contacts().count();
        let pen = Pen::new(susceptible, rows.len() - susceptible, cases.count());
        Ok((rows[0], audit.checked(pen)?))
    };
    let mut pens = pens.iter().map(pen).collect::<Result<Vec<_>, _>>()?;
    pens.sort_by_key(|(_, pen)| (pen.susceptibles(), pen.infectives(), pen.infected()));
    Ok(pens)
}
