//! The final-size distribution and what follows from it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use epifit_events::{HouseholdModel, InfectiousPeriod};
use ndarray::Array2;

use crate::binomial::Risk;
use crate::error::{FinalSizeError, check, check_length};
use crate::period::AnyPeriod;
use crate::recursion;
use crate::solver::Solver;

/// The distribution of the numbers of initial susceptibles of each type who are ever infected.
///
/// ```
/// use epifit_events::{HouseholdModel, InfectiousPeriod};
/// use epifit_final_size::FinalSize;
///
/// // With no spread between them, each of four people is infected from outside with chance 0.25.
/// let model = HouseholdModel::new(vec![4], ndarray::array![[0.0]], vec![InfectiousPeriod::UNIT_CONSTANT])?;
/// let final_size = FinalSize::new(&model.with_escape(vec![0.75])?)?;
/// assert!((final_size.mean()[0] - 1.0).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct FinalSize {
    model: HouseholdModel<AnyPeriod>,
    solver: Solver,
    probabilities: Vec<f64>,
}

impl FinalSize {
    /// Computes the distribution. The model's periods are [`InfectiousPeriod`]s or [`AnyPeriod`]s.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::TooLarge`] beyond the crate's limits, [`FinalSizeError::Untrusted`] if a Laplace
    /// transform cannot give the promised accuracy, and [`FinalSizeError::Invalid`] for a rate above 1e100.
    pub fn new<P: Clone + Into<AnyPeriod>>(
        model: &HouseholdModel<P>,
    ) -> Result<Self, FinalSizeError> {
        Self::stoppable(model, None)
    }

    /// As [`new`](Self::new), but gives up soon after `stop`, if there is one, is set.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new), and [`FinalSizeError::Cancelled`].
    pub fn stoppable<P: Clone + Into<AnyPeriod>>(
        model: &HouseholdModel<P>,
        stop: Option<Arc<AtomicBool>>,
    ) -> Result<Self, FinalSizeError> {
        let solver = Solver::new(model.susceptibles(), model.infectives())?.with_stop(stop);
        let periods = model.periods().iter().cloned().map(Into::into).collect();
        let model = HouseholdModel::new(
            model.susceptibles().to_vec(),
            model.rates().clone(),
            periods,
        )?
        .with_infectives(model.infectives().to_vec())?
        .with_escape(model.escape().to_vec())?;
        let mut distribution = Self {
            model,
            solver,
            probabilities: Vec::new(),
        };
        distribution.probabilities =
            distribution.tilted(&vec![0.0; distribution.model.type_count()])?;
        Ok(distribution)
    }

    /// The probability of each outcome, in the order of [`iter`](Self::iter).
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// Each outcome and its probability. The last type varies fastest.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Vec<usize>, f64)> {
        self.solver
            .outcomes()
            .zip(self.probabilities.iter().copied())
    }

    /// The probability that exactly these numbers are infected; 0 for numbers that cannot occur.
    pub fn probability(&self, infected: &[usize]) -> f64 {
        self.solver
            .position(infected)
            .map_or(0.0, |position| self.probabilities[position])
    }

    /// The expected number infected of each type.
    pub fn mean(&self) -> Vec<f64> {
        let mut mean = vec![0.0; self.model.type_count()];
        for (infected, probability) in self.iter() {
            mean.iter_mut()
                .zip(infected)
                .for_each(|(mean, count)| *mean += probability * count as f64);
        }
        mean
    }

    /// The covariances of the numbers infected.
    pub fn covariance(&self) -> Array2<f64> {
        let mean = self.mean();
        let mut covariance = Array2::zeros((mean.len(), mean.len()));
        let present = &self.solver.numbering.types;
        for (infected, probability) in self.iter() {
            for (i, k) in present
                .iter()
                .flat_map(|&i| present.iter().map(move |&k| (i, k)))
            {
                covariance[[i, k]] +=
                    probability * ((infected[i] as f64 - mean[i]) * (infected[k] as f64 - mean[k]));
            }
        }
        covariance
    }

    /// E Π s_i^(survivors of type i): the generating function of Theorem 2, for |s_i| ≤ 1.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::Invalid`] unless there is one such argument a type.
    pub fn survivor_generating_function(&self, s: &[f64]) -> Result<f64, FinalSizeError> {
        check_length("arguments, one a type", self.model.type_count(), s.len())?;
        s.iter().try_for_each(|&s| {
            check(
                s.abs() <= 1.0,
                "a generating function's argument",
                "lie in [−1, 1]",
                s,
            )
        })?;
        let power = |infected: Vec<usize>| -> f64 {
            (0..s.len())
                .map(|i| s[i].powi((self.model.susceptibles()[i] - infected[i]) as i32))
                .product()
        };
        Ok(self
            .iter()
            .map(|(infected, probability)| probability * power(infected))
            .sum())
    }

    /// The expected total infectious time of each type, initial infectives included (Wald's identity).
    pub fn mean_area(&self) -> Vec<f64> {
        let cases = self
            .mean()
            .into_iter()
            .zip(self.model.infectives())
            .map(|(mean, &initial)| mean + initial as f64);
        cases
            .zip(self.model.periods())
            .map(|(cases, period)| cases * period.mean())
            .collect()
    }

    /// E exp(−Σ t_k × the total infectious time of type k), for t_k ≥ 0 (Appendix A).
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::Invalid`] unless there is one such argument a type, and those of [`stoppable`](Self::stoppable).
    pub fn area_transform(&self, t: &[f64]) -> Result<f64, FinalSizeError> {
        check_length("arguments, one a type", self.model.type_count(), t.len())?;
        t.iter().try_for_each(|&t| {
            check(
                (0.0..=1e100).contains(&t),
                "a transform's argument",
                "lie between 0 and 1e100",
                t,
            )
        })?;
        Ok(self.tilted(t)?.iter().sum())
    }

    /// E[exp(−Σ tilt_k × area_k); outcome] for each outcome.
    fn tilted(&self, tilt: &[f64]) -> Result<Vec<f64>, FinalSizeError> {
        let periods: Option<Vec<InfectiousPeriod>> = self
            .model
            .periods()
            .iter()
            .map(AnyPeriod::built_in)
            .collect();
        let Some(periods) = periods else {
            return recursion::solve(&self.model, &self.solver, tilt);
        };
        // Weighting a gamma period by exp(−tT) shrinks its scale, and leaves the factor φ(t) for each case.
        let shrinkage = |k: usize| {
            periods[k]
                .shape()
                .map_or(1.0, |_| 1.0 + periods[k].scale() * tilt[k])
        };
        let rates = Array2::from_shape_fn(self.model.rates().dim(), |(i, k)| {
            self.model.rates()[[i, k]] / shrinkage(k)
        });
        let risks: Vec<Risk> = self
            .model
            .escape()
            .iter()
            .map(|&escape| Risk {
                infection: 1.0 - escape,
                escape,
            })
            .collect();
        let mut terms = self
            .solver
            .run(&rates, &risks, &periods, false)?
            .probabilities;
        for (term, infected) in terms.iter_mut().zip(self.solver.outcomes()) {
            let factor = |k: usize| {
                periods[k]
                    .laplace(tilt[k])
                    .powf((infected[k] + self.model.infectives()[k]) as f64)
            };
            *term *= (0..tilt.len())
                .filter(|&k| tilt[k] > 0.0)
                .map(factor)
                .product::<f64>();
        }
        Ok(terms)
    }
}
