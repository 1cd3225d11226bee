//! The log-likelihood of one treatment, and its derivatives.

use std::sync::Arc;

use epifit_events::InfectiousPeriod;
use epifit_events::gamma::{Dual, Gamma, Tails};

use crate::arm::{Arm, Exposure, Stretch};
use crate::covariates::ByKind;
use crate::options::Pressure;

/// The positions of a treatment's parameters.
pub(crate) const RATE: usize = 0;
pub(crate) const MEAN: usize = 1;
pub(crate) const CV: usize = 2;
pub(crate) const EARLY: usize = 3;
/// A treatment has this one only if infection passes between pens.
pub(crate) const BETWEEN: usize = 4;

/// A number for each parameter that a treatment can have.
type Own<T> = [T; BETWEEN + 1];

/// The ends of this range stand for a constant period and for an unlimited spread.
pub(crate) const CV_RANGE: (f64, f64) = (0.01, 3.0);
/// A loss of log-likelihood that counts as none.
const FLAT: f64 = 1e-6;

/// One treatment's data, and what is to be estimated from them.
#[derive(Debug, Clone)]
pub(crate) struct Terms {
    /// The treatment's position in the data.
    pub number: usize,
    pub arm: Arc<Arm>,
    pub period: Option<InfectiousPeriod>,
    pub method: Pressure,
}

/// The hazards of one evaluation, which gather the derivatives with respect to them.
struct Hazards<'a> {
    parameters: &'a [f64],
    multipliers: &'a ByKind,
    score: &'a mut [f64],
    by_log_multiplier: &'a mut ByKind,
}

impl Hazards<'_> {
    fn of(&self, exposure: &Exposure) -> f64 {
        let infectivity = &self.multipliers.infectivity;
        let (parameters, early) = (self.parameters, self.parameters[EARLY]);
        let doses = exposure.doses.iter();
        let hazard: f64 = doses
            .map(|(source, dose)| {
                parameters[source.rate] * infectivity[source.kind] * dose.at(early)
            })
            .sum();
        self.multipliers.susceptibility[exposure.target] * hazard
    }

    /// Records the derivative of the log-likelihood in this exposure's hazard.
    fn push(&mut self, exposure: &Exposure, slope: f64) {
        let slope = slope * self.multipliers.susceptibility[exposure.target];
        for (source, dose) in &exposure.doses {
            let slope = slope * self.multipliers.infectivity[source.kind];
            let (rate, by_rate) = (
                self.parameters[source.rate],
                slope * dose.at(self.parameters[EARLY]),
            );
            self.score[source.rate] += by_rate;
            self.score[EARLY] += slope * rate * dose.early;
            self.by_log_multiplier.susceptibility[exposure.target] += rate * by_rate;
            self.by_log_multiplier.infectivity[source.kind] += rate * by_rate;
        }
    }
}

impl Terms {
    pub fn is_sparse(&self) -> bool {
        self.method == Pressure::Sparse
    }

    /// Whether the period comes from the spells.
    pub fn estimates_period(&self) -> bool {
        self.period.is_none() && !self.arm.spells.is_empty()
    }

    /// Rough values inside the bounds.
    pub fn start(&self) -> Own<f64> {
        let (arm, dose) = (&self.arm, self.arm.total_dose());
        let cases = (arm.tally.cases - arm.tally.introductions - arm.tally.from_neighbours) as f64;
        let rate = if dose > 0.0 {
            (cases + 0.5) / dose
        } else {
            1.0
        };
        let (mean, cv) = match self.period {
            Some(period) => (period.mean(), period.coefficient_of_variation()),
            None if arm.spells.is_empty() => (1.0, 1.0),
            None => (arm.spells.mean_span(), 0.7),
        };
        let between = match arm.dose_at(BETWEEN) {
            0.0 => 0.0,
            dose => (arm.tally.from_neighbours as f64 + 0.1 * cases + 0.5) / dose,
        };
        [rate, mean, cv.max(CV_RANGE.0), 0.5, between]
    }

    pub fn bounds(&self) -> Own<(f64, f64)> {
        let mut bounds = self.start().map(|value| (value, value));
        for rate in [RATE, BETWEEN] {
            if self.arm.dose_at(rate) > 0.0 {
                bounds[rate] = (0.0, f64::INFINITY);
            }
        }
        if self.estimates_period() {
            bounds[MEAN] = (1e-3 * self.arm.spells.mean_width(), f64::INFINITY);
            bounds[CV] = CV_RANGE;
        }
        // Only cases can show when their sources started.
        let tally = &self.arm.tally;
        if self.is_sparse() && tally.inoculated > tally.not_taken && !self.arm.cases.is_empty() {
            bounds[EARLY] = (0.0, 1.0);
        }
        bounds
    }

    pub fn can_be_drawn(&self) -> bool {
        self.arm.spells.is_empty() || self.arm.total_dose() > 0.0
    }

