//! Inference against closed forms.
#![cfg(test)]

mod inference;
mod regression;
