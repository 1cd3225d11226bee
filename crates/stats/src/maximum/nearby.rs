//! The heights that tests need, of models with a parameter less or more.
//!
//! A full search measures the information at both its ends, which is most of its cost. Next to a regular
//! maximum the information there steers well enough, as it does along a profile.

use ndarray::{Array2, Axis, aview1};

use super::Maximum;
use super::optimise::typical_sizes;
use crate::error::FitError;
use crate::likelihood::{Likelihood, score_derivative};
use crate::quantity::Quantity;
use crate::search::{Objective, Point, ascend};

impl Maximum {
    /// The information, if this is the only peak known, with no estimate infinite, held or unidentifiable.
    fn regular_information(&self) -> Option<&Array2<f64>> {
        let is_regular = self.hold_count() == 0
            && self.diverged.is_empty()
            && self.local_maxima.is_empty()
            && self.unpressed.flat_directions() == 0;
        self.point.information.as_deref().filter(|_| is_regular)
    }

    /// The log-likelihood of [`holding`](Self::holding).
    pub(crate) fn height_holding(
        &self,
        likelihood: &dyn Likelihood,
        held: &[(Quantity, f64)],
        starts: &[Vec<f64>],
    ) -> Result<f64, FitError> {
        let nearby = || {
            let (information, mut bounds) = (self.regular_information()?, self.bounds.clone());
            for (quantity, value) in held {
                let own = bounds.get_mut(quantity.place()?)?;
                (own.0 < own.1).then(|| *own = (*value, *value))?;
            }
            let start = match starts {
                [] => self.parameters(),
                [start] if start.len() == bounds.len() => start,
                _ => return None,
            };
            climb(
                Objective::new(likelihood, &bounds, &self.typical),
                start,
                information,
            )
        };
        match nearby() {
            Some(top) => Ok(top.log_likelihood),
            None => Ok(self.holding(likelihood, held, starts)?.log_likelihood()),
        }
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
