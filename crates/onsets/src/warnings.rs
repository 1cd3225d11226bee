//! What a reader must know before trusting a fit to dates of onset.

use epifit_events::OnsetStatus;
use epifit_stats::{Estimate, Warning, WarningCode};

use crate::fit::OnsetFit;
use crate::layout::NO_END;
use crate::options::Timing;
use crate::series::Series;
use crate::wording::{counted, first_few};

/// With fewer cases in follow-up, the intervals are only approximate.
const FEW_CASES: usize = 20;
/// An outbreak that is over would hardly have left so many further onsets to expect.
const STILL_TO_COME: f64 = 6.0;
/// The unit of time is too coarse once this much of a gamma serial interval lies below half of it.
const SAME_DAY: f64 = 0.1;
/// Each contact who falls ill no later than the index case lowers the rate by about one case. That
/// matters once they come to this many standard errors of the count of all cases.
const EARLY_CASES: f64 = 0.75;

impl OnsetFit {
    /// What a reader must know before trusting the results.
    pub fn warnings(&self) -> Vec<Warning> {
        let [midway, late] = Series::of(self).map(Series::faults).unwrap_or_default();
        let warnings = [
            (WarningCode::SkippedRows, self.unused()),
            (WarningCode::Biased, self.stays()),
            (WarningCode::Biased, self.unseen_after_removal()),
            (WarningCode::Biased, midway),
            (WarningCode::Biased, late),
            (WarningCode::Approximate, self.coarse_unit()),
            (WarningCode::Introductions, self.introductions()),
            (WarningCode::Outlier, self.outliers()),
            (WarningCode::Unfinished, self.unfinished()),
            (WarningCode::Biased, self.ended_without_limit()),
            (WarningCode::Ascertainment, self.ascertainment()),
            (WarningCode::Approximate, self.spread_before_onset()),
            (WarningCode::Biased, self.early_cases()),
            (WarningCode::Overdispersed, self.overdispersed()),
            (WarningCode::Approximate, self.large_households()),
            (WarningCode::Approximate, self.too_close_to_filter()),
            (WarningCode::WeaklyIdentified, self.unbounded_dispersion()),
            (WarningCode::WeaklyIdentified, self.too_few_to_filter()),
            (WarningCode::WeaklyIdentified, self.unbounded_kernel()),
            (WarningCode::PoorFit, self.poor_fit()),
            (WarningCode::WeaklyIdentified, self.certain_infection()),
            (WarningCode::WeaklyIdentified, self.no_single_top()),
            (WarningCode::PoorFit, self.wrong_exponent()),
            (WarningCode::SmallOutbreak, self.few_cases()),
        ];
        let warnings = warnings
            .into_iter()
            .filter_map(|(code, message)| Some(Warning::new(code, message?)));
        warnings
            .chain(self.doubtful_estimates())
            .chain(self.effects.warnings())
            .chain(self.fitted().warnings())
            .collect()
    }

    fn unused(&self) -> Option<String> {
        let roster = &self.likelihood.layout.roster;
        let unknown = roster.count(|person| person.status == OnsetStatus::Unknown);
        let unstarted = roster
            .clusters
            .iter()
            .filter(|cluster| cluster.origin.is_none())
            .count();
        let names = roster.left_out.iter().map(|&case| self.data().name(case));
        let sentences = [
            (!roster.left_out.is_empty()).then(|| format!(
                "Left out {} whose infections without a date have too many combinations of days, with the cases {}. Such households have many cases, so the attack rate is now too low; the columns 'onset_earliest' and 'onset_latest' can bring them back.",
                counted(roster.left_out.len(), "household", "households"),
                names.collect::<Vec<_>>().join(", ")
            )),
            (unknown > 0).then(|| format!(
                "Left out {} of unknown status, who still count in the sizes of their groups.",
                counted(unknown, "person", "people")
            )),
            (unstarted > 0).then(|| format!(
                "Left out {} with no dated case, since follow-up starts after the index case's onset. If they were followed from a set day, give it in a column 'start'.",
                counted(unstarted, "household", "households")
            )),
        ];
        Some(
            sentences
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(" "),
        )
        .filter(|message| !message.is_empty())
    }