    /// What the `parameters` at a maximum stand for.
    pub fn estimates(&self, parameters: &[f64], multipliers: &ByKind) -> Vec<f64> {
        let mut values = parameters.to_vec();
        let height = self.log_likelihood(parameters, multipliers);
        let fits_as_well = |place: usize, value: f64| {
            let mut moved = parameters.to_vec();
            moved[place] = value;
            self.log_likelihood(&moved, multipliers) > height - FLAT
        };
        for rate in [RATE, BETWEEN]
            .into_iter()
            .filter(|&it| it < parameters.len())
        {
            if self.arm.dose_at(rate) == 0.0 {
                values[rate] = f64::NAN;
            } else if values[rate] > 0.0 && fits_as_well(rate, 1e3 * values[rate]) {
                values[rate] = f64::INFINITY;
            }
        }
        let spells = &self.arm.spells;
        if let Some(given) = self.period {
            values[CV] = given.coefficient_of_variation();
        } else if spells.is_empty() {
            values[MEAN..=CV].fill(f64::NAN);
        } else if !spells.any_ended() {
            (values[MEAN], values[CV]) = (f64::INFINITY, f64::NAN);
        } else if spells.allow_constant() && fits_as_well(CV, CV_RANGE.0) {
            values[CV] = 0.0;
        }
        values
    }

    pub fn log_likelihood(&self, parameters: &[f64], multipliers: &ByKind) -> f64 {
        let mut score = Own::default();
        self.evaluate(
            parameters,
            multipliers,
            &mut score,
            &mut multipliers.zeros(),
        )
    }

    /// The derivative of the log-likelihood in a `factor` on all rates.
    pub fn slope_in_factor(
        &self,
        factor: f64,
        parameters: &[f64],
        (multipliers, scratch): (&ByKind, &mut ByKind),
    ) -> f64 {
        let rates = [RATE, BETWEEN]
            .into_iter()
            .filter(|&it| it < parameters.len());
        let (mut scaled, mut score) = (parameters.to_vec(), Own::default());
        rates.clone().for_each(|rate| scaled[rate] *= factor);
        // The spells do not depend on the rates, and a given period spares their terms.
        let infections = Self {
            period: Some(InfectiousPeriod::UNIT_EXPONENTIAL),
            ..self.clone()
        };
        infections.evaluate(&scaled, multipliers, &mut score, scratch);
        rates.map(|rate| parameters[rate] * score[rate]).sum()
    }

    /// Adds to the derivatives, and returns the log-likelihood.
    pub fn evaluate(
        &self,
        parameters: &[f64],
        multipliers: &ByKind,
        score: &mut [f64],
        by_log_multiplier: &mut ByKind,
    ) -> f64 {
        let (arm, early) = (&self.arm, parameters[EARLY]);
        let mut hazards = Hazards {
            parameters,
            multipliers,
            score,
            by_log_multiplier,
        };
        let mut total = Dual::ONE * arm.constant;
        for escape in &arm.escapes {
            total.value -= hazards.of(escape);
            hazards.push(escape, -1.0);
        }
        for (case, count) in &arm.cases {
            let infected = -(-hazards.of(case)).exp_m1();
            total.value += count * infected.ln();
            hazards.push(case, count * (1.0 - infected) / infected);
        }
        if self.method.allows_unseen() {
            let period = Gamma::new(parameters[MEAN], parameters[CV]);
            let tails = arm.spells.tails(&period);
            for (history, count) in &arm.unseen {
                total = total + self.never_positive(history, *count, &tails, &mut hazards);
            }
            if self.estimates_period() {
                let early = self.is_sparse().then_some(early);
                let (spells, by_early) = arm.spells.log_likelihood(&tails, period.mean(), early);
                total = total + spells;
                score[EARLY] += by_early;
            }
        } else if self.estimates_period() {
            let spells = || {
                let period = Gamma::new(parameters[MEAN], parameters[CV]);
                let tails = arm.spells.tails(&period);
                arm.spells.log_likelihood(&tails, period.mean(), None).0
            };
            total = total + arm.of_spells.get(&parameters[MEAN..=CV], spells);
        }
        score[MEAN] += total.by_mean;
        score[CV] += total.by_cv;
        total.value
    }

    /// The log of the chance that an animal escaped, or had a spell that no sample caught and survived it.
    fn never_positive(
        &self,
        history: &[Stretch],
        count: f64,
        tails: &[Tails],
        hazards: &mut Hazards<'_>,
    ) -> Dual {
        let tally = &self.arm.tally;
        let survival = 1.0 - tally.ended_in_death as f64 / (tally.ended as f64 + 0.5);
        let missed = |width: usize| self.arm.spells.missed(tails, width) * survival;
        // From the last stretch back: the chance of staying unseen, given an escape so far.
        let mut unseen = Dual::ONE;
        let mut steps = Vec::with_capacity(history.len());
        for (width, exposure) in history.iter().rev() {
            let (escape, missed) = ((-hazards.of(exposure)).exp(), missed(*width));
            steps.push((escape, escape * (missed.value - unseen.value)));
            unseen = missed * (1.0 - escape) + unseen * escape;
        }
        let mut weight = count / unseen.value;
        for ((_, exposure), (escape, slope)) in history.iter().zip(steps.into_iter().rev()) {
            hazards.push(exposure, weight * slope);
            weight *= escape;
        }
        unseen.ln() * count
    }
}
