//! Superspreading against closed forms, sums over all outcomes, and simulation.

use approx::assert_relative_eq;
use epifit_events::{Groups, OnsetData, OnsetRecord, OnsetStatus, Structure};
use epifit_onsets::{OnsetFit, OnsetLikelihood, OnsetModel, OnsetOptions, Origin, fit_onsets};
use epifit_stats::{Likelihood, Mark, Model, Study, Tools, WarningCode};

use crate::studies::{TIMINGS, counts, delay, households, studies};

fn log_likelihood(data: &OnsetData, options: &OnsetOptions, parameters: &[f64]) -> f64 {
    (OnsetLikelihood::new(data, options).unwrap()).log_likelihood(parameters)
}

fn serial(text: &str) -> OnsetOptions {
    OnsetOptions::default().with_serial_interval(delay(text))
}

fn message(fit: &OnsetFit, code: WarningCode) -> Option<String> {
    let mut warnings = fit.warnings().into_iter();
    (warnings.find(|warning| warning.code() == code)).map(|warning| warning.message().to_owned())
}

/// The household of an index case on day 0 and these onsets, by inclusion and exclusion over its cases.
fn by_expansion(onsets: &[Option<i32>], (rate, outside, shape): (f64, f64, f64), end: i32) -> f64 {
    let w = delay("3,1.5");
    let cases: Vec<i32> = onsets.iter().flatten().copied().collect();
    let term = |set: u32| {
        let escaped = (0..)
            .zip(&cases)
            .map(|(bit, day)| day - 1 + (set >> bit & 1) as i32);
        let lasts: Vec<i32> = escaped
            .chain(vec![end; onsets.len() - cases.len()])
            .collect();
        let transform = |source: &i32| {
            let hazard: f64 = lasts.iter().map(|last| rate * w.up_to(last - source)).sum();
            (1.0 + hazard / shape).powf(-shape)
        };
        (-1.0_f64).powi(set.count_ones() as i32)
            * (-outside * f64::from(lasts.iter().sum::<i32>())).exp()
            * cases.iter().chain(&[0]).map(transform).product::<f64>()
    };
    (0..1 << cases.len()).map(term).sum::<f64>().ln()
}

#[test]
fn a_household_matches_the_expansion_in_gamma_transforms() {
    let contacts = [Some(2), Some(2), Some(3), Some(6), Some(7), None, None];
    for (from, shape) in [(0, 0.05), (0, 0.4), (0, 30.0), (3, 0.4), (4, 0.4), (5, 0.4)] {
        let data = households(&[&[&[Some(0)], &contacts[from..]].concat()]);
        let options = serial("3,1.5").with_follow_up(9).with_external(true);
        assert_relative_eq!(
            log_likelihood(&data, &options.with_dispersion(shape), &[0.8, 0.01]),
            by_expansion(&contacts[from..], (0.8, 0.01, shape), 9),
            epsilon = 1e-7
        );
    }
}

#[test]
fn nothing_cancels_at_a_tiny_rate() {
    // As the rate falls, the chance of ten cases on one day tends to rate¹⁰ E z¹⁰.
    let data = households(&[&[&[Some(0)], &[Some(1); 10][..]].concat()]);
    let moment: f64 = (0..10).map(|n| (1.0 + 2.0 * f64::from(n)).ln()).sum();
    let found = log_likelihood(&data, &serial("1:1").with_dispersion(0.5), &[1e-12]);
    assert_relative_eq!(found, 10.0 * 1e-12_f64.ln() + moment, epsilon = 1e-8);
}

/// Each outcome of three contacts who are followed for five days, and its probability.
fn outcomes(
    options: &OnsetOptions,
    parameters: &[f64],
    one: &[OnsetStatus],
) -> Vec<(Vec<OnsetStatus>, f64)> {
    let outcome = |number: usize| {
        let statuses: Vec<_> = (0..3)
            .map(|at| one[number / one.len().pow(at) % one.len()])
            .collect();
        let contacts = statuses.iter().map(|&it| OnsetRecord::new(it).unwrap());
        let records = contacts.chain(OnsetRecord::index_case(0)).collect();
        let data =
            OnsetData::in_households(records, Groups::from_sizes(&[(4, 1)]).unwrap()).unwrap();
        (statuses, log_likelihood(&data, options, parameters).exp())
    };
    (0..one.len().pow(3)).map(outcome).collect()
}

