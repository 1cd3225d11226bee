//! The fit of one series.

use std::f64::consts::LN_2;
use std::ops::Range;

use epifit_events::CaseSeries;
use epifit_stats::{ConfidenceLevel, Estimate, FitError, Warning, find_root, impl_fit};

use crate::curve::{Reproduction, TrendDay, TrendForecast, TrendStep};
use crate::forecast::Future;
use crate::options::TrendOptions;
use crate::process::{Biology, Process};
use crate::record::{Record, usual_length};
use crate::screen::{Irregular, screen};
use crate::search::{Posterior, posterior};
use crate::windows::windows;

const FORECAST_DRAWS: usize = 2000;
/// The last days are judged by a forecast from before so many, which rests on at most so many reports.
const DOUBTED_DAYS: usize = 4;
const REPORTS_BEHIND: usize = 42;

/// R over time in one series. [`fit_trend`] makes it.
#[derive(Debug, Clone)]
pub struct TrendFit {
    pub(crate) options: TrendOptions,
    pub(crate) biology: Biology,
    /// Every day of the series, also those before the first window ends.
    pub(crate) days: Vec<TrendDay>,
    pub(crate) steps: Vec<TrendStep>,
    pub(crate) forecast: Vec<TrendForecast>,
    pub(crate) forecast_total: Option<Estimate>,
    /// The factors of the last seven days, if they were fitted.
    pub(crate) weekdays: Option<[f64; 7]>,
    pub(crate) irregular: Vec<Irregular>,
    /// The cases of the last report and those expected, if it looks incomplete.
    pub(crate) shortfall: Option<(f64, f64)>,
    pub(crate) is_settled: bool,
    pub(crate) report_length: usize,
}

/// Estimates R on each day of a series. Too few cases give wide intervals and a warning, not an error.
///
/// ```
/// use epifit_trend::{CaseSeries, Delay, TrendOptions, fit_trend};
///
/// let cases = CaseSeries::daily(0, [1, 2, 4, 8, 16])?;
/// let options = TrendOptions::new(Delay::from_weights(1, &[1.0])?).with_window(4);
/// // The prior adds 1 to the 30 cases, and 0.2 to their 15 sources.
/// assert_eq!(fit_trend(&cases, &options)?.r().value(), Some(31.0 / 15.2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If an option is out of range or does not suit the reports, or the work is cancelled.
pub fn fit_trend(series: &CaseSeries, options: &TrendOptions) -> Result<TrendFit, FitError> {
    let biology = options.biology()?;
    if let Some(window) = options.window.filter(|&window| window >= series.days()) {
        return Err(FitError::UnsuitableData(format!(
            "`--window {window}` needs {} days, since the first window starts on the second, and there are {}; give a shorter one, or leave it out",
            window.saturating_add(1),
            series.days()
        )));
    }
    TrendFit::new(series, options, biology)
}

impl TrendFit {
    pub(crate) fn new(
        series: &CaseSeries,
        options: &TrendOptions,
        biology: Biology,
    ) -> Result<Self, FitError> {
        options.progress.check()?;
        let drawn = options.until.unwrap_or(series.last_day());
        if !(series.last_day()..series.last_day() + 1_000_000).contains(&drawn) {
            return Err(FitError::InvalidOption(
                "`--until` is the day on which the data were drawn, and cannot lie before the last report or ages after it".into(),
            ));
        }
        let record = Record::new(
            series,
            options.reporting_delay.as_ref().map(|delay| (delay, drawn)),
        );
        let mut fit = Self {
            options: options.clone(),
            biology,
            days: Vec::with_capacity(series.days()),
            steps: Vec::new(),
            forecast: Vec::new(),
            forecast_total: None,
            weekdays: None,
            irregular: Vec::new(),
            shortfall: None,
            is_settled: true,
            report_length: usual_length(&record.rows),
        };
        for (row, report) in record.rows.iter().zip(series.reports()) {
            fit.days.extend(row.days.clone().map(|day| TrendDay {
                day: record.number(day),
                r: None,
                cases: row.rate(),
                imported: report.imported() as f64 / report.days() as f64,
                expected: None,
            }));
        }
        fit.check(&record)?;
        // Zeros before the first case say nothing of R.
        let has_cases = |it: &epifit_events::CaseReport| it.cases() > Some(0) || it.imported() > 0;
        let Some(first) = series.reports().iter().position(has_cases) else {
            return Ok(fit);
        };
        let mut mended = record.part(first..record.rows.len());
        fit.irregular = screen(&mut mended, &fit.biology.weights);
        match options.window {
            Some(length) => fit.slide(&record, length),
            None => fit.smooth(&mended)?,
        }
        // Windows may have a serial interval that is too long for the curve behind this check.
        if options.reporting_delay.is_none()
            && let Ok(biology) = TrendOptions::new(options.serial_interval.clone()).biology()
        {
            let spread = fit.biology.spread;
            fit.shortfall = fit.shortfall(&mended, &Biology { spread, ..biology })?;
        }
        Ok(fit)
    }

