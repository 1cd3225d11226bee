//! R over time, and its forecasts.
//!
//! The simulator follows each case's offspring in continuous time, with courses of R that the smooth
//! curve's prior does not hold. It shares no code with the daily model.

use std::f64::consts::TAU;

use epifit_events::InfectiousPeriod;
use epifit_simulate::Stream;
use epifit_stats::Estimate;
use epifit_stats::WarningCode::{Outlier, Unfinished};
use epifit_trend::{CaseReport, CaseSeries, Delay, TrendOptions, fit_trend};

use super::promise::{Promise, covers, covers_share, stays_quiet, unbiased, warns};
use super::{Analysis, Scenario, study};
use crate::study::StudyError;

const DAYS: usize = 98;
const AHEAD: usize = 14;
const SIZES: (&str, &[(usize, usize)]) = ("cases a day", &[(10, 1), (100, 1)]);
const BUSY: (&str, &[(usize, usize)]) = ("cases a day", &[(100, 1)]);
const REPORTING_DELAY: (f64, f64) = (3.0, 2.0);

macro_rules! trend {
    ($name:literal, $title:literal, $words:literal, $sizes:expr, $interval:expr, $shape:expr, $view:ident) => {
        study($name, $title, $words, $sizes, |size, seed, replicate| {
            analyse(($interval, $shape, View::$view), size, seed, replicate)
        })
    };
}

#[rustfmt::skip]
pub(super) const SCENARIOS: &[Scenario] = &[
    trend!("trend-ramps", "R over time, in straight lines", "There are 98 days, and the serial interval is 5 ± 2.5 days. R runs straight between values from 0.65 to 1.5, which lie 10 to 30 days apart.", SIZES, 5.0, Some(Shape::Ramps), Daily),
    trend!("trend-steps", "R over time, in steps", "R jumps between such values, every 20 to 50 days.", SIZES, 5.0, Some(Shape::Steps), Daily),
    trend!("trend-seasons", "R over time, with school terms", "R follows a slow wave, and falls by a quarter in a holiday of two weeks.", SIZES, 5.0, Some(Shape::Terms), Daily),
    trend!("trend-short", "R over time, with a serial interval of 2.5 days", "The three shapes in turn, with log R halved, which keeps the rates of growth.", SIZES, 2.5, None, Daily),
    trend!("trend-long", "R over time, with a serial interval of 15 days", "The three shapes in turn.", SIZES, 15.0, None, Daily),
    trend!("trend-weekly", "R over time, from weekly counts", "The three shapes in turn.", BUSY, 5.0, None, Weekly),
    trend!("trend-weekends", "R over time, with quiet weekends", "Half of the cases are found, and 60% of those of a weekend are dated Monday.", BUSY, 5.0, None, Weekends),
    trend!("trend-backlog", "R over time, with a backlog", "One day's report also has five times as many older cases. R is judged from a week before it to a week after.", BUSY, 5.0, None, Backlog),
    trend!("trend-late", "R over time, with a reporting delay", "Reports take 3 ± 2 days, which the fit is told.", BUSY, 5.0, None, Late),
    trend!("trend-late-untold", "The same, without that knowledge", "Only the warning is judged.", BUSY, 5.0, None, Untold),
];

#[derive(Clone, Copy)]
enum Shape {
    Ramps,
    Steps,
    Terms,
}

#[derive(Clone, Copy, PartialEq)]
enum View {
    Daily,
    Weekly,
    Weekends,
    Backlog,
    Late,
    Untold,
}

/// Log R at any time.
fn course(shape: Shape, stream: &mut Stream) -> impl Fn(f64) -> f64 + use<> {
    let (least, range) = if matches!(shape, Shape::Steps) {
        (20.0, 30.0)
    } else {
        (10.0, 20.0)
    };
    let mut time = -least * stream.uniform();
    let knots: [(f64, f64); 14] = std::array::from_fn(|_| {
        let knot = (time, 0.84 * stream.uniform() - 0.43);
        time += least + range * stream.uniform();
        knot
    });
    let (phase, holiday) = (stream.uniform(), DAYS as f64 * stream.uniform());
    move |time| {
        let next = knots
            .partition_point(|knot| knot.0 <= time)
            .clamp(1, knots.len() - 1);
        let (a, b) = (knots[next - 1], knots[next]);
        match shape {
            Shape::Ramps => a.1 + (b.1 - a.1) * (time - a.0) / (b.0 - a.0),
            Shape::Steps => a.1,
            Shape::Terms => {
                let is_holiday = (holiday..holiday + 14.0).contains(&time);
                0.04 + 0.2 * (TAU * (phase + time / 120.0)).sin() - 0.29 * f64::from(is_holiday)
            }
        }
    }
}

/// The times of the cases from day 0 on, unless they grow too many. Before then, `level` fall ill a day.
fn cases(
    r: &dyn Fn(f64) -> f64,
    interval: &InfectiousPeriod,
    level: f64,
    stream: &mut Stream,
) -> Option<Vec<f64>> {
    const HIGHEST_R: f64 = 1.51;
    let before = 5.0 * interval.mean();
    let mut waiting: Vec<f64> = (0..(level * before) as usize)
        .map(|_| -before * stream.uniform())
        .collect();
    let mut times = Vec::new();
    while let Some(source) = waiting.pop() {
        let mut contacts = stream.exponential();
        while contacts < HIGHEST_R {
            let time = source + stream.period(interval);
            if (0.0..(DAYS + AHEAD) as f64).contains(&time)
                && stream.uniform() * HIGHEST_R < r(time)
            {
                waiting.push(time);
                times.push(time);
            }
            contacts += stream.exponential();
        }
        if times.len() as f64 > 600.0 * level {
            return None;
        }
    }
    Some(times)
}

