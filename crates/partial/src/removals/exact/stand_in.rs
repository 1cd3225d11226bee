//! Profile intervals of counted removals, from few evaluations of their likelihood.
//!
//! The same removals, spread over their units, have a likelihood that is far cheaper and differs from
//! the true one by a smooth function. So the top and the profiles are sought on that, plus a correction through
//! all true values so far. The truth is then found at each limit, and this repeats until no limit moves.

use std::cell::LazyCell;
use std::sync::{Mutex, PoisonError};

use epifit_events::RemovalHistory;
use epifit_stats::{Estimate, Likelihood, Maximum, maximise};
use ndarray::Array2;
use rayon::prelude::*;

use super::ExactLikelihood;
use super::correction::{Correction, Knot};
use super::likelihood::Precision;
use super::maximum::Profiled;
use super::search::Search;
use crate::removals::RemovalOptions;
use crate::removals::estimates::Target;

/// An evaluation of counts is costly if its coarse filter updates this many states.
const COSTLY_WORK: f64 = 2e6;
/// The profiles are followed several times, so a stand-in must be this much cheaper to pay.
const LEAST_SAVING: f64 = 8.0;
const MOST_ROUNDS: usize = 8;
/// A limit stands if the truth there moved it by less than this share of its distance from the
/// estimate. That move is a step of Newton's method, so the error left is far smaller.
const SETTLED: f64 = 3e-3;
/// Log-likelihoods this close agree.
pub(super) const AGREEMENT: f64 = 3e-3;
/// A point lies on the edge of the confidence region if its log-likelihood is this near to the threshold.
const EDGE: f64 = 1e-2;

/// Adds the intervals of a likelihood to the estimates, or returns a higher maximum.
type Profiler<'a> = dyn Fn(&dyn Likelihood, &mut [Estimate]) -> Option<Maximum> + 'a;

#[derive(Debug, Clone)]
pub(super) struct StandIn {
    likelihood: ExactLikelihood,
    /// What it lacks, at each point where the truth is known.
    knots: Vec<Knot>,
    /// For each limit, the last witness at which the truth was found, and the true fall there.
    checked: Vec<Option<(Witness, f64)>>,
}

/// A limit, and the parameters at which its profile reached it.
#[derive(Debug, Clone)]
struct Witness {
    limit: f64,
    parameters: Vec<f64>,
    /// How far below the top the stand-in lay there.
    fall: f64,
}

impl StandIn {
    /// Makes the `search` of costly counts thrifty, and gives them a stand-in if that is much cheaper.
    pub fn if_needed(
        search: &mut Search,
        spread: &RemovalHistory,
        options: &RemovalOptions,
    ) -> Option<Self> {
        let start = search.layout().constrained(&search.starts[0]);
        let exceeds = |search: &Search, enough: f64| {
            (search.likelihood.work(&start, enough)).filter(|&work| work > enough)
        };
        exceeds(search, COSTLY_WORK)?;
        search.likelihood.precision = Precision::Thrifty;
        let likelihood = ExactLikelihood::new(spread, options.equal_infectivity).ok()?;
        let likelihood = likelihood.with_progress(options.progress.clone()).coarse();
        exceeds(
            search,
            LEAST_SAVING * likelihood.work(&start, f64::INFINITY)?,
        )?;
        Some(Self {
            likelihood,
            knots: Vec::new(),
            checked: Vec::new(),
        })
    }

    /// About the top of the `truth`, from its values around that of the stand-in, unless that has several.
    pub fn lead_to_top(&mut self, truth: &Search) -> Option<Maximum> {
        let plain = truth.replaced(self.likelihood.clone(), None);
        let own = maximise(&plain, &truth.starts).ok()?;
        own.lead().is_none().then_some(())?;
        self.learn(truth, &points_around(&own, &truth.bounds()))?;
        own.refined(&self.corrected(truth)?).ok()
    }