    fn coarse_unit(&self) -> Option<String> {
        if let Some(grid) = self.grid {
            return Some(format!("All onsets {}.", grid.describe()));
        }
        let (layout, serial) = (&self.likelihood.layout, self.onset_to_onset());
        let is_determined = self
            .serial_interval()
            .is_some_and(|it| it.value().is_some());
        let cases = layout.roster.followed_cases();
        let has_many_cases = cases >= FEW_CASES;
        let delay = match &layout.options.timing {
            Timing::Serial(given) => given,
            // With nearly all of it on one day, many cases still leave the gamma undetermined.
            Timing::Estimated if is_determined || has_many_cases => &serial,
            _ => return None,
        };
        let (mean, same_day) = (delay.law()?.1, delay.below(0.5)?);
        let is_estimated_short =
            layout.given_serial_interval.is_none() && serial.probability(1) > 0.6;
        ((same_day > SAME_DAY && mean < 3.0) || is_estimated_short).then(|| format!(
            "The unit of time is too coarse for a serial interval with a mean of {mean:.1} units: some cases will have infected others within one unit, which the model rules out, so the estimates are unreliable. If the times are weeks, give days, or fit the final outcomes with `epifit households` or `epifit multitype`."
        ))
    }

    fn introductions(&self) -> Option<String> {
        let (cases, roster) = (
            self.likelihood.introductions(),
            &self.likelihood.layout.roster,
        );
        let count: i64 = cases.iter().map(|&case| roster.people[case].count).sum();
        let layout = &self.likelihood.layout;
        let cases_that = counted(count as usize, "case", "cases");
        let (lead, cure) = match layout.effects.timeline.has_stays() {
            false => (
                format!(
                    "{} outside the serial interval of every source",
                    counted(count as usize, "case lies", "cases lie")
                ),
                "if people can be infected from outside, give `--external`",
            ),
            true => (
                format!("{cases_that} cannot have been infected while present with a source"),
                match (&layout.options.timing, layout.options.external) {
                    (Timing::Incubation { .. }, false) => {
                        "if people can be infected from outside, give `--external`"
                    }
                    (Timing::Incubation { .. }, true) => "the incubation period",
                    _ => {
                        "if people can fall ill after their removal, give `--incubation` and `--infectious`"
                    }
                },
            ),
        };
        (count > 0).then(|| format!(
            "{lead}: {}. Such a case counts as an introduction: it infects others, but its own infection adds nothing to the rates. Check the dates, and {cure}.",
            first_few(cases.iter().map(|&case| self.data().name(case)))
        ))
    }

    fn outliers(&self) -> Option<String> {
        let name = |&(case, gap): &(usize, i32)| {
            format!(
                "{} ({} after the nearest)",
                self.data().name(case),
                counted(gap.max(0) as usize, "day", "days")
            )
        };
        let effect = match self.serial_interval() {
            Some(_) => "which stretches the serial interval and raises the rates",
            None => "which raises the rates",
        };
        (!self.strays.is_empty()).then(|| format!(
            "{} far outside the serial interval of every source: {}. The fit still puts such a case down to those sources, {effect}. Check the dates, and if people can be infected from outside, give `--external`.",
            counted(self.strays.len(), "case lies", "cases lie"),
            first_few(self.strays.iter().map(name))
        ))
    }

    fn unfinished(&self) -> Option<String> {
        let (expected, layout) = (self.curve.still_to_come, &self.likelihood.layout);
        (expected > STILL_TO_COME).then(|| format!(
            "The outbreak was taken to be over, but the fit expects {expected:.0} more onsets after the last. If it was still running, {} too low: give the last day of the record with `--until`. If control ended it, give the day of that with `--change`.",
            if layout.is_unlimited() { "R0 is far" } else { "the rates are" }
        ))
    }

    fn ended_without_limit(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        let is_over = layout.roster.followed().all(|person| person.end == NO_END);
        (layout.is_unlimited() && is_over && layout.options.changes.is_empty() && self.unfinished().is_none()).then(|| {
            "In an unlimited population, an outbreak that is over always gives an R0 below 1, and near 1 if it was large, however fast it grew. Give `--until` to fit its growth alone, `--change` for the day when control began, or `--population` if it ran out of susceptibles.".into()
        })
    }

