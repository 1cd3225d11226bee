//! Household studies as tables of counts.

use std::collections::BTreeMap;
use std::rc::Rc;

use epifit_events::{HouseholdCell, HouseholdData, MAX_TYPES};

use super::outcomes::Counts;
use super::units::{Units, place};
use crate::error::Result;
use crate::table::{Audit, Column, Role, Table};
use crate::text::{fold, is_usual_missing, quoted};
use crate::transcript::Entry;
use crate::values::{Labels, counts_or, optional_counts};

pub(super) const NO_SOURCE: &str = "with no index case, which cannot happen under `--no-community`; mark who brought the infection in, give `--affected-only` if that is not known, or leave out the flag";
pub(super) const NO_CASE: &str = "with no case, which `--affected-only` says were never recorded; leave out the flag if they were";

/// The counts of each type.
struct Outcomes(Vec<Counts>);

impl Outcomes {
    fn by_type(&self, row: usize, field: fn(&Counts) -> &[usize]) -> Vec<usize> {
        self.0.iter().map(|counts| field(counts)[row]).collect()
    }

    /// The susceptibles and the initial infectives.
    fn composition(&self, row: usize) -> (Vec<usize>, Vec<usize>) {
        (
            self.by_type(row, |counts| &counts.susceptible),
            self.by_type(row, |counts| &counts.infectives),
        )
    }

    /// The first column that shows a case.
    fn case_in(&self, row: usize) -> Option<&Column> {
        Some(&self.0.iter().find(|it| it.infected[row] > 0)?.columns[1])
    }
}

/// A cell of the table: households of one composition, with one outcome or a pool of them.
pub(super) struct Cell {
    pub rows: Vec<usize>,
    pub susceptibles: Vec<usize>,
    pub infectives: Vec<usize>,
    /// In order.
    pub infected: Vec<Vec<usize>>,
    pub count: usize,
    pub cluster: usize,
    /// The header of the infected of each type.
    columns: Rc<[String]>,
}

impl Cell {
    /// Its first row, with the outcomes of these types.
    pub fn entry(&self, types: impl Iterator<Item = usize>, audit: &Audit) -> Entry {
        let outcome =
            |(part, k): (usize, usize)| place(self.rows[0], Some(&self.columns[k]), part, audit);
        (self.count, types.enumerate().map(outcome).collect())
    }
}

pub(super) fn read(table: &mut Table, units: &Units, audit: &mut Audit) -> Result<HouseholdData> {
    let (types, cells) = read_cells(table, |_| (), units, audit)?;
    // Equal cells are merged, so a file with one row a household costs the fit no more than a table.
    let mut merged = BTreeMap::<_, Vec<&Cell>>::new();
    for cell in &cells {
        let key = (
            &cell.susceptibles,
            &cell.infectives,
            &cell.infected,
            cell.cluster,
        );
        merged.entry(key).or_default().push(cell);
    }
    let cells = merged
        .into_iter()
        .map(|((susceptibles, infectives, infected, cluster), equal)| {
            units.push(cluster, audit, |audit| {
                equal
                    .iter()
                    .map(|cell| cell.entry(0..types.len(), audit))
                    .collect()
            });
            let count = equal
                .iter()
                .fold(0usize, |sum, cell| sum.saturating_add(cell.count));
            HouseholdCell::pooled(
                susceptibles.clone(),
                infectives.clone(),
                infected.clone(),
                count,
            )
        });
    cells
        .collect::<Result<_, _>>()
        .and_then(|cells| HouseholdData::new(types, cells))
        .map_err(|error| audit.error(error))
}

/// The types and the cells. Rows pool only if they are `alike` in what else describes a household.
pub(super) fn read_cells<K: Ord>(
    table: &mut Table,
    alike: impl Fn(usize) -> K,
    units: &Units,
    audit: &mut Audit,
) -> Result<(Vec<String>, Vec<Cell>)> {
    let (types, outcomes) = read_outcomes(table, audit)?;
    let pools = table
        .take("pool")
        .map(|column| read_pools(&column, audit))
        .transpose()?;
    let pool_of = |row| pools.as_ref().and_then(|pools| pools.get(row));
    let counts = read_counts(table.take("count"), pool_of, audit)?;

    // A row outside any pool is a cell of its own.
    let mut cells: Vec<Vec<usize>> = Vec::new();
    let mut pooled = BTreeMap::new();
    for row in audit.valid_rows() {
        let position = pool_of(row).map_or(cells.len(), |pool| {
            *pooled
                .entry((pool, outcomes.composition(row), alike(row)))
                .or_insert(cells.len())
        });
        cells.resize_with(cells.len().max(position + 1), Vec::new);
        cells[position].push(row);
    }
    let total = |rows: &[usize]| {
        rows.iter()
            .fold(0usize, |sum, &row| sum.saturating_add(counts[row]))
    };
    cells.retain(|rows| total(rows) == 0 || is_possible(rows, &outcomes, audit));
    audit.settle("")?;

    if let Some(transcript) = &mut audit.notes.transcript {
        transcript.has_counts = true;
    }
    let columns: Rc<[String]> = outcomes
        .0
        .iter()
        .map(|it| it.columns[1].name().into())
        .collect();
    let cell = |rows: Vec<usize>| {
        let mut infected: Vec<_> = rows
            .iter()
            .map(|&row| outcomes.by_type(row, |counts| &counts.infected))
            .collect();
        infected.sort_unstable();
        let (susceptibles, infectives) = outcomes.composition(rows[0]);
        Ok(Cell {
            count: total(&rows),
            cluster: units.cluster_of(rows.iter().copied(), "pool", audit)?,
            columns: columns.clone(),
            rows,
            susceptibles,
            infectives,
            infected,
        })
    };
    Ok((types, cells.into_iter().map(cell).collect::<Result<_>>()?))
}

