//! Household studies with covariates.

mod pairs;
mod tests_taken;

use std::collections::BTreeSet;

use epifit_events::{Covariate, Household, HouseholdMembers, MemberStatus};

pub use pairs::read_pairs;

use super::covariates::CovariateCells;
use super::covariates::options::{CovariateColumns, is_type};
use super::household_counts::{is_by_type, read_cells};
use super::households::{OF_COUNTS, OF_PEOPLE, People, SCHEMA, lists_people};
use super::units::Units;
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Audit, Role, Schema, Source, Table};
use crate::text::quoted;
use tests_taken::Tests;

/// Reads a household study with covariates, in either layout of [`read_households`](crate::read_households).
///
/// In a table of counts a covariate describes the whole household, except that `type` stands for
/// the types of columns such as `susceptible_child`.
///
/// ```
/// use epifit_events::Multiplier;
/// use epifit_io::{CovariateColumns, ReadOptions, Source, read_household_members};
///
/// let file = Source::bytes("study.csv", "household,infected,sex\nA,1,M\nA,0,F\nB,0,F\n");
/// let columns = CovariateColumns::default().with(Multiplier::Susceptibility, "sex");
/// let study = read_household_members(&file, &columns, &ReadOptions::default())?;
/// assert_eq!(study.data().covariates().terms()[0].1.levels(), ["F", "M"]);
/// # Ok::<(), epifit_io::ReadError>(())
/// ```
///
/// # Errors
///
/// If the file cannot be read or a row is impossible; if a covariate has a missing value, mixes
/// numbers and labels, is constant or holds ids; or if an option names no covariate or level.
pub fn read_household_members(
    source: &Source,
    columns: &CovariateColumns,
    options: &ReadOptions,
) -> Result<Loaded<HouseholdMembers>, ReadError> {
    // The type has a role of its own, and in a table of counts by type it has no column.
    let all = columns.for_schema().into_iter();
    let (of_type, mut named): (Vec<_>, Vec<_>) = all.partition(|(_, name)| is_type(name));
    let of_test = Tests::name(columns, &mut named);
    let schema = Schema {
        covariates: &named,
        ..SCHEMA
    };
    let (mut table, mut audit, units) = Units::open(source, &schema, options)?;
    let has_people = lists_people(&table, &audit)?;
    let has_type_columns = !has_people && is_by_type(&table);
    // People come first, since a column of counts repeats their rows.
    let people = has_people
        .then(|| People::read(&mut table, &mut audit))
        .transpose()?;
    let was_tested = |row: usize| {
        (people.as_ref()).is_none_or(|it| !it.index[row] && it.infected[row].is_some())
    };
    let tests = Tests::read(&table, &of_test, was_tested, &mut audit)?;
    let cells =
        CovariateCells::read_from(columns, &mut audit, |name, audit| match is_type(name) {
            true if has_type_columns => Ok(None),
            true => table.require("type", audit).map(Some),
            false => table.require(Role::Covariate(name.into()), audit).map(Some),
        })?;
    for name in of_test.into_iter().flatten() {
        table.take(Role::Covariate(name));
    }
    if of_type.is_empty() && (has_type_columns || (has_people && table.has("type"))) {
        audit.describe("All types are treated alike. To tell them apart, make 'type' a covariate, as with `--susceptibility type`.");
    }
    if let Some(people) = people {
        let data = read_people(&people, (cells, tests), &units, &mut audit)?;
        return Ok(Loaded::new(data, table.finish(OF_PEOPLE, audit)));
    }
    let type_name = of_type.first().map(|(_, name)| name.as_str());
    let type_name = type_name.filter(|_| has_type_columns);
    if type_name.is_some_and(|name| columns.breaks(name, &options.breaks).is_some()) {
        let message = "`--breaks` cannot cut the types of a table of counts; leave it out";
        return Err(audit.misuse(message));
    }
    let data = read_counts(&mut table, (cells, tests), type_name, &units, &mut audit)?;
    Ok(Loaded::new(data, table.finish(OF_COUNTS, audit)))
}

fn read_people(
    people: &People,
    (cells, tests): (CovariateCells, Tests),
    units: &Units,
    audit: &mut Audit,
) -> Result<HouseholdMembers> {
    cells.refuse(&people.household, "the households' ids", audit)?;
    cells.refuse(&people.outcome, "the outcome", audit)?;
    let rows = people.settle(audit)?;
    let covariates = cells.finish(&rows, audit)?;
    let status = |&row: &usize| match people.infected[row] {
        _ if people.index[row] => MemberStatus::Index,
        Some(true) => MemberStatus::Positive,
        Some(false) => MemberStatus::Negative,
        None => MemberStatus::Untested,
    };
    let mut households = Vec::new();
    for members in people.by_household(&rows) {
        audit.check_stop()?;
        let label = people.household.with_cell(members[0], quoted);
        let name = format!("household {label} ({})", audit.place(members[0]));
        let cluster = units.cluster_of(members.iter().copied(), "household", audit)?;
        units.push(cluster, audit, |audit| {
            vec![people.entry(members, |at| at, audit)]
        });
        let household = Household::of_people(name, &members.iter().map(status).collect::<Vec<_>>());
        households.push(audit.checked(household)?);
    }
    audit.checked(tests.study(households, covariates, &rows))
}

/// `type_name` is the covariate that stands for the types, if one does.
fn read_counts(
    table: &mut Table,
    (covariates, tests): (CovariateCells, Tests),
    type_name: Option<&str>,
    units: &Units,
    audit: &mut Audit,
) -> Result<HouseholdMembers> {
    if let Some(column) = table.peek("infected") {
        covariates.refuse(column, "the outcome", audit)?;
    }
    if let Some(column) = table.peek("count") {
        covariates.refuse(column, "the number of households", audit)?;
    }
    let key = |row| (covariates.key(row), tests.key(row));
    let (types, cells) = read_cells(table, key, units, audit)?;
    let (mut households, mut rows, mut part_types) = (Vec::new(), Vec::new(), Vec::new());
    for cell in cells.iter().filter(|cell| cell.count > 0) {
        audit.check_stop()?;
        let is_present = |&k: &usize| cell.susceptibles[k] > 0 || cell.infectives[k] > 0;
        let present: Vec<usize> = (0..types.len()).filter(is_present).collect();
        if !present.is_empty() {
            let name = format!("the household on {}", audit.place(cell.rows[0]));
            let counts = audit.checked(cell.pooled(present.iter().copied(), cell.count))?;
            households.push(audit.checked(Household::of_counts(name, counts))?);
            units.push(cell.cluster, audit, |audit| {
                vec![cell.entry(present.iter().copied(), audit)]
            });
            rows.extend(present.iter().map(|_| cell.rows[0]));
            part_types.extend(present);
        }
    }
    if households.is_empty() {
        return Err(audit.error("there are no households; at least one count must be above 0"));
    }
    let supplied = type_name.map(|name| {
        let levels = BTreeSet::from_iter(part_types.iter().map(|&k| &types[k]));
        let code = |&k: &usize| levels.iter().take_while(|it| ***it < types[k]).count();
        Covariate::labelled(name, levels.iter().copied(), part_types.iter().map(code))
    });
    let supplied = audit.checked(supplied.transpose())?;
    let covariates = covariates.finish_with(&rows, supplied, audit)?;
    audit.checked(tests.study(households, covariates, &rows))
}
