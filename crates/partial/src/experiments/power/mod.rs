//! How many pens a planned experiment needs.

mod comparison;
mod summary;

use epifit_events::Pen;
use epifit_stats::{Estimate, Figure, FitError, Summary};

use super::arm::Arm;
use super::options::ExperimentOptions;
use super::total::Total;
use comparison::against_reference;

const MOST_GROUPS: usize = 2000;
const LARGEST_PEN: usize = 1000;

/// An experiment that is being planned.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plan {
    pen: Pen,
    r0: f64,
    reference_r0: Option<f64>,
}

impl Plan {
    /// Pens of this design, under a treatment that truly has this R0.
    ///
    /// # Errors
    ///
    /// [`FitError::InvalidOption`] unless there are 1 to 1,000 susceptibles and an infective, and R0 lies in [0, 1e6].
    pub fn new(susceptibles: usize, infectives: usize, r0: f64) -> Result<Self, FitError> {
        if !(1..=LARGEST_PEN).contains(&susceptibles) || infectives == 0 {
            return Err(FitError::InvalidOption(format!(
                "a group needs 1 to {LARGEST_PEN} `--susceptibles` and at least 1 of `--infectives`, got {susceptibles} and {infectives}"
            )));
        }
        let pen = Pen::new(susceptibles, infectives, 0)
            .map_err(|error| FitError::InvalidOption(error.to_string()))?;
        Ok(Self {
            pen,
            r0: checked_r0("--r0", r0)?,
            reference_r0: None,
        })
    }

    /// Adds as many pens again under a reference treatment that truly has this R0.
    ///
    /// # Errors
    ///
    /// [`FitError::InvalidOption`] unless R0 lies in [0, 1e6].
    pub fn with_reference(self, r0: f64) -> Result<Self, FitError> {
        Ok(Self {
            reference_r0: Some(checked_r0("--reference-r0", r0)?),
            ..self
        })
    }
}

fn checked_r0(flag: &str, r0: f64) -> Result<f64, FitError> {
    (0.0..=1e6).contains(&r0).then_some(r0).ok_or_else(|| {
        FitError::InvalidOption(format!(
            "`{flag}` must lie between 0 and 1000000, got {r0:?}"
        ))
    })
}

/// The chance that each test rejects, with one number of pens.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Power {
    /// The number of pens a treatment.
    pub groups: usize,
    /// The power to show that R0 is below 1.
    pub r0_below_one: f64,
    /// The power to show that R0 differs from the reference, if there is one. It has a standard error
    /// only where the outcomes were too many to list, so that the χ² test was simulated.
    pub equal_r0: Option<Estimate>,
}

/// The exact power of the two tests of [`fit_experiment`](super::fit_experiment), for each number of pens.
///
/// ```
/// use epifit_partial::experiments::{ExperimentOptions, Plan, power};
///
/// // Six pens of five and five will very likely show that an R0 of 0.3 is below 1, and two will not.
/// let curve = power(&Plan::new(5, 5, 0.3)?, &[2, 6], &ExperimentOptions::default())?;
/// assert!(curve.rows()[0].r0_below_one < 0.3 && curve.rows()[1].r0_below_one > 0.8);
/// # Ok::<(), epifit_stats::FitError>(())
/// ```
///
/// # Errors
///
/// [`FitError::InvalidOption`] unless each number lies between 1 and 2,000, [`FitError::TooLarge`] for over
/// 500,000 susceptibles a treatment, and [`FitError::Cancelled`].
pub fn power(
    plan: &Plan,
    groups: &[usize],
    options: &ExperimentOptions,
) -> Result<PowerCurve, FitError> {
    let size = 1.0 - options.level.value();
    let task = options.progress.task("numbers of groups", groups.len());
    let row = |&groups: &usize| {
        let pens = plan
            .pen
            .with_count(groups)
            .ok()
            .filter(|_| (1..=MOST_GROUPS).contains(&groups));
        let pens = pens.ok_or_else(|| {
            FitError::InvalidOption(format!(
                "`--groups` must lie between 1 and {MOST_GROUPS}, got {groups}"
            ))
        })?;
        let arm = Arm::new(&[pens], options.period, &options.progress)?;
        let planned = Total::new(&arm, plan.r0)?;
        let r0_below_one = Total::new(&arm, 1.0)?
            .critical_count(size)
            .map_or(0.0, |critical| planned.at_most(critical));
        let against = |reference_r0| against_reference(&arm, [plan.r0, reference_r0], options);
        let equal_r0 = plan.reference_r0.map(against).transpose()?;
        task.check()?;
        task.advance(1);
        Ok(Power {
            groups,
            r0_below_one,
            equal_r0,
        })
    };
    let mut groups = groups.to_vec();
    groups.sort_unstable();
    groups.dedup();
    // From the largest down, so that a number beyond the limits is refused at once.
    let mut rows: Vec<Power> = groups
        .iter()
        .rev()
        .map(row)
        .collect::<Result<_, FitError>>()?;
    rows.reverse();
    Ok(PowerCurve {
        plan: *plan,
        options: options.clone(),
        rows,
    })
}

/// The result of [`power`].
#[derive(Debug, Clone)]
pub struct PowerCurve {
    plan: Plan,
    options: ExperimentOptions,
    rows: Vec<Power>,
}

impl PowerCurve {
    /// The power for each number of pens, from the fewest up.
    pub fn rows(&self) -> &[Power] {
        &self.rows
    }

    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        summary::summarise(self)
    }

    /// Power against the number of pens.
    ///
    /// # Errors
    ///
    /// None at present.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        Ok(vec![summary::figure(self)])
    }
}
