//! The scale of a file's times, on which those in options are read and results are shown.

use super::disguises::Compact;
use crate::error::{ReadError, Result};
use crate::literal::{DAY_MILLIS, Numeral, Stamp};
use crate::options::DateOrder::{self, DayFirst, MonthFirst};
use crate::options::DecimalMark;
use crate::table::Audit;
use crate::text::option;

#[derive(Debug, Clone)]
pub(crate) struct TimeScale {
    /// Absent where the times are plain numbers.
    calendar: Option<Calendar>,
    mark: Option<DecimalMark>,
    file: String,
}

/// Turns dates into days. Whole milliseconds keep equal moments exactly tied.
#[derive(Debug, Clone, Copy)]
pub(super) struct Calendar {
    /// Absent where it makes no difference to the file's dates.
    pub order: Option<DateOrder>,
    pub form: Option<Compact>,
    /// The offset from UTC of the latest date that has one, in which all are expressed.
    pub offset: Option<i16>,
    pub has_several_offsets: bool,
    /// Day 0, counted from 1970.
    pub first_day: i64,
    /// The days that one time stands for, unless there are times of day.
    pub unit: Option<u8>,
    pub are_weeks: bool,
}

impl Calendar {
    pub fn millis(&self, stamp: &Stamp) -> Result<i64, &'static str> {
        let order = self.order.unwrap_or(DayFirst);
        let local = stamp.local_millis(order).ok_or(match (stamp.needs_order(), order) {
            (true, DayFirst) => "there is no such day when read as day, month, year; correct it, or check `--date-order`",
            (true, MonthFirst) => "there is no such day when read as month, day, year; correct it, or check `--date-order`",
            _ if stamp.is_week() => "there is no such ISO week; correct it, or give each week as the date of its first day",
            _ => "there is no such day; correct it",
        })?;
        match (stamp.offset, self.offset) {
            (Some(own), Some(common)) => Ok(local - i64::from(own - common) * 60_000),
            (None, _) if self.has_several_offsets => {
                Err("no time zone, where other times have several; add its offset, such as +01:00")
            }
            _ => Ok(local),
        }
    }

    pub fn days(&self, millis: i64) -> f64 {
        (millis - self.first_day * DAY_MILLIS) as f64 / DAY_MILLIS as f64
    }

    fn read(&self, mut stamp: Stamp) -> Result<f64, &'static str> {
        if stamp.offset.is_some() && self.offset.is_none() {
            return Err("the file's times have no time zone, so leave it out here too");
        }
        stamp.offset = stamp.offset.or(self.offset);
        let readings = [DayFirst, MonthFirst].map(|order| stamp.local_millis(order));
        let order = match (self.order, readings) {
            (None, [Some(a), Some(b)]) if a != b => {
                return Err(
                    "the day or the month could come first; write it like 2020-01-31, or give `--date-order`",
                );
            }
            (None, [None, Some(_)]) => Some(MonthFirst),
            (order, _) => order,
        };
        Ok(self.days(Self { order, ..*self }.millis(&stamp)?))
    }
}

impl TimeScale {
    pub(super) fn new(calendar: Option<Calendar>, audit: &Audit) -> Self {
        Self {
            calendar,
            mark: audit.options.decimal_mark,
            file: audit.file().into(),
        }
    }

    pub fn are_dates(&self) -> bool {
        self.calendar.is_some()
    }

    /// Whether the times are ISO weeks, each given as its Monday.
    pub fn are_weeks(&self) -> bool {
        self.calendar.is_some_and(|calendar| calendar.are_weeks)
    }

    /// The days that each time stands for, where the file shows it: 1 for dates and 7 for weeks.
    pub fn unit(&self) -> Option<f64> {
        self.calendar?.unit.map(f64::from)
    }

    /// The time that the option `flag` gives as `text`.
    pub fn read(&self, flag: &str, text: &str) -> Result<f64> {
        let (given, file) = (option(flag, text), &self.file);
        let time = match self.calendar {
            None => {
                let numeral = Numeral::new(text);
                let number = numeral.plain_value().or(numeral.with_mark(self.mark));
                number.ok_or(format!(" must be a plain number, like the times in {file}"))
            }
            Some(calendar) => match Compact::parse_or_plain(calendar.form, text) {
                Some(stamp) => calendar.read(stamp).map_err(|reason| format!(": {reason}")),
                None => Err(format!(
                    ": the times in {file} are dates, so give a date such as 2020-01-31"
                )),
            },
        };
        time.map_err(|fault| ReadError::usage(given + &fault))
    }
}
