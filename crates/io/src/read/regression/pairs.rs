//! Pairs of people for whom a household regression is to predict.

use epifit_events::{Covariate, CovariateValue, HouseholdMembers, Multiplier, Pair};

use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::read::covariates::cells::MISSING;
use crate::read::covariates::find_level;
use crate::read::covariates::options::CovariateColumns;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::text::{name_key, quoted, quoted_list};
use crate::values::{classes, holds_numbers, numbers, required_counts, with_values};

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
    if let Some((column, sizes)) = with_values(table.take("size"), required_counts, &mut audit)? {
        let pair = |size| Pair::default().with_household_size(size);
        pairs = sizes.into_iter().map(pair).collect();
        all.push(column);
    }
    let find = |name: &str| all.iter().find(|it| name_key(it.name()) == name_key(name));
    for (multiplier, covariate) in study.covariates().terms() {
        let (name, of_infective) = (covariate.name(), *multiplier == Multiplier::Infectivity);
        let wanted = format!("{}{name}", if of_infective { "infective_" } else { "" });
        let Some(column) = find(&wanted).or_else(|| find(name)) else {
            return Err(audit.error(format!(
                "there is no column {}; the pairs need one for each covariate of the fit",
                quoted(&wanted)
            )));
        };
        let breaks = columns.breaks(name, &options.breaks);
        let values = values(column, covariate, breaks, &mut audit)?;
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
        let take = |(_, name)| table.take(Role::Covariate(name));
        let mut all: Vec<Column> = named.into_iter().filter_map(take).collect();
        for (position, _) in table.others() {
            all.extend(table.take_other(position, "covariate"));
        }
        Ok((table, audit, all))
    };
    match of_infective.first() {
        Some((_, column)) if of_susceptible.is_empty() => {
            with_names(vec![format!("infective_{}", column.name())])
                .or_else(|_: ReadError| with_names(vec![column.name().into()]))
        }
        _ => with_names(Vec::from_iter(
            of_susceptible.iter().map(|it| it.1.name().into()),
        )),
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
    if levels.is_empty() {
        let values = numbers(column, audit)?;
        audit.reject_each(column, MISSING, |row| values[row].is_none());
        return Ok(values.into_iter().map(|it| it.map(Into::into)).collect());
    }
    let values: Vec<Option<CovariateValue>> = match breaks {
        Some(breaks) if holds_numbers(column) => {
            let classes = classes(column, breaks, audit)?;
            let class = |row| level(classes.names.get(classes.of(row))?);
            (0..column.len()).map(class).collect()
        }
        _ => column.cells().map(level).collect(),
    };
    let known = quoted_list(levels);
    let reason = format!("not among the levels that were fitted, which are {known}");
    audit.reject_each(column, &reason, |row| values[row].is_none());
    Ok(values)
}