fn days() -> Vec<OnsetStatus> {
    (1..=5)
        .map(OnsetStatus::Onset)
        .chain([OnsetStatus::Escaped])
        .collect()
}

#[test]
fn all_outcomes_of_a_household_sum_to_one() {
    let options = serial("1:1,2,1").with_dispersion(0.3);
    let options = options.with_follow_up(5).with_external(true);
    for one in [days(), vec![OnsetStatus::Undated, OnsetStatus::Escaped]] {
        let all = outcomes(&options, &[0.6, 0.03], &one);
        assert_relative_eq!(all.iter().map(|it| it.1).sum::<f64>(), 1.0, epsilon = 1e-10);
    }
}

#[test]
fn undated_cases_sum_over_their_days_also_where_most_days_are_negligible() {
    let at = |options: &OnsetOptions, parameters: &[f64], cases: [OnsetStatus; 3]| {
        let contacts = cases.into_iter().chain([OnsetStatus::Onset(2)]);
        let contacts = contacts.map(|status| OnsetRecord::new(status).unwrap());
        let records = contacts.chain(OnsetRecord::index_case(0)).collect();
        let data = OnsetData::in_households(records, Groups::from_sizes(&[(5, 1)]).unwrap());
        let mut score = vec![0.0; parameters.len()];
        let likelihood = OnsetLikelihood::new(&data.unwrap(), options).unwrap();
        (likelihood.score(parameters, &mut score), score)
    };
    let incubating = OnsetOptions::default().with_incubation(delay("1:1,2"), delay("0:1,3,2"));
    for options in [serial("1:1e-9,1,2,1e-7"), serial("3,1.5"), incubating] {
        let options = options
            .with_estimated_dispersion()
            .with_follow_up(5)
            .with_external(true);
        for parameters in [
            [1e-6, 1e-12, 2.0],
            [0.6, 0.03, 0.5],
            [300.0, 1e-4, 0.05],
            [1e9, 2.0, 2.0],
        ] {
            let dated = |number: i32| {
                let days = [1, 5, 25].map(|unit| OnsetStatus::Onset(1 + number / unit % 5));
                at(&options, &parameters, days)
            };
            let all: Vec<_> = (0..125).map(dated).collect();
            let (value, score) = at(&options, &parameters, [OnsetStatus::Undated; 3]);
            let shares = || all.iter().map(|(own, score)| ((own - value).exp(), score));
            assert_relative_eq!(shares().map(|it| it.0).sum::<f64>(), 1.0, epsilon = 1e-10);
            for (place, size) in parameters.into_iter().enumerate() {
                let mean: f64 = shares().map(|(share, score)| share * score[place]).sum();
                assert_relative_eq!(size * score[place], size * mean, epsilon = 1e-8);
            }
        }
    }
}

#[test]
fn both_simulators_give_each_outcome_its_probability() {
    // The second has an incubation period, where the likelihood is filtered.
    for (incubation, infectious) in [("0:1", "1:1,2,1"), ("2:1,2,1", "-1:1,3,2")] {
        let (incubation, infectious) = (delay(incubation), delay(infectious));
        let options =
            OnsetOptions::default().with_incubation(incubation.clone(), infectious.clone());
        let options = options
            .with_dispersion(0.4)
            .with_follow_up(5)
            .with_external(true);
        let homes = Groups::from_sizes(&[(4, 20_000)]).unwrap();
        let model = OnsetModel::in_households(homes, 0.6, delay("1:1"))
            .with_incubation(incubation, infectious);
        let model = model
            .with_dispersion(0.4)
            .with_external_rate(0.03)
            .with_follow_up(5);
        let first = model.simulate(1, 0).unwrap();
        let second =
            (OnsetLikelihood::new(&first, &options).unwrap()).draw(&[0.6, 0.03], None, 2, 0);
        let expected = outcomes(&options, &[0.6, 0.03], &days());
        for data in [first, second.unwrap()] {
            let mut seen = std::collections::BTreeMap::<Vec<_>, f64>::new();
            for home in data.records().chunks(4) {
                *seen
                    .entry(home[1..].iter().map(OnsetRecord::status).collect())
                    .or_default() += 1.0;
            }
            let term = |(outcome, chance): &(Vec<OnsetStatus>, f64)| {
                (seen.get(outcome).unwrap_or(&0.0) - 2e4 * chance).powi(2) / (2e4 * chance)
            };
            // χ² with 215 degrees of freedom exceeds this once in a thousand times.
            let statistic: f64 = expected.iter().map(term).sum();
            assert!(statistic < 285.0, "{statistic}");
        }
    }
}

