//! Rows that stand for several people, as in a table of cases per date.

use std::collections::{HashMap, HashSet};

use crate::audit::Audit;
use crate::error::ReadError;
use crate::table::{Column, Role, Table, assignment};
use crate::text::{name_key, quoted};
use crate::values::{Numeral, is_date, required_counts};

/// The most people that the rows of a table of counts may come to.
const MAX_COUNTED: usize = 10_000_000;
/// Headers that counts of people go by.
const COUNT_NAMES: [&str; 18] = [
    "n",
    "i",
    "incidence",
    "cases",
    "confirm",
    "ncases",
    "newcases",
    "casecount",
    "numberofcases",
    "removals",
    "nremovals",
    "nremoved",
    "counts",
    "freq",
    "frequency",
    "number",
    "total",
    "anzahl",
];
/// Parts of the headers of whole numbers that describe a person.
const PERSONAL: [&str; 22] = [
    "age", "sex", "gender", "house", "family", "class", "grade", "room", "ward", "floor", "group",
    "pen", "compound", "dose", "year", "month", "week", "day", "time", "date", "onset", "code",
];
const ONE_EACH: &str = "`--column count=none` if each row is one individual";

/// The column that says how many each row stands for. `group` is the role of the households or pens,
/// if the rows are their members. No column may have been taken yet.
pub(super) fn take_counts(
    table: &mut Table,
    group: Option<Role>,
    audit: &mut Audit<'_>,
) -> Result<Option<Column>, ReadError> {
    Ok(match (table.peek("count"), &group) {
        _ if table.is_denied("count") => None,
        (Some(column), _) if column.is_empty() => table.take_filled("count", audit),
        (Some(column), _) if is_meant(column, table, group.clone(), audit)? => table.take("count"),
        (Some(_), _) => None,
        (None, Some(_)) => {
            warn_of_counts(table, audit);
            None
        }
        (None, None) => (find_counts(table, audit)?).and_then(|at| table.take_other(at, "count")),
    })
}

/// Repeats each row as often as its [count](take_counts) says, and says whether there are counts.
pub(super) fn repeat_counted_rows(
    table: &mut Table,
    group: Option<Role>,
    audit: &mut Audit<'_>,
) -> Result<bool, ReadError> {
    let Some(column) = take_counts(table, group.clone(), audit)? else {
        return Ok(false);
    };
    let mut counts = required_counts(&column, audit)?;
    let (name, total) = (quoted(column.name()), counts.iter().sum::<usize>());
    if total > MAX_COUNTED || (total == 0 && audit.valid_rows().count() == audit.rows()) {
        return Err(audit.error(format!(
            "the counts in column {name} come to {total}, and must come to between 1 and {MAX_COUNTED}"
        )));
    }
    if group.is_none() {
        warn_of_cumulative(&column, &counts, audit);
    }
    let empty = audit.valid_rows().filter(|&row| counts[row] == 0).count();
    let zeros = match empty {
        0 => String::new(),
        _ => format!(", and {empty} more with a count of 0 for nobody"),
    };
    audit.describe(format!(
        "By column {name}, these rows stand for {total} individuals{zeros}."
    ));
    // A rejected row stays, to be reported.
    (0..audit.rows())
        .for_each(|row| counts[row] += usize::from(!audit.is_valid(row) && counts[row] == 0));
    table.repeat_rows(&counts, audit)?;
    Ok(true)
}

/// For counts in the order of their dates.
pub(super) fn warn_of_cumulative(column: &Column, counts: &[usize], audit: &mut Audit<'_>) {
    if never_falls(counts) {
        audit.assumed(format!(
            "The counts in column {} never fall from one row to the next, and were read as new cases. If they are cumulative, give their differences.",
            quoted(column.name())
        ));
    }
}

fn never_falls(counts: &[usize]) -> bool {
    counts.len() >= 6 && counts.is_sorted() && counts[counts.len() - 1] > 2 * counts[0] + 2
}

