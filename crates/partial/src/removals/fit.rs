//! The fit to removal times, by either method.

use epifit_events::RemovalHistory;
use epifit_stats::{Estimate, FitError, Warning};

use super::estimates::{Estimates, Target};
use super::exact::ExactMaximum;
use super::options::beyond_exact_limit;
use super::parameters::Layout;
use super::pseudo::{self, PseudoMaximum};
use super::ties::{Ties, Timing};
use super::{RemovalMethod, RemovalOptions, TieRule, warnings};

/// Estimates from removal times. Lists have one entry a type.
///
/// Infectivities and susceptibilities are scaled by constraint (3.1), Σ α_j π_j p_j = γ, where p_j
/// is the share of type j that was infected.
#[derive(Debug, Clone)]
pub struct RemovalFit {
    pub(super) history: RemovalHistory,
    pub(super) options: RemovalOptions,
    pub(super) layout: Layout,
    pub(super) maximum: Optimum,
    pub(super) estimates: Estimates,
    pub(super) timing: Timing,
    warnings: Vec<Warning>,
}

#[derive(Debug, Clone)]
pub(super) enum Optimum {
    Exact(Box<ExactMaximum>),
    Pseudo(PseudoMaximum),
}

/// Estimates R0, the infectious period, and each type's susceptibility and infectivity.
///
/// ```
/// use epifit_events::{Population, RemovalHistory};
/// use epifit_partial::removals::{RemovalOptions, TieRule, fit_removals};
///
/// // The days on which 12 of 30 animals were found ill and taken out.
/// let days = [0, 4, 6, 6, 7, 9, 9, 9, 12, 13, 17, 24].map(|day| (0, f64::from(day)));
/// let history = RemovalHistory::new(Population::single(30)?, days.to_vec(), None)?;
/// let fit = fit_removals(&history, &RemovalOptions::default())?;
/// assert_eq!(fit.ties(), TieRule::Counted);
/// assert_eq!(fit.r0().covers(1.3), Some(true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// - [`FitError::UnsuitableData`] if the removals are all at one time, nobody was infected but the
///   initial infectives, or the outbreak is too small for the pseudo-likelihood.
/// - [`FitError::TooLarge`] if the exact method is asked for beyond [`RemovalMethod::exact_limit`].
/// - [`FitError::InvalidOption`] for more than a million replicates, or for [`TieRule::Counted`] with
///   the pseudo-likelihood or with times that have no common unit.
/// - Those of the [tools](RemovalOptions::with_tools), which the pseudo-likelihood refuses.
/// - [`FitError::NoConvergence`] if no maximum is found, and [`FitError::Cancelled`].
pub fn fit_removals(
    history: &RemovalHistory,
    options: &RemovalOptions,
) -> Result<RemovalFit, FitError> {
    check_data(history)?;
    let method = options.method_for(history)?;
    if method == RemovalMethod::Pseudo {
        let cure = beyond_exact_limit(history).map_or("leave out `--method`".into(), |reason| {
            format!("{reason}, so leave it out")
        });
        options.tools.refuse(&format!(
            "the pseudo-likelihood has no profile, and only the exact likelihood does; {cure}"
        ))?;
    }
    let timing = Timing::choose(history, options, method)?;
    let spread = match (&timing, Ties::of(history)) {
        (Timing::Simultaneous, _) | (_, None) => None,
        (&Timing::Counted(unit), Some(ties)) => Some(Ties { unit, ..ties }.spread(history)?),
        (_, Some(ties)) => Some(ties.spread(history)?),
    };
    let spread = spread.as_ref().unwrap_or(history);
    let mut warnings = Vec::new();
    let found = match (method, &timing) {
        (RemovalMethod::Pseudo, _) => fit_pseudo(spread, options, &mut warnings),
        (_, &Timing::Counted(unit)) => {
            fit_exact(history, Some((unit, spread)), options, &mut warnings)
        }
        _ => fit_exact(spread, None, options, &mut warnings),
    };
    options.progress.check()?;
    let (maximum, estimates) = found?;
    let mut fit = RemovalFit {
        history: history.clone(),
        options: options.clone(),
        layout: Layout::new(history, options.equal_infectivity),
        maximum,
        estimates,
        timing,
        warnings,
    };
    fit.warnings.extend(fit.cautions());
    Ok(fit)
}

fn check_data(history: &RemovalHistory) -> Result<(), FitError> {
    let (removals, state) = (history.removals(), history.final_state());
    let duration = removals[removals.len() - 1].1 - removals[0].1;
    let problem = if removals.len() == 1 {
        "there is only one removal, which says nothing about the rates"
    } else if duration == 0.0 {
        "all removals are at one time, which says nothing about the rates"
    } else if state.infected().iter().all(|&count| count == 0) {
        "every case is an initial infective, so there was no spread to time"
    } else if !(1e-100..1e100).contains(&duration) {
        return Err(FitError::UnsuitableData(format!(
            "the removals span {duration:e} units of time; give the times in a unit nearer to the outbreak's length"
        )));
    } else {
        return Ok(());
    };
    Err(FitError::UnsuitableData(format!(
        "{problem}; fit the final state instead (`--observed final-state`)"
    )))
}