#[test]
fn counts_with_one_day_of_sources_are_negative_binomial() {
    let days = [3, 7, 2, 40, 900];
    let data = OnsetData::in_unlimited_population(counts(&days)).unwrap();
    let term = |pair: &[usize]| {
        let (shape, count) = (0.3 * pair[0] as f64, pair[1] as f64);
        let ways: f64 = (0..pair[1])
            .map(|n| ((shape + n as f64) / (n + 1) as f64).ln())
            .sum();
        ways + shape * (0.3_f64 / 2.3).ln() + count * (2.0_f64 / 2.3).ln()
    };
    let options = serial("1:1").with_until(4).with_dispersion(0.3);
    let expected: f64 = days.windows(2).map(term).sum();
    assert_relative_eq!(
        log_likelihood(&data, &options, &[2.0]),
        expected,
        epsilon = 1e-3
    );
}

#[test]
fn the_score_matches_differences_and_no_variance_is_the_plain_model() {
    for study in TIMINGS.into_iter().flat_map(studies) {
        let plain = OnsetLikelihood::new(&study.data, &study.options()).unwrap();
        let likelihood =
            OnsetLikelihood::new(&study.data, &study.options().with_estimated_dispersion())
                .unwrap();
        let start = plain.starts().remove(0).into_iter();
        let mut at: Vec<f64> = start.map(|x| if x == 0.0 { 0.2 } else { x }).collect();
        let (value, last) = (plain.log_likelihood(&at), at.len());
        at.push(0.0);
        assert_relative_eq!(likelihood.log_likelihood(&at), value, max_relative = 1e-9);
        for variance in [1e-5, 1.5] {
            at[last] = variance;
            let mut score = vec![0.0; at.len()];
            let value = likelihood.score(&at, &mut score);
            assert_relative_eq!(value, likelihood.log_likelihood(&at), max_relative = 1e-12);
            for (place, slope) in score.iter().enumerate() {
                let step = 1e-5 * at[place].abs().max(0.01);
                let [below, above] = [-step, step].map(|step| {
                    let mut moved = at.clone();
                    moved[place] += step;
                    likelihood.log_likelihood(&moved)
                });
                assert_relative_eq!(
                    *slope,
                    (above - below) / (2.0 * step),
                    epsilon = 2e-4,
                    max_relative = 1e-4
                );
            }
        }
    }
}

fn homes(dispersion: Option<f64>) -> OnsetData {
    let model = OnsetModel::in_households(
        Groups::from_sizes(&[(5, 300)]).unwrap(),
        0.4,
        delay("3,1.5"),
    );
    let model = dispersion
        .into_iter()
        .fold(model, OnsetModel::with_dispersion);
    let model = model.with_covariate("x", 0.5, [Some(0.4), None, None]);
    model.with_follow_up(14).simulate(1, 0).unwrap()
}

