//! A parameter that is bounded below by 0, and may be infinite.

use super::{Maximum, maximise};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::Likelihood;
use crate::progress::Progress;
use crate::quantity::Quantity;

impl Maximum {
    /// The estimate of the parameter at `place`, if the likelihood is as high at far greater values.
    pub(crate) fn estimate_if_infinite(
        &self,
        likelihood: &dyn Likelihood,
        place: usize,
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<Option<Estimate>, FitError> {
        if let Some(adjusted) = &self.adjusted {
            return (adjusted.free).estimate_if_infinite(
                &adjusted.holds.over(likelihood),
                place,
                level,
                progress,
            );
        }
        let with = |value: f64| {
            let mut moved = self.parameters().to_vec();
            moved[place] = value;
            moved
        };
        let fits =
            |value: f64| likelihood.log_likelihood(&with(value)) > self.log_likelihood() - 1e-7;
        let Some(&found) =
            (self.parameters().get(place)).filter(|&&found| fits(100.0 * found) && !fits(0.0))
        else {
            return Ok(None);
        };
        let logged = Logged { likelihood, place };
        let log =
            maximise(&progress.watch(&logged), &[with((0.1 * found).ln())]).and_then(|mut top| {
                top.estimates(&logged, &[Quantity::parameter(place)], level, progress)
            });
        progress.check()?;
        Ok(log.ok().map(|log| log[0].transform(f64::exp, f64::exp)))
    }
}

/// A likelihood in the log of one parameter, since only an unbounded one can be estimated as infinite.
struct Logged<'a> {
    likelihood: &'a dyn Likelihood,
    place: usize,
}

impl Likelihood for Logged<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let mut bounds = self.likelihood.bounds();
        bounds[self.place] = (f64::NEG_INFINITY, f64::INFINITY);
        bounds
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let mut plain = parameters.to_vec();
        plain[self.place] = parameters[self.place].min(100.0).exp();
        let value = self.likelihood.score(&plain, score);
        score[self.place] *= plain[self.place];
        value
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}
