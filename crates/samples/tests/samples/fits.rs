//! Whole fits: closed forms, the edges of the parameter space, and simulated trials.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use approx::assert_relative_eq;
use epifit_events::{InfectiousPeriod, IntervalTable, SampleData, SampledTrial, SamplingInterval};
use epifit_samples::{Pressure, SampleLikelihood, SampleOptions, TrialPlan, fit_samples};
use epifit_stats::{Estimate, FitError, Likelihood, Progress, Value, WarningCode};

use crate::support::{daily, days, fit, pen_at, plan, quick, warns, with_vaccination};

/// The fall in log-likelihood at the ends of a 95% interval.
const FALL: f64 = 1.920_729_4;

fn parts(estimate: Estimate) -> [f64; 3] {
    [estimate.lower(), estimate.value(), estimate.upper()].map(Option::unwrap)
}

fn table(intervals: Vec<SamplingInterval>) -> SampleData {
    IntervalTable::new(vec![("all".into(), intervals)])
        .unwrap()
        .into()
}

#[test]
fn one_interval_gives_the_binomial_estimate() {
    let interval = SamplingInterval::new(10, 4.0, 3, 16).unwrap();
    let data = table(vec![interval.with_duration(2.0).unwrap()]);
    let rate = -(0.7f64).ln() / 0.5;
    let bare = fit_samples(&data, &quick()).unwrap();
    assert_relative_eq!(
        parts(bare.treatments()[0].rate())[1],
        rate,
        max_relative = 1e-6
    );
    let chance = 120.0 * 0.3f64.powi(3) * 0.7f64.powi(7);
    assert_relative_eq!(bare.log_likelihood(), chance.ln(), epsilon = 1e-9);
    assert_eq!(bare.treatments()[0].r0(), Estimate::UNIDENTIFIABLE);

    let options = quick().with_periods(vec![InfectiousPeriod::constant(4.0).unwrap()]);
    let known = fit_samples(&data, &options).unwrap();
    for (r0, rate) in parts(known.treatments()[0].r0())
        .into_iter()
        .zip(parts(bare.treatments()[0].rate()))
    {
        assert_relative_eq!(r0, 4.0 * rate, max_relative = 1e-4);
    }
    assert!(fit_samples(&data, &quick().with_latent(1.0)).is_err());
}

#[test]
fn the_limits_of_r0_match_a_search_over_a_grid() {
    // The second trial fits a constant period, where each limit is searched for afresh.
    for strips in [
        "*-++++- *-++--- *+++++- ---+++- -------",
        "*-+++-- *-++++- ---+++- -------",
    ] {
        let data = daily(&[&[strips]]);
        let (fit, likelihood) = (
            fit(&[&[strips]]),
            SampleLikelihood::new(&data, &quick()).unwrap(),
        );
        let [lower, _, upper] = parts(fit.treatments()[0].r0());
        for r0 in [lower, upper] {
            let spreads = (0..60).map(|step| 0.01 + 0.01 * f64::from(step));
            let grid =
                spreads.flat_map(|cv| (250..500).map(move |step| (0.01 * f64::from(step), cv)));
            let heights =
                grid.map(|(mean, cv)| likelihood.log_likelihood(&[r0 / mean, mean, cv, 0.5]));
            let fall = fit.log_likelihood() - heights.fold(f64::MIN, f64::max);
            assert_relative_eq!(fall, FALL, epsilon = 3e-3);
        }
    }
}

#[test]
fn no_transmission_gives_zero_with_an_upper_limit() {
    let fit = fit(&[
        &["*-++++-- *-+----- ---+++-- --++----"],
        &["*-+++++- *-++---- -------- --------"],
    ]);
    let vaccinated = &fit.treatments()[1];
    let dose = 2.0 * 7.0 / 4.0;
    let [lower, value, upper] = parts(vaccinated.rate());
    assert_eq!((lower, value), (0.0, 0.0));
    assert_relative_eq!(upper, FALL / dose, max_relative = 1e-4);
    for estimate in [vaccinated.r0(), vaccinated.r0_ratio().unwrap()] {
        assert!(matches!(parts(estimate), [0.0, 0.0, upper] if upper.is_normal()));
    }
    assert!(warns(&fit, WarningCode::Boundary));
}

