//! The intervals and tests at a maximum.

use std::sync::Arc;

use epifit_stats::{Estimate, FitError, Maximum, Quantity, Side, Test};
use rayon::prelude::*;

use crate::likelihood::OnsetLikelihood;
use crate::quantities;
use crate::reach::Reach;
use crate::search::{best_fit, best_without, infinite_rate};

/// One estimate for each parameter, with the rates at the baseline; then the shares, if there are several routes; then R0.
pub(crate) fn estimate_all(
    likelihood: &OnsetLikelihood,
    maximum: &mut Maximum,
) -> Result<(Vec<Estimate>, Vec<Vec<f64>>), FitError> {
    let (layout, options) = (&likelihood.layout, &likelihood.layout.options);
    let reach = layout
        .data
        .households()
        .is_none()
        .then(|| Reach::new(layout).map(Arc::new))
        .transpose()?;
    for _ in 0..10 {
        let height = maximum.log_likelihood();
        let rates = layout.places.rates.clone();
        let mut wanted: Vec<Quantity> = rates
            .clone()
            .map(|place| quantities::rate(likelihood, maximum, place))
            .collect();
        wanted.extend((rates.end..maximum.parameters().len()).map(Quantity::parameter));
        if rates.len() > 1 {
            wanted.extend(quantities::shares(likelihood, maximum));
        }
        wanted.extend(
            reach
                .iter()
                .map(|reach| quantities::r0(likelihood, maximum, reach)),
        );
        let mut estimates: Vec<Estimate> =
            match maximum.estimates(likelihood, &wanted, options.level, &options.progress) {
                // One interval that cannot be found must not take the others with it.
                Err(FitError::NoConvergence(_)) => (wanted.chunks(1))
                    .map(|one| {
                        match maximum.estimates(likelihood, one, options.level, &options.progress) {
                            Err(FitError::NoConvergence(_)) => {
                                Ok(limit_by_limit(likelihood, maximum, &one[0]))
                            }
                            found => found.map(|found| found[0]),
                        }
                    })
                    .collect(),
                found => found,
            }?;
        // The quantities were set up around the maximum, so they hold only if it has stayed.
        if maximum.log_likelihood() < height + 1e-6 {
            for place in rates {
                if !estimates[place].upper().is_some_and(f64::is_finite) {
                    estimates[place] =
                        infinite_rate(likelihood, maximum, place)?.unwrap_or(estimates[place]);
                }
            }
            return Ok((
                estimates,
                wanted
                    .iter()
                    .map(|quantity| maximum.gradient(quantity))
                    .collect(),
            ));
        }
    }
    Err(FitError::NoConvergence(
        "the likelihood has many maxima; give `--serial-interval`, or fit fewer parameters".into(),
    ))
}

/// An estimate with whichever of its limits can be found.
fn limit_by_limit(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
    quantity: &Quantity,
) -> Estimate {
    let level = likelihood.layout.options.level;
    let limit = |side| {
        maximum
            .limit(likelihood, quantity, side, level)
            .ok()
            .flatten()
    };
    let [lower, upper] = [Side::Lower, Side::Upper].map(|side| limit(side).unwrap_or(f64::NAN));
    maximum
        .point_estimate(likelihood, quantity)
        .with_interval(lower, upper)
}

/// For each parameter that can be dropped alone, the test of that. Covariates have theirs by column.
pub(crate) fn test_all(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
) -> Result<Vec<Option<Test>>, FitError> {
    let (layout, full) = (&likelihood.layout, maximum.log_likelihood());
    let (places, changes) = (&layout.places, layout.effects.periods.places());
    // With no spread in households, nothing would be left to say what the serial interval is.
    let tests_households = layout.data.households().is_some()
        && layout.options.external
        && places.serial_interval.is_empty();
    let task = layout
        .options
        .progress
        .task("likelihood-ratio tests", changes.end);
    let test = |place: usize| {
        let test = if places.rates.contains(&place) && (place > 0 || tests_households) {
            let without = best_without(likelihood, maximum, place)?;
            Some(without.map(|without| Test::likelihood_ratio_at_bound(full, without)))
        } else if places.size_exponent.contains(&place) {
            let without = best_without(likelihood, maximum, place)?;
            Some(without.map(|without| Test::likelihood_ratio(full, without, 1)))
        } else if changes.contains(&place) {
            let mut options = layout.options.clone();
            options.changes.remove(place - changes.start);
            let without = best_fit(&OnsetLikelihood::new(&layout.data, &options)?);
            Some(
                without
                    .ok()
                    .map(|without| Test::likelihood_ratio(full, without.log_likelihood(), 1)),
            )
        } else {
            None
        };
        task.advance(1);
        task.check()
            .map(|()| test.map(|test| test.unwrap_or(Test::UNAVAILABLE)))
    };
    (0..changes.end).into_par_iter().map(test).collect()
}
