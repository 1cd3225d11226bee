//! Variances that hold when independent units differ more than the model allows.
//!
//! With many clusters they come from the sandwich. With few it is too small, so each cluster is left
//! out in turn (the jackknife). Either way an interval is symmetric on a log or logit scale, with a t quantile.

use ndarray::{Array1, Array2};
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};

use super::Maximum;
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::hypothesis::Test;
use crate::likelihood::{Likelihood, RELATIVE_STEP, local_scale};
use crate::linalg::{dot, solve};
use crate::progress::Progress;
use crate::quantity::{Quantity, invert_monotone};
use crate::search::{Objective, ascend};

/// The most clusters that are left out one at a time.
const FEW_CLUSTERS: f64 = 100.0;

/// The log-likelihood of each of some units, at some parameters.
pub(crate) type Terms<'a> = dyn Fn(&[f64], &[usize]) -> Vec<f64> + Sync + 'a;

/// Units that may be alike in ways that the model does not know.
#[derive(Debug, Clone)]
pub(crate) struct Cluster {
    /// Pairs (unit, how often it is here).
    pub units: Vec<(usize, f64)>,
    /// The number of clusters just like this one.
    pub copies: f64,
    /// Clusters vary around the mean of their own stratum, such as a treatment.
    pub stratum: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Robust(Vec<Stratum>);

#[derive(Debug, Clone, PartialEq)]
struct Stratum {
    clusters: f64,
    /// Its part of the covariance of the parameters.
    covariance: Array2<f64>,
    /// The parameters without each cluster, and its copies. There are none for the sandwich.
    left_out: Vec<(Vec<f64>, f64)>,
}

impl Robust {
    pub fn new(
        maximum: &Maximum,
        likelihood: &dyn Likelihood,
        terms: &Terms<'_>,
        clusters: &[Cluster],
        progress: &Progress,
    ) -> Result<Self, FitError> {
        let is_jackknife =
            clusters.iter().map(|cluster| cluster.copies).sum::<f64>() <= FEW_CLUSTERS;
        let points = match is_jackknife {
            true => jackknife(maximum, likelihood, terms, clusters, progress),
            false => influences(maximum, terms, clusters),
        };
        progress.check()?;
        let points = points.ok_or_else(|| {
            FitError::NoConvergence(
                "`--robust` failed to fit the study with part of it left out; fit fewer parameters, or leave out `--robust`".into(),
            )
        })?;
        let strata = clusters
            .iter()
            .map(|cluster| cluster.stratum + 1)
            .max()
            .unwrap_or(0);
        let stratum = |stratum: usize| {
            let own = clusters
                .iter()
                .zip(&points)
                .filter(|(cluster, _)| cluster.stratum == stratum);
            let own: Vec<_> = own
                .map(|(cluster, point)| (point.clone(), cluster.copies))
                .collect();
            let n: f64 = own.iter().map(|point| point.1).sum();
            let factor = if is_jackknife {
                (n - 1.0) / n
            } else {
                n / (n - 1.0)
            };
            (n > 1.0).then(|| Stratum {
                clusters: n,
                covariance: factor * scatter(&own),
                left_out: if is_jackknife { own } else { Vec::new() },
            })
        };
        Ok(Self((0..strata).filter_map(stratum).collect()))
    }

    pub fn method(&self) -> &'static str {
        match self.0.iter().any(|stratum| stratum.left_out.is_empty()) {
            true => "the sandwich estimator",
            false => "leaving out one at a time (the jackknife)",
        }
    }

    pub fn covariance(&self) -> Array2<f64> {
        let parts = self.0.iter().map(|stratum| stratum.covariance.clone());
        parts.reduce(|sum, part| sum + part).unwrap_or_default()
    }

    /// A quantity on the scale that has no ends, and its spread there.
    fn spread(&self, maximum: &Maximum, quantity: &Quantity) -> Option<Spread> {
        let axis = maximum.axis(quantity)?;
        let (link, position) = (Link(axis.range), axis.position(maximum.parameters()));
        let gradient = Array1::from(axis.gradient(maximum.parameters())) * link.slope(position);
        let variance = |stratum: &Stratum| {
            let linked =
                |(point, copies): &(Vec<f64>, f64)| (vec![link.of(axis.position(point))], *copies);
            let linked: Vec<_> = stratum.left_out.iter().map(linked).collect();
            // A cluster without which the estimate is at an end of its range counts by the tangent.
            match scatter(&linked).first().filter(|sum| sum.is_finite()) {
                Some(sum) => sum * (stratum.clusters - 1.0) / stratum.clusters,
                None => gradient.dot(&stratum.covariance.dot(&gradient)),
            }
        };
        let variances: Vec<f64> = self.0.iter().map(variance).collect();
        let total: f64 = variances.iter().sum();
        let noise = variances
            .iter()
            .zip(&self.0)
            .map(|(part, stratum)| (part / total).powi(2) / (stratum.clusters - 1.0));
        let (centre, model) = (
            link.of(position),
            gradient.dot(&maximum.covariance().dot(&gradient)),
        );
        // Clusters that all ended alike would give an interval of no width.
        let variance = if total > 1e-6 * model { total } else { model };
        let least = self
            .0
            .iter()
            .map(|stratum| stratum.clusters - 1.0)
            .fold(f64::INFINITY, f64::min);
        (centre.is_finite() && variance.is_normal()).then(|| Spread {
            centre,
            se: variance.sqrt(),
            // Satterthwaite's.
            df: noise.sum::<f64>().recip().max(least),
            inflation: variance / model,
            gradient,
        })
    }