    fn ascertainment(&self) -> Option<String> {
        let roster = &self.likelihood.layout.roster;
        let cases = |cluster| {
            roster
                .members(cluster)
                .map(|k| &roster.people[k])
                .filter(|person| person.is_case())
        };
        let is_cohort = |cluster| cases(cluster).all(|case| case.is_followed);
        let cohorts = roster
            .clusters
            .iter()
            .filter(|cluster| is_cohort(cluster))
            .count();
        (cohorts - roster.left_out.len() >= 10 && roster.clusters.iter().all(|cluster| cases(cluster).next().is_some())).then(|| {
            "Every household has a case, but follow-up starts by the first onset, as in a cohort. If households were enrolled because of a case, the risk from outside is far too high: mark that case in a column 'index', and leave out the column 'start'.".into()
        })
    }

    fn spread_before_onset(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        let share = 100.0 * self.onset_to_onset().up_to(0);
        let effect = match share < 1.0 {
            true => "That concerns under 1% of infections, so the error is small.".into(),
            false => format!(
                "That concerns {share:.0}% of infections, and the rates may be off by about a quarter of that."
            ),
        };
        layout.is_approximate().then(|| format!(
            "With these delays a case can fall ill on or before the day of its source's onset, and so seem to infect its own source. The likelihood is then approximate. {effect}"
        ))
    }

    fn early_cases(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        let roster = &layout.roster;
        if layout.data.households().is_none()
            || matches!(layout.options.timing, Timing::Incubation { .. })
        {
            return None;
        }
        let early: usize = (roster.clusters.iter())
            .map(|cluster| {
                let members = roster.members(cluster).map(|k| &roster.people[k]);
                let first = members.filter(|person| {
                    person
                        .onset()
                        .is_some_and(|day| Some(day) <= cluster.origin)
                });
                let marked = first.clone().filter(|person| person.is_index).count();
                first.count().saturating_sub(marked.max(1))
            })
            .sum();
        let all = early + roster.followed_cases();
        // The outside source accounts for some on the index case's own day.
        let outside = self
            .maximum()
            .parameters()
            .get(layout.places.routes)
            .filter(|_| layout.options.external);
        let unexplained = early as f64
            - outside.unwrap_or(&0.0) * roster.count(|person| person.is_followed) as f64;
        (early >= 5 && unexplained > EARLY_CASES * (all as f64).sqrt()).then(|| format!(
            "{early} of the {all} contacts who fell ill did so on or before the day of their index case, and count only as sources. Unless they shared its source, that shows spread before the onset or within a day, which a serial interval cannot hold: the rate is then too low, and the interval too long. Compare with `--incubation` and `--infectious`, or with the final outcomes in `epifit households`."
        ))
    }

    fn poor_fit(&self) -> Option<String> {
        let cause = match self.data().households() {
            Some(_) => {
                "The delays may be wrong, or people may be infected from outside (`--external`)."
            }
            None if self.likelihood.layout.variance.is_some() => {
                "Transmission may have changed (`--change`), the delays or k may be wrong, or reporting may vary, as by weekday."
            }
            None => {
                "Transmission may have changed (`--change`), the delays may be wrong, or the counts may vary more than chance allows, as with superspreading or reporting by weekday."
            }
        };
        (self.goodness_of_fit().p()? < 0.01).then(|| format!(
            "The onsets by day depart from those expected (p < 0.01), so the estimates may be biased and the intervals too narrow. {cause}"
        ))
    }

    fn wrong_exponent(&self) -> Option<String> {
        let (test, best) = self.given_exponent?;
        (test.p()? < 0.01).then(|| format!(
            "The rate depends on the size of the {} in another way than this fit assumes (p < 0.01): the data favour a size exponent of {best:.2}. The attack rate then holds for no one size, and a ratio may be biased. Give `--size-scaling estimate`.",
            self.likelihood.layout.household()
        ))
    }