#[test]
fn without_an_ended_spell_r0_has_only_a_lower_limit() {
    let strips = "*-++++++ ---+++++ -------";
    let fit = fit(&[&[strips]]);
    let treatment = &fit.treatments()[0];
    let [shortest, mean, longest] = parts(treatment.infectious_period());
    assert!(mean.is_infinite() && longest.is_infinite());
    let likelihood = SampleLikelihood::new(&daily(&[&[strips]]), &quick()).unwrap();
    let rate = parts(treatment.rate())[1];
    let height = |step| likelihood.log_likelihood(&[rate, shortest, 0.01 * f64::from(step), 0.5]);
    let highest = (1..300).map(height).fold(f64::MIN, f64::max);
    assert_relative_eq!(fit.log_likelihood() - highest, FALL, epsilon = 1e-3);
    let [lower, value, upper] = parts(treatment.r0());
    assert!(lower.is_normal() && value.is_infinite() && upper.is_infinite());
    assert_eq!(treatment.period_cv().value(), None);
    assert!(warns(&fit, WarningCode::Boundary));
}

#[test]
fn infection_at_the_first_chance_gives_an_infinite_rate() {
    let fit = fit(&[&["*++++- -++---", "*++--- -++++-"]]);
    let [lower, value, upper] = parts(fit.treatments()[0].rate());
    assert!(value.is_infinite() && upper.is_infinite());
    assert_relative_eq!(
        2.0 * (1.0 - (-lower / 2.0).exp()).ln(),
        -FALL,
        epsilon = 1e-4
    );
}

#[test]
fn odd_records_are_pointed_out() {
    let fit = fit(&[&["*-+-+---- -------+- --++----- ---d"]]);
    let said = |words: &str| fit.warnings().iter().any(|it| it.message().contains(words));
    assert!(said("Negative samples between positive ones: 1."));
    assert!(said("no infectious penmate: 1."));
    assert!(said("died with no positive sample: 1."));
    assert!(said("`--latent 0`"));
    let nothing = fit_samples(&daily(&[&["*--- ---"]]), &quick());
    assert!(matches!(nothing, Err(FitError::UnsuitableData(_))));
}

#[test]
fn the_derived_intervals_give_the_same_rate() {
    let plan = plan(3, 1, &[2.0])
        .with_missed(0.1)
        .unwrap()
        .with_fatality(0.5)
        .unwrap();
    let data = plan.simulate(2, 0).unwrap().into();
    for pressure in [Pressure::Linear, Pressure::Start] {
        let fit = fit_samples(&data, &quick().with_pressure(pressure).with_latent(0.5)).unwrap();
        let interval = |row: &Vec<Value>| match row[4..] {
            [
                Value::Number(duration),
                Value::Count(s),
                Value::Number(i),
                Value::Count(c),
                Value::Count(n),
            ] => SamplingInterval::new(s, i, c, n)
                .unwrap()
                .with_duration(duration)
                .ok(),
            _ => None,
        };
        let intervals = fit
            .intervals()
            .unwrap()
            .rows
            .iter()
            .map(interval)
            .collect::<Option<_>>();
        let again = fit_samples(&table(intervals.unwrap()), &quick()).unwrap();
        for (a, b) in parts(fit.treatments()[0].rate())
            .into_iter()
            .zip(parts(again.treatments()[0].rate()))
        {
            assert_relative_eq!(a, b, max_relative = 1e-4);
        }
    }
}

