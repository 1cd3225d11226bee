//! The likelihood of household final outcomes with covariates.

use std::sync::{Arc, Mutex, PoisonError};

use epifit_events::{HouseholdMembers, Multiplier};
use epifit_final_size::members::Kind;
use epifit_stats::{FitError, Likelihood, Progress};

use crate::options::{RegressionOptions, Setting};
use crate::panels::{Panel, arrange};
use crate::parameters::{Layout, Multipliers};
use crate::sums::{Rates, Sums, TooLarge, Workspace};

/// The chance of an affected household vanishes with the outside hazard, but its outcomes keep their
/// shares. Below this hazard their part of the log-likelihood is extended as a straight line.
const LEAST_OUTSIDE: f64 = 1e-6;

/// Σ log P(test results), with the binomial coefficients of the plain fit to the same table.
///
/// The parameters, of which those that the options fix are left out, are:
///
/// 1. log(1 + rate × mean period), between average members of a household of average size;
/// 2. log(1 + hazard from outside), to an average member;
/// 3. the size exponent;
/// 4. the square of the period's coefficient of variation;
/// 5. the coefficients of the [`design`](Self::design).
///
/// ```
/// use epifit_events::MemberStatus::{Index, Negative, Positive};
/// use epifit_events::{Covariates, Household, HouseholdMembers};
/// use epifit_regression::{RegressionLikelihood, RegressionOptions};
/// use epifit_stats::Likelihood;
///
/// let household = Household::of_people("the household", &[Index, Positive, Negative])?;
/// let data = HouseholdMembers::new(vec![household], Covariates::new(3))?;
/// let options = RegressionOptions::default().with_no_community(true);
/// let likelihood = RegressionLikelihood::new(&data, &options)?;
///
/// // With a rate of 1, either of two is infected, and the other escapes two cases.
/// let chance = 2.0 * (1.0 - (-1f64).exp()) * (-2f64).exp();
/// assert!((likelihood.log_likelihood(&[2f64.ln()]) - chance.ln()).abs() < 1e-14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct RegressionLikelihood(Arc<Study>);

#[derive(Debug)]
struct Study {
    layout: Layout,
    bounds: Vec<(f64, f64)>,
    panels: Vec<Panel>,
    plain: Sums,
    /// Households that could be recorded only after an infection from outside.
    introduced: Sums,
    /// Buffers that are not in use.
    idle: Mutex<Vec<Workspace>>,
    progress: Progress,
}

impl RegressionLikelihood {
    /// The likelihood of the model that the options describe.
    ///
    /// # Errors
    ///
    /// If an option is out of range, a household is impossible under the options or too large to
    /// sum over, or no household says anything.
    pub fn new(data: &HouseholdMembers, options: &RegressionOptions) -> Result<Self, FitError> {
        options.check()?;
        if !options.community && data.covariates().acts_on(Multiplier::Exposure) {
            return Err(FitError::InvalidOption(
                "`--exposure` changes the risk from outside, which `--no-community` sets to 0; leave one of them out".into(),
            ));
        }
        let layout = Layout::new(data, options)?;
        let profiles: Vec<usize> = (0..data.covariates().rows())
            .map(|row| layout.design.pattern(row))
            .collect();
        let panels = arrange(data, &profiles, options)?;
        let sums = |introduced: bool| {
            let chosen = panels.iter().filter(|panel| {
                (panel.selected && !options.accuracy.gives_false_positives()) == introduced
            });
            Sums::new(chosen, &layout.sizes, options)
                .map_err(|household| too_large(household, data, options))
        };
        let (plain, introduced) = (sums(false)?, sums(true)?);
        options.progress.check()?;
        Ok(Self(Arc::new(Study {
            bounds: layout.bounds(),
            layout,
            panels,
            plain,
            introduced,
            idle: Mutex::default(),
            progress: options.progress.silent(),
        })))
    }

    /// The covariates' coefficients, and the multipliers that they give. A fourth multiplier, the
    /// product of susceptibility and exposure, scales the hazard from outside.
    pub fn design(&self) -> &epifit_stats::Design {
        &self.0.layout.design
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.0.layout
    }

    pub(crate) fn panels(&self) -> &[Panel] {
        &self.0.panels
    }

