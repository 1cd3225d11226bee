//! The time of day after a date.

use jiff::civil::Time;

use crate::text::{is_digits, split_while};

/// Splits before the hour, which is the number in front of the first colon.
pub(super) fn split_clock(text: &str) -> (&str, Option<&str>) {
    let Some(colon) = text.find(':') else {
        return (text, None);
    };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    match colon - day.len() {
        // SAS joins the year to the hour: 01FEB2020:10:30:00.
        4 => (&text[..colon], Some(&text[colon + 1..])),
        _ => (day, Some(&text[day.len()..])),
    }
}

/// `9:30`, `09:30:15.25`, `9:30 pm` or `09:30+01:00`, as milliseconds and an offset.
pub(super) fn parse_clock(text: &str) -> Option<(i32, Option<i16>)> {
    let (clock, suffix) = split_while(text, |c| matches!(c, '0'..='9' | ':' | '.' | ','));
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let number = |part: &str| part.parse::<i8>().ok().filter(|_| part.len() <= 2);
    let mut parts = clock.split(':').map(number);
    let (mut hour, minute, second) = (parts.next()??, parts.next()??, parts.next());
    if parts.next().is_some() || !is_digits(fraction) || (second.is_none() && !fraction.is_empty())
    {
        return None;
    }
    let second = second.unwrap_or(Some(0))?;
    let worth = |(digit, unit): (u8, i32)| i32::from(digit - b'0') * unit;
    let milli: i32 = fraction.bytes().zip([100, 10, 1]).map(worth).sum();
    let suffix = suffix.to_ascii_lowercase().replace([' ', '.'], "");
    let mut zone = suffix.as_str();
    if let Some((half @ ("am" | "pm"), rest)) = zone.split_at_checked(2) {
        let noon = if half == "pm" { 12 } else { 0 };
        hour = (1..=12).contains(&hour).then_some(hour % 12 + noon)?;
        zone = rest;
    }
    if (hour, minute, second, milli) != (24, 0, 0, 0) {
        Time::new(hour, minute, second, 0).ok()?;
    }
    let seconds = (i32::from(hour) * 60 + i32::from(minute)) * 60 + i32::from(second);
    match zone {
        "" => Some((seconds * 1000 + milli, None)),
        _ => Some((seconds * 1000 + milli, Some(parse_offset(zone)?))),
    }
}

/// Names such as CST mean several zones, so only UTC and offsets from it are read.
fn parse_offset(zone: &str) -> Option<i16> {
    let after = |name| zone.strip_prefix(name);
    let offset = after("z").or(after("utc")).or(after("gmt")).unwrap_or(zone);
    let (sign, digits) = match offset.split_at_checked(1) {
        Some(("+", digits)) => (1, digits),
        Some(("-", digits)) => (-1, digits),
        _ => return offset.is_empty().then_some(0),
    };
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let part = |text: &str| text.parse::<i16>().ok().filter(|_| is_digits(text));
    let (hours, minutes) = (part(hours)?, part(minutes)?);
    (hours <= 14 && minutes <= 59).then(|| sign * (hours * 60 + minutes))
}
