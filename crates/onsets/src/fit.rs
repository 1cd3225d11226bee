//! The maximum-likelihood fit, with its intervals and tests.

use std::sync::Arc;

use epifit_events::OnsetData;
use epifit_stats::{Effects, Estimate, FitError, Maximum, Quantity, Test};
use rayon::prelude::*;

use crate::curve::{Curve, DailyOnsets};
use crate::delay::Delay;
use crate::likelihood::{OnsetLikelihood, SERIAL_BOUNDS};
use crate::options::OnsetOptions;
use crate::posterior::Posterior;
use crate::quantities;
use crate::reach::Reach;
use crate::search::{best_fit, best_without, infinite_rate};
use crate::sources::{Source, sources};
use crate::suspects::{Grid, strays};

/// Fits the daily model to dates of onset. See the [crate's front page](crate) for an example.
///
/// # Errors
///
/// As [`OnsetLikelihood::new`]. Also if the dates are weeks apart where the model counts days, if
/// the search finds no maximum, or if the work is cancelled.
pub fn fit_onsets(data: &OnsetData, options: &OnsetOptions) -> Result<OnsetFit, FitError> {
    let likelihood = OnsetLikelihood::new(data, options)?;
    let grid = Grid::find(&likelihood.layout)?;
    let mut maximum = best_fit(&likelihood)?;
    let (estimates, gradients) = estimate_all(&likelihood, &mut maximum)?;
    let design = &likelihood.layout.effects.covariates;
    let effects = design.effects(
        &likelihood,
        &maximum,
        &estimates[design.places()],
        &options.progress,
    )?;
    let posterior = Posterior::new(&likelihood, maximum.parameters());
    let mut fit = OnsetFit {
        curve: Curve::new(&posterior)?,
        tests: test_all(&likelihood, &maximum)?,
        strays: Vec::new(),
        likelihood,
        maximum,
        estimates,
        gradients,
        effects,
        grid,
    };
    fit.strays = strays(&fit.likelihood, &fit.onset_to_onset())?;
    Ok(fit)
}

