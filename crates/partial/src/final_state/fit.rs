//! The martingale estimates from a final state.

use epifit_events::FinalState;
use epifit_stats::{ConfidenceLevel, Estimate, FitError, Warning};
use ndarray::{Array1, Array2};

use super::likelihood::Profiles;
use super::{Escapes, FinalStateOptions, escapes};

/// Estimates from a final state. Lists have one entry a type.
///
/// The intervals are profile intervals below 200 cases, and for a type with fewer than 30 infections.
/// Otherwise they are Wald intervals.
#[derive(Debug, Clone)]
pub struct FinalStateFit {
    pub(super) state: FinalState,
    pub(super) level: ConfidenceLevel,
    pub(super) equal_infectivity: bool,
    /// Whether some intervals are profile intervals.
    pub(super) is_profiled: bool,
    susceptibility: Vec<Estimate>,
    relative_susceptibility: Vec<Estimate>,
    covariance: Array2<f64>,
    r0: Estimate,
    r0_range: (Estimate, Estimate),
    warnings: Vec<Warning>,
}

/// Estimates the susceptibilities by martingale methods, and R0 or its range.
///
/// ```
/// use epifit_events::{FinalState, Population};
/// use epifit_partial::final_state::{FinalStateOptions, fit_final_state};
///
/// // One case among 120 people led to 29 more.
/// let state = FinalState::new(Population::single(120)?, vec![1], vec![29])?;
/// let r0 = fit_final_state(&state, &FinalStateOptions::default())?.r0();
/// assert!(r0.value().is_some_and(|r0| (r0 - 1.11).abs() < 0.01));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// [`FitError::UnsuitableData`] if there are no cases, or nobody was susceptible.
pub fn fit_final_state(
    state: &FinalState,
    options: &FinalStateOptions,
) -> Result<FinalStateFit, FitError> {
    let cases = state.cases();
    let sizes = state.population().sizes();
    let escapes = Escapes::new(state);
    if cases.iter().all(|&count| count == 0) {
        return Err(FitError::UnsuitableData(
            "there are no cases; a final state needs at least one".into(),
        ));
    }
    if !(0..sizes.len()).any(|i| escapes.was_exposed(i)) {
        return Err(FitError::UnsuitableData(
            "everyone is an initial infective, so nobody could be infected; give the size of the whole population".into(),
        ));
    }
    let level = options.level;
    let equal_infectivity =
        options.equal_infectivity || sizes.iter().filter(|&&size| size > 0).count() == 1;
    let spreaders = spreaders(&cases, equal_infectivity);
    let covariance = escapes.covariance(1.0 / spreaders as f64);
    let mut profiles = Profiles::new(state, spreaders, level);
    let types = 0..sizes.len();
    let susceptibility: Vec<Estimate> = (types.clone())
        .map(|i| profiles.susceptibility(i, escapes.susceptibility(i, covariance[[i, i]], level)))
        .collect();
    let relative_susceptibility = types
        .map(|i| profiles.ratio(i, escapes.ratio(i, 0, level)))
        .collect();
    let mut fit = FinalStateFit {
        state: state.clone(),
        level,
        equal_infectivity,
        is_profiled: false,
        relative_susceptibility,
        r0: Estimate::UNIDENTIFIABLE,
        r0_range: r0_range(state, &susceptibility),
        susceptibility,
        covariance,
        warnings: Vec::new(),
    };
    if equal_infectivity {
        fit.r0 = profiles.r0(fit.r0_with_equal_infectivity(&escapes));
    }
    fit.is_profiled = profiles.were_used;
    fit.warnings = fit.cautions(&escapes, profiles.have_failed);
    Ok(fit)
}

/// One over the term Σ α_k² R_k / (nγ)² of \[U\], which is greatest when the type with fewest cases
/// spreads it all.
fn spreaders(cases: &[usize], equal_infectivity: bool) -> usize {
    if equal_infectivity {
        return cases.iter().sum();
    }
    cases
        .iter()
        .copied()
        .filter(|&count| count > 0)
        .min()
        .unwrap_or(1)
}

/// R0 is an average of β_i / p_i, weighted by each type's unknown share of the spread.
fn r0_range(state: &FinalState, susceptibility: &[Estimate]) -> (Estimate, Estimate) {
    let (cases, sizes) = (state.cases(), state.population().sizes());
    let if_sole_spreader = |i: usize| match susceptibility[i].value() {
        Some(_) => susceptibility[i].scaled(sizes[i] as f64 / cases[i] as f64),
        None => Estimate::point(0.0).with_interval(0.0, f64::INFINITY),
    };
    let candidates: Vec<Estimate> = (0..cases.len())
        .filter(|&i| cases[i] > 0)
        .map(if_sole_spreader)
        .collect();
    // Another type may be the true extreme, so each limit is the extreme over all types too.
    let extreme = |pick: fn(f64, f64) -> f64| {
        let over =
            |part: fn(&Estimate) -> Option<f64>| candidates.iter().filter_map(part).reduce(pick);
        let value = over(Estimate::value);
        let chosen = candidates.iter().find(|other| other.value() == value);
        match (chosen, over(Estimate::lower), over(Estimate::upper)) {
            (Some(chosen), Some(lower), Some(upper)) => chosen.with_interval(lower, upper),
            _ => Estimate::UNIDENTIFIABLE,
        }
    };
    (extreme(f64::min), extreme(f64::max))
}

impl FinalStateFit {
    /// Σ π_i β_i / p, with standard error √(π′\[U\]π) / p.
    fn r0_with_equal_infectivity(&self, escapes: &Escapes) -> Estimate {
        let cases = self.state.cases().iter().sum::<usize>() as f64;
        let sizes = self.state.population().sizes();
        let weights: Array1<f64> = sizes.iter().map(|&size| size as f64 / cases).collect();
        let exposed = || (0..sizes.len()).filter(|&i| escapes.was_exposed(i));
        let value: f64 = exposed().map(|i| weights[i] * escapes.hazard(i)).sum();
        if value == 0.0 {
            let susceptibles = sizes.iter().sum::<usize>() as f64 - cases;
            let limit = -self.level.tail().ln() * weights.sum() / susceptibles;
            return Estimate::point(0.0).with_interval(0.0, limit);
        }
        let variance = weights.dot(&self.covariance.dot(&weights));
        let unbounded = exposed().any(|i| escapes.is_exhausted(i));
        escapes::wald(value, variance.sqrt(), self.level, unbounded)
    }

    /// The susceptibility β_i = A_i: the force of infection that the whole outbreak put on one person.
    /// Where a type was wholly infected it is a lower bound, and its interval has no upper limit.
    pub fn susceptibility(&self) -> &[Estimate] {
        &self.susceptibility
    }

    /// Each susceptibility divided by the first type's.
    pub fn relative_susceptibility(&self) -> &[Estimate] {
        &self.relative_susceptibility
    }

    /// The covariance \[U\] of the susceptibilities. Its shared term depends on the infectivities,
    /// so unless they are equal it is the greatest that they allow.
    pub fn covariance(&self) -> &Array2<f64> {
        &self.covariance
    }

    /// R0, which is identified only with one type or equal infectivity.
    pub fn r0(&self) -> Estimate {
        self.r0
    }

    /// The least R0 that any infectivities would give.
    pub fn r0_min(&self) -> Estimate {
        self.r0_range.0
    }

    /// The greatest R0 that any infectivities would give.
    pub fn r0_max(&self) -> Estimate {
        self.r0_range.1
    }

    /// What a reader must know before trusting the estimates.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
