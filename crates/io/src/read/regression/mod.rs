//! Household studies with covariates.

mod pairs;
mod tests_taken;

use epifit_events::{
    Covariate, DataError, Household, HouseholdCell, HouseholdMembers, MemberStatus,
};

pub use pairs::read_pairs;

use super::covariates::CovariateCells;
use super::covariates::options::{CovariateColumns, is_type};
use super::household_counts::{Cell, is_by_type, read_cells};
use super::households::{People, SCHEMA, lists_people};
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
    let (of_type, mut named): (Vec<_>, Vec<_>) = columns
        .for_schema()
        .into_iter()
        .partition(|(_, name)| is_type(name));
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
    let (layout, data) = if let Some(people) = people {
        (
            "one row a person",
            read_people(&people, (cells, tests), &units, &mut audit)?,
        )
    } else {
        let type_name = of_type
            .first()
            .filter(|_| has_type_columns)
            .map(|(_, name)| name.as_str());
        if type_name.is_some_and(|name| columns.breaks(name, &options.breaks).is_some()) {
            return Err(audit
                .error("`--breaks` cannot cut the types of a table of counts; leave it out")
                .of_usage());
        }
        (
            "counts of households",
            read_counts(&mut table, (cells, tests), type_name, &units, &mut audit)?,
        )
    };
    Ok(Loaded::new(data, table.finish(layout, audit)))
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
        let name = format!(
            "household {} ({})",
            people.household.with_cell(members[0], quoted),
            audit.place(members[0])
        );
        let cluster = units.cluster_of(members.iter().copied(), "household", audit)?;
        units.push(cluster, audit, |audit| {
            vec![people.entry(members, |at| at, audit)]
        });
        let household = Household::of_people(name, &members.iter().map(status).collect::<Vec<_>>());
        households.push(household.map_err(|error| audit.error(error))?);
    }
    HouseholdMembers::new(households, covariates)
        .and_then(|study| tests.add_to(study, &rows))
        .map_err(|error| audit.error(error))
}

/// `type_name` is the covariate that stands for the types, if one does.
fn read_counts(
    table: &mut Table,
    (covariates, tests): (CovariateCells, Tests),
    type_name: Option<&str>,
    units: &Units,
    audit: &mut Audit,
) -> Result<HouseholdMembers> {
    for (role, what) in [
        ("infected", "the outcome"),
        ("count", "the number of households"),
    ] {
        table
            .peek(role)
            .map(|column| covariates.refuse(column, what, audit))
            .transpose()?;
    }
    let key = |row| {
        covariates
            .key(row)
            .into_iter()
            .chain(tests.key(row))
            .collect::<Vec<_>>()
    };
    let (types, cells) = read_cells(table, key, units, audit)?;
    let (mut households, mut rows, mut part_types) = (Vec::new(), Vec::new(), Vec::new());
    for cell in cells.iter().filter(|cell| cell.count > 0) {
        audit.check_stop()?;
        let present: Vec<usize> = (0..types.len())
            .filter(|&k| cell.susceptibles[k] > 0 || cell.infectives[k] > 0)
            .collect();
        if !present.is_empty() {
            let name = format!("the household on {}", audit.place(cell.rows[0]));
            households.push(household(name, cell, &present).map_err(|error| audit.error(error))?);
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
        let mut levels: Vec<&String> = (0..types.len())
            .filter(|k| part_types.contains(k))
            .map(|k| &types[k])
            .collect();
        levels.sort_unstable();
        let codes = part_types
            .iter()
            .map(|&k| levels.partition_point(|level| **level < types[k]));
        Covariate::labelled(name, levels.iter().copied(), codes)
    });
    let supplied = supplied.transpose().map_err(|error| audit.error(error))?;
    let covariates = covariates.finish_with(&rows, supplied, audit)?;
    HouseholdMembers::new(households, covariates)
        .and_then(|study| tests.add_to(study, &rows))
        .map_err(|error| audit.error(error))
}

/// The cell with only the types that are `present`.
fn household(name: String, cell: &Cell, present: &[usize]) -> Result<Household, DataError> {
    let part = |counts: &Vec<usize>| present.iter().map(|&k| counts[k]).collect();
    let outcomes = cell.infected.iter().map(part).collect();
    Household::of_counts(
        name,
        HouseholdCell::pooled(
            part(&cell.susceptibles),
            part(&cell.infectives),
            outcomes,
            cell.count,
        )?,
    )
}
