//! Rows that stand for several people, as in a table of cases per date.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::groups::rows_by;
use super::series::are_running_totals;
use crate::error::{ReadError, Result};
use crate::literal::{day_number, is_date};
use crate::options::DateOrder;
use crate::table::{Audit, Column, Role, Table, assignment};
use crate::text::{is_among, name_key, quoted, usual_answer};
use crate::values::{holds_numbers, required_counts};

/// The most people that the rows of a table of counts may come to.
const MAX_COUNTED: usize = 10_000_000;
/// Headers that counts of people go by.
const COUNT_NAMES: &str = "local n i incidence cases confirm ncases newcases casecount numberofcases removals \
    nremovals nremoved counts freq frequency number total anzahl";
/// Parts of the headers of whole numbers that describe a person.
const PERSONAL: &str = "age sex gender house family class grade room ward floor group pen compound dose year \
    month week day time date onset code";
const ONE_EACH: &str = "`--column count=none` if each row is one individual";

/// The column that says how many each row stands for. `group` is the role of the households or pens,
/// if the rows are their members. No column may have been taken yet.
pub(super) fn take_counts(
    table: &mut Table,
    group: Option<Role>,
    audit: &mut Audit,
) -> Result<Option<Column>> {
    Ok(match (table.peek("count"), &group) {
        _ if table.is_denied("count") => None,
        (Some(column), _) if column.is_empty() => table.take_filled("count", audit),
        (Some(column), _) if is_meant(column, table, group.clone(), audit)? => table.take("count"),
        (Some(_), _) => None,
        (None, Some(_)) => {
            warn_of_counts(table, true, audit);
            None
        }
        (None, None) => (find_counts(table, audit)?).and_then(|at| table.take_other(at, "count")),
    })
}

/// Repeats each row as often as its [count](take_counts) says, and returns the name of the column of counts.
pub(super) fn repeat_counted_rows(
    table: &mut Table,
    group: Option<Role>,
    audit: &mut Audit,
) -> Result<Option<String>> {
    let Some(column) = take_counts(table, group, audit)? else {
        return Ok(None);
    };
    let mut counts = required_counts(&column, audit)?;
    let total: usize = counts.iter().sum();
    if total > MAX_COUNTED || (total == 0 && audit.valid_rows().count() == audit.rows()) {
        return Err(audit.error(format!(
            "the counts in column {column} come to {total}, and must come to between 1 and {MAX_COUNTED}; name another column with `--column count=NAME`, or give {ONE_EACH}"
        )));
    }
    let empty = audit.valid_rows().filter(|&row| counts[row] == 0).count();
    let zeros = match empty {
        0 => String::new(),
        _ => format!(", and {empty} more with a count of 0 for nobody"),
    };
    audit.describe(format!(
        "By column {column}, these rows stand for {total} individuals{zeros}."
    ));
    // A rejected row stays, to be reported.
    (0..audit.rows())
        .for_each(|row| counts[row] += usize::from(!audit.is_valid(row) && counts[row] == 0));
    table.repeat_rows(&counts, audit)?;
    Ok(Some(column.name().into()))
}

/// For dates of onset: refuses yes and no under `cases`, and counts by day under `infected`.
pub(super) fn refuse_misnamed_counts(table: &Table, has_groups: bool, audit: &Audit) -> Result<()> {
    let has_blanks = |column: &Column| column.present().count() < column.len();
    let lists_people = has_groups || table.has("id") || table.peek("onset").is_some_and(has_blanks);
    if let Some(column) = table.peek("count") {
        let answer = |row| match whole(column, row) {
            Some(count) => (count < 2).then_some(count == 1),
            None => usual_answer(column.cell(row)),
        };
        if !table.is_named("count")
            && name_key(column.name()) != "count"
            && column.present().all(|row| answer(row).is_some())
            && let Some(row) = column.present().find(|&row| answer(row) == Some(false))
            && (lists_people || whole(column, row).is_none())
        {
            let infected = assignment("infected", column.name());
            let doubt = format!(
                "this column holds only yes and no; give {infected} if it says who was a case"
            );
            return Err(ask(&doubt, column, row, audit));
        }
    } else if let Some(column) = table.peek("infected")
        && !(lists_people || table.is_named("infected") || table.is_denied("count"))
    {
        let is_coded = |cell| column.codes.yes.has(cell) || column.codes.no.has(cell);
        let is_count = |&row: &usize| whole(column, row) > Some(1) && !is_coded(column.cell(row));
        if let Some(row) = column.present().find(is_count)
            && rows_a_date(table).is_some()
        {
            return Err(ask("this column looks like counts", column, row, audit));
        }
    }
    Ok(())
}

