//! Days of onset in households.

use epifit_events::{OnsetData, OnsetStatus};
use epifit_io::Place;
use epifit_simulate::Stream;

use super::{Rewrite, Row, Sheet, answers, set};

impl Rewrite for OnsetData {
    fn rows<'a>(&self, drawn: &Self, sheet: &Sheet<'a>, _: &mut Stream) -> Option<Vec<Row<'a>>> {
        let entries = sheet.table.units.iter().flatten();
        let places: Vec<&Place> = entries.flat_map(|entry| &entry.1).collect();
        let [onset, start, end, infected] =
            ["onset", "start", "end", "infected"].map(|role| sheet.column(role));
        let [earliest, latest] = ["onset_earliest", "onset_latest"].map(|role| sheet.column(role));
        // An empty column of answers was not read, and stays empty.
        let infected =
            infected.filter(|&at| places.iter().any(|it| !sheet.cell(it.line, at).is_empty()));
        let old = |place: &Place| self.records()[place.part];
        let example = |status: OnsetStatus, column: Option<usize>| {
            let place = places.iter().find(|place| old(place).status() == status)?;
            Some(sheet.cell(place.line, column?))
        };
        let dated = || {
            places
                .iter()
                .filter_map(|place| Some((place, old(place).onset()?)))
        };
        let of_dated = dated().find(|(place, _)| !old(place).is_index());
        let [no, yes] = answers([
            example(OnsetStatus::Escaped, infected),
            example(OnsetStatus::Undated, infected)
                .or(of_dated.and_then(|(place, _)| Some(sheet.cell(place.line, infected?)))),
        ]);
        let blanks =
            [OnsetStatus::Escaped, OnsetStatus::Undated].map(|it| example(it, onset).unwrap_or(""));
        let spell = |day: i32, form: DateForm| match sheet.notes.date_of(day.into()) {
            Some(date) => form.of(&date),
            None => day.to_string(),
        };
        let is_of_file = |&form: &DateForm| {
            dated().all(|(place, day)| {
                onset.is_some_and(|at| sheet.cell(place.line, at) == spell(day, form))
            })
        };
        let form = DateForm::all().find(is_of_file).unwrap_or(DateForm::ISO);

        let row = |place: &&Place| {
            let (mut row, new) = (sheet.row(place.line), drawn.records().get(place.part)?);
            // Whoever had no known outcome has none again.
            let new = if old(place).status() == OnsetStatus::Unknown {
                old(place)
            } else {
                *new
            };
            if (new.status(), new.onset_between())
                != (old(place).status(), old(place).onset_between())
            {
                set(&mut row.1, earliest, "");
                set(&mut row.1, latest, "");
                let has_escaped = new.status() == OnsetStatus::Escaped;
                set(&mut row.1, onset, blanks[usize::from(!has_escaped)]);
                set(&mut row.1, infected, if has_escaped { no } else { yes });
            }
            let between = new.onset_between();
            for (column, day) in [
                (onset, new.onset()),
                (start, new.start()),
                (end, new.end()),
                (earliest, between.0),
                (latest, between.1),
            ] {
                if let Some(day) = day {
                    set(&mut row.1, column, spell(day, form));
                }
            }
            Some(row)
        };
        places.iter().map(row).collect()
    }
}

/// A way to write dates in numbers. The file's own is kept, since it tells how to read `--until`.
#[derive(Clone, Copy)]
struct DateForm {
    /// Of the year (0), the month (1) and the day (2).
    order: [usize; 3],
    separator: &'static str,
    has_zeros: bool,
    has_century: bool,
}

impl DateForm {
    const ISO: Self = Self {
        order: [0, 1, 2],
        separator: "-",
        has_zeros: true,
        has_century: true,
    };

    fn all() -> impl Iterator<Item = Self> {
        let orders = [[0, 1, 2], [2, 1, 0], [1, 2, 0]].into_iter();
        let styles =
            orders.flat_map(|order| ["-", "/", ".", ""].map(|separator| (order, separator)));
        styles.flat_map(|(order, separator)| {
            [(true, true), (false, true), (true, false), (false, false)].map(
                |(has_zeros, has_century)| Self {
                    order,
                    separator,
                    has_zeros,
                    has_century,
                },
            )
        })
    }

    fn of(self, iso: &str) -> String {
        let parts: Vec<&str> = iso.splitn(3, '-').collect();
        let part = |place: usize| match (place, parts.get(place).copied().unwrap_or("")) {
            (0, year) if !self.has_century => year.get(2..).unwrap_or(year),
            (1.., number) if !self.has_zeros => number.trim_start_matches('0'),
            (_, number) => number,
        };
        self.order.map(part).join(self.separator)
    }
}
