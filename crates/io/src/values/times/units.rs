//! The units that headers give for times.

use crate::error::Result;
use crate::table::{Audit, Column};
use crate::text::{fold, is_among};

const UNITS: [&str; 7] = [
    "seconds sec secs",
    "minutes minute min mins",
    "hours hour hr hrs h hpi stunden heures horas uren",
    "days day d dpi dpc tage jours días dias dagen",
    "weeks week wk wks w wochen semaines semanas weken",
    "months month",
    "years year yr yrs",
];

/// The unit that a column's header names, or else the row below it.
fn unit_of(column: &Column) -> Option<&'static str> {
    let text = fold(&format!("{} {}", column.name(), column.unit));
    let bracketed = text.find(['(', '[']).map_or("", |start| &text[start..]);
    let mut words = (bracketed.split(|c: char| !c.is_alphabetic()))
        .chain(text.rsplit(|c: char| !c.is_alphabetic()));
    let names = words.find_map(|word| UNITS.iter().find(|names| is_among(word, names)))?;
    names.split(' ').next()
}

/// Refuses columns of numbers in different units.
pub(super) fn check(columns: &[&Column], audit: &Audit) -> Result<()> {
    let mut units = (columns.iter()).filter_map(|column| Some((column, unit_of(column)?)));
    let Some((first, unit)) = units.next() else {
        return Ok(());
    };
    match units.find(|(_, other)| *other != unit) {
        Some((second, other)) => Err(audit.error(format!(
            "the header says that column {first} is in {unit}, but {second} in {other}; give all times in one unit, and correct the header"
        ))),
        None => Ok(()),
    }
}
