//! Small studies that are hard to fit, with all intervals and tests.
#![allow(missing_docs, clippy::unwrap_used)]

mod support;

use criterion::{Criterion, criterion_group, criterion_main};
use epifit_events::MemberStatus::{Negative, Positive};
use epifit_events::Multiplier::Susceptibility;
use epifit_events::{
    Covariate, Covariates, Groups, Household, HouseholdMembers, OnsetData, OnsetStatus,
};
use epifit_onsets::{Delay, OnsetModel, OnsetOptions, fit_onsets};
use epifit_regression::{RegressionModel, RegressionOptions, Setting, fit_regression};
use epifit_simulate::Stream;

fn with_columns(households: Vec<Household>, columns: Vec<Covariate>) -> HouseholdMembers {
    let none = Covariates::new(households.iter().map(Household::size).sum());
    let all = (columns.into_iter()).try_fold(none, |all, column| all.with(Susceptibility, column));
    HouseholdMembers::new(households, all.unwrap()).unwrap()
}

/// The slowest of 120 random studies. Age all but tells who escaped, so both ratios are infinite.
fn ten_people() -> HouseholdMembers {
    let mut members = [Positive; 10];
    members[2] = Negative;
    let ages = [6.0, 6.0, 67.0, 12.0, 6.0, 36.0, 59.0, 75.0, 28.0, 32.0];
    let doses = [0.9, 2.47, 1.92, 0.87, 0.1, 0.98, 0.03, 0.78, 2.77, 2.75];
    let column =
        |(name, values): (&str, [f64; 10])| Covariate::numeric(name, values.into()).unwrap();
    let household = Household::of_people("the household", &members).unwrap();
    with_columns(
        vec![household],
        [("age", ages), ("dose", doses)].map(column).into(),
    )
}

/// Households of four. The covariate has no effect, and many of its levels have no cases.
fn sixty_levels() -> HouseholdMembers {
    let (mut stream, levels) = (Stream::new(1, 0), (0..60).map(|level| format!("L{level}")));
    let column = Covariate::labelled("level", levels, (0..300).map(|_| stream.below(60)));
    let household = Household::of_people("a household", &[Negative; 4]).unwrap();
    let plan = with_columns(vec![household; 75], vec![column.unwrap()]);
    let model = RegressionModel::new(0.3).with_community_risk(0.2);
    model.simulate(&plan, 1, 0).unwrap()
}

fn households(criterion: &mut Criterion) {
    let (mut group, plain) = (
        support::group(criterion, "slow"),
        RegressionOptions::default(),
    );
    for (name, data, options) in [
        (
            "ten people, with the period's variation",
            ten_people(),
            plain.clone().with_period_cv(Setting::Estimated),
        ),
        (
            "300 people, and a covariate with 60 levels",
            sixty_levels(),
            plain,
        ),
    ] {
        group.bench_function(name, |b| {
            b.iter(|| fit_regression(&data, &options).unwrap().summary())
        });
    }
}

/// The first outbreak of 14 people with three undated infections.
fn fourteen_people() -> OnsetData {
    let model = OnsetModel::in_outbreak(14, 2.0, Delay::gamma(3.0, 1.5).unwrap());
    let model = model.with_undated(0.3).with_min_cases(9).with_follow_up(21);
    let has_three = |data: &OnsetData| {
        let statuses = data.records().iter().map(|record| record.status());
        statuses.filter(|&it| it == OnsetStatus::Undated).count() == 3
    };
    let mut outbreaks = (0..).map(|replicate| model.simulate(1, replicate).unwrap());
    outbreaks.find(has_three).unwrap()
}

fn undated(criterion: &mut Criterion) {
    let (incubation, infectious) = (
        Delay::gamma(4.0, 1.5).unwrap(),
        "0:1,2,2,1,1".parse::<Delay>().unwrap(),
    );
    let homes = Groups::from_sizes(&[(3, 70), (4, 70), (6, 70)]).unwrap();
    let model = OnsetModel::in_households(homes, 0.4, infectious.clone())
        .with_incubation(incubation.clone(), infectious.clone())
        .with_covariate("child", 0.4, [Some(1.5), None, None])
        .with_covariate("vaccinated", 0.4, [Some(0.6), Some(0.7), None])
        .with_external_rate(0.003)
        .with_follow_up(21)
        .with_undated(0.25);
    let incubating = OnsetOptions::default().with_incubation(incubation, infectious);
    let mut group = support::group(criterion, "slow");
    for (name, data, options) in [
        (
            "14 people, three of them undated (2 s)",
            fourteen_people(),
            OnsetOptions::default(),
        ),
        (
            "210 households, a quarter of the cases undated (5 s)",
            model.simulate(1, 0).unwrap(),
            incubating.with_external(true),
        ),
    ] {
        group.bench_function(name, |b| {
            b.iter(|| fit_onsets(&data, &options).unwrap().summary())
        });
    }
}

criterion_group!(benches, households, undated);
criterion_main!(benches);
