//! The time of day after a date.

use jiff::civil::Time;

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
    let end = text
        .find(|c: char| !c.is_ascii_digit() && !matches!(c, ':' | '.' | ','))
        .unwrap_or(text.len());
    let (clock, fraction) = text[..end]
        .split_once(['.', ','])
        .unwrap_or((&text[..end], ""));
    let mut parts = clock
        .split(':')
        .map(|part| part.parse::<i8>().ok().filter(|_| part.len() <= 2));
    let (mut hour, minute, second) = (parts.next()??, parts.next()??, parts.next());
    if parts.next().is_some()
        || !fraction.bytes().all(|byte| byte.is_ascii_digit())
        || (second.is_none() && !fraction.is_empty())
    {
        return None;
    }
    let second = second.unwrap_or(Some(0))?;
    let milli = fraction
        .bytes()
        .zip([100, 10, 1])
        .map(|(digit, unit)| i32::from(digit - b'0') * unit)
        .sum::<i32>();
    let suffix = text[end..].to_ascii_lowercase().replace([' ', '.'], "");
    let mut zone = suffix.as_str();
    if let Some((half @ ("am" | "pm"), rest)) = zone.split_at_checked(2) {
        hour = (1..=12)
            .contains(&hour)
            .then_some(hour % 12 + if half == "pm" { 12 } else { 0 })?;
        zone = rest;
    }
    if (hour, minute, second, milli) != (24, 0, 0, 0) {
        Time::new(hour, minute, second, 0).ok()?;
    }
    let seconds = (i32::from(hour) * 60 + i32::from(minute)) * 60 + i32::from(second);
    let offset = if zone.is_empty() {
        None
    } else {
        Some(parse_offset(zone)?)
    };
    Some((seconds * 1000 + milli, offset))
}

/// Names such as CST mean several zones, so only UTC and offsets from it are read.
fn parse_offset(zone: &str) -> Option<i16> {
    let offset = ["z", "utc", "gmt"]
        .iter()
        .find_map(|name| zone.strip_prefix(name))
        .unwrap_or(zone);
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
    let part = |text: &str, most: u8| {
        text.parse::<u8>()
            .ok()
            .filter(|&value| value <= most && !text.starts_with('+'))
    };
    Some(sign * (i16::from(part(hours, 14)?) * 60 + i16::from(part(minutes, 59)?)))
}
