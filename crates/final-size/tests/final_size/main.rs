//! Final sizes against closed forms, and each route against the others.
#![cfg(test)]

mod distributions;
mod routes;
