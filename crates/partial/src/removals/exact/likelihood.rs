//! The exact likelihood as a function of the parameters.

use std::array::from_fn;

use epifit_events::RemovalHistory;
use epifit_stats::{FitError, Likelihood, Progress};
use ndarray::Array2;

use super::backward;
use super::filter::{
    COARSE_TOLERANCE, Filtered, Setting, THRIFTY_TOLERANCE, TOLERANCE, filter, first_threshold,
};
use super::generator::Rates;
use super::information::information;
use super::memo::Memo;
use super::record::Record;
use super::region::MAX_AXES;
use crate::removals::parameters::Layout;

/// A rate below this share of its yardstick is raised to it, and the result extrapolated back. The
/// slope at 0 comes from paths that a rate of exactly 0 would leave out of the band.
const LEAST_SHARE: f64 = 1e-7;

/// How closely the likelihood is computed, and searched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    /// To 1e-9, with a search that only rounding stops.
    Full,
    /// To 1e-6, where each value is costly: a search stops within about 1e-3 standard errors of
    /// the top, and the information has three or four digits.
    Thrifty,
    /// To about 1e-3, in a narrower band that is several times cheaper.
    Coarse,
}

/// The likelihood of the removal times of a finished outbreak, with all infection times integrated out.
///
/// For k types the parameters are, in order:
///
/// 1. k infectivities per mean infectious period, α_j / γ; only one with equal infectivity;
/// 2. k susceptibilities β_i;
/// 3. the removal rate γ.
///
/// Only products of the first two kinds matter, so [`bounds`](Likelihood::bounds) fixes the
/// susceptibility of one type at 1. It also fixes at 0 the infectivity of a type without cases, and
/// the susceptibility of a type without susceptibles.
///
/// Unless the history marks the initial infectives, there is one, of each type with that type's
/// share of the population. The time of the first infection has a flat prior.
///
/// ```
/// use epifit_events::{Population, RemovalHistory};
/// use epifit_partial::removals::ExactLikelihood;
/// use epifit_stats::Likelihood;
///
/// let removals = [0.0, 4.0, 5.5, 9.0].map(|time| (0, time)).to_vec();
/// let history = RemovalHistory::new(Population::single(20)?, removals, None)?;
/// let likelihood = ExactLikelihood::new(&history, false)?;
/// // R0 = 1.2 fits better than R0 = 6, with a mean infectious period of 4.
/// assert!(likelihood.log_likelihood(&[1.2, 1.0, 0.25]) > likelihood.log_likelihood(&[6.0, 1.0, 0.25]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ExactLikelihood {
    pub(super) layout: Layout,
    pub(super) record: Record,
    bounds: Vec<(f64, f64)>,
    pub(super) precision: Precision,
    progress: Progress,
    memo: Memo,
}

impl ExactLikelihood {
    /// The likelihood of a history in which at most six types have cases. Removals that share a
    /// time have no time between them.
    ///
    /// # Errors
    ///
    /// If more types have cases.
    pub fn new(history: &RemovalHistory, equal_infectivity: bool) -> Result<Self, FitError> {
        Self::with_unit(history, equal_infectivity, None)
    }

    /// The probability of the numbers removed in each `unit` of time, such as a day or a week. The
    /// prior on the time of the first infection is one per unit.
    ///
    /// # Errors
    ///
    /// If more than three types have cases, or the times are not whole units apart.
    pub fn counted(
        history: &RemovalHistory,
        equal_infectivity: bool,
        unit: f64,
    ) -> Result<Self, FitError> {
        if history.clone().with_time_unit(unit).time_unit().is_none() {
            return Err(FitError::InvalidOption(format!(
                "counted removals must be whole units apart, and these are not for a unit of {unit}"
            )));
        }
        Self::with_unit(history, equal_infectivity, Some(unit))
    }

