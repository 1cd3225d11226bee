//! The regression against the typed solver and fit, closed forms and its own simulator.

#![allow(clippy::unwrap_used, reason = "this is test code")]

mod departures;
mod fits;
mod likelihood;
mod limits;
mod tools;

use epifit_events::MemberStatus::{self, Index, Negative, Positive, Untested};
use epifit_events::Multiplier::{Exposure, Infectivity, Susceptibility};
use epifit_events::{Covariate, Covariates, Household, HouseholdMembers, Multiplier};
use epifit_regression::{RegressionFit, RegressionModel};
use epifit_simulate::Stream;
use epifit_stats::{Estimate, WarningCode};

/// Households written as `I+-?`: an index case, a positive, a negative and an untested member.
fn households(written: &[&str]) -> Vec<Household> {
    let status = |letter: char| -> MemberStatus {
        match letter {
            'I' => Index,
            '+' => Positive,
            '-' => Negative,
            _ => Untested,
        }
    };
    let household = |text: &&str| {
        let members: Vec<_> = text.chars().map(status).collect();
        Household::of_people(format!("household {text}"), &members).unwrap()
    };
    written.iter().map(household).collect()
}

fn study(written: &[&str], terms: &[(Multiplier, &Covariate)]) -> HouseholdMembers {
    let none = Covariates::new(written.concat().len());
    let add = |all: Covariates, (on, column): &(Multiplier, &Covariate)| {
        all.with(*on, (*column).clone()).unwrap()
    };
    HouseholdMembers::new(households(written), terms.iter().fold(none, add)).unwrap()
}

fn vaccinated(codes: impl IntoIterator<Item = usize>) -> Covariate {
    Covariate::labelled("vaccinated", ["no", "yes"], codes).unwrap()
}

/// A continuous age on susceptibility, and a vaccine on all three multipliers.
fn with_random_covariates(written: &[&str], age: impl Fn(f64) -> f64) -> HouseholdMembers {
    let (mut stream, people) = (Stream::new(7, 0), written.concat().len());
    let ages = (0..people).map(|_| age(80.0 * stream.uniform())).collect();
    let (ages, vaccine) = (
        Covariate::numeric("age", ages).unwrap(),
        vaccinated((0..people).map(|_| stream.below(2))),
    );
    study(
        written,
        &[
            (Susceptibility, &ages),
            (Susceptibility, &vaccine),
            (Infectivity, &vaccine),
            (Exposure, &vaccine),
        ],
    )
}

fn truth() -> RegressionModel {
    RegressionModel::new(0.4)
        .with_community_risk(0.15)
        .with_ratio(Susceptibility, "age", 0.99)
        .with_ratio(Susceptibility, "vaccinated=yes", 0.6)
        .with_ratio(Infectivity, "vaccinated=yes", 0.5)
}

/// The lower limit, the value and the upper limit.
fn parts(estimate: Estimate) -> [f64; 3] {
    [estimate.lower(), estimate.value(), estimate.upper()].map(Option::unwrap)
}

#[track_caller]
fn assert_same(found: Estimate, expected: Estimate) {
    let close = |(a, b): (&f64, f64)| *a == b || (a / b - 1.0).abs() < 2e-4;
    assert!(
        parts(found).iter().zip(parts(expected)).all(close),
        "{found:?} against {expected:?}"
    );
    assert!(
        found
            .se()
            .zip(expected.se())
            .is_none_or(|(a, b)| close((&a, b))),
        "{found:?} against {expected:?}"
    );
}

fn warns(fit: &RegressionFit, code: WarningCode) -> bool {
    fit.warnings().iter().any(|warning| warning.code() == code)
}
