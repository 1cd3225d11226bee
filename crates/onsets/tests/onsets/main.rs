//! The daily model against its definition, closed forms, and its own simulator.
#![allow(clippy::unwrap_used, clippy::panic)]

mod dispersion;
mod fits;
mod likelihood;
mod naive;
mod records;
mod series;
mod space;
mod studies;
mod tools;
mod warnings;