    pub fn estimate(
        &self,
        maximum: &Maximum,
        quantity: &Quantity,
        level: ConfidenceLevel,
    ) -> Option<Estimate> {
        let (Spread { centre, se, df, .. }, axis) =
            (self.spread(maximum, quantity)?, maximum.axis(quantity)?);
        let (link, position) = (Link(axis.range), axis.position(maximum.parameters()));
        let t = StudentsT::new(0.0, 1.0, df)
            .ok()?
            .inverse_cdf(1.0 - level.tail());
        let [lower, upper] = [-t, t].map(|t| axis.value(link.inverse(centre + t * se)));
        let se = se / link.slope(position) * axis.slope(position);
        Some(
            Estimate::point(axis.value(position))
                .with_se(se)
                .with_interval(lower, upper),
        )
    }

    /// Wald's test, which agrees with the intervals. Where an estimate or the hypothesis is at an end
    /// of its range, the `plain` statistic is divided by the growth in variance (Rao and Scott 1981).
    pub fn test(&self, maximum: &Maximum, null: &[(Quantity, f64)], plain: Test) -> Option<Test> {
        let found = |(quantity, value): &(Quantity, f64)| {
            quantity
                .place()
                .is_none_or(|place| !maximum.is_on_bound(place))
                .then_some(())?;
            let (spread, axis) = (self.spread(maximum, quantity)?, maximum.axis(quantity)?);
            // An estimate that could lie anywhere has no distance from the hypothesis.
            (!maximum.interior.is_loose(spread.gradient.as_slice()?)).then_some(())?;
            let position = invert_monotone(|position| axis.value(position), axis.range, *value)?;
            Some((
                (spread.centre - Link(axis.range).of(position)) / spread.se,
                spread,
            ))
        };
        let (distances, spreads): (Vec<f64>, Vec<Spread>) = null.iter().filter_map(found).unzip();
        let (df, covariance) = (plain.df().unwrap_or(1), self.covariance());
        let between = |i: usize, j: usize| {
            spreads[i]
                .gradient
                .dot(&covariance.dot(&spreads[j].gradient))
        };
        let correlations = Array2::from_shape_fn((spreads.len(), spreads.len()), |(i, j)| {
            if i == j {
                1.0
            } else {
                between(i, j) / (between(i, i) * between(j, j)).sqrt()
            }
        });
        let is_regular = plain.df() == Some(spreads.len()) && spreads.len() == null.len();
        let wald = solve(&correlations, &distances)
            .filter(|_| is_regular)
            .map(|solved| dot(&solved, &distances));
        let inflation =
            spreads.iter().map(|spread| spread.inflation).sum::<f64>() / spreads.len() as f64;
        let statistic = wald.unwrap_or(plain.statistic()? / inflation);
        let residual_df = spreads.iter().map(|spread| spread.df).reduce(f64::min)?;
        let p = FisherSnedecor::new(df as f64, residual_df)
            .ok()?
            .sf(statistic / df as f64);
        Some(match plain.df() {
            Some(df) => Test::new(statistic, Some(p)).with_df(df),
            None => Test::new(statistic, Some(if statistic > 0.0 { p / 2.0 } else { 1.0 })),
        })
    }
}

struct Spread {
    centre: f64,
    se: f64,
    df: f64,
    /// The variance over that of the model.
    inflation: f64,
    gradient: Array1<f64>,
}

/// The log or logit that takes a range onto the whole line.
#[derive(Clone, Copy)]
struct Link((f64, f64));

impl Link {
    fn of(self, x: f64) -> f64 {
        let log = |gap: f64| if gap.is_finite() { gap.ln() } else { 0.0 };
        match self.0 {
            (f64::NEG_INFINITY, f64::INFINITY) => x,
            (lower, upper) => log(x - lower) - log(upper - x),
        }
    }

    fn slope(self, x: f64) -> f64 {
        match self.0 {
            (f64::NEG_INFINITY, f64::INFINITY) => 1.0,
            (lower, upper) => (x - lower).recip() + (upper - x).recip(),
        }
    }

    fn inverse(self, y: f64) -> f64 {
        match self.0 {
            (f64::NEG_INFINITY, f64::INFINITY) => y,
            (lower, f64::INFINITY) => lower + y.exp(),
            (f64::NEG_INFINITY, upper) => upper - (-y).exp(),
            (lower, upper) => lower + (upper - lower) / (1.0 + (-y).exp()),
        }
    }
}

