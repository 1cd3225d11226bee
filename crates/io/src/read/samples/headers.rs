//! The columns of a wide sheet that hold samples, and the times in their headers.

use super::reading::SampleReading;
use super::yearless::{are_misread_dates, lacks_year};
use crate::error::Result;
use crate::literal::is_date;
use crate::table::{Audit, Column, Table};
use crate::text::{fold, is_among, option, quoted, quoted_list, split_while};
use crate::values::header_times;

/// Words that make a header a sampling day, and nothing else. R puts `X` before a number.
const DAY_WORDS: &str = "day days d dpi dpc dpe daypi daypc";
const CURE: &str = "rename it, or pick out the columns of samples as in `--sample-columns 'day*'`";

/// A header that holds one time.
struct Heading {
    position: usize,
    name: String,
    /// The words around the time; empty if they only say that it is a day.
    family: String,
    time: Time,
}

enum Time {
    Date(String),
    /// Its digits, its size, and whether a hyphen stands before it, which may or may not be a minus.
    Number(String, f64, bool),
}

/// The columns of samples with their times.
pub(super) fn sample_columns(
    table: &mut Table,
    reading: &SampleReading,
    audit: &mut Audit,
) -> Result<Vec<(f64, Column)>> {
    let (pattern, combines) = (reading.pattern.as_deref(), reading.combine.is_some());
    let mut headings = Vec::new();
    for (position, name) in table.others() {
        let folded = fold(&name);
        let Some(text) = pattern.map_or(Some(folded.as_str()), |it| inside(&folded, it)) else {
            continue;
        };
        let found = parse(text).map_err(|()| match lacks_year(text) {
            true => audit.error(without_year(&name)),
            false => audit.error(format!(
                "the header {} holds two numbers, so its time is not clear; {CURE}",
                quoted(&name)
            )),
        })?;
        headings.extend(found.map(|(family, time)| Heading {
            position,
            name,
            family,
            time,
        }));
    }
    keep_series(&mut headings, combines, audit)?;
    if headings.len() < 2 {
        return Err(audit.error(match pattern {
            Some(pattern) => format!("fewer than two headers match {}, with a time in the place of the *; the columns are {}", option("--sample-columns", pattern), quoted_list(table.names())),
            None => format!("the samples were not found among {}. Give each sampling time a column with its number or date in the header, such as day3; or give one row a sample, naming its columns with `--column time=NAME` and `--column status=NAME`", quoted_list(table.names())),
        }));
    }
    let mut timed: Vec<_> = times(&headings, audit)?.into_iter().zip(headings).collect();
    timed.sort_by(|a, b| a.0.total_cmp(&b.0));
    for ((time, first), (next, second)) in timed.iter().zip(&timed[1..]) {
        // pandas and R number the second column of one name in this way.
        let is_copy = second.name == format!("{}.1", first.name)
            && !timed.iter().any(|it| it.1.name.ends_with(".2"));
        if (time == next && (!combines || first.name == second.name)) || is_copy {
            return Err(audit.error(format!(
                "columns {} ({}) and {} ({}) give each animal two results for one time; keep one",
                first.position + 1,
                quoted(&first.name),
                second.position + 1,
                quoted(&second.name)
            )));
        }
    }
    let take = |(time, heading): (f64, Heading)| {
        Some((time, table.take_other(heading.position, "status")?))
    };
    Ok(timed.into_iter().filter_map(take).collect())
}

fn without_year(header: &str) -> String {
    format!(
        "the header {} looks like a day and a month without the year; write the sampling times like 2024-04-20 or day3",
        quoted(header)
    )
}

fn inside<'a>(name: &'a str, pattern: &str) -> Option<&'a str> {
    let (before, after) = pattern.split_once('*')?;
    let rest = name.strip_prefix(&fold(before))?;
    Some(rest.strip_suffix(&fold(after))?.trim())
}

/// The family and time of a header, if it has a number. Two numbers are an error.
fn parse(text: &str) -> Result<Option<(String, Time)>, ()> {
    let Some(start) = text.find(|c: char| c.is_ascii_digit()) else {
        return Ok(None);
    };
    let family = |before: &str, after: &str| {
        let is_prefix = before.starts_with('x') && !before[1..].contains(char::is_alphabetic);
        let mut words = [if is_prefix { "" } else { before }, after].concat();
        words.retain(char::is_alphabetic);
        match is_among(&words, DAY_WORDS) {
            true => String::new(),
            false => words,
        }
    };
    let (before, rest) = text.split_at(start);
    for (before, date) in [("", text), (before, rest)] {
        if is_date(date) && date.parse::<f64>().is_err() {
            return Ok(Some((family(before, ""), Time::Date(date.into()))));
        }
    }
    let (number, _) = split_while(rest, |c| matches!(c, '0'..='9' | '.' | ','));
    let digits = number.trim_end_matches(['.', ',']);
    let after = &rest[digits.len()..];
    if after.contains(|c: char| c.is_ascii_digit()) {
        return Err(());
    }
    if digits.len() == 8 && digits.starts_with("20") && !digits.contains(['.', ',']) {
        return Ok(Some((family(before, after), Time::Date(digits.into()))));
    }
    let number = digits.replace(',', ".").parse().map_err(|_| ())?;
    let time = Time::Number(digits.into(), number, before.ends_with('-'));
    Ok(Some((family(before, after), time)))
}

