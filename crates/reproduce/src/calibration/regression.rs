//! Households with covariates.

use epifit_events::MemberStatus::{Index, Negative, Untested};
use epifit_events::Multiplier::{self, Exposure, Infectivity, Susceptibility};
use epifit_events::{Covariate, Covariates, Household, HouseholdMembers, InfectiousPeriod};
use epifit_regression::{RegressionModel, RegressionOptions, Setting, fit_regression};
use epifit_simulate::Stream;
use epifit_stats::WarningCode;

use super::promise::{Promise, covers, keeps_level, stays_quiet, warns};
use super::{Analysis, Scenario};
use crate::study::StudyError;

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "regression-vaccine",
        title: "Household regression: a vaccine",
        description: "Households of 2 to 6 with an index case and no infection from outside. The vaccine halves susceptibility and multiplies infectivity by 0.6, each year of age multiplies susceptibility by 0.99, and sex does nothing.",
        unit: "households",
        sizes: &[(100, 1), (500, 2)],
        analyse: vaccine,
        excuses: &[],
    },
    Scenario {
        name: "regression-cohort",
        title: "Household regression: a cohort, with household size",
        description: "No index cases, a community risk of 0.2, a size exponent of 0.7 and a tenth of the people untested. The vaccine halves susceptibility, and sex does nothing to exposure.",
        unit: "households",
        sizes: &[(100, 1), (500, 1)],
        analyse: cohort,
        excuses: &[],
    },
    Scenario {
        name: "regression-tests",
        title: "Household regression: an imperfect test and a variable period",
        description: "Index cases, a sensitivity of 0.85, a specificity of 0.98, and an exponential period whose spread is estimated.",
        unit: "households",
        sizes: &[(100, 1), (500, 1)],
        analyse: imperfect_test,
        excuses: &[],
    },
    Scenario {
        name: "regression-affected",
        title: "Household regression: affected households only",
        description: "No index cases and a community risk of 0.1; only households with a case are recorded. The warning is that of a fit that takes them for a cohort.",
        unit: "households",
        sizes: &[(100, 1), (500, 1)],
        analyse: affected,
        excuses: &[],
    },
];

const PROTECTION: &str = "relative_susceptibility[vaccinated=yes]";

/// Who is in a study, before any outcome is drawn.
struct Plan {
    has_index: bool,
    untested: f64,
    terms: &'static [(Multiplier, &'static str)],
}

impl Plan {
    /// Equal numbers of sizes 2 to 6, ages up to 80, and half of each sex and half vaccinated.
    fn draw(
        &self,
        model: &RegressionModel,
        (count, seed, replicate): (usize, u64, u64),
    ) -> Result<HouseholdMembers, StudyError> {
        let mut stream = Stream::new(seed, 2 * replicate);
        let mut households = Vec::new();
        for number in 0..count {
            let status = |member: usize| match member {
                0 if self.has_index => Index,
                _ if stream.uniform() < self.untested => Untested,
                _ => Negative,
            };
            let members: Vec<_> = (0..2 + number % 5).map(status).collect();
            households.push(Household::of_people(
                format!("household {number}"),
                &members,
            )?);
        }
        let people: usize = households.iter().map(Household::size).sum();
        let columns = [
            Covariate::numeric(
                "age",
                (0..people).map(|_| stream.below(80) as f64).collect(),
            )?,
            Covariate::labelled("sex", ["F", "M"], (0..people).map(|_| stream.below(2)))?,
            Covariate::labelled(
                "vaccinated",
                ["no", "yes"],
                (0..people).map(|_| stream.below(2)),
            )?,
        ];
        let mut covariates = Covariates::new(people);
        for (multiplier, name) in self.terms {
            for column in columns.iter().filter(|column| column.name() == *name) {
                covariates = covariates.with(*multiplier, column.clone())?;
            }
        }
        let plan = HouseholdMembers::new(households, covariates)?;
        Ok(model.simulate(&plan, seed, 2 * replicate + 1)?)
    }
}

fn protective(rate: f64) -> RegressionModel {
    RegressionModel::new(rate).with_ratio(Susceptibility, "vaccinated=yes", 0.5)
}

