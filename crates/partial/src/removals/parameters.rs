//! The parameter vector that both methods share.

use epifit_events::RemovalHistory;

use super::estimates::Target;

/// Parameters are the infectivities per period α / γ (one, if they are equal), the susceptibilities, and γ.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    sizes: Vec<usize>,
    cases: Vec<usize>,
    /// Whether each type may have had susceptibles.
    exposed: Vec<bool>,
    equal_infectivity: bool,
}

impl Layout {
    pub fn new(history: &RemovalHistory, equal_infectivity: bool) -> Self {
        let sizes = history.population().sizes().to_vec();
        let marked = |i: usize| history.marked_infectives().map_or(0, |marked| marked[i]);
        Self {
            exposed: (0..sizes.len()).map(|i| sizes[i] > marked(i)).collect(),
            equal_infectivity: equal_infectivity || sizes.len() == 1,
            cases: history.final_state().cases(),
            sizes,
        }
    }

    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    pub fn cases(&self) -> &[usize] {
        &self.cases
    }

    pub fn has_equal_infectivity(&self) -> bool {
        self.equal_infectivity
    }

    pub fn types(&self) -> usize {
        self.sizes.len()
    }

    pub fn people(&self) -> f64 {
        self.sizes.iter().sum::<usize>() as f64
    }