fn fit_exact(
    history: &RemovalHistory,
    counted: Option<(f64, &RemovalHistory)>,
    options: &RemovalOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Optimum, Estimates), FitError> {
    let with_cure = |error: FitError| match error {
        // The pseudo-likelihood is no cure, since it cannot hold anything.
        error if options.tools.fixed_count() > 0 => error,
        FitError::NoConvergence(reason) => FitError::NoConvergence(format!(
            "{reason} (such as `--equal-infectivity`), or the pseudo-likelihood (`--method pseudo`)"
        )),
        FitError::UnsuitableData(reason) => FitError::UnsuitableData(format!(
            "{reason}; check for a time far from the others, or use the pseudo-likelihood (`--method pseudo`)"
        )),
        other => other,
    };
    options.progress.task("exact likelihood", 0);
    let mut maximum = ExactMaximum::find(history, counted, options).map_err(with_cure)?;
    let estimates = maximum.estimates(options).map_err(with_cure)?;
    if !maximum.is_accurate() {
        warnings.push(warnings::inaccurate());
    }
    Ok((Optimum::Exact(Box::new(maximum)), estimates))
}

fn fit_pseudo(
    history: &RemovalHistory,
    options: &RemovalOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Optimum, Estimates), FitError> {
    let maximum = PseudoMaximum::find(history, options.equal_infectivity, &options.progress);
    if !maximum.log_likelihood.is_finite() {
        return Err(FitError::UnsuitableData(
            "the outbreak is too small for the pseudo-likelihood, which finds no infectives between the removals; use the exact likelihood (`--method exact`), or the final state (`--observed final-state`)".into(),
        ));
    }
    let mut estimates = Estimates::new(maximum.values().into_iter().map(Estimate::point).collect());
    if options.intervals
        && options.bootstrap > 0
        && !pseudo::bootstrap(history, &maximum, options, &mut estimates)
    {
        warnings.push(warnings::no_bootstrap());
    }
    maximum.settle_boundaries(history, options.level, &mut estimates);
    Ok((Optimum::Pseudo(maximum), estimates))
}

epifit_stats::impl_fit!(RemovalFit);

impl RemovalFit {
    pub(super) fn is_held(&self, target: Target) -> bool {
        matches!(&self.maximum, Optimum::Exact(maximum) if maximum.is_held(target))
    }

    /// The method that ran.
    pub fn method(&self) -> RemovalMethod {
        match self.maximum {
            Optimum::Exact(_) => RemovalMethod::Exact,
            Optimum::Pseudo(_) => RemovalMethod::Pseudo,
        }
    }

    /// How removals that share a time were treated.
    pub fn ties(&self) -> TieRule {
        self.timing.rule()
    }

    /// The basic reproduction number, Σ α_i β_i π_i / γ.
    pub fn r0(&self) -> Estimate {
        self.estimates.get(Target::R0)
    }

    /// The mean infectious period, 1 / γ.
    pub fn infectious_period(&self) -> Estimate {
        self.estimates.get(Target::Period)
    }

    /// With one type, R0 over the period: the rate at which a case infects others while all are
    /// susceptible. It is absent with several types.
    pub fn transmission_rate(&self) -> Estimate {
        self.estimates.get(Target::TransmissionRate)
    }

    /// The susceptibility β_i: the force of infection that the whole outbreak put on one person.
    pub fn susceptibility(&self) -> &[Estimate] {
        self.estimates.by_type(Target::Susceptibility)
    }

    /// The infectivity α_j, per unit of time.
    pub fn infectivity(&self) -> &[Estimate] {
        self.estimates.by_type(Target::Infectivity)
    }

    /// Each susceptibility divided by the first type's.
    pub fn relative_susceptibility(&self) -> &[Estimate] {
        self.estimates.by_type(Target::RelativeSusceptibility)
    }

    /// Each infectivity divided by the first type's.
    pub fn relative_infectivity(&self) -> &[Estimate] {
        self.estimates.by_type(Target::RelativeInfectivity)
    }

    /// Σ π_j α_j, which is well determined even where the separate infectivities are not.
    pub fn mean_infectivity(&self) -> Estimate {
        self.estimates.get(Target::MeanInfectivity)
    }

    /// The maximum of the exact likelihood or of the pseudo-likelihood. The two cannot be compared,
    /// and the second supports no likelihood-ratio test. Nor can fits under different rules for ties.
    pub fn log_likelihood(&self) -> f64 {
        match &self.maximum {
            Optimum::Exact(maximum) => maximum.log_likelihood(),
            Optimum::Pseudo(maximum) => maximum.log_likelihood,
        }
    }

    /// What a reader must know before trusting the estimates.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
