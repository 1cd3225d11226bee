//! R0 under one treatment.

use epifit_events::Pen;
use epifit_stats::{Estimate, FitError, Likelihood, Quantity, Test};

use super::arm::Arm;
use super::comparison::Comparison;
use super::crossing::{depth, limits};
use super::likelihood::ExperimentLikelihood;
use super::martingale::martingale_r0;
use super::options::{ExperimentOptions, R0Interval};
use super::total::Total;

/// In a larger pen, the chance of a minor outbreak stretches the tail interval of a major one beyond use.
const LARGEST_PEN_FOR_TAILS: usize = 50;
/// With more animals and enough cases the two intervals agree, and the tail interval is slow.
const MOST_SUSCEPTIBLES_FOR_TAILS: usize = 20_000;
/// The profile interval is a large-sample method below this.
pub(super) const FEW_CASES: usize = 200;
/// With fewer animals left, the profile's lower limit is too high.
const FEWEST_ESCAPES: usize = 3;
/// With fewer infectives a minor outbreak is no surprise at any R0, and so cannot mislead the profile.
const SEVERAL_INFECTIVES: usize = 3;

/// What `--fix` does to a treatment's R0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Hold {
    Free,
    /// It is estimated together with the others.
    Tied,
    Held,
}

/// The results for one treatment.
#[derive(Debug, Clone)]
pub struct TreatmentFit {
    name: String,
    pub(super) arm: Arm,
    r0: Estimate,
    exact: bool,
    pub(super) hold: Hold,
    /// Whether there is a large pen, and the outbreak may have been a minor one.
    pub(super) minor: bool,
    martingale: Estimate,
    below_one: Test,
    pub(super) log_likelihood: f64,
    pub(super) comparison: Option<Comparison>,
}

impl TreatmentFit {
    pub(super) fn new(
        name: &str,
        pens: &[Pen],
        options: &ExperimentOptions,
    ) -> Result<Self, FitError> {
        let mut fit = Self {
            name: name.to_owned(),
            arm: Arm::new(pens, options.period, &options.progress)?,
            r0: Estimate::UNIDENTIFIABLE,
            exact: true,
            hold: Hold::Free,
            minor: false,
            martingale: martingale_r0(pens, options.period, options.level),
            below_one: Test::UNAVAILABLE,
            log_likelihood: 0.0,
            comparison: None,
        };
        let infected = fit.arm.infected();
        if fit.arm.designs.is_empty() {
            return Ok(fit);
        }
        fit.below_one = Test::new(
            infected as f64,
            Some(Total::new(&fit.arm, 1.0)?.at_most(infected)),
        );
        let likelihood = ExperimentLikelihood::of(&fit.arm);
        fit.r0 = if infected == 0 {
            Estimate::point(0.0)
        } else if infected == fit.arm.susceptibles() {
            Estimate::point(f64::INFINITY)
        } else {
            let guesses = fit.martingale.value().into_iter().chain([1.0, 3.0]);
            let maximum = likelihood.maximum(guesses)?.ok_or_else(|| {
                FitError::UnsuitableData(format!(
                    "the groups of '{name}' ended too differently for any one R0; fit them apart"
                ))
            })?;
            fit.log_likelihood = maximum.log_likelihood();
            maximum.point_estimate(&likelihood, &Quantity::parameter(0))
        };
        fit.minor =
            fit.arm.largest_pen() > LARGEST_PEN_FOR_TAILS && !fit.took_off(&likelihood, options);
        fit.exact = match options.interval {
            R0Interval::Automatic => !fit.suits_profile(),
            chosen => chosen == R0Interval::Exact,
        };
        let (lower, upper) = fit.interval(&likelihood, options)?;
        fit.r0 = fit.r0.with_interval(lower, upper);
        if fit.may_have_died_out() && fit.exact {
            fit.martingale = fit.martingale.with_interval(f64::NAN, f64::NAN);
        }
        Ok(fit)
    }

