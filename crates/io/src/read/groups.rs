//! Households and pens: those that are really several, and those that go with a member who cannot be used.

use std::collections::{HashMap, HashSet};

use crate::error::Result;
use crate::table::{Audit, Column, Table, assignment};
use crate::text::{counted, is_among, name_key};
use crate::values::Labels;

/// Headers of what describes a member. A balanced pen has index cases of both sexes.
const TRAITS: &str = "sex gender age agegroup";

/// The members of a group who share a value.
struct Part {
    size: usize,
    starts: usize,
    /// The first and the last, counted among all members in the file's order.
    span: (usize, usize),
}

/// The rows that share each key.
pub(super) fn rows_by<K: Ord>(
    rows: impl Iterator<Item = usize>,
    key: impl Fn(usize) -> Option<K>,
) -> Vec<Vec<usize>> {
    let mut keyed = Vec::from_iter(rows.filter_map(|row| Some((key(row)?, row))));
    keyed.sort_by(|a, b| a.0.cmp(&b.0));
    let rows = |alike: &[(K, usize)]| alike.iter().map(|it| it.1).collect();
    keyed.chunk_by(|a, b| a.0 == b.0).map(rows).collect()
}

/// Warns of a column that [splits](find_split) the groups.
pub(super) fn warn_of_splits(
    table: &Table,
    named: (&str, &Column),
    groups: &[Vec<usize>],
    starts: (&[bool], &[bool]),
    audit: &mut Audit,
) {
    if let Some(message) = find_split(table, named, groups, starts, audit) {
        // Ids that repeat within the joined groups stop the reading before any warning is shown.
        audit.hint = Some(message.clone());
        audit.assumed(message);
    }
}

/// A message on a spare column that splits `groups` into parts which each have their own index cases.
/// A group has one row for each member. Where `index` marks nobody, any of the `cases` may be the first.
pub(super) fn find_split(
    table: &Table,
    (role, labels): (&str, &Column),
    groups: &[Vec<usize>],
    (index, cases): (&[bool], &[bool]),
    audit: &Audit,
) -> Option<String> {
    let is_marked = index.contains(&true);
    let starts = if is_marked { index } else { cases };
    // Pens are often made up so that each level of a covariate has its own seeders.
    let (column, split) = (table.spare(role == "household"))
        .take_while(|_| !audit.is_stopped())
        .filter(|column| !is_among(&name_key(column.name()), TRAITS))
        .find_map(|column| Some((column, split_by(column, groups, starts, is_marked)?)))?;
    let own = labels.name();
    let as_treatment = assignment("treatment", own);
    let treatment = match role == "group" && !table.has("treatment") {
        true => format!(", and {as_treatment} if that column holds the treatment"),
        false => String::new(),
    };
    Some(format!(
        "The column {column} splits {} (the first is {}) into parts that look like {role}s of their own, but each was read as one. If the parts were apart, the estimates are wrong: give {}{treatment}.",
        counted(split.len(), role),
        audit.cite(split.into_iter().min().unwrap_or_default(), labels),
        assignment(role, &format!("{}+{own}", column.name()))
    ))
}

/// A row of each group that is split, unless the column may just describe the members.
fn split_by(
    column: &Column,
    groups: &[Vec<usize>],
    starts: &[bool],
    is_marked: bool,
) -> Option<Vec<usize>> {
    let mut members = groups.concat();
    members.sort_unstable();
    let place = |row| members.partition_point(|&other| other < row);
    let (mut split, mut all, mut values) = (Vec::new(), Vec::new(), HashSet::new());
    let (mut are_alike, mut lacking_by_chance, mut lone) = (true, 0.0, 0);
    for rows in groups {
        let mut parts: HashMap<&str, Part> = HashMap::new();
        for &row in rows {
            let at = place(row);
            let part = parts.entry(column.cell(row)).or_insert(Part {
                size: 0,
                starts: 0,
                span: (at, at),
            });
            part.size += 1;
            part.starts += usize::from(starts[row]);
            part.span = (part.span.0.min(at), part.span.1.max(at));
        }
        if parts.len() < 2 {
            continue;
        }
        let share = rows.iter().filter(|&&row| starts[row]).count() as f64 / rows.len() as f64;
        for part in parts.values() {
            lacking_by_chance += (1.0 - share).powi(part.size as i32);
            lone += usize::from(part.size == 1 || (is_marked && part.size == part.starts));
        }
        let mut designs = parts.values().map(|part| (part.size, part.starts));
        let first = designs.next();
        are_alike &= designs.all(|design| Some(design) == first);
        split.push(rows[0]);
        values.extend(parts.keys().copied());
        all.extend(parts.into_values());
        if lone > 100 + all.len() / 2 {
            return None;
        }
    }
    if all.is_empty() || 3 * lone > all.len() {
        return None;
    }
    let lacking = all.iter().filter(|part| part.starts == 0).count();
    let have_starts = 10 * lacking <= all.len();
    let are_blocks = all.iter().all(|it| it.span.1 - it.span.0 + 1 == it.size);
    let is_no_chance = lacking_by_chance > 4.6 + 4.0 * lacking as f64;
    let is_split = match is_marked {
        true => {
            let is_nested = values.len() == all.len() && split.len() > 1;
            let is_rare = 3 * split.len() < groups.len();
            have_starts && (is_no_chance || are_blocks || are_alike || is_nested || is_rare)
        }
        // In a cohort many parts have no case, but the files of its sites stand one below another.
        false => {
            let runs = members.chunk_by(|&a, &b| column.cell(a) == column.cell(b));
            let different: HashSet<&str> = column.cells().collect();
            (have_starts && is_no_chance)
                || (are_blocks && split.len() > 2 && runs.count() == different.len())
        }
    };
    is_split.then_some(split)
}

/// Settles the rows rejected so far. If they are to be skipped, each takes its whole group with it,
/// which is called a `noun`. Returns the rows that stay, group by group, with any that have no group last.
pub(super) fn whole_groups(groups: &Labels, noun: &str, audit: &mut Audit) -> Result<Vec<usize>> {
    let (rows, dropped) = intact_rows(groups, audit);
    audit.settle(&format!(
        "Leaving out a member would misstate a {noun}'s size, so the analysis leaves out {}.",
        counted(dropped, &format!("whole {noun}"))
    ))?;
    audit.keep_only(&rows);
    match rows.is_empty() {
        true => Err(audit.error(format!(
            "every {noun} has a row that cannot be used; leave out `--skip-invalid` to see them"
        ))),
        false => Ok(rows),
    }
}

/// The rows of groups in which every row can be used, group by group, and the number of other groups.
pub(super) fn intact_rows(groups: &Labels, audit: &Audit) -> (Vec<usize>, usize) {
    let mut intact = vec![true; groups.names.len()];
    let damaged = (0..audit.rows()).filter(|&row| !audit.is_valid(row));
    (damaged.filter_map(|row| groups.get(row))).for_each(|group| intact[group] = false);
    let stays = |&row: &usize| groups.get(row).is_none_or(|group| intact[group]);
    let mut rows: Vec<usize> = audit.valid_rows().filter(stays).collect();
    rows.sort_by_key(|&row| groups.codes[row]);
    (rows, intact.iter().filter(|&&intact| !intact).count())
}