/// Whether the column `count` says how many a row stands for, rather than how large its group is.
fn is_meant(
    column: &Column,
    table: &Table,
    group: Option<Role>,
    audit: &mut Audit,
) -> Result<bool> {
    if table.is_named("count") {
        return Ok(true);
    }
    let Some(row) =
        (0..column.len()).find(|&row| !column.is_blank(row) && whole(column, row) != Some(1))
    else {
        return Ok(false);
    };
    let labels = group.and_then(|role| table.peek(role));
    let groups = rows_by(0..column.len(), |row| Some(labels?.cell(row)));
    let count = |rows: &[usize]| column.cell(rows[0]);
    let is_even = |rows: &Vec<usize>| rows.iter().all(|&row| column.cell(row) == count(rows));
    let is_shared = !groups.is_empty() && groups.iter().all(is_even);
    if is_shared && groups.iter().all(|it| count(it) == it.len().to_string()) {
        audit.describe(format!(
            "The column {column} gives the number of rows in each group, so each row is one individual."
        ));
        return Ok(false);
    }
    let doubt = match is_shared {
        true => "this is the same throughout each group",
        false if table.has("id") => "the row has an id, but a count other than 1",
        false => return Ok(true),
    };
    Err(ask(doubt, column, row, audit))
}

fn ask(doubt: &str, column: &Column, row: usize, audit: &Audit) -> ReadError {
    let counted = assignment("count", column.name());
    let cure = format!("give {counted} if it says how many a row stands for, or {ONE_EACH}");
    audit.error_at(row, column, format!("{doubt}; {cure}"))
}

fn whole(column: &Column, row: usize) -> Option<usize> {
    let value = column.plain_number(row)?;
    (value >= 0.0 && value.fract() == 0.0).then_some(value as usize)
}

/// The values of a column that could hold counts, and would then make a difference.
fn as_counts(column: &Column) -> Option<Vec<usize>> {
    let count = |row| whole(column, row).or(column.is_missing(row).then_some(0));
    let counts: Vec<usize> = (0..column.len()).map(count).collect::<Option<_>>()?;
    let different: HashSet<&usize> = counts.iter().collect();
    let range = counts.iter().max()? - counts.iter().min()?;
    let numbers_the_rows =
        counts.len() > 4 && different.len() == counts.len() && range + 1 == counts.len();
    let is_one = |row: usize| counts[row] == 1 || column.is_missing(row);
    (!numbers_the_rows && !(0..counts.len()).all(is_one)).then_some(counts)
}

/// The times by which a table may count its cases.
fn dates(table: &Table) -> Option<&Column> {
    let removals = (table.peek("removal_time")).filter(|_| !table.has("infection_time"));
    removals.or(table.peek("onset"))
}

/// How many rows each date has within its type, if that is one number as in a table of counts.
/// More than one is the sign of such a table by region or the like.
fn rows_a_date(table: &Table) -> Option<usize> {
    let (times, types) = (dates(table)?, table.peek("type"));
    let mut rows = HashMap::new();
    for row in times.present() {
        let time = times.with_cell(row, str::to_owned);
        let is_coarse = whole(times, row).is_some()
            || (is_date(&time) && !time.contains(':'))
            || time.ends_with("00:00:00");
        if !is_coarse {
            return None;
        }
        let kind = types.map(|types| types.cell(row));
        *rows.entry((time, kind)).or_insert(0) += 1;
    }
    let each = *rows.values().next()?;
    (rows.values().all(|&other| other == each) && (each == 1 || rows.len() > 4)).then_some(each)
}

