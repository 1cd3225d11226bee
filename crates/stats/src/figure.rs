//! The numbers behind a plot, with nothing about how it is drawn.

use crate::estimate::{ConfidenceLevel, Estimate};
use crate::unit::Unit;

/// One plot. A fit's `figures` method makes those that suit it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// A heading.
    pub title: String,
    /// How to read the plot.
    pub caption: String,
    /// What the horizontal axis shows.
    pub x_label: String,
    /// What the vertical axis shows.
    pub y_label: String,
    /// Names for x = 0, 1, 2 and so on; empty for a numeric axis.
    pub categories: Vec<String>,
    /// Names for y = 0, 1, 2 and so on, from the top down; empty for a numeric axis.
    pub rows: Vec<String>,
    /// Whether the horizontal axis is logarithmic.
    pub log_x: bool,
    /// Whether a unit is as long on both axes, as on a map.
    pub equal_scales: bool,
    /// The time in the data for which x = 0 stands, if the horizontal axis is their clock.
    pub time_at_zero: Option<f64>,
    /// The date at x = 0, such as `2024-03-01`, if x counts days from one. The axis then shows dates.
    pub date_at_zero: Option<String>,
    /// What is drawn, from back to front.
    pub series: Vec<Series>,
    /// The horizontal label without its unit, if that is the data's unit of time.
    duration: Option<String>,
}

impl Figure {
    /// A plot with nothing in it yet.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        let (title, x_label, y_label) = (title.into(), x_label.into(), y_label.into());
        Self {
            title,
            caption: String::new(),
            x_label,
            y_label,
            categories: Vec::new(),
            rows: Vec::new(),
            log_x: false,
            equal_scales: false,
            time_at_zero: None,
            date_at_zero: None,
            series: Vec::new(),
            duration: None,
        }
    }

    /// The plot of a [`profile_curve`](crate::Maximum::profile_curve), with the line that marks its interval.
    pub fn profile(quantity: &str, curve: Vec<(f64, f64)>, level: ConfidenceLevel) -> Self {
        Self::new(format!("Profile likelihood: {quantity}"), quantity, "Log-likelihood below its maximum")
            .with_caption("The best fit for each value, with all other parameters free. The interval is where the curve lies above the dashed line.")
            .with_series("", Mark::Line(curve))
            .with_series("Edge of the interval", Mark::Horizontal(-level.z().powi(2) / 2.0))
    }

    /// Labelled ratios with their intervals, one a row, on a log scale around 1.
    pub fn ratios(
        title: impl Into<String>,
        ratios: impl IntoIterator<Item = (String, Estimate)>,
    ) -> Self {
        let (mut rows, mut intervals) = (Vec::new(), Vec::new());
        for (label, ratio) in ratios {
            if let Some(value) = ratio.value() {
                let [lower, upper] = [ratio.lower(), ratio.upper()].map(|end| end.unwrap_or(value));
                intervals.push((rows.len() as f64, lower, value, upper));
                rows.push(label);
            }
        }
        Self::new(title, "Ratio (log scale)", "")
            .with_caption("Each ratio with its interval. The dashed line at 1 is no difference, and an arrow is an interval with no limit on that side.")
            .with_rows(rows)
            .with_log_x()
            .with_series("", Mark::Vertical(1.0))
            .with_series("", Mark::Intervals(intervals))
    }

    /// Bars of what was observed, one a row, each with what the fit expects and the band that holds it
    /// at this `level`. A row is its label and [observed, low, expected, high]. There is no plot without rows.
    pub fn observed_and_expected(
        title: impl Into<String>,
        (x_label, remark): (&str, &str),
        rows: impl IntoIterator<Item = (String, [f64; 4])>,
        level: ConfidenceLevel,
    ) -> Option<Self> {
        let (labels, numbers): (Vec<String>, Vec<[f64; 4]>) = rows.into_iter().unzip();
        let rows = || (0..).map(f64::from).zip(&numbers);
        let caption = format!(
            "The dot is what the fit expects, and its line holds {}% of studies drawn from the fit. So few bars should end outside their line. {remark}",
            (1e4 * level.value()).round() / 100.0
        );
        (!labels.is_empty()).then(|| {
            Self::new(title, x_label, "")
                .with_caption(caption.trim_end())
                .with_rows(labels)
                .with_series(
                    "Observed",
                    Mark::Cells(rows().map(|(y, row)| (y, 0.0, row[0])).collect()),
                )
                .with_series(
                    "Expected",
                    Mark::Intervals(
                        rows()
                            .map(|(y, &[_, low, mean, high])| {
                                (y, low.min(mean), mean, high.max(mean))
                            })
                            .collect(),
                    ),
                )
        })
    }

    /// Names the positions y = 0, 1, 2 and so on, from the top down. The plot grows to hold them.
    #[must_use]
    pub fn with_rows(self, rows: Vec<String>) -> Self {
        Self { rows, ..self }
    }

    /// Makes the horizontal axis logarithmic.
    #[must_use]
    pub fn with_log_x(self) -> Self {
        Self {
            log_x: true,
            ..self
        }
    }

    /// Gives both axes one scale.
    #[must_use]
    pub fn with_equal_scales(self) -> Self {
        Self {
            equal_scales: true,
            ..self
        }
    }

    /// Says that the last series is of these two times in the data, and those between.
    #[doc(hidden)]
    #[must_use]
    pub fn with_times_of_series(mut self, first: f64, last: f64) -> Self {
        if let Some(series) = self.series.last_mut() {
            series.times = Some((first, last));
        }
        self
    }

    /// Labels each such series by its dates, where the times have any.
    #[doc(hidden)]
    pub fn date_series(&mut self, date_of: impl Fn(f64) -> Option<String>) {
        for series in &mut self.series {
            match series
                .times
                .map(|(first, last)| (date_of(first), date_of(last)))
            {
                Some((Some(first), Some(last))) if first == last => series.label = first,
                Some((Some(first), Some(last))) => series.label = format!("{first} to {last}"),
                _ => {}
            }
        }
    }

    /// Says that the horizontal axis is the data's clock, on which x = 0 is this time.
    ///
    /// ```
    /// let curve = epifit_stats::Figure::new("Epidemic curve", "Time", "Cases").with_time_at_zero(0.0);
    /// assert_eq!(curve.time_at_zero, Some(0.0));
    /// ```
    #[must_use]
    pub fn with_time_at_zero(self, time: impl Into<Option<f64>>) -> Self {
        Self {
            time_at_zero: time.into(),
            ..self
        }
    }

    /// Says that the horizontal axis is a length of time, and adds the unit to its label.
    ///
    /// ```
    /// let mut figure = epifit_stats::Figure::new("R0", "Latent period", "").with_duration_axis();
    /// figure.count_in_days();
    /// assert_eq!(figure.x_label, "Latent period (days)");
    /// ```
    #[must_use]
    pub fn with_duration_axis(mut self) -> Self {
        self.duration = Some(self.x_label.clone());
        self.name_unit(Unit::Time);
        self
    }

    /// Says that the data's unit of time is a day.
    pub fn count_in_days(&mut self) {
        self.name_unit(Unit::Days);
    }

    fn name_unit(&mut self, unit: Unit) {
        if let Some(duration) = &self.duration {
            self.x_label = format!("{duration} ({unit})");
        }
    }

    /// Says how to read the plot.
    #[must_use]
    pub fn with_caption(self, caption: impl Into<String>) -> Self {
        Self {
            caption: caption.into(),
            ..self
        }
    }

    /// Names the positions x = 0, 1, 2 and so on.
    #[must_use]
    pub fn with_categories(self, categories: Vec<String>) -> Self {
        Self { categories, ..self }
    }

    /// Adds a series. Series with one label share a colour and a legend entry; an empty label has none.
    #[must_use]
    pub fn with_series(mut self, label: impl Into<String>, mark: Mark) -> Self {
        self.series.push(Series {
            label: label.into(),
            mark,
            times: None,
        });
        self
    }
}

