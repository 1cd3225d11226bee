//! Small awkward outbreaks, and checks that several likelihoods share.

use epifit_events::{Case, EventHistory, InfectiousPeriod, MultitypeModel, Network, Population};
use epifit_stats::{Estimate, Likelihood, Summary, Warning};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// Each person's infection and removal, if any.
pub type Times = Vec<Option<(f64, Option<f64>)>>;

/// Seeded, so that a run can be repeated.
pub fn config(cases: u32) -> Config {
    Config {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::with_cases(cases)
    }
}

/// Outbreaks with ties, introductions, periods of length 0 and cases who are still infectious.
pub fn awkward_times(people: usize) -> impl Strategy<Value = Times> {
    let case = (0..24, prop::option::weighted(0.85, 0..12));
    let grid = prop_oneof![Just(1), Just(3)];
    let person = (0.2..1.0).prop_flat_map(move |share| {
        prop::collection::vec(prop::option::weighted(share, case.clone()), people)
    });
    (person, grid)
        .prop_filter("no case", |(people, _)| people.iter().any(Option::is_some))
        .prop_map(|(people, grid)| {
            let time = |ticks: i32| f64::from(ticks / grid * grid) * 0.25;
            let times = |(infection, period): (i32, Option<i32>)| {
                (
                    time(infection),
                    period.map(|period| time(infection + period)),
                )
            };
            people.into_iter().map(|case| case.map(times)).collect()
        })
}

/// Weighted graphs, some of whose weights are 0.
pub fn weighted_network(nodes: usize) -> impl Strategy<Value = Network> {
    let pairs: Vec<(u32, u32)> = (0..nodes as u32)
        .flat_map(|a| (0..a).map(move |b| (a, b)))
        .collect();
    prop::collection::vec(prop::option::weighted(0.3, 0..4u8), pairs.len()).prop_map(
        move |weights| {
            let kept = pairs
                .iter()
                .zip(weights)
                .filter_map(|(&pair, weight)| Some((pair, f64::from(weight?) * 0.7)));
            let (edges, weights): (Vec<_>, Vec<_>) = kept.unzip();
            Network::weighted(nodes, &edges, &weights).unwrap()
        },
    )
}

/// The weight between two nodes, or 0 without an edge.
pub fn weight(network: &Network, a: usize, b: usize) -> f64 {
    let edge = network
        .neighbours(a)
        .iter()
        .position(|&node| node as usize == b);
    edge.map_or(0.0, |edge| {
        network.weights(a).map_or(1.0, |weights| weights[edge])
    })
}

pub fn history(times: &Times) -> EventHistory {
    let cases = times.iter().enumerate().filter_map(|(person, case)| {
        case.map(|(infection, removal)| Case::new(person, infection, removal).unwrap())
    });
    EventHistory::new(times.len(), cases.collect()).unwrap()
}

/// The infections' log-likelihood as a sum over all pairs, where j meets k at `rate(j, k)`.
pub fn pairwise_log_likelihood(
    history: &EventHistory,
    rate: impl Fn(usize, usize) -> f64,
    external: f64,
) -> f64 {
    let mut sum = 0.0;
    for person in 0..history.people() {
        let infection = history
            .cases()
            .iter()
            .find(|case| case.person() == person)
            .map(Case::susceptible_until);
        let susceptible_until = infection.unwrap_or(history.end());
        let mut intensity = external;
        sum -= external * (susceptible_until - history.start());
        for source in history
            .cases()
            .iter()
            .filter(|case| case.person() != person)
        {
            let rate = rate(source.person(), person);
            sum -= rate
                * (history.infectious_until(source).min(susceptible_until) - source.infection())
                    .max(0.0);
            intensity += rate * f64::from(source.is_infectious_at(susceptible_until));
        }
        if infection.is_some_and(|time| time > history.start()) && intensity > 0.0 {
            sum += intensity.ln();
        }
    }
    sum
}

