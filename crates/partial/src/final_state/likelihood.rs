//! Profile intervals for few cases, where Wald intervals are too short above the estimate.
//!
//! The cases' infectious periods have a mean of X times the true one, where X is gamma with mean 1 and
//! a shape of the number of cases. Someone of type i escaped them all with probability exp(−β_i X).
//! The likelihood of that, with X profiled out, is the exact final-size likelihood in an unlimited
//! population. In a finite one it leaves out only the chance that the outbreak did not stop sooner.
//! It costs nothing for any number of types, where the exact one stops at a few.

use epifit_events::FinalState;
use epifit_stats::{ConfidenceLevel, Estimate, FitError, Likelihood, Quantity, Side, maximise};

use super::warnings::SMALL_OUTBREAK;

/// A type with fewer infections needs a profile interval even in a large outbreak.
const FEW_INFECTIONS: usize = 30;
/// The hazard of a wholly infected type stops where e to minus this many would be expected to escape.
const DEEPEST: f64 = 10.0;

/// The susceptibles of one type.
#[derive(Debug, Clone, Copy)]
struct TypeCounts {
    infected: usize,
    escaped: usize,
}

impl TypeCounts {
    fn hazard(self) -> f64 {
        match self.escaped {
            0 => (self.infected as f64).ln() + DEEPEST,
            escaped => (self.infected as f64 / escaped as f64).ln_1p(),
        }
    }
}

/// The parameters are each type's hazard β_i X, and then X.
struct Pressure<'a> {
    types: &'a [TypeCounts],
    spreaders: f64,
}

impl Pressure<'_> {
    fn start(&self) -> Vec<f64> {
        let inside = |counts: &TypeCounts| {
            counts
                .hazard()
                .max(0.5 / (counts.infected + counts.escaped) as f64)
        };
        self.types.iter().map(inside).chain([1.0]).collect()
    }
}

impl Likelihood for Pressure<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let most = |counts: &TypeCounts| {
            if counts.escaped == 0 {
                counts.hazard()
            } else {
                f64::INFINITY
            }
        };
        let most = self.types.iter().map(most).chain([f64::INFINITY]);
        most.map(|most| (0.0, most)).collect()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let mean = parameters[self.types.len()];
        let mut value = self.spreaders * (mean.ln() - (mean - 1.0));
        score[self.types.len()] = self.spreaders * (mean.recip() - 1.0);
        for ((counts, &hazard), slope) in self.types.iter().zip(parameters).zip(score) {
            *slope = -(counts.escaped as f64);
            value += *slope * hazard;
            if counts.infected > 0 {
                *slope += counts.infected as f64 / hazard.exp_m1();
                value += counts.infected as f64 * (-(-hazard).exp_m1()).ln();
            }
        }
        value
    }
}

/// Gives martingale estimates the interval that suits their number of cases.
pub(super) struct Profiles<'a> {
    state: &'a FinalState,
    is_small: bool,
    spreaders: usize,
    level: ConfidenceLevel,
    pub were_used: bool,
    /// Whether a Wald limit had to stand in.
    pub have_failed: bool,
}

impl<'a> Profiles<'a> {
    pub fn new(state: &'a FinalState, spreaders: usize, level: ConfidenceLevel) -> Self {
        Self {
            state,
            is_small: state.cases().iter().sum::<usize>() < SMALL_OUTBREAK,
            spreaders,
            level,
            were_used: false,
            have_failed: false,
        }
    }

    fn counts(&self, i: usize) -> TypeCounts {
        let (size, infected) = (self.state.population().sizes()[i], self.state.infected()[i]);
        TypeCounts {
            infected,
            escaped: size - self.state.infectives()[i] - infected,
        }
    }

    fn is_scarce(&self, i: usize) -> bool {
        self.is_small || self.counts(i).infected < FEW_INFECTIONS
    }

    pub fn susceptibility(&mut self, i: usize, wald: Estimate) -> Estimate {
        if !self.is_scarce(i) {
            return wald;
        }
        self.interval(
            wald,
            &[self.counts(i)],
            &Quantity::ratio(|at| at[0], |at| at[1]),
        )
    }

    /// Type `i` against the first. A ratio of 0 or infinity has an exact limit already.
    pub fn ratio(&mut self, i: usize, wald: Estimate) -> Estimate {
        if i == 0
            || !wald.value().is_some_and(f64::is_normal)
            || !(self.is_scarce(i) || self.is_scarce(0))
        {
            return wald;
        }
        let types = [self.counts(i), self.counts(0)];
        let estimate = self.interval(wald, &types, &Quantity::ratio(|at| at[0], |at| at[1]));
        match estimate.upper() {
            Some(upper) if types[1].escaped == 0 => estimate.with_interval(0.0, upper),
            _ => estimate,
        }
    }

    /// Σ π_i β_i / p, which is R0 with equal infectivity.
    pub fn r0(&mut self, wald: Estimate) -> Estimate {
        if !self.is_small {
            return wald;
        }
        let sizes = self.state.population().sizes();
        let (hit, mut spared): (Vec<usize>, Vec<usize>) =
            (0..sizes.len()).partition(|&i| self.counts(i).infected > 0);
        // Of the types without infections, only the one that adds most to R0 for least evidence can matter.
        spared.retain(|&i| self.counts(i).escaped > 0);
        let leverage = |&i: &usize| sizes[i] as f64 / self.counts(i).escaped as f64;
        let spared = spared
            .into_iter()
            .max_by(|a, b| leverage(a).total_cmp(&leverage(b)));
        let (types, weights): (Vec<TypeCounts>, Vec<f64>) = (hit.into_iter().chain(spared))
            .map(|i| (self.counts(i), sizes[i] as f64 / self.spreaders as f64))
            .unzip();
        let last = weights.len();
        let weighted = move |at: &[f64]| {
            weights
                .iter()
                .zip(at)
                .map(|(weight, hazard)| weight * hazard)
                .sum()
        };
        self.interval(wald, &types, &Quantity::ratio(weighted, move |at| at[last]))
    }

    /// An infinite limit stays, and the exact limit above an estimate of 0 can only rise.
    fn interval(&mut self, wald: Estimate, types: &[TypeCounts], quantity: &Quantity) -> Estimate {
        let (Some(value), Some(upper)) = (wald.value(), wald.upper()) else {
            return wald;
        };
        let likelihood = Pressure {
            types,
            spreaders: self.spreaders as f64,
        };
        let limits = || -> Result<_, FitError> {
            let maximum = maximise(&likelihood, &[likelihood.start()])?;
            let limit = |side| maximum.limit(&likelihood, quantity, side, self.level);
            let above = if upper.is_finite() {
                limit(Side::Upper)?
            } else {
                Some(upper)
            };
            Ok(limit(Side::Lower)?.zip(above))
        };
        let Ok(Some((below, above))) = limits() else {
            self.have_failed = true;
            return wald;
        };
        self.were_used = true;
        wald.with_interval(
            below.min(value),
            above.max(if value == 0.0 { upper } else { value }),
        )
    }
}
