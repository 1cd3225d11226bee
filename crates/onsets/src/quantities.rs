//! The rates at the baseline, the shares of the routes and R0, as functions of the parameters.
//!
//! A profile calls such a function about a hundred times for each evaluation of the likelihood. So
//! where one costs as much as a pass through the data, its log is taken as linear around the maximum.

use std::sync::Arc;

use epifit_stats::{Likelihood, Maximum, Quantity};

use crate::dispersion::{Forecast, damping};
use crate::likelihood::{OnsetLikelihood, dot};
use crate::offspring::Offspring;
use crate::posterior::Posterior;
use crate::reach::Reach;

/// The most exponentials that a function may take and still be profiled as it is.
const CHEAP: usize = 2000;
/// How R0 changes with the parameters is measured on so many people.
const SAMPLED: usize = 100;

/// The rate at this place, for the baseline of all covariates and before any change.
pub(crate) fn rate(likelihood: &OnsetLikelihood, maximum: &Maximum, place: usize) -> Quantity {
    let layout = &likelihood.layout;
    let field = layout
        .routes
        .field
        .as_ref()
        .filter(|field| field.route == place);
    if layout.effects.places().is_empty() && field.is_none() {
        return Quantity::parameter(place);
    }
    let mut log_factor = log_factor(likelihood, maximum, place);
    if let Some(field) = field {
        let (of_covariates, map, shape) =
            (log_factor, field.map.clone(), layout.places.kernel.clone());
        log_factor = Arc::new(move |at| of_covariates(at) + map.log_factor(&at[shape.clone()]));
    }
    maximum.scaled(move |at| at[place], move |at: &[f64]| log_factor(at))
}

/// −ln(1 − the attack rate) in a household, where 1/k is the parameter at this place.
pub(crate) fn damped_rate(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
    place: usize,
) -> Quantity {
    let (log_factor, illness) = (
        log_factor(likelihood, maximum, 0),
        likelihood.layout.illness.total,
    );
    Quantity::function((0.0, f64::INFINITY), move |at| {
        let rate = illness * at[0] * log_factor(at).min(300.0).exp();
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
    let value = r0(&top);
    let slopes = slopes_in_rates(maximum, layout.places.routes, value, &r0);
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

/// The derivatives of a function that has this `value` at the maximum, in the first so many rates.
fn slopes_in_rates(
    maximum: &Maximum,
    routes: usize,
    value: f64,
    function: impl Fn(&[f64]) -> f64,
) -> Vec<f64> {
    let (top, covariance) = (maximum.parameters(), maximum.covariance());
    let slope = |route: usize| {
        let mut moved = top.to_vec();
        let step = 1e-3
            * covariance[[route, route]]
                .sqrt()
                .max(1e-3 * top[route])
                .max(1e-9);
        moved[route] += step;
        (function(&moved) - value) / step
    };
    (0..routes).map(slope).collect()
}

/// R0 as the mean of everyone's own number. Away from the maximum it is a power of a sum of the
/// rates, since a case runs short of people, and log-linear in the other parameters.
pub(crate) fn mean_offspring(likelihood: &OnsetLikelihood, maximum: &Maximum) -> Option<Quantity> {
    let (layout, top) = (&likelihood.layout, maximum.parameters());
    let offspring = Offspring::new(likelihood, top, likelihood.variance(top)).ok()?;
    let mut numbers: Vec<(usize, f64)> = offspring.all().ok()?.into_iter().enumerate().collect();
    let value = offspring.mean(numbers.iter().copied());
    // Evenly from the lowest number to the highest, so that neither the order nor the map's direction matters.
    numbers.sort_by(|a, b| a.1.total_cmp(&b.1));
    let stride = numbers.len().div_ceil(SAMPLED);
    let sample: Vec<(usize, f64)> = numbers
        .into_iter()
        .skip(stride / 2)
        .step_by(stride)
        .collect();
    let sampled = offspring.mean(sample.iter().copied());
    let r0 = |at: &[f64]| {
        let Ok(moved) = Offspring::new(likelihood, at, likelihood.variance(at)) else {
            return value;
        };
        let mean = moved.mean(sample.iter().map(|it| (it.0, moved.of(it.0, 1.0))));
        if sampled > 0.0 {
            value * mean / sampled
        } else {
            value + mean
        }
    };
    let slopes = slopes_in_rates(maximum, layout.places.routes, value, r0);
    let others = layout.places.rates.end..top.len();
    let tangent = Tangent::new(likelihood, maximum, others, |at| {
        vec![(r0(at) / value).ln()]
    });
    let (sum, most) = (dot(&slopes, top), layout.data.population()? as f64 - 1.0);
    Some(Quantity::function((0.0, most), move |at| match sum > 0.0 {
        true => (value
            * (dot(&slopes, at) / sum).max(0.0).powf(sum / value)
            * tangent.value(0, at).exp())
        .min(most),
        false => (value + dot(&slopes, at)).clamp(0.0, most),
    }))
}

/// For each of these shares of the infections by the kernel, the distance within which they took place.
pub(crate) fn distances(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
    shares: [f64; 2],
) -> [Option<Quantity>; 2] {
    let (layout, top) = (&likelihood.layout, maximum.parameters());
    let Some(field) = layout
        .routes
        .field
        .as_ref()
        .filter(|it| top[it.route] > 0.0)
    else {
        return [None, None];
    };
    let logs = |at: &[f64]| {
        let infections = likelihood.infections_by_distance(at).unwrap_or_default();
        shares
            .map(|share| field.map.log_quantile(&infections, share))
            .to_vec()
    };
    let tangent = Tangent::new(likelihood, maximum, 0..top.len(), logs);
    [0, 1].map(|which| {
        let tangent = tangent.clone();
        let distance = move |at: &[f64]| tangent.value(which, at).exp();
        (!distance(top).is_nan()).then(|| Quantity::function((0.0, f64::INFINITY), distance))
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