    /// The rates at these parameters, with enough outside hazard for a household to be affected.
    pub(crate) fn rates(&self, parameters: &[f64]) -> Rates {
        let (layout, mut parameters) = (self.layout(), parameters.to_vec());
        if let Some(place) = layout
            .outside
            .place()
            .filter(|_| !self.0.introduced.is_empty())
        {
            parameters[place] = parameters[place].max(LEAST_OUTSIDE * LEAST_OUTSIDE);
        }
        layout.rates(&parameters, &layout.multipliers(&parameters))
    }
}

impl Study {
    fn try_score(&self, parameters: &[f64], score: &mut [f64]) -> Option<f64> {
        let is_within = |(x, (lower, upper)): (&f64, &(f64, f64))| {
            x.is_finite() && (lower..=upper).contains(&x)
        };
        let size = self.bounds.len();
        if parameters.len() != size
            || score.len() != size
            || !parameters.iter().zip(&self.bounds).all(is_within)
        {
            return None;
        }
        let multipliers = self.layout.multipliers(parameters);
        let near_zero =
            |&place: &usize| parameters[place] < LEAST_OUTSIDE && !self.introduced.is_empty();
        let Some(outside) = self.layout.outside.place().filter(near_zero) else {
            return self.part(
                &[&self.plain, &self.introduced],
                parameters,
                &multipliers,
                score,
            );
        };
        let mut total = self.part(&[&self.plain], parameters, &multipliers, score)?;
        let (mut moved, mut slopes) = (parameters.to_vec(), vec![0.0; size]);
        let along = parameters[outside] / LEAST_OUTSIDE;
        for (at, weight) in [(1.0, 2.0 - along), (2.0, along - 1.0)] {
            moved[outside] = at * LEAST_OUTSIDE;
            total += weight * self.part(&[&self.introduced], &moved, &multipliers, &mut slopes)?;
            score
                .iter_mut()
                .zip(&slopes)
                .for_each(|(sum, slope)| *sum += weight * slope);
        }
        Some(total)
    }

    fn part(
        &self,
        sums: &[&Sums],
        parameters: &[f64],
        multipliers: &Multipliers,
        score: &mut [f64],
    ) -> Option<f64> {
        let rates = self.layout.rates(parameters, multipliers);
        let mut slopes = Rates {
            people: vec![Kind::default(); rates.people.len()],
            pressures: vec![0.0; rates.pressures.len()],
            variance: 0.0,
        };
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut space = idle().pop().unwrap_or_default();
        let total: Option<f64> = sums
            .iter()
            .map(|sums| sums.evaluate(&rates, &mut slopes, &mut space, &self.progress))
            .sum();
        idle().push(space);
        self.layout
            .pull_back(parameters, multipliers, (&rates, &slopes), score);
        total.filter(|total| total.is_finite() && score.iter().all(|slope| slope.is_finite()))
    }
}

impl Likelihood for RegressionLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.0.bounds.clone()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        // The pass that finds the score is also the one that bounds the rounding error.
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        self.0.try_score(parameters, score).unwrap_or_else(|| {
            score.fill(0.0);
            f64::NEG_INFINITY
        })
    }

    fn is_stopped(&self) -> bool {
        self.0.progress.is_stopped()
    }
}

fn too_large(found: TooLarge, data: &HouseholdMembers, options: &RegressionOptions) -> FitError {
    let TooLarge {
        household,
        people,
        kinds,
    } = found;
    let (who, other_cure) = match options.accuracy.misses_cases() {
        true => (
            "susceptibles, any of whom may have been infected under `--sensitivity`",
            "leave out that option, ",
        ),
        false => ("people who tested positive or were not tested", ""),
    };
    let limit = if options.variance() == Setting::Given(0.0) {
        "14"
    } else {
        "12 (14 with a constant period)"
    };
    let detail = match kinds {
        1 => "all alike. The limit is about 460. Leave that household out".to_owned(),
        _ => format!(
            "with {kinds} different sets of covariates. The limit is {limit} who all differ, and more if some are alike. \
             Cut numbers into a few classes, as with `--breaks age=18,65`, use fewer covariates, {other_cure}or leave that household out"
        ),
    };
    let name = data.households()[household].name();
    FitError::TooLarge(format!(
        "{name} is too large to sum over: it has {people} {who}, {detail}"
    ))
}