/// A labelled part of a [`Figure`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The legend's text.
    pub label: String,
    /// The numbers.
    pub mark: Mark,
    times: Option<(f64, f64)>,
}

/// Numbers to draw, mostly as (x, y).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Mark {
    /// A curve.
    Line(Vec<(f64, f64)>),
    /// A thin pale curve, such as one simulation among many.
    FaintLine(Vec<(f64, f64)>),
    /// Dots.
    Points(Vec<(f64, f64)>),
    /// Bars from 0, centred on evenly spaced x.
    Bars(Vec<(f64, f64)>),
    /// A shaded range, as (x, low, high).
    Band(Vec<(f64, f64, f64)>),
    /// A dashed line at this x.
    Vertical(f64),
    /// A dashed line at this y.
    Horizontal(f64),
    /// Dots on horizontal bars, as (y, lower, value, upper). An end beyond the axis becomes an arrow.
    Intervals(Vec<(f64, f64, f64, f64)>),
    /// Filled boxes nearly one unit high, as (y, left, right).
    Cells(Vec<(f64, f64, f64)>),
    /// Thin straight lines, each between two points, such as the branches of a tree.
    Links(Vec<[(f64, f64); 2]>),
    /// Links with a probability each. The less likely one is, the paler and thinner it is drawn.
    LikelyLinks(Vec<([(f64, f64); 2], f64)>),
    /// Short texts beside points, such as ids, as (x, y, text).
    Labels(Vec<(f64, f64, String)>),
    /// Small dots of one class on an ordered scale of colours, from 1 for the palest to 5. Class 0 is a grey backdrop.
    Shaded(u8, Vec<(f64, f64)>),
}
