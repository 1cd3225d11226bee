//! `epifit simulate trend`

use epifit_events::Delay;
use epifit_io::Field;
use epifit_trend::{CaseSeries, TrendModel};

use super::replicates::Replicates;
use crate::OptionKind;
use crate::commands::Run;
use crate::context::Context;
use crate::error::Error;
use crate::options::{
    NonNegative, Numbers, PositiveCount, Value, count, list, non_negative, options,
};

options! {
    pub(super) struct Trend {
        /// R throughout, as in 1.2, or on some days with straight lines between them, as in
        /// 0=1.5,30=1.5,31=0.7,90=1.1
        r: Course,
        /// From a case's day to that of someone it infects: MEAN,SD for a gamma, as in 5,2.5,
        /// lognormal:MEAN,SD, weibull:MEAN,SD, or FIRST:W,W,... for weights by day
        serial_interval: Delay,
        /// Days to simulate, from day 0
        days: PositiveCount = "100",
        /// Mean cases a day before day 0
        initial: NonNegative as "CASES" = "10",
        /// Mean imported cases a day
        import_rate: NonNegative as "CASES" = "0",
        /// Superspreading: the k of the offspring distribution [default: none]
        dispersion: Option<NonNegative> as "K",
        /// The chance that a case is reported: one, or seven for the weekdays from day 0 on
        reported: Numbers as "CHANCES" = "1",
        /// From a case's day until it is known; those not known by the last day are left out
        reporting_delay: Option<Delay>,
        /// Days in a report, which is dated by its last, as with `--row-covers since-previous`
        every: PositiveCount as "DAYS" = "1",
        replicates: Replicates,
    }
}

/// Days in rising order, each with its R.
struct Course(Vec<(usize, f64)>);

impl Value for Course {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "DAY=R,...";
    const BETWEEN_ENTRIES: Option<&str> = Some(",");
    const AFTER_NAME: Option<&str> = Some("=");

    fn parse(text: &str) -> Result<Self, String> {
        let points = list(text, ',', |point| {
            let (day, r) = point.split_once('=').unwrap_or(("0", point));
            Ok((count(day)?, non_negative(r)?))
        })?;
        match points.is_sorted_by(|a, b| a.0 < b.0) {
            true => Ok(Self(points)),
            false => {
                Err("give one R, or days in rising order with theirs, as in 0=1.5,30=0.7".into())
            }
        }
    }
}

impl Course {
    fn on(&self, day: usize) -> f64 {
        let next = self.0.partition_point(|point| point.0 <= day);
        match (self.0[..next].last(), self.0.get(next)) {
            (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (day - a.0) as f64 / (b.0 - a.0) as f64,
            (a, b) => a.or(b).map_or(0.0, |end| end.1),
        }
    }
}

impl Run for Trend {
    const NAME: &str = "simulate trend";
    const ABOUT: &str = "Counts of cases from a given course of R, for `epifit trend`";
    const DETAILS: &str =
        "The population is unlimited. The column true_r holds R on the row's day.";
    const EXAMPLES: &[&str] = &[
        "epifit simulate trend --r 30=1.6,31=0.8 --serial-interval 5,2.5 --days 60 --seed 1 | epifit trend - --serial-interval 5,2.5",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        let model = self.model()?;
        let has_imports = self.import_rate.0 > 0.0;
        let columns = &["day", "cases", "true_r", "imported"][..3 + usize::from(has_imports)];
        (self.replicates).write(context, self.days.0, columns, &model, |series, rows| {
            let mut end = 0;
            series.reports().iter().try_for_each(|report| {
                end += report.days();
                let r = (self.r.on(end - 1) * 1e6).round() / 1e6;
                let row: [Field; 4] = [
                    (end - 1).into(),
                    report.cases().into(),
                    r.into(),
                    report.imported().into(),
                ];
                rows.write(&row[..columns.len()])
            })
        })
    }
}

impl Trend {
    fn model(&self) -> Result<TrendModel, Error> {
        if self.replicates.summary || self.replicates.min_attack.0 > 0.0 {
            return Err(Error::usage(
                "`--summary` and `--min-attack` are for outbreaks in a population of known size; leave them out",
            ));
        }
        if self.days.0 > CaseSeries::MAX_DAYS || self.days.0 < self.every.0 {
            return Err(Error::usage(format!(
                "`--days` must lie between `--every` and {}",
                CaseSeries::MAX_DAYS
            )));
        }
        let reported = match self.reported.0[..] {
            [chance] => Ok([chance; 7]),
            ref chances => chances.try_into(),
        };
        let reported = reported.map_err(|_| {
            Error::usage("`--reported` takes one chance, or seven for the weekdays")
        })?;
        let r = (0..self.days.0).map(|day| self.r.on(day));
        let mut model = TrendModel::new(r, self.serial_interval.clone())
            .with_initial(self.initial.0)
            .with_import_rate(self.import_rate.0)
            .with_reported(reported)
            .with_report_length(self.every.0);
        if let Some(NonNegative(k)) = self.dispersion {
            model = model.with_dispersion(k);
        }
        Ok(
            (self.reporting_delay.clone().into_iter())
                .fold(model, TrendModel::with_reporting_delay),
        )
    }
}