    /// The types that have cases.
    pub fn affected(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.types()).filter(|&i| self.cases[i] > 0)
    }

    pub fn infectivity_at(&self, i: usize) -> usize {
        if self.equal_infectivity { 0 } else { i }
    }

    pub fn susceptibility_at(&self, i: usize) -> usize {
        self.infectivity_at(self.types() - 1) + 1 + i
    }

    pub fn removal_rate_at(&self) -> usize {
        self.susceptibility_at(self.types())
    }

    pub fn len(&self) -> usize {
        self.removal_rate_at() + 1
    }

    /// The parameters at which the types have these susceptibilities and shares of the spread,
    /// α_j π_j p_j / γ. Equal infectivity ignores the shares.
    pub fn compose(&self, shares: &[f64], susceptibility: &[f64], removal_rate: f64) -> Vec<f64> {
        let mut parameters: Vec<f64> = if self.equal_infectivity {
            vec![self.people() / self.cases.iter().sum::<usize>() as f64]
        } else {
            let of_type =
                |(share, &cases): (&f64, &usize)| share * self.people() / cases.max(1) as f64;
            shares.iter().zip(&self.cases).map(of_type).collect()
        };
        parameters.extend(susceptibility);
        parameters.push(removal_rate);
        parameters
    }

    /// No rate is negative, and one that the data cannot reveal is 0.
    pub fn bounds(&self) -> Vec<(f64, f64)> {
        let mut bounds = vec![(0.0, f64::INFINITY); self.len()];
        for i in 0..self.types() {
            if self.is_hidden(Target::Infectivity(i)) {
                bounds[self.infectivity_at(i)].1 = 0.0;
            }
            if self.is_hidden(Target::Susceptibility(i)) {
                bounds[self.susceptibility_at(i)].1 = 0.0;
            }
        }
        bounds
    }

    /// The parameters with the infectivities alone rescaled to meet constraint (3.1).
    pub fn constrained(&self, parameters: &[f64]) -> Vec<f64> {
        let (scale, mut parameters) = (self.scale(parameters), parameters.to_vec());
        parameters[..self.susceptibility_at(0)]
            .iter_mut()
            .for_each(|rate| *rate /= scale);
        parameters
    }

    /// For each parameter, a positive size beside which it may count as near 0: the greatest
    /// infectivity, the susceptibility at which its type would expect one infection, or γ itself.
    pub fn yardsticks(&self, parameters: &[f64]) -> Vec<f64> {
        let or = |size: f64, fallback: f64| if size.is_normal() { size } else { fallback };
        let force = |i: usize| parameters[self.susceptibility_at(i)] * self.sizes[i] as f64;
        let greatest_force = (0..self.types()).map(force).fold(0.0, f64::max);
        let infectivity = self
            .affected()
            .map(|i| parameters[self.infectivity_at(i)])
            .fold(0.0, f64::max);
        let mut yardsticks = vec![
            or(infectivity, or(self.people() / greatest_force, 1.0));
            self.susceptibility_at(0)
        ];
        let one_infection = or(self.scale(parameters).recip(), 1.0);
        let force = one_infection.min(or(greatest_force, one_infection));
        yardsticks.extend(self.sizes.iter().map(|&size| force / size.max(1) as f64));
        yardsticks.push(or(parameters[self.removal_rate_at()], 1.0));
        yardsticks
    }

    /// The shares of the spread when all types are equally infectious.
    pub fn equal_shares(&self) -> Vec<f64> {
        let total = self.cases.iter().sum::<usize>() as f64;
        self.cases
            .iter()
            .map(|&cases| cases as f64 / total)
            .collect()
    }

    /// Σ α_j π_j p_j / γ, which constraint (3.1) sets to 1.
    pub fn scale(&self, parameters: &[f64]) -> f64 {
        self.weighted_infectivity(parameters, |i| self.cases[i] as f64)
    }

    fn weighted_infectivity(&self, parameters: &[f64], weight: impl Fn(usize) -> f64) -> f64 {
        let terms = (0..self.types()).map(|i| parameters[self.infectivity_at(i)] * weight(i));
        terms.sum::<f64>() / self.people()
    }

    /// Whether the quantity involves the infectivity of a type without cases, or the susceptibility
    /// of one without susceptibles.
    pub fn is_hidden(&self, target: Target) -> bool {
        let unseen = |i: usize| self.cases[i] == 0 && !self.equal_infectivity;
        match target {
            Target::Susceptibility(i) => !self.exposed[i],
            Target::RelativeSusceptibility(i) => !self.exposed[i] || !self.exposed[0],
            Target::Infectivity(i) => unseen(i),
            Target::RelativeInfectivity(i) => unseen(i) || unseen(0),
            Target::MeanInfectivity => (0..self.types()).any(|i| unseen(i) && self.sizes[i] > 0),
            Target::TransmissionRate => self.types() > 1,
            _ => false,
        }
    }

    /// The value of a quantity; NaN where it has none.
    pub fn value(&self, target: Target, parameters: &[f64]) -> f64 {
        let infectivity = |i: usize| parameters[self.infectivity_at(i)];
        let susceptibility = |i: usize| parameters[self.susceptibility_at(i)];
        let removal_rate = parameters[self.removal_rate_at()];
        let size = |i: usize| self.sizes[i] as f64;
        match target {
            _ if self.is_hidden(target) => f64::NAN,
            Target::R0 => self.weighted_infectivity(parameters, |i| susceptibility(i) * size(i)),
            Target::Period => removal_rate.recip(),
            Target::TransmissionRate => removal_rate * self.value(Target::R0, parameters),
            Target::MeanInfectivity => {
                removal_rate * self.weighted_infectivity(parameters, size) / self.scale(parameters)
            }
            Target::Susceptibility(i) => susceptibility(i) * self.scale(parameters),
            Target::Infectivity(i) => removal_rate * infectivity(i) / self.scale(parameters),
            Target::RelativeSusceptibility(i) => susceptibility(i) / susceptibility(0),
            Target::RelativeInfectivity(i) => infectivity(i) / infectivity(0),
        }
    }

    /// Every reported quantity, in the order of the estimates.
    pub fn targets(&self) -> Vec<Target> {
        let by_type = [
            Target::Susceptibility,
            Target::Infectivity,
            Target::RelativeSusceptibility,
            Target::RelativeInfectivity,
        ];
        let mut targets = vec![
            Target::R0,
            Target::Period,
            Target::MeanInfectivity,
            Target::TransmissionRate,
        ];
        targets.extend(
            by_type
                .into_iter()
                .flat_map(|target| (0..self.types()).map(target)),
        );
        targets
    }
}
