//! One date, date-time or week, as people and programs write it.

use jiff::SignedDuration;
use jiff::civil::{Date, ISOWeekDate, Weekday, date};

use super::clock::{parse_clock, split_clock};
use super::months::{is_filler, month_number};
use super::numeral::Numeral;
use crate::options::DateOrder;
use crate::text::{is_among, is_digits, plain, split_while};

pub(crate) const DAY_MILLIS: i64 = 86_400_000;
const EPOCH: Date = date(1970, 1, 1);

/// A date as written, whose numbers may still be read in more than one order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp {
    numbers: [Number; 3],
    layout: Layout,
    millis_of_day: i32,
    /// Minutes ahead of UTC.
    pub offset: Option<i16>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// A month's name or a long year shows the order.
    Known(DateOrder),
    /// `21-Mar-01`: the day or the year comes first.
    MonthBetween,
    Open,
    /// The ISO year, week and weekday, which is 0 for the whole week.
    Week,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
struct Number {
    value: i16,
    digits: u8,
}

impl Number {
    fn new(digits: &str) -> Option<Self> {
        let is_short = digits.len() <= 4 && is_digits(digits);
        Some(Self {
            value: digits.parse().ok().filter(|_| is_short)?,
            digits: digits.len() as u8,
        })
    }
}

impl Stamp {
    pub fn parse(text: &str) -> Option<Self> {
        let text = plain(text);
        let (day, clock) = split_clock(&text);
        let (numbers, layout) = parse_day(day).or_else(|| parse_week(day))?;
        let (millis_of_day, offset) = clock.map_or(Some((0, None)), parse_clock)?;
        Some(Self {
            numbers,
            layout,
            millis_of_day,
            offset,
        })
    }

    /// The day with these three numbers, which are known to have this order.
    pub fn of_numbers(numbers: [&str; 3], order: DateOrder) -> Option<Self> {
        let [a, b, c] = numbers.map(Number::new);
        Some(Self {
            numbers: [a?, b?, c?],
            layout: Layout::Known(order),
            millis_of_day: 0,
            offset: None,
        })
    }

    /// The moment so many milliseconds after the start of 1970.
    pub fn at(millis: f64) -> Option<Self> {
        let date = day_of(millis)?;
        let (month, day) = (date.month().into(), date.day().into());
        let numbers = [(date.year(), 4), (month, 2), (day, 2)];
        Some(Self {
            numbers: numbers.map(|(value, digits)| Number { value, digits }),
            layout: Layout::Known(DateOrder::YearFirst),
            millis_of_day: (millis as i64).rem_euclid(DAY_MILLIS) as i32,
            offset: None,
        })
    }

    pub fn needs_order(&self) -> bool {
        matches!(self.layout, Layout::Open | Layout::MonthBetween)
    }

    pub fn is_week(&self) -> bool {
        self.layout == Layout::Week && self.numbers[2].value == 0
    }

    /// Whether this is an ISO date whose day could be a month.
    pub fn could_be_swapped(&self) -> bool {
        self.layout == Layout::Known(DateOrder::YearFirst) && self.numbers[2].value <= 12
    }

    /// Milliseconds since 1970 on the local clock, if there is such a day. A week starts on Monday.
    pub fn local_millis(&self, order: DateOrder) -> Option<i64> {
        let since = self.date(order)?.duration_since(EPOCH);
        Some(since.as_secs() * 1000 + i64::from(self.millis_of_day))
    }

    fn date(&self, order: DateOrder) -> Option<Date> {
        let [a, b, c] = self.numbers;
        let small = |number: Number| (number.digits <= 2).then_some(number.value as i8);
        let (year, month, day) = match (self.layout, order) {
            (Layout::Week, _) => {
                let weekday = Weekday::from_monday_one_offset(small(c)?.max(1)).ok()?;
                return Some(ISOWeekDate::new(a.value, small(b)?, weekday).ok()?.date());
            }
            (Layout::MonthBetween, DateOrder::MonthFirst) => (c, b, a),
            (Layout::Known(order), _) | (_, order) => match order {
                DateOrder::DayFirst => (c, b, a),
                DateOrder::MonthFirst => (c, a, b),
                DateOrder::YearFirst => (a, b, c),
            },
        };
        let year = match year.digits {
            4 => year.value,
            // The POSIX rule.
            2 => year.value + if year.value < 69 { 2000 } else { 1900 },
            _ => return None,
        };
        Date::new(year, small(month)?, small(day)?).ok()
    }
}

