//! Ids in an edge list that were probably not meant as nodes of their own.

use crate::interner::Interner;
use crate::text::{is_digits, quoted};

const NO_CONTACT: [&str; 11] = [
    "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "none", "-", ".", "?",
];
/// Other ids stand out among numbers if they are rarer than one in this many.
const RARE: usize = 20;

/// A warning about the most telling slip. The first `people` ids are those of the line list, and beyond doubt.
pub(super) fn find(ids: &Interner, people: usize) -> Option<String> {
    let is_stranger = |id: &&str| ids.find(id).is_some_and(|node| node as usize >= people);
    if let Some(id) = NO_CONTACT.into_iter().find(is_stranger) {
        return Some(format!(
            "'{id}' among the edges was read as the id of one node. If it means no contact, give `--blank '{id}'`."
        ));
    }
    // pandas writes 7.0 in a column with gaps, and R writes 1e+05.
    let respelt_number = ids.iter().skip(people).find_map(|id| {
        let number: f64 = (id.ends_with(".0") || id.contains('+')).then(|| id.parse().ok())??;
        let (id, twin) = (quoted(id), quoted(ids.name(ids.find(&number.to_string())?)));
        Some(format!("Ids are text, so {id} and {twin} were read as two nodes. If they are one, write them alike."))
    });
    respelt_number.or_else(|| odd_one_out(ids, people))
}

fn odd_one_out(ids: &Interner, people: usize) -> Option<String> {
    let is_odd = |id: &&str| !is_digits(id);
    let id = ids.iter().skip(people).find(is_odd)?;
    (ids.iter().filter(is_odd).count() * RARE < ids.len()).then(|| {
        format!("Nearly all ids are numbers, but the edges also have {}, which was read as a node of its own. Check that it is one.", quoted(id))
    })
}
