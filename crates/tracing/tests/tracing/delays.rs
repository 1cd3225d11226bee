//! Delays.

use approx::assert_relative_eq;
use epifit_events::{DelayData, DelayLaw, EventPair};
use epifit_simulate::Simulate;
use epifit_stats::{Likelihood, Mark, Tools};
use epifit_tracing::{DelayLikelihood, DelayModel, DelayOptions, fit_delays};
use statrs::distribution::{Continuous, ContinuousCDF, Gamma, LogNormal, Normal, Weibull};
use statrs::statistics::Distribution;

use crate::{check_score_and_terms, codes};

type Windows = ((f64, f64), (f64, f64));

fn data(pairs: &[Windows]) -> DelayData {
    let pairs = pairs.iter().map(|it| EventPair::new(it.0, it.1).unwrap());
    DelayData::new(pairs.collect(), Vec::new()).unwrap()
}

const MIXED: [Windows; 7] = [
    ((0.0, 1.0), (4.0, 5.0)),
    ((0.0, 9.0), (3.0, 4.5)),
    ((2.0, 2.0), (3.0, 12.0)),
    ((1.0, 4.0), (13.0, 13.0)),
    ((5.0, 5.0), (7.5, 7.5)),
    ((11.0, 16.0), (13.0, 15.0)),
    ((3.0, 3.0001), (8.0, 8.0001)),
];

fn check_against_sums(
    law: DelayLaw,
    own: impl ContinuousCDF<f64, f64> + Continuous<f64, f64> + Distribution<f64>,
) {
    let at = [own.mean().unwrap(), own.std_dev().unwrap()];
    for (rate, until) in [
        (0.0, None),
        (0.0, Some(14.0)),
        (0.3, Some(14.0)),
        (-0.2, None),
    ] {
        let term = |&(first, (start, end)): &Windows| {
            let times =
                (0..4000).map(|at| first.0 + (first.1 - first.0) * (f64::from(at) + 0.5) / 4000.0);
            let sum = |f: &dyn Fn(f64) -> f64| -> f64 {
                times.clone().map(|t| (rate * t).exp() * f(t)).sum()
            };
            let end = end.min(until.unwrap_or(end));
            let chance = sum(&|t| {
                if start == end {
                    own.pdf(end - t)
                } else {
                    own.cdf(end - t) - own.cdf(start - t)
                }
            });
            (chance / sum(&|t| until.map_or(1.0, |until| own.cdf(until - t)))).ln()
        };
        let options = DelayOptions::default().with_law(law).with_growth_rate(rate);
        let options = until.into_iter().fold(options, DelayOptions::with_until);
        let likelihood = DelayLikelihood::new(&data(&MIXED), &options).unwrap();
        assert_relative_eq!(
            likelihood.log_likelihood(&at),
            MIXED.iter().map(term).sum::<f64>(),
            epsilon = 1e-5
        );
        check_score_and_terms(&likelihood, &at);
    }
}

#[test]
fn every_kind_of_window_matches_a_sum_over_the_first_event() {
    check_against_sums(DelayLaw::Gamma, Gamma::new(2.5, 0.5).unwrap());
    check_against_sums(DelayLaw::Lognormal, LogNormal::new(1.5, 0.6).unwrap());
    check_against_sums(DelayLaw::Weibull, Weibull::new(1.6, 6.0).unwrap());
    check_against_sums(DelayLaw::Normal, Normal::new(4.0, 3.0).unwrap());
}

#[test]
fn exact_normal_delays_have_the_sample_moments_and_a_closed_profile() {
    let pairs = [-2.0, 1.0, 3.0, 4.0, 9.0].map(|x| ((0.0, 0.0), (x, x)));
    let fit = fit_delays(
        &data(&pairs),
        &DelayOptions::default().with_law(DelayLaw::Normal),
    )
    .unwrap();
    let sd = 13.2f64.sqrt();
    assert_relative_eq!(fit.sd(0).value().unwrap(), sd, epsilon = 1e-5);
    let half = sd * (3.841_459f64 / 5.0).exp_m1().sqrt();
    assert_relative_eq!(fit.mean(0).lower().unwrap(), 3.0 - half, epsilon = 1e-3);
    let late = fit
        .fitted()
        .estimate("quantile[0.95]")
        .unwrap()
        .value()
        .unwrap();
    assert_relative_eq!(late, 3.0 + 1.644_854 * sd, epsilon = 1e-4);
    assert_eq!(codes(fit.warnings()), ["small_outbreak"]);
    let refusal = fit_delays(&data(&pairs), &DelayOptions::default()).unwrap_err();
    assert!(refusal.to_string().contains("--distribution normal"));
}