/// What every sound study promises, and then its own.
fn promises(own: impl IntoIterator<Item = Promise>) -> Vec<Promise> {
    let shared = [
        covers(PROTECTION, 0.5),
        keeps_level("goodness_of_fit"),
        stays_quiet(WarningCode::PoorFit),
    ];
    own.into_iter().chain(shared).collect()
}

fn vaccine(households: usize, seed: u64, replicate: u64) -> Analysis {
    let plan = Plan {
        has_index: true,
        untested: 0.0,
        terms: &[
            (Susceptibility, "vaccinated"),
            (Susceptibility, "age"),
            (Infectivity, "vaccinated"),
            (Infectivity, "sex"),
        ],
    };
    let model = protective(0.4)
        .with_ratio(Susceptibility, "age", 0.99)
        .with_ratio(Infectivity, "vaccinated=yes", 0.6);
    let data = plan.draw(&model, (households, seed, replicate))?;
    let fit = fit_regression(&data, &RegressionOptions::default().with_no_community(true))?;
    let own = [
        covers("relative_infectivity[vaccinated=yes]", 0.6),
        covers("relative_susceptibility[age]", 0.99),
        covers("sar", -(-0.4f64).exp_m1()),
        keeps_level("infectivity[sex]"),
    ];
    Ok((fit.summary(), promises(own)))
}

fn cohort(households: usize, seed: u64, replicate: u64) -> Analysis {
    let plan = Plan {
        has_index: false,
        untested: 0.1,
        terms: &[(Susceptibility, "vaccinated"), (Exposure, "sex")],
    };
    let model = protective(0.6)
        .with_community_risk(0.2)
        .with_size_exponent(0.7);
    let data = plan.draw(&model, (households, seed, replicate))?;
    let fit = fit_regression(
        &data,
        &RegressionOptions::default().with_size_scaling(Setting::Estimated),
    )?;
    let own = [
        covers("size_exponent", 0.7),
        covers("rate", 0.6),
        covers("cpi", 0.2),
        covers("cpi[vaccinated=yes]", 1.0 - 0.8f64.sqrt()),
        covers("relative_exposure[sex=M]", 1.0),
        keeps_level("exposure[sex]"),
        stays_quiet(WarningCode::Ascertainment),
    ];
    Ok((fit.summary(), promises(own)))
}

fn imperfect_test(households: usize, seed: u64, replicate: u64) -> Analysis {
    let plan = Plan {
        has_index: true,
        untested: 0.0,
        terms: &[(Susceptibility, "vaccinated")],
    };
    let model = protective(0.4)
        .with_period(InfectiousPeriod::UNIT_EXPONENTIAL)
        .with_test(0.85, 0.98);
    let data = plan.draw(&model, (households, seed, replicate))?;
    let options = RegressionOptions::default()
        .with_no_community(true)
        .with_period_cv(Setting::Estimated);
    let fit = fit_regression(
        &data,
        &options.with_sensitivity(0.85).with_specificity(0.98),
    )?;
    let own = [
        covers("period_cv", 1.0),
        covers("sar", 0.4 / 1.4),
        covers("sar_to[vaccinated=yes]", 0.2 / 1.2),
    ];
    Ok((fit.summary(), promises(own)))
}

fn affected(households: usize, seed: u64, replicate: u64) -> Analysis {
    let plan = Plan {
        has_index: false,
        untested: 0.0,
        terms: &[(Susceptibility, "vaccinated"), (Susceptibility, "sex")],
    };
    let model = protective(0.3)
        .with_community_risk(0.1)
        .with_affected_only(true);
    let data = plan.draw(&model, (households, seed, replicate))?;
    let mut summary = fit_regression(
        &data,
        &RegressionOptions::default().with_affected_only(true),
    )?
    .summary();
    let as_cohort = fit_regression(&data, &RegressionOptions::default())?;
    let of_selection = as_cohort
        .warnings()
        .iter()
        .filter(|warning| warning.code() == WarningCode::Ascertainment);
    summary.warnings.extend(of_selection.cloned());
    let own = [
        covers("rate", 0.3),
        covers("cpi", 0.1),
        keeps_level("susceptibility[sex]"),
        warns(WarningCode::Ascertainment),
    ];
    Ok((summary, promises(own)))
}
