//! The plots of a fit to dates of onset.

use epifit_stats::{Figure, FitError, Mark};

use crate::delay::Delay;
use crate::fit::OnsetFit;
use crate::layout::Person;
use crate::options::Timing;
use crate::sources::Origin;

/// The most cases in a tree.
const SMALL_OUTBREAK: usize = 250;

epifit_stats::impl_fit!(OnsetFit);

impl OnsetFit {
    /// Observed and expected onsets by day, the serial interval, the ratios, and for an outbreak of
    /// up to 250 cases the likeliest tree.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        let figures = [
            Some(self.days_figure()),
            Some(self.delays_figure()),
            self.ratios_figure(),
            self.tree_figure()?,
        ];
        Ok(figures.into_iter().flatten().collect())
    }

    /// The day from which the plots count, unless each household counts from its own.
    fn first_day(&self) -> Option<f64> {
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
        let band = days().map(|day| {
            let (low, high) = level.count_range(day.expected, None);
            (f64::from(day.day), low, high)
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

    fn ratios_figure(&self) -> Option<Figure> {
        let estimates = self.summary().estimates.into_iter();
        let ratios = estimates
            .filter(|row| row.name.starts_with("relative_"))
            .map(|row| (row.label, row.estimate));
        Some(Figure::ratios("Ratios", ratios)).filter(|figure| !figure.rows.is_empty())
    }

    fn tree_figure(&self) -> Result<Option<Figure>, FitError> {
        let (layout, people) = (
            &self.likelihood.layout,
            &self.likelihood.layout.roster.people,
        );
        let is_tree = layout.roster.count(Person::is_case) <= SMALL_OUTBREAK
            && people
                .iter()
                .all(|person| !person.is_case() || person.count == 1);
        let ([cluster], true) = (&layout.roster.clusters[..], is_tree) else {
            return Ok(None);
        };
        let mut cases: Vec<(i32, usize)> = (0..people.len())
            .filter_map(|case| Some((people[case].onset()?, case)))
            .collect();
        cases.sort_unstable();
        let place = |case: usize| cases.iter().position(|entry| entry.1 == case);
        // A link to a later case could close a loop.
        let mut parents = vec![None; cases.len()];
        for found in self.sources(1.0)? {
            if let (Origin::Case { source, route }, Some(own)) = (found.origin, place(found.case)) {
                parents[own] = place(source)
                    .filter(|&parent| parent < own)
                    .map(|parent| (parent, route));
            }
        }
        // Depth first, so that each case stands just below its source.
        let children = |of: Option<usize>| {
            let parents = &parents;
            (0..cases.len()).filter(move |&case| parents[case].map(|parent| parent.0) == of)
        };
        let (mut points, mut waiting) = (
            vec![(0.0, 0.0); cases.len()],
            children(None).rev().collect::<Vec<_>>(),
        );
        let mut row = cases.len() as f64;
        while let Some(case) = waiting.pop() {
            points[case] = (f64::from(cases[case].0 - cluster.origin.unwrap_or(0)), row);
            row -= 1.0;
            waiting.extend(children(Some(case)));
        }
        let mut figure = Figure::new("The likeliest tree", self.day_label(), "Cases")
            .with_time_at_zero(self.first_day())
            .with_caption("Each dated case, joined to its likeliest source. Most links are far from certain, and `--sources` gives their probabilities.");
        for route in 0..layout.places.routes {
            let own = || {
                (0..cases.len()).filter_map(|case| {
                    Some((parents[case].filter(|parent| parent.1 == route)?.0, case))
                })
            };
            if own().next().is_some() {
                let label = format!("From {}", self.likelihood.route_in_words(route));
                figure = figure
                    .with_series(
                        &label,
                        Mark::Links(
                            own()
                                .map(|(parent, case)| [points[parent], points[case]])
                                .collect(),
                        ),
                    )
                    .with_series(
                        label,
                        Mark::Points(own().map(|(_, case)| points[case]).collect()),
                    );
            }
        }
        Ok(Some(figure.with_series(
            "First cases, or from outside",
            Mark::Points(children(None).map(|case| points[case]).collect()),
        )))
    }
}
