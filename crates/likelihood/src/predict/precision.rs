//! The standard errors that Σ_d predicts for complete observation (Britton 1998, Theorem 1).

use epifit_simulate::{DeterministicLimit, LimitInformation};
use epifit_stats::{Estimate, Summary, indexed_name, invert};
use ndarray::{Array1, Array2};

use crate::rates::dot;

/// Σ_d is singular where susceptibilities are equal, yet some quantities still have a variance.
/// Theirs hardly changes between these two additions to the diagonal, while the others' grows a hundredfold.
const RIDGES: [f64; 2] = [1e-8, 1e-10];
const LARGEST_CHANGE: f64 = 1.1;

/// The true values, on the scale of constraint (3.1), with the standard errors that
/// [`fit_multitype`](crate::fit_multitype) would give in a large outbreak. Lists have one entry a type.
///
/// A standard error is absent where the value is 0, or where the error does not fall as 1/√n. That
/// is so for the infectivities of types with equal susceptibility.
#[derive(Debug, Clone, PartialEq)]
pub struct Precision {
    r0: Estimate,
    infectious_period: Estimate,
    mean_infectivity: Estimate,
    susceptibility: Vec<Estimate>,
    infectivity: Vec<Estimate>,
    relative_susceptibility: Vec<Estimate>,
    relative_infectivity: Vec<Estimate>,
    transmission_rate: Option<Estimate>,
    delta: DeltaMethod,
}

impl Precision {
    pub(super) fn new(limit: &DeterministicLimit, information: &LimitInformation) -> Self {
        let (model, mut delta) = (limit.model(), DeltaMethod::new(limit, information));
        let (infectivity, susceptibility) =
            (information.infectivity(), information.susceptibility());
        let (proportions, names) = (model.population().proportions(), model.population().names());
        let (period, types) = (model.periods()[0].mean(), infectivity.len());
        let mut by_type = |base: &str, values: &[f64], first: usize| -> (Vec<_>, Vec<_>) {
            let both = |(i, &value): (usize, &f64)| {
                let (name, ratio) = (indexed_name(base, names, i), value / values[0]);
                let slopes = [(first + i, values[0].recip()), (first, -ratio / values[0])];
                let relative = match i {
                    0 => Estimate::point(1.0),
                    _ => delta.estimate(&format!("relative_{name}"), ratio, slopes),
                };
                (delta.estimate(&name, value, [(first + i, 1.0)]), relative)
            };
            values.iter().enumerate().map(both).unzip()
        };
        let infectivities = by_type("infectivity", infectivity, 0);
        let susceptibilities = by_type("susceptibility", susceptibility, types);
        // By (3.1), γ has the derivative π_j p_j in α_j.
        let attack_rates = limit.attack_rates();
        let log_period_slope = |j: usize| -period * proportions[j] * attack_rates[j];
        let r0_slopes = (0..types).flat_map(|j| {
            let weight = period * proportions[j];
            let in_infectivity = weight * susceptibility[j] + model.r0() * log_period_slope(j);
            let in_susceptibility = weight * infectivity[j] * f64::from(susceptibility[j] > 0.0);
            [(j, in_infectivity), (types + j, in_susceptibility)]
        });
        let period_slopes = (0..types).map(|j| (j, period * log_period_slope(j)));
        let rate_slopes = [(0, susceptibility[0]), (types, infectivity[0])];
        Self {
            r0: delta.estimate("r0", model.r0(), r0_slopes),
            infectious_period: delta.estimate("infectious_period", period, period_slopes),
            mean_infectivity: delta.estimate(
                "mean_infectivity",
                dot(&proportions, infectivity),
                proportions.iter().copied().enumerate(),
            ),
            transmission_rate: (types == 1)
                .then(|| delta.estimate("transmission_rate", model.r0() / period, rate_slopes)),
            infectivity: infectivities.0,
            relative_infectivity: infectivities.1,
            susceptibility: susceptibilities.0,
            relative_susceptibility: susceptibilities.1,
            delta,
        }
    }

    /// R0 over the period, where there is one type.
    pub(super) fn transmission_rate(&self) -> Option<Estimate> {
        self.transmission_rate
    }

    pub(super) fn add_covariance(&self, summary: &mut Summary) {
        if let Some([_, inverse]) = &self.delta.inverses {
            summary.add_covariance(inverse, self.delta.gradients.iter().cloned());
        }
    }

    /// R0.
    pub fn r0(&self) -> Estimate {
        self.r0
    }

    /// 1/γ.
    pub fn infectious_period(&self) -> Estimate {
        self.infectious_period
    }

    /// Σ π_j α_j.
    pub fn mean_infectivity(&self) -> Estimate {
        self.mean_infectivity
    }

    /// β.
    pub fn susceptibility(&self) -> &[Estimate] {
        &self.susceptibility
    }

    /// α.
    pub fn infectivity(&self) -> &[Estimate] {
        &self.infectivity
    }

    /// β_i / β_1, starting with exactly 1.
    pub fn relative_susceptibility(&self) -> &[Estimate] {
        &self.relative_susceptibility
    }

    /// α_j / α_1, starting with exactly 1.
    pub fn relative_infectivity(&self) -> &[Estimate] {
        &self.relative_infectivity
    }
}

#[derive(Debug, Clone, PartialEq)]
struct DeltaMethod {
    /// For each parameter, 1/√(n × its information), which is infinite without any.
    units: Vec<f64>,
    /// For each ridge, the inverse of Σ_d scaled to a unit diagonal.
    inverses: Option<[Array2<f64>; 2]>,
    /// Of each estimate so far, on that scale.
    gradients: Vec<(String, Vec<f64>)>,
}

impl DeltaMethod {
    fn new(limit: &DeterministicLimit, information: &LimitInformation) -> Self {
        let (matrix, people) = (
            information.matrix(),
            limit.model().population().total() as f64,
        );
        let roots = matrix.diag().mapv(f64::sqrt);
        let inverse = |ridge: f64| {
            invert(&Array2::from_shape_fn(matrix.dim(), |(i, j)| {
                match roots[i] * roots[j] {
                    _ if i == j => 1.0 + ridge,
                    0.0 => 0.0,
                    product => matrix[[i, j]] / product,
                }
            }))
        };
        Self {
            units: roots
                .iter()
                .map(|root| (root * people.sqrt()).recip())
                .collect(),
            inverses: inverse(RIDGES[0]).zip(inverse(RIDGES[1])).map(Into::into),
            gradients: Vec::new(),
        }
    }

    /// `slopes` holds the derivatives that may differ from 0, by position.
    fn estimate(
        &mut self,
        name: &str,
        value: f64,
        slopes: impl IntoIterator<Item = (usize, f64)>,
    ) -> Estimate {
        let mut gradient = Array1::zeros(self.units.len());
        for (index, slope) in slopes.into_iter().filter(|&(_, slope)| slope != 0.0) {
            gradient[index] = slope * self.units[index];
        }
        let variances = self.inverses.as_ref().map(|inverses| {
            inverses
                .each_ref()
                .map(|inverse| gradient.dot(&inverse.dot(&gradient)))
        });
        match variances {
            Some([coarse, fine]) if value > 0.0 && fine > 0.0 && fine < LARGEST_CHANGE * coarse => {
                self.gradients.push((name.to_owned(), gradient.to_vec()));
                Estimate::point(value).with_se(fine.sqrt())
            }
            _ => Estimate::point(value),
        }
    }
}
