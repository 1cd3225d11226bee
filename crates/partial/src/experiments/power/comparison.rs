//! The power of the test against the reference.

use epifit_simulate::{Stream, map_replicates};
use epifit_stats::{Estimate, FitError, Progress, Test};
use rayon::prelude::*;

use crate::experiments::arm::{Arm, Design};
use crate::experiments::grid::{Curve, LogProbabilities, POINTS, TIE, add_product, supremum};
use crate::experiments::options::ExperimentOptions;
use crate::experiments::outcomes::{Outcome, Outcomes, can_list};

pub(super) const REPLICATES: u64 = 40_000;

/// The statistic of two outcomes, and their positions.
type Pair = (f64, u32, u32);

/// The chance that the test rejects, when two arms like this one have these values of R0.
pub(super) fn against_reference(
    arm: &Arm,
    r0: [f64; 2],
    options: &ExperimentOptions,
) -> Result<Estimate, FitError> {
    let size = 1.0 - options.level.value();
    match can_list(arm, arm) {
        true => exact_power(arm, r0, size, &options.progress).map(Estimate::point),
        false => simulated_power(&arm.designs[0], r0, size, options),
    }
}

fn exact_power(arm: &Arm, r0: [f64; 2], size: f64, progress: &Progress) -> Result<f64, FitError> {
    let outcomes = Outcomes::new(arm)?;
    let list = &outcomes.list;
    // The arms are alike, so each pair also stands for its mirror image.
    let row = |i: usize| {
        let pair = move |j: usize| (list[i].curve.statistic(&list[j].curve), i as u32, j as u32);
        (0..if progress.is_stopped() { 0 } else { i }).map(pair)
    };
    let mut pairs: Vec<Pair> = (0..list.len()).into_par_iter().flat_map_iter(row).collect();
    let accepted = largest_accepted(list, &mut pairs, size, progress)?;
    let first = outcomes.probabilities_at(arm, r0[0])?;
    let second = outcomes.probabilities_at(arm, r0[1])?;
    let rejected = pairs.iter().filter(|pair| pair.0 > accepted + TIE);
    let chances = rejected.map(|&(_, i, j)| {
        first[i as usize] * second[j as usize] + first[j as usize] * second[i as usize]
    });
    Ok(chances.sum::<f64>().min(1.0))
}

/// The largest statistic whose tail exceeds `size` at some R0, found by halving the pairs.
fn largest_accepted(
    list: &[Outcome],
    mut pairs: &mut [Pair],
    size: f64,
    progress: &Progress,
) -> Result<f64, FitError> {
    let (mut tail, mut accepted) = (vec![0.0; POINTS], 0.0);
    while !pairs.is_empty() {
        let middle = pairs.len() / 2;
        pairs.select_nth_unstable_by(middle, |a, b| b.0.total_cmp(&a.0));
        let mut extended = tail.clone();
        for &(_, i, j) in &pairs[..=middle] {
            progress.check()?;
            let [a, b] = [i, j].map(|index| &list[index as usize].probabilities);
            add_product(&mut extended, a, b);
        }
        if 2.0 * supremum(&extended) > size {
            accepted = pairs[middle].0;
            pairs = &mut pairs[..middle];
        } else {
            (tail, pairs) = (extended, &mut pairs[middle + 1..]);
        }
    }
    Ok(accepted)
}

fn simulated_power(
    design: &Design,
    r0: [f64; 2],
    size: f64,
    options: &ExperimentOptions,
) -> Result<Estimate, FitError> {
    let table = LogProbabilities::new(design)?;
    let mut cumulative = [design.probabilities(r0[0])?, design.probabilities(r0[1])?];
    cumulative
        .iter_mut()
        .for_each(|sums| (1..sums.len()).for_each(|i| sums[i] += sums[i - 1]));
    let pens = design.pens();
    let rejects = |replicate: u64| {
        if options.progress.is_stopped() {
            return false;
        }
        let mut stream = Stream::new(options.seed, replicate);
        let [treated, reference] = cumulative.each_ref().map(|sums| {
            let (mut counts, mut heights) = (vec![0; sums.len()], vec![0.0; POINTS]);
            for _ in 0..pens {
                let draw = stream.uniform();
                counts[sums.partition_point(|&sum| sum <= draw).min(sums.len() - 1)] += 1;
            }
            table.add_to(&mut heights, &counts);
            Curve::new(heights)
        });
        Test::chi_squared(treated.statistic(&reference), 1)
            .p()
            .is_some_and(|p| p <= size)
    };
    let share = map_replicates(0..REPLICATES, rejects)
        .into_iter()
        .filter(|&rejected| rejected)
        .count() as f64
        / REPLICATES as f64;
    Ok(Estimate::point(share).with_se((share * (1.0 - share) / REPLICATES as f64).sqrt()))
}
