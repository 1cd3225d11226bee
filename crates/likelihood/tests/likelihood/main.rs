//! The fits against closed forms, direct sums, invariances and simulation.

#![allow(clippy::unwrap_used, clippy::panic)]

mod brute_force;
mod clustering;
mod control;
mod counted;
mod latent;
mod multitype;
mod network;
mod periods;
mod permutations;
mod predict;
mod support;
mod town;
