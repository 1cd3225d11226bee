//! A faster stable route for one type whose period is a few exponential stages.
//!
//! In each stage the next infection races the stage's end, so an infective costs O(N), not O(N²).

use epifit_events::InfectiousPeriod;

use crate::binomial::Risk;
use crate::stop::Stop;
use crate::{FinalSizeError, flush};

/// With more stages than this the general route is as fast.
const MOST_STAGES: f64 = 12.0;

/// The exponential stages that a period consists of, if it has few.
pub(crate) fn whole_stages(period: &InfectiousPeriod) -> Option<usize> {
    let shape = period.shape()?;
    (shape.fract() == 0.0 && shape <= MOST_STAGES).then_some(shape as usize)
}

/// A probability and its derivatives in the rate and in the community risk.
pub(crate) type Dual = [f64; 3];

pub(crate) struct Race {
    pub susceptibles: usize,
    pub infectives: usize,
    pub rate: f64,
    pub risk: Risk,
    pub stages: usize,
    pub stage_length: f64,
}

impl Race {
    pub fn run(&self, stop: &Stop) -> Result<Vec<Dual>, FinalSizeError> {
        let mut masses = Vec::new();
        self.risk.binomial(self.susceptibles, &mut masses);
        let slopes = self.risk.binomial_slope(self.susceptibles);
        let mut layer: Vec<Dual> = masses
            .into_iter()
            .zip(slopes)
            .map(|(mass, slope)| [mass, 0.0, slope])
            .collect();
        let odds = |infected: usize| {
            let pressure = (self.susceptibles - infected) as f64 * self.stage_length;
            let stage_ends = (1.0 + pressure * self.rate).recip();
            (
                pressure * self.rate * stage_ends,
                stage_ends,
                pressure * stage_ends * stage_ends,
            )
        };
        let odds: Vec<_> = (0..=self.susceptibles).map(odds).collect();
        // Once the d-th case has acted, the mass at d is final and the rest moves on.
        for first in std::iter::repeat_n(0, self.infectives).chain(1..=self.susceptibles) {
            stop.check()?;
            for _ in 0..self.stages {
                stage(&mut layer[first..], &odds[first..]);
            }
        }
        Ok(layer)
    }
}

/// `odds` holds the chance of one more infection, that of the stage's end, and the former's derivative.
fn stage(layer: &mut [Dual], odds: &[(f64, f64, f64)]) {
    let mut racing = [0.0; 3];
    for (states, odds) in layer.chunks_mut(4).zip(odds.chunks(4)) {
        for (state, &(infects, ends, slope)) in states.iter_mut().zip(odds) {
            let [mass, by_rate, by_risk] = [0, 1, 2].map(|part| racing[part] + state[part]);
            *state = [mass * ends, by_rate * ends - mass * slope, by_risk * ends].map(flush);
            racing = [
                mass * infects,
                by_rate * infects + mass * slope,
                by_risk * infects,
            ];
        }
        racing = racing.map(flush);
    }
}
