//! The heights that tests need, of models with a parameter less or more.
//!
//! A full search measures the information at both its ends, which is most of its cost. Next to a regular
//! maximum the information there steers well enough, as it does along a profile.

use ndarray::{Array2, Axis, aview1};

use super::Maximum;
use super::optimise::{highest, typical_sizes};
use crate::error::FitError;
use crate::likelihood::{Likelihood, score_derivative};
use crate::quantity::Quantity;
use crate::search::{FAR_BELOW, Objective, Point, ascend};

impl Maximum {
    /// Whether this is the only peak known, with no estimate infinite or unidentifiable.
    fn is_regular(&self) -> bool {
        self.diverged.is_empty()
            && self.local_maxima.is_empty()
            && self.unpressed.flat_directions() == 0
    }

    /// The information, if it is regular and nothing is held.
    fn regular_information(&self) -> Option<&Array2<f64>> {
        let is_regular = self.hold_count() == 0 && self.is_regular();
        self.point.information.as_deref().filter(|_| is_regular)
    }

    /// The log-likelihood of [`holding`](Self::holding).
    pub(crate) fn height_holding(
        &self,
        likelihood: &dyn Likelihood,
        held: &[(Quantity, f64)],
        starts: &[Vec<f64>],
    ) -> Result<f64, FitError> {
        let starts = self.starts_holding(likelihood, held, starts);
        let nearby = || {
            let (information, mut bounds) = (self.regular_information()?, self.bounds.clone());
            for (quantity, value) in held {
                let own = bounds.get_mut(quantity.place()?)?;
                (own.0 < own.1).then(|| *own = (*value, *value))?;
            }
            let [start] = &starts[..] else { return None };
            (start.len() == bounds.len()).then_some(())?;
            climb(
                Objective::new(likelihood, &bounds, &self.typical),
                start,
                information,
            )
        };
        if let Some(top) = nearby() {
            return Ok(top.log_likelihood);
        }
        let top = match held.iter().all(|(quantity, _)| quantity.place().is_some()) {
            true => highest(
                &self.with_all(held)?.over(likelihood),
                &starts,
                Some(&self.typical),
            ),
            false => self.holding(likelihood, held, &starts),
        };
        Ok(top?.log_likelihood())
    }

    /// The `given` starts, or else this maximum. From far out a search may end on a low ridge, which would
    /// overstate the evidence, so a small study then also goes back to its first starts.
    fn starts_holding(
        &self,
        likelihood: &dyn Likelihood,
        held: &[(Quantity, f64)],
        given: &[Vec<f64>],
    ) -> Vec<Vec<f64>> {
        let here = [self.parameters().to_vec()];
        let given = if given.is_empty() { &here } else { given };
        let is_far = |start: &Vec<f64>| {
            let value = |(j, &x): (usize, &f64)| {
                let hold = held.iter().find(|(quantity, _)| quantity.is_parameter(j));
                hold.map_or(x, |hold| hold.1)
            };
            let start: Vec<f64> = start.iter().enumerate().map(value).collect();
            likelihood.log_likelihood(&start) < self.log_likelihood() - FAR_BELOW
        };
        let free = (self.adjusted.as_ref()).map_or(self, |adjusted| &adjusted.free);
        let goes_back = free.is_small() && (!free.is_regular() || given.iter().all(is_far));
        let first = (free.starts.iter()).filter(|start| goes_back && !given.contains(start));
        given.iter().chain(first).cloned().collect()
    }

    /// The top of a `wider` model, from a `start` that is this maximum with one more parameter at a `place`.
    pub(crate) fn top_of_wider(
        &self,
        wider: &dyn Likelihood,
        start: &[f64],
        place: usize,
    ) -> Option<Point> {
        let (own, bounds) = (self.regular_information()?, wider.bounds());
        (bounds.len() == start.len() && place < start.len()).then_some(())?;
        let border = -&aview1(&score_derivative(wider, start, place, bounds[place])?);
        let mut order: Vec<usize> = (0..own.nrows()).collect();
        order.insert(place, 0);
        let mut information = own.select(Axis(0), &order).select(Axis(1), &order);
        information.row_mut(place).assign(&border);
        information.column_mut(place).assign(&border);
        let mut typical = self.typical.clone();
        typical.insert(place, typical_sizes(&[start.to_vec()], &bounds)[place]);
        climb(
            Objective::new(wider, &bounds, &typical),
            start,
            &information,
        )
    }
}

fn climb(objective: Objective, start: &[f64], information: &Array2<f64>) -> Option<Point> {
    let objective = objective.for_height();
    let optimum = ascend(&objective, objective.start_with(start, information)?).ok()?;
    optimum.converged.then_some(optimum.point)
}
