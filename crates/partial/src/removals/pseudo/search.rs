//! A global search of the simplex of shares. It uses no derivatives, since the surface has kinks.

use super::surface::{BATCH, Surface};

/// The accuracy in each share at which peaks are compared, which is enough for a bootstrap replicate.
pub(super) const COARSE: f64 = 1e-3;
/// The accuracy of a reported estimate.
pub(super) const FINE: f64 = 1e-6;
/// How many of the best scattered points are climbed from.
const CLIMBS: usize = 3;

#[derive(Clone)]
struct Candidate {
    shares: Vec<f64>,
    height: f64,
}

/// The shares at which the surface is highest.
pub(super) fn highest(surface: &Surface, accuracy: f64) -> Vec<f64> {
    let best = match surface.types() {
        0 | 1 => return vec![1.0],
        2 => search_segment(surface, accuracy),
        _ => search_simplex(surface, accuracy),
    };
    best.shares
}

fn evaluate(surface: &Surface, points: Vec<Vec<f64>>) -> Vec<Candidate> {
    let mut heights = Vec::with_capacity(points.len() + BATCH);
    for batch in points.chunks(BATCH) {
        heights.extend(surface.heights(|lane, j| batch[lane % batch.len()][j]));
    }
    let candidate = |(shares, height): (Vec<f64>, super::surface::Height)| Candidate {
        shares,
        height: height.log_likelihood,
    };
    points.into_iter().zip(heights).map(candidate).collect()
}

/// The first of the highest.
fn best_of(candidates: impl IntoIterator<Item = Candidate>, fallback: &Candidate) -> Candidate {
    candidates.into_iter().fold(fallback.clone(), |best, next| {
        if next.height > best.height {
            next
        } else {
            best
        }
    })
}

/// With two types, a grid and then a closer look at its highest peaks.
fn search_segment(surface: &Surface, accuracy: f64) -> Candidate {
    const POINTS: usize = 8 * BATCH;
    let spacing = 1.0 / (POINTS - 1) as f64;
    let point = |i: usize| {
        [i, POINTS - 1 - i]
            .map(|steps| steps as f64 / (POINTS - 1) as f64)
            .to_vec()
    };
    let grid = evaluate(surface, (0..POINTS).map(point).collect());
    let is_peak = |&i: &usize| {
        grid[i.saturating_sub(1)..POINTS.min(i + 2)]
            .iter()
            .all(|other| other.height <= grid[i].height)
    };
    let mut peaks: Vec<&Candidate> = (0..POINTS).filter(is_peak).map(|i| &grid[i]).collect();
    peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
    let climb = |from: &Candidate, reach, accuracy| {
        along_line(surface, from, &[1.0, -1.0], reach, accuracy)
    };
    let best = best_of(
        peaks
            .into_iter()
            .take(CLIMBS)
            .map(|peak| climb(peak, spacing, COARSE / 4.0)),
        &grid[0],
    );
    if accuracy < COARSE {
        climb(&best, COARSE / 4.0, accuracy)
    } else {
        best
    }
}

/// With more types, points scattered over the simplex and its faces, and a climb from the highest
/// of them and from the highest that lie apart from those.
fn search_simplex(surface: &Surface, accuracy: f64) -> Candidate {
    let mut scattered = evaluate(surface, scatter(surface));
    scattered.sort_by(|a, b| b.height.total_cmp(&a.height));
    let mut starts: Vec<&Candidate> = Vec::new();
    for candidate in &scattered {
        let apart = starts
            .iter()
            .all(|start| distance(&start.shares, &candidate.shares) > 0.2);
        if apart && starts.len() < CLIMBS {
            starts.push(candidate);
        }
    }
    let best = best_of(
        starts
            .into_iter()
            .map(|start| climb(surface, start, 0.5, COARSE)),
        &scattered[0],
    );
    if accuracy < COARSE {
        climb(surface, &best, 30.0 * COARSE, accuracy)
    } else {
        best
    }
}

