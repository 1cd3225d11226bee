//! Probabilities and their exact derivatives, for evaluating one kind of group many times.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use epifit_events::InfectiousPeriod;
use ndarray::Array2;

use crate::binomial::Risk;
use crate::chain::Chain;
use crate::error::{FinalSizeError, check, check_length};
use crate::lattice::{Lattice, Outcomes};
use crate::race::{Dual, Race, whole_stages};
use crate::renewal::{FEWEST_SUSCEPTIBLES, Renewal};
use crate::solution::Solution;
use crate::stop::Stop;

/// Multiplications in one evaluation; 5,000 susceptibles of one type just fit.
const MOST_WORK: f64 = 2.2e10;
/// Numbers held in kernels, and again in layers.
const MOST_STORED: f64 = 3e7;

/// The final size of groups of one composition, with the derivatives that a likelihood needs.
///
/// ```
/// use epifit_events::InfectiousPeriod;
/// use epifit_final_size::Solver;
///
/// // A case infects its one partner with chance 1 − exp(−rate), whose derivative is exp(−rate).
/// let solver = Solver::new(&[1], &[1])?;
/// let solution = solver.solve(&ndarray::array![[0.5]], &[0.0], &[InfectiousPeriod::UNIT_CONSTANT])?;
/// let slope = solution.gradient(&[0.0, 1.0])?.rates[[0, 0]];
/// assert!((slope - (-0.5f64).exp()).abs() < 1e-15);
/// # Ok::<(), epifit_final_size::FinalSizeError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Solver {
    susceptibles: Vec<usize>,
    infectives: Vec<usize>,
    pub(crate) numbering: Outcomes,
    lattice: OnceLock<Lattice>,
    pub(crate) stop: Stop,
}

impl Solver {
    /// Prepares for this many susceptibles and initial infectives of each type.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::TooLarge`], or [`FinalSizeError::Invalid`] if the two lists differ in length.
    pub fn new(susceptibles: &[usize], infectives: &[usize]) -> Result<Self, FinalSizeError> {
        check_length(
            "counts of initial infectives, one a type",
            susceptibles.len(),
            infectives.len(),
        )?;
        // The number of chains x₁ ≤ … ≤ x_length of outcomes.
        let chains = |length: u32| -> f64 {
            let factors = susceptibles
                .iter()
                .flat_map(|&size| (1..=length).map(move |j| 1.0 + size as f64 / f64::from(j)));
            factors.product()
        };
        let initial: f64 = infectives.iter().map(|&count| count as f64).sum();
        let acting = susceptibles
            .iter()
            .zip(infectives)
            .filter(|&(&s, &a)| s > 0 || a > 0)
            .count() as f64;
        let too_large = chains(3) + initial * chains(2) > MOST_WORK
            || acting * chains(2) > MOST_STORED * 4.0 / 3.0
            || initial * (chains(1) + 8.0) > MOST_STORED
            || susceptibles.iter().any(|&size| size > 5000);
        let (susceptibles, infectives) = (susceptibles.to_vec(), infectives.to_vec());
        if too_large {
            return Err(FinalSizeError::TooLarge {
                susceptibles,
                infectives,
            });
        }
        Ok(Self {
            numbering: Outcomes::of_types(&susceptibles),
            susceptibles,
            infectives,
            lattice: OnceLock::new(),
            stop: Stop::default(),
        })
    }

    /// Makes an evaluation end with [`FinalSizeError::Cancelled`] soon after `stop`, if there is one, is set.
    #[must_use]
    pub fn with_stop(self, stop: Option<Arc<AtomicBool>>) -> Self {
        Self {
            stop: Stop(stop),
            ..self
        }
    }

