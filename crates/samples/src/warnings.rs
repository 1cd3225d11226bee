//! What can make the analysis of a sampled trial misleading.

use epifit_events::gamma::Gamma;
use epifit_stats::{Warning, WarningCode};

use crate::arm::Tally;
use crate::covariates::affecting_spells;
use crate::fit::SampleFit;
use crate::options::Pressure;
use crate::terms::{CV_RANGE, Terms};
use crate::treatment::TreatmentFit;

/// Sampling is sparse if an interval is more than this share of the infectious period,
const WIDE_INTERVAL: f64 = 0.3;
/// or if more than this share of the spells would be missed.
const MANY_MISSED_SPELLS: f64 = 0.025;
/// Beyond this share, even the method for sparse samples is biased.
const VERY_WIDE_INTERVAL: f64 = 0.65;
/// Missing this share of daily samples raises R0 by about 8%, with spells of five days.
const MANY_MISSED_SAMPLES: f64 = 0.16;

type Applies = fn(&TreatmentFit, &Terms) -> bool;

/// Each message follows the names of the treatments that it applies to.
const CAUTIONS: [(WarningCode, Applies, &str); 14] = [
    (
        WarningCode::Unidentifiable,
        |_, terms| terms.arm.total_dose() == 0.0,
        "No susceptible animal met an infectious penmate, so the rate and R0 cannot be estimated.",
    ),
    (
        WarningCode::Unidentifiable,
        |fit, terms| terms.arm.total_dose() > 0.0 && fit.rate().value().is_none(),
        "Any rate fits about equally well. A covariate that repeats the treatment has this effect.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| fit.rate().value() == Some(0.0) && fit.rate().upper().is_some(),
        "There was no transmission within pens, so the estimate is 0; report its upper limit. That profile limit is on the low side: an exact one is about twice as high.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| fit.rate().value() == Some(f64::INFINITY),
        "Every contact animal was infected as soon as it could be, so the rate is estimated as infinite; report the lower limits.",
    ),
    (
        WarningCode::Unidentifiable,
        |fit, _| {
            fit.between_rate()
                .is_some_and(|rate| rate.value().is_none())
        },
        "The rate between pens cannot be estimated. That takes susceptible animals beside an infectious pen, at times when their own pen differs from it.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| {
            fit.between_rate()
                .is_some_and(|it| it.value() == Some(0.0) && it.upper().is_some())
        },
        "The cases are explained best by their penmates alone, so the rate between pens is estimated as 0; report its upper limit.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| {
            fit.between_rate()
                .is_some_and(|it| it.value() == Some(f64::INFINITY))
        },
        "Every contact animal was infected as soon as another pen shed, so the rate between pens is estimated as infinite; report its lower limit.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| fit.infectious_period().value() == Some(f64::INFINITY),
        "No spell of infectiousness ended, so the infectious period and R0 have only a lower limit. If the period is known, give it with `--period`.",
    ),
    (
        WarningCode::Boundary,
        |fit, _| fit.period_cv().value() == Some(0.0) && fit.period_cv().upper().is_some(),
        "All spells may have been equally long, so the period's spread is estimated as 0.",
    ),
    (
        WarningCode::WeaklyIdentified,
        |fit, terms| {
            let mean = fit.infectious_period();
            fit.period_cv().value() == Some(0.0)
                && mean
                    .lower()
                    .and(mean.value())
                    .is_some_and(|mean| terms.arm.spells.is_flat_at(mean, CV_RANGE.0))
        },
        "A range of infectious periods fits equally well, so the period and R0 are one of many best values. Report their intervals.",
    ),
    (
        WarningCode::Unidentifiable,
        |fit, _| {
            fit.rate().value().is_some() && fit.rate_ratio().is_some_and(|it| it.value().is_none())
        },
        "Any ratio to the reference fits equally well: both rates are 0, both are infinite, or the reference has no estimate.",
    ),
    (
        WarningCode::Biased,
        |_, terms| matches!(terms.method, Pressure::Linear | Pressure::Start) && misses_many(terms),
        "Many samples of shedding animals were missed at times when penmates were sampled. This method counts those next to a spell as negative, which raises the rate and R0: by about 12% if 30% are missed. Give `--pressure missed`, which allows for them.",
    ),
    (
        WarningCode::Approximate,
        |fit, terms| {
            let is_sparse = |(width, missed)| width > WIDE_INTERVAL || missed > MANY_MISSED_SPELLS;
            !terms.is_sparse() && sparseness(fit, terms).is_some_and(is_sparse)
        },
        "The samples lie far apart for spells this short, so R0 may be off by 10% or more, and its interval too narrow. Give `--pressure sparse`, which allows for that.",
    ),
    (
        WarningCode::Approximate,
        |fit, terms| {
            terms.is_sparse()
                && sparseness(fit, terms).is_some_and(|(width, _)| width > VERY_WIDE_INTERVAL)
        },
        "Most spells show in only one or two samples, so even this method may be off by 20% or more.",
    ),
];

