//! The test for superspreading that comes with every plain fit.
//!
//! A full search would take many times as long as that fit. This one starts from the plain maximum
//! and its covariance, so that a handful of quasi-Newton steps settle the likelihood ratio.

use epifit_stats::{FitError, Likelihood, Maximum, Test};
use ndarray::{Array1, Array2, Axis, s};

use super::homes::Homes;
use super::schedule::Schedule;
use super::{DISPERSIONS, Integral, MOST_FILTERED};
use crate::likelihood::OnsetLikelihood;
use crate::posterior::Posterior;

/// Larger households are filtered, since their exact integral would take most of the time.
const MOST_EXACT: usize = 6;
/// A dating that is less likely than this, against the likeliest, is left out.
const UNLIKELY: f64 = 2e-3;
/// The search ends once it expects to gain less than this, and this share of its gain so far.
const TOLERANCE: (f64, f64) = (2e-3, 2e-4);
const MOST_EVALUATIONS: usize = 30;
/// The variances at which an outbreak is tried that is too large for a search.
const TRIALS: [f64; 5] = [0.01, 0.05, 0.25, 1.0, 4.0];

#[derive(Debug, Clone)]
pub(crate) struct Screening {
    pub test: Test,
    /// The best parameters with superspreading, and 1/k. There are none for an outbreak that is too large.
    pub best: Option<(Vec<f64>, f64)>,
}

impl Screening {
    pub fn new(
        plain: &OnsetLikelihood,
        maximum: &Maximum,
        posterior: &Posterior<'_>,
    ) -> Result<Self, FitError> {
        let (layout, parameters) = (&plain.layout, maximum.parameters());
        let is_likely = |household: usize| {
            let chances = posterior.dating_chances(household);
            let top = chances.iter().copied().fold(0.0, f64::max);
            chances
                .iter()
                .map(|&chance| chance >= UNLIKELY * top)
                .collect()
        };
        let integral = match layout.data.households() {
            Some(_) => Integral::Homes(Homes::new(layout, MOST_EXACT, is_likely)?),
            None => Integral::Outbreak(Schedule::new(layout, &layout.roster.clusters[0], &[])),
        };
        let (gain, best) = match &integral {
            // With the other parameters as they are, the ratio is less than it could be.
            Integral::Outbreak(schedule) if schedule.sources.len() > MOST_FILTERED => {
                let gain_at = |variance| {
                    integral
                        .evaluate(layout, (&posterior.factors, variance), None)
                        .0
                };
                let rise = |best: f64, variance| {
                    Some(gain_at(variance)).filter(|&it| it > best).ok_or(best)
                };
                let (Ok(gain) | Err(gain)) = TRIALS.into_iter().try_fold(0.0, rise);
                (Some(gain), None)
            }
            _ => climb(plain, &integral, maximum)
                .map(|(gain, top)| {
                    let (own, variance) = top.split_at(parameters.len());
                    (gain, (own.to_vec(), variance[0]))
                })
                .unzip(),
        };
        layout.options.progress.check()?;
        let test = gain.map_or(Test::UNAVAILABLE, |gain| {
            Test::likelihood_ratio_at_bound(gain, 0.0)
        });
        Ok(Self { test, best })
    }
}

/// The gain over the plain maximum, and where it is reached. What is held, or on a bound, stays so.
fn climb(
    plain: &OnsetLikelihood,
    integral: &Integral,
    maximum: &Maximum,
) -> Option<(f64, Vec<f64>)> {
    let (last, mut bounds) = (maximum.parameters().len(), plain.bounds());
    bounds.push((0.0, DISPERSIONS.0.recip()));
    let evaluate = |at: &Array1<f64>| {
        let (mut score, at) = (vec![0.0; last], at.to_vec());
        let (value, slope) = plain.integrated(integral, &at[..last], at[last], Some(&mut score))?;
        score.push(slope);
        Some((value, Array1::from(score)))
    };
    let mut point = Array1::from_iter(maximum.parameters().iter().copied().chain([0.0]));
    let (start, mut score) = evaluate(&point)?;
    if score[last] <= 1e-9 {
        return Some((0.0, point.to_vec()));
    }
    let mut inverse = Array2::zeros((last + 1, last + 1));
    inverse
        .slice_mut(s![..last, ..last])
        .assign(&maximum.covariance());
    // A guess that is about right for households. The first step goes at most to k = 1.
    let cases = (plain.layout.roster).count(|person| person.is_followed && person.is_case());
    inverse[[last, last]] = (4.0 / cases.max(1) as f64).min(score[last].recip());
    let (mut value, mut length) = (start, 1.0);
    for evaluation in 0..MOST_EVALUATIONS {
        let direction = inverse.dot(&score);
        let expected = length * direction.dot(&score) / 2.0;
        if evaluation > 1 && expected < TOLERANCE.0 + TOLERANCE.1 * (value - start) {
            break;
        }
        let mut next = &point + &(direction * length);
        for ((next, now), (lower, upper)) in next.iter_mut().zip(&point).zip(&bounds) {
            *next = next.min(*upper).max(0.8 * lower + 0.2 * now);
        }
        let Some((higher, slopes)) = evaluate(&next) else {
            length /= 4.0;
            continue;
        };
        // The update of Broyden, Fletcher, Goldfarb and Shanno, which also learns from a step too far.
        let (step, fall) = (&next - &point, &score - &slopes);
        let curvature = step.dot(&fall);
        if curvature > 0.0 {
            let outer = |a: &Array1<f64>, b: &Array1<f64>| &a.view().insert_axis(Axis(1)) * b;
            let shift = inverse.dot(&fall) / curvature;
            let stretch = (1.0 + fall.dot(&shift)) / curvature;
            inverse = inverse + outer(&step, &step) * stretch
                - outer(&step, &shift)
                - outer(&shift, &step);
        } else if higher > value {
            inverse[[last, last]] *= 4.0;
        }
        match higher > value {
            true => (point, value, score, length) = (next, higher, slopes, 1.0),
            false => length /= 2.0,
        }
    }
    Some((value - start, point.to_vec()))
}
