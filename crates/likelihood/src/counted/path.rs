//! Differences of log-likelihood that are too wide for importance sampling.
//!
//! Along a path between two laws of the moments, the derivative of the log-likelihood is the mean of
//! that for exact times (Gelman and Meng 1998). The chain only moves away from the model: on a way back,
//! the infections that still lacked a source would weigh ever more, and bias the result.

use std::f64::consts::PI;

use epifit_stats::FitError;

use super::NONE;
use super::chain::Chain;
use super::gaps::GapLaw;
use super::moves::Forces;
use crate::rates::dot;

const STEEPEST: f64 = 20.0;
const FEWEST_POINTS: usize = 8;
const MOST_POINTS: usize = 48;
/// The sweeps at one point are averaged in this many batches, whose scatter gives the error.
const BATCHES: usize = 3;

/// A value and its simulation error.
pub(super) struct Integral {
    pub value: f64,
    pub error: f64,
}

/// Fejér's first rule: points between 0 and 1 with their weights, from the highest down.
fn rule(points: usize) -> impl Iterator<Item = (f64, f64)> {
    (0..points).map(move |point| {
        let angle = PI * (point as f64 + 0.5) / points as f64;
        let term = |j: usize| (2.0 * j as f64 * angle).cos() / (4 * j * j - 1) as f64;
        let weight = 1.0 - 2.0 * (1..=points / 2).map(term).sum::<f64>();
        ((1.0 + angle.cos()) / 2.0, weight / points as f64)
    })
}

/// The integral from 0 to 1 of `slope`, in about so many sweeps. The chain starts at 1, and is put back.
fn integrate(
    chain: &mut Chain,
    (name, sweeps): (&str, usize),
    forces: impl Fn(&Chain, f64) -> Forces,
    slope: impl Fn(&Chain, f64) -> f64,
) -> Result<Integral, FitError> {
    let (kept, progress) = (chain.moments().to_vec(), chain.progress.clone());
    let points = (sweeps.isqrt() / 2).clamp(FEWEST_POINTS, MOST_POINTS);
    // At each point, the chain first settles for as long as one batch.
    let batch = sweeps.div_ceil(points * (BATCHES + 1));
    let task = progress.task(name, points * (BATCHES + 1) * batch);
    let (mut value, mut variance, mut lag) = (0.0, 0.0, 0.0);
    for (point, weight) in rule(points) {
        chain.forces = forces(chain, point);
        chain.advance(1)?;
        let mut means = [0.0; BATCHES + 1];
        for mean in &mut means {
            for _ in 0..batch {
                chain.advance(1)?;
                *mean += slope(chain, point) / batch as f64;
                task.advance(1);
            }
        }
        let (settled, count) = (&means[1..], BATCHES as f64);
        let mean = settled.iter().sum::<f64>() / count;
        let squares: f64 = settled.iter().map(|own| (own - mean).powi(2)).sum();
        value += weight * mean;
        // Where the chain settles slowly, about half the first batch's excess remains.
        lag += weight * (means[0] - mean) / 2.0;
        variance += weight * weight * squares / (count * (count - 1.0));
    }
    chain.set_moments(kept);
    Ok(Integral {
        value,
        error: (variance + lag * lag).sqrt(),
    })
}

/// The log-likelihood at `full`, where the chain is, less that at `restricted`.
pub(super) fn difference(
    chain: &mut Chain,
    restricted: &[f64],
    full: &[f64],
    sweeps: usize,
) -> Result<f64, FitError> {
    let change: Vec<f64> = full
        .iter()
        .zip(restricted)
        .map(|(to, from)| to - from)
        .collect();
    // The score is steep where a rate leaves 0, so the path is slow there.
    let rates = |point: f64| -> Vec<f64> {
        restricted
            .iter()
            .zip(&change)
            .map(|(from, change)| from + point * point * change)
            .collect()
    };
    let slope = |chain: &Chain, point: f64| {
        let mut score = vec![0.0; change.len()];
        chain.terms().add_score(&rates(point), &mut score);
        2.0 * point * dot(&score, &change)
    };
    let forces = |chain: &Chain, point: f64| Forces::new(&chain.layout, &rates(point));
    Ok(integrate(chain, ("likelihood ratio", sweeps), forces, slope)?.value)
}