/// The removals' log-likelihood, where a person is removed at `rate(person)`.
pub fn removal_log_likelihood(history: &EventHistory, rate: impl Fn(usize) -> f64) -> f64 {
    let term = |case: &Case| {
        let rate = rate(case.person());
        case.removal().map_or(0.0, |_| rate.ln())
            - rate * (history.infectious_until(case) - case.infection()).max(0.0)
    };
    history.cases().iter().map(term).sum()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        found == expected || (found - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

/// Compares the score and the information with central differences, and tries invalid rates.
#[track_caller]
pub fn check_derivatives(likelihood: &dyn Likelihood, at: &[f64]) {
    let evaluate = |index: usize, step: f64| {
        let (mut moved, mut score) = (at.to_vec(), vec![0.0; at.len()]);
        moved[index] += step;
        assert_eq!(
            likelihood.score(&moved, &mut score),
            likelihood.log_likelihood(&moved)
        );
        (likelihood.log_likelihood(&moved), score)
    };
    let (score, information) = (evaluate(0, 0.0).1, likelihood.information(at));
    for i in 0..at.len() {
        let step = 1e-5 * at[i];
        let (below, above) = (evaluate(i, -step), evaluate(i, step));
        assert_close(score[i], (above.0 - below.0) / (2.0 * step), 1e-5);
        for j in 0..at.len() {
            assert_close(
                information[[i, j]],
                (below.1[j] - above.1[j]) / (2.0 * step),
                1e-5,
            );
        }
        for invalid in [f64::NAN, f64::INFINITY, -2.0 * at[i]] {
            assert_eq!(
                evaluate(i, invalid),
                (f64::NEG_INFINITY, vec![0.0; at.len()])
            );
        }
    }
    assert_eq!(likelihood.log_likelihood(&at[1..]), f64::NEG_INFINITY);
    assert!(!likelihood.log_likelihood(&vec![0.0; at.len()]).is_nan());
}

/// Every value lies in its interval, and what is absent or extreme is warned of.
#[track_caller]
pub fn check_summary(summary: &Summary) {
    let codes = codes(&summary.warnings);
    for row in &summary.estimates {
        let Some(value) = row.estimate.value() else {
            assert!(codes.contains(&"unidentifiable"), "{row:?}");
            continue;
        };
        assert!(
            value >= 0.0 && row.estimate.covers(value) != Some(false),
            "{row:?}"
        );
        assert!(value.is_normal() || codes.contains(&"boundary"), "{row:?}");
    }
}

/// Each estimate of `other` is that of `summary` in a unit of time `factor` times as short.
#[track_caller]
pub fn assert_same_estimates(summary: &Summary, other: &Summary, factor: f64) {
    assert_eq!(summary.estimates.len(), other.estimates.len());
    for (row, other) in summary.estimates.iter().zip(&other.estimates) {
        let restored = other.estimate.scaled(match row.unit.as_str() {
            "per unit time" => factor,
            "time units" => factor.recip(),
            _ => 1.0,
        });
        for (found, expected) in parts(restored).into_iter().zip(parts(row.estimate)) {
            assert_close(found.unwrap(), expected.unwrap(), 1e-5);
        }
    }
}

pub fn parts(estimate: Estimate) -> [Option<f64>; 4] {
    [
        estimate.value(),
        estimate.se(),
        estimate.lower(),
        estimate.upper(),
    ]
}

/// The same outbreak on another clock.
pub fn retimed(history: &EventHistory, factor: f64, origin: f64) -> EventHistory {
    let clock = |time: f64| factor * (time + origin);
    let cases = history.cases().iter().map(|case| {
        Case::new(
            case.person(),
            clock(case.infection()),
            case.removal().map(clock),
        )
        .unwrap()
    });
    EventHistory::new(history.people(), cases.collect()).unwrap()
}

pub fn codes(warnings: &[Warning]) -> Vec<&'static str> {
    warnings
        .iter()
        .map(|warning| warning.code().name())
        .collect()
}

/// Two types of equal size with γ = 1, as in Britton (1998), section 5.
pub fn two_types(people: usize, susceptibility: [f64; 2], infectivity: [f64; 2]) -> MultitypeModel {
    let population = Population::new([("a", people / 2), ("b", people / 2)]).unwrap();
    let model = MultitypeModel::new(
        population,
        susceptibility.into(),
        infectivity.into(),
        vec![InfectiousPeriod::UNIT_EXPONENTIAL],
    );
    model.unwrap().with_initial(vec![1, 1]).unwrap()
}

/// The share of `true`, which must lie within four standard errors of `expected`.
/// `reference` is the number of trials behind `expected`, or infinite for an exact value.
#[track_caller]
pub fn assert_rate(
    what: &str,
    outcomes: impl IntoIterator<Item = bool>,
    expected: f64,
    reference: f64,
) -> f64 {
    let (hits, trials) = outcomes
        .into_iter()
        .fold((0.0, 0.0), |(hits, trials), hit| {
            (hits + f64::from(hit), trials + 1.0)
        });
    let error = (expected * (1.0 - expected) * (1.0 / trials + 1.0 / reference)).sqrt();
    assert!(
        (hits / trials - expected).abs() < 4.0 * error,
        "{what}: {} against {expected}",
        hits / trials
    );
    hits / trials
}

/// The outbreak with each time cut down to a multiple of `unit`.
pub fn rounded(history: &EventHistory, unit: f64) -> EventHistory {
    let cases = history.cases().iter().map(|case| rounded_case(case, unit));
    EventHistory::new(history.people(), cases.collect()).unwrap()
}

pub fn rounded_case(case: &Case, unit: f64) -> Case {
    let floor = |time: f64| (time / unit).floor() * unit;
    let rounded = Case::new(
        case.person(),
        floor(case.infection()),
        case.removal().map(floor),
    )
    .unwrap();
    (case.exposure()).map_or(rounded, |time| rounded.with_exposure(floor(time)).unwrap())
}

/// Each value and limit of `found` lies within this many standard errors of that of `expected`.
#[track_caller]
pub fn assert_near(found: Estimate, expected: Estimate, errors: f64) {
    let (value, upper) = (expected.value().unwrap(), expected.upper().unwrap());
    let se = expected.se().unwrap_or(upper / 2.0);
    // A limit far from the estimate moves more, as the profile is flatter there.
    let scales = [se, se, se.max((upper - value) / 2.0)];
    let numbers = |estimate: Estimate| {
        [estimate.value(), estimate.lower(), estimate.upper()].map(Option::unwrap)
    };
    for ((a, b), scale) in numbers(found)
        .into_iter()
        .zip(numbers(expected))
        .zip(scales)
    {
        assert!(
            (a - b).abs() <= errors * scale,
            "{found:?} is not {expected:?}"
        );
    }
}