#[test]
fn r0_does_not_depend_on_the_unit_of_time_or_the_order_of_animals() {
    let strips = ["*-++++-d", "*++?+---", "---+++--", "-----++-", "--------"];
    let r0 = |unit: f64, origin: f64, strips: Vec<&str>| {
        let times: Vec<f64> = days(7, 1).iter().map(|day| origin + unit * day).collect();
        let trial = SampledTrial::new(vec![(
            "all".into(),
            vec![pen_at(&times, &strips.join(" "))],
        )]);
        let fit = fit_samples(&trial.unwrap().into(), &quick().with_latent(unit)).unwrap();
        parts(fit.treatments()[0].r0())
    };
    let plain = r0(1.0, 0.0, strips.to_vec());
    for (unit, origin) in [(0.1, 0.3), (86_400.0, 1.7e9)] {
        for (a, b) in plain
            .into_iter()
            .zip(r0(unit, origin, strips.into_iter().rev().collect()))
        {
            assert_relative_eq!(a, b, max_relative = 1e-4);
        }
    }
}

#[test]
fn a_large_trial_recovers_its_parameters_and_shows_the_latent_period() {
    let data = plan(300, 1, &[4.0, 0.6])
        .with_latent(2.0)
        .unwrap()
        .simulate(1, 0)
        .unwrap();
    let fit = fit_samples(&data.into(), &SampleOptions::default().with_latent(2.0)).unwrap();
    let summary = fit.summary();
    for (name, truth) in [
        ("r0[t0]", 4.0),
        ("r0_ratio[t1]", 0.15),
        ("infectious_period[t1]", 5.0),
        ("period_cv[t0]", 0.5),
    ] {
        let estimate = summary.estimate(name).unwrap();
        assert!(
            (parts(estimate)[1] - truth).abs() < 3.0 * estimate.se().unwrap(),
            "{name}"
        );
    }
    assert!(summary.test("r0_below_1[t1]").unwrap().p().unwrap() < 1e-6);
    assert!(
        fit.warnings()
            .iter()
            .all(|it| it.code() == WarningCode::Introductions)
    );
    let by_latent: Vec<_> = fit
        .r0_by_latent()
        .map(|(latent, r0)| (latent, parts(r0[0])[1]))
        .collect();
    assert!(
        matches!(by_latent[..], [(0.0, none), (1.0, _), (2.0, two), (3.0, _)] if none < 0.7 * two)
    );
    assert!(
        summary
            .covariance()
            .matrix
            .iter()
            .flatten()
            .all(Option::is_some)
    );
}

#[test]
fn the_sparse_method_corrects_for_missed_spells_and_a_common_onset() {
    let plan = TrialPlan::new(300, 5, 5, days(50, 2))
        .unwrap()
        .with_stagger(0.5)
        .unwrap();
    let plan = plan.with_treatment("all", 3.0, InfectiousPeriod::exponential(5.0).unwrap());
    let data = plan.unwrap().simulate(1, 0).unwrap().into();
    let linear = fit_samples(&data, &quick()).unwrap();
    assert!(warns(&linear, WarningCode::Approximate));
    let sparse = fit_samples(&data, &quick().with_pressure(Pressure::Sparse)).unwrap();
    let (linear, sparse) = (&linear.treatments()[0], &sparse.treatments()[0]);
    assert_eq!(linear.rate().covers(0.6), Some(false));
    for (estimate, truth) in [
        (sparse.rate(), 0.6),
        (sparse.r0(), 3.0),
        (sparse.infectious_period(), 5.0),
    ] {
        assert!((parts(estimate)[1] - truth).abs() < 3.0 * estimate.se().unwrap());
    }
}

#[test]
fn missed_samples_are_warned_of_and_allowed_for() {
    let fits = |step: usize, missed: f64| {
        let plan = plan(200, step, &[2.0]).with_latent(1.0).unwrap();
        let data = plan
            .with_missed(missed)
            .unwrap()
            .simulate(1, 0)
            .unwrap()
            .into();
        [Pressure::Linear, Pressure::Missed]
            .map(|it| fit_samples(&data, &quick().with_latent(1.0).with_pressure(it)).unwrap())
    };
    let [linear, missed] = fits(1, 0.3);
    assert!(warns(&linear, WarningCode::Biased) && !warns(&missed, WarningCode::Biased));
    assert_eq!(linear.treatments()[0].r0().covers(2.0), Some(false));
    let r0 = missed.treatments()[0].r0();
    assert!((parts(r0)[1] - 2.0).abs() < 3.0 * r0.se().unwrap());

    let [planned, _] = fits(3, 0.0);
    assert!(!warns(&planned, WarningCode::Biased));
}