/// Leaves out single columns such as `weight_d0`, and refuses two series unless they are to be combined.
fn keep_series(headings: &mut Vec<Heading>, combines: bool, audit: &mut Audit) -> Result<()> {
    let names_month = |it: &&Heading| {
        lacks_year(&it.name) && matches!(&it.time, Time::Number(digits, ..) if digits.len() <= 2)
    };
    let mut dates = headings.iter().filter(names_month);
    // Each month's name would start a series of its own.
    if let Some(first) = dates.next()
        && dates.any(|other| other.family != first.family)
    {
        return Err(audit.error(without_year(&first.name)));
    }
    let mut families: Vec<&Heading> = headings.iter().collect();
    families.sort_by_key(|heading| &heading.family);
    let families = families.chunk_by(|a, b| a.family == b.family);
    let (series, single): (Vec<_>, Vec<_>) = families.partition(|family| family.len() > 1);
    if combines && series.len() > 1 {
        audit.assumed(format!(
            "`--combine` joined the series of columns that start with {}. If one holds no samples, pick out the others with `--sample-columns`.",
            quoted_list(series.iter().map(|family| &family[0].name))
        ));
    } else if let [first, second, ..] = series[..] {
        return Err(audit.error(format!(
            "the headers {} and {} start two series of columns; say which holds the samples, with a * for the time, as in `--sample-columns 'day*'`, or join them with `--combine any`",
            quoted(&first[0].name),
            quoted(&second[0].name)
        )));
    }
    let kept: Vec<String> = series.iter().map(|it| it[0].family.clone()).collect();
    if let (Some(family), false) = (series.first(), single.is_empty()) {
        audit.assumed(format!(
            "Headers like {} were read as sampling times, but not {}. If a column of samples is among those, name it like the others.",
            quoted(&family[0].name),
            quoted_list(single.iter().map(|family| &family[0].name))
        ));
    }
    headings.retain(|heading| kept.contains(&heading.family));
    Ok(())
}

fn times(headings: &[Heading], audit: &mut Audit) -> Result<Vec<f64>> {
    let (mut dates, mut numbers, mut written) = (Vec::new(), Vec::new(), Vec::new());
    // Numbers such as 240420 may be dates, which is decided as for a column of times.
    let are_long = headings.iter().all(|heading| match &heading.time {
        Time::Date(date) => date.parse::<u64>().is_ok(),
        Time::Number(digits, ..) => digits.len() >= 5 && digits.parse::<u64>().is_ok(),
    });
    for heading in headings {
        match &heading.time {
            Time::Number(digits, size, hyphen) if !are_long => {
                numbers.push((*size, *hyphen, heading));
                written.push((digits.as_str(), *size));
            }
            Time::Date(date) | Time::Number(date, ..) => dates.push((date.as_str(), heading)),
        }
    }
    if let (Some((_, date)), Some((.., number))) = (dates.first(), numbers.first()) {
        return Err(audit.error(format!(
            "the header {} is a date, but {} is a number; write all sampling times one way",
            quoted(&date.name),
            quoted(&number.name)
        )));
    }
    if numbers.is_empty() {
        let texts: Vec<&str> = dates.iter().map(|(date, _)| *date).collect();
        let days = header_times(&texts, audit)?.columns.concat();
        let day = |(day, heading): (Option<f64>, &Heading)| {
            let name = quoted(&heading.name);
            day.ok_or_else(|| audit.error(format!("the header {name} is no valid date; {CURE}")))
        };
        return days.into_iter().zip(headings).map(day).collect();
    }
    if audit.options.decimal_mark.is_none() && are_misread_dates(&written) {
        let fault = without_year(&headings[0].name);
        return Err(audit.error(fault + ", or give `--decimal point` if they are plain numbers"));
    }
    // In `day-1, day-2` the hyphen joins, and in `day-1, day0` it is a minus.
    let joins = numbers.iter().all(|(_, hyphen, _)| *hyphen);
    let signed = |&(size, hyphen, _): &(f64, bool, &Heading)| match hyphen && !joins {
        true => 0.0 - size,
        false => size,
    };
    Ok(numbers.iter().map(signed).collect())
}