    fn check(&self, record: &Record) -> Result<(), FitError> {
        for row in &record.rows {
            let day = || self.options.name(record.number(row.days.end - 1));
            if self.options.window.is_some() && row.days.len() > 1 {
                return Err(FitError::InvalidOption(format!(
                    "sliding windows need a count for each day, and the report that ends on {} covers {} days; leave out `--window`, since the smooth curve reads such reports",
                    day(),
                    row.days.len()
                )));
            }
            if row.cases > Some(0.0) && record.known[row.days.start] == 0.0 {
                return Err(FitError::InvalidOption(format!(
                    "`--reporting-delay` lets no case of {} be known yet, but there are some; start its weights on day 0, as in `--reporting-delay 0:1,2,2,1`, or say with `--until` when the data were drawn",
                    day()
                )));
            }
        }
        Ok(())
    }

    fn slide(&mut self, record: &Record, length: usize) {
        let (prior, level) = (self.options.prior(), self.options.level);
        let found = windows(record, &self.biology.weights, (length, prior), level);
        for (day, (r, expected)) in self.days.iter_mut().skip(length).zip(found) {
            (day.r, day.expected) = (Some(r), Some(expected));
        }
    }

    fn smooth(&mut self, record: &Record) -> Result<(), FitError> {
        let Some(posterior) =
            posterior(Process::new(record, &self.biology), &self.options.progress)?
        else {
            self.is_settled = false;
            return Ok(());
        };
        let (skipped, z) = (self.days.len() - record.days(), self.options.level.z());
        for (at, day) in self.days[skipped..].iter_mut().enumerate() {
            day.r = Some(Reproduction::lognormal(posterior.log_r[at], z));
            day.expected = Some(posterior.expected[at]);
        }
        let steps = posterior
            .jumps
            .iter()
            .filter_map(|days| step(days.clone(), &posterior, record));
        self.steps = steps.collect();
        self.is_settled = posterior.is_settled;
        let factor = |day| posterior.weekday_factors[(record.days() + day) % 7];
        self.weekdays = record.has_weekdays.then(|| std::array::from_fn(factor));
        if let Some(days) = self.options.forecast {
            let lengths = &vec![self.report_length; days.div_ceil(self.report_length)];
            let (biology, options) = (&self.biology, &self.options);
            let future = Future {
                record,
                biology,
                lengths,
            };
            let mut cases = future.cases(&posterior, FORECAST_DRAWS, options.seed, options.level);
            self.forecast_total = cases.pop();
            let report = |(number, cases)| TrendForecast {
                day: record.number(record.days() - 1 + number * self.report_length),
                days: self.report_length,
                cases,
            };
            self.forecast = (1..).zip(cases).map(report).collect();
        }
        Ok(())
    }

    /// Whether the last report falls far short of a forecast from before the last days. The fit itself
    /// cannot tell, since it follows them.
    fn shortfall(
        &self,
        record: &Record,
        biology: &Biology,
    ) -> Result<Option<(f64, f64)>, FitError> {
        let kept = record
            .rows
            .partition_point(|row| row.days.end + DOUBTED_DAYS <= record.days());
        let last = &record.rows[record.rows.len() - 1];
        let (Some(cases), 4..) = (last.cases, kept) else {
            return Ok(None);
        };
        let earlier = record.part(kept.saturating_sub(REPORTS_BEHIND)..kept);
        let is_short =
            |expected: f64| cases < 0.7 * expected && expected.sqrt() - cases.sqrt() > 1.0;
        let recent = earlier.filled_rates().iter().rev().take(7).sum::<f64>() / 7.0;
        if !is_short(recent * last.days.len() as f64) {
            return Ok(None);
        }
        let Some(posterior) = posterior(Process::new(&earlier, biology), &self.options.progress)?
        else {
            return Ok(None);
        };
        let lengths: &Vec<usize> = &record.rows[kept..]
            .iter()
            .map(|row| row.days.len())
            .collect();
        let future = Future {
            record: &earlier,
            biology,
            lengths,
        };
        let forecast =
            future.cases(&posterior, 1000, 0, ConfidenceLevel::new(0.99)?)[lengths.len() - 1];
        let expected = forecast
            .value()
            .filter(|&it| is_short(it) && Some(cases) < forecast.lower());
        Ok(expected.map(|expected| (cases, expected)))
    }

