//! From the parameters of the search to each type's community risk.

use epifit_stats::{Estimate, Quantity, Reported};

use super::options::Community;

/// Given that a household is affected, its outcome has a limit as the risks vanish, but is 0/0 there.
/// This total risk stands for that limit.
const LEAST_TOTAL: f64 = 1e-8;
/// One primary case is that limit itself, and nothing has to be searched near it.
const TOTAL_OF_A_PRIMARY: f64 = 1e-14;
/// A risk this close to 0 or 1 is as close as a search over shares comes.
const RESOLUTION: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Form {
    Absent,
    Common,
    ByType,
    /// A weight for each type's share of the hazard, and then the total risk. The limit above depends on
    /// the ratios of the risks, which a search over the risks themselves could no longer change near 0.
    Shares,
}

/// The methods take and give only the risks' own parameters.
#[derive(Debug, Clone, Copy)]
pub(super) struct Risks {
    form: Form,
    types: usize,
    /// Whether some households were recorded only because they were affected.
    conditioned: bool,
    /// Whether each of those had one primary case, and nobody else was infected from outside.
    pub has_primary: bool,
}

impl Risks {
    pub fn new(community: Community, types: usize, conditioned: bool) -> Self {
        let form = match community {
            Community::Absent if !conditioned => Form::Absent,
            Community::ByType | Community::Absent if types > 1 && conditioned => Form::Shares,
            Community::ByType if types > 1 => Form::ByType,
            _ => Form::Common,
        };
        Self {
            form,
            types,
            conditioned,
            has_primary: conditioned && community == Community::Absent,
        }
    }

    pub fn bounds(self) -> Vec<(f64, f64)> {
        let mut bounds = match self.form {
            Form::Absent => Vec::new(),
            Form::Common => vec![(if self.conditioned { LEAST_TOTAL } else { 0.0 }, 1.0)],
            Form::ByType => vec![(0.0, 1.0); self.types],
            Form::Shares => [
                vec![(0.0, f64::INFINITY); self.types],
                vec![(LEAST_TOTAL, 1.0 - 1e-9)],
            ]
            .concat(),
        };
        if let Some(total) = bounds.last_mut().filter(|_| self.has_primary) {
            *total = (TOTAL_OF_A_PRIMARY, TOTAL_OF_A_PRIMARY);
        }
        bounds
    }

    pub fn value(self, parameters: &[f64], i: usize) -> f64 {
        match self.form {
            Form::Absent => 0.0,
            Form::Common => parameters[0],
            Form::ByType => parameters[i],
            Form::Shares => -(-parameters[i] * self.hazard_per_weight(parameters)).exp_m1(),
        }
    }

    pub fn parameters_for(self, risks: &[f64]) -> Vec<f64> {
        let mut parameters = match self.form {
            Form::Absent => Vec::new(),
            Form::Common => vec![risks[0]],
            Form::ByType => risks.to_vec(),
            Form::Shares => {
                let hazards: Vec<f64> = risks
                    .iter()
                    .map(|risk| -(-risk.min(1.0 - 1e-9)).ln_1p())
                    .collect();
                let total: f64 = hazards.iter().sum();
                hazards
                    .iter()
                    .map(|hazard| hazard / total)
                    .chain([-(-total).exp_m1()])
                    .collect()
            }
        };
        if let Some(total) = parameters.last_mut().filter(|_| self.has_primary) {
            *total = TOTAL_OF_A_PRIMARY;
        }
        parameters
    }

    /// The chain rule, from derivatives in the risks to the score.
    pub fn pull_back(self, parameters: &[f64], by_risk: &[f64], score: &mut [f64]) {
        match self.form {
            Form::Absent => {}
            Form::Common => score[0] = by_risk.iter().sum(),
            Form::ByType => score.copy_from_slice(by_risk),
            Form::Shares => {
                let (weights, unit) = (
                    &parameters[..self.types],
                    self.hazard_per_weight(parameters),
                );
                let by_hazard = |i: usize| by_risk[i] * (-weights[i] * unit).exp();
                let by_total = (0..self.types)
                    .map(|i| weights[i] * by_hazard(i))
                    .sum::<f64>()
                    / weights.iter().sum::<f64>();
                (0..self.types).for_each(|i| score[i] = unit * (by_hazard(i) - by_total));
                score[self.types] = by_total / (1.0 - parameters[self.types]);
            }
        }
        if let Some(by_total) = score.last_mut().filter(|_| self.has_primary) {
            *by_total = 0.0;
        }
    }

    /// The distinct risks, where their parameters start at `offset`.
    pub fn quantities(self, offset: usize) -> Vec<Quantity> {
        let shared = |i: usize| {
            Quantity::function((RESOLUTION, 1.0 - RESOLUTION), move |all| {
                self.value(&all[offset..], i)
            })
        };
        match self.form {
            _ if self.has_primary => Vec::new(),
            Form::Shares => (0..self.types).map(shared).collect(),
            _ => (offset..offset + self.bounds().len())
                .map(Quantity::parameter)
                .collect(),
        }
    }

    /// Reports one of the [`quantities`](Self::quantities), or 0 if there is none.
    pub fn reported(self, row: Reported) -> Reported {
        let round =
            move |risk: f64| match self.conditioned && risk.min(1.0 - risk) <= 1.01 * RESOLUTION {
                true => risk.round(),
                false => risk,
            };
        let slope = move |risk| if round(risk) == risk { 1.0 } else { f64::NAN };
        row.mapped(round, slope).or_known(Estimate::point(0.0))
    }

    fn hazard_per_weight(self, parameters: &[f64]) -> f64 {
        -(-parameters[self.types]).ln_1p() / parameters[..self.types].iter().sum::<f64>()
    }
}
