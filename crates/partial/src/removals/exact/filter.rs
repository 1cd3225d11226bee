//! The likelihood and its derivatives at one point, in a band that widens until it is wide enough.

use std::array::from_fn;

use epifit_stats::Progress;
use pulp::Arch;

use super::backward::{self, LEAST_THRESHOLD};
use super::generator::{Generator, Rates, Tally};
use super::record::Record;
use super::region::MAX_AXES;
use super::{forward, opening};

/// At first a state is pruned if its share of the greatest value is below this part of the tolerance,
/// divided among the steps.
const FIRST_ALLOWANCE: f64 = 0.3;
/// Counted removals take a further step for about this many cases.
const CASES_A_STEP: usize = 30;
/// The posterior mass at the edge of a band that is wide enough.
pub(super) const TOLERANCE: f64 = 1e-9;
/// The same where each run is costly.
pub(super) const THRIFTY_TOLERANCE: f64 = 1e-6;
/// The same for the steps of a search, which need far less and are then several times cheaper.
pub(super) const COARSE_TOLERANCE: f64 = 2e-3;

/// One run of the filter.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub record: &'a Record,
    pub rates: Rates,
    pub removal_rate: f64,
    pub progress: &'a Progress,
}

/// Both passes, with time in mean infectious periods.
#[derive(Debug, Clone, Copy)]
pub(super) struct Filtered {
    pub log_density: f64,
    pub tally: Tally,
    /// The expected infections of each type.
    pub infections: [f64; MAX_AXES],
    pub edge_mass: f64,
}

pub(super) fn first_threshold(record: &Record, tolerance: f64) -> f64 {
    let steps = record.moments.len()
        + record
            .unit
            .map_or(0, |_| record.total_cases() / CASES_A_STEP);
    let mut threshold = FIRST_ALLOWANCE * tolerance / steps as f64;
    // A full band of counted removals has long edges, and a second try would cost more than a wider first.
    if record.unit.is_some() && tolerance <= THRIFTY_TOLERANCE {
        threshold *= 0.2;
    }
    threshold
}

/// `None` where the parameters are too extreme to compute with, or the work was stopped.
pub(super) fn filter(setting: Setting, tolerance: f64) -> Option<Filtered> {
    let mut threshold = first_threshold(setting.record, tolerance);
    let mut result = filter_at(setting, threshold)?;
    while result.edge_mass > tolerance && threshold > LEAST_THRESHOLD {
        // A band that misses the posterior altogether says nothing of how far away that is.
        threshold *= if result.edge_mass < 1e-2 {
            (0.1 * tolerance / result.edge_mass).powi(2)
        } else {
            1e-8 * threshold
        };
        threshold = threshold.max(LEAST_THRESHOLD);
        match filter_at(setting, threshold) {
            Some(wider) => result = wider,
            None => break,
        }
    }
    Some(result)
}

pub(super) fn filter_at(setting: Setting, threshold: f64) -> Option<Filtered> {
    let Setting { record, rates, .. } = setting;
    let trail = backward::run(setting, threshold)?;
    let mut generator = Generator::new(Arch::new(), rates, record);
    let mut tally = Tally::default();
    let opening = opening::run(record, &trail.band, &mut generator, &mut tally)?;
    let mut pass = forward::Pass::new(record, generator, opening.posterior, tally);
    for step in trail.steps.iter().rev() {
        setting.progress.check().ok()?;
        pass.advance(step)?;
    }
    (pass.tally.hazard + pass.edge_mass)
        .is_finite()
        .then_some(Filtered {
            log_density: trail.log_scale + opening.log_density,
            tally: pass.tally,
            infections: from_fn(|axis| opening.infections[axis] - pass.tally.starts[axis]),
            edge_mass: pass.edge_mass,
        })
}
