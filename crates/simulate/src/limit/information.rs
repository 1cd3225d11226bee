//! The limit Σ_d of the observed information, (3.10) to (3.12).

use ndarray::Array2;

use super::DeterministicLimit;
use super::equations::Point;
use super::solution::Solution;
use crate::error::SimulationError;

/// The nodes on [−1, 1] and weights of the four-point Gauss–Legendre rule, whose order exceeds a step's.
const GAUSS_LEGENDRE: [(f64, f64); 4] = [
    (-0.861_136_311_594_052_6, 0.347_854_845_137_453_85),
    (-0.339_981_043_584_856_26, 0.652_145_154_862_546_1),
    (0.339_981_043_584_856_26, 0.652_145_154_862_546_1),
    (0.861_136_311_594_052_6, 0.347_854_845_137_453_85),
];

/// Σ_d, to which the observed information of complete data tends when divided by the population size.
///
/// It is taken at the model's parameters rescaled to the constraint (3.1), Σ α_i π_i p_i = γ,
/// through which γ is a function of α.
#[derive(Debug, Clone, PartialEq)]
pub struct LimitInformation {
    matrix: Array2<f64>,
    infectivity: Vec<f64>,
    susceptibility: Vec<f64>,
}

impl LimitInformation {
    pub(super) fn along(
        limit: &DeterministicLimit,
        solution: &Solution,
    ) -> Result<Self, SimulationError> {
        let types = &solution.equations.0;
        let (count, scale) = (types.len(), limit.final_pressure());
        let mean_period = types[0].mean_period;
        if types.iter().any(|kind| kind.mean_period != mean_period) {
            return Err(SimulationError::Unavailable(
                "the information is known only for types that share one infectious period; give one for all",
            ));
        }
        if types.iter().all(|kind| kind.infected_at(scale) == 0.0) {
            return Err(SimulationError::Unavailable(
                "nobody is infected, so the outbreak says nothing about transmission",
            ));
        }
        let mut matrix = integrals(solution);
        let susceptibility: Vec<f64> = types
            .iter()
            .map(|kind| kind.susceptibility * scale)
            .collect();
        let cases: Vec<f64> = types.iter().map(|kind| kind.cases_at(scale)).collect();
        // The paper prints γ in (3.10), where differentiating R ln γ twice gives γ².
        let from_removals = limit.attack_rate() * mean_period * mean_period;
        for (i, kind) in types.iter().enumerate() {
            let infected = kind.infected_at(scale);
            for j in 0..count {
                matrix[[i, j]] =
                    matrix[[i, j]] * scale * scale + from_removals * (cases[i] * cases[j]);
                if infected == 0.0 {
                    matrix[[count + i, j]] = 0.0;
                }
                matrix[[j, count + i]] = matrix[[count + i, j]];
            }
            if infected > 0.0 {
                matrix[[count + i, count + i]] = infected / susceptibility[i].powi(2);
            }
        }
        Ok(Self {
            matrix,
            infectivity: types.iter().map(|kind| kind.infectivity / scale).collect(),
            susceptibility,
        })
    }

    /// Σ_d, with every type's α first and then every type's β.
    /// The row of β is 0 for a type in which nobody is infected, and that of α for one with no cases.
    pub fn matrix(&self) -> &Array2<f64> {
        &self.matrix
    }

    /// α under the constraint.
    pub fn infectivity(&self) -> &[f64] {
        &self.infectivity
    }

    /// β under the constraint.
    pub fn susceptibility(&self) -> &[f64] {
        &self.susceptibility
    }
}

/// ∫ ι_i ι_j βᵀσ / αᵀι in the block of α by α, and ∫ σ_i ι_j in that of β by α.
fn integrals(solution: &Solution) -> Array2<f64> {
    let equations = &solution.equations;
    let count = equations.0.len();
    let mut sums = Array2::zeros((2 * count, 2 * count));
    let mut add = |point: Point, weight: f64| {
        let (mut exposure, infectious) = (0.0, &point.infectious);
        for (i, kind) in equations.0.iter().enumerate() {
            let susceptible = kind.susceptible_at(point.pressure);
            exposure += kind.susceptibility * susceptible;
            for j in 0..count {
                sums[[count + i, j]] += weight * susceptible * infectious[j];
            }
        }
        let force = equations.force(infectious);
        if force > 0.0 {
            let factor = weight * exposure / force;
            for (i, j) in ndarray::indices((count, count)) {
                sums[[i, j]] += factor * (infectious[i] * infectious[j]);
            }
        }
    };
    for pair in solution.points.windows(2) {
        let half = (pair[1].time - pair[0].time) / 2.0;
        for (node, weight) in GAUSS_LEGENDRE {
            let time = pair[0].time + half * (1.0 + node);
            add(solution.point_at(time), half * weight);
        }
    }
    sums
}
