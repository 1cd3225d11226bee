//! `epifit trend`

use epifit_events::Delay;
use epifit_events::RowCovers;
use epifit_io::{ReadOptions, SeriesReading, read_series};
use epifit_trend::{TrendOptions, fit_regions, fit_trend};

use super::Run;
use super::reading::{Reading, with_each};
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, NonNegative, Numbers, PositiveCount, SideTable, choices, options};

options! {
    pub(super) struct Trend {
        /// One row a case, with onset or date. Or one row a report: date (or day, or ISO weeks) and
        /// cases. Optionally imported
        file: Input,
        /// From a case's day to that of someone it infects: MEAN,SD for a gamma, as in 5,2.5,
        /// lognormal:MEAN,SD, weibull:MEAN,SD, or FIRST:W,W,... for weights by day
        serial_interval: Delay,
        /// The days of a row, its own included [default: day, unless the dates look like reports]
        row_covers: Option<RowCovers> as "DAYS",
        /// The counts are running totals
        cumulative: bool,
        /// From a case's day until it is known, which leaves the last days incomplete. It is written
        /// like the serial interval
        reporting_delay: Option<Delay>,
        /// The data were drawn at the end of this day or date, and later rows are left out
        /// [default: that of the last row]
        until: Option<String> as "TIME",
        /// Superspreading: the k of the offspring distribution, as from `epifit chains`
        /// [default: none]
        dispersion: Option<NonNegative> as "K",
        /// Fit one curve for each label of this column, such as a region
        by: Option<String> as "COLUMN",
        /// Also forecast the reports of so many days
        forecast: Option<PositiveCount> as "DAYS",
        /// Sliding windows of so many days, as in EpiEstim, in place of the smooth curve
        window: Option<PositiveCount> as "DAYS",
        /// The gamma prior of R in a window [default: 5,5]
        prior: Option<Numbers> as "MEAN,SD",
        /// Write R for each day to this CSV file
        curve: Option<SideTable> as "FILE",
        reading: Reading,
    }
}

choices!(RowCovers {
    /// Its own day; one that is left out had no case
    "day" => Self::Day,
    /// The days since the row before
    "since-previous" => Self::SincePrevious,
    /// The days until the next row
    "until-next" => Self::UntilNext,
});

impl Run for Trend {
    const NAME: &str = "trend";
    const ABOUT: &str = "Estimate R over time from counts of cases";
    const EXAMPLES: &[&str] = &[
        "epifit example two-waves | epifit trend - --serial-interval 5,2.5 --forecast 7",
        "epifit example two-waves | epifit trend - --serial-interval 5,2.5 --window 7",
    ];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let mut options = self.fitting(context)?;
        let mut rows = SeriesReading::default().with_cumulative(self.cumulative);
        rows = (self.row_covers.into_iter()).fold(rows, SeriesReading::with_row_covers);
        rows = (self.by.as_deref().into_iter()).fold(rows, SeriesReading::with_regions);
        let reading = with_each(
            self.reading.options(context)?,
            &self.until,
            ReadOptions::with_until,
        );
        let (read, notes) = read_series(&self.file.0, &rows, &reading)?.into_parts();
        options = read
            .until
            .into_iter()
            .fold(options, TrendOptions::with_until);
        let calendar = notes.clone();
        options = options.with_dates(move |day| calendar.date_of(f64::from(day)));
        let findings = match (&self.by, &read.regions[..]) {
            (None, [(_, series)]) => Findings::of(fit_trend(series, &options)?),
            (_, regions) => Findings::of(fit_regions(regions, &options)?),
        };
        let curve = findings.summary.tables.iter().find(|it| it.name == "curve");
        if let Some((destination, curve)) = self.curve.as_ref().zip(curve) {
            context.copy_table("curve", destination, curve)?;
        }
        Ok(findings.with_input(&notes))
    }
}

impl Trend {
    fn fitting(&self, context: &Context) -> Result<TrendOptions, Error> {
        let mut options = TrendOptions::new(self.serial_interval.clone())
            .with_level(context.level())
            .with_seed(context.seed())
            .with_progress(context.progress());
        if let Some(delay) = &self.reporting_delay {
            options = options.with_reporting_delay(delay.clone());
        }
        if let Some(NonNegative(k)) = self.dispersion {
            options = options.with_dispersion(k);
        }
        if let Some(PositiveCount(days)) = self.forecast {
            options = options.with_forecast(days);
        }
        if let Some(PositiveCount(days)) = self.window {
            options = options.with_window(days);
        }
        match self.prior.as_ref().map(|prior| &prior.0[..]) {
            None => Ok(options),
            Some(&[mean, sd]) => Ok(options.with_prior(mean, sd)),
            Some(_) => Err(Error::usage(
                "`--prior` takes a mean and a standard deviation, as in `--prior 5,5`",
            )),
        }
    }
}
