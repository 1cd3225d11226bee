//! Draws of the moments, each stored in a space that does not grow with the outbreak.
//!
//! Most infections have much the same mix of sources in every draw. Their terms are stored once, from
//! a reference draw, and each draw corrects their sum to first order. The terms that vary most are
//! stored whole. In a small outbreak those are all of them.

use epifit_stats::FitError;

use super::chain::Chain;
use crate::pressures::Pressures;
use crate::rates::dot;
use crate::terms::Terms;

/// The infections whose terms every draw stores.
const WATCHED_ROWS: usize = 256;
/// A draw also stores a term that would differ from the reference by this much if the rates moved by a standard error.
const LARGE_DIFFERENCE: f64 = 0.15;

/// One draw's log-likelihood, less that of the calm rows of the reference.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Draw {
    pub terms: Terms,
    /// Calm rows of the reference that `terms` stands in for.
    pub replaced: Pressures,
    /// The difference that the other rows make to the score, at the centre.
    pub tilt: Vec<f64>,
}

/// What some sweeps at the central rates show of each infection.
pub(super) struct PilotRun {
    /// The rates of the columns.
    pub centre: Vec<f64>,
    /// The mean of the rows, each divided by its intensity.
    pub typical_row: Vec<f64>,
    /// By row, the mean intensity without the susceptibility.
    pub intensities: Vec<f64>,
    /// The rows of the last sweep, each divided by its intensity.
    reference: Vec<f64>,
    is_watched: Vec<bool>,
    /// By column, roughly the standard error of its rate.
    errors: Vec<f64>,
}

impl PilotRun {
    pub fn new(chain: &mut Chain, rates: &[f64], sweeps: usize) -> Result<Self, FitError> {
        let (rows, columns) = (chain.layout.rows(), chain.layout.columns());
        let centre = rates[..columns].to_vec();
        let (mut intensities, mut reference) = (vec![0.0; rows], vec![0.0; rows * columns]);
        // The first two moments of each entry.
        let mut sums = vec![(0.0, 0.0); rows * columns];
        for _ in 0..sweeps {
            chain.advance(1)?;
            for (index, row) in chain.rows().enumerate() {
                let intensity = dot(&centre, row);
                intensities[index] += intensity / sweeps as f64;
                for (entry, pressure) in (index * columns..).zip(row) {
                    let (scaled, (mean, square)) = (pressure / intensity, &mut sums[entry]);
                    reference[entry] = scaled;
                    *mean += scaled / sweeps as f64;
                    *square += scaled * scaled / sweeps as f64;
                }
            }
        }
        let mean_of = |column: usize| {
            let entries = sums.iter().skip(column).step_by(columns);
            entries.map(|sums| sums.0).sum::<f64>() / rows.max(1) as f64
        };
        let typical_row: Vec<f64> = (0..columns).map(mean_of).collect();
        let error =
            |(rate, typical): (&f64, &f64)| rate / (rate * typical * rows as f64).max(0.25).sqrt();
        let errors: Vec<f64> = centre.iter().zip(&typical_row).map(error).collect();
        let variance = |sums: &[(f64, f64)]| {
            let by_column = sums.iter().zip(&errors);
            // Rounding must not decide among the rows that do not vary.
            let sum: f64 = by_column
                .map(|((mean, square), error)| (square - mean * mean) * error * error)
                .sum();
            (1e12 * sum) as u64
        };
        let variances: Vec<u64> = sums.chunks_exact(columns).map(variance).collect();
        let mut ranked: Vec<usize> = (0..rows).collect();
        ranked.sort_by_key(|&row| std::cmp::Reverse(variances[row]));
        let mut is_watched = vec![false; rows];
        ranked
            .iter()
            .take(WATCHED_ROWS)
            .for_each(|&row| is_watched[row] = true);
        Ok(Self {
            centre,
            typical_row,
            intensities,
            reference,
            is_watched,
            errors,
        })
    }

    fn reference_rows(&self) -> impl Iterator<Item = (&[f64], bool)> {
        (self.reference.chunks_exact(self.centre.len())).zip(self.is_watched.iter().copied())
    }

    /// The rows that all draws share.
    pub fn calm_rows(&self) -> Pressures {
        let mut calm = Pressures::empty(self.centre.len());
        (self.reference_rows().filter(|(_, is_watched)| !is_watched))
            .for_each(|(row, _)| calm.push(row));
        calm
    }

    /// The chain's last pass.
    pub fn record(&self, chain: &Chain) -> Draw {
        let columns = self.centre.len();
        let (mut stored, mut replaced) = (Pressures::empty(columns), Pressures::empty(columns));
        let (mut tilt, mut differences) = (vec![0.0; columns], vec![0.0; columns]);
        for (row, (reference, is_watched)) in chain.rows().zip(self.reference_rows()) {
            if is_watched {
                stored.push(row);
                continue;
            }
            let (inverse, mut size) = (dot(&self.centre, row).recip(), 0.0);
            for (column, difference) in differences.iter_mut().enumerate() {
                *difference = row[column] * inverse - reference[column];
                size += (*difference * self.errors[column]).powi(2);
            }
            if size > LARGE_DIFFERENCE.powi(2) {
                stored.push(row);
                replaced.push(reference);
            } else {
                tilt.iter_mut()
                    .zip(&differences)
                    .for_each(|(sum, difference)| *sum += difference);
            }
        }
        Draw {
            terms: chain.terms_with(stored),
            replaced,
            tilt,
        }
    }
}