#[test]
fn a_plain_fit_foretells_the_fit_with_superspreading() {
    let data = homes(Some(0.3));
    let plain = fit_onsets(&data, &OnsetOptions::default()).unwrap();
    let fit = fit_onsets(&data, &OnsetOptions::default().with_estimated_dispersion()).unwrap();
    let statistic = |fit: &OnsetFit| fit.superspreading().unwrap().statistic().unwrap();
    assert_relative_eq!(
        statistic(&fit),
        2.0 * (fit.log_likelihood() - plain.log_likelihood()),
        epsilon = 1e-5
    );
    assert_relative_eq!(statistic(&plain), statistic(&fit), max_relative = 2e-3);
    let (shape, rate) = (fit.dispersion().unwrap(), fit.rate("household").unwrap());
    assert_eq!([shape.covers(0.3), rate.covers(0.4)], [Some(true); 2]);
    let (shape, sar) = (shape.value().unwrap(), fit.sar().unwrap().value().unwrap());
    assert_relative_eq!(
        sar,
        1.0 - (1.0 + rate.value().unwrap() / shape).powf(-shape),
        epsilon = 1e-9
    );
    let warning = message(&plain, WarningCode::Overdispersed).unwrap();
    let said = warning
        .split("becomes ")
        .nth(1)
        .and_then(|rest| rest.split('%').next());
    assert_relative_eq!(
        said.unwrap().parse::<f64>().unwrap(),
        100.0 * sar,
        epsilon = 0.2
    );
    assert!(fit.warnings().is_empty(), "{:?}", fit.warnings());

    let held = Tools::default()
        .with_fixed("dispersion", 0.5)
        .with_robust(true);
    let [held, given] = [
        OnsetOptions::default()
            .with_estimated_dispersion()
            .with_tools(held),
        OnsetOptions::default().with_dispersion(0.5),
    ]
    .map(|options| fit_onsets(&data, &options).unwrap());
    assert_relative_eq!(
        held.log_likelihood(),
        given.log_likelihood(),
        epsilon = 1e-5
    );
    let [robust, own] = [held, given].map(|fit| fit.sar().unwrap().se().unwrap());
    assert_relative_eq!(robust, own, max_relative = 0.25);
}

#[test]
fn cases_that_are_alike_leave_k_without_an_upper_limit() {
    let (data, options) = (homes(None), serial("3,1.5"));
    assert!(fit_onsets(&data, &options).unwrap().warnings().is_empty());
    let fit = fit_onsets(&data, &options.with_estimated_dispersion()).unwrap();
    let shape = fit.dispersion().unwrap();
    assert!(
        shape.upper() == Some(f64::INFINITY) && shape.lower() > Some(1.0),
        "{shape:?}"
    );
    let warnings = fit.warnings();
    assert!(
        warnings
            .iter()
            .any(|it| it.message().contains("dispersion")),
        "{warnings:?}"
    );
}

#[test]
fn a_household_too_large_for_the_exact_integral_is_named() {
    let large: Vec<_> = [0, 2, 2, 3, 3, 3, 4, 4, 5, 6, 6, 7]
        .map(Some)
        .into_iter()
        .chain([None; 3])
        .collect();
    let (data, options) = (
        households(&[&large]),
        serial("3,1.5").with_follow_up(9).with_dispersion(0.5),
    );
    // docs/methods/onsets.md gives the error as about 0.5 for such a household.
    let exact = by_expansion(&large[1..], (1.0, 0.0, 0.5), 9);
    assert_relative_eq!(
        log_likelihood(&data, &options, &[1.0]),
        exact,
        epsilon = 0.5
    );
    let warning = message(
        &fit_onsets(&data, &options).unwrap(),
        WarningCode::Approximate,
    );
    assert!(warning.unwrap().contains("assumed density filtering"));
}

#[test]
fn an_outbreak_in_groups_shows_its_superspreading() {
    let groups = Structure::Groups(Groups::from_sizes(&[(6, 60)]).unwrap());
    let model =
        OnsetModel::in_outbreak(360, 1.5, delay("1:1,2,1")).with_structure("home", groups, 2.0);
    let data = model
        .with_dispersion(0.3)
        .with_initial(10)
        .with_min_cases(100)
        .simulate(1, 0)
        .unwrap();
    let plain = fit_onsets(&data, &serial("1:1,2,1")).unwrap();
    assert!(
        message(&plain, WarningCode::Overdispersed)
            .unwrap()
            .contains("R0 becomes")
    );
    let fit = fit_onsets(&data, &serial("1:1,2,1").with_estimated_dispersion()).unwrap();
    let infected = |rate: f64| 1.0 - (1.0 + rate / 0.3).powf(-0.3);
    let r0 = 5.0 * infected(0.4 + 1.5 / 359.0) + 354.0 * infected(1.5 / 359.0);
    assert_eq!(
        [
            fit.dispersion().unwrap().covers(0.3),
            fit.r0().unwrap().covers(r0)
        ],
        [Some(true); 2]
    );
}

