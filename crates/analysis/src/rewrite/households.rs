//! Final outcomes, in a table of people or of counts.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use epifit_events::{Household, HouseholdCell, HouseholdData, HouseholdMembers};
use epifit_io::{Entry, Place};
use epifit_simulate::Stream;

use super::{Rewrite, Row, Sheet, answers, set};

impl Rewrite for HouseholdMembers {
    fn rows<'a>(
        &self,
        drawn: &Self,
        sheet: &Sheet<'a>,
        stream: &mut Stream,
    ) -> Option<Vec<Row<'a>>> {
        let cells = drawn.households().iter().map(Household::cell);
        let mut outcomes = cells.flat_map(each_outcome);
        let mut units = Cow::from(&sheet.table.units);
        if !has_index(self) || has_index(drawn) {
            return rows(sheet, &units, |_| outcomes.next(), stream);
        }
        // The fit took the index cases for any others, so they are drawn too and lose their mark.
        for (entries, household) in units.to_mut().iter_mut().zip(self.households()) {
            let places = entries.iter_mut().flat_map(|entry| &mut entry.1);
            for place in places.filter(|place| household.cell().infectives()[place.part] > 0) {
                (place.column, place.is_positive) = (sheet.column("infected"), true);
            }
        }
        let mut rows = rows(sheet, &units, |_| outcomes.next(), stream)?;
        (rows.iter_mut()).for_each(|row| set(&mut row.1, sheet.column("index"), ""));
        Some(rows)
    }
}

impl Rewrite for HouseholdData {
    /// Households of one composition are alike, so their outcomes are dealt at random.
    fn rows<'a>(
        &self,
        drawn: &Self,
        sheet: &Sheet<'a>,
        stream: &mut Stream,
    ) -> Option<Vec<Row<'a>>> {
        fn composition(cell: &HouseholdCell) -> [&[usize]; 3] {
            [cell.susceptibles(), cell.infectives(), cell.tested()]
        }
        let mut piles = BTreeMap::<_, Vec<_>>::new();
        for cell in drawn.cells() {
            piles
                .entry(composition(cell))
                .or_default()
                .extend(each_outcome(cell));
        }
        piles.values_mut().for_each(|pile| stream.shuffle(pile));
        let next = |cell: usize| piles.get_mut(&composition(&self.cells()[cell]))?.pop();
        rows(sheet, &sheet.table.units, next, stream)
    }
}

fn has_index(study: &HouseholdMembers) -> bool {
    let mut cells = study.households().iter().map(Household::cell);
    cells.any(|cell| cell.infectives().iter().any(|&count| count > 0))
}

/// The numbers infected in each household of a cell, which a pool leaves open.
fn each_outcome(cell: &HouseholdCell) -> impl Iterator<Item = &[usize]> {
    let known = cell
        .outcomes()
        .iter()
        .filter(|_| cell.outcomes().len() == 1);
    known.flat_map(|outcome| std::iter::repeat_n(&outcome[..], cell.count()))
}

/// `next` gives the outcome of one more household of a unit.
fn rows<'a, 'b>(
    sheet: &Sheet<'a>,
    units: &[Vec<Entry>],
    mut next: impl FnMut(usize) -> Option<&'b [usize]>,
    stream: &mut Stream,
) -> Option<Vec<Row<'a>>> {
    let mut drawn = Vec::new();
    for (unit, entries) in units.iter().enumerate() {
        for entry in entries {
            let mut counts = BTreeMap::new();
            for _ in 0..entry.0 {
                *counts.entry(next(unit)?).or_insert(0) += 1;
            }
            drawn.extend(
                counts
                    .into_iter()
                    .map(|(outcome, count)| ((count, entry.1.clone()), outcome)),
            );
        }
    }
    Some(match sheet.table.has_counts {
        true => tabulated(sheet, drawn),
        false => people(sheet, drawn, stream),
    })
}

fn people<'a>(
    sheet: &Sheet<'a>,
    drawn: Vec<(Entry, &[usize])>,
    stream: &mut Stream,
) -> Vec<Row<'a>> {
    let words = answers([false, true].map(|answer| {
        let places = drawn.iter().flat_map(|((_, places), _)| places);
        let alike = places.filter(|place| place.is_positive == answer);
        let mut words = alike.filter_map(|place| Some(sheet.cell(place.line, place.column?)));
        words.find(|word| !(answer && word.is_empty()))
    }));
    let mut rows = Vec::new();
    for ((_, mut members), outcome) in drawn {
        let mut left = outcome.to_vec();
        stream.shuffle(&mut members);
        for Place {
            line, column, part, ..
        } in members
        {
            let (mut row, is_positive) = (sheet.row(line), column.is_some() && left[part] > 0);
            left[part] -= usize::from(is_positive);
            set(&mut row.1, column, words[usize::from(is_positive)]);
            rows.push(row);
        }
    }
    rows
}

/// Rows that differ in nothing but their outcome stand together, and equal ones are added up.
fn tabulated<'a>(sheet: &Sheet<'a>, mut drawn: Vec<(Entry, &[usize])>) -> Vec<Row<'a>> {
    let [of_count, of_pool, of_total] =
        ["count", "pool", "infected"].map(|role| sheet.column(role));
    let (mut first_lines, mut table) = (HashMap::new(), BTreeMap::new());
    drawn.sort_by_key(|((_, places), _)| places[0].line);
    for ((count, places), outcome) in drawn {
        let (line, mut cells) = sheet.row(places[0].line);
        let outcomes = places.iter().map(|place| place.column);
        for column in outcomes.chain([of_count, of_pool, of_total]) {
            set(&mut cells, column, "");
        }
        let first = match of_count {
            Some(_) => *first_lines.entry(cells.clone()).or_insert(line),
            None => line,
        };
        set(
            &mut cells,
            of_total,
            outcome.iter().sum::<usize>().to_string(),
        );
        for place in places {
            set(&mut cells, place.column, outcome[place.part].to_string());
        }
        table.entry((first, outcome)).or_insert((cells, 0)).1 += count;
    }
    let mut rows = Vec::new();
    for ((line, _), (mut cells, count)) in table {
        set(&mut cells, of_count, count.to_string());
        let copies = of_count.map_or(count, |_| 1);
        rows.extend(std::iter::repeat_n((line, cells), copies));
    }
    rows
}
