//! The warnings of a fit to removal times.

use epifit_stats::{Warning, WarningCode};

use super::estimates::Target;
use super::fit::{Optimum, RemovalFit};
use super::ties::{Ties, Timing, tidy};
use super::unfinished::unfinished;
use super::{RemovalMethod, TieRule};
use crate::final_state::{Escapes, controlled, small_outbreak};

/// Below this many cases of one, two or more types, even profile intervals are only rough.
const FEW_CASES: [usize; 3] = [15, 20, 100];
/// The pseudo-likelihood needs the infectives to average this many times the root of the cases.
const ENOUGH_INFECTIVES: f64 = 2.5;
/// Removals spread over more than this share of the infectious period lengthen it.
const COARSE_UNIT: f64 = 0.6;
/// A percentile needs about this many replicates beyond it.
const REPLICATES_IN_A_TAIL: f64 = 5.0;
/// Susceptibilities fewer standard errors apart than this may well be equal.
const DISTINCT: f64 = 3.0;

pub(super) fn inaccurate() -> Warning {
    Warning::new(
        WarningCode::Approximate,
        "The model explains these removals so badly, or so many share a time, that the likelihood could not be computed to full accuracy. Do not rely on the estimates; compare them with the pseudo-likelihood's.",
    )
}

pub(super) fn no_bootstrap() -> Warning {
    Warning::new(
        WarningCode::Approximate,
        "There are no intervals, since the fitted model almost never gives an outbreak of even half this size. Check the size of the population, and whether control measures ended the outbreak.",
    )
}

impl RemovalFit {
    pub(super) fn cautions(&self) -> Vec<Warning> {
        let escapes = Escapes::new(self.history.final_state());
        // An outbreak that was cut short looks like one that was stopped.
        let ending = unfinished(&self.history).or_else(|| controlled(self.history.final_state()));
        let mut warnings: Vec<Warning> = ending.into_iter().collect();
        warnings.extend(self.sample_size().or_else(|| self.slow_spread(&escapes)));
        warnings.extend(self.missing_limits());
        warnings.extend(self.few_replicates());
        warnings.extend(self.wide_bootstrap());
        warnings.extend(self.late_start());
        warnings.extend(self.tie_caution());
        warnings.extend(escapes.cautions(self.history.final_state(), |i| {
            self.susceptibility()[i].value() == Some(0.0)
        }));
        for (i, name) in self.history.population().names().iter().enumerate() {
            warnings.extend(self.wholly_infected(&escapes, i, name));
            warnings.extend(self.infectivity_caution(i, name));
        }
        warnings.extend(self.close_susceptibilities(&escapes));
        warnings
    }

    fn enough_cases(&self) -> usize {
        FEW_CASES[self.layout.affected().count().clamp(1, FEW_CASES.len()) - 1]
    }

    fn wide_bootstrap(&self) -> Option<Warning> {
        let has_intervals = self.method() == RemovalMethod::Pseudo && self.r0().lower().is_some();
        (has_intervals && self.layout.affected().count() > 1).then(|| {
            let message = "With several types, the bootstrap intervals tend to be wider than need be, above all those of the infectivities.";
            Warning::new(WarningCode::Approximate, message)
        })
    }

    fn sample_size(&self) -> Option<Warning> {
        let cases = self.history.removals().len();
        match self.method() {
            RemovalMethod::Pseudo => small_outbreak(
                self.history.final_state(),
                "The infectious period can come out many times too short. Use the exact likelihood, with fewer types if need be.",
            ),
            RemovalMethod::Exact => (cases < self.enough_cases()).then(|| {
                let message = format!(
                    "The likelihood is exact, but with only {cases} cases its intervals are rough."
                );
                Warning::new(WarningCode::Approximate, message)
            }),
        }
    }

    /// The implied infectives err by about the root of the cases, which swamps them if R0 is near 1.
    fn slow_spread(&self, escapes: &Escapes) -> Option<Warning> {
        let mean_infected = |i: usize| match escapes.hazard(i) {
            0.0 => 0.0,
            hazard => self.layout.sizes()[i] as f64 * (1.0 + (-hazard).exp_m1() / hazard),
        };
        let cases = self.history.removals().len() as f64;
        let infectives = self.layout.affected().map(mean_infected).sum::<f64>() - cases / 2.0;
        (self.method() == RemovalMethod::Pseudo && infectives < ENOUGH_INFECTIVES * cases.sqrt()).then(|| {
            let message = "Too few were infectious at a time for the pseudo-likelihood, as happens when R0 is near 1. The infectious period tends to come out too short, and its interval to miss the truth. Use the exact likelihood, with fewer types if need be.";
            Warning::new(WarningCode::Biased, message)
        })
    }

    fn missing_limits(&self) -> Option<Warning> {
        let Optimum::Exact(maximum) = &self.maximum else {
            return None;
        };
        maximum.lacks_limits().then(|| {
            let message = "Some limits of the intervals could not be found, and are left out. The likelihood is too flat or uneven there; fewer types or equal infectivity would help.";
            Warning::new(WarningCode::Approximate, message)
        })
    }

    fn few_replicates(&self) -> Option<Warning> {
        let replicates = self.options.bootstrap;
        let needed = (REPLICATES_IN_A_TAIL / self.options.level.tail()).round() as usize - 1;
        let ran = self.method() == RemovalMethod::Pseudo && self.r0().lower().is_some();
        (ran && replicates < needed).then(|| {
            let message = format!(
                "With only {replicates} simulated outbreaks the intervals are rough, and may be much too narrow. At this level give `--bootstrap {needed}` or more."
            );
            Warning::new(WarningCode::Approximate, message)
        })
    }

