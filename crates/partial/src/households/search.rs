//! Where the searches start, and how the mixing structures compare.

use epifit_stats::{FitError, Likelihood, Maximum, Progress, Test, maximise};
use ndarray::Array2;

use super::likelihood::HouseholdLikelihood;
use super::meter::{Meter, STEPS};
use super::options::Mixing;
use super::study::any;

/// A structure and its maximum, with nothing held.
#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub likelihood: HouseholdLikelihood,
    pub maximum: Maximum,
}

impl Candidate {
    pub fn mixing(&self) -> Mixing {
        self.likelihood.layout.mixing
    }

    fn rates_and_risks(&self) -> (Array2<f64>, Vec<f64>) {
        let (layout, parameters) = (&self.likelihood.layout, self.maximum.parameters());
        (layout.rates(parameters), layout.risks(parameters))
    }
}

/// Fits the likelihood's own structure, or all of them, from the simplest up.
/// Each starts from those that it contains, so it never fits worse than they do.
pub(super) fn fit_structures(
    likelihood: &HouseholdLikelihood,
    all: bool,
    progress: &Progress,
) -> Result<Vec<Candidate>, FitError> {
    let wanted = |mixing: Mixing| {
        [Mixing::Homogeneous, likelihood.layout.mixing].contains(&mixing)
            || (all && likelihood.layout.types() > 1)
    };
    let structures = Mixing::ALL.iter().rev().filter(|&&mixing| wanted(mixing));
    let likelihoods: Vec<HouseholdLikelihood> = structures
        .map(|&mixing| likelihood.with_mixing(mixing))
        .collect::<Result<_, _>>()?;
    let task = progress.task("fitting", STEPS * likelihoods.len());
    let mut fits: Vec<Candidate> = Vec::new();
    for likelihood in likelihoods {
        let mut starts = fresh_starts(&likelihood);
        for simpler in fits
            .iter()
            .filter(|fit| likelihood.layout.mixing.contains(fit.mixing()))
        {
            let (rates, risks) = simpler.rates_and_risks();
            starts.push(likelihood.layout.parameters_for(&rates, &risks));
        }
        let meter = Meter::new(&likelihood, &task, starts.len());
        let mut maximum = maximise(&meter, &starts)?;
        meter.finish();
        if likelihood.layout.types() > 1 && likelihood.is_cheap() {
            maximum = maximum.with_limit_starts(&likelihood, &starts[..2]);
        }
        fits.push(Candidate {
            likelihood,
            maximum,
        });
    }
    fits.reverse();
    Ok(fits)
}

/// Small studies can have several maxima, which put the cases down to different routes.
pub(super) fn fresh_starts(likelihood: &HouseholdLikelihood) -> Vec<Vec<f64>> {
    let layout = &likelihood.layout;
    let (mut households, mut members, mut tested, mut positive, mut largest) =
        (0.0, 0.0, 0.0, 0.0, 1.0f64);
    for composition in likelihood.compositions.iter() {
        let size = composition.size() as f64;
        largest = largest.max(size);
        for (panel, tally) in composition
            .panels
            .iter()
            .flat_map(|panel| panel.tallies.iter().map(move |tally| (panel, tally)))
        {
            let count = tally.count as f64;
            households += count;
            members += count * size;
            tested += count * panel.tested.iter().sum::<usize>() as f64;
            positive += count * tally.results[0].iter().sum::<usize>() as f64;
        }
    }
    let attack_rate = ((positive + 0.5) / (tested + 1.0)).min(0.9);
    let has_index = likelihood
        .compositions
        .iter()
        .any(|composition| any(&composition.infectives));
    // `reproduction` is the number that one case would infect in a household of this size.
    let start = |size: f64, reproduction: &dyn Fn(usize, usize) -> f64, outside_share: f64| {
        let rates = Array2::from_shape_fn((layout.types(), layout.types()), |(i, k)| {
            reproduction(i, k) / size / layout.periods[k].mean()
        });
        layout.parameters_for(&rates, &vec![outside_share * attack_rate; layout.types()])
    };
    let size = members / households;
    let mut starts = vec![
        start(size, &|_, _| 0.3, 0.8),
        start(size, &|_, _| 1.5, if has_index { 0.05 } else { 0.3 }),
    ];
    if layout.mixing == Mixing::General {
        starts.push(start(size, &|i, k| if i == k { 1.5 } else { 0.1 }, 0.5));
        starts.push(start(size, &|i, k| if i < k { 2.0 } else { 0.1 }, 0.5));
        starts.push(start(size, &|i, k| if i > k { 2.0 } else { 0.1 }, 0.5));
    } else if layout.mixing != Mixing::Homogeneous {
        starts.extend(
            (0..layout.types().min(5))
                .map(|leader| start(size, &|i, _| if i == leader { 2.0 } else { 0.1 }, 0.5)),
        );
    }
    // One large group can make every start above too unlikely to compute.
    if !starts
        .iter()
        .any(|start| likelihood.log_likelihood(start).is_finite())
    {
        starts = [0.5, 1.0, 2.0, 5.0]
            .iter()
            .flat_map(|&r| [1e-3, 0.1, 0.8].map(|share| start(largest, &|_, _| r, share)))
            .collect();
    }
    starts
}

/// How well one mixing structure fits.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StructureFit {
    /// The structure.
    pub mixing: Mixing,
    /// Its maximised log-likelihood.
    pub log_likelihood: f64,
    /// Its parameters, less those that the data cannot identify.
    pub parameters: usize,
}

impl StructureFit {
    pub(super) fn of(mixing: Mixing, maximum: &Maximum) -> Self {
        Self {
            mixing,
            log_likelihood: maximum.log_likelihood(),
            parameters: maximum.dimension(),
        }
    }

    /// Akaike's information criterion; lower is better.
    pub fn aic(&self) -> f64 {
        2.0 * (self.parameters as f64 - self.log_likelihood)
    }

    /// The likelihood-ratio test of `simpler`, if it is a special case of this structure.
    pub fn test_against(&self, simpler: &Self) -> Option<Test> {
        let df = self.parameters.saturating_sub(simpler.parameters);
        self.mixing
            .contains(simpler.mixing)
            .then(|| Test::likelihood_ratio(self.log_likelihood, simpler.log_likelihood, df))
    }
}
