//! The multitype epidemic in a very large population (Britton 1998, section 3.3).
//!
//! All of it turns on the pressure Λ(t) = ∫ αᵀι, since a susceptible of type i escapes with
//! probability exp(−β_i Λ). With a contact matrix each type has a pressure of its own. A latent period
//! changes the course, but not the outcome.

mod equations;
mod information;
mod renewal;
mod solution;
mod trajectory;
mod uneven;

use epifit_events::MultitypeModel;

pub use information::LimitInformation;
pub use trajectory::{LimitState, Peak, Trajectory};

use crate::error::SimulationError;

/// What a multitype model comes to as its population grows with the proportions fixed.
///
/// ```
/// use epifit_events::{InfectiousPeriod, MultitypeModel, Population};
/// use epifit_simulate::DeterministicLimit;
///
/// let period = InfectiousPeriod::exponential(1.0)?;
/// let model = MultitypeModel::new(Population::single(1000)?, vec![1.0], vec![2.0], vec![period])?;
/// let limit = DeterministicLimit::major_outbreak(&model);
/// assert!((limit.attack_rate() - 0.7968).abs() < 1e-4);
/// assert!((limit.major_outbreak_probability() - 0.5).abs() < 1e-12);
/// assert!((limit.trajectory()?.peak().infectious() - 0.1534).abs() < 1e-4);
/// # Ok::<(), epifit_simulate::SimulationError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DeterministicLimit {
    model: MultitypeModel,
    from_initial: bool,
    types: Vec<TypeShare>,
    /// Each type's Λ(∞).
    final_pressures: Vec<f64>,
}

/// One type's rates, and its shares of the whole population at the start.
#[derive(Debug, Clone, Copy, PartialEq)]
struct TypeShare {
    susceptibility: f64,
    infectivity: f64,
    mean_period: f64,
    susceptible: f64,
    infectious: f64,
}

impl TypeShare {
    /// σ at this pressure.
    fn susceptible_at(&self, pressure: f64) -> f64 {
        self.susceptible * (-self.susceptibility * pressure).exp()
    }

    /// The share infected since the start.
    fn infected_at(&self, pressure: f64) -> f64 {
        -self.susceptible * (-self.susceptibility * pressure).exp_m1()
    }

    /// The share ever infectious, initial infectives included.
    fn cases_at(&self, pressure: f64) -> f64 {
        self.infectious + self.infected_at(pressure)
    }

    /// The type's part in the reproduction number at this pressure.
    fn reproduction_at(&self, pressure: f64) -> f64 {
        self.infectivity * self.mean_period * self.susceptibility * self.susceptible_at(pressure)
    }
}

impl DeterministicLimit {
    /// A major outbreak that starts from a vanishing fraction of the population.
    /// Nobody is infected unless R0 is above 1.
    pub fn major_outbreak(model: &MultitypeModel) -> Self {
        Self::new(model, false)
    }

    /// The outbreak that starts from the model's initial infectives, as a fraction of the population.
    pub fn from_initial(model: &MultitypeModel) -> Self {
        Self::new(model, true)
    }

    fn new(model: &MultitypeModel, from_initial: bool) -> Self {
        let (sizes, people) = (model.population().sizes(), model.population().total());
        let share = |i: usize| {
            let initial = if from_initial { model.initial()[i] } else { 0 };
            TypeShare {
                susceptibility: model.susceptibility()[i],
                infectivity: model.infectivity()[i],
                mean_period: model.periods()[i].mean(),
                susceptible: (sizes[i] - initial) as f64 / people as f64,
                infectious: initial as f64 / people as f64,
            }
        };
        let types: Vec<_> = (0..sizes.len()).map(share).collect();
        let spreads = from_initial || is_above_threshold(model);
        let final_pressures = match model.contact_matrix() {
            _ if !spreads => vec![0.0; types.len()],
            Some(_) => uneven::final_pressures(model, &types),
            None => vec![final_pressure(&types); types.len()],
        };
        Self {
            model: model.clone(),
            from_initial,
            final_pressures,
            types,
        }
    }

    /// The model.
    pub fn model(&self) -> &MultitypeModel {
        &self.model
    }

    /// Whether this limit came from [`from_initial`](Self::from_initial).
    pub fn starts_from_initial(&self) -> bool {
        self.from_initial
    }

    /// The fraction of all people who are ever infected, initial infectives included.
    pub fn attack_rate(&self) -> f64 {
        let cases = |(share, &pressure): (&TypeShare, &f64)| share.cases_at(pressure);
        self.types
            .iter()
            .zip(&self.final_pressures)
            .map(cases)
            .sum::<f64>()
            .min(1.0)
    }

