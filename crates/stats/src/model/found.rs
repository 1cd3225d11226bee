//! The estimates of rows, of which several may share one quantity and so one profile.

use rayon::prelude::*;

use super::{Model, Reported};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::maximum::{Maximum, until_the_maximum_stays};
use crate::progress::Progress;
use crate::quantity::Quantity;

/// Each distinct quantity, with its estimate once that is known.
pub(super) struct Found(Vec<(Quantity, Option<Estimate>)>);

impl Found {
    pub fn for_rows(rows: &[Reported]) -> Self {
        let mut found = Self(Vec::new());
        for row in rows {
            if found.position(row).is_none() {
                found
                    .0
                    .extend(row.quantity.clone().map(|quantity| (quantity, None)));
            }
        }
        found
    }

    fn position(&self, row: &Reported) -> Option<usize> {
        let own = row.quantity.as_ref()?;
        self.0
            .iter()
            .position(|(quantity, _)| quantity.is_same(own))
    }

    /// The estimate of the row's quantity, on the scale on which it is profiled.
    pub fn of(&self, row: &Reported) -> Option<Estimate> {
        self.0[self.position(row)?].1
    }

    pub fn set(&mut self, row: &Reported, estimate: Estimate) {
        if let Some(at) = self.position(row) {
            self.0[at].1 = Some(estimate);
        }
    }

    /// Estimates the open rows that are [`Reported::irregular`].
    pub fn bracket_the_irregular(
        &mut self,
        model: &dyn Model,
        maximum: &Maximum,
        rows: &[Reported],
        level: Option<ConfidenceLevel>,
        progress: &Progress,
    ) -> Result<(), FitError> {
        let bracket = |row| {
            let quantity = Some(row)
                .filter(|&row| self.of(row).is_none())?
                .quantity
                .as_ref()?;
            let hint = row.irregular.filter(|_| !maximum.is_held(quantity))?;
            Some(
                irregular(model, maximum, quantity, hint, level, progress)
                    .map(|found| (row, found)),
            )
        };
        let bracketed: Result<Vec<_>, _> = rows.par_iter().filter_map(bracket).collect();
        for (row, estimate) in bracketed? {
            self.set(row, estimate);
        }
        Ok(())
    }

    /// Estimates what is still open. One limit that cannot be found does not cost the others.
    pub fn profile_the_rest(
        &mut self,
        model: &dyn Model,
        maximum: &mut Maximum,
        level: Option<ConfidenceLevel>,
        progress: &Progress,
    ) -> Result<(), FitError> {
        until_the_maximum_stays(|| {
            let is_done = self.try_the_rest(model, maximum, level, progress)?;
            Ok(is_done.then_some(()))
        })
    }

    /// One attempt at that. It fails if a profile leads to a higher maximum, to which it then moves.
    pub fn try_the_rest(
        &mut self,
        model: &dyn Model,
        maximum: &mut Maximum,
        level: Option<ConfidenceLevel>,
        progress: &Progress,
    ) -> Result<bool, FitError> {
        let open = self.0.iter_mut().filter(|(_, found)| found.is_none());
        let (quantities, places): (Vec<_>, Vec<_>) = open
            .map(|(quantity, found)| (quantity.clone(), found))
            .unzip();
        let estimates = match level.filter(|_| !quantities.is_empty()) {
            Some(level) => maximum.estimates_or_move(model, &quantities, level, progress)?,
            None => {
                let point = |quantity| maximum.point_estimate(&progress.watch(model), quantity);
                Some(quantities.iter().map(point).collect())
            }
        };
        for (place, &estimate) in places.into_iter().zip(estimates.iter().flatten()) {
            *place = Some(estimate);
        }
        progress.check().map(|()| estimates.is_some())
    }

    /// A multiple of a parameter that has no upper limit may fit best at infinity.
    pub fn mark_infinite(
        &mut self,
        model: &dyn Model,
        maximum: &Maximum,
        rows: &[Reported],
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<(), FitError> {
        for row in rows {
            if let (Some(place), Some(quantity), Some(found)) =
                (row.multiple_of, &row.quantity, self.of(row))
                && !(found.upper().is_some_and(f64::is_finite) || maximum.is_held(quantity))
                && (found.value() != Some(f64::INFINITY) || found.lower().is_none())
                && let Some(infinite) =
                    maximum.estimate_if_infinite(model, quantity, place, level, progress)?
            {
                self.set(row, infinite);
            }
        }
        Ok(())
    }
}

fn irregular(
    model: &dyn Model,
    maximum: &Maximum,
    quantity: &Quantity,
    (value, has_se): (f64, bool),
    level: Option<ConfidenceLevel>,
    progress: &Progress,
) -> Result<Estimate, FitError> {
    // The model's reading of its maximum knows nothing of what is held.
    let known = (maximum.hold_count() == 0).then_some(value);
    let estimate = match level.zip(model.starts().first()) {
        Some((level, start)) => {
            maximum.bracketed(&progress.watch(model), quantity, known, start, level)?
        }
        None => Estimate::point(value),
    };
    let gradient = ndarray::Array1::from(maximum.gradient(quantity));
    let variance = gradient.dot(&maximum.covariance().dot(&gradient));
    let is_here = |value: f64| (value / quantity.value(maximum.parameters()) - 1.0).abs() < 1e-6;
    let has_se = has_se && variance > 0.0 && estimate.value().is_some_and(is_here);
    Ok(if has_se {
        estimate.with_se(variance.sqrt())
    } else {
        estimate
    })
}
