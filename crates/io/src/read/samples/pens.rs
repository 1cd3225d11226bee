//! Which rows belong to one animal, and the checks that each animal and pen is consistent.

use std::collections::HashSet;
use std::hash::Hash;

use epifit_events::{Covariate, DataError};

use crate::read::groups::rows_by;
use crate::table::{Audit, Column};
use crate::text::{counted, name_key, quoted};
use crate::values::Labels;

/// The rows of each animal, sorted by pen and id. Without ids, each row is an animal.
pub(super) fn rows_of_animals(groups: &Labels, ids: Option<&Labels>) -> Vec<Vec<usize>> {
    let (pens, ids) = (groups.ranks(), ids.map(|ids| (ids, ids.ranks())));
    // A row without an id is an animal of its own.
    let id = |row: usize| match &ids {
        Some((labels, ranks)) if labels.get(row).is_some() => (ranks[row], 0),
        _ => (u32::MAX, row),
    };
    rows_by(0..pens.len(), |row| {
        groups.get(row).map(|_| (pens[row], id(row)))
    })
}

/// A row without an id may be the second row of an animal of the same `kind`.
pub(super) fn warn_of_blank_ids<K: Hash + Eq>(
    (column, ids): (&Column, &Labels),
    kind: impl Fn(usize) -> K,
    audit: &mut Audit,
) {
    let (named, mut blank): (Vec<_>, Vec<_>) =
        audit.valid_rows().partition(|&row| ids.get(row).is_some());
    let named: HashSet<K> = named.into_iter().map(&kind).collect();
    blank.retain(|&row| named.contains(&kind(row)));
    if let Some(&first) = blank.first() {
        audit.assumed(format!(
            "Column {column} is empty in {}, first {}, and each was read as an animal of its own. If so, give it an id. If it is a second row of an animal, as for another kind of swab, the estimates are wrong: give `--combine any`, which joins it to the row above.",
            counted(blank.len(), "row"),
            audit.place(first)
        ));
    }
}

pub(super) fn is_index(covariate: &str) -> bool {
    name_key(covariate) == "index"
}

/// The covariate `index` of these `rows`, with contact animals as its baseline however the file writes them.
pub(super) fn index_covariate(
    (name, is_factor): (&str, bool),
    (column, inoculated): (&Column, &[bool]),
    rows: &[usize],
) -> Result<Covariate, DataError> {
    let marks = rows.iter().map(|&row| inoculated[row]);
    if !is_factor && (column.present()).all(|row| column.plain_number(row).is_some()) {
        return Covariate::numeric(name, marks.map(f64::from).collect());
    }
    let words = [(false, "no"), (true, "yes")].map(|(mark, usual)| {
        let own = column.present().filter(|&row| inoculated[row] == mark);
        own.map(|row| column.cell(row)).min().unwrap_or(usual)
    });
    Covariate::labelled(name, words, marks.map(usize::from))
}

/// Rejects each row of a set that differs from the set's first row.
pub(super) fn require_alike<'a, T: PartialEq>(
    sets: impl IntoIterator<Item = &'a [usize]>,
    column: &Column,
    value: impl Fn(usize) -> T,
    fault: &str,
    audit: &mut Audit,
) {
    for rows in sets {
        let Some(&first) = rows.iter().filter(|&&row| audit.is_valid(row)).min() else {
            continue;
        };
        for &row in rows.iter().filter(|&&row| value(row) != value(first)) {
            let other = audit.cite(first, column);
            audit.reject(row, column, format!("this differs from {other}, {fault}"));
        }
    }
}

/// Rejects an animal that is in two pens, unless the pens each number their own animals.
/// `times` are those of the rows, if each is one sample.
pub(super) fn check_moves(
    animals: &[Vec<usize>],
    (group, groups): (&Column, &Labels),
    (id, ids): (&Column, &Labels),
    times: Option<&[Option<f64>]>,
    audit: &mut Audit,
) {
    let mut homes: Vec<Vec<&[usize]>> = vec![Vec::new(); ids.names.len()];
    for rows in animals {
        if let Some(code) = ids.get(rows[0]) {
            homes[code].push(rows);
        }
    }
    let distinct = homes.iter().filter(|homes| !homes.is_empty()).count();
    homes.retain(|homes| homes.len() > 1);
    // One animal cannot be sampled in two pens at once.
    let is_several = |homes: &&Vec<&[usize]>| {
        let mut seen = HashSet::new();
        let mut rows = homes.iter().copied().flatten();
        times.is_none_or(|times| rows.any(|&row| !seen.insert(times[row].map(f64::to_bits))))
    };
    if 2 * homes.iter().filter(is_several).count() > distinct && groups.names.len() > 1 {
        return audit.describe(format!(
            "Most ids in column {id} recur, so each group was taken to number its own animals."
        ));
    }
    for mut homes in homes {
        homes.sort_by_key(|rows| rows[0]);
        let first = audit.cite(homes[0][0], group);
        for row in homes[1..].iter().map(|rows| rows[0]) {
            audit.reject(row, group, format_args!(
                "animal {} is in two groups, here and {first}; correct the group, or give each animal an id of its own",
                quoted(id.cell(row))
            ));
        }
    }
}
