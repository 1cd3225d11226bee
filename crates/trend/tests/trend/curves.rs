//! The curve against a known truth, and the windows against a closed form.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use approx::assert_relative_eq;
use epifit_simulate::{Simulate, Stream};
use epifit_stats::{FitError, Progress};
use epifit_trend::{
    CaseReport, CaseSeries, Delay, TrendModel, TrendOptions, fit_regions, fit_trend,
};

use crate::{codes, counts, fit, interval, options, wave, waves};

#[test]
fn exponential_growth_gives_the_r_of_euler_and_lotka() {
    let cases: Vec<_> = (0..60)
        .map(|day| Some((500.0 * (0.05 * f64::from(day)).exp()) as usize))
        .collect();
    let r = 1.0
        / (1..80)
            .map(|lag| interval().probability(lag) * (-0.05 * f64::from(lag)).exp())
            .sum::<f64>();
    let fit = fit(&cases, &options().with_forecast(7));
    // The series starts in mid-epidemic, and the first days must not suffer from that.
    for day in fit.curve() {
        assert_relative_eq!(day.r().value().unwrap(), r, max_relative = 0.01);
        assert_relative_eq!(
            day.expected().unwrap(),
            day.cases().unwrap(),
            max_relative = 0.02
        );
    }
    assert_relative_eq!(
        fit.growth_rate().value().unwrap(),
        0.05,
        max_relative = 0.01
    );
    assert_eq!(fit.doubling_time().covers(2f64.ln() / 0.05), Some(true));
    let last = fit.forecast()[6];
    assert_eq!((last.day, last.days), (66, 1));
    assert_relative_eq!(
        last.cases.value().unwrap(),
        500.0 * 3.3f64.exp(),
        max_relative = 0.01
    );
    assert!(fit.steps().is_empty() && codes(&fit).is_empty());
}

#[test]
fn every_kind_of_report_gives_the_true_curve() {
    let late = Delay::gamma(4.0, 3.0).unwrap();
    let weekdays = [0.9, 0.5, 0.5, 0.5, 0.5, 0.2, 0.1];
    let all = waves()
        .with_import_rate(30.0)
        .with_dispersion(0.3)
        .with_reporting_delay(late.clone());
    for (model, options) in [
        (waves(), options()),
        (waves().with_reported(weekdays), options()),
        (waves().with_report_length(7), options()),
        (
            waves().with_report_length(3).with_import_rate(100.0),
            options(),
        ),
        (
            all,
            options().with_dispersion(0.3).with_reporting_delay(late),
        ),
    ] {
        let (mut covered, mut error) = (0.0, 0.0);
        for replicate in 0..8 {
            let fit = fit_trend(&model.simulate(1, replicate).unwrap(), &options).unwrap();
            for day in fit.curve() {
                covered += f64::from(day.r().covers(wave(day.day())).unwrap()) / (8.0 * 84.0);
                error += (day.r().value().unwrap() / wave(day.day())).ln().abs() / (8.0 * 84.0);
            }
        }
        assert!(
            covered > 0.9 && error < 0.04,
            "{covered}, {error} for {model:?}"
        );
    }
}

#[test]
fn steps_are_found_and_dated() {
    let r = (0..120).map(|day| if (30..75).contains(&day) { 0.75 } else { 1.4 });
    let fit = fit(
        &counts(&TrendModel::new(r, interval()).with_initial(100.0)),
        &options(),
    );
    let [down, up] = fit.steps() else {
        panic!("{:?}", fit.steps());
    };
    assert_eq!((down.day, up.day), (30, 75));
    assert_relative_eq!(down.after / down.before, 0.75 / 1.4, max_relative = 0.1);
}

#[test]
fn windows_have_the_gamma_posterior() {
    // Days 2 and 3 have no case, so with a prior shape of 1 the posterior is exponential.
    let reports = [(2, 0), (0, 4), (0, 0), (0, 0)]
        .map(|(local, imported)| CaseReport::new(1, Some(local)).with_imported(imported));
    let options = TrendOptions::new(Delay::from_weights(1, &[3.0, 1.0]).unwrap())
        .with_window(2)
        .with_prior(2.0, 2.0);
    let fit = fit_trend(&CaseSeries::new(10, reports).unwrap(), &options).unwrap();
    let rate: f64 = 0.5 + (0.75 * 4.0 + 0.25 * 2.0) + 0.25 * 4.0;
    let [_, last] = fit.curve() else { panic!() };
    assert_eq!(last.day(), 13);
    assert_relative_eq!(last.r().value().unwrap(), 1.0 / rate, epsilon = 1e-12);
    assert_relative_eq!(
        last.r().upper().unwrap(),
        -(0.025f64.ln()) / rate,
        epsilon = 1e-9
    );
    assert_relative_eq!(last.p_above_1().unwrap(), (-rate).exp(), epsilon = 1e-12);
}

