//! Household regressions, with all intervals and tests.
#![allow(missing_docs, clippy::unwrap_used)]

mod support;

use criterion::{Criterion, criterion_group, criterion_main};
use epifit_events::MemberStatus::{self, Index, Negative, Positive};
use epifit_events::Multiplier::{Exposure, Infectivity, Susceptibility};
use epifit_events::{Covariate, Covariates, Household, HouseholdCell, HouseholdMembers};
use epifit_regression::{Recruitment, RegressionModel, RegressionOptions, Setting, fit_regression};
use epifit_simulate::Stream;
use epifit_stats::Tools;

/// Five coefficients, one of them a continuous age. The first people are the same for any number.
fn with_covariates(households: Vec<Household>) -> HouseholdMembers {
    let people: usize = households.iter().map(Household::size).sum();
    let uniforms = |column: u64| {
        let mut stream = Stream::new(2, column);
        (0..people).map(move |_| stream.uniform())
    };
    let age = Covariate::numeric("age", uniforms(0).map(|x| 80.0 * x).collect()).unwrap();
    let sex =
        Covariate::labelled("sex", ["F", "M"], uniforms(1).map(|x| usize::from(x < 0.5))).unwrap();
    let vaccine = Covariate::labelled(
        "vaccinated",
        ["no", "yes"],
        uniforms(2).map(|x| usize::from(x < 0.4)),
    )
    .unwrap();
    let terms = [
        (Susceptibility, age),
        (Susceptibility, sex.clone()),
        (Susceptibility, vaccine.clone()),
        (Infectivity, vaccine),
        (Exposure, sex),
    ];
    let covariates = terms
        .into_iter()
        .try_fold(Covariates::new(people), |all, (on, column)| {
            all.with(on, column)
        });
    HouseholdMembers::new(households, covariates.unwrap()).unwrap()
}

/// Households of two to six, four in five with an index case. About 30% of the others are infected.
fn study(households: usize) -> HouseholdMembers {
    let household = |number: usize| {
        let mut members = vec![Negative; 2 + number % 5];
        members[0] = if number / 5 % 5 < 4 { Index } else { Negative };
        Household::of_people("a household", &members).unwrap()
    };
    RegressionModel::new(0.4)
        .with_community_risk(0.1)
        .with_ratio(Susceptibility, "age", 0.99)
        .with_ratio(Susceptibility, "vaccinated=yes", 0.5)
        .with_ratio(Infectivity, "vaccinated=yes", 0.6)
        .simulate(
            &with_covariates((0..households).map(household).collect()),
            1,
            0,
        )
        .unwrap()
}

/// Index cases, and a vaccine that acts on susceptibility and infectivity.
fn vaccine_study() -> HouseholdMembers {
    let all = study(200);
    let of_vaccine = all
        .covariates()
        .terms()
        .iter()
        .filter(|term| term.1.name() == "vaccinated");
    let none = Covariates::new(all.covariates().rows());
    let covariates = of_vaccine.fold(none, |all, (on, column)| {
        all.with(*on, column.clone()).unwrap()
    });
    let plan = HouseholdMembers::new(all.households().to_vec(), covariates).unwrap();
    let model = RegressionModel::new(0.3).with_ratio(Susceptibility, "vaccinated=yes", 0.5);
    model.simulate(&plan, 1, 0).unwrap()
}

/// Cases differ with a dispersion of 0.3, so that the plain fit has to say what that changes.
fn superspreading() -> HouseholdMembers {
    let model = RegressionModel::new(0.5)
        .with_community_risk(0.1)
        .with_period("gamma:0.3,3.33".parse().unwrap());
    model.simulate(&study(400), 1, 0).unwrap()
}