/// Whether the rows fill a calendar, or one for each label of a column, too evenly to be single cases.
fn is_calendar(table: &Table) -> bool {
    let Some(times) = dates(table) else {
        return false;
    };
    let rows = times.len();
    let fills = |by: Option<&Column>| {
        let (mut seen, mut labels) = (HashSet::new(), HashSet::new());
        let is_new = |row| {
            let label = by.map(|column| column.cell(row));
            labels.insert(label);
            labels.len() <= (rows / 7).min(1000)
                && seen.insert((times.with_cell(row, str::to_owned), label))
        };
        let are_new = (0..rows).all(is_new);
        let is_dense = |order| {
            let days: Option<BTreeSet<i64>> =
                times.cells().map(|it| day_number(it, order)).collect();
            let span = days.and_then(|days| Some(days.last()? - days.first()? + 1));
            let places = span.map_or(usize::MAX, |span| span as usize * labels.len());
            places == rows || (rows >= 15 * labels.len() && 5 * rows / 3 >= places)
        };
        are_new && (is_dense(DateOrder::DayFirst) || is_dense(DateOrder::MonthFirst))
    };
    fills(None) || (table.spare(true).chain(table.peek("type"))).any(|column| fills(Some(column)))
}

/// The position of a column of counts under another name. Where one is only likely, the user must say.
fn find_counts(table: &Table, audit: &mut Audit) -> Result<Option<usize>> {
    let others = table.named_others();
    let rows_a_date = others.clone().next().and_then(|_| rows_a_date(table));
    let is_calendar = others.clone().next().is_some() && is_calendar(table);
    let is_by_date = rows_a_date.is_some();
    let has_ids = table.has("id");
    let population = audit.options.population.as_ref();
    let is_named = |column: &Column| is_among(&name_key(column.name()), COUNT_NAMES);
    let is_likely = |column: &Column, counts: &[usize]| {
        let key = name_key(column.name());
        let total = counts.iter().copied().fold(0, usize::saturating_add);
        counts.len() > 4
            && counts.iter().any(|&count| count > 1)
            && population.is_none_or(|people| total <= people.total())
            && (!key.ends_with("id") || key.ends_with("covid"))
            && (key.contains("cases")
                || key.ends_with("count")
                || !PERSONAL.split(' ').any(|part| key.starts_with(part)))
    };
    let mut found: Vec<_> = others
        .filter(|(_, column)| match is_named(column) {
            true => is_calendar || is_by_date || !has_ids,
            false => is_calendar || (is_by_date && !has_ids),
        })
        .filter_map(|(position, column)| Some((position, column, as_counts(column)?)))
        .filter(|(_, column, counts)| is_named(column) || is_calendar || is_likely(column, counts))
        .collect();
    found.sort_by_key(|(_, column, counts)| (!is_named(column), !is_likely(column, counts)));
    // Beside S or R, the column I holds those who are ill, and not the new cases.
    let has_compartments = (table.names().iter()).any(|name| matches!(&*name_key(name), "s" | "r"));
    let Some((position, column, counts)) = found.first() else {
        let is_odd = |column: &Column| {
            holds_numbers(column) && (0..column.len()).any(|row| whole(column, row).is_none())
        };
        if is_calendar && table.spare(false).any(is_odd) {
            audit.assumed(format!("The rows fill the days evenly, as in a table of counts, but each row was read as one case. Name the column of counts with `--column count=NAME`, or give {ONE_EACH}."));
        }
        warn_of_counts(table, true, audit);
        return Ok(None);
    };
    let is_rival = |it: &(_, &Column, Vec<usize>)| is_named(it.1) || is_likely(it.1, &it.2);
    if rows_a_date == Some(1)
        && !has_ids
        && is_named(column)
        && !found[1..].iter().any(is_rival)
        && !has_compartments
        && !are_running_totals(counts)
    {
        return Ok(Some(*position));
    }
    let doubt = match rows_a_date {
        Some(1) => "the times are all different, and this column looks like counts",
        _ => "this column looks like counts",
    };
    let row = counts.iter().position(|&count| count != 1).unwrap_or(0);
    Err(ask(doubt, column, row, audit))
}

/// For rows that stand for one person each, whatever a column of frequencies says.
pub(super) fn warn_of_counts(table: &Table, can_count: bool, audit: &mut Audit) {
    let names = "count counts cases removals incidence freq frequency";
    let mut headers = table.names().iter();
    if !table.is_denied("count")
        && let Some(name) = headers.find(|name| is_among(&name_key(name), names))
    {
        let cure = match can_count {
            true => format!("give {}", assignment("count", name)),
            false => "repeat each row that often".into(),
        };
        audit.assumed(format!(
            "Each row was read as one individual, and the column {} was not used. If it says how many a row stands for, {cure}.",
            quoted(name)
        ));
    }
}