/// Whether the counts are in columns such as `susceptible_child`. Beside those, plain ones hold
/// totals, unless the user asks for them.
pub(super) fn is_by_type(table: &Table) -> bool {
    !(table.types_of("susceptible").is_empty()
        || table.is_named("susceptible")
        || (table.has("susceptible") && table.types_of("infected").is_empty()))
}

fn read_outcomes(table: &mut Table, audit: &mut Audit) -> Result<(Vec<String>, Outcomes)> {
    let is_plain = !is_by_type(table);
    let types = if is_plain {
        vec!["all".into()]
    } else {
        checked_types(table, audit)?
    };
    if is_plain && table.peek("type").is_some() {
        audit.assumed("The column 'type' was not used: each row was read as whole households. With types, counts go in columns such as susceptible_child and infected_child.");
    }
    let mut outcomes = Vec::new();
    for name in &types {
        let role = |base| match is_plain {
            true => Role::Plain(base),
            false => Role::Typed(base, name.clone()),
        };
        outcomes.push(Counts::read(table, role, audit)?);
    }
    Ok((types, Outcomes(outcomes)))
}

fn checked_types(table: &Table, audit: &mut Audit) -> Result<Vec<String>> {
    let types = table.types_of("susceptible");
    if types.len() > MAX_TYPES {
        return Err(audit.error(format!(
            "there are {} types, and the limit is {MAX_TYPES}",
            types.len()
        )));
    }
    for base in ["infected", "infectives"] {
        if let Some(stray) = table
            .types_of(base)
            .iter()
            .find(|name| !types.iter().any(|other| fold(other) == fold(name)))
        {
            let (found, wanted) = (
                quoted(&format!("{base}_{stray}")),
                quoted(&format!("susceptible_{stray}")),
            );
            return Err(audit.error(format!("there is a column {found} but no {wanted}; add it, or spell the type alike in all its columns")));
        }
    }
    if table.has("infectives") && table.types_of("infectives").is_empty() {
        let example = quoted(&format!("infectives_{}", types[0]));
        return Err(audit.error(format!("the column 'infectives' does not say of which type they are; give one column a type, such as {example}")));
    }
    audit.check_spelling(&types);
    Ok(types)
}

/// No pool is ever called `NA`, whereas R writes that in every row outside a pool.
fn read_pools(column: &Column, audit: &mut Audit) -> Result<Labels> {
    let blank = &column.codes.blank;
    let mut pools = Labels::new(
        column,
        |cell| is_usual_missing(cell) || blank.has(cell),
        audit,
    );
    pools.refuse_dittos(column, false, audit)?;
    pools.settle_cases(column, audit)?;
    Ok(pools)
}

fn read_counts(
    column: Option<Column>,
    pool_of: impl Fn(usize) -> Option<usize>,
    audit: &mut Audit,
) -> Result<Vec<usize>> {
    let has_pools = (0..audit.rows()).any(|row| pool_of(row).is_some());
    let Some(column) = column.as_ref().filter(|_| has_pools) else {
        return optional_counts(column.as_ref(), 1, audit);
    };
    let reason = "the count is missing, and the row is in no pool; fill it in, with 0 for none";
    counts_or(column, reason, |row| pool_of(row).is_some(), audit)
}

/// Rejects the rows of a cell if none of its outcomes can have been recorded.
fn is_possible(rows: &[usize], outcomes: &Outcomes, audit: &mut Audit) -> bool {
    if outcomes.0.iter().any(|it| it.infectives[rows[0]] > 0) {
        return true;
    }
    let options = audit.options;
    let fault = |row: usize| match outcomes.case_in(row) {
        Some(column) => options
            .no_community
            .then_some((column, "cases in households", NO_SOURCE)),
        None => options
            .affected_only
            .then_some((&outcomes.0[0].columns[1], "households", NO_CASE)),
    };
    let faults: Option<Vec<_>> = rows.iter().map(|&row| fault(row)).collect();
    let Some(faults) = faults else {
        return true;
    };
    for (&row, (column, what, why)) in rows.iter().zip(faults) {
        audit.reject(row, column, format_args!("{what} {why}"));
    }
    false
}