    /// R on each day, or in each window by its last day.
    pub fn curve(&self) -> &[TrendDay] {
        self.days
            .get(self.options.window.unwrap_or(0)..)
            .unwrap_or_default()
    }

    /// The sudden changes that were found, in order of time.
    pub fn steps(&self) -> &[TrendStep] {
        &self.steps
    }

    /// The reports to come, if a forecast was asked for. Each is as long as most in the series.
    pub fn forecast(&self) -> &[TrendForecast] {
        &self.forecast
    }

    /// The local cases in all of those reports together.
    pub fn forecast_total(&self) -> Option<Estimate> {
        self.forecast_total
    }

    /// R on the last day.
    pub fn r(&self) -> Estimate {
        self.last().r()
    }

    /// The daily rate at which cases grow if R stays as it is on the last day.
    pub fn growth_rate(&self) -> Estimate {
        // The equation of Euler and Lotka: 1/R is the serial interval's Laplace transform at the rate.
        let terms = |rate: f64| {
            let lags = (1..)
                .map(f64::from)
                .zip(&self.biology.weights)
                .filter(|it| *it.1 > 0.0);
            lags.map(move |(lag, weight)| (lag, (weight.ln() - rate * lag).min(700.0).exp()))
        };
        let transform = |rate| {
            terms(rate)
                .map(|term| term.1)
                .sum::<f64>()
                .max(f64::MIN_POSITIVE)
        };
        let rate = |r: f64| match r.ln() {
            log_r if log_r.is_infinite() => log_r,
            log_r => {
                let reach = log_r.abs() + 0.01;
                find_root(|rate| log_r + transform(rate).ln(), -reach, reach, 1e-13)
                    .unwrap_or(f64::NAN)
            }
        };
        let slope =
            |r: f64| 1.0 / (r * r * terms(rate(r)).map(|(lag, term)| lag * term).sum::<f64>());
        self.r().transform(rate, slope)
    }

    /// The days in which cases double at that rate; negative for halving. If the rate may be 0, the
    /// interval is the part with the estimate's sign, and has no end.
    pub fn doubling_time(&self) -> Estimate {
        let rate = self.growth_rate();
        let (Some(value), Some(lower), Some(upper)) = (rate.value(), rate.lower(), rate.upper())
        else {
            return Estimate::UNIDENTIFIABLE;
        };
        let time = Estimate::point(LN_2 / value);
        match (lower > 0.0 || upper < 0.0, value < 0.0) {
            (true, _) => rate.transform(|rate| LN_2 / rate, |rate| -LN_2 / (rate * rate)),
            (false, true) => time.with_interval(f64::NEG_INFINITY, LN_2 / lower),
            (false, false) => time.with_interval(LN_2 / upper, f64::INFINITY),
        }
    }

    /// What a reader must know before trusting the curve.
    pub fn warnings(&self) -> Vec<Warning> {
        crate::warnings::of(self)
    }

    pub(crate) fn last(&self) -> &TrendDay {
        &self.days[self.days.len() - 1]
    }
}

/// The step within these days, unless the fit made no use of it.
fn step(days: Range<usize>, posterior: &Posterior, record: &Record) -> Option<TrendStep> {
    let log_r = |day: usize| posterior.log_r[day].0;
    let change = |day: &usize| (log_r(*day) - log_r(day - 1)).abs();
    let day = days
        .clone()
        .max_by(|a, b| change(a).total_cmp(&change(b)))?;
    let (before, after) = (log_r(days.start - 1), log_r(days.end - 1));
    ((after - before).abs() > 0.1).then(|| TrendStep {
        day: record.number(day),
        earliest: record.number(days.start),
        latest: record.number(days.end - 1),
        before: before.exp(),
        after: after.exp(),
    })
}

impl_fit!(TrendFit, |fit| Ok(fit.figures()));
