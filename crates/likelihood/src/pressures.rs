//! The sum over infections of log(rates · pressures), which is all that costs time in a fit.

use epifit_stats::FitError;
use ndarray::Array2;

/// Rows are stored in blocks, column by column, so that the loops vectorise and stay in cache.
const BLOCK: usize = 256;
const LANES: usize = 8;
/// The most numbers stored: 400 MB.
const MAX_ENTRIES: usize = 50_000_000;

/// One row an infection, and one column a rate: the intensity of that infection is rates · row.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pressures {
    /// By column, the number of rows that are positive there alone. These need no storage.
    sole: Vec<f64>,
    /// The other rows, each divided by its sum.
    blocks: Vec<f64>,
    mixed: usize,
    /// The sum of the logarithms of the rows' sums.
    log_scale: f64,
}

impl Pressures {
    /// Checks that there is room for so many rows; `what` names the columns in the error.
    pub fn check_size(rows: usize, columns: usize, what: &str) -> Result<(), FitError> {
        if columns > 1 && rows.saturating_mul(columns) > MAX_ENTRIES {
            return Err(FitError::TooLarge(format!(
                "{rows} cases and {columns} {what} are too many: their product can be at most {MAX_ENTRIES}; use fewer {what}"
            )));
        }
        Ok(())
    }

    pub fn empty(columns: usize) -> Self {
        Self {
            sole: vec![0.0; columns],
            blocks: Vec::new(),
            mixed: 0,
            log_scale: 0.0,
        }
    }

    pub fn columns(&self) -> usize {
        self.sole.len()
    }

    /// Adds a row with a positive sum.
    pub fn push(&mut self, row: &[f64]) {
        let sum: f64 = row.iter().sum();
        self.log_scale += sum.ln();
        let mut positive = (0..row.len()).filter(|&column| row[column] > 0.0);
        if let (Some(column), None) = (positive.next(), positive.next()) {
            self.sole[column] += 1.0;
            return;
        }
        let (size, place) = (BLOCK * row.len(), self.mixed % BLOCK);
        if place == 0 {
            self.blocks.resize(self.blocks.len() + size, 0.0);
        }
        let start = self.blocks.len() - size + place;
        for (column, value) in row.iter().enumerate() {
            self.blocks[start + column * BLOCK] = value / sum;
        }
        self.mixed += 1;
    }

    /// Multiplies every row by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.log_scale += (self.mixed as f64 + self.sole.iter().sum::<f64>()) * factor.ln();
    }

    /// Σ log(rates · row), which is −∞ where an infection would be impossible.
    /// Its derivatives are added to `score`, unless that is empty.
    pub fn log_sum(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        let mut sum = self.log_scale;
        for (column, count, rate) in self.sole_columns(rates) {
            sum += count * rate.ln();
            if let Some(total) = score.get_mut(column) {
                *total += count / rate;
            }
        }
        self.for_each_block(rates, |block, intensities| {
            sum += sum_of_logs(intensities);
            if !score.is_empty() {
                let inverses = intensities.map(f64::recip);
                for (total, column) in score.iter_mut().zip(block) {
                    *total += dot(column, &inverses);
                }
            }
        });
        sum
    }

    /// Subtracts `weight` times the second derivatives of [`log_sum`](Self::log_sum) from the top left of `information`.
    pub fn add_information(&self, rates: &[f64], weight: f64, information: &mut Array2<f64>) {
        for (column, count, rate) in self.sole_columns(rates) {
            information[[column, column]] += weight * count / (rate * rate);
        }
        let mut shares = vec![[0.0; BLOCK]; rates.len().min(self.blocks.len())];
        self.for_each_block(rates, |block, intensities| {
            let inverses = intensities.map(f64::recip);
            for (i, column) in block.iter().enumerate() {
                shares[i] = std::array::from_fn(|row| column[row] * inverses[row]);
                for j in 0..=i {
                    let sum = dot(&shares[i], &shares[j]);
                    information[[i, j]] += weight * sum;
                    information[[j, i]] = information[[i, j]];
                }
            }
        });
    }

    fn sole_columns(&self, rates: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        (0..self.sole.len())
            .filter(|&column| self.sole[column] > 0.0)
            .map(|column| (column, self.sole[column], rates[column]))
    }

    /// Gives each block's columns and intensities. Rows that pad the last block have intensity 1.
    fn for_each_block(&self, rates: &[f64], mut visit: impl FnMut(&[[f64; BLOCK]], &[f64; BLOCK])) {
        let (columns, _) = self.blocks.as_chunks::<BLOCK>();
        for (index, block) in columns.chunks_exact(self.sole.len().max(1)).enumerate() {
            let mut intensities = [0.0; BLOCK];
            for (column, rate) in block.iter().zip(rates) {
                for (intensity, pressure) in intensities.iter_mut().zip(column) {
                    *intensity += rate * pressure;
                }
            }
            intensities[(self.mixed - index * BLOCK).min(BLOCK)..].fill(1.0);
            visit(block, &intensities);
        }
    }
}

fn dot(a: &[f64; BLOCK], b: &[f64; BLOCK]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a
        .as_chunks::<LANES>()
        .0
        .iter()
        .zip(b.as_chunks::<LANES>().0)
    {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

/// Takes one logarithm of many factors, unless their product leaves the range of a float.
fn sum_of_logs(values: &[f64; BLOCK]) -> f64 {
    // Products of ratios to the first value stay near 1, whatever the unit of time.
    let inverse = values[0].recip();
    let mut products = [1.0; LANES];
    for chunk in values.as_chunks::<LANES>().0 {
        products = std::array::from_fn(|lane| products[lane] * (chunk[lane] * inverse));
    }
    if products.iter().all(|value| (1e-100..1e100).contains(value)) {
        BLOCK as f64 * values[0].ln() + products.iter().map(|value| value.ln()).sum::<f64>()
    } else {
        values.iter().map(|value| value.ln()).sum()
    }
}
