//! Observed and expected onsets by day. A day's expectation rests on the onsets before it.

use epifit_stats::pearson::{Pooling, pool};
use epifit_stats::{FitError, Test};

use crate::dispersion::Forecast;
use crate::layout::NO_END;
use crate::likelihood::{Kind, Stretch, chance_of_infection};
use crate::posterior::Posterior;

/// The onsets of one day among those who were followed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DailyOnsets {
    /// Days since the onset of the household's index case, or the first of the outbreak.
    pub day: i32,
    /// The number seen. An infection without a date is spread over its likely days.
    pub observed: f64,
    /// The number that the fit expects.
    pub expected: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Curve {
    pub days: Vec<DailyOnsets>,
    /// For each of them, the onsets expected if all cases were alike, and the variance that superspreading adds.
    pub plain: Vec<f64>,
    pub extra: Vec<f64>,
    /// The onsets expected after the last of all, among those whose follow-up has no end.
    pub still_to_come: f64,
    /// The onsets seen and expected after people's own removal.
    pub after_removal: [f64; 2],
}

impl Curve {
    pub fn new(posterior: &Posterior<'_>, forecast: Option<&Forecast>) -> Result<Self, FitError> {
        let (layout, factors) = (posterior.layout, &posterior.factors);
        let (roster, incubation) = (&layout.roster, &layout.incubation);
        let reach = factors.profile.first + factors.profile.values.len() as i32 + incubation.last();
        let latest = roster
            .people
            .iter()
            .filter_map(|person| person.onset())
            .max()
            .unwrap_or(0);
        let starts = roster.clusters.iter().flat_map(|cluster| {
            let followed = roster
                .members(cluster)
                .filter(|&k| roster.people[k].is_followed);
            followed.filter_map(|k| Some(roster.people[k].start - cluster.origin?))
        });
        let first = starts.min().unwrap_or(1);
        let (mut counts, mut still_to_come) = (Vec::<[f64; 2]>::new(), 0.0);
        let mut after_removal = [0.0; 2];
        let (mut evaluator, mut contacts, mut chances) =
            (posterior.evaluator(), Vec::new(), Vec::new());
        for (number, cluster) in roster.clusters.iter().enumerate() {
            let Some(origin) = cluster.origin else {
                continue;
            };
            for (dating, weight) in posterior.scenarios(number)?.1 {
                let onsets = roster
                    .members(cluster)
                    .filter_map(|k| layout.onset(k, &dating));
                let horizon = onsets.max().unwrap_or(origin) + reach;
                for k in roster
                    .members(cluster)
                    .filter(|&k| roster.people[k].is_followed)
                {
                    layout.options.progress.check()?;
                    let (person, onset) = (&roster.people[k], layout.onset(k, &dating));
                    let (start, removal) = (
                        layout.first_day_at_risk(k),
                        layout.effects.timeline.stay(k).1,
                    );
                    let end = if person.end == NO_END {
                        horizon.max(start)
                    } else {
                        person.end
                    };
                    let (last, weight) = (onset.unwrap_or(end), weight * person.count as f64);
                    let places =
                        (start - origin - first) as usize..(last + 1 - origin - first) as usize;
                    counts.resize(counts.len().max(places.end), [0.0; 2]);
                    if onset.is_some() {
                        counts[places.end - 1][0] += weight;
                        after_removal[0] += weight * f64::from(last > removal);
                        if layout.is_unlimited() {
                            continue;
                        }
                    }
                    let days = (
                        Kind::Quiet,
                        start - incubation.last(),
                        last - incubation.first(),
                    );
                    let days = Stretch::gather(layout, (k, &dating), days, &mut contacts);
                    evaluator.fill_hazards(&days, &contacts);
                    onset_chances(posterior, &mut evaluator.hazards, &mut chances);
                    for (count, chance) in counts[places].iter_mut().zip(&chances) {
                        count[1] += weight * chance;
                    }
                    let after = |day: i32| {
                        weight
                            * chances
                                .iter()
                                .skip((day + 1 - start).max(0) as usize)
                                .sum::<f64>()
                    };
                    after_removal[1] += after(removal);
                    if person.end == NO_END {
                        still_to_come += after(latest);
                    }
                }
            }
        }
        counts.truncate(
            counts
                .iter()
                .rposition(|count| count[0].max(count[1]) > 0.005)
                .map_or(0, |last| last + 1),
        );
        let day = |(day, &[observed, plain]): (i32, &[f64; 2])| {
            let dispersed = forecast.map(|it| it.days.get(&day).copied().unwrap_or_default());
            let [expected, extra] = dispersed.unwrap_or([plain, 0.0]);
            (
                DailyOnsets {
                    day,
                    observed,
                    expected,
                },
                extra,
            )
        };
        let (days, extra) = (first..).zip(&counts).map(day).unzip();
        Ok(Self {
            days,
            extra,
            plain: counts.iter().map(|count| count[1]).collect(),
            still_to_come,
            after_removal,
        })
    }

    /// Pearson's χ² over runs of days.
    pub fn goodness_of_fit(&self, parameters: usize) -> Test {
        let days = &self.days;
        let cells = pool(0..days.len(), |day| days[day].expected, Pooling::Runs);
        let terms = cells.iter().map(|run| {
            let sum = |part: fn(&DailyOnsets) -> f64| {
                run.iter().map(|&day| part(&days[day])).sum::<f64>()
            };
            let expected = sum(|day| day.expected);
            let extra: f64 = run.iter().map(|&day| self.extra[day]).sum();
            (sum(|day| day.observed) - expected).powi(2) / (expected + extra)
        });
        match cells.len().saturating_sub(parameters) {
            0 => Test::UNAVAILABLE,
            _ if cells.len() < 2 => Test::UNAVAILABLE,
            df => Test::chi_squared(terms.sum(), df),
        }
    }
}

/// From the `hazards` of all days that matter, P(onset on a day | none before it) for each day of follow-up.
fn onset_chances(posterior: &Posterior<'_>, hazards: &mut [f64], chances: &mut Vec<f64>) {
    let (incubation, is_unlimited) = (
        posterior.layout.incubation.weights(),
        posterior.layout.is_unlimited(),
    );
    chances.clear();
    if incubation.len() == 1 && !is_unlimited {
        return chances.extend(hazards.iter().map(|&hazard| chance_of_infection(hazard)));
    }
    let mut escaped = 1.0;
    for hazard in hazards.iter_mut().filter(|_| !is_unlimited) {
        *hazard = escaped * chance_of_infection(*hazard);
        escaped -= *hazard;
    }
    let (days, lead) = (hazards.len(), incubation.len() - 1);
    chances.resize(days, 0.0);
    for (delay, weight) in incubation.iter().enumerate() {
        for (chance, infected) in chances.iter_mut().zip(&hazards[lead - delay..]) {
            *chance += infected * weight;
        }
    }
    // Backwards from the onsets after follow-up, so that nothing cancels.
    for chance in chances.iter_mut().rev().filter(|_| !is_unlimited) {
        escaped += *chance;
        *chance /= escaped.max(f64::MIN_POSITIVE);
    }
    chances.truncate(days - lead);
}
