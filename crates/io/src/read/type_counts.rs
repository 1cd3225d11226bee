//! The types of one outbreak, and its final counts with one row a type.

use epifit_events::{FinalState, Population};

use super::outcomes::Counts;
use crate::error::Result;
use crate::table::{Audit, Column, Role, Table};
use crate::text::{quoted, quoted_list, unguarded};
use crate::values::{Types, types};

pub(super) fn read_counts(table: &mut Table, audit: &mut Audit) -> Result<FinalState> {
    let counts = Counts::read(table, Role::Plain, audit)?;
    let column = table.take("type");
    if column.is_none() && audit.rows() > 1 {
        return Err(audit.error("there are several rows of counts but no column 'type'; name it with `--column type=NAME`. For many small groups, use `epifit households` or `epifit experiments`"));
    }
    let (mut types, given) = read_types(column.as_ref(), audit)?;
    // Rows are added up where --breaks or a single --population puts them in one type.
    if let Some(column) = &column {
        let mut first_rows = std::collections::HashMap::new();
        for (row, cell) in column.cells().enumerate() {
            let first = *first_rows.entry(unguarded(cell)).or_insert(row);
            if first != row {
                let first = audit.place(first);
                let reason = format!("{first} has the same type; give each type one row");
                audit.reject(row, column, reason);
            }
        }
    }
    audit.settle("")?;
    if given.is_none() {
        types.retain_those_of(audit.valid_rows());
    }
    let sum = |counts: &[usize]| types.sum(audit.valid_rows(), |row| counts[row]);
    let (infectives, infected) = (sum(&counts.infectives), sum(&counts.infected));
    let size = |row: usize| counts.susceptible[row] + counts.infectives[row];
    let sizes = types.sum(audit.valid_rows(), size);
    if let Some(given) = given
        && let Some(i) = (0..sizes.len()).find(|&i| sizes[i] != given.sizes()[i])
    {
        return Err(audit.error(format!(
            "type {} has {} people (susceptible + infectives), but `--population` has {}; a table of counts needs no `--population`",
            quoted(&types.names[i]),
            sizes[i],
            given.sizes()[i]
        )));
    }
    let population = audit.checked(Population::new(types.names.iter().zip(sizes)))?;
    audit.checked(FinalState::new(population, infectives, infected))
}

/// Each row's type, numbered as in the population if one is given, and that population.
pub(super) fn read_types(
    column: Option<&Column>,
    audit: &mut Audit,
) -> Result<(Types, Option<Population>)> {
    let population = audit.options.population.as_ref();
    let named = population.filter(|population| population.names() != ["all"]);
    let mut types = types(column, named.is_some(), audit)?;
    let Some(population) = population else {
        return Ok((types, None));
    };
    match (named, column) {
        (Some(_), Some(column)) => types.adopt(population.names(), column, audit),
        (Some(_), None) if population.type_count() > 1 => {
            return Err(audit.error("`--population` has several types, but there is no column 'type'; name it with `--column type=NAME`, or give a single number"));
        }
        // A single number fits one type, whatever the file calls its people.
        (None, Some(column)) if types.names.len() > 1 => {
            audit.assumed(format!(
                "`--population` is a single number, so everyone was read as one type, although column {column} has {}. To tell them apart, give each its size, as in `--population {}=N,{}=N`.",
                quoted_list(&types.names),
                types.names[0],
                types.names[1]
            ));
            types.merge_all();
        }
        _ => types.merge_all(),
    }
    types.names = population.names().to_vec();
    Ok((types, Some(population.clone())))
}
