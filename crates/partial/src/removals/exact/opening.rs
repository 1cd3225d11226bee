//! The time before the first removal, or before the unit in which it was counted, whose unknown length has a flat prior.
//!
//! Integrating over it is one triangular solve. It runs in logarithms, since many infections may
//! have to come before any removal.

use super::generator::{Generator, Tally};
use super::record::{Origin, Record};
use super::region::{Band, Counts, MAX_AXES, Region};

/// The most states before the first removal.
const STATE_LIMIT: usize = 4_000_000;

pub(super) struct Opening {
    /// The logarithm of the likelihood, in the unit of the band.
    pub log_density: f64,
    /// The posterior of the state at the first removal.
    pub posterior: Band,
    /// The expected steps along each axis in the whole outbreak: its infections, and any out of the source.
    pub infections: [f64; MAX_AXES],
}

/// Starts the outbreak, given the density of all removals from each state of `band`.
pub(super) fn run(
    record: &Record,
    band: &Band,
    generator: &mut Generator,
    tally: &mut Tally,
) -> Option<Opening> {
    let region = Region {
        low: record.initial(),
        ..band.region
    };
    if (0..region.axes).any(|axis| region.high[axis] < region.low[axis]) {
        return None;
    }
    if region.states() > STATE_LIMIT {
        return None;
    }
    generator.set(region, &[0; MAX_AXES]);
    let (log_ahead, choices) = solve(band, generator);
    let starts = starts(record, &region);
    let mut shares: Vec<f64> = starts
        .iter()
        .map(|(state, prior)| prior.ln() + log_ahead[region.position(state)])
        .collect();
    let source =
        (record.source().map(|source| source.state)).filter(|state| band.region.holds(state));
    shares.extend(source.map(|state| band.values[band.region.position(&state)].ln()));
    let log_density = Some(log_sum(&mut shares)).filter(|value| value.is_finite())?;

    let (mut visits, mut infections) = (vec![0.0; generator.length], [0.0; MAX_AXES]);
    for ((state, _), &share) in starts.iter().zip(&shares) {
        visits[region.position(state)] = share;
    }
    for (state, share) in (starts.iter().map(|start| start.0).chain(source)).zip(&shares) {
        for (axis, count) in infections.iter_mut().enumerate() {
            *count += share * (record.cases[axis] - state[axis]) as f64;
        }
    }
    let [mut time, mut moves, mut stops] = [(); 3].map(|()| vec![0.0; generator.length]);
    for (x, choice) in choices.chunks_exact(region.axes + 1).enumerate() {
        let visit = visits[x];
        if visit > 0.0 {
            for axis in (0..region.axes).filter(|&axis| choice[axis] > 0.0) {
                visits[x + generator.strides[axis]] += visit * choice[axis];
                moves[x] += visit * choice[axis];
            }
            (time[x], stops[x]) = (visit / generator.exit()[x], visit * choice[region.axes]);
        }
    }
    generator.tally(&mut time, &mut moves, tally);
    let mut posterior = Band::cut(&region, &stops, band.region);
    if let Some(state) = source {
        posterior.values[band.region.position(&state)] = shares[starts.len()];
    }
    Some(Opening {
        log_density,
        posterior,
        infections,
    })
}

/// For each state, the log-density of all that follows, and the posterior chances of what comes
/// next: an infection on each axis, or else the first removal.
fn solve(band: &Band, generator: &Generator) -> (Vec<f64>, Vec<f64>) {
    let (axes, states) = (generator.region.axes, generator.region.states());
    let mut log_ahead = vec![0.0; states];
    band.spread(&generator.region, &mut log_ahead);
    let mut choices = vec![0.0; states * (axes + 1)];
    for (x, choice) in choices.chunks_exact_mut(axes + 1).enumerate().rev() {
        choice[axes] = log_ahead[x].ln();
        for (axis, entry) in choice[..axes].iter_mut().enumerate() {
            *entry = match generator.birth(axis)[x] {
                rate if rate > 0.0 => rate.ln() + log_ahead[x + generator.strides[axis]],
                _ => f64::NEG_INFINITY,
            };
        }
        log_ahead[x] = log_sum(choice) - generator.exit()[x].max(1.0).ln();
    }
    (log_ahead, choices)
}

/// The possible first states, with their prior probabilities.
fn starts(record: &Record, region: &Region) -> Vec<(Counts, f64)> {
    match record.origin {
        Origin::Marked(counts) => vec![(counts, 1.0)],
        Origin::Unknown(shares) => (0..region.axes)
            .filter(|&axis| region.high[axis] > 0)
            .map(|axis| {
                (
                    std::array::from_fn(|other| usize::from(other == axis)),
                    shares[axis],
                )
            })
            .collect(),
    }
}

/// Turns logarithms into shares of their sum, and returns the logarithm of that sum.
fn log_sum(terms: &mut [f64]) -> f64 {
    let peak = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if peak == f64::NEG_INFINITY {
        terms.fill(0.0);
        return peak;
    }
    terms
        .iter_mut()
        .for_each(|term| *term = (*term - peak).exp());
    let sum: f64 = terms.iter().sum();
    terms.iter_mut().for_each(|term| *term /= sum);
    peak + sum.ln()
}