/// Whether the column `count` says how many a row stands for, rather than how large its group is.
fn is_meant(
    column: &Column,
    table: &Table,
    group: Option<Role>,
    audit: &mut Audit<'_>,
) -> Result<bool, ReadError> {
    if table.is_named("count") {
        return Ok(true);
    }
    let Some(row) =
        (0..column.len()).find(|&row| !column.is_blank(row) && whole(column, row) != Some(1))
    else {
        return Ok(false);
    };
    let mut groups: HashMap<&str, (usize, HashSet<&str>)> = HashMap::new();
    if let Some(labels) = group.and_then(|role| table.peek(role)) {
        for (label, count) in labels.cells().zip(column.cells()) {
            let (rows, counts) = groups.entry(label).or_default();
            *rows += 1;
            counts.insert(count);
        }
    }
    let is_shared = !groups.is_empty() && groups.values().all(|(_, counts)| counts.len() == 1);
    let is_size = |(rows, counts): &(usize, HashSet<&str>)| counts.contains(&*rows.to_string());
    if is_shared && groups.values().all(is_size) {
        audit.describe(format!(
            "The column {} gives the number of rows in each group, so each row is one individual.",
            quoted(column.name())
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

fn ask(doubt: &str, column: &Column, row: usize, audit: &Audit<'_>) -> ReadError {
    let counted = assignment("count", column.name());
    audit.error_at(
        row,
        column,
        format!("{doubt}; give {counted} if it says how many a row stands for, or {ONE_EACH}"),
    )
}

fn whole(column: &Column, row: usize) -> Option<usize> {
    let value = (column.number(row)).or_else(|| Numeral::new(column.cell(row)).plain_value())?;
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

/// How many rows each date has within its type, if that is one number as in a table of counts.
/// More than one is the sign of such a table by region or the like.
fn rows_a_date(table: &Table) -> Option<usize> {
    let removals = (table.peek("removal_time")).filter(|_| !table.has("infection_time"));
    let (times, types) = (removals.or(table.peek("onset"))?, table.peek("type"));
    let mut rows = HashMap::new();
    for row in (0..times.len()).filter(|&row| !times.is_missing(row)) {
        let time = times.with_cell(row, str::to_owned);
        let is_coarse = whole(times, row).is_some()
            || (is_date(&time) && !time.contains(':'))
            || time.ends_with("00:00:00");
        if !is_coarse {
            return None;
        }
        *rows
            .entry((time, types.map(|types| types.cell(row))))
            .or_insert(0) += 1;
    }
    let each = *rows.values().next()?;
    (rows.values().all(|&other| other == each) && (each == 1 || rows.len() > 4)).then_some(each)
}

/// The position of a column of counts under another name. Where one is only likely, the user must say.
fn find_counts(table: &Table, audit: &mut Audit<'_>) -> Result<Option<usize>, ReadError> {
    let others = table
        .peek_others()
        .filter(|(_, column)| !column.name().is_empty());
    let rows_a_date = others.clone().next().and_then(|_| rows_a_date(table));
    let is_by_date = rows_a_date.is_some();
    let has_ids = table.has("id");
    let people =
        (audit.options.population.as_ref()).map(|population| population.sizes().iter().sum());
    let is_named = |column: &Column| COUNT_NAMES.contains(&name_key(column.name()).as_str());
    let is_likely = |column: &Column, counts: &[usize]| {
        let key = name_key(column.name());
        let total = counts
            .iter()
            .fold(0usize, |sum, &count| sum.saturating_add(count));
        counts.len() > 4
            && counts.iter().any(|&count| count > 1)
            && people.is_none_or(|people: usize| total <= people)
            && (!key.ends_with("id") || key.ends_with("covid"))
            && (key.contains("cases")
                || key.ends_with("count")
                || !PERSONAL.iter().any(|part| key.starts_with(part)))
    };
    let mut found: Vec<_> = others
        .filter(|(_, column)| match is_named(column) {
            true => is_by_date || !has_ids,
            false => is_by_date && !has_ids,
        })
        .filter_map(|(position, column)| Some((position, column, as_counts(column)?)))
        .filter(|(_, column, counts)| is_named(column) || is_likely(column, counts))
        .collect();
    found.sort_by_key(|(_, column, _)| !is_named(column));
    // Beside S or R, the column I holds those who are ill, and not the new cases.
    let has_compartments = (table.names().iter()).any(|name| matches!(&*name_key(name), "s" | "r"));
    let Some((position, column, counts)) = found.first() else {
        warn_of_counts(table, audit);
        return Ok(None);
    };
    if rows_a_date == Some(1)
        && !has_ids
        && is_named(column)
        && found.len() == 1
        && !has_compartments
        && !never_falls(counts)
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
pub(super) fn warn_of_counts(table: &Table, audit: &mut Audit<'_>) {
    let is_count = |name: &&str| {
        [
            "count",
            "counts",
            "cases",
            "removals",
            "incidence",
            "freq",
            "frequency",
        ]
        .contains(&name_key(name).as_str())
    };
    if let Some(name) = table
        .names()
        .iter()
        .map(String::as_str)
        .find(is_count)
        .filter(|_| !table.is_denied("count"))
    {
        audit.assumed(format!(
            "Each row was read as one individual, and the column {} was not used. If it says how many a row stands for, repeat each row that often.",
            quoted(name)
        ));
    }
}
