//! One number or one date, as it is written.

mod clock;
mod months;
mod numeral;
mod stamp;

pub(crate) use numeral::{Numeral, parse, split_halves};
pub(crate) use stamp::{DAY_MILLIS, Stamp, day_number, is_date, is_value, moment_text};
