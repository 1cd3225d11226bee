//! Robust intervals, in households that differ.

use std::sync::OnceLock;

use epifit_events::MemberStatus::{Index, Negative, Positive};
use epifit_events::{
    Covariate, Covariates, Groups, Household, HouseholdMembers, InfectiousPeriod, Multiplier,
    OnsetData, OnsetRecord, OnsetStatus,
};
use epifit_onsets::{OnsetOptions, fit_onsets};
use epifit_regression::{RegressionOptions, fit_regression};
use epifit_simulate::Stream;
use epifit_stats::{Summary, Tools};

use super::promise::{covers, keeps_level};
use super::{Analysis, Scenario};
use crate::study::StudyError;

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "robust-households",
        title: "Robust intervals: final outcomes in households that differ",
        description: "Households of 3 to 6 with an index case, simulated in continuous time. Each has its own rate, with a CV of 0.7. A vaccine halves susceptibility, and sex does nothing. Robust intervals cure no bias, so the truth is the estimate from 100,000 households.",
        unit: "households",
        sizes: &[(30, 1), (300, 1)],
        analyse: |size, seed, replicate| {
            analyse(
                final_outcomes,
                &FINAL_LIMIT,
                &["mean_sar", PROTECTION],
                (size, seed, replicate),
            )
        },
        excuses: &[],
    },
    Scenario {
        name: "robust-onsets",
        title: "Robust intervals: onsets in households that differ",
        description: "The same households, with a lognormal serial interval of about 3 days that is estimated as a gamma.",
        unit: "households",
        sizes: &[(30, 1), (300, 1)],
        analyse: |size, seed, replicate| {
            analyse(
                onsets,
                &ONSET_LIMIT,
                &["sar", PROTECTION, "serial_interval"],
                (size, seed, replicate),
            )
        },
        excuses: &[],
    },
];

const PROTECTION: &str = "relative_susceptibility[vaccinated]";

type Limit = OnceLock<Option<Summary>>;
type Fit = fn(&Outbreaks, Tools) -> Result<Summary, StudyError>;

static FINAL_LIMIT: Limit = OnceLock::new();
static ONSET_LIMIT: Limit = OnceLock::new();

fn analyse(
    fit: Fit,
    limit: &Limit,
    names: &[&str],
    (size, seed, replicate): (usize, u64, u64),
) -> Analysis {
    // The fit shares this thread pool, so it must not run inside the cell's lock.
    if limit.get().is_none() {
        limit
            .set(
                fit(
                    &Outbreaks::draw(100_000, &mut Stream::new(0, 0))?,
                    Tools::default(),
                )
                .ok(),
            )
            .ok();
    }
    let truth = |name: &str| limit.get()?.as_ref()?.estimate(name)?.value();
    let summary = fit(
        &Outbreaks::draw(size, &mut Stream::new(seed, replicate))?,
        Tools::default().with_robust(true),
    )?;
    let promises = names
        .iter()
        .map(|name| covers(*name, truth(name).unwrap_or(f64::NAN)));
    Ok((
        summary,
        promises
            .chain([keeps_level("susceptibility[male]")])
            .collect(),
    ))
}

/// The times of onset in each household, whose first member is the index case. They are infinite for those who escaped.
struct Outbreaks {
    times: Vec<Vec<f64>>,
    covariates: Covariates,
}

impl Outbreaks {
    fn draw(households: usize, stream: &mut Stream) -> Result<Self, StudyError> {
        let spread = InfectiousPeriod::gamma(1.0 / 0.49, 0.49)?;
        let (mut times, mut vaccinated, mut male) = (Vec::new(), Vec::new(), Vec::new());
        for size in (0..households).map(|number| 3 + number % 4) {
            let (rate, first) = (0.4 * stream.period(&spread), vaccinated.len());
            vaccinated.extend((0..size).map(|_| stream.below(2) as f64));
            male.extend((0..size).map(|_| stream.below(2) as f64));
            let (mut onsets, mut waiting) =
                (vec![f64::INFINITY; size], (0..size).collect::<Vec<_>>());
            onsets[0] = 0.0;
            while let Some(next) = (0..waiting.len())
                .min_by(|&a, &b| onsets[waiting[a]].total_cmp(&onsets[waiting[b]]))
            {
                let case = waiting.swap_remove(next);
                for &other in &waiting {
                    if stream.exponential() < rate * (1.0 - 0.5 * vaccinated[first + other]) {
                        // Box and Muller's normal.
                        let normal = (2.0 * stream.exponential()).sqrt()
                            * (std::f64::consts::TAU * stream.uniform()).cos();
                        onsets[other] =
                            onsets[other].min(onsets[case] + 3.0 * (0.35 * normal).exp());
                    }
                }
            }
            times.push(onsets);
        }
        let covariates = Covariates::new(male.len())
            .with(
                Multiplier::Susceptibility,
                Covariate::numeric("vaccinated", vaccinated)?,
            )?
            .with(
                Multiplier::Susceptibility,
                Covariate::numeric("male", male)?,
            )?;
        Ok(Self { times, covariates })
    }
}

fn final_outcomes(outbreaks: &Outbreaks, tools: Tools) -> Result<Summary, StudyError> {
    let status = |&time: &f64| match time {
        0.0 => Index,
        f64::INFINITY => Negative,
        _ => Positive,
    };
    let household = |times: &Vec<f64>| {
        Household::of_people("a household", &times.iter().map(status).collect::<Vec<_>>())
    };
    let households = outbreaks
        .times
        .iter()
        .map(household)
        .collect::<Result<_, _>>()?;
    let data = HouseholdMembers::new(households, outbreaks.covariates.clone())?;
    Ok(fit_regression(
        &data,
        &RegressionOptions::default()
            .with_no_community(true)
            .with_tools(tools),
    )?
    .summary())
}

fn onsets(outbreaks: &Outbreaks, tools: Tools) -> Result<Summary, StudyError> {
    let record = |&time: &f64| match time {
        0.0 => OnsetRecord::index_case(0),
        f64::INFINITY => OnsetRecord::new(OnsetStatus::Escaped),
        _ => OnsetRecord::new(OnsetStatus::Onset(time.round().max(1.0) as i32)),
    };
    let records = outbreaks
        .times
        .iter()
        .flatten()
        .map(record)
        .collect::<Result<_, _>>()?;
    let sizes: Vec<(usize, usize)> = outbreaks
        .times
        .iter()
        .map(|times| (times.len(), 1))
        .collect();
    let data = OnsetData::in_households(records, Groups::from_sizes(&sizes)?)?
        .with_covariates(outbreaks.covariates.clone())?;
    Ok(fit_onsets(&data, &OnsetOptions::default().with_tools(tools))?.summary())
}