#[test]
fn superspreading_widens_the_interval_and_the_forecast() {
    let cases = counts(&waves().with_initial(20.0));
    let [plain, spread] =
        [options(), options().with_dispersion(0.1)].map(|it| fit(&cases, &it.with_forecast(14)));
    assert!(spread.r().se() > plain.r().se());
    let widths = [plain, spread].map(|it| {
        it.forecast_total()
            .map(|it| it.upper().unwrap() / it.lower().unwrap())
    });
    assert!(widths[1] > widths[0]);
}

#[test]
fn a_region_has_the_fit_of_its_own_series() {
    let regions = [0, 1].map(|it| (format!("r{it}"), waves().simulate(2, it).unwrap()));
    let all = fit_regions(&regions, &options().with_forecast(3)).unwrap();
    let alone = fit_trend(&regions[1].1, &options().with_forecast(3)).unwrap();
    assert_eq!(all.regions()[1].1.curve(), alone.curve());
    assert_eq!(all.regions()[1].1.forecast(), alone.forecast());
    assert_eq!(
        all.summary().estimate("r[r1]").unwrap().lower(),
        alone.r().lower()
    );
    assert_eq!(all.figures().len(), 2);
}

#[test]
fn any_counts_give_sound_numbers_or_a_warning() {
    for case in 0..150 {
        let mut stream = Stream::new(3, case);
        let most = [1, 2, 3, 30, 1000, 4_000_000_000][stream.below(6)];
        let (days, length, zeros) = (
            1 + stream.below(40),
            [1, 1, 7][stream.below(3)],
            stream.uniform(),
        );
        let report = |_| {
            let cases = if stream.uniform() < zeros {
                0
            } else {
                stream.below(most)
            };
            CaseReport::new(length, (stream.uniform() > 0.1).then_some(cases))
                .with_imported(stream.below(12) / 11)
        };
        let series = CaseSeries::new(-5, (0..days).map(report)).unwrap();
        let fit = fit_trend(&series, &options().with_forecast(2)).unwrap();
        for estimate in fit
            .curve()
            .iter()
            .map(|day| day.r())
            .chain(fit.forecast_total())
        {
            let numbers = [estimate.lower(), estimate.value(), estimate.upper()];
            assert!(numbers.is_sorted(), "case {case}: {estimate:?}");
        }
        let is_warned = codes(&fit)
            .iter()
            .any(|it| ["unidentifiable", "weakly_identified"].contains(it));
        let total: usize = series.reports().iter().filter_map(CaseReport::cases).sum();
        assert!(
            is_warned || (total >= 12 && fit.doubling_time().value().is_some()),
            "case {case}"
        );
        assert!(fit.figures().len() == 2 && fit.summary().tables.len() == 5);
    }
}

#[test]
fn options_that_do_not_suit_are_refused() {
    let weekly = waves().with_report_length(7).simulate(1, 0).unwrap();
    let from = |day| Delay::from_weights(day, &[1.0, 1.0]).unwrap();
    for (options, words) in [
        (options().with_window(7), "covers 7 days"),
        (options().with_window(84), "needs 85 days"),
        (options().with_window(7).with_forecast(7), "`--forecast`"),
        (options().with_prior(1.0, 1.0), "`--window 7`"),
        (options().with_forecast(61), "1 to 60"),
        (options().with_dispersion(0.0), "`--dispersion 0`"),
        (options().with_until(3), "`--until`"),
        (options().with_reporting_delay(from(-1)), "before day 0"),
        (options().with_reporting_delay(from(8)), "lets no case"),
        (TrendOptions::new(from(0)), "day 1 or later"),
        (TrendOptions::new(from(300)), "at most 200"),
    ] {
        let message = fit_trend(&weekly, &options).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let stopped = Progress::default().with_stop(Arc::new(AtomicBool::new(true)));
    assert_eq!(
        fit_trend(&weekly, &options().with_progress(stopped)).err(),
        Some(FitError::Cancelled)
    );
}
