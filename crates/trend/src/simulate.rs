//! Counts of cases from a given course of R.

use epifit_events::{CaseReport, CaseSeries, Delay, MAX_PEOPLE};
use epifit_simulate::{Simulate, Stream};
use epifit_stats::FitError;

use crate::options::check_reporting_delay;
use crate::process::Biology;
use crate::record::share_known;

/// A branching process in whole days, from day 0, and the way its cases are reported.
///
/// ```
/// use epifit_simulate::Simulate;
/// use epifit_trend::{Delay, TrendModel};
///
/// let lockdown = (0..70).map(|day| if day < 35 { 1.5 } else { 0.7 });
/// let model = TrendModel::new(lockdown, Delay::gamma(5.0, 2.5)?).with_report_length(7);
/// assert_eq!(model.simulate(1, 0)?.reports().len(), 10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct TrendModel {
    r: Vec<f64>,
    serial_interval: Delay,
    initial: f64,
    import_rate: f64,
    dispersion: Option<f64>,
    reported: [f64; 7],
    reporting_delay: Option<Delay>,
    report_length: usize,
}

impl TrendModel {
    /// `r` is R on each day. There were 10 cases a day before, and all are reported at once.
    pub fn new(r: impl IntoIterator<Item = f64>, serial_interval: Delay) -> Self {
        Self {
            r: r.into_iter().collect(),
            serial_interval,
            initial: 10.0,
            import_rate: 0.0,
            dispersion: None,
            reported: [1.0; 7],
            reporting_delay: None,
            report_length: 1,
        }
    }

    /// The mean number of cases a day before day 0.
    #[must_use]
    pub fn with_initial(self, initial: f64) -> Self {
        Self { initial, ..self }
    }

    /// The mean number of imported cases a day.
    #[must_use]
    pub fn with_import_rate(self, import_rate: f64) -> Self {
        Self {
            import_rate,
            ..self
        }
    }

    /// Superspreading: the cases' infectiousness is gamma with this shape k.
    #[must_use]
    pub fn with_dispersion(mut self, k: f64) -> Self {
        self.dispersion = Some(k);
        self
    }

    /// The chance that a case is ever reported, on the weekdays of days 0 to 6.
    #[must_use]
    pub fn with_reported(self, reported: [f64; 7]) -> Self {
        Self { reported, ..self }
    }

    /// Leaves out the cases that would become known after the last day.
    #[must_use]
    pub fn with_reporting_delay(mut self, delay: Delay) -> Self {
        self.reporting_delay = Some(delay);
        self
    }

    /// Sums so many days into each report. The last has what is left.
    #[must_use]
    pub fn with_report_length(self, report_length: usize) -> Self {
        Self {
            report_length,
            ..self
        }
    }

    fn check(&self) -> Result<Biology, FitError> {
        let are_within =
            |values: &[f64], most: f64| values.iter().all(|it| (0.0..=most).contains(it));
        let rules = [
            (
                are_within(&self.r, 1000.0),
                "`--r` must lie between 0 and 1000",
            ),
            (
                are_within(&[self.initial, self.import_rate], 1e9),
                "`--initial` and `--import-rate` must lie between 0 and 1e9",
            ),
            (
                are_within(&self.reported, 1.0),
                "`--reported` takes chances, between 0 and 1",
            ),
            (self.report_length > 0, "`--every` needs at least 1 day"),
        ];
        if let Some((_, rule)) = rules.into_iter().find(|rule| !rule.0) {
            return Err(FitError::InvalidOption(rule.into()));
        }
        check_reporting_delay(self.reporting_delay.as_ref())?;
        Biology::new(&self.serial_interval, 1e-9, self.dispersion)
    }
}

impl Simulate for TrendModel {
    type Data = CaseSeries;
    type Error = FitError;

    fn simulate(&self, seed: u64, replicate: u64) -> Result<CaseSeries, FitError> {
        let (biology, mut stream) = (self.check()?, Stream::new(seed, replicate));
        let infectiousness = |cases: u64, stream: &mut Stream| match cases as f64 / biology.spread {
            shape @ 1e-9..1e20 => biology.spread * stream.gamma(shape),
            _ => cases as f64,
        };
        let earlier = |_| infectiousness(stream.poisson(self.initial), &mut stream);
        let mut past: Vec<f64> = biology.weights.iter().map(earlier).collect();
        let mut known = Vec::with_capacity(self.r.len());
        for (day, r) in self.r.iter().enumerate() {
            let pressure: f64 = past
                .iter()
                .rev()
                .zip(&biology.weights)
                .map(|(a, b)| a * b)
                .sum();
            if r * pressure > MAX_PEOPLE as f64 / 2.0 {
                return Err(FitError::InvalidOption(format!(
                    "day {day} would have billions of cases; give a lower `--r` or fewer `--days`"
                )));
            }
            let cases = [r * pressure, self.import_rate].map(|mean| stream.poisson(mean));
            past.push(infectiousness(cases[0] + cases[1], &mut stream));
            let left = (self.r.len() - 1 - day) as i32;
            let delay = self
                .reporting_delay
                .as_ref()
                .filter(|delay| left <= delay.last());
            let chance =
                self.reported[day % 7] * delay.map_or(1.0, |delay| share_known(delay, left));
            known.push(cases.map(|cases| stream.binomial(cases, chance) as usize));
        }
        let report = |days: &[[usize; 2]]| {
            let sum = |kind: usize| days.iter().map(|day| day[kind]).sum();
            CaseReport::new(days.len(), Some(sum(0))).with_imported(sum(1))
        };
        CaseSeries::new(0, known.chunks(self.report_length).map(report))
            .map_err(|error| FitError::InvalidOption(error.to_string()))
    }
}
