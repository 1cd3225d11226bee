//! The test for superspreading that comes with every plain fit.
//!
//! A full search would take many times as long as that fit. This one starts from the plain maximum
//! and its covariance, so that a handful of quasi-Newton steps settle the likelihood ratio.

use epifit_stats::{FitError, Likelihood, Maximum, Test};
use ndarray::{Array1, Array2, Axis, s};

use super::filter::Filter;
use super::homes::Homes;
use super::schedule::Schedule;
use super::tape::Tape;
use super::{DISPERSIONS, Inputs, Integral, MOST_FILTERED, has_too_many_pairs};
use crate::likelihood::OnsetLikelihood;
use crate::posterior::Posterior;

/// Larger households are filtered, since their exact integral would take most of the time.
const MOST_EXACT: usize = 6;
/// A dating that is less likely than this, against the likeliest, is left out.
const UNLIKELY: f64 = 2e-3;
/// The search ends once it expects to gain less than this, and this share of its gain so far.
const TOLERANCE: (f64, f64) = (1e-3, 1e-5);
const MOST_EVALUATIONS: usize = 30;
/// An outbreak's serial interval ends at about this share of its highest weight.
const FAINT: f64 = 2e-3;
/// An outbreak that gains less than this from k alone would not be warned of after a search either.
const WORTH_A_SEARCH: f64 = 0.7;

#[derive(Debug, Clone)]
pub(crate) struct Screening {
    pub test: Test,
    /// The best parameters with superspreading, and 1/k. There are none for an outbreak that was not searched.
    pub best: Option<(Vec<f64>, f64)>,
}

impl Screening {
    pub fn new(
        plain: &OnsetLikelihood,
        maximum: &Maximum,
        posterior: &Posterior<'_>,
    ) -> Result<Self, FitError> {
        let layout = &plain.layout;
        let is_likely = |household: usize| {
            let chances = posterior.dating_chances(household);
            let top = chances.iter().copied().fold(0.0, f64::max);
            chances
                .iter()
                .map(|&chance| chance >= UNLIKELY * top)
                .collect()
        };
        let cases = layout.roster.followed_cases();
        // About the standard error of 1/k where that is 0.
        let error = 2.0 / (cases.max(1) as f64).sqrt();
        let top = if layout.data.households().is_some() {
            let homes = Integral::Homes(Homes::new(layout, MOST_EXACT, is_likely)?);
            climb(plain, &homes, maximum, (0.0, error))
        } else if has_too_many_pairs(layout) {
            None
        } else {
            let mut schedule = Schedule::new(layout, &layout.roster.clusters[0], &[]);
            let weights = posterior.factors.profile.values.iter();
            schedule.faint =
                FAINT * weights.copied().fold(0.0, f64::max) / layout.incubation.mean().max(1.0);
            match scan(posterior, &schedule, error / 2.0) {
                (gain, variance)
                    if gain > WORTH_A_SEARCH && schedule.sources.len() <= MOST_FILTERED =>
                {
                    let start = (variance, variance / gain.sqrt().min(3.0));
                    climb(plain, &Integral::Outbreak(schedule), maximum, start)
                }
                (gain, _) => Some((gain, Vec::new())),
            }
        };
        let (gain, best) = top.unzip();
        let best = best.and_then(|mut best| best.pop().map(|variance| (best, variance)));
        layout.options.progress.check()?;
        let test = gain.map_or(Test::UNAVAILABLE, |gain| {
            Test::likelihood_ratio_at_bound(gain, 0.0)
        });
        Ok(Self { test, best })
    }
}

/// The most that one outbreak gains with the other parameters as they are, and the variance at which it does.
/// That needs no derivatives. The variance grows from the `first` until the gain falls.
fn scan(posterior: &Posterior<'_>, schedule: &Schedule, first: f64) -> (f64, f64) {
    let gain = |variance: f64| {
        let tape = Tape::default();
        let inputs = Inputs::new(
            &tape,
            posterior.layout,
            (&posterior.factors, variance),
            false,
        );
        let [varied, even] = Filter::new(posterior.layout, schedule, &inputs).run(None);
        varied.value - even.value
    };
    let (mut best, mut variance) = ((0.0, 0.0), first);
    while variance < DISPERSIONS.0.recip() {
        match gain(variance) {
            gain if gain > best.0 => best = (gain, variance),
            _ => break,
        }
        // Once a search is sure to follow, a rougher start will do.
        variance *= if best.0 > 5.0 { 3.0 } else { 2.0 };
    }
    best
}

/// The gain over the plain maximum, and where it is reached, from a variance with a guess at its standard error.
/// What is held, or on a bound, stays so.
fn climb(
    plain: &OnsetLikelihood,
    integral: &Integral,
    maximum: &Maximum,
    (variance, error): (f64, f64),
) -> Option<(f64, Vec<f64>)> {
    let (last, mut bounds) = (maximum.parameters().len(), plain.bounds());
    bounds.push((0.0, DISPERSIONS.0.recip()));
    let evaluate = |at: &Array1<f64>| {
        let (mut score, at) = (vec![0.0; last], at.to_vec());
        let (value, slope) = plain.integrated(integral, &at[..last], at[last], Some(&mut score))?;
        score.push(slope);
        Some((value, Array1::from(score)))
    };
    let mut point = Array1::from_iter(maximum.parameters().iter().copied().chain([variance]));
    let (mut value, mut score) = evaluate(&point)?;
    // Households may lack their unlikely datings, so they are compared with their own start.
    let start = if variance > 0.0 {
        maximum.log_likelihood()
    } else {
        value
    };
    if variance == 0.0 && score[last] <= 1e-9 {
        return Some((0.0, point.to_vec()));
    }
    let (mut inverse, mut length) = (Array2::zeros((last + 1, last + 1)), 1.0);
    (inverse.slice_mut(s![..last, ..last])).assign(&(maximum.covariance() * (1.0 + variance)));
    inverse[[last, last]] = (error * error).min((1.0 + variance) / score[last].abs());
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
