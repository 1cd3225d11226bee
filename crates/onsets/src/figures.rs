//! The plots of a fit to dates of onset.

use epifit_stats::{Figure, FitError, Mark};

use crate::delay::Delay;
use crate::fit::OnsetFit;
use crate::options::Timing;

epifit_stats::impl_fit!(OnsetFit);

impl OnsetFit {
    /// Any kernel with its maps, observed and expected onsets by day, the serial interval, the
    /// ratios, the R0 of large groups, and for an outbreak of up to 250 cases the likeliest tree.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        let figures = [
            Some(self.days_figure()),
            Some(self.delays_figure()),
            self.ratios_figure(),
            self.groups_figure(),
            self.tree_figure()?,
        ];
        Ok((self
            .spatial_figures()?
            .into_iter()
            .chain(figures.into_iter().flatten()))
        .collect())
    }

    /// The day from which the plots count, unless each household counts from its own.
    pub(crate) fn first_day(&self) -> Option<f64> {
        match &self.likelihood.layout.roster.clusters[..] {
            [only] => only.origin.map(f64::from),
            _ => None,
        }
    }

    fn days_figure(&self) -> Figure {
        let (days, level) = (
            || self.curve.days.iter(),
            self.likelihood.layout.options.level,
        );
        let band = days().zip(&self.curve.extra).map(|(day, extra)| {
            let clump = 1.0 + extra / day.expected.max(f64::MIN_POSITIVE);
            let (low, high) = level.count_range(day.expected / clump, None);
            (
                f64::from(day.day),
                (clump * low).floor(),
                (clump * high).ceil(),
            )
        });
        Figure::new("Onsets by day", self.day_label(), "Onsets")
            .with_time_at_zero(self.first_day())
            .with_caption("The onsets during follow-up, and those that the fit expects from the cases up to each day. The band is what chance allows around that. Long runs on one side of the line point to a change in transmission, or to wrong delays.")
            .with_series("Observed", Mark::Bars(days().map(|day| (f64::from(day.day), day.observed)).collect()))
            .with_series("Expected", Mark::Band(band.collect()))
            .with_series("Expected", Mark::Line(days().map(|day| (f64::from(day.day), day.expected)).collect()))
    }

    fn delays_figure(&self) -> Figure {
        let points = |delay: &Delay| {
            let (first, last) = delay.bulk(0.001);
            (first.min(1)..=last)
                .map(|day| (f64::from(day), delay.probability(day)))
                .collect()
        };
        let figure = Figure::new("Serial interval", "Days", "Probability");
        let serial = Mark::Bars(points(&self.onset_to_onset()));
        match &self.likelihood.layout.options.timing {
            timing if timing.is_until_removal() => figure
                .with_caption("The time from a case's onset to that of someone it infects, as it follows from the days on which the cases were removed.")
                .with_series("", serial),
            Timing::Estimated => figure
                .with_caption("The fitted time from a case's onset to that of someone it infects. Gaps in the data are shorter, since sources compete for the same people.")
                .with_series("", serial),
            Timing::Serial(_) => figure
                .with_caption("The time from a case's onset to that of someone it infects, as it was given.")
                .with_series("", serial),
            Timing::Incubation { incubation, infectious } => figure
                .with_caption("The time from a case's onset to that of someone it infects, as it follows from the two delays that were given.")
                .with_series("Serial interval", serial)
                .with_series("Infectiousness, from the onset", Mark::Line(points(infectious)))
                .with_series("Incubation period", Mark::Line(points(incubation))),
        }
    }

    fn groups_figure(&self) -> Option<Figure> {
        let pooled = self.r0()?.value()?;
        let mut known: Vec<_> = self
            .groups
            .iter()
            .filter_map(|it| Some((it.label.clone(), it.r0?)))
            .collect();
        known.sort_by(|a, b| b.1[1].total_cmp(&a.1[1]));
        let (labels, r0s): (Vec<String>, Vec<[f64; 3]>) = known.into_iter().unzip();
        let intervals = (0..)
            .zip(r0s)
            .map(|(row, [lower, r0, upper])| (f64::from(row), lower, r0, upper));
        (!labels.is_empty()).then(|| {
            Figure::new("Each group's own R0", "R0", "")
                .with_caption("Each group with a rate of its own, and the delays and ratios of the pooled fit. The dashed line is the pooled R0. If many intervals miss it, the groups differ, and the pooled interval needs `--robust`.")
                .with_rows(labels)
                .with_series("", Mark::Vertical(pooled))
                .with_series("", Mark::Intervals(intervals.collect()))
        })
    }

    fn ratios_figure(&self) -> Option<Figure> {
        let estimates = self.summary().estimates.into_iter();
        let ratios = estimates
            .filter(|row| row.name.starts_with("relative_"))
            .map(|row| (row.label, row.estimate));
        Some(Figure::ratios("Ratios", ratios)).filter(|figure| !figure.rows.is_empty())
    }
}
