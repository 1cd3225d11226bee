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
    counts, groups, numbers, optional_counts, outcomes, refuse_breaks, required_labels,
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
    let layout = if lists_animals {
        "one row an animal"
    } else {
        "one row a group"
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
    let experiment = Experiment::new(gathered).map_err(|error| audit.error(error))?;
    Ok(Loaded::new(experiment, table.finish(layout, audit)))
}

/// A column that may be absent or partly empty, with its values.
type Partial<T> = Option<(Vec<Option<T>>, Column)>;

fn value<T: Copy>(partial: &Partial<T>, row: usize) -> Option<(T, &Column)> {
    let (values, column) = partial.as_ref()?;
    Some((values[row]?, column))
}

/// Each pen, with its row.
fn read_groups(table: &mut Table, audit: &mut Audit) -> Result<Vec<(usize, Pen)>> {
    let animals = Counts::read(table, Role::Plain, audit)?;
    let repeats = optional_counts(table.take("count").as_ref(), 1, audit)?;
    let mut partial_counts = |role| {
        table
            .take(role)
            .map(|column| Ok((counts(&column, audit)?, column)))
            .transpose()
    };
    let (sizes, generations) = (partial_counts("size")?, partial_counts("last_generation")?);
    let fractions = table
        .take("used_infectivity")
        .map(|column| Ok((numbers(&column, audit)?, column)))
        .transpose()?;
    let pen = |row: usize| -> Result<Pen, (&Column, DataError)> {
        let pen = Pen::new(
            animals.susceptible[row],
            animals.infectives[row],
            animals.infected[row],
        );
        let mut pen = pen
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
        pen.with_correction(correction)
            .map_err(|error| (column, error))
    };
    let mut pens = Vec::new();
    for row in 0..audit.rows() {
        match pen(row) {
            Ok(pen) if audit.is_valid(row) => pens.push((row, pen)),
            Ok(_) => {}
            Err((column, error)) => audit.reject(row, column, error),
        }
    }
    audit.settle("")?;
    Ok(pens)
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
    let replicates = table
        .take("replicate")
        .map(|column| groups(&column, audit))
        .transpose()?;
    let (infected, index) = outcomes(Some(&outcome), Some(table.require("index", audit)?), audit);
    let reason = "the outcome is missing; say yes or no for every contact animal";
    audit.reject_each(&outcome, reason, |row| infected[row].is_none());
    let replicate = |row| replicates.as_ref().and_then(|labels| labels.get(row));
    let pen = |row| Some((replicate(row), treatment_of(row), labels.get(row)?));
    let (named, pens) = (("group", &group), rows_by(0..audit.rows(), pen));
    warn_of_splits(table, named, &pens, (&index, &index), audit);
    if !is_counted && let Some(id) = table.take("id") {
        ids::reject_repeated_ids(&id, pen, audit);
    }
    let members = rows_by(0..audit.rows(), |row| {
        Some((replicate(row), labels.get(row)?))
    });
    let mut pens = Vec::new();
    for mut rows in members {
        rows.sort_by_key(|&row| treatment_of(row));
        let parts: Vec<&[usize]> = rows
            .chunk_by(|&a, &b| treatment_of(a) == treatment_of(b))
            .collect();
        if parts.len() > 1
            && parts
                .iter()
                .any(|rows| rows.iter().all(|&row| index[row] == index[rows[0]]))
        {
            audit.reject(parts[1][0], &group, "the animals of this group have different treatments; give each group one treatment, which may name a combination");
            pens.push(rows);
        } else {
            pens.extend(parts.into_iter().map(<[usize]>::to_vec));
        }
    }
    let all = pens.len();
    pens.retain(|rows| rows.iter().all(|&row| audit.is_valid(row)));
    audit.settle(&format!(
        "Leaving out an animal would misstate a group's size, so the analysis leaves out {}.",
        counted(all - pens.len(), "whole group")
    ))?;
    audit.keep_only(&pens.concat());
    if let Some(pair) = pens.windows(2).find(|pair| {
        labels.codes[pair[0][0]] == labels.codes[pair[1][0]]
            && treatment_of(pair[0][0]) != treatment_of(pair[1][0])
    }) {
        audit.assumed(format!(
            "Group {} occurs under several treatments, and was read as a separate group in each.",
            quoted(group.cell(pair[0][0]))
        ));
    }
    let pen = |rows: &Vec<usize>| {
        let contacts = rows.iter().filter(|&&row| !index[row]);
        let cases = contacts
            .clone()
            .filter(|&&row| infected[row] == Some(true))
            .count();
        let contacts = contacts.count();
        Ok((
            rows[0],
            Pen::new(contacts, rows.len() - contacts, cases).map_err(|error| audit.error(error))?,
        ))
    };
    let mut pens = pens.iter().map(pen).collect::<Result<Vec<_>, _>>()?;
    pens.sort_by_key(|(_, pen)| (pen.susceptibles(), pen.infectives(), pen.infected()));
    Ok(pens)
}
