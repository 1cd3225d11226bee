//! The built `epifit`, run as a user would.
#![cfg(test)]

mod clustering;
mod common;
mod docs;
mod experiments;
mod final_size;
mod frame;
mod holding;
mod households;
mod input;
mod mentions;
mod multitype;
mod network;
mod onsets;
mod power;
mod predict;
mod profiles;
mod regression;
mod released;
mod samples;
mod simulate;
mod studies;
mod tracing;
mod trend;