    pub(super) fn with_unit(
        history: &RemovalHistory,
        equal_infectivity: bool,
        unit: Option<f64>,
    ) -> Result<Self, FitError> {
        let layout = Layout::new(history, equal_infectivity);
        let affected = layout.affected().count();
        let most = if unit.is_some() {
            MAX_AXES / 2
        } else {
            MAX_AXES
        };
        if affected > most {
            return Err(FitError::TooLarge(format!(
                "this likelihood takes at most {most} types with cases, got {affected}; use the pseudo-likelihood, or merge types"
            )));
        }
        let mut bounds = layout.bounds();
        bounds[layout.susceptibility_at(anchor(history))] = (1.0, 1.0);
        Ok(Self {
            layout,
            record: Record::new(history, unit),
            bounds,
            precision: Precision::Full,
            progress: Progress::default(),
            memo: Memo::default(),
        })
    }

    /// Makes an evaluation give up, with −∞, as soon as the work should stop.
    #[must_use]
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// The same likelihood in a narrower band.
    pub(super) fn coarse(self) -> Self {
        Self {
            precision: Precision::Coarse,
            ..self
        }
    }

    /// The updates of a state that a coarse evaluation takes, counted until there are `enough`.
    pub(super) fn work(&self, parameters: &[f64], enough: f64) -> Option<f64> {
        let threshold = first_threshold(&self.record, COARSE_TOLERANCE);
        backward::work(self.setting(&self.raised(parameters)?), threshold, enough)
    }

    /// An estimate of how much too low pruning and truncation leave the log-likelihood.
    ///
    /// It is the posterior probability of the outermost hidden states and terms that were kept, which
    /// were negligible themselves. The band is widened until this is below 1e-9, wherever `f64` has
    /// the range. It is infinite where the parameters are too extreme to compute with; the
    /// log-likelihood is then −∞.
    pub fn pruning_error(&self, parameters: &[f64]) -> f64 {
        match self.evaluate(parameters) {
            Some((_, filtered)) if filtered.edge_mass < 0.1 => filtered.edge_mass,
            _ => f64::INFINITY,
        }
    }

    /// The parameters with tiny rates raised; `None` if they are invalid.
    fn raised(&self, parameters: &[f64]) -> Option<Vec<f64>> {
        let layout = &self.layout;
        let valid = parameters.len() == layout.len()
            && parameters
                .iter()
                .all(|value| (0.0..f64::INFINITY).contains(value))
            && parameters[layout.removal_rate_at()] > 0.0;
        let mut raised = valid.then(|| parameters.to_vec())?;
        let yardsticks = layout.yardsticks(parameters);
        for at in layout
            .affected()
            .flat_map(|i| [layout.infectivity_at(i), layout.susceptibility_at(i)])
        {
            raised[at] = raised[at].max(LEAST_SHARE * yardsticks[at]);
        }
        Some(raised)
    }

    fn rates(&self, parameters: &[f64]) -> Rates {
        let (layout, types) = (&self.layout, &self.record.types);
        let per_pair = |i: usize| parameters[layout.susceptibility_at(i)] / layout.people();
        let spared = (0..layout.types()).filter(|&i| layout.cases()[i] == 0);
        Rates {
            infectivity: from_fn(|axis| {
                types
                    .get(axis)
                    .map_or(0.0, |&i| parameters[layout.infectivity_at(i)])
            }),
            susceptibility: from_fn(|axis| types.get(axis).map_or(0.0, |&i| per_pair(i))),
            spared: spared.map(|i| per_pair(i) * layout.sizes()[i] as f64).sum(),
        }
    }

