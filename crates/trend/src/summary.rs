//! The result in words and numbers.

use epifit_stats::{Answer, Estimate, Summary, Unit};
use ndarray::array;

use crate::fit::TrendFit;
use crate::options::TrendOptions;
use crate::tables;
use crate::wording::{chance, counted, verdict};

pub(crate) const LAG: &str = "R is dated by the day of the record, and so lags infection.";

impl TrendFit {
    /// The result in the form that every output format renders. Its table `curve` has every day.
    pub fn summary(&self) -> Summary {
        let mut summary = outline(&self.options, "R over time");
        summary.answer = self.answer();
        for (name, label, unit, estimate) in self.estimates() {
            summary.add_estimate(name, label, unit, estimate);
        }
        // All three are functions of R.
        let directions = [("r", 1.0), ("growth_rate", 1.0), ("doubling_time", -1.0)];
        summary.add_covariance(
            &array![[1.0]],
            directions.map(|(name, sign)| (name, vec![sign])),
        );
        summary.data.push(self.extent());
        summary.notes.extend(self.weekday_pattern());
        let own = &[(None, self)];
        summary.tables = vec![
            tables::steps(own),
            tables::weeks(self),
            tables::forecast(own),
            tables::curve(own),
            tables::irregular(own),
        ];
        summary.warnings = self.warnings();
        summary
    }

    /// Each with its name, label and unit.
    pub(crate) fn estimates(&self) -> Vec<(&'static str, String, &'static str, Estimate)> {
        let day = self.options.name(self.last().day);
        let mut rows = vec![
            ("r", format!("R on {day}"), "", self.r()),
            (
                "growth_rate",
                "Growth rate at that R".into(),
                Unit::PerDay.text(),
                self.growth_rate(),
            ),
            (
                "doubling_time",
                "Doubling time (negative for halving)".into(),
                Unit::Days.text(),
                self.doubling_time(),
            ),
        ];
        if let Some(total) = self.forecast_total {
            let days = self.forecast.iter().map(|report| report.days as f64).sum();
            rows.push((
                "forecast_cases",
                format!("Cases in the next {}", counted(days, "day")),
                "cases",
                total,
            ));
        }
        rows
    }

    fn answer(&self) -> Answer {
        let day = self.options.name(self.last().day);
        let Some(p) = self.last().p_above_1() else {
            return Answer::default().text("These data say nothing about R.");
        };
        let when = match self.options.window {
            Some(days) => format!("In the {} to {day}", counted(days as f64, "day")),
            None => format!("On {day}"),
        };
        let state = match verdict(p) {
            "unclear" => "It is unclear whether the epidemic is growing".to_owned(),
            verdict => format!("The epidemic is {verdict}"),
        };
        let time = self.doubling_time().value().unwrap_or(f64::INFINITY);
        let change = if time > 0.0 { "double" } else { "halve" };
        let pace = match time.abs() {
            365.0.. => "stay level".to_owned(),
            days @ ..9.95 => format!("{change} every {days:.1} days"),
            days => format!("{change} every {days:.0} days"),
        };
        let imports = match self
            .days
            .iter()
            .rev()
            .take(14)
            .any(|day| day.imported > 0.0)
        {
            true => ", imports aside",
            false => "",
        };
        (Answer::default().text(format!("{when}, R was ")).estimate("r")).text(format!(
            ". {state}: the chance that R is above 1 is {}. At this R, cases {pace}{imports}. {LAG}",
            chance(p)
        ))
    }

    fn extent(&self) -> String {
        let local: f64 = self.days.iter().filter_map(|day| day.cases).sum();
        let imported: f64 = self.days.iter().map(|day| day.imported).sum();
        let missing = self.days.iter().filter(|day| day.cases.is_none()).count() as f64;
        let mut sentence = format!(
            "There are {} in the {} from {} to {}",
            counted(local + 0.0, "case"),
            counted(self.days.len() as f64, "day"),
            self.options.name(self.days[0].day),
            self.options.name(self.last().day)
        );
        if imported > 0.0 {
            sentence += &format!(", beside {imported:.0} imported");
        }
        if missing > 0.0 {
            sentence += &format!(", with no count for {}", counted(missing, "day"));
        }
        sentence + "."
    }

    fn weekday_pattern(&self) -> Option<String> {
        let factors = self.weekdays?;
        let days = || (self.last().day - 6..).zip(factors);
        let (low, high) = (
            days().min_by(|a, b| a.1.total_cmp(&b.1))?,
            days().max_by(|a, b| a.1.total_cmp(&b.1))?,
        );
        (high.1 > 1.2 * low.1).then(|| format!(
            "Reports depend on the day of the week, which the curve allows for. They run from {:.2} times the average on the weekday of {} to {:.2} on that of {}.",
            low.1,
            self.options.name(low.0),
            high.1,
            self.options.name(high.0)
        ))
    }
}

/// A summary with the model and its assumptions.
pub(crate) fn outline(options: &TrendOptions, title: &str) -> Summary {
    let method = if options.window.is_some() {
        "windows"
    } else {
        "smooth"
    };
    let mut summary = Summary::new(title, "trend", method, options.level);
    summary.description.push(match options.window {
        Some(days) => format!(
            "R is constant within each window of {}, which is dated by its last (Cori and others 2013). Its value is the posterior mean under a gamma prior with mean {} and standard deviation {}.",
            counted(days as f64, "day"),
            options.prior().0,
            options.prior().1
        ),
        None => "Each day's cases are R times the earlier ones, weighted by the serial interval. R follows a smooth curve with sudden steps; its smoothness, the noise of the counts and the cases before the first day are estimated. Values are posterior medians, with credible intervals.".to_owned(),
    });
    summary.description.push(format!(
        "The serial interval is {}.",
        options.serial_interval
    ));
    if let Some(delay) = &options.reporting_delay {
        let drawn = options
            .until
            .map_or("the last day".to_owned(), |day| options.name(day));
        summary.description.push(format!(
            "The reporting delay is {delay}, and the data were drawn at the end of {drawn}."
        ));
    }
    if options.forecast.is_some() {
        summary.description.push("The forecast is of local cases, once all are reported. In it R drifts as it has so far, and imports go on at the rate of the last two weeks. It foresees no new measures.".to_owned());
    }
    summary.assumptions = vec![
        match (options.dispersion, options.window) {
            (Some(k), _) => {
                format!("Cases differ in how many they infect, with a dispersion of k = {k}.")
            }
            (None, window) => format!(
                "There is no superspreading. If a few cases cause most infections, the intervals are too narrow: give `--dispersion`{}, which `epifit chains` estimates from traced contacts.",
                if window.is_some() {
                    " in place of `--window`"
                } else {
                    ""
                }
            ),
        },
        "The share of cases that is found stays the same. More testing looks like a higher R."
            .to_owned(),
        "The serial interval is known, and stays the same.".to_owned(),
    ];
    if options.reporting_delay.is_none() {
        summary
            .assumptions
            .push("The last days are complete.".to_owned());
    }
    summary.assumptions.push(match options.window {
        Some(_) => {
            "There were no cases before the first day, and counts vary no more than Poisson ones."
                .to_owned()
        }
        None => "Before the first day, cases grew or fell at a steady rate.".to_owned(),
    });
    summary
        .assumptions
        .push("Cases that are not listed as imported were infected here.".to_owned());
    summary
}
