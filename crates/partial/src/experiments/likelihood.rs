//! The likelihood of R0 from the exact final-size distribution.

use epifit_events::{InfectiousPeriod, Pen};
use epifit_final_size::LEAST_PROBABILITY;
use epifit_stats::{FitError, Likelihood, Maximum, Progress, maximise};

use super::arm::{Arm, Design};

/// Σ log P(number infected) over some pens, as a function of the one parameter R0.
///
/// Two animals of a pen of N meet at rate R0 / (N × the mean period).
#[derive(Debug, Clone)]
pub struct ExperimentLikelihood {
    designs: Vec<Design>,
}

impl ExperimentLikelihood {
    /// Pens without infectives or without susceptibles add nothing.
    ///
    /// # Errors
    ///
    /// [`FitError::TooLarge`] for a pen of over 5,000 susceptibles, or over 500,000 in all.
    pub fn new(pens: &[Pen], period: InfectiousPeriod) -> Result<Self, FitError> {
        Ok(Self::of(&Arm::new(pens, period, &Progress::default())?))
    }

    pub(super) fn of(arm: &Arm) -> Self {
        Self {
            designs: arm.designs.clone(),
        }
    }

    /// Adds the pens of an arm whose R0 is `ratio` times the parameter.
    pub(super) fn with_arm(mut self, arm: &Arm, ratio: f64) -> Self {
        for design in &arm.designs {
            let mut scaled = design.clone();
            scaled.unit_rate *= ratio;
            self.designs.push(scaled);
        }
        self
    }

    /// The maximum, which must be finite, from the best of some guesses. `None` if the likelihood
    /// is too small to compute at all of them.
    pub(super) fn maximum(
        &self,
        guesses: impl IntoIterator<Item = f64>,
    ) -> Result<Option<Maximum>, FitError> {
        let heights = guesses
            .into_iter()
            .filter(|guess| guess.is_normal())
            .map(|guess| (guess, self.log_likelihood(&[guess])));
        let best = heights
            .filter(|(_, height)| height.is_finite())
            .max_by(|a, b| a.1.total_cmp(&b.1));
        best.map(|(guess, _)| maximise(self, &[vec![guess]]))
            .transpose()
    }

    fn evaluate(&self, parameters: &[f64], with_slope: bool) -> Option<(f64, f64)> {
        let &[r0] = parameters else { return None };
        let (mut value, mut slope) = (0.0, 0.0);
        for design in &self.designs {
            let solution = design.solve(r0).ok()?;
            let mut weights = vec![0.0; design.counts.len()];
            for (infected, &pens) in design
                .counts
                .iter()
                .enumerate()
                .filter(|(_, pens)| **pens > 0)
            {
                let probability = Some(solution.probabilities()[infected])
                    .filter(|&probability| probability > LEAST_PROBABILITY)?;
                value += pens as f64 * probability.ln();
                weights[infected] = pens as f64 / probability;
            }
            if with_slope {
                slope += design.unit_rate * solution.gradient(&weights).ok()?.rates[[0, 0]];
            }
        }
        Some((value, slope))
    }
}

impl Likelihood for ExperimentLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![(0.0, f64::INFINITY)]
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.evaluate(parameters, false)
            .map_or(f64::NEG_INFINITY, |(value, _)| value)
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let (value, slope) = self
            .evaluate(parameters, true)
            .unwrap_or((f64::NEG_INFINITY, 0.0));
        score.fill(slope);
        value
    }

    fn is_stopped(&self) -> bool {
        self.designs.first().is_some_and(Design::is_stopped)
    }
}