#[test]
fn a_source_with_other_offspring_is_the_likelier() {
    // The last case is as near to the index case as to the others, but only the index case is known to infect.
    let data = households(&[&[Some(0), Some(1), Some(1), Some(1), Some(2), None]]);
    let held = || Tools::default().with_fixed("rate", 0.01);
    let of_index = |options: OnsetOptions| {
        let sources = fit_onsets(&data, &options.with_tools(held()))
            .unwrap()
            .sources(0.01)
            .unwrap();
        let is_it = |it: &&epifit_onsets::Source| {
            it.case == 4 && matches!(it.origin, Origin::Case { source: 0, .. })
        };
        sources.iter().find(is_it).unwrap().probability
    };
    assert_relative_eq!(of_index(serial("1:1,1")), 0.25, epsilon = 1e-9);
    // Pólya's urn, at a small rate: k + 3 against k for each of the three others.
    assert_relative_eq!(
        of_index(serial("1:1,1").with_dispersion(0.5)),
        3.5 / 5.0,
        epsilon = 0.02
    );
}

#[test]
fn sources_that_are_equally_likely_share_the_tree() {
    let first = (0..4).map(|_| OnsetRecord::index_case(0).unwrap());
    let later = (0..8).map(|_| OnsetRecord::new(OnsetStatus::Onset(1)).unwrap());
    let data = OnsetData::in_unlimited_population(first.chain(later).collect()).unwrap();
    let figures = fit_onsets(&data, &serial("1:1").with_until(1))
        .unwrap()
        .figures()
        .unwrap();
    let marks = || {
        figures
            .last()
            .unwrap()
            .series
            .iter()
            .map(|series| &series.mark)
    };
    let links = marks().find_map(|mark| {
        if let Mark::LikelyLinks(all) = mark {
            Some(all)
        } else {
            None
        }
    });
    assert!(
        links.unwrap().len() == 32
            && links
                .unwrap()
                .iter()
                .all(|link| (link.1 - 0.25).abs() < 1e-9)
    );
    let labels = marks().find_map(|mark| {
        if let Mark::Labels(all) = mark {
            Some(all)
        } else {
            None
        }
    });
    let sources: Vec<_> = labels.unwrap()[..4]
        .iter()
        .map(|it| (it.1, it.2.as_str()))
        .collect();
    assert_eq!(
        sources,
        [
            (12.0, "1 (2.0)"),
            (9.0, "2 (2.0)"),
            (6.0, "3 (2.0)"),
            (3.0, "4 (2.0)")
        ]
    );
}

#[test]
fn the_filter_of_one_outbreak_is_near_the_exact_integral_over_its_households() {
    let separate = homes(Some(0.3));
    let groups = Structure::Groups(separate.households().unwrap().clone());
    let joined =
        OnsetData::in_outbreak(separate.records().to_vec(), vec![("home".into(), groups)]).unwrap();
    let separate = separate
        .with_covariates(epifit_events::Covariates::new(1500))
        .unwrap();
    let options = serial("3,1.5").with_estimated_dispersion();
    for variance in [0.5, 3.0] {
        let exact = log_likelihood(&separate, &options, &[0.3, variance]);
        let gain = exact - log_likelihood(&separate, &options, &[0.3, 0.0]);
        let filtered = log_likelihood(&joined, &options, &[0.0, 1.2, variance]);
        assert_relative_eq!(filtered, exact, epsilon = 0.05 * gain);
    }
}