    /// The pseudo-likelihood's epidemic grows from nothing.
    fn late_start(&self) -> Option<Warning> {
        let initial: usize = self.history.marked_infectives()?.iter().sum();
        let matters = initial > 5 && 50 * initial > self.history.removals().len();
        (matters && self.method() == RemovalMethod::Pseudo).then(|| {
            let message = format!(
                "The pseudo-likelihood takes the initial infectives to be a negligible share of the cases, but there are {initial}. The infectious period comes out too short."
            );
            Warning::new(WarningCode::Biased, message)
        })
    }

    fn tie_caution(&self) -> Option<Warning> {
        let ties = Ties::of(&self.history);
        let Some(Ties { count, unit }) = ties else {
            let Timing::Spread(Some(reason)) = &self.timing else {
                return None;
            };
            let message = format!("The times are taken as exact, since {reason}.");
            return Some(Warning::new(WarningCode::Ties, message));
        };
        let (is_exact, unit) = (self.method() == RemovalMethod::Exact, tidy(unit));
        let mut treatment = match &self.timing {
            Timing::Counted(_) => return None,
            Timing::Spread(None) => format!("They were spaced evenly over the unit to which the times seem rounded, {unit}."),
            Timing::Spread(Some(reason)) => format!(
                "They were spaced evenly over the unit to which the times seem rounded, {unit}, as by `--ties spread`, since {reason}."
            ),
            Timing::Simultaneous if is_exact => {
                "They are taken as simultaneous. If the times were rounded to more than a fifth of the infectious period, it can come out many times too short; leave out `--ties` to avoid that.".into()
            }
            Timing::Simultaneous => {
                "They are taken as simultaneous, which matters little unless the times were rounded to more than the infectious period.".into()
            }
        };
        let is_coarse =
            (self.infectious_period().value()).is_some_and(|period| unit > COARSE_UNIT * period);
        if is_coarse && is_exact && self.ties() == TieRule::Spread {
            treatment +=
                " That unit is coarse beside the infectious period, which may come out too long.";
        }
        let message = format!("{count} removals share a time with another. {treatment}");
        Some(Warning::new(WarningCode::Ties, message))
    }

    fn wholly_infected(&self, escapes: &Escapes, i: usize, name: &str) -> Option<Warning> {
        let whose = if self.layout.types() > 1 {
            format!(" of type '{name}'")
        } else {
            String::new()
        };
        let consequence = match self.method() {
            RemovalMethod::Exact => {
                "only the timing of the removals limits the susceptibility and R0 from above. A value beyond 50 times the least that the counts suggest is shown as infinite"
            }
            RemovalMethod::Pseudo => {
                "the susceptibility and R0 shown are only lower bounds, and the other estimates are biased"
            }
        };
        let whole = self.layout.cases()[i] == self.layout.sizes()[i] && escapes.was_exposed(i);
        whole.then(|| {
            Warning::new(
                WarningCode::Boundary,
                format!("Everyone{whose} was infected, so {consequence}."),
            )
        })
    }

    fn infectivity_caution(&self, i: usize, name: &str) -> Option<Warning> {
        let (code, message) = match self.infectivity()[i].value() {
            None if self.layout.is_hidden(Target::Infectivity(i)) => (
                WarningCode::Unidentifiable,
                format!(
                    "Type '{name}' had no cases, so its infectivity is unknown. R0 and its interval leave out any spread by it."
                ),
            ),
            None => (
                WarningCode::Unidentifiable,
                format!("The data do not determine the infectivity of type '{name}'."),
            ),
            Some(0.0) if !self.is_held(Target::Infectivity(i)) => (
                WarningCode::Boundary,
                format!(
                    "The infectivity of type '{name}' is estimated as 0. Removal times say little about who spread an infection, so read the interval, not the estimate."
                ),
            ),
            Some(_) => return None,
        };
        Some(Warning::new(code, message))
    }

    /// Types that are equally susceptible keep the same proportions among the infectives
    /// (Britton 1998, Remark 1 and Theorem 3).
    fn close_susceptibilities(&self, escapes: &Escapes) -> Option<Warning> {
        let is_settled = |i| self.is_held(Target::RelativeInfectivity(i));
        if self.layout.has_equal_infectivity() || (1..self.layout.types()).all(is_settled) {
            return None;
        }
        let infected = || self.layout.affected().filter(|&i| escapes.hazard(i) > 0.0);
        let pairs =
            infected().flat_map(|i| infected().filter(move |&j| j > i).map(move |j| (i, j)));
        let close: Vec<(usize, usize)> = pairs
            .filter(|&(i, j)| escapes.separation(i, j) < DISTINCT)
            .collect();
        let (&(i, j), names) = (close.first()?, self.history.population().names());
        let others = match close.len() - 1 {
            0 => String::new(),
            1 => " So are those of one other pair.".into(),
            count => format!(" So are those of {count} other pairs."),
        };
        let message = format!(
            "The susceptibilities of '{}' and '{}' are too close for their infectivities to be told apart.{others} Rely on the mean infectivity, or assume equal infectivity (`--equal-infectivity`).",
            names[i], names[j]
        );
        Some(Warning::new(WarningCode::WeaklyIdentified, message))
    }
}