#[test]
fn mixed_pens_give_both_effects_of_a_vaccine() {
    let mixed = plan(150, 1, &[3.0]).with_vaccinated(0.4, 0.5, 0.3).unwrap();
    let summary = fit_samples(&with_vaccination(&mixed), &quick())
        .unwrap()
        .summary();
    for (name, truth) in [
        ("r0", 3.0),
        ("relative_susceptibility[vaccinated=yes]", 0.5),
        ("relative_infectivity[vaccinated=yes]", 0.3),
    ] {
        let estimate = summary.estimate(name).unwrap();
        assert!(
            (parts(estimate)[1] - truth).abs() < 3.0 * estimate.se().unwrap(),
            "{name}"
        );
    }

    let immune = plan(6, 1, &[3.0]).with_vaccinated(0.4, 0.0, 1.0).unwrap();
    let fit = fit_samples(&with_vaccination(&immune), &quick()).unwrap();
    let ratio = fit
        .effects()
        .ratio("relative_susceptibility[vaccinated=yes]");
    assert!(matches!(parts(ratio.unwrap()), [0.0, 0.0, upper] if upper < 1.0));
}

#[test]
fn tiny_trials_always_give_ordered_intervals() {
    let period = InfectiousPeriod::gamma(4.0, 1.25).unwrap();
    for replicate in 0..24 {
        let (last, step) = [(20, 1), (5, 1), (16, 4)][replicate % 3];
        let plan = TrialPlan::new(2, 1, 2, days(last, step)).unwrap();
        let plan = plan
            .with_treatment("a", 6.0, period)
            .unwrap()
            .with_treatment("b", 0.7, period);
        let data = plan.unwrap().simulate(4, replicate as u64).unwrap().into();
        let pressure = [Pressure::Linear, Pressure::Sparse][replicate % 2];
        let fit = fit_samples(&data, &quick().with_pressure(pressure)).unwrap();
        for row in fit
            .summary()
            .estimates
            .iter()
            .filter(|row| row.estimate.value().is_some())
        {
            assert!(
                parts(row.estimate).is_sorted(),
                "replicate {replicate}: {row:?}"
            );
        }
        assert!(!fit.figures().unwrap().is_empty());
    }
}

#[test]
fn a_fit_can_be_cancelled() {
    let progress = Progress::default().with_stop(Arc::new(AtomicBool::new(true)));
    let fit = fit_samples(
        &daily(&[&["*-++- --++-"]]),
        &quick().with_progress(progress),
    );
    assert!(matches!(fit, Err(FitError::Cancelled)));
}

#[test]
fn a_limit_lies_on_the_highest_ridge_of_the_profile() {
    let pen = |strips| pen_at(&[0.0, 2.0, 4.0, 6.0], strips);
    let pens = ["*--++ *-+++ ---- --+- ---+", "*-++- *-+++ ---- ---- ---+"].map(pen);
    let treatments = ["a", "b"]
        .into_iter()
        .zip(pens)
        .map(|(name, pen)| (name.into(), vec![pen]));
    let data = SampledTrial::new(treatments.collect()).unwrap().into();
    let options = quick().with_latent(1.0).with_pressure(Pressure::Sparse);
    let free = fit_samples(&data, &options).unwrap();
    // One climb ends on a ridge that leaves the interval at 7.4.
    let tools = epifit_stats::Tools::default().with_fixed("r0_ratio[b]", 12.5);
    let held = fit_samples(&data, &options.with_tools(tools)).unwrap();
    assert!(free.log_likelihood() - held.log_likelihood() < 1.9207);
    let ratio = free.treatments()[1].r0_ratio().unwrap();
    assert_eq!(
        [12.5, 13.5].map(|it| ratio.covers(it)),
        [Some(true), Some(false)]
    );
}
