//! The exact likelihood as the optimiser sees it.
//!
//! The infectivities are rescaled to meet constraint (3.1), so each susceptibility is a parameter
//! on its reported scale, and any rate may reach 0. A penalty pins the scale that this leaves idle.

use epifit_events::RemovalHistory;
use epifit_stats::{Likelihood, Maximum, Quantity};
use ndarray::Array2;

use super::ExactLikelihood;
use super::correction::Correction;
use super::information::information;
use crate::final_state::Escapes;
use crate::removals::estimates::Target;
use crate::removals::parameters::Layout;

/// The likelihood tends to a limit as a wholly infected type grows infinitely susceptible, at an
/// ever greater cost. So the search stops at this multiple of the type's lower bound A_i.
const CAP: f64 = 150.0;
/// From this multiple on, a susceptibility is reported as infinite.
const SATURATION: f64 = 50.0;
/// The curvature of the penalty.
const STIFFNESS: f64 = 10.0;

#[derive(Debug, Clone)]
pub(super) struct Search {
    pub likelihood: ExactLikelihood,
    bounds: Vec<(f64, f64)>,
    pub starts: Vec<Vec<f64>>,
    /// Each wholly infected type, and the susceptibility that stands for infinity.
    pub saturated: Vec<(usize, f64)>,
    /// What pruning takes from the log-likelihood near the maximum, and is given back.
    offset: f64,
    /// Added to a likelihood that stands in for another.
    correction: Option<Correction>,
}

impl Search {
    /// The starting values come from `history`.
    pub fn new(likelihood: ExactLikelihood, history: &RemovalHistory) -> Self {
        let (layout, escapes) = (&likelihood.layout, Escapes::new(history.final_state()));
        let (mut bounds, mut saturated) = (layout.bounds(), Vec::new());
        let mut susceptibility = vec![0.0; layout.types()];
        for i in (0..layout.types()).filter(|&i| !layout.is_hidden(Target::Susceptibility(i))) {
            // Even a type that was spared starts inside its range.
            susceptibility[i] = escapes.hazard(i).max(0.5 / layout.sizes()[i] as f64);
            if layout.cases()[i] == layout.sizes()[i] {
                bounds[layout.susceptibility_at(i)].1 = CAP * susceptibility[i];
                saturated.push((i, SATURATION * susceptibility[i]));
            }
        }
        let removal_rate = rough_removal_rate(history, &escapes);
        let start = |shares: &[f64]| layout.compose(shares, &susceptibility, removal_rate);
        let mut starts = vec![start(&layout.equal_shares())];
        if layout.has_equal_infectivity() || layout.affected().count() == 1 {
            (0..layout.susceptibility_at(0))
                .for_each(|at| bounds[at] = (starts[0][at], starts[0][at]));
        } else {
            // The surface can have a peak for each type that might have done most of the spreading.
            starts.extend(layout.affected().map(|spreader| {
                let mut shares: Vec<f64> = layout
                    .equal_shares()
                    .iter()
                    .map(|share| 0.2 * share)
                    .collect();
                shares[spreader] += 0.8;
                start(&shares)
            }));
        }
        Self {
            likelihood,
            bounds,
            starts,
            saturated,
            offset: 0.0,
            correction: None,
        }
    }

    /// The same search on a likelihood that is several times cheaper, and good to about 1e-3.
    pub fn coarse(&self) -> Self {
        Self {
            likelihood: self.likelihood.clone().coarse(),
            ..self.clone()
        }
    }

    /// As [`coarse`](Self::coarse), but level with this search at its maximum. That cancels most of the error.
    pub fn coarse_around(&self, maximum: &Maximum) -> Self {
        let coarse = self.coarse();
        let offset = maximum.log_likelihood() - coarse.log_likelihood(maximum.parameters());
        Self {
            offset: if offset.is_finite() { offset } else { 0.0 },
            ..coarse
        }
    }

    /// The same search on another likelihood of the same parameters, plus any correction.
    pub fn replaced(&self, likelihood: ExactLikelihood, correction: Option<Correction>) -> Self {
        Self {
            likelihood,
            correction,
            ..self.clone()
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.likelihood.layout
    }

    /// The R0 that stands for infinity, which a wholly infected type can give on its own.
    pub fn saturated_r0(&self) -> f64 {
        self.saturated
            .iter()
            .map(|&(_, limit)| limit)
            .reduce(f64::max)
            .unwrap_or(f64::INFINITY)
    }

    /// What is profiled for a target: the target itself, but the removal rate for the period.
    pub fn quantity(&self, target: Target) -> Quantity {
        let layout = self.layout().clone();
        let ratio =
            |above: usize, below: usize| Quantity::ratio(move |at| at[above], move |at| at[below]);
        let upper = match target {
            Target::Period => return Quantity::parameter(layout.removal_rate_at()),
            Target::Susceptibility(i) => return Quantity::parameter(layout.susceptibility_at(i)),
            Target::RelativeSusceptibility(i) => {
                return ratio(layout.susceptibility_at(i), layout.susceptibility_at(0));
            }
            Target::RelativeInfectivity(i) => {
                return ratio(layout.infectivity_at(i), layout.infectivity_at(0));
            }
            Target::R0 => self.saturated_r0(),
            Target::Infectivity(_) | Target::MeanInfectivity | Target::TransmissionRate => {
                f64::INFINITY
            }
        };
        Quantity::function((0.0, upper), move |at| {
            layout.value(target, &layout.constrained(at))
        })
    }
}

impl Likelihood for Search {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.clone()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let layout = self.layout();
        let (scale, constrained) = (layout.scale(parameters), layout.constrained(parameters));
        let mut value = self.likelihood.score(&constrained, score);
        if !value.is_finite() {
            return value;
        }
        if let Some(correction) = &self.correction {
            value += correction.add_to(&constrained, score);
        }
        let infectivities = &mut score[..layout.susceptibility_at(0)];
        let outwards: f64 = infectivities
            .iter()
            .zip(&constrained)
            .map(|(slope, rate)| slope * rate)
            .sum();
        infectivities.iter_mut().for_each(|slope| *slope /= scale);
        let pull = outwards / scale + STIFFNESS * (scale - 1.0);
        for i in layout.affected() {
            infectivities[layout.infectivity_at(i)] -=
                pull * layout.cases()[i] as f64 / layout.people();
        }
        value + self.offset - STIFFNESS * (scale - 1.0).powi(2) / 2.0
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        information(self, self.layout(), self.likelihood.precision, parameters)
    }

    fn tolerance(&self) -> f64 {
        self.likelihood.tolerance()
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}

/// Removals per infective and unit of time, with the infectives that the deterministic epidemic
/// implies, and in a small outbreak as many as chance alone would give.
fn rough_removal_rate(history: &RemovalHistory, escapes: &Escapes) -> f64 {
    let (removals, state) = (history.removals(), history.final_state());
    let (sizes, initial, total) = (
        state.population().sizes(),
        state.infectives(),
        removals.len() as f64,
    );
    let exposure = |(before, pair): (usize, &[(usize, f64)])| {
        let removed = before as f64 + 1.0;
        let infected = |i: usize| {
            initial[i] as f64
                - (sizes[i] - initial[i]) as f64 * (-escapes.hazard(i) * removed / total).exp_m1()
        };
        let implied = (0..sizes.len()).map(infected).sum::<f64>() - removed;
        let by_chance = (removed * (1.0 - removed / total)).sqrt().max(1.0);
        (pair[1].1 - pair[0].1) * implied.max(by_chance)
    };
    (total - 1.0) / removals.windows(2).enumerate().map(exposure).sum::<f64>()
}
