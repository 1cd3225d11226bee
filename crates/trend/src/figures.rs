//! The plots of a curve.

use epifit_stats::{Figure, Mark};

use crate::curve::TrendDay;
use crate::fit::TrendFit;

impl TrendFit {
    /// The counts with the fitted curve and the forecast, and R with its band.
    pub fn figures(&self) -> Vec<Figure> {
        let caption = "The line is R, and the band its interval, cut off where it leaves the plot. Above the dashed line at 1 the epidemic grows. R is dated by the day of the record, so the infections behind it came earlier.";
        let mut r = self
            .plot_of_r("R over time", "R", ceiling([self]))
            .with_caption(caption);
        for step in &self.steps {
            r = r.with_series("Sudden change", Mark::Vertical(f64::from(step.day) - 0.5));
        }
        vec![self.plot_of_cases(), r]
    }

    fn points(&self, value: impl Fn(&TrendDay) -> Option<f64>) -> Vec<(f64, f64)> {
        (self
            .days
            .iter()
            .filter_map(|day| Some((f64::from(day.day), value(day)?))))
        .collect()
    }

    fn plot_of_cases(&self) -> Figure {
        let mut caption = "The bars are the local cases as reported, and the line is what the fit expects of them.".to_owned();
        if self.report_length > 1 {
            caption += " The days of one report share its cases equally.";
        }
        if self.options.reporting_delay.is_some() {
            caption += " Both fall at the end, where cases are still to be reported.";
        }
        let mut figure = Figure::new("Cases and the fitted curve", "Day", "Cases a day")
            .with_time_at_zero(0.0)
            .with_series("Reported", Mark::Bars(self.points(|day| day.cases)))
            .with_series("Fitted", Mark::Line(self.points(|day| day.expected)));
        if !self.forecast.is_empty() {
            caption += " The forecast's band is the interval for the counts to come.";
            let (mut line, mut band) = (Vec::new(), Vec::new());
            for report in &self.forecast {
                let cases = report.cases.scaled(1.0 / report.days as f64);
                let [value, lower, upper] =
                    [cases.value(), cases.lower(), cases.upper()].map(|it| it.unwrap_or(0.0));
                for day in (0..report.days)
                    .rev()
                    .map(|back| f64::from(report.day) - back as f64)
                {
                    line.push((day, value));
                    band.push((day, lower, upper));
                }
            }
            figure = figure
                .with_series("Forecast", Mark::Band(band))
                .with_series("Forecast", Mark::Line(line));
        }
        let imported = self.points(|day| Some(day.imported).filter(|&cases| cases > 0.0));
        if !imported.is_empty() {
            figure = figure.with_series("Imported", Mark::Points(imported));
        }
        figure.with_caption(caption)
    }

    pub(crate) fn plot_of_r(&self, title: &str, y_label: &str, ceiling: f64) -> Figure {
        let band = self.days.iter().filter_map(|day| {
            let r = day.r?;
            Some((
                f64::from(day.day),
                r.lower.min(ceiling),
                r.upper.min(ceiling),
            ))
        });
        let line =
            self.points(|day| Some(day.r?.value).map(|r| if r > ceiling { f64::NAN } else { r }));
        Figure::new(title, "Day", y_label)
            .with_time_at_zero(0.0)
            .with_series("", Mark::Band(band.collect()))
            .with_series("", Mark::Horizontal(1.0))
            .with_series("", Mark::Line(line))
    }
}

/// The highest R to draw, so that the wide band of a few cases does not flatten the rest.
pub(crate) fn ceiling<'a>(fits: impl IntoIterator<Item = &'a TrendFit>) -> f64 {
    let days = fits
        .into_iter()
        .flat_map(|fit| &fit.days)
        .filter_map(|day| day.r);
    let highest = days
        .filter(|r| !r.is_vague())
        .map(|r| r.value)
        .fold(2.0, f64::max);
    (1.5 * highest).ceil()
}