/// The log-likelihood at `rates`, where the chain is. The path starts at a law in which each infection
/// has a fixed one of `intensities`, and each moment an exponential density of its own.
pub(super) fn log_likelihood(
    chain: &mut Chain,
    rates: &[f64],
    intensities: &[f64],
    sweeps: usize,
) -> Result<Integral, FitError> {
    let (layout, columns) = (&chain.layout, chain.layout.columns());
    let pulls = mean_field(chain, rates, intensities);
    let counts = layout.infections.iter().chain([&layout.removals.count]);
    let of_rates = counts
        .zip(&rates[columns..])
        .filter(|(count, _)| **count > 0.0);
    let firsts = (0..layout.events.len()).filter(|&event| layout.events[event].earlier == NONE);
    let of_case = |first: usize| {
        let next = |&event: &usize| {
            Some(layout.events[event].later as usize).filter(|&later| later < pulls.len())
        };
        log_ordered_integral(std::iter::successors(Some(first), next).map(|event| pulls[event]))
    };
    let start = of_rates.map(|(count, rate)| count * rate.ln()).sum::<f64>()
        + intensities
            .iter()
            .map(|intensity| intensity.ln())
            .sum::<f64>()
        + firsts.map(of_case).sum::<f64>()
        + layout.log_removal_factors
        - (layout.laws.iter().flatten())
            .map(GapLaw::log_likelihood)
            .sum::<f64>();

    let forces = |chain: &Chain, point: f64| {
        let mut weakened = rates.to_vec();
        for index in (0..columns).chain([rates.len() - 1]) {
            weakened[index] *= point;
        }
        let mut forces = Forces::new(&chain.layout, &weakened);
        (forces.slopes.iter_mut().zip(&pulls))
            .for_each(|(slope, pull)| *slope += (1.0 - point) * pull);
        let daily = (1.0 - point) * chain.layout.unit;
        forces.background = intensities
            .iter()
            .map(|intensity| daily * intensity)
            .collect();
        forces.gap_power = point;
        forces
    };
    let slope = |chain: &Chain, point: f64| {
        let of_infection = |(row, fixed): (&[f64], &f64)| {
            let excess = dot(row, rates) - fixed;
            excess / (fixed + point * excess)
        };
        let exposures = chain.pass.exposure.iter().zip(&rates[columns..]);
        let of_gaps = chain.layout.laws.iter().flatten().flat_map(|law| {
            (law.gaps.iter())
                .map(|gap| law.log_density_of(gap, |event| chain.moments()[event as usize]))
        });
        chain.rows().zip(intensities).map(of_infection).sum::<f64>()
            - exposures
                .map(|(row, susceptibility)| susceptibility * dot(row, rates))
                .sum::<f64>()
            - rates[rates.len() - 1] * chain.pass.infectious_time
            + of_gaps.sum::<f64>()
            + dot(&pulls, chain.moments())
    };
    let integral = integrate(chain, ("log-likelihood", sweeps), forces, slope)?;
    Ok(Integral {
        value: start + integral.value,
        ..integral
    })
}

/// Each moment's slope in minus the log-density, if the other moments were spread evenly. Any slopes
/// would be right; these make the path short.
fn mean_field(chain: &Chain, rates: &[f64], intensities: &[f64]) -> Vec<f64> {
    let (layout, blocks) = (&chain.layout, &chain.layout.blocks);
    let mut slopes = Forces::new(layout, rates).slopes;
    for block in &blocks.list {
        let changes = || {
            blocks
                .sources(block)
                .iter()
                .flat_map(|source| source.changes())
        };
        let (net, mut reliance) = (changes().map(|(_, change)| change).sum::<f64>(), 0.0);
        for &target in blocks.targets(block) {
            if let Some(intensity) = intensities.get(layout.row_of[target as usize] as usize) {
                slopes[target as usize] -= net * rates[block.column] / intensity;
                reliance += rates[block.column] / intensity;
            }
        }
        changes().for_each(|(event, change)| slopes[event as usize] += change * reliance);
    }
    slopes
        .into_iter()
        .map(|slope| slope.clamp(-STEEPEST, STEEPEST))
        .collect()
}

/// log ∫ exp(−Σ slope_i x_i) over 0 < x_1 < x_2 < … < 1. That is a divided difference of exp, whose
/// series has positive terms once the nodes are shifted to start at 0.
fn log_ordered_integral(slopes: impl Iterator<Item = f64>) -> f64 {
    let mut nodes = vec![0.0];
    for slope in slopes {
        nodes.iter_mut().for_each(|node| *node -= slope);
        nodes.push(0.0);
    }
    let least = nodes.iter().copied().fold(0.0, f64::min);
    // Term k holds the complete symmetric polynomials of degree k in the first nodes, over (k + m)!.
    let order = nodes.len() - 1;
    let mut terms = vec![
        (1..=order)
            .map(|factor| 1.0 / factor as f64)
            .product::<f64>();
        order + 1
    ];
    let mut sum = 0.0;
    for degree in 1.. {
        sum += terms[order];
        if terms[order] < 1e-14 * sum {
            break;
        }
        let mut partial = 0.0;
        for (term, node) in terms.iter_mut().zip(&nodes) {
            partial += (node - least) * *term / (degree + order) as f64;
            *term = partial;
        }
    }
    least + sum.ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_is_exact_for_polynomials_of_lower_degree() {
        for (points, power) in [(8, 0), (8, 7), (15, 14)] {
            let terms = rule(points).map(|(point, weight)| weight * point.powi(power));
            assert!((terms.sum::<f64>() * f64::from(power + 1) - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn ordered_integrals_match_their_closed_forms() {
        let integral = |slopes: &[f64]| log_ordered_integral(slopes.iter().copied()).exp();
        let single = |slope: f64| -(-slope).exp_m1() / slope;
        for (found, expected) in [
            (integral(&[0.0; 3]), 1.0 / 6.0),
            (integral(&[-20.0]), single(-20.0)),
            (integral(&[2.0, -5.0]), (single(-5.0) - single(-3.0)) / 2.0),
        ] {
            assert!(
                (found / expected - 1.0).abs() < 1e-12,
                "{found} is not {expected}"
            );
        }
    }
}
