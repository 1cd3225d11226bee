//! The exact likelihood of removal times, and its maximum.
//!
//! Given the removals, the numbers ever infected form a pure birth process. `backward` filters it
//! by uniformisation in a band of states, `opening` adds the time before the first removal, and
//! `forward` is the adjoint pass. Where removals were only counted by the day or week, those so far
//! in the present unit are hidden too, and `guide` helps to prune them. That is costly, so many
//! counts get their intervals through a `stand_in`.

mod backward;
mod caps;
mod correction;
#[cfg(test)]
mod counted_tests;
mod filter;
mod forward;
mod generator;
mod guide;
mod information;
mod likelihood;
mod maximum;
mod memo;
mod opening;
mod record;
mod region;
mod scaling;
mod search;
mod stand_in;
#[cfg(test)]
mod tests;
mod widening;

pub use likelihood::ExactLikelihood;
pub(super) use maximum::ExactMaximum;
pub(super) use widening::{bartlett_factor, profile_level};
