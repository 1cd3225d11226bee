//! `epifit onsets` and `epifit simulate onsets`, as a user runs them.
#![cfg(test)]

mod common;