/// Every household has a case, and none is marked.
fn affected() -> HouseholdMembers {
    let household = |number: usize| {
        Household::of_people("a household", &vec![Negative; 2 + number % 5]).unwrap()
    };
    let model = RegressionModel::new(0.3)
        .with_community_risk(1e-6)
        .with_affected_only(true);
    model
        .simulate(&with_covariates((0..400).map(household).collect()), 1, 0)
        .unwrap()
}

fn with_care_home() -> HouseholdMembers {
    let residents: Vec<MemberStatus> = (0..50)
        .map(|k| if k < 10 { Positive } else { Negative })
        .collect();
    let mut households = study(400).households().to_vec();
    households.push(Household::of_people("the home", &residents).unwrap());
    with_covariates(households)
}

/// The shape of the Matsumoto study: about 10,500 households of one pupil, up to four siblings,
/// up to one father and one mother, and up to four others.
fn five_types() -> HouseholdMembers {
    let household = |index: usize| {
        let members = vec![1, index % 5, index / 5 % 2, index / 10 % 2, index / 20];
        let cell = HouseholdCell::new(members, vec![0; 5], vec![0; 5], 105).unwrap();
        Household::of_counts("a household", cell).unwrap()
    };
    let types = ["student", "sibling", "father", "mother", "other"];
    let column = Covariate::labelled("type", types, (0..500).map(|row| row % 5)).unwrap();
    let covariates = [Susceptibility, Infectivity, Exposure]
        .into_iter()
        .try_fold(Covariates::new(500), |all, on| all.with(on, column.clone()));
    let plan =
        HouseholdMembers::new((0..100).map(household).collect(), covariates.unwrap()).unwrap();
    let model = RegressionModel::new(0.25)
        .with_community_risk(0.18)
        .with_size_exponent(0.5);
    let adults = ["type=father", "type=mother", "type=other"];
    let model = adults.iter().fold(model, |model, adult| {
        model
            .with_ratio(Susceptibility, adult, 0.5)
            .with_ratio(Exposure, adult, 0.2)
    });
    model.simulate(&plan, 1, 0).unwrap()
}

fn fits(criterion: &mut Criterion) {
    let plain = RegressionOptions::default;
    let scaled = || plain().with_size_scaling(Setting::Estimated);
    let gamma = || plain().with_period("gamma:2,0.5".parse().unwrap());
    let cases = [
        ("400 households", study(400), plain()),
        ("1,000 households", study(1_000), plain()),
        ("10,000 households", study(10_000), plain()),
        (
            "10,000 households, robust",
            study(10_000),
            plain().with_tools(Tools::default().with_robust(true)),
        ),
        ("400 households, gamma period", study(400), gamma()),
        (
            "400 households, imperfect test",
            study(400),
            plain().with_sensitivity(0.9).with_specificity(0.99),
        ),
        (
            "400 households, superspreading noticed",
            superspreading(),
            plain(),
        ),
        (
            "400 households, dispersion estimated",
            superspreading(),
            plain().with_dispersion(Setting::Estimated),
        ),
        (
            "400 households, unknown primary case",
            affected(),
            plain().with_no_community(true).with_affected_only(true),
        ),
        (
            "400 households, found through any case",
            affected(),
            plain()
                .with_no_community(true)
                .with_recruitment(Recruitment::AnyCase),
        ),
        ("five types, size scaling", five_types(), scaled()),
        (
            "10 cases among 50, and 400 households",
            with_care_home(),
            plain(),
        ),
    ];
    let mut group = support::group(criterion, "regression");
    for (name, data, options) in &cases {
        group.bench_function(*name, |b| b.iter(|| fit_regression(data, options).unwrap()));
    }
    let pilot = fit_regression(&vaccine_study(), &plain().with_no_community(true)).unwrap();
    group.bench_function("plan at 100, 200 and 400 households", |b| {
        b.iter(|| pilot.fitted().plan(&[100, 200, 400], 500, &[], 1).unwrap())
    });
    group.finish();
}

criterion_group!(benches, fits);
criterion_main!(benches);
