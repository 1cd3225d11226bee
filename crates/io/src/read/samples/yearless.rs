//! Headers that are a day and a month, such as `0420`, `20.04` or `20 Apr`.

use crate::literal::{is_date, split_halves};
use crate::values::extent;

/// Plain numbers may read as dates too, but then lie further apart than this many days.
const LONGEST_PAUSE: i16 = 21;

/// Whether a header, or its part from the first digit on, would be a date if it had a year.
pub(super) fn lacks_year(header: &str) -> bool {
    let digits = header.trim_start_matches(|c: char| !c.is_ascii_digit());
    is_date(&format!("{header} 00")) || is_date(&format!("{digits} 00"))
}

/// Whether these numbers are dates whose distances are not those of the numbers.
pub(super) fn are_misread_dates(numbers: &[(&str, f64)]) -> bool {
    let halves: Option<Vec<_>> = numbers.iter().map(|it| split_halves(it.0)).collect();
    let Some(halves) = halves else {
        return false;
    };
    let is_padded = halves.iter().any(|(first, _)| first.starts_with('0'));
    // As a number, 5.10 is written 5.1.
    let width = halves.iter().map(|it| it.1.len()).max().unwrap_or(0);
    let pauses = |(day_first, width): (bool, usize)| {
        let day_of_year = |(first, second): &(&str, &str)| {
            let a = first.parse().ok()?;
            let b = format!("{second:0<width$}").parse().ok()?;
            let (month, day) = if day_first { (b, a) } else { (a, b) };
            Some(jiff::civil::Date::new(2000, month, day).ok()?.day_of_year())
        };
        let mut days: Vec<i16> = halves.iter().map(day_of_year).collect::<Option<_>>()?;
        days.sort_unstable();
        // The trial may cross New Year, so it starts after the longest pause.
        days.push(days.first()? + 366);
        let mut pauses: Vec<i16> = days.windows(2).map(|pair| pair[1] - pair[0]).collect();
        pauses.sort_unstable();
        pauses.pop();
        (is_padded || *pauses.last()? <= LONGEST_PAUSE).then_some(pauses)
    };
    let (least, most) = extent(numbers.iter().map(|number| number.1));
    let span = most - least;
    let readings = [(true, 0), (false, 0), (true, width), (false, width)].map(pauses);
    // Within one month, the numbers may be spaced as the dates are.
    let differs = |pauses: &Vec<i16>| (f64::from(pauses.iter().sum::<i16>()) - span).abs() > 1e-6;
    readings.iter().any(Option::is_some) && readings.iter().flatten().all(differs)
}
