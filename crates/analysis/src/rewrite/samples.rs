//! The samples of animals, in a row each or a column for each time.

use std::collections::{BTreeMap, BTreeSet};

use epifit_events::SampleResult::{Dead, Negative, Positive, Removed};
use epifit_events::{SampleResult, SampledTrial};
use epifit_simulate::Stream;

use super::{Rewrite, Row, Sheet};

/// These are read under any threshold.
const WORDS: [(SampleResult, &str); 4] = [
    (Positive, "positive"),
    (Negative, "negative"),
    (Dead, "dead"),
    (Removed, "removed"),
];

impl Rewrite for SampledTrial {
    fn rows<'a>(&self, drawn: &Self, sheet: &Sheet<'a>, _: &mut Stream) -> Option<Vec<Row<'a>>> {
        let animals = || sheet.table.units.iter().flatten().zip(self.animals());
        // The file's own word serves where it has one. Measured values are not made up.
        let words = WORDS.map(|(result, usual)| {
            let cells = animals().flat_map(|((_, places), animal)| {
                places.iter().filter_map(move |place| {
                    let cell = sheet.cell(place.line, place.column?);
                    (animal.samples().get(place.part)?.1 == result).then_some(cell)
                })
            });
            let cells: Vec<&str> = BTreeSet::from_iter(cells).into_iter().collect();
            (result, if let [own] = cells[..] { own } else { usual })
        });
        let (mut rows, mut drawn) = (BTreeMap::new(), drawn.animals());
        for ((_, places), old) in animals() {
            let new = drawn.next()?.samples();
            let mut written = 0;
            for place in places {
                let row = rows
                    .entry(place.line)
                    .or_insert_with(|| sheet.row(place.line));
                let Some(column) = place.column else { continue };
                let time = old.samples().get(place.part)?.0;
                let result = new.iter().find(|sample| sample.0 == time);
                let word = result.and_then(|sample| words.iter().find(|word| word.0 == sample.1));
                row.1[column] = word.map_or("", |word| word.1).into();
                written += usize::from(word.is_some());
            }
            if written < new.len() {
                return None;
            }
        }
        Some(rows.into_values().collect())
    }
}
