//! The study that sets the threshold of `unfinished` for removal times.
//!
//! Each row shows how often the warning would come at 0.8, 1 and 1.25 times that threshold. A lower one
//! misses too many records that were cut short, and a higher one warns of too many that ended.

use epifit_events::RemovalHistory;
use epifit_partial::removals::relative_tail;
use epifit_simulate::Simulation;
use epifit_stats::{Estimate, Summary};

use super::records::{first, recorded};
use crate::calibration::promise::{Excuse, falls_below, measured};
use crate::calibration::{Analysis, Scenario};
use crate::models::one_type;

/// The tail is not judged in fewer removals.
const FEWEST_CASES: usize = 20;
/// With fewer removals, the warning is promised for no share of the records that were cut short.
const TELLING_CASES: usize = 50;
const COARSE_WEEKS: &str = "A small outbreak fills only a few weeks. In such counts the tails of ended and running outbreaks overlap, so no threshold meets both goals.";

pub(super) const ENDED_SLOW: Scenario = Scenario {
    name: "removals-tails-ended-slow",
    title: "Tails of outbreaks with R0 = 1.3 that ended",
    description: "Outbreaks of at least 20 cases and a tenth of the people, with a mean period of three days.",
    unit: "people",
    sizes: &[(50, 1), (150, 1), (500, 1), (2000, 1)],
    analyse: |people, seed, replicate| ended(people, 1.3, seed, replicate),
    excuses: &[Excuse {
        names: &["by the week"],
        range: (0.0, 0.2),
        warnings: &[],
        reason: COARSE_WEEKS,
    }],
};

pub(super) const ENDED_FAST: Scenario = Scenario {
    name: "removals-tails-ended-fast",
    title: "Tails of outbreaks with R0 = 2 that ended",
    analyse: |people, seed, replicate| ended(people, 2.0, seed, replicate),
    ..ENDED_SLOW
};

pub(super) const RUNNING_SLOW: Scenario = Scenario {
    name: "removals-tails-running-slow",
    title: "Tails of outbreaks with R0 = 1.3 that were cut short",
    description: "The first removals among ten times as many people, with a mean period of three days.",
    unit: "removals",
    sizes: &[(FEWEST_CASES, 1), (TELLING_CASES, 1), (200, 1)],
    analyse: |count, seed, replicate| running(count, 1.3, seed, replicate),
    excuses: &[Excuse {
        names: &["by the week"],
        range: (0.7, 1.0),
        warnings: &[],
        reason: COARSE_WEEKS,
    }],
};

pub(super) const RUNNING_FAST: Scenario = Scenario {
    name: "removals-tails-running-fast",
    title: "Tails of outbreaks with R0 = 2 that were cut short",
    analyse: |count, seed, replicate| running(count, 2.0, seed, replicate),
    ..RUNNING_SLOW
};

fn ended(people: usize, r0: f64, seed: u64, replicate: u64) -> Analysis {
    let history = Simulation::new(&one_type(people, 1, r0)?, seed)
        .with_min_cases(FEWEST_CASES.max(people / 10))?
        .removal_history(replicate)?;
    tails(history, Some((0.0, 0.1)), seed, replicate)
}

fn running(count: usize, r0: f64, seed: u64, replicate: u64) -> Analysis {
    let history = first(count, &one_type(10 * count, 1, r0)?, seed, replicate)?;
    let goal = (count >= TELLING_CASES).then_some((0.8, 1.0));
    tails(history, goal, seed, replicate)
}

/// `goal` is the share of these outbreaks that should get the warning.
fn tails(exact: RemovalHistory, goal: Option<(f64, f64)>, seed: u64, replicate: u64) -> Analysis {
    let daily = recorded(&exact, 1.0, seed, replicate)?;
    let weekly = recorded(&exact, 7.0, seed, replicate)?;
    let (mut summary, mut promises) = (Summary::default(), Vec::new());
    for (name, history) in [
        ("exact", exact),
        ("by the day", daily),
        ("by the week", weekly),
    ] {
        let tail = relative_tail(&history).map_or(Estimate::UNIDENTIFIABLE, Estimate::point);
        summary.add_estimate(name, "", "", tail);
        promises.extend([0.8, 1.0, 1.25].map(|limit| match goal {
            Some(range) if limit == 1.0 => falls_below(name, limit).within(range),
            _ => measured(falls_below(name, limit)),
        }));
    }
    Ok((summary, promises))
}