/// Σ weight (x − mean)(x − mean)ᵀ.
fn scatter(points: &[(Vec<f64>, f64)]) -> Array2<f64> {
    let size = points.first().map_or(0, |point| point.0.len());
    let rows = Array2::from_shape_fn((points.len(), size), |(i, j)| points[i].0[j]);
    let weights: Array1<f64> = points.iter().map(|point| point.1).collect();
    let centred = &rows - weights.dot(&rows) / weights.sum();
    (&centred.t() * &weights).dot(&centred)
}

/// The derivatives of some `terms` in one parameter, by a difference that stays within its bounds.
fn slopes(
    maximum: &Maximum,
    at: &[f64],
    place: usize,
    terms: impl Fn(&[f64]) -> Vec<f64>,
) -> Option<Vec<f64>> {
    let (lower, upper) = maximum.bounds[place];
    (lower < upper).then_some(())?;
    let step =
        (RELATIVE_STEP * local_scale(at, place, (lower, upper))).min(maximum.longest_steps[place]);
    let [(from, below), (to, above)] = [-step, step].map(|step| {
        let mut moved = at.to_vec();
        moved[place] = (at[place] + step).clamp(lower, upper);
        (moved[place], terms(&moved))
    });
    Some(
        above
            .iter()
            .zip(below)
            .map(|(above, below)| (above - below) / (to - from))
            .collect(),
    )
}

/// How far each cluster pulls the parameters: the inverse information times its score.
fn influences(maximum: &Maximum, terms: &Terms<'_>, clusters: &[Cluster]) -> Option<Vec<Vec<f64>>> {
    let units: Vec<usize> = clusters
        .iter()
        .flat_map(|cluster| &cluster.units)
        .map(|unit| unit.0)
        .collect();
    let (top, covariance) = (maximum.parameters(), maximum.covariance());
    let by_parameter: Vec<Option<Vec<f64>>> = (0..top.len())
        .into_par_iter()
        .map(|j| {
            (covariance[[j, j]] > 0.0).then(|| slopes(maximum, top, j, |at| terms(at, &units)))?
        })
        .collect();
    let mut first = 0;
    let influence = |cluster: &Cluster| {
        let own = |slopes: &Vec<f64>| {
            cluster
                .units
                .iter()
                .zip(&slopes[first..])
                .map(|(unit, slope)| unit.1 * slope)
                .sum()
        };
        let score: Array1<f64> = by_parameter
            .iter()
            .map(|slopes| slopes.as_ref().map_or(0.0, own))
            .collect();
        first += cluster.units.len();
        score
            .iter()
            .all(|slope| slope.is_finite())
            .then(|| covariance.dot(&score).to_vec())
    };
    clusters.iter().map(influence).collect()
}

/// The parameters at the maximum without each cluster.
fn jackknife(
    maximum: &Maximum,
    likelihood: &dyn Likelihood,
    terms: &Terms<'_>,
    clusters: &[Cluster],
    progress: &Progress,
) -> Option<Vec<Vec<f64>>> {
    let task = progress.task("robust intervals", clusters.len());
    let refit = |cluster: &Cluster| {
        let (units, counts): (Vec<usize>, Vec<f64>) = cluster.units.iter().copied().unzip();
        let term = |at: &[f64]| dot(&terms(at, &units), &counts);
        let rest = LeftOut {
            maximum,
            likelihood,
            term: &term,
        };
        let objective = Objective::new(&rest, &maximum.bounds, &maximum.typical);
        let mut found = ascend(&objective, objective.revisit(&maximum.point)?)
            .ok()?
            .point
            .parameters;
        // The whole likelihood may be 0 on a bound that the rest favour, so the search can only come close.
        for ((x, top), (lower, upper)) in found
            .iter_mut()
            .zip(maximum.parameters())
            .zip(&maximum.bounds)
        {
            let is_reached = |bound: &&f64| (*x - **bound).abs() < 1e-3 * (top - **bound).abs();
            *x = *[lower, upper].into_iter().find(is_reached).unwrap_or(x);
        }
        task.advance(1);
        Some(found)
    };
    clusters.par_iter().map(refit).collect()
}

/// A likelihood less the `term` of one cluster.
struct LeftOut<'a> {
    maximum: &'a Maximum,
    likelihood: &'a dyn Likelihood,
    term: &'a (dyn Fn(&[f64]) -> f64 + Sync),
}

impl Likelihood for LeftOut<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.maximum.bounds.clone()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let whole = self.likelihood.score(parameters, score);
        if !whole.is_finite() {
            return f64::NEG_INFINITY;
        }
        for (j, entry) in score.iter_mut().enumerate() {
            *entry -= slopes(self.maximum, parameters, j, |at| vec![(self.term)(at)])
                .map_or(0.0, |slope| slope[0]);
        }
        whole - (self.term)(parameters)
    }

    fn tolerance(&self) -> f64 {
        self.likelihood.tolerance().max(1e-9)
    }

    fn ceiling(&self, index: usize) -> f64 {
        self.likelihood.ceiling(index)
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}