/// One estimate for each parameter, with the rates at the baseline; then the shares, if there are several routes; then R0.
fn estimate_all(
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
                                Ok(maximum.point_estimate(likelihood, &one[0]))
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

/// For each parameter that can be dropped alone, the test of that. Covariates have theirs by column.
fn test_all(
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

/// The result of [`fit_onsets`].
///
/// Rates are those of a person with every number 0 and every label at its baseline, before any change.
#[derive(Debug, Clone)]
pub struct OnsetFit {
    pub(crate) likelihood: OnsetLikelihood,
    pub(crate) maximum: Maximum,
    /// In the order of [`estimate_all`].
    estimates: Vec<Estimate>,
    pub(crate) gradients: Vec<Vec<f64>>,
    /// By parameter.
    pub(crate) tests: Vec<Option<Test>>,
    pub(crate) effects: Effects,
    pub(crate) curve: Curve,
    pub(crate) grid: Option<Grid>,
    /// The cases far from every source, each with its gap from the nearest.
    pub(crate) strays: Vec<(usize, i32)>,
}

impl OnsetFit {
    fn route(&self, name: &str) -> Option<usize> {
        self.likelihood
            .routes()
            .iter()
            .position(|route| *route == name)
    }

    /// The rate of a route, named as in [`OnsetLikelihood::routes`]. It is the whole hazard of one
    /// illness, or for `external` the hazard of one day.
    pub fn rate(&self, route: &str) -> Option<Estimate> {
        self.route(route).map(|place| self.estimate(place))
    }

    /// For separate households: the chance that a case infects a given member, 1 − exp(−rate).
    pub fn sar(&self) -> Option<Estimate> {
        let sar = self
            .estimate(0)
            .transform(|rate| -(-rate).exp_m1(), |rate| (-rate).exp());
        self.data().households().map(|_| sar)
    }

    /// The share of the infections that came by a route, where there are several.
    pub fn share(&self, route: &str) -> Option<Estimate> {
        self.share_place(self.route(route)?)
            .map(|place| self.estimate(place))
    }

    /// The likelihood-ratio test that nothing spreads by a route. The community has none.
    pub fn likelihood_ratio(&self, route: &str) -> Option<Test> {
        self.tests[self.route(route)?]
    }

    /// For one outbreak: the mean number that a case would infect directly if all others were susceptible.
    pub fn r0(&self) -> Option<Estimate> {
        self.r0_place().map(|place| self.estimate(place))
    }

    /// The mean of the serial interval before rounding to days, if it was estimated.
    pub fn serial_interval(&self) -> Option<Estimate> {
        self.likelihood
            .layout
            .places
            .serial_interval
            .clone()
            .next()
            .map(|place| self.estimate(place))
    }

    /// Its standard deviation.
    pub fn serial_interval_sd(&self) -> Option<Estimate> {
        self.likelihood
            .layout
            .places
            .serial_interval
            .clone()
            .nth(1)
            .map(|place| self.estimate(place))
    }

    /// The exponent of the household's size, if it was estimated.
    pub fn size_exponent(&self) -> Option<Estimate> {
        self.likelihood
            .layout
            .places
            .size_exponent
            .clone()
            .next()
            .map(|place| self.estimate(place))
    }

    /// Transmission from the change with this label on, against that before the first change.
    pub fn relative_rate(&self, label: &str) -> Option<Estimate> {
        let layout = &self.likelihood.layout;
        let mut changes = layout
            .options
            .changes
            .iter()
            .zip(layout.effects.periods.places());
        changes
            .find(|(change, _)| change.1 == label)
            .map(|(_, place)| self.estimate(place))
    }

    /// The ratios and tests of the covariates.
    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    /// Observed and expected onsets by day.
    pub fn onsets_by_day(&self) -> &[DailyOnsets] {
        &self.curve.days
    }

    /// Pearson's χ² for those onsets, over runs of days in which at least five are expected.
    pub fn goodness_of_fit(&self) -> Test {
        let layout = &self.likelihood.layout;
        // Only these shape the curve much.
        let shaping = 1
            + usize::from(layout.options.external)
            + layout.places.serial_interval.len()
            + layout.options.changes.len();
        self.curve.goodness_of_fit(shaping)
    }

    /// Who infected whom: for each case in follow-up, its likeliest source and all of at least the
    /// probability `least`, the likeliest first.
    ///
    /// # Errors
    ///
    /// If `least` is not between 0.0001 and 1, or the work is cancelled.
    pub fn sources(&self, least: f64) -> Result<Vec<Source>, FitError> {
        if !(1e-4..=1.0).contains(&least) {
            return Err(FitError::InvalidOption(format!(
                "the least probability of a source must lie between 0.0001 and 1, got {least}"
            )));
        }
        sources(
            &Posterior::new(&self.likelihood, self.maximum.parameters()),
            least,
        )
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.maximum.log_likelihood()
    }

    /// The likelihood that was maximised.
    pub fn likelihood(&self) -> &OnsetLikelihood {
        &self.likelihood
    }

    /// Its maximum.
    pub fn maximum(&self) -> &Maximum {
        &self.maximum
    }

    /// The data.
    pub fn data(&self) -> &OnsetData {
        &self.likelihood.layout.data
    }

    /// The estimate at a place, as it is reported.
    pub(crate) fn estimate(&self, place: usize) -> Estimate {
        let (layout, estimate) = (&self.likelihood.layout, self.estimates[place]);
        let serial_interval = &layout.places.serial_interval;
        if layout.effects.periods.places().contains(&place) {
            return estimate.transform(f64::exp, f64::exp);
        }
        match estimate.lower().zip(estimate.upper()) {
            // An interval that reaches the edge of the search has no limit there.
            Some((lower, upper)) if serial_interval.contains(&place) => {
                let (least, most) = SERIAL_BOUNDS[place - serial_interval.start];
                estimate.with_interval(
                    if lower > least { lower } else { 0.0 },
                    if upper < most { upper } else { f64::INFINITY },
                )
            }
            _ => estimate,
        }
    }

    pub(crate) fn share_place(&self, route: usize) -> Option<usize> {
        (self.likelihood.layout.places.rates.len() > 1)
            .then(|| self.maximum.parameters().len() + route)
    }

    pub(crate) fn r0_place(&self) -> Option<usize> {
        self.data()
            .households()
            .is_none()
            .then(|| self.estimates.len() - 1)
    }

    /// The time from a case's onset to that of someone it infects, given or fitted.
    pub(crate) fn onset_to_onset(&self) -> Delay {
        let layout = &self.likelihood.layout;
        let fitted = layout
            .places
            .split(self.maximum.parameters())
            .serial_interval;
        (layout.given_serial_interval.clone())
            .unwrap_or_else(|| Delay::from_gamma(fitted[0], fitted[1]))
    }
}