#[test]
fn high_hazards_that_nobody_escapes_match_the_expansion_too() {
    let contacts = [Some(1), Some(1), Some(1), Some(2)];
    let data = households(&[&[&[Some(0)], &contacts[..]].concat()]);
    for (rate, shape) in [(30.0, 0.1), (1e4, 0.1), (1e4, 0.5), (200.0, 5.0)] {
        let options = serial("3,1.5").with_follow_up(9).with_external(true);
        let likelihood = OnsetLikelihood::new(&data, &options.with_dispersion(shape)).unwrap();
        let expansion = |rate: f64| by_expansion(&contacts, (rate, 0.01, shape), 9);
        let mut score = [0.0; 2];
        let found = likelihood.score(&[rate, 0.01], &mut score);
        assert_relative_eq!(found, expansion(rate), epsilon = 1e-7);
        let slope = (expansion(1.001 * rate) - expansion(0.999 * rate)) / (0.002 * rate);
        assert_relative_eq!(score[0], slope, max_relative = 1e-3);
    }
}

#[test]
fn with_an_incubation_period_an_outbreak_has_no_false_top_at_high_rates() {
    let (incubation, infectious) = (delay("4,2"), delay("0:1,2,2,1"));
    let groups = Structure::Groups(Groups::from_sizes(&[(5, 12)]).unwrap());
    let options = OnsetOptions::default().with_incubation(incubation.clone(), infectious.clone());
    let options = options.with_dispersion(0.5);
    for (at_home, is_warned_of) in [(0.4, false), (6.0, true)] {
        let data = OnsetModel::in_outbreak(60, 1.5, delay("1:1"))
            .with_incubation(incubation.clone(), infectious.clone())
            .with_structure("home", groups.clone(), at_home)
            .with_dispersion(0.5)
            .with_initial(3)
            .with_min_cases(20)
            .simulate(1, 0)
            .unwrap();
        let heights = [1.0, 10.0, 100.0, 1e3]
            .map(|times| log_likelihood(&data, &options, &[1.5 * times, at_home * times]));
        assert!(heights.is_sorted_by(|a, b| a > b), "{heights:?}");
        let fit = fit_onsets(&data, &options).unwrap();
        // Twice this gain over the truth is about χ² with two degrees of freedom.
        assert!((0.0..10.0).contains(&(fit.log_likelihood() - heights[0])));
        assert_eq!(
            message(&fit, WarningCode::Approximate).is_some(),
            is_warned_of
        );
    }
}

#[test]
fn a_faint_day_of_the_serial_interval_counts_where_the_rate_makes_up_for_it() {
    // Within this record only the first day's weight acts, and so only its product with the rate.
    let data = OnsetData::in_unlimited_population(counts(&[3, 4, 9, 2, 30])).unwrap();
    let height = |weight: f64| {
        let options = serial(&format!("1:{weight},0,0,0,0,0,1")).with_until(4);
        log_likelihood(
            &data,
            &options.with_dispersion(0.5),
            &[2.0 * (1.0 + weight) / weight],
        )
    };
    assert_relative_eq!(height(1e-7), height(0.01), epsilon = 1e-3);
}

#[test]
fn a_faint_hazard_after_a_vast_one_is_not_lost_in_rounding() {
    // The contact arrives on the last day of the index case's illness, and escapes.
    let contact = OnsetRecord::new(OnsetStatus::Escaped)
        .unwrap()
        .with_stay(Some(2), None);
    let records = vec![OnsetRecord::index_case(0).unwrap(), contact.unwrap()];
    let data = OnsetData::in_households(records, Groups::from_sizes(&[(2, 1)]).unwrap()).unwrap();
    let (faint_day, change) = (serial("1:1,1e-18"), serial("1:1,1").with_change(2, "2"));
    for (options, parameters) in [(faint_day, &[1e18][..]), (change, &[1e18, 1e-18_f64.ln()])] {
        assert_relative_eq!(
            log_likelihood(&data, &options, parameters),
            -1.0,
            epsilon = 1e-9
        );
        let dispersed = log_likelihood(&data, &options.with_dispersion(0.5), parameters);
        assert_relative_eq!(dispersed, -0.5 * 3.0_f64.ln(), epsilon = 1e-9);
    }
}