fn day_of(millis: f64) -> Option<Date> {
    let days = (millis / DAY_MILLIS as f64).floor();
    let days = Some(days).filter(|days| days.abs() < 1e7)? as i64;
    let date = EPOCH.checked_add(SignedDuration::from_hours(24 * days));
    date.ok().filter(|date| date.year() >= 0)
}

/// A moment in milliseconds since 1970 as an ISO date, with the time unless that is midnight.
pub(crate) fn moment_text(millis: f64) -> String {
    let Some(date) = day_of(millis) else {
        return "(a date out of range)".into();
    };
    let since_midnight = SignedDuration::from_millis((millis as i64).rem_euclid(DAY_MILLIS));
    match since_midnight.is_zero() {
        true => date.to_string(),
        false => format!("{date} {}", jiff::civil::Time::MIN + since_midnight),
    }
}

/// `2023-W05`, `2023W05`, `week 5, 2023`, or with its weekday `2023-W05-3`.
fn parse_week(text: &str) -> Option<([Number; 3], Layout)> {
    let is_gap = |c: char| matches!(c, ' ' | '-' | '/' | '.' | ',' | '_');
    let (before, rest) = split_while(text, |c| !c.is_alphabetic());
    let (word, after) = split_while(rest, char::is_alphabetic);
    is_among(word, "w wk week kw woche s semaine semana").then_some(())?;
    let numbers = |text: &str| -> Option<Vec<Number>> {
        let parts = text.split(is_gap).filter(|part| !part.is_empty());
        parts.map(Number::new).collect()
    };
    let (year, week, weekday) = match (&numbers(before)?[..], &numbers(after)?[..]) {
        (&[year], &[week]) | (&[], &[week, year]) => (year, week, Number::default()),
        (&[year], &[week, weekday]) if weekday.value > 0 => (year, week, weekday),
        _ => return None,
    };
    (year.digits == 4).then_some(([year, week, weekday], Layout::Week))
}

fn parse_day(text: &str) -> Option<([Number; 3], Layout)> {
    let mut numbers = [Number::default(); 3];
    let (mut count, mut month_at) = (0, None);
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches([' ', '-', '/', '.', ',']);
        let Some(first) = rest.chars().next() else {
            break;
        };
        let same_kind = |c: char| match first {
            '0'..='9' => c.is_ascii_digit(),
            _ => c.is_alphabetic(),
        };
        let token;
        (token, rest) = split_while(rest, same_kind);
        let number = if first.is_ascii_digit() {
            Number::new(token)?
        } else if is_filler(token) {
            continue;
        } else if month_at.replace(count).is_none() {
            let value = month_number(token)?;
            Number { value, digits: 2 }
        } else {
            return None;
        };
        *numbers.get_mut(count)? = number;
        count += 1;
    }
    let layout = match month_at {
        _ if count < 3 => return None,
        None | Some(1) if numbers[0].digits == 4 => Layout::Known(DateOrder::YearFirst),
        None => Layout::Open,
        Some(0) => Layout::Known(DateOrder::MonthFirst),
        Some(1) if numbers[2].digits == 4 => Layout::Known(DateOrder::DayFirst),
        Some(1) => Layout::MonthBetween,
        Some(_) => return None,
    };
    Some((numbers, layout))
}

/// Whether this is a date or a week, in any order of day and month.
pub(crate) fn is_date(text: &str) -> bool {
    Stamp::parse(text).is_some() && !Numeral::new(text).is_number()
}

/// Whether this is a number or a date, and so hardly a name.
pub(crate) fn is_value(cell: &str) -> bool {
    Numeral::new(cell).is_number() || is_date(cell)
}

/// The day of a whole number or a date, taken by itself.
pub(crate) fn day_number(text: &str, order: DateOrder) -> Option<i64> {
    let millis = || Stamp::parse(text)?.local_millis(order);
    let number = text.parse::<i32>().ok().map(i64::from);
    number.or_else(|| Some(millis()?.div_euclid(DAY_MILLIS)))
}
