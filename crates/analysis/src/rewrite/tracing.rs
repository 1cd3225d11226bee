//! Chains of transmission, and pairs of events.

use epifit_events::{ChainData, ChainRecords, DelayData, EventPair};
use epifit_simulate::Stream;

use super::{Rewrite, Row, Sheet, answers, set};

/// The line of the table that a row of the checked data came from.
fn line(sheet: &Sheet, row: usize) -> Option<usize> {
    Some(sheet.table.units.get(row)?.first()?.1.first()?.line)
}

/// A copy of that line for one case, cluster or pair.
fn copy<'a>(sheet: &Sheet<'a>, row: usize) -> Option<Row<'a>> {
    let mut row = sheet.row(line(sheet, row)?);
    set(&mut row.1, sheet.column("count"), "1");
    Some(row)
}

fn spell(sheet: &Sheet, time: f64) -> String {
    (sheet.notes.date_of(time)).unwrap_or_else(|| time.to_string())
}

impl Rewrite for ChainData {
    fn rows<'a>(&self, drawn: &Self, sheet: &Sheet<'a>, _: &mut Stream) -> Option<Vec<Row<'a>>> {
        let origins = drawn.origins().iter();
        let mut rows: Vec<Row> = origins
            .map(|&row| copy(sheet, row))
            .collect::<Option<_>>()?;
        let mut put =
            |row: usize, role: &str, text: String| set(&mut rows[row].1, sheet.column(role), text);
        match (self.records(), drawn.records()) {
            (_, ChainRecords::Offspring(all)) => {
                (all.iter().enumerate())
                    .for_each(|(row, it)| put(row, "offspring", it.0.to_string()));
            }
            (ChainRecords::Clusters(old), ChainRecords::Clusters(all)) => {
                let word = |is_ongoing: bool| {
                    let row = old.iter().position(|it| it.is_ongoing == is_ongoing)?;
                    Some(sheet.cell(line(sheet, row)?, sheet.column("ongoing")?))
                };
                let words = answers([false, true].map(word));
                for (row, cluster) in all.iter().enumerate() {
                    (!cluster.is_ongoing || sheet.column("ongoing").is_some()).then_some(())?;
                    put(row, "size", cluster.size.to_string());
                    put(
                        row,
                        "ongoing",
                        words[usize::from(cluster.is_ongoing)].into(),
                    );
                }
            }
            (_, ChainRecords::Cases(cases, links)) => {
                for (row, case) in cases.iter().enumerate() {
                    put(row, "id", case.id.clone());
                    put(row, "infector", String::new());
                    put(
                        row,
                        "onset",
                        case.onset
                            .map_or(String::new(), |onset| spell(sheet, onset)),
                    );
                }
                (links.iter()).for_each(|&(from, to)| put(to, "infector", cases[from].id.clone()));
                // New cases keep the order in which they were drawn.
                (rows.iter_mut().enumerate()).for_each(|(place, row)| row.0 = place);
            }
            _ => return None,
        }
        Some(rows)
    }
}

impl Rewrite for DelayData {
    fn rows<'a>(&self, drawn: &Self, sheet: &Sheet<'a>, _: &mut Stream) -> Option<Vec<Row<'a>>> {
        let roles = [
            ["from", "from_earliest", "from_latest"],
            ["to", "to_earliest", "to_latest"],
        ];
        let (columns, steps) = (
            roles.map(|own| own.map(|role| sheet.column(role))),
            self.steps(),
        );
        let is_read = |column: &usize| !sheet.table.unused.contains(&sheet.table.names[*column]);
        let delay = sheet.column("delay").filter(is_read);
        let row = |(&origin, pair): (&usize, &EventPair)| {
            let (line, mut cells) = copy(sheet, origin)?;
            set(&mut cells, delay, pair.second().0.to_string());
            // Both events are spelt anew, so that the file keeps one form of date.
            for (event, (start, end)) in [pair.first(), pair.second()]
                .into_iter()
                .enumerate()
                .filter(|_| delay.is_none())
            {
                for (column, time) in
                    columns[event]
                        .into_iter()
                        .zip([start, start, end - steps[event]])
                {
                    let column = column.filter(|&column| !cells[column].is_empty());
                    set(&mut cells, column, spell(sheet, time));
                }
            }
            Some((line, cells))
        };
        drawn.origins().iter().zip(drawn.pairs()).map(row).collect()
    }
}
