//! Groups that are really several, because another column completes their names.

use std::collections::{HashMap, HashSet};

use crate::audit::Audit;
use crate::table::{Column, Table, assignment};
use crate::text::{counted, name_key, quoted};

/// Headers of what describes a member. A balanced pen has index cases of both sexes.
const TRAITS: [&str; 4] = ["sex", "gender", "age", "agegroup"];

/// The households or pens of a table.
pub(super) struct Grouping<'a> {
    pub role: &'static str,
    pub column: &'a Column,
    /// The rows of each group, one for each member.
    pub groups: Vec<Vec<usize>>,
    /// By row: the marked index cases.
    pub index: &'a [bool],
    /// By row: the cases, one of whom started each outbreak if none is marked.
    pub cases: &'a [bool],
}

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
    let mut rows: Vec<usize> = rows.filter(|&row| key(row).is_some()).collect();
    rows.sort_by_key(|&row| key(row));
    (rows.chunk_by(|&a, &b| key(a) == key(b)).map(<[_]>::to_vec)).collect()
}

impl Grouping<'_> {
    /// Warns of a spare column that splits groups into parts which each have their own index cases.
    /// The column must be the same in all rows of each of the `individuals`.
    pub fn warn_of_splits(&self, table: &Table, individuals: &[Vec<usize>], audit: &mut Audit<'_>) {
        let is_own = |column: &&Column| {
            (individuals.iter()).all(|rows| {
                rows.iter()
                    .all(|&row| column.cell(row) == column.cell(rows[0]))
            })
        };
        // Pens are often made up so that each level of a covariate has its own seeders.
        let found = (table.spare(self.role == "household"))
            .take_while(|_| !audit.is_stopped())
            .filter(|column| !TRAITS.contains(&&*name_key(column.name())))
            .filter(is_own)
            .find_map(|column| Some((column, self.split_by(column)?)));
        let Some((column, split)) = found else { return };
        let (role, own) = (self.role, self.column.name());
        let treatment = match role == "group" && !table.has("treatment") {
            true => format!(
                ", and {} if that column holds the treatment",
                assignment("treatment", own)
            ),
            false => String::new(),
        };
        let message = format!(
            "The column {} splits {} (the first is {}) into parts that look like {role}s of their own, but each was read as one. If the parts were apart, the estimates are wrong: give {}{treatment}.",
            quoted(column.name()),
            counted(split.len(), role),
            audit.cite(split.into_iter().min().unwrap_or_default(), self.column),
            assignment(role, &format!("{}+{own}", column.name()))
        );
        // Ids that repeat within the joined groups stop the reading before any warning is shown.
        audit.hint = individuals.is_empty().then(|| message.clone());
        audit.assumed(message);
    }

    /// A row of each group that is split, unless the column may just describe the members.
    fn split_by(&self, column: &Column) -> Option<Vec<usize>> {
        let is_marked = self.index.contains(&true);
        let starts = if is_marked { self.index } else { self.cases };
        let mut members = self.groups.concat();
        members.sort_unstable();
        let place = |row| members.partition_point(|&other| other < row);
        let (mut split, mut all, mut values) = (Vec::new(), Vec::new(), HashSet::new());
        let (mut are_alike, mut lacking_by_chance, mut lone) = (true, 0.0, 0);
        for rows in &self.groups {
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
            let share =
                parts.values().map(|part| part.starts).sum::<usize>() as f64 / rows.len() as f64;
            lacking_by_chance += parts
                .values()
                .map(|part| (1.0 - share).powi(part.size as i32))
                .sum::<f64>();
            lone += parts
                .values()
                .filter(|part| part.size == 1 || (is_marked && part.size == part.starts))
                .count();
            let designs: HashSet<_> = parts
                .values()
                .map(|part| (part.size, part.starts))
                .collect();
            are_alike &= designs.len() == 1;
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
        let are_blocks = all
            .iter()
            .all(|part| part.span.1 - part.span.0 + 1 == part.size);
        let is_no_chance = lacking_by_chance > 4.6 + 4.0 * lacking as f64;
        let is_split = match is_marked {
            true => {
                let is_nested = values.len() == all.len() && split.len() > 1;
                let is_rare = 3 * split.len() < self.groups.len();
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
}
