//! Tests of the public API, against closed forms, brute force and simulation.
#![allow(clippy::unwrap_used)]

mod fits;
mod likelihood;
mod pens;
mod simulator;
mod support;
mod tools;