    /// The same within each type: the solution p of (3.9).
    /// For an empty type it is the risk that one such person would run.
    pub fn attack_rates(&self) -> Vec<f64> {
        let rate =
            |(share, &pressure): (&TypeShare, &f64)| match share.susceptible + share.infectious {
                0.0 => -(-share.susceptibility * pressure).exp_m1(),
                size => share.cases_at(pressure) / size,
            };
        self.types
            .iter()
            .zip(&self.final_pressures)
            .map(rate)
            .collect()
    }

    /// The chance that the model's initial infectives start a major outbreak, which is the chance
    /// that the branching process of the early cases survives.
    pub fn major_outbreak_probability(&self) -> f64 {
        let model = &self.model;
        if !is_above_threshold(model) {
            return 0.0;
        }
        let survival = match model.contact_matrix() {
            Some(_) => uneven::survival(model),
            None => survival(model),
        };
        let log_extinction: f64 = (model.initial().iter().zip(survival))
            .filter(|(count, _)| **count > 0)
            .map(|(&count, survival)| count as f64 * (-survival).ln_1p())
            .sum();
        log_extinction.exp_m1().abs()
    }

    /// The course of the outbreak, from the differential equations (3.8).
    ///
    /// # Errors
    ///
    /// Unless the infectious periods are exponential, and there is an outbreak.
    pub fn trajectory(&self) -> Result<Trajectory, SimulationError> {
        Trajectory::solve(self)
    }

    /// Λ(∞) under even mixing.
    fn final_pressure(&self) -> f64 {
        self.final_pressures[0]
    }
}

/// By type, under even mixing: the chance that one case starts a line that survives.
fn survival(model: &MultitypeModel) -> Vec<f64> {
    let proportions = model.population().proportions();
    let exposure = |i: usize| proportions[i] * model.susceptibility()[i];
    let types = 0..proportions.len();
    // `rate` is Σ π_i β_i × P(a case of type i starts a line that survives).
    let survival = |i: usize, rate: f64| {
        model.periods()[i].transmission_probability(model.infectivity()[i] * rate)
    };
    let implied = |rate| -> f64 { types.clone().map(|i| exposure(i) * survival(i, rate)).sum() };
    let most = types.clone().map(exposure).sum();
    let rate = last_where(0.0, most, |rate| implied(rate) >= rate);
    types.map(|i| survival(i, rate)).collect()
}

/// Whether R0 exceeds 1 by more than its own rounding error.
fn is_above_threshold(model: &MultitypeModel) -> bool {
    model.r0() > 1.0 + 4.0 * f64::EPSILON
}

/// The largest root of Λ = Σ α_j × (mean period) × (share of type j ever infectious at Λ).
fn final_pressure(types: &[TypeShare]) -> f64 {
    let exerted = |share: &dyn Fn(&TypeShare) -> f64| -> f64 {
        let pressure = |kind: &TypeShare| kind.infectivity * kind.mean_period * share(kind);
        types.iter().map(pressure).sum()
    };
    let initial = exerted(&|kind| kind.infectious);
    if initial == 0.0 && types.iter().any(|kind| kind.infectious > 0.0) {
        return 0.0;
    }
    let reproduction: f64 = types.iter().map(|kind| kind.reproduction_at(0.0)).sum();
    let most = exerted(&|kind| kind.susceptible + kind.infectious);
    last_where(0.0, most, |pressure| {
        if reproduction > 2.0 {
            return exerted(&|kind| kind.cases_at(pressure)) >= pressure;
        }
        // Near the threshold the two sides agree to first order, so cancel that part by algebra.
        let depletion = exerted(&|kind| {
            let exposure = kind.susceptibility * pressure;
            kind.susceptible * kind.susceptibility * shortfall(exposure)
        });
        initial / pressure + (reproduction - 1.0) >= depletion
    })
}

/// 1 − (1 − e⁻ˣ)/x, accurate for small x.
fn shortfall(x: f64) -> f64 {
    if x > 0.1 {
        return 1.0 + (-x).exp_m1() / x;
    }
    (2..=12)
        .rev()
        .fold(0.0, |tail, n| x / f64::from(n) * (1.0 - tail))
}

/// The last number from `low` to `high`, neither negative, up to which `holds` is true.
/// Bisecting the bit patterns finds it in 64 steps at any scale.
fn last_where(low: f64, high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut beyond) = (low.abs().to_bits(), high.abs().to_bits() + 1);
    while beyond - low > 1 {
        let middle = low.midpoint(beyond);
        if holds(f64::from_bits(middle)) {
            low = middle;
        } else {
            beyond = middle;
        }
    }
    f64::from_bits(low)
}
