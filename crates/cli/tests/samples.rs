//! `epifit samples` and `epifit simulate samples`, as a user runs them.
#![cfg(test)]

mod common;
