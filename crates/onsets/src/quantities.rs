//! The rates at the baseline, the shares of the routes and R0, as functions of the parameters.
//!
//! A profile calls such a function about a hundred times for each evaluation of the likelihood. So
//! where one costs as much as a pass through the data, its log is taken as linear around the maximum.

use std::sync::Arc;

use epifit_stats::{Likelihood, Maximum, Quantity};

use crate::dispersion::{Forecast, damping};
use crate::likelihood::{OnsetLikelihood, dot};
use crate::posterior::Posterior;
use crate::reach::Reach;

/// The most exponentials that a function may take and still be profiled as it is.
const CHEAP: usize = 2000;

/// The rate at this place, for the baseline of all covariates and before any change.
pub(crate) fn rate(likelihood: &OnsetLikelihood, maximum: &Maximum, place: usize) -> Quantity {
    if likelihood.layout.effects.places().is_empty() {
        return Quantity::parameter(place);
    }
    let log_factor = log_factor(likelihood, maximum, place);
    maximum.scaled(move |at| at[place], move |at: &[f64]| log_factor(at))
}

/// −ln(1 − the attack rate) in a household, where 1/k is the parameter at this place.
pub(crate) fn damped_rate(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
    place: usize,
) -> Quantity {
    let log_factor = log_factor(likelihood, maximum, 0);
    Quantity::function((0.0, f64::INFINITY), move |at| {
        let rate = at[0] * log_factor(at).min(300.0).exp();
        rate * damping(rate * at[place]).0
    })
}

type Function = Arc<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// The log of what turns the fitted rate at this place into that of the baseline.
fn log_factor(likelihood: &OnsetLikelihood, maximum: &Maximum, place: usize) -> Function {
    let effects = &likelihood.layout.effects;
    let exact = effects.log_baseline(place == likelihood.layout.places.routes);
    if effects.covariates.patterns() <= CHEAP {
        return Arc::new(exact);
    }
    let tangent = Tangent::new(likelihood, maximum, effects.places(), |at| vec![exact(at)]);
    Arc::new(move |at| tangent.value(0, at))
}

/// Each rate's part of the infections expected. At the maximum, that is the mean over the cases of the chance that each came by that route.
pub(crate) fn shares(likelihood: &OnsetLikelihood, maximum: &Maximum) -> Vec<Quantity> {
    let rates = likelihood.layout.places.rates.clone();
    let log_exposures = |at: &[f64]| match likelihood.credits_and_exposures(at) {
        Some(routes) => routes.iter().map(|route| route.1.max(0.0).ln()).collect(),
        None => vec![f64::NAN; rates.len()],
    };
    let mut tangent = Tangent::new(
        likelihood,
        maximum,
        rates.end..maximum.parameters().len(),
        log_exposures,
    );
    // With superspreading the exposure depends on who was how infectious.
    let top = maximum.parameters();
    let forecast = (likelihood.layout.variance).and_then(|variance| {
        Forecast::new(&Posterior::new(likelihood, top), variance.of(top)).ok()
    });
    for (route, cases) in forecast.iter().flat_map(|it| &it.credits).enumerate() {
        if top[route] > 0.0 && *cases > 1e-100 {
            tangent.values[route] = (cases / top[route]).ln();
        }
    }
    let share = |own: usize| {
        let (tangent, rates) = (tangent.clone(), rates.clone());
        Quantity::function((0.0, 1.0), move |at| {
            let cases = |route: usize| at[route] * tangent.value(route, at).exp();
            cases(own) / rates.clone().map(cases).sum::<f64>()
        })
    };
    rates.clone().map(share).collect()
}

pub(crate) fn r0(likelihood: &OnsetLikelihood, maximum: &Maximum, reach: &Arc<Reach>) -> Quantity {
    let others = likelihood
        .layout
        .data
        .population()
        .map(|people| people as f64 - 1.0);
    let (reach, range) = (Arc::clone(reach), (0.0, others.unwrap_or(f64::INFINITY)));
    let (is_cheap, variance) = (reach.cost() <= CHEAP, likelihood.layout.variance);
    let r0 = move |at: &[f64]| reach.r0(at, variance.map_or(0.0, |variance| variance.of(at)));
    if is_cheap {
        return Quantity::function(range, r0);
    }
    // Linear in the rates, which may be 0, and log-linear in the coefficients.
    let (top, layout) = (maximum.parameters().to_vec(), &likelihood.layout);
    let (value, covariance) = (r0(&top), maximum.covariance());
    let slope = |route: usize| {
        let mut moved = top.clone();
        let step = 1e-3
            * covariance[[route, route]]
                .sqrt()
                .max(1e-3 * top[route])
                .max(1e-9);
        moved[route] += step;
        (r0(&moved) - value) / step
    };
    let slopes: Vec<f64> = (0..layout.places.routes).map(slope).collect();
    let tangent = Tangent::new(
        likelihood,
        maximum,
        layout.effects.places().start..top.len(),
        |at| vec![(r0(at) / value).ln()],
    );
    let intercept = value - dot(&slopes, &top);
    Quantity::function(range, move |at| {
        let factor = if value > 0.0 {
            tangent.value(0, at).exp()
        } else {
            1.0
        };
        ((intercept + dot(&slopes, at)) * factor).clamp(range.0, range.1)
    })
}

/// Some functions, made linear in some parameters through their values one standard error either side of the maximum.
#[derive(Clone)]
struct Tangent {
    values: Vec<f64>,
    axes: Vec<Axis>,
}

#[derive(Clone)]
struct Axis {
    place: usize,
    /// A serial interval is measured by its log.
    is_logged: bool,
    centre: f64,
    slopes: Vec<f64>,
}

impl Tangent {
    fn new(
        likelihood: &OnsetLikelihood,
        maximum: &Maximum,
        places: std::ops::Range<usize>,
        functions: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        let (top, covariance, bounds) = (
            maximum.parameters(),
            maximum.covariance(),
            likelihood.bounds(),
        );
        let axis = |place: usize| {
            let is_logged = likelihood.layout.places.serial_interval.contains(&place);
            let scale = |x: f64| if is_logged { x.ln() } else { x };
            let longest = if is_logged { 0.5 * top[place] } else { 0.5 };
            let step = Some(covariance[[place, place]].sqrt())
                .filter(|se| *se > 0.0)
                .map_or(longest, |se| se.min(longest));
            let [(from, below), (to, above)] = [-step, step].map(|step| {
                let mut moved = top.to_vec();
                moved[place] = (top[place] + step).clamp(bounds[place].0, bounds[place].1);
                (scale(moved[place]), functions(&moved))
            });
            let slopes = above
                .iter()
                .zip(below)
                .map(|(above, below)| (above - below) / (to - from));
            let slopes = slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 });
            Axis {
                place,
                is_logged,
                centre: scale(top[place]),
                slopes: slopes.collect(),
            }
        };
        Self {
            values: functions(top),
            axes: places.map(axis).collect(),
        }
    }

    fn value(&self, function: usize, at: &[f64]) -> f64 {
        let rise = |axis: &Axis| {
            let position = if axis.is_logged {
                at[axis.place].ln()
            } else {
                at[axis.place]
            };
            axis.slopes[function] * (position - axis.centre)
        };
        self.values[function] + self.axes.iter().map(rise).sum::<f64>().clamp(-300.0, 300.0)
    }
}
