//! The reproduction number over time, from counts of cases.
