//! Ids of people or animals, in a whole outbreak or within their households or pens.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use crate::options::LabelCase;
use crate::table::{Audit, Column};
use crate::text::is_usual_missing;
use crate::values::Labels;

/// Other headers of a column of ids.
pub(super) const ALIASES: &[(&str, &str)] = &[
    ("person_id", "id"),
    ("participant_id", "id"),
    ("subject_id", "id"),
    ("patient_id", "id"),
    ("member_id", "id"),
    ("individual_id", "id"),
    ("animal_id", "id"),
];

/// Rejects a row whose id another row of its group has. Groups may each number their members from 1.
pub(super) fn reject_repeated_ids<K: Hash + Eq>(
    column: &Column,
    group_of: impl Fn(usize) -> Option<K>,
    audit: &mut Audit,
) {
    let mut ids = Labels::new(column, is_usual_missing, audit);
    if audit.options.label_case != Some(LabelCase::Distinct) {
        ids.merge_spellings();
    }
    let mut first_rows = HashMap::with_hasher(foldhash::fast::RandomState::default());
    let mut groups = std::collections::HashSet::new();
    let (mut first_anywhere, mut elsewhere) = (vec![None; ids.names.len()], None);
    let mut repeats = Vec::new();
    for row in (0..audit.rows()).take_while(|_| !audit.is_stopped()) {
        let (Some(id), Some(group)) = (ids.get(row), group_of(row)) else {
            continue;
        };
        groups.insert(group_of(row));
        match first_rows.entry((group, id)) {
            Entry::Occupied(first) => repeats.push((row, *first.get())),
            Entry::Vacant(entry) => {
                entry.insert(row);
                let first = *first_anywhere[id].get_or_insert(row);
                elsewhere = elsewhere.or((first != row).then_some((row, first)));
            }
        }
    }
    if repeats.len() > 1 && groups.len() > 1 && first_rows.len() == groups.len() {
        return audit.describe(format!(
            "The column {column} is the same throughout each group, so it does not tell its members apart."
        ));
    }
    for (row, first) in repeats {
        let otherwise = match column.cell(row) == column.cell(first) {
            true => "",
            false => ", or give `--label-case distinct`",
        };
        let first = audit.place(first);
        audit.reject(row, column, format_args!(
            "{first} has the same id in the same group; give each individual one row and an id of their own{otherwise}"
        ));
    }
    if let Some((row, first)) = elsewhere.filter(|_| 10 * ids.names.len() >= 9 * first_rows.len()) {
        audit.assumed(format!(
            "In column {column}, nearly all ids occur once, but {} is also on {}, in another group. They were read as two individuals.",
            audit.cite(row, column),
            audit.place(first)
        ));
    }
}
