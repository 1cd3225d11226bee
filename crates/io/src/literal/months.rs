//! The words in a date.

use crate::text::is_among;

/// In English, French, German, Dutch, Spanish, Italian and Portuguese.
const MONTHS: [&str; 12] = [
    "january janvier januari jänner enero gennaio janeiro",
    "february février fevrier februari febrero febbraio fevereiro",
    "march mars märz mrz maart mrt marzo março",
    "april avril abril aprile",
    "may mai mei mayo maggio maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august août aout augustus agosto",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december décembre decembre dezember diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// Words that say nothing about the date.
const FILLERS: &str = "t st nd rd th er of at de 年 月 日 년 월 일";

pub(super) fn is_filler(word: &str) -> bool {
    let abbreviates =
        |day: &str| (day.get(..word.len())).is_some_and(|it| it.eq_ignore_ascii_case(word));
    is_among(word, FILLERS) || (word.len() >= 3 && WEEKDAYS.split(' ').any(abbreviates))
}

/// The only month whose name starts with these three or more letters.
pub(super) fn month_number(word: &str) -> Option<i16> {
    let word = word.to_lowercase();
    let names_it = |names: &str| {
        word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(&word))
    };
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| names_it(names));
    let (month, _) = months.next()?;
    months.next().is_none().then_some(month)
}
