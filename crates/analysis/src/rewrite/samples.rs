//! The samples of animals, in a row each or a column for each time.

use std::collections::{BTreeMap, BTreeSet};

use epifit_events::SampleResult::{Dead, Negative, Positive, Removed};
use epifit_events::{SampleResult, SampledAnimal, SampledTrial};
use epifit_io::Entry;
use epifit_simulate::Stream;

use super::{Rewrite, Row, Sheet, set};

/// These are read under any threshold.
const WORDS: [(SampleResult, &str); 4] = [
    (Positive, "positive"),
    (Negative, "negative"),
    (Dead, "dead"),
    (Removed, "removed"),
];

/// A real sample, and where it stands.
#[derive(Clone, Copy)]
struct Sample {
    time: f64,
    result: SampleResult,
    line: usize,
    column: usize,
}

fn samples((entry, animal): (&Entry, &SampledAnimal)) -> impl Iterator<Item = Sample> {
    entry.1.iter().filter_map(|place| {
        let (line, &(time, result)) = (place.line, animal.samples().get(place.part)?);
        Some(Sample {
            time,
            result,
            line,
            column: place.column?,
        })
    })
}

impl Rewrite for SampledTrial {
    /// An animal that now dies later, or not at all, is sampled when its penmates were.
    fn rows<'a>(&self, drawn: &Self, sheet: &Sheet<'a>, _: &mut Stream) -> Option<Vec<Row<'a>>> {
        let all = || (sheet.table.units.iter().flatten().zip(self.animals())).flat_map(samples);
        // The file's own word serves where it has one. Measured values are not made up.
        let words = WORDS.map(|(result, usual)| {
            let alike = all().filter(|sample| sample.result == result);
            let cells: BTreeSet<&str> = alike.map(|it| sheet.cell(it.line, it.column)).collect();
            (
                result,
                cells
                    .first()
                    .filter(|_| cells.len() == 1)
                    .map_or(usual, |own| own),
            )
        });
        let columns: BTreeSet<usize> = all().map(|sample| sample.column).collect();
        let is_long = sheet
            .column("status")
            .is_some_and(|status| columns.contains(&status));
        let of_time = sheet.column("time");

        let (mut rows, mut drawn) = (Vec::new(), drawn.animals());
        for (entries, pen) in sheet.table.units.iter().zip(self.pens()) {
            let animals = || entries.iter().zip(pen.animals());
            let by_time = |sample: Sample| (sample.time.to_bits(), sample);
            let of_pen: BTreeMap<_, _> = animals().flat_map(samples).map(by_time).collect();
            // Combined series give a time several columns.
            let mut series = BTreeMap::<_, BTreeSet<usize>>::new();
            for (time, sample) in animals().flat_map(samples).map(by_time) {
                series.entry(time).or_default().insert(sample.column);
            }
            for (entry, animal) in animals() {
                let own: BTreeMap<_, _> = samples((entry, animal)).map(by_time).collect();
                // Of an animal's several rows, the first is sure to have its id.
                let (mut wide, last) = (sheet.row(entry.1.first()?.line), entry.1.last()?.line);
                samples((entry, animal)).for_each(|it| wide.1[it.column] = "".into());
                if let Some(exit) = own.values().find(|it| it.result.is_final()) {
                    clear_after_exit(
                        &mut wide,
                        sheet.cell(exit.line, exit.column),
                        &columns,
                        sheet,
                    );
                }
                for (time, result) in drawn.next()?.samples() {
                    let word = words.iter().find(|word| word.0 == *result)?.1;
                    let real = own.get(&time.to_bits());
                    let model = real.or(of_pen.get(&time.to_bits()))?;
                    if is_long {
                        let mut row = sheet.row(real.map_or(last, |it| it.line));
                        set(&mut row.1, of_time, sheet.cell(model.line, of_time?));
                        row.1[model.column] = word.into();
                        rows.push(row);
                    } else {
                        let columns = series.get(&time.to_bits())?.iter();
                        columns.for_each(|&column| wide.1[column] = word.into());
                    }
                }
                // An animal without samples still counts in its pen.
                rows.extend((!is_long || own.is_empty()).then_some(wide));
            }
        }
        Some(rows)
    }
}

/// Sheets often repeat the word for an `exit` to the end of the row.
fn clear_after_exit(row: &mut Row<'_>, exit: &str, samples: &BTreeSet<usize>, sheet: &Sheet<'_>) {
    for (column, cell) in row.1.iter_mut().enumerate() {
        let is_repeat =
            cell == exit && exit.parse::<f64>().is_err() && Some(&column) > samples.last();
        if samples.contains(&column)
            || (is_repeat && !sheet.table.unused.contains(&sheet.table.names[column]))
        {
            *cell = "".into();
        }
    }
}