    /// Measures the `truth` at some points, and returns its log-likelihood there.
    fn learn(&mut self, truth: &Search, points: &[Vec<f64>]) -> Option<Vec<f64>> {
        let found = points.par_iter().map(|at| self.measure(truth, at));
        let (knots, heights): (Vec<Knot>, Vec<f64>) = found.collect::<Option<_>>()?;
        self.knots.extend(knots);
        Some(heights)
    }

    fn corrected(&self, truth: &Search) -> Option<Search> {
        let correction = Correction::through(&self.knots, truth.layout(), &truth.bounds())?;
        Some(truth.replaced(self.likelihood.clone(), Some(correction)))
    }

    /// The `points` with the intervals of the `full` search; `None` unless that confirmed every limit.
    /// What it has confirmed around one `maximum` serves again for another close by.
    pub fn intervals(
        &mut self,
        full: &Search,
        maximum: &Maximum,
        quantities: &[Profiled],
        points: &[Estimate],
        profile: &Profiler,
    ) -> Option<Vec<Estimate>> {
        let (top, mut wanted) = (maximum.log_likelihood(), Vec::new());
        let truth = LazyCell::new(|| full.coarse_around(maximum));
        if self.checked.is_empty() {
            wanted.push(maximum.parameters().to_vec());
            self.checked = vec![None; 2 * quantities.len()];
        }
        if self.knots.is_empty() {
            wanted.extend(points_around(maximum, &full.bounds()));
        }
        let mut doubted: Vec<(usize, Witness)> = Vec::new();
        for _ in 0..MOST_ROUNDS {
            let heights = match wanted.is_empty() {
                true => Vec::new(),
                false => self.learn(&truth, &wanted)?,
            };
            if heights.iter().any(|&height| height > top + AGREEMENT) {
                return None;
            }
            for (index, witness) in doubted.drain(..) {
                let position = wanted.iter().position(|at| *at == witness.parameters)?;
                self.checked[index] = Some((witness, top - heights[position]));
            }
            let search = self.corrected(full)?.coarse_around(maximum);
            let (traced, mut estimates) = (Traced::new(&search), points.to_vec());
            if let Some(higher) = profile(&traced, &mut estimates) {
                wanted = vec![higher.parameters().to_vec()];
                continue;
            }
            let passed = traced.passed.into_inner().ok()?;
            for (index, last) in self.checked.iter().enumerate() {
                let (own, estimate) = (&quantities[index / 2], estimates[index / 2]);
                let Some(value) = estimate.value().filter(|_| !maximum.is_held(&own.quantity))
                else {
                    continue;
                };
                let (side, limit) = [(-1.0, estimate.lower()), (1.0, estimate.upper())][index % 2];
                let limit = limit?;
                let stands = |(witness, fall): &(Witness, f64)| {
                    let modelled = top - search.log_likelihood(&witness.parameters);
                    is_settled(value, witness.limit, limit)
                        && (witness.fall - fall).abs() < 3.0 * AGREEMENT
                        && (modelled - fall).abs() < AGREEMENT
                };
                if !last.as_ref().is_some_and(stands) {
                    doubted.push((index, witness(&search, &passed, top, own, side, limit)?));
                }
            }
            if doubted.is_empty() {
                return Some(estimates);
            }
            wanted.clear();
            for (_, witness) in &doubted {
                if !wanted.contains(&witness.parameters) {
                    wanted.push(witness.parameters.clone());
                }
            }
        }
        None
    }

    /// What the stand-in lacks at a point, and the true log-likelihood there.
    fn measure(&self, truth: &Search, at: &[f64]) -> Option<(Knot, f64)> {
        let parameters = truth.layout().constrained(at);
        let (mut slopes, mut own) = (vec![0.0; at.len()], vec![0.0; at.len()]);
        let value = truth.likelihood.score(&parameters, &mut slopes)
            - self.likelihood.score(&parameters, &mut own);
        slopes.iter_mut().zip(own).for_each(|(a, b)| *a -= b);
        let knot = Knot {
            parameters,
            value,
            slopes,
        };
        value.is_finite().then(|| (knot, truth.log_likelihood(at)))
    }
}