#[test]
fn truncation_is_noticed_and_undone_also_without_a_law() {
    let model = DelayModel::new(DelayLaw::Weibull, 6.0, 3.0, 20_000).with_growth_rate(0.15);
    let cut = model.clone().with_truncation(true).simulate(1, 0).unwrap();
    let options = DelayOptions::default()
        .with_law(DelayLaw::Weibull)
        .with_growth_rate(0.15);
    let naive = fit_delays(&cut, &options).unwrap();
    assert!(naive.mean(0).upper() < Some(5.0) && codes(naive.warnings()).contains(&"unfinished"));
    assert!(
        fit_delays(&model.simulate(1, 0).unwrap(), &options)
            .unwrap()
            .warnings()
            .is_empty()
    );

    let fit = fit_delays(&cut, &options.with_until(29.0)).unwrap();
    assert_relative_eq!(fit.mean(0).value().unwrap(), 6.0, epsilon = 0.15);
    let (figures, truth) = (
        fit.figures().unwrap(),
        Weibull::new(2.1013, 6.7744).unwrap(),
    );
    let Mark::Points(points) = &figures[0].series[0].mark else {
        panic!()
    };
    assert!(
        points.len() > 10
            && points
                .iter()
                .all(|&(x, share)| (share - truth.cdf(x)).abs() < 0.025)
    );
}

#[test]
fn groups_are_fitted_apart_and_can_be_compared_and_planned() {
    let groups = [(3.0, 0), (6.0, 1)].map(|(mean, group)| {
        DelayModel::new(DelayLaw::Gamma, mean, 2.0, 60)
            .simulate(2, group)
            .unwrap()
    });
    let pairs = (0..2).flat_map(|group| {
        groups[group]
            .pairs()
            .iter()
            .map(move |it| it.with_group(group))
    });
    let both = DelayData::new(pairs.collect(), vec!["a".into(), "b".into()]).unwrap();
    let tools = Tools::default().with_contrast("mean[b]", "mean[a]");
    let fit = fit_delays(&both, &DelayOptions::default().with_tools(tools)).unwrap();
    let alone = fit_delays(&groups[1], &DelayOptions::default()).unwrap();
    assert_relative_eq!(
        fit.sd(1).upper().unwrap(),
        alone.sd(0).upper().unwrap(),
        max_relative = 1e-4
    );
    assert!(fit.fitted().test("mean[b]:mean[a]").unwrap().p() < Some(1e-6));
    // Rounding both events to days adds 1/6 to the variance.
    let plan = alone
        .fitted()
        .plan(&[100], 30, &[("sd".into(), 3.0)], 1)
        .unwrap();
    assert_relative_eq!(
        plan.rows()[0].width.unwrap(),
        0.392 * 3.03,
        max_relative = 0.08
    );
}

#[test]
fn equal_days_and_a_far_outlier_give_a_result_with_a_warning() {
    let same = [((0.0, 1.0), (3.0, 4.0)); 40];
    let mut stray: Vec<_> = (0..4000)
        .map(|at| f64::from(at % 4 + 2))
        .map(|x| ((0.0, 1.0), (x, x + 1.0)))
        .collect();
    stray.push(((0.0, 1.0), (900.0, 901.0)));
    for &law in DelayLaw::ALL {
        let options = DelayOptions::default().with_law(law);
        let fit = fit_delays(&data(&same), &options).unwrap();
        assert_relative_eq!(fit.mean(0).value().unwrap(), 3.0, epsilon = 0.01);
        assert!(codes(fit.warnings()).contains(&"weakly_identified"));
        assert!(fit_delays(&data(&stray), &options).unwrap().mean(0).upper() < Some(5.0));
    }
}
