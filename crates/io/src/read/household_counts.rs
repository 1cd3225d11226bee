//! Household studies as tables of counts.

use std::collections::BTreeMap;
use std::rc::Rc;

use epifit_events::{DataError, HouseholdCell, HouseholdData, MAX_TYPES};

use super::groups::rows_by;
use super::outcomes::Counts;
use super::units::{Units, place};
use crate::error::Result;
use crate::table::{Audit, Role, Table};
use crate::text::{fold, quoted};
use crate::transcript::Entry;
use crate::values::{counts_or, optional_counts, sparse_labels, with_values};

pub(super) const NO_SOURCE: &str = "with no index case, which cannot happen under `--no-community`; mark who brought the infection in, give `--affected-only` if that is not known, or leave out the flag";
pub(super) const NO_CASE: &str = "with no case, which `--affected-only` says were never recorded; leave out the flag if they were";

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
    /// So many of these households, with only these types.
    pub fn pooled(
        &self,
        types: impl Iterator<Item = usize> + Clone,
        count: usize,
    ) -> Result<HouseholdCell, DataError> {
        let part = |counts: &Vec<usize>| types.clone().map(|k| counts[k]).collect();
        let (susceptibles, infectives) = (part(&self.susceptibles), part(&self.infectives));
        let outcomes = self.infected.iter().map(part).collect();
        HouseholdCell::pooled(susceptibles, infectives, outcomes, count)
    }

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
        let counts = (&cell.susceptibles, &cell.infectives, &cell.infected);
        merged.entry((counts, cell.cluster)).or_default().push(cell);
    }
    let mut all = Vec::new();
    for ((_, cluster), equal) in merged {
        units.push(cluster, audit, |audit| {
            Vec::from_iter(equal.iter().map(|cell| cell.entry(0..types.len(), audit)))
        });
        let count = total(equal.iter().map(|cell| cell.count));
        all.push(audit.checked(equal[0].pooled(0..types.len(), count))?);
    }
    audit.checked(HouseholdData::new(types, all))
}

fn total(counts: impl Iterator<Item = usize>) -> usize {
    counts.fold(0, usize::saturating_add)
}

/// The types and the cells. Rows pool only if they are `alike` in what else describes a household.
pub(super) fn read_cells<K: Ord>(
    table: &mut Table,
    alike: impl Fn(usize) -> K,
    units: &Units,
    audit: &mut Audit,
) -> Result<(Vec<String>, Vec<Cell>)> {
    let (types, outcomes) = read_outcomes(table, audit)?;
    let pools = with_values(table.take("pool"), sparse_labels, audit)?;
    let pool_of = |row| pools.as_ref().and_then(|(_, pools)| pools.get(row));
    let counts = match table.take("count") {
        Some(column) if (0..audit.rows()).any(|row| pool_of(row).is_some()) => {
            let reason =
                "the count is missing, and the row is in no pool; fill it in, with 0 for none";
            counts_or(&column, reason, |row| pool_of(row).is_some(), audit)?
        }
        column => optional_counts(column.as_ref(), 1, audit)?,
    };
    let by_type = |row, part: usize| Vec::from_iter(outcomes.iter().map(|it| it.of(row)[part]));
    let key = |row| Some((pool_of(row)?, by_type(row, 0), by_type(row, 1), alike(row)));
    // A row outside any pool is a cell of its own.
    let mut cells = rows_by(audit.valid_rows(), |row| Some(key(row).ok_or(row)));
    cells.sort_unstable();
    let count = |rows: &[usize]| total(rows.iter().map(|&row| counts[row]));
    cells.retain(|rows| count(rows) == 0 || is_possible(rows, &outcomes, audit));
    audit.settle("")?;

    if let Some(transcript) = &mut audit.notes.transcript {
        transcript.has_counts = true;
    }
    let columns = Rc::from_iter(outcomes.iter().map(|it| it.columns[1].name().into()));
    let cell = |rows: Vec<usize>| {
        let mut infected = Vec::from_iter(rows.iter().map(|&row| by_type(row, 2)));
        infected.sort_unstable();
        Ok(Cell {
            count: count(&rows),
            cluster: units.cluster_of(rows.iter().copied(), "pool", audit)?,
            columns: Rc::clone(&columns),
            susceptibles: by_type(rows[0], 0),
            infectives: by_type(rows[0], 1),
            infected,
            rows,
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

/// The types, and the counts of each.
fn read_outcomes(table: &mut Table, audit: &mut Audit) -> Result<(Vec<String>, Vec<Counts>)> {
    if is_by_type(table) {
        let types = checked_types(table, audit)?;
        let read = |name: &String| Counts::read(table, |it| Role::Typed(it, name.clone()), audit);
        let outcomes = types.iter().map(read).collect::<Result<_>>()?;
        return Ok((types, outcomes));
    }
    if table.peek("type").is_some() {
        audit.assumed("The column 'type' was not used: each row was read as whole households. With types, counts go in columns such as susceptible_child and infected_child.");
    }
    let counts = Counts::read(table, Role::Plain, audit)?;
    Ok((vec!["all".into()], vec![counts]))
}

fn checked_types(table: &Table, audit: &mut Audit) -> Result<Vec<String>> {
    let types = table.types_of("susceptible");
    if types.len() > MAX_TYPES {
        return Err(audit.error(format!(
            "there are {} types, and the limit is {MAX_TYPES}",
            types.len()
        )));
    }
    let is_stray = |name: &&String| !types.iter().any(|other| fold(other) == fold(name));
    for base in ["infected", "infectives"] {
        if let Some(stray) = table.types_of(base).iter().find(is_stray) {
            let [found, wanted] = [base, "susceptible"].map(|it| quoted(&format!("{it}_{stray}")));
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

/// Rejects the rows of a cell if none of its outcomes can have been recorded.
fn is_possible(rows: &[usize], outcomes: &[Counts], audit: &mut Audit) -> bool {
    if outcomes.iter().any(|it| it.infectives[rows[0]] > 0) {
        return true;
    }
    let options = audit.options;
    let fault = |row: usize| match outcomes.iter().find(|it| it.infected[row] > 0) {
        Some(counts) if options.no_community => Some((counts, "cases in households", NO_SOURCE)),
        None if options.affected_only => Some((&outcomes[0], "households", NO_CASE)),
        _ => None,
    };
    let faults: Option<Vec<_>> = rows.iter().map(|&row| fault(row)).collect();
    let Some(faults) = faults else {
        return true;
    };
    for (&row, (counts, what, why)) in rows.iter().zip(faults) {
        audit.reject(row, &counts.columns[1], format_args!("{what} {why}"));
    }
    false
}