    /// Takes the results that allow for a hold.
    pub(super) fn restrict(&mut self, hold: Hold, r0: Estimate, below_one: Test) {
        (self.hold, self.r0, self.below_one, self.exact) = (hold, r0, below_one, false);
    }

    fn took_off(&self, likelihood: &ExperimentLikelihood, options: &ExperimentOptions) -> bool {
        let clearly =
            || depth(self.log_likelihood, likelihood.log_likelihood(&[1.0])) > options.level.z();
        self.r0.value() > Some(1.0) && (self.arm.infectives() < SEVERAL_INFECTIVES || clearly())
    }

    /// The rule of [`R0Interval::Automatic`].
    fn suits_profile(&self) -> bool {
        let (susceptibles, infected) = (self.arm.susceptibles(), self.arm.infected());
        let major = self.arm.largest_pen() > LARGEST_PEN_FOR_TAILS && !self.minor;
        (major && susceptibles - infected >= FEWEST_ESCAPES)
            || (susceptibles > MOST_SUSCEPTIBLES_FOR_TAILS && infected >= FEW_CASES)
    }

    /// Whether a small outbreak in a large pen leaves it open that R0 is above 1. Large-sample intervals
    /// then miss that.
    pub(super) fn may_have_died_out(&self) -> bool {
        self.minor && self.r0.upper() > Some(1.0)
    }

    fn interval(
        &self,
        likelihood: &ExperimentLikelihood,
        options: &ExperimentOptions,
    ) -> Result<(f64, f64), FitError> {
        let (infected, r0) = (self.arm.infected(), self.r0.value().unwrap_or(1.0));
        let (tail, z) = (options.level.tail(), options.level.z());
        // Both increase with R0, and are 0 at the limit on `side`.
        let excess = |side: f64, trial: f64| {
            if !self.has_exact_interval() {
                return Ok(
                    depth(self.log_likelihood, likelihood.log_likelihood(&[trial]))
                        .copysign(trial - r0)
                        - side * z,
                );
            }
            let total = Total::new(&self.arm, trial)?;
            Ok(-side
                * (if side > 0.0 {
                    total.at_most(infected)
                } else {
                    total.at_least(infected)
                } / tail)
                    .ln())
        };
        limits(r0, self.r0.se().map(|se| se / r0), z, excess)
    }

    /// The treatment's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The maximum-likelihood estimate: 0 if nobody was infected, and infinite if everybody was.
    pub fn r0(&self) -> Estimate {
        self.r0
    }

    /// Whether [`r0`](Self::r0) has the exact tail interval on the total number infected, or else the
    /// profile interval. [`R0Interval`] gives the rule.
    pub fn has_exact_interval(&self) -> bool {
        self.exact
    }

    /// The estimate of [`martingale_r0`]. It has no interval where a large pen may have had a minor outbreak
    /// at an R0 above 1, since that interval would be far too narrow.
    pub fn r0_martingale(&self) -> Estimate {
        self.martingale
    }

    /// The exact test of R0 ≥ 1 against R0 < 1. Its statistic is the total number infected.
    /// With a fixed ratio it is the signed root of the likelihood ratio, and its p-value is from the normal law.
    pub fn r0_below_one(&self) -> Test {
        self.below_one
    }

    /// R0 over that of the reference, or `None` for the reference itself. Its interval inverts the test
    /// of [`equal_r0`](Self::equal_r0) at each ratio, so it holds 1 just when that test does not reject.
    pub fn r0_ratio(&self) -> Option<Estimate> {
        self.comparison.map(|comparison| comparison.ratio)
    }

    /// The likelihood-ratio test that R0 equals that of the reference. Its p-value is exact unless
    /// the test has degrees of freedom, in which case there were too many outcomes and it is from χ².
    pub fn equal_r0(&self) -> Option<Test> {
        self.comparison.map(|comparison| comparison.test)
    }
}
