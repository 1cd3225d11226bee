//! The final counts of one outbreak, with one row a type.

use epifit_events::{FinalState, Population};

use super::Counts;
use super::multitype::read_types;
use crate::audit::Audit;
use crate::error::ReadError;
use crate::table::Table;
use crate::text::quoted;

pub(super) fn read_counts(
    table: &mut Table,
    audit: &mut Audit<'_>,
) -> Result<FinalState, ReadError> {
    let susceptible = table.require("susceptible", audit)?;
    let infected = table.require("infected", audit)?;
    let counts = Counts::read(
        &susceptible,
        table.take("infectives").as_ref(),
        &infected,
        audit,
    )?;
    let column = table.take("type");
    if column.is_none() && audit.rows() > 1 {
        return Err(audit.error("there are several rows of counts but no column 'type'; name it with `--column type=NAME`. For many small groups, use `epifit households` or `epifit experiments`"));
    }
    let (mut types, given) = read_types(column.as_ref(), audit)?;
    // Rows are added up where --breaks or a single --population puts them in one type.
    if let Some(column) = &column {
        let mut first_lines = std::collections::HashMap::new();
        for row in 0..audit.rows() {
            let first = *first_lines
                .entry(crate::text::unguarded(column.cell(row)))
                .or_insert(row);
            if first != row {
                let first = audit.place(first);
                audit.reject(
                    row,
                    column,
                    format_args!("{first} has the same type; give each type one row"),
                );
            }
        }
    }
    audit.settle("")?;
    if given.is_none() {
        types.retain_those_of(audit.valid_rows());
    }
    let sum = |counts: &[usize]| {
        let mut sums = vec![0usize; types.names.len()];
        audit
            .valid_rows()
            .for_each(|row| sums[types.of(row)] += counts[row]);
        sums
    };
    let infectives = sum(&counts.infectives);
    let sizes: Vec<usize> = sum(&counts.susceptible)
        .iter()
        .zip(&infectives)
        .map(|(a, b)| a + b)
        .collect();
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
    let population = Population::new(types.names.iter().zip(sizes));
    population
        .and_then(|population| FinalState::new(population, infectives, sum(&counts.infected)))
        .map_err(|error| audit.error(error))
}