fn gamma((mean, sd): (f64, f64)) -> Result<InfectiousPeriod, StudyError> {
    Ok(InfectiousPeriod::gamma(
        (mean / sd).powi(2),
        sd * sd / mean,
    )?)
}

/// The counts of each day. Those to come are complete.
fn counts(times: &[f64], view: View, stream: &mut Stream) -> Result<Vec<usize>, StudyError> {
    let (mut counts, delay) = (vec![0; DAYS + AHEAD], gamma(REPORTING_DELAY)?);
    for &time in times {
        let mut day = time as usize;
        let is_seen = match view {
            View::Weekends => stream.uniform() < 0.5,
            View::Late | View::Untold => day >= DAYS || time + stream.period(&delay) < DAYS as f64,
            _ => true,
        };
        // Day 0 is a Wednesday.
        if view == View::Weekends && (3..5).contains(&(day % 7)) && stream.uniform() < 0.6 {
            day += 5 - day % 7;
        }
        counts[day] += usize::from(is_seen);
    }
    Ok(counts)
}

fn analyse(
    (interval, shape, view): (f64, Option<Shape>, View),
    size: usize,
    seed: u64,
    replicate: u64,
) -> Analysis {
    let mut stream = Stream::new(seed, replicate);
    let shape = shape.unwrap_or([Shape::Ramps, Shape::Steps, Shape::Terms][replicate as usize % 3]);
    let law = gamma((interval, interval / 2.0))?;
    // Epidemics that explode or all but end are drawn again.
    let (r, times) = loop {
        let log_r = course(shape, &mut stream);
        let r = move |time: f64| (log_r(time) * (interval / 5.0).min(1.0)).exp();
        let is_last_week = |time: &&f64| (DAYS - 7..DAYS).contains(&(**time as usize));
        match cases(&r, &law, size as f64, &mut stream) {
            Some(times) if times.iter().filter(is_last_week).count() >= size => break (r, times),
            _ => {}
        }
    };
    let mut counts = counts(&times, view, &mut stream)?;
    let mut judged = 0..DAYS;
    if view == View::Backlog {
        let backlog = 7 + stream.below(DAYS - 14);
        counts[backlog] *= 6;
        judged = backlog - 7..backlog + 8;
    }
    let length = if view == View::Weekly { 7 } else { 1 };
    let reports: Vec<usize> = counts
        .chunks(length)
        .map(|days| days.iter().sum())
        .collect();
    let (past, future) = reports.split_at(DAYS / length);
    let series = CaseSeries::new(
        0,
        past.iter()
            .map(|&cases| CaseReport::new(length, Some(cases))),
    )?;
    let mut options =
        TrendOptions::new(Delay::gamma(interval, interval / 2.0)?).with_forecast(AHEAD);
    if view == View::Late {
        options = options.with_reporting_delay(Delay::gamma(REPORTING_DELAY.0, REPORTING_DELAY.1)?);
    }
    let fit = fit_trend(&series, &options)?;
    let mut summary = fit.summary();
    if view == View::Untold {
        return Ok((summary, vec![warns(Unfinished).strictly()]));
    }

    let is_covered = |&day: &usize| fit.curve()[day].r().covers(r(day as f64 + 0.5)) == Some(true);
    let share = judged.clone().filter(is_covered).count() as f64 / judged.len() as f64;
    summary.add_estimate("r_any_day", "", "", Estimate::point(share));
    let mut promises = vec![
        covers_share("r_any_day").within((0.9, 1.0)),
        covers("r", r(DAYS as f64 - 0.5)).within((0.9, 1.0)),
        stays_quiet(Unfinished),
        if view == View::Backlog {
            warns(Outlier)
        } else {
            stays_quiet(Outlier)
        },
    ];
    // The rival repeats the last week's mean, or with a weekly pattern its days.
    let last_week = &past[past.len() - 7 / length..];
    let carried = |at: usize| match view {
        View::Weekends => last_week[at % 7] as f64,
        _ => last_week.iter().sum::<usize>() as f64 / last_week.len() as f64,
    };
    // Where R hardly moves the two are level, so their ratio keeps its allowance for Monte Carlo error.
    let mut errors = Vec::new();
    for ahead in [7, AHEAD] {
        let (reports, name) = (ahead / length, format!("forecast_{ahead}"));
        let error = |guess: &dyn Fn(usize) -> f64| {
            (0..reports)
                .map(|at| (guess(at) - future[at] as f64).abs())
                .sum::<f64>()
        };
        let ratio = error(&|at| fit.forecast()[at].cases.value().unwrap_or(0.0)) / error(&carried);
        summary.add_estimate(&name, "", "", fit.forecast()[reports - 1].cases);
        summary.add_estimate(format!("{name}_error"), "", "", Estimate::point(ratio));
        promises.push(covers(&name, future[reports - 1] as f64).within((0.9, 0.98)));
        errors.push(unbiased(format!("{name}_error"), 1.0).within((0.0, 1.0)));
    }
    let promises = promises.into_iter().map(Promise::strictly);
    Ok((summary, promises.chain(errors).collect()))
}