fn misses_many(terms: &Terms) -> bool {
    let tally = &terms.arm.tally;
    tally.missed_beside > 1 && tally.missed_share() > MANY_MISSED_SAMPLES
}

/// The sampling interval over the mean period, and the share of spells that no sample would catch.
fn sparseness(fit: &TreatmentFit, terms: &Terms) -> Option<(f64, f64)> {
    let mean = fit
        .infectious_period()
        .value()
        .filter(|it| it.is_normal())?;
    let cv = fit.period_cv().value().unwrap_or(0.0);
    let period = Gamma::new(mean, cv.clamp(CV_RANGE.0, CV_RANGE.1));
    let spells = &terms.arm.spells;
    if !terms.is_sparse() && (terms.method == Pressure::Missed || misses_many(terms)) {
        // Missed samples have their own cure, which allows for missed spells too.
        let width = spells.mean_width() * (1.0 - terms.arm.tally.missed_share());
        return Some((width / mean, 0.0));
    }
    Some((spells.mean_width() / mean, spells.missed_share(&period)))
}

pub(crate) fn collect(fit: &SampleFit) -> Vec<Warning> {
    let all = &fit.model().treatments;
    let caution = |&(code, applies, message): &(WarningCode, Applies, &str)| {
        let concerned = fit.treatments.iter().zip(all);
        let concerned = concerned.filter(|(fit, terms)| applies(fit, terms));
        let names: Vec<&str> = concerned.map(|(fit, _)| fit.name()).collect();
        let lead = match all.len() {
            1 => String::new(),
            _ => format!("{}: ", names.join(", ")),
        };
        (!names.is_empty()).then(|| Warning::new(code, lead + message))
    };
    let mut warnings: Vec<Warning> = CAUTIONS.iter().filter_map(caution).collect();
    warnings.extend(fit.effects.warnings());
    warnings.extend(fit.fitted.warnings());
    warnings.extend_from_slice(&fit.departures.warnings);
    let columns = affecting_spells(&fit.model().data).join("', '");
    if !columns.is_empty() && fit.options().periods.is_empty() {
        warnings.push(Warning::new(WarningCode::Biased, format!(
            "The length of the spells differs with '{columns}', but R0 uses one infectious period for all animals of a treatment. The rates and their ratios hold; for R0, give the period of the baseline animals with `--period`."
        )));
    }
    let mut counted = |code, part: fn(&Tally) -> usize, subject: &str, advice: &str| {
        let count = fit.total(part);
        warnings.extend(
            (count > 0).then(|| Warning::new(code, format!("{subject}: {count}. {advice}"))),
        );
    };
    let has_pens = (fit.model().trial()).is_some_and(|trial| trial.pens().nth(1).is_some());
    let (source, place, cure) = match fit.options().between_pens {
        true => ("animal in their room", "room", ""),
        false if has_pens => (
            "penmate",
            "pen",
            " If it can pass between pens, give `--between-pens`.",
        ),
        false => ("penmate", "pen", ""),
    };
    let doubt = match fit.options().latent {
        Some(1e-300..) => {
            format!("`--latent` may be too long, or infection came from outside the {place}.")
        }
        _ => format!("Infection came from outside the {place}, or the samples missed its source."),
    };
    counted(
        WarningCode::Introductions,
        |tally| tally.introductions,
        &format!("Cases that had met no infectious {source}"),
        &format!(
            "They infect others, but their own infection does not count towards the rate. {doubt}{cure}"
        ),
    );
    counted(
        WarningCode::Introductions,
        |tally| tally.positive_from_start,
        "Contact animals whose first result was positive",
        "Like inoculated animals, they infect others, but their own infection does not count towards the rate. If an empty cell means a negative sample, fill it in.",
    );
    counted(
        WarningCode::Assumed,
        |tally| tally.died_unseen,
        "Contact animals that died with no positive sample",
        "They count as uninfected. If the infection killed them, R0 is too low.",
    );
    counted(
        WarningCode::Assumed,
        |tally| tally.gaps,
        "Negative samples between positive ones",
        "An animal counts as infectious from its first positive sample to its last, so a stray late positive lengthens its spell.",
    );
    if fit.has_animals() && fit.options().latent.is_none() {
        warnings.push(Warning::new(
            WarningCode::Assumed,
            "Animals were taken to shed from the moment of infection. Overlooking two latent days can halve R0: give the time from infection to shedding with `--latent`, or `--latent 0` if there is none.",
        ));
    }
    warnings
}

impl SampleFit {
    /// A count over all treatments.
    pub(crate) fn total(&self, part: fn(&Tally) -> usize) -> usize {
        let all = self.model().treatments.iter();
        all.map(|terms| part(&terms.arm.tally)).sum()
    }
}
