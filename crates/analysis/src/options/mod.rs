//! Options: how they are declared, and how their values are read.
//!
//! An option is declared once, as a field in [`options!`]. Its flag, its help, its argument in R
//! and Python, its default and its place in the JSON's record all follow from that.

mod arguments;
mod declare;
mod files;
mod numbers;
mod shared;
mod value;
mod values;

pub(crate) use arguments::{Arguments, Given, mention};
pub(crate) use declare::{Group, Setting, choices, options};
pub(crate) use files::{Destination, Input, SideTable, check_files};
pub(crate) use numbers::{
    NonNegative, PositiveCount, Probability, count, non_negative, number, positive_count,
};
pub(crate) use shared::Shared;
pub(crate) use value::{Value, list};
pub(crate) use values::{Counts, GroupSizes, Headcount, Names, Numbers, Periods, Rates, YesOrNo};

#[cfg(test)]
mod tests;
