//! The likelihood of times that are known only to their unit, such as the day.
//!
//! It is the likelihood of exact times, integrated over the moment of each event within its unit.
//! A Markov chain draws those moments, and importance sampling turns the draws into a smooth function
//! of the rates (Geyer and Thompson 1992), which is then maximised and profiled like any other.
//!
//! Nothing is known of the first unit's sources, so the likelihood is conditional on the state at its end.
//!
//! | Step | Module |
//! |---|---|
//! | Number the cases and their events, whatever the order of the rows | `order`, `calendar` |
//! | List who may have infected whom within each unit | `blocks`, `links`, `layout`, `opening` |
//! | Draw the moments | `chain`, `moments`, `stretch`, `sorting`, `sources`, `precedence`, `moves`, `gaps` |
//! | Find rates to draw at, and draw until the error is small | `anchor`, `sampling`, `precision` |
//! | Store the draws, and make a likelihood of them | `draws`, `mixture` |
//! | Find its absolute level | `path` |
//!
//! In these modules a "day" is the unit, whatever its length. Rates are ordered as in [`Terms`](crate::terms::Terms).

mod anchor;
mod blocks;
mod calendar;
mod chain;
mod draws;
mod gaps;
mod layout;
mod links;
mod mixture;
mod moments;
mod moves;
mod opening;
mod order;
mod path;
mod periods;
mod precedence;
mod precision;
mod sampling;
mod sorting;
mod sources;
mod stretch;

use epifit_events::{Case, EventHistory, Groups, Network, TimeGrid};

use crate::routes::GroupState;
pub(crate) use mixture::Mixture;
pub(crate) use periods::periods_log_likelihood;
pub(crate) use sampling::Sampler;

/// Stands for an event, case or row that does not exist, and for the day of an event that was not seen.
const NONE: u32 = u32::MAX;
/// The fewest events for which another thread is woken.
const WORTH_A_THREAD: usize = 2048;

/// Who meets whom along one route, at a rate of 1.
pub(crate) enum Column<'a> {
    /// Each infective, or each of one class, meets everyone at this rate.
    Everyone { pair_rate: f64, from: Option<usize> },
    /// An outside source meets everyone.
    Outside,
    /// Members of a group meet each other.
    Groups(&'a Groups, Vec<GroupState>),
    /// An infective meets each neighbour who is not immune, at its factor times the edge's weight.
    Edges {
        network: &'a Network,
        factor: &'a dyn Fn(usize) -> f64,
        is_immune: &'a dyn Fn(usize) -> bool,
    },
}

/// An outbreak, and the model of its spread.
pub(crate) struct Spread<'a> {
    pub history: &'a EventHistory,
    pub grid: TimeGrid,
    pub columns: Vec<Column<'a>>,
    /// The people of each class of susceptibility. Groups and edges need a single class.
    pub class_sizes: &'a [usize],
    pub class_of: &'a dyn Fn(&Case) -> usize,
    /// The classes whose infections add no terms.
    pub given: &'a [usize],
    pub removal_factor: &'a dyn Fn(usize) -> f64,
    /// Whether a gamma infectious period places the moments. The removal rate then has a term of its
    /// own, which the moments do not change, and the likelihood of the recorded periods is left out.
    pub has_gamma_period: bool,
}
