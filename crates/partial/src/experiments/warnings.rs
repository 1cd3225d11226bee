//! What can make the analysis of an experiment misleading.

use epifit_events::{Experiment, Pen};
use epifit_stats::{Warning, WarningCode};

use super::arm::is_informative;
use super::treatment::{FEW_CASES, Hold, TreatmentFit};

type Applies = fn(&TreatmentFit, &[Pen]) -> bool;

/// Each message follows the names of the treatments that it applies to.
const CAUTIONS: [(WarningCode, Applies, &str); 11] = [
    (
        WarningCode::Unidentifiable,
        |fit, _| fit.r0().value().is_none(),
        "No group has both infectives and susceptibles, so R0 cannot be estimated.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| fit.r0().value() == Some(0.0),
        "Nobody was infected, so R0 is estimated as 0; report its upper limit. The martingale standard error of 0 means nothing.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| fit.r0().value() == Some(f64::INFINITY),
        "Everybody was infected, so R0 is estimated as infinite; report its lower limit. If the animals were sampled during the trial, `epifit samples` uses those times and gives a finite estimate.",
    ),
    (
        WarningCode::Unidentifiable,
        |fit, _| {
            fit.r0().value().is_some()
                && fit.r0_ratio().is_some_and(|ratio| ratio.value().is_none())
        },
        "Any ratio to the reference fits equally well: both are 0, both are infinite, or the reference has no estimate.",
    ),
    (
        WarningCode::Biased,
        |_, pens| {
            pens.iter().any(|pen| {
                is_informative(pen)
                    && pen.infected() == pen.susceptibles()
                    && pen.correction().is_none()
            })
        },
        "A whole group was infected, so the martingale estimate is too low; a column 'last_generation' corrects it. The first R0 needs no correction.",
    ),
    (
        WarningCode::Unidentifiable,
        |fit, _| fit.r0().value().is_some() && fit.r0_martingale().value().is_none(),
        "No animal was removed before the last infection, so there is no martingale estimate.",
    ),
    (
        WarningCode::SmallOutbreak,
        |fit, _| {
            fit.hold == Hold::Free
                && !fit.has_exact_interval()
                && fit.minor
                && fit.arm.infected() < FEW_CASES
        },
        "A large group had only a minor outbreak, which can happen at any R0. The profile interval is then unreliable, and its upper limit may be far too low; leave out `--interval`.",
    ),
    (
        WarningCode::SmallOutbreak,
        |fit, _| {
            fit.hold == Hold::Free
                && !fit.has_exact_interval()
                && !fit.minor
                && fit.arm.infected() < FEW_CASES
        },
        "The profile interval is a large-sample method, and rests on fewer than 200 cases. `--interval exact` is sure to keep its level, but can be much wider.",
    ),
    (
        WarningCode::SmallOutbreak,
        |fit, _| {
            (fit.hold == Hold::Tied
                || fit
                    .comparison
                    .is_some_and(|own| own.is_restricted && own.ratio.lower().is_some()))
                && fit.arm.infected() < FEW_CASES
        },
        "With `--fix`, the intervals and tests that it bears on are large-sample ones, and rest on fewer than 200 cases. Read them as rough.",
    ),
    (
        WarningCode::Approximate,
        |fit, _| fit.r0().value().and_then(|r0| fit.r0().covers(r0)) == Some(false),
        "R0 lies outside its own interval, which uses only the total infected. So the groups ended more unevenly, or more evenly, than the model expects; check `--period`.",
    ),
    (
        WarningCode::Approximate,
        |fit, _| {
            fit.comparison
                .is_some_and(|own| own.test.df().is_some() && !own.is_restricted)
        },
        "There are too many outcomes for the exact test against the reference, so its p-value comes from χ², and the ratio has a profile interval.",
    ),
];

pub(super) fn collect(experiment: &Experiment, fits: &[TreatmentFit]) -> Vec<Warning> {
    let caution = |&(code, applies, message): &(WarningCode, Applies, &str)| {
        let concerned = fits
            .iter()
            .zip(experiment.treatments())
            .filter(|(fit, (_, pens))| applies(fit, pens));
        let names: Vec<&str> = concerned.map(|(fit, _)| fit.name()).collect();
        let lead = if fits.len() > 1 {
            format!("{}: ", names.join(", "))
        } else {
            String::new()
        };
        (!names.is_empty()).then(|| Warning::new(code, lead + message))
    };
    left_out(experiment)
        .into_iter()
        .chain(CAUTIONS.iter().filter_map(caution))
        .collect()
}

fn left_out(experiment: &Experiment) -> Option<Warning> {
    let pens = || {
        experiment
            .treatments()
            .iter()
            .flat_map(|(_, pens)| pens)
            .filter(|pen| !is_informative(pen))
    };
    let (count, with_cases) = (
        pens().map(Pen::count).sum::<usize>(),
        pens().any(|pen| pen.count() > 0 && pen.infected() > 0),
    );
    let stray = " Animals were infected in a group with no infectives, which this model cannot explain: check its count of infectives.";
    let message = format!(
        "Groups with no infectives or no susceptibles say nothing about R0, and were left out: {count}.{}",
        if with_cases { stray } else { "" }
    );
    (count > 0).then(|| Warning::new(WarningCode::SkippedRows, message))
}
