//! Curves of R, through the public API.
#![cfg(test)]

mod curves;
mod irregular;
mod simulator;

use epifit_simulate::Simulate;
use epifit_trend::{CaseReport, CaseSeries, Delay, TrendFit, TrendModel, TrendOptions, fit_trend};

fn interval() -> Delay {
    Delay::gamma(5.0, 2.5).unwrap()
}

fn options() -> TrendOptions {
    TrendOptions::new(interval())
}

fn wave(day: i32) -> f64 {
    (0.25 * (f64::from(day) / 10.0).sin()).exp()
}

/// 84 days of a [`wave`], from 200 cases a day.
fn waves() -> TrendModel {
    TrendModel::new((0..84).map(wave), interval()).with_initial(200.0)
}

fn counts(model: &TrendModel) -> Vec<Option<usize>> {
    let series = model.simulate(1, 0).unwrap();
    series.reports().iter().map(CaseReport::cases).collect()
}

fn fit(counts: &[Option<usize>], options: &TrendOptions) -> TrendFit {
    let reports = counts.iter().map(|&cases| CaseReport::new(1, cases));
    fit_trend(&CaseSeries::new(0, reports).unwrap(), options).unwrap()
}

fn codes(fit: &TrendFit) -> Vec<&'static str> {
    fit.warnings().iter().map(|it| it.code().name()).collect()
}
