//! Pairs of people for whom a household regression is to predict.

use epifit_events::{Covariate, CovariateValue, HouseholdMembers, Multiplier, Pair};

use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::read::covariates::find_level;
use crate::read::covariates::options::CovariateColumns;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::text::{name_key, quoted, quoted_list};
use crate::values::{classes, holds_numbers, numbers, required_counts};

const SCHEMA: Schema<'static> = Schema {
    roles: &["size"],
    layouts: &[&[]],
    aliases: &[("household_size", "size")],

    ..Schema::BASIC
};

/// Reads one pair a row, for a `study` that was read with these `columns` and `options`.
///
/// A covariate's own column describes the susceptible. The infective has the same value, unless
/// there is a column such as `infective_age`. The optional `size` is that of their household.
///
/// # Errors
///
/// If a covariate has no column, or a value is missing or is no level of the study.
pub fn read_pairs(
    source: &Source,
    study: &HouseholdMembers,
    columns: &CovariateColumns,
    options: &ReadOptions,
) -> Result<Loaded<Vec<Pair>>, ReadError> {
    // What the options say of the study's own file does not hold for this one.
    let own = ReadOptions::default().with_progress(options.progress.clone());
    let (mut table, mut audit, mut all) = open(source, study, &own)?;
    let mut pairs = vec![Pair::default(); audit.rows()];
    let size = table.take("size");
    let sizes = size
        .as_ref()
        .map(|size| required_counts(size, &mut audit))
        .transpose()?;
    all.extend(size);
    for (multiplier, covariate) in study.covariates().terms() {
        let (name, of_infective) = (covariate.name(), *multiplier == Multiplier::Infectivity);
        let find = |wanted: &str| {
            all.iter()
                .find(|column| name_key(column.name()) == name_key(wanted))
        };
        let column = find(&format!("infective_{name}"))
            .filter(|_| of_infective)
            .or_else(|| find(name));
        let column = column.ok_or_else(|| {
            let wanted = if of_infective {
                format!("infective_{name}")
            } else {
                name.to_owned()
            };
            audit.error(format!(
                "there is no column {}; the pairs need one for each covariate of the fit",
                quoted(&wanted)
            ))
        })?;
        let values = values(
            column,
            covariate,
            columns.breaks(name, &options.breaks),
            &mut audit,
        )?;
        for (pair, value) in pairs.iter_mut().zip(values) {
            *pair = match (std::mem::take(pair), value) {
                (pair, None) => pair,
                (pair, Some(value)) if of_infective => pair.with_infective(name, value),
                (pair, Some(value)) => pair.with_susceptible(name, value),
            };
        }
    }
    // Every row must give a prediction, so none is offered for skipping.
    audit.needs_every_row = true;
    audit.settle("")?;
    if let Some(sizes) = sizes {
        pairs = pairs
            .into_iter()
            .zip(sizes)
            .map(|(pair, size)| pair.with_household_size(size))
            .collect();
    }
    Ok(Loaded::new(pairs, table.finish("one row a pair", audit)))
}

/// The table, with all its columns but the size taken out. A header is found by the names that it
/// must have, and only those of the susceptible's covariates are certain.
fn open<'a>(
    source: &Source,
    study: &HouseholdMembers,
    options: &'a ReadOptions,
) -> Result<(Table, Audit<'a>, Vec<Column>)> {
    let (of_infective, of_susceptible): (Vec<_>, Vec<_>) =
        (study.covariates().terms().iter()).partition(|term| term.0 == Multiplier::Infectivity);
    let with_names = |mut names: Vec<String>| {
        names.sort_unstable();
        names.dedup();
        let named: Vec<_> = names.into_iter().map(|name| ("--pairs", name)).collect();
        let schema = Schema {
            covariates: &named,
            keeps_others: !of_infective.is_empty(),
            ..SCHEMA
        };
        let (mut table, audit) = Table::open(source, &schema, options)?;
        let mut all: Vec<Column> = named
            .into_iter()
            .filter_map(|(_, name)| table.take(Role::Covariate(name)))
            .collect();
        all.extend(
            table
                .others()
                .into_iter()
                .filter_map(|(position, _)| table.take_other(position, "covariate")),
        );
        Ok((table, audit, all))
    };
    match of_infective.first() {
        Some((_, column)) if of_susceptible.is_empty() => {
            with_names(vec![format!("infective_{}", column.name())])
                .or_else(|_: ReadError| with_names(vec![column.name().into()]))
        }
        _ => with_names(
            of_susceptible
                .iter()
                .map(|term| term.1.name().into())
                .collect(),
        ),
    }
}

/// A row without a value is rejected.
fn values(
    column: &Column,
    covariate: &Covariate,
    breaks: Option<&[f64]>,
    audit: &mut Audit,
) -> Result<Vec<Option<CovariateValue>>> {
    let levels = covariate.levels();
    let level = |text: &str| find_level(levels, text).map(|found| levels[found].as_str().into());
    let values: Vec<Option<CovariateValue>> = match breaks {
        _ if levels.is_empty() => numbers(column, audit)?
            .into_iter()
            .map(|value| value.map(Into::into))
            .collect(),
        Some(breaks) if holds_numbers(column) => {
            let classes = classes(column, breaks, audit)?;
            (0..column.len())
                .map(|row| level(classes.names.get(classes.of(row))?))
                .collect()
        }
        _ => column.cells().map(level).collect(),
    };
    let reason = match levels.is_empty() {
        true => "the value is missing; fill it in".to_owned(),
        false => format!(
            "not among the levels that were fitted, which are {}",
            quoted_list(levels)
        ),
    };
    audit.reject_each(column, &reason, |row| values[row].is_none());
    Ok(values)
}