    fn no_single_top(&self) -> Option<String> {
        let fitted = self.fitted();
        let rates = self.likelihood.layout.places.rates.clone();
        let rates = rates.filter_map(|place| fitted.estimate(&self.likelihood.parameter(place)?.0));
        let changes = self.likelihood.layout.options.changes.iter();
        let all = rates
            .chain(changes.filter_map(|change| self.relative_rate(&change.1)))
            .chain(self.effects().ratios().map(|ratio| ratio.1));
        let is_open = |it: &Estimate| it.lower() == Some(0.0) && it.upper() == Some(f64::INFINITY);
        let cutoff = self.likelihood.layout.options.level.z().powi(2) / 2.0;
        let has_several = self.maximum().lead().is_some_and(|lead| lead < cutoff);
        (has_several || all.into_iter().any(|it| is_open(&it))).then(|| {
            "Quite different values fit these data almost equally well: the likelihood has several maxima, or an interval runs from 0 to infinity. Quote the intervals, not the estimates, and fit fewer parameters or give `--serial-interval`.".into()
        })
    }

    fn certain_infection(&self) -> Option<String> {
        let others = self.data().population().map(|people| people as f64 - 1.0);
        let r0 = self.r0().and_then(|r0| Some(r0.lower()? / others?));
        let least = self.sar().and_then(|sar| sar.lower()).or(r0)?;
        (least > 0.995).then(|| {
            "The whole interval says that a case infects all its contacts, which these data cannot show. That comes of onsets on days to which the delays give almost no weight, or of a baseline that is far from everyone in the study. Check `--serial-interval`, fit fewer covariates, or compare the final outcomes in `epifit households`.".into()
        })
    }

    fn few_cases(&self) -> Option<String> {
        let cases = self.likelihood.layout.roster.followed_cases();
        (cases < FEW_CASES).then(|| format!(
            "The intervals and tests rest on large-sample theory, so with {} in follow-up they are approximate.",
            counted(cases, "case", "cases")
        ))
    }

    fn doubtful_estimates(&self) -> impl Iterator<Item = Warning> {
        let (fitted, places) = (self.fitted(), &self.likelihood.layout.places);
        let parameters = (0..self.maximum().parameters().len())
            .filter_map(|place| Some((self.likelihood.parameter(place)?.0, Some(place))));
        let rows: Vec<(String, Option<usize>)> = [("r0".into(), None)]
            .into_iter()
            .chain(parameters)
            .filter(|row| !fitted.is_held(&row.0))
            .collect();
        let cause = |(name, place): &(String, Option<usize>)| {
            let (estimate, is) = (fitted.estimate(name)?, |holds: &dyn Fn(usize) -> bool| {
                place.is_some_and(holds)
            });
            match (estimate.value(), estimate.upper()) {
                (None, _) => place.map(|_| WarningCode::Unidentifiable),
                (Some(value), _)
                    if value.is_infinite() || is(&|place| self.maximum().is_on_bound(place)) =>
                {
                    Some(WarningCode::Boundary)
                }
                (_, Some(f64::INFINITY))
                    if is(&|place| places.serial_interval.contains(&place)) =>
                {
                    Some(WarningCode::WeaklyIdentified)
                }
                _ => None,
            }
        };
        let sentences = [
            (
                WarningCode::Unidentifiable,
                "The data say nothing about",
                "That happens when nobody was at risk by a route, when two groupings are the same, or when too few fell ill. Leave it out of the model, or give its value.",
            ),
            (
                WarningCode::Boundary,
                "The best estimate lies at the end of its range for",
                "Quote the one-sided interval, not the estimate.",
            ),
            (
                WarningCode::WeaklyIdentified,
                "The data set no upper limit to",
                "Follow-up is too short or the cases too few, and the rates share that doubt. Give `--serial-interval` from another study.",
            ),
        ];
        let warnings = sentences.map(|(code, lead, advice)| {
            let names: Vec<String> = rows
                .iter()
                .filter(|row| cause(row) == Some(code))
                .map(|row| row.0.clone())
                .collect();
            (!names.is_empty()).then(|| {
                Warning::new(
                    code,
                    format!("{lead} {}. {advice}", first_few(names.into_iter())),
                )
            })
        });
        warnings.into_iter().flatten()
    }
}