    pub(super) fn setting(&self, parameters: &[f64]) -> Setting<'_> {
        Setting {
            record: &self.record,
            rates: self.rates(parameters),
            removal_rate: parameters[self.layout.removal_rate_at()],
            progress: &self.progress,
        }
    }

    fn evaluate(&self, parameters: &[f64]) -> Option<(Vec<f64>, Filtered)> {
        let raised = self.raised(parameters)?;
        self.progress.check().ok()?;
        let tolerance = match self.precision {
            Precision::Coarse => COARSE_TOLERANCE,
            Precision::Thrifty => THRIFTY_TOLERANCE,
            Precision::Full => TOLERANCE,
        };
        if let Some(filtered) = self.memo.recall(&raised, tolerance) {
            return Some((raised, filtered));
        }
        let filtered = filter(self.setting(&raised), tolerance)?;
        // A run that was stopped may not have widened its band.
        self.progress.check().ok()?;
        self.memo.keep(&raised, tolerance, filtered);
        Some((raised, filtered))
    }

    /// The score is the posterior mean of the score that complete data would have (Fisher's identity).
    fn write_score(&self, parameters: &[f64], filtered: &Filtered, score: &mut [f64]) {
        let (layout, tally) = (&self.layout, &filtered.tally);
        for (i, &size) in layout.sizes().iter().enumerate() {
            score[layout.susceptibility_at(i)] = -tally.pressure * size as f64 / layout.people();
        }
        for (axis, &i) in self.record.types.iter().enumerate() {
            let at = layout.susceptibility_at(i);
            score[at] =
                filtered.infections[axis] / parameters[at] - tally.exposure[axis] / layout.people();
            score[layout.infectivity_at(i)] += tally.infectivity_score[axis];
        }
        let events = self.record.total_cases() as f64 + filtered.infections.iter().sum::<f64>();
        let at = layout.removal_rate_at();
        score[at] = (events - tally.hazard) / parameters[at];
    }
}

impl Likelihood for ExactLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.clone()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        // The pass that gives the score also checks the band.
        self.score(parameters, &mut vec![0.0; self.layout.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        score.fill(0.0);
        let evaluated = (score.len() == self.layout.len()).then(|| self.evaluate(parameters));
        let Some((raised, filtered)) = evaluated.flatten() else {
            return f64::NEG_INFINITY;
        };
        self.write_score(&raised, &filtered, score);
        // The filter measures time in mean infectious periods.
        let removal_rate = parameters[self.layout.removal_rate_at()];
        let mut value = filtered.log_density
            + match self.record.unit {
                Some(unit) => -(removal_rate * unit).ln(),
                None => (self.record.total_cases() - 1) as f64 * removal_rate.ln(),
            };
        for ((&wanted, &used), slope) in parameters.iter().zip(&raised).zip(score.iter_mut()) {
            // Near 0 the likelihood is a power of the rate: the number of events that need it.
            let power = (*slope * used).round();
            if wanted < used && power > 0.0 {
                value += power * (wanted / used).ln();
                *slope = (power / wanted).min(f64::MAX);
            } else {
                value += *slope * (wanted - used);
            }
        }
        if value.is_finite() && score.iter().all(|slope| slope.is_finite()) {
            return value;
        }
        score.fill(0.0);
        f64::NEG_INFINITY
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        information(self, &self.layout, self.precision, parameters)
    }

    fn tolerance(&self) -> f64 {
        match self.precision {
            Precision::Full => 0.0,
            Precision::Thrifty => 0.5 * THRIFTY_TOLERANCE,
            Precision::Coarse => 0.05 * COARSE_TOLERANCE,
        }
    }

    fn is_stopped(&self) -> bool {
        self.progress.is_stopped()
    }
}

/// The type whose susceptibility is held at 1: the one whose estimate is safest from 0 and infinity.
fn anchor(history: &RemovalHistory) -> usize {
    let (population, cases) = (history.population(), history.final_state().cases());
    let safety = |&i: &usize| {
        let infected =
            cases[i].saturating_sub(history.marked_infectives().map_or(1, |marked| marked[i]));
        (
            infected > 0,
            cases[i] < population.sizes()[i],
            infected,
            &population.names()[i],
        )
    };
    (0..cases.len()).max_by_key(safety).unwrap_or(0)
}
