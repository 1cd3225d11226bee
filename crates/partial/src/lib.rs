//! Fits for households, experiments, final states and removal times.

pub mod experiments;
pub mod final_state;
pub mod households;
mod options;
pub mod removals;

pub use ndarray;