/// A point about two standard errors out for each parameter and side.
fn points_around(maximum: &Maximum, bounds: &[(f64, f64)]) -> Vec<Vec<f64>> {
    let (top, covariance) = (maximum.parameters(), maximum.covariance());
    let mut points = Vec::new();
    for j in (0..top.len()).filter(|&j| covariance[[j, j]] > 0.0) {
        let growth = |i: usize| 2.0 * covariance[[i, j]] / covariance[[j, j]].sqrt() / top[i];
        // Further out an evaluation may cost many times as much.
        let greatest = (0..top.len()).map(|i| growth(i).abs()).fold(1.0, f64::max);
        for side in [-1.0, 1.0] {
            let moved = |i: usize| match top[i] > 0.0 {
                true => (top[i] * (side * growth(i) / greatest).exp()).min(bounds[i].1),
                false => 0.0,
            };
            points.push((0..top.len()).map(moved).collect());
        }
    }
    points
}

/// Distances are also taken between logarithms, since a limit may lie much nearer to 0 than to the estimate.
fn is_settled(estimate: f64, before: f64, now: f64) -> bool {
    let is_near = |scale: fn(f64) -> f64| {
        (scale(now) - scale(before)).abs() <= SETTLED * (scale(now) - scale(estimate)).abs()
    };
    let has_no_distance = estimate == 0.0 || estimate.is_infinite();
    before == now
        || match has_no_distance {
            true => (now / before).ln().abs() <= SETTLED,
            false => now.is_finite() && is_near(|value| value) && is_near(f64::ln),
        }
}

/// The point of the confidence region that lies furthest to one side. `None` if the profile ended
/// inside the region and the quantity's range, as it does where the stand-in cannot be computed.
fn witness(
    search: &Search,
    passed: &[(Vec<f64>, f64)],
    top: f64,
    own: &Profiled,
    side: f64,
    limit: f64,
) -> Option<Witness> {
    let (layout, threshold) = (search.layout(), own.level.z().powi(2) / 2.0);
    let outwards = |at: &[f64]| match own.target {
        Target::Period => side * at[layout.removal_rate_at()],
        target => side * layout.value(target, &layout.constrained(at)),
    };
    let inside = (passed
        .iter()
        .filter(|(_, height)| top - height < threshold + EDGE))
    .map(|(at, height)| (outwards(at), *height, at))
    .filter(|point| !point.0.is_nan());
    // The order of the points depends on the threads, so it may not decide a tie.
    let (_, height, at) =
        inside.max_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal))?;
    let is_capped = (search.saturated.iter()).any(|&(_, level)| limit >= level);
    let is_end = limit == 0.0 || limit.is_infinite() || is_capped;
    (is_end || top - height > threshold - EDGE).then(|| Witness {
        limit,
        parameters: at.clone(),
        fall: top - height,
    })
}

/// A search that notes each point that it is asked for, with its log-likelihood.
struct Traced<'a> {
    search: &'a Search,
    passed: Mutex<Vec<(Vec<f64>, f64)>>,
}

impl<'a> Traced<'a> {
    fn new(search: &'a Search) -> Self {
        Self {
            search,
            passed: Mutex::default(),
        }
    }
}

impl Likelihood for Traced<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.search.bounds()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let value = self.search.score(parameters, score);
        let mut passed = self.passed.lock().unwrap_or_else(PoisonError::into_inner);
        passed.push((parameters.to_vec(), value));
        value
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        self.search.information(parameters)
    }

    fn tolerance(&self) -> f64 {
        self.search.tolerance()
    }

    fn is_stopped(&self) -> bool {
        self.search.is_stopped()
    }
}
