//! Inference against closed forms.
#![cfg(test)]

mod inference;
mod model;
mod regression;
