//! The choices of a fit.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use epifit_events::Delay;
use epifit_stats::{ConfidenceLevel, FitError, Progress};

use crate::process::Biology;

/// The smooth curve follows the serial interval until this much of it is left.
const SERIAL_TAIL: f64 = 0.001;
const MOST_LAGS: i32 = 200;
const LONGEST_FORECAST: usize = 60;

/// How to estimate R over time. Unless a window is given, it is a smooth curve with sudden steps.
///
/// ```
/// use epifit_trend::{Delay, TrendOptions};
///
/// let options = TrendOptions::new(Delay::gamma(5.0, 2.5)?).with_dispersion(0.3).with_forecast(14);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone)]
pub struct TrendOptions {
    pub(crate) serial_interval: Delay,
    pub(crate) reporting_delay: Option<Delay>,
    pub(crate) until: Option<i32>,
    pub(crate) dispersion: Option<f64>,
    pub(crate) forecast: Option<usize>,
    pub(crate) window: Option<usize>,
    pub(crate) prior: Option<(f64, f64)>,
    pub(crate) level: ConfidenceLevel,
    pub(crate) seed: u64,
    pub(crate) progress: Progress,
    calendar: Option<Calendar>,
}

#[derive(Clone)]
struct Calendar(Arc<dyn Fn(i32) -> Option<String> + Send + Sync + RefUnwindSafe>);

impl fmt::Debug for Calendar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Calendar")
    }
}

impl TrendOptions {
    /// The `serial_interval` runs from a case's day to that of someone it infects, from day 1 on.
    pub fn new(serial_interval: Delay) -> Self {
        Self {
            serial_interval,
            reporting_delay: None,
            until: None,
            dispersion: None,
            forecast: None,
            window: None,
            prior: None,
            level: ConfidenceLevel::default(),
            seed: 0,
            progress: Progress::default(),
            calendar: None,
        }
    }

    /// Cases become known so long after their day, which leaves the last days incomplete.
    #[must_use]
    pub fn with_reporting_delay(mut self, delay: Delay) -> Self {
        self.reporting_delay = Some(delay);
        self
    }

    /// The data were drawn at the end of this day, and not of the last report's.
    #[must_use]
    pub fn with_until(mut self, day: i32) -> Self {
        self.until = Some(day);
        self
    }

    /// Superspreading: the cases' infectiousness is gamma with this shape k.
    #[must_use]
    pub fn with_dispersion(mut self, k: f64) -> Self {
        self.dispersion = Some(k);
        self
    }

    /// Also forecasts the reports of so many days, up to 60.
    #[must_use]
    pub fn with_forecast(mut self, days: usize) -> Self {
        self.forecast = Some(days);
        self
    }

    /// Sliding windows of so many days, in place of the smooth curve.
    #[must_use]
    pub fn with_window(mut self, days: usize) -> Self {
        self.window = Some(days);
        self
    }

    /// The gamma prior of R in a window. By default its mean and standard deviation are 5.
    #[must_use]
    pub fn with_prior(mut self, mean: f64, sd: f64) -> Self {
        self.prior = Some((mean, sd));
        self
    }

    /// The level of all intervals.
    #[must_use]
    pub fn with_level(self, level: ConfidenceLevel) -> Self {
        Self { level, ..self }
    }

    /// The seed of the forecast's draws. The curve needs none.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Where the work reports, and learns that it should stop.
    #[must_use]
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Gives the date of a day, for sentences and tables.
    #[must_use]
    pub fn with_dates(
        mut self,
        date_of: impl Fn(i32) -> Option<String> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        self.calendar = Some(Calendar(Arc::new(date_of)));
        self
    }

    pub(crate) fn date(&self, day: i32) -> Option<String> {
        self.calendar.as_ref()?.0(day)
    }

    /// A day as people call it.
    pub(crate) fn name(&self, day: i32) -> String {
        self.date(day).unwrap_or_else(|| format!("day {day}"))
    }

    pub(crate) fn prior(&self) -> (f64, f64) {
        self.prior.unwrap_or((5.0, 5.0))
    }

    /// Checks the options.
    pub(crate) fn biology(&self) -> Result<Biology, FitError> {
        let refuse = |message: String| Err(FitError::InvalidOption(message));
        let of_curves = [
            ("reporting-delay", self.reporting_delay.is_some()),
            ("dispersion", self.dispersion.is_some()),
            ("forecast", self.forecast.is_some()),
        ];
        if let Some((flag, _)) = of_curves.iter().find(|it| it.1 && self.window.is_some()) {
            return refuse(format!(
                "sliding windows cannot honour `--{flag}`; leave out `--window`, since the smooth curve can"
            ));
        }
        if self.window == Some(0) {
            return refuse("`--window` needs at least 1 day".into());
        }
        if self.prior.is_some() && self.window.is_none() {
            return refuse(
                "`--prior` is that of R in sliding windows; give `--window 7` too, or leave it out"
                    .into(),
            );
        }
        if !<[f64; 2]>::from(self.prior())
            .iter()
            .all(|it| (0.001..=1000.0).contains(it))
        {
            return refuse("`--prior` needs a mean and a standard deviation between 0.001 and 1000, as in `--prior 5,5`".into());
        }
        if (self.forecast).is_some_and(|days| !(1..=LONGEST_FORECAST).contains(&days)) {
            return refuse(format!(
                "`--forecast` takes 1 to {LONGEST_FORECAST} days; further ahead, today's trend says little"
            ));
        }
        check_reporting_delay(self.reporting_delay.as_ref())?;
        let tail = if self.window.is_some() {
            0.0
        } else {
            SERIAL_TAIL
        };
        let biology = Biology::new(&self.serial_interval, tail, self.dispersion)?;
        if self.window.is_none() && biology.weights.len() > MOST_LAGS as usize {
            return refuse(format!(
                "`--serial-interval` reaches {} days, and the smooth curve follows at most {MOST_LAGS}; number the weeks or months 1, 2, 3 and give it in that unit, or use `--window`",
                biology.weights.len()
            ));
        }
        Ok(biology)
    }
}

pub(crate) fn check_reporting_delay(delay: Option<&Delay>) -> Result<(), FitError> {
    match delay.map(Delay::first) {
        Some(..0) => Err(FitError::InvalidOption(
            "`--reporting-delay` cannot start before day 0, since no case is reported before its own day".into(),
        )),
        _ => Ok(()),
    }
}

impl Biology {
    /// The serial interval is cut where only its `tail` is left.
    pub fn new(
        serial_interval: &Delay,
        tail: f64,
        dispersion: Option<f64>,
    ) -> Result<Self, FitError> {
        if serial_interval.first() < 1 {
            return Err(FitError::InvalidOption(
                "`--serial-interval` must start on day 1 or later, since a day's cases are explained by those before it; add the earlier weights to that of day 1".into(),
            ));
        }
        if let Some(k) = dispersion.filter(|k| !(0.001..).contains(k)) {
            return Err(FitError::InvalidOption(format!(
                "`--dispersion {k}` is out of range; give the k of the offspring distribution, from 0.001 up"
            )));
        }
        let last = serial_interval.bulk(tail).1;
        let total = serial_interval.up_to(last);
        Ok(Self {
            weights: (1..=last)
                .map(|day| serial_interval.probability(day) / total)
                .collect(),
            spread: dispersion.map_or(0.0, f64::recip),
        })
    }
}