fn scatter(surface: &Surface) -> Vec<Vec<f64>> {
    let types = surface.types();
    let mut points = vec![surface.equal_shares()];
    points.extend((0..types).map(|vertex| (0..types).map(|j| f64::from(j == vertex)).collect()));
    // The search is part of the estimator, so it is the same whatever seed the user gives.
    let mut stream = epifit_simulate::Stream::new(0, 0);
    while points.len() < (48 * types).min(512) {
        // Half of the points are drawn from a larger simplex and clipped, which puts most on a face.
        let inset = 0.5 * (points.len() % 2) as f64;
        let weights: Vec<f64> = (0..types)
            .map(|_| (-(1.0 - stream.uniform()).ln() - inset).max(0.0))
            .collect();
        let total: f64 = weights.iter().sum();
        if total.is_normal() {
            points.push(weights.iter().map(|weight| weight / total).collect());
        }
    }
    points
}

/// Powell's method: trades between types, and then the directions in which whole rounds have moved.
fn climb(surface: &Surface, start: &Candidate, mut reach: f64, accuracy: f64) -> Candidate {
    let types = surface.types();
    let (mut here, mut ridges) = (start.clone(), Vec::<Vec<f64>>::new());
    for _ in 0..60 {
        let before = here.clone();
        let resolution = accuracy.max(reach / 100.0);
        for direction in trades(&here.shares).iter().chain(&ridges) {
            here = along_line(surface, &here, direction, reach, resolution);
        }
        let moved = distance(&here.shares, &before.shares);
        if moved > 0.0 {
            let ridge: Vec<f64> = here
                .shares
                .iter()
                .zip(&before.shares)
                .map(|(a, b)| (a - b) / moved)
                .collect();
            here = along_line(surface, &here, &ridge, 30.0 * moved, resolution);
            ridges.drain(..usize::from(ridges.len() + 1 >= types));
            ridges.push(ridge);
        }
        if resolution <= accuracy
            && (moved <= accuracy || here.height - before.height < accuracy / 10.0)
        {
            break;
        }
        reach = (4.0 * distance(&here.shares, &before.shares))
            .max(reach / 20.0)
            .min(1.0);
    }
    here
}

/// Directions that move share from one type to another: all pairs of a few types, and with many
/// types the pairs that include the greatest share.
fn trades(shares: &[f64]) -> Vec<Vec<f64>> {
    let types = shares.len();
    let greatest = (0..types).max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
    let pairs = (0..types).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs
        .filter(|&(a, b)| types <= 4 || greatest == Some(a) || greatest == Some(b))
        .map(|(a, b)| {
            (0..types)
                .map(|j| f64::from(j == a) - f64::from(j == b))
                .collect()
        })
        .collect()
}

/// The best point within `reach` of `from` along a line, by grids that close in on it.
fn along_line(
    surface: &Surface,
    from: &Candidate,
    direction: &[f64],
    reach: f64,
    accuracy: f64,
) -> Candidate {
    let (mut low, mut high) = (-reach, reach);
    for (share, &slope) in from.shares.iter().zip(direction) {
        if slope > 0.0 {
            low = low.max(-share / slope);
        } else if slope < 0.0 {
            high = high.min(-share / slope);
        }
    }
    // A share that rounding leaves next to 0 is on the boundary.
    let share = |step: f64, j: usize| {
        Some(from.shares[j] + step * direction[j])
            .filter(|&share| share > 1e-14)
            .unwrap_or(0.0)
    };
    let (mut best, mut height) = (0.0, from.height);
    while high - low > accuracy / 10.0 {
        let spacing = (high - low) / (BATCH - 1) as f64;
        let step = |lane: usize| low + spacing * lane as f64;
        for (lane, trial) in surface
            .heights(|lane, j| share(step(lane), j))
            .iter()
            .enumerate()
        {
            if trial.log_likelihood > height + 1e-14 * height.abs() {
                (best, height) = (step(lane), trial.log_likelihood);
            }
        }
        if spacing <= accuracy {
            break;
        }
        (low, high) = (low.max(best - spacing), high.min(best + spacing));
    }
    let total: f64 = (0..direction.len()).map(|j| share(best, j)).sum();
    Candidate {
        shares: (0..direction.len())
            .map(|j| share(best, j) / total)
            .collect(),
        height,
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}