    /// The numbers infected in each outcome. The last type varies fastest.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = Vec<usize>> {
        (0..self.numbering.points())
            .map(|index| self.numbering.by_type(index, self.susceptibles.len()))
    }

    /// An outcome's position among the [`outcomes`](Self::outcomes).
    pub fn position(&self, infected: &[usize]) -> Option<usize> {
        let possible = infected.len() == self.susceptibles.len()
            && infected.iter().zip(&self.susceptibles).all(|(x, n)| x <= n);
        possible.then(|| {
            let kinds = self.numbering.types.iter().enumerate();
            kinds
                .map(|(kind, &i)| infected[i] * self.numbering.stride(kind))
                .sum()
        })
    }

    /// Whether [`solve`](Self::solve) takes this group. Derivatives need more memory than a
    /// [`FinalSize`](crate::FinalSize), and allow about 5,400 outcomes.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::TooLarge`].
    pub fn check_size(&self) -> Result<(), FinalSizeError> {
        if (self.numbering.points() as f64).powi(2) > MOST_STORED {
            return Err(FinalSizeError::TooLarge {
                susceptibles: self.susceptibles.clone(),
                infectives: self.infectives.clone(),
            });
        }
        Ok(())
    }

    /// Evaluates the model. `rates[[i, k]]` is from infective `k` to susceptible `i`, the community
    /// risk is 1 − the escape probability, and there is one period a type.
    ///
    /// # Errors
    ///
    /// That of [`check_size`](Self::check_size); [`FinalSizeError::Invalid`] if a rate or a risk is out
    /// of range, or there is not one a type; and [`FinalSizeError::Cancelled`].
    pub fn solve(
        &self,
        rates: &Array2<f64>,
        community_risk: &[f64],
        periods: &[InfectiousPeriod],
    ) -> Result<Solution<'_>, FinalSizeError> {
        self.check_size()?;
        self.run(rates, &checked_risks(community_risk)?, periods, true)
    }

    pub(crate) fn run(
        &self,
        rates: &Array2<f64>,
        risks: &[Risk],
        periods: &[InfectiousPeriod],
        keep_layers: bool,
    ) -> Result<Solution<'_>, FinalSizeError> {
        let types = self.susceptibles.len();
        check_length("entries, one a type", types, risks.len())?;
        check_rates(types, rates, periods)?;
        self.stop.check()?;
        if let Some(only) = self.only_type()
            && let Some(duals) =
                self.shortcut(only, rates[[only, only]], risks[only], periods[only])
        {
            return Ok(Solution::one_type(only, types, duals?));
        }
        let lattice = self
            .lattice
            .get_or_init(|| Lattice::of(self.numbering.clone()));
        let group = (lattice, &self.stop);
        let chain = Chain::new(group, &self.infectives, rates, risks, periods)?;
        Solution::chain(chain, keep_layers)
    }

    /// The type of everyone in the group, if they share one.
    fn only_type(&self) -> Option<usize> {
        let &[only] = self.numbering.types.as_slice() else {
            return None;
        };
        (self.infectives[only] == self.infectives.iter().sum::<usize>()).then_some(only)
    }

    /// The result of a faster route for one type, if there is one for this period.
    fn shortcut(
        &self,
        only: usize,
        rate: f64,
        risk: Risk,
        period: InfectiousPeriod,
    ) -> Option<Result<Vec<Dual>, FinalSizeError>> {
        let (susceptibles, infectives) = (self.susceptibles[only], self.infectives[only]);
        if period.shape().is_none() && susceptibles >= FEWEST_SUSCEPTIBLES {
            let renewal = Renewal::new(susceptibles, infectives, rate, period.mean(), risk);
            return Some(renewal.run(&self.stop));
        }
        let race = Race {
            susceptibles,
            infectives,
            rate,
            risk,
            stages: whole_stages(&period)?,
            stage_length: period.scale(),
        };
        Some(race.run(&self.stop))
    }
}

pub(crate) fn checked_risks(community_risk: &[f64]) -> Result<Vec<Risk>, FinalSizeError> {
    let checked = |&risk: &f64| {
        let possible = (0.0..=1.0).contains(&risk);
        check(possible, "a community risk", "lie in [0, 1]", risk).map(|()| Risk {
            infection: risk,
            escape: 1.0 - risk,
        })
    };
    community_risk.iter().map(checked).collect()
}

pub(crate) fn check_rates(
    types: usize,
    rates: &Array2<f64>,
    periods: &[InfectiousPeriod],
) -> Result<(), FinalSizeError> {
    for found in [rates.nrows(), rates.ncols(), periods.len()] {
        check_length("entries, one a type", types, found)?;
    }
    rates.indexed_iter().try_for_each(|((_, k), &rate)| {
        let exposure = rate * periods[k].scale();
        check(
            (0.0..=1e100).contains(&exposure),
            "a rate times the infectious period",
            "lie between 0 and 1e100",
            exposure,
        )
    })
}
