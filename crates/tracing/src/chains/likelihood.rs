//! The likelihood of offspring or of cluster sizes, and of the serial intervals beside them.

use std::sync::Arc;

use epifit_events::ChainData;
use epifit_events::gamma::Dual;
use epifit_stats::{Design, FitError, Likelihood};

use super::branching::{log_offspring, log_size, reaches};
use super::layout::{Layout, Outcome};
use super::options::ChainOptions;
use crate::delays::likelihood::finite_or_impossible;
use crate::delays::windows::Law;
use crate::require;
use crate::tally::{Cell, tally};

/// The least k that is searched.
pub(super) const LEAST_DISPERSION: f64 = 1e-4;
/// Clusters that are seen only from some size cannot arise at R = 0, though that may be their limit.
pub(super) const LEAST_R: f64 = 1e-7;

/// The likelihood of chains. Its parameters are the R of an average row, 1/k, the coefficients of
/// the covariates, and the mean and standard deviation of the serial interval if that is estimated.
///
/// ```
/// use epifit_events::{ChainData, ChainRecords};
/// use epifit_stats::Likelihood;
/// use epifit_tracing::{ChainLikelihood, ChainOptions};
///
/// let data = ChainData::new(ChainRecords::Offspring(vec![(0, 3), (2, 1)]))?;
/// let likelihood = ChainLikelihood::new(&data, &ChainOptions::default())?;
/// // With R = k = 1, the chance of x offspring is a half to the power x + 1.
/// assert!((likelihood.log_likelihood(&[1.0, 1.0]) - 6.0 * 0.5f64.ln()).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ChainLikelihood {
    pub(super) data: Arc<ChainData>,
    pub(super) options: ChainOptions,
    pub(super) layout: Arc<Layout>,
    pub(super) design: Design,
    /// By the covariates' pattern and the outcome.
    pub(super) cells: Vec<Cell<(usize, Outcome)>>,
}

impl ChainLikelihood {
    /// Cases after the end of observation, and clusters below the least size, are left out.
    ///
    /// # Errors
    ///
    /// If an option is out of range or does not suit the data, or nothing is left.
    pub fn new(data: &ChainData, options: &ChainOptions) -> Result<Self, FitError> {
        require(
            options.dispersion.is_none_or(|k| k >= LEAST_DISPERSION),
            "`--dispersion` must be at least 0.0001; for no superspreading give inf",
        )?;
        require(
            options.law.is_none() || options.serial_interval.is_none(),
            "`--distribution` is the law of an estimated serial interval, and `--serial-interval` gives one; leave one out",
        )?;
        let (layout, covariates) = (Layout::new(data, options)?, data.covariates());
        let columns = covariates
            .columns()
            .map(|(_, name, levels, values)| (0, name, levels, values));
        let design = Design::new(2, &["infectivity"], covariates.rows(), columns, |_, row| {
            layout.counts[row] > 0
        })?;
        let cells = layout.entries.iter().map(|it| {
            (
                (design.pattern(it.row), it.outcome),
                it.elapsed,
                it.chance * layout.counts[it.row] as f64,
            )
        });
        Ok(Self {
            cells: tally(cells.collect()),
            data: Arc::new(data.clone()),
            options: options.clone(),
            layout: Arc::new(layout),
            design,
        })
    }

    /// Where the serial interval's mean stands among the parameters.
    pub(super) fn serial_place(&self) -> usize {
        self.design.places().end
    }

    pub(super) fn min_size(&self) -> usize {
        self.options.min_size.unwrap_or(1)
    }

    /// Nothing if the parameters are invalid.
    pub(super) fn at(&self, parameters: &[f64]) -> Option<Process<'_>> {
        let (&[r, variance], _) = parameters.split_first_chunk()?;
        let law = match (&self.layout.serial, parameters.get(self.serial_place()..)?) {
            (Some(serial), &[mean, sd]) => Some(Law::new(serial.law, mean, sd)?),
            (None, []) => None,
            _ => return None,
        };
        (r >= 0.0 && variance >= 0.0).then(|| Process {
            likelihood: self,
            r,
            variance,
            multipliers: self.design.multipliers(0, parameters),
            law,
            reaches: Default::default(),
        })
    }
}

/// The model at some parameters.
pub(super) struct Process<'a> {
    likelihood: &'a ChainLikelihood,
    pub r: f64,
    pub variance: f64,
    pub multipliers: Vec<f64>,
    pub law: Option<Law>,
    /// The last pattern and infectives for which they were needed, and the chances of reaching each size.
    reaches: ((usize, usize), Vec<Dual>),
}

impl Process<'_> {
    /// The share of a case's offspring that can have been seen, from an entry's `elapsed`.
    pub fn share(&self, elapsed: f64) -> Dual {
        let layout = &self.likelihood.layout;
        match (&layout.serial, &self.law, layout.end) {
            (Some(serial), Some(law), Some(_)) => {
                serial
                    .sample
                    .windows
                    .chance_by(law, self.likelihood.data.step(), elapsed)
            }
            _ => Dual::ONE * elapsed,
        }
    }

    /// The log of an outcome's chance, where cases have so many offspring on average.
    pub fn term(&mut self, (pattern, outcome): (usize, Outcome), mean: f64) -> Dual {
        let Outcome {
            infectives, number, ..
        } = outcome;
        if infectives == 0 {
            return log_offspring(number, mean, self.variance);
        }
        let (least, variance) = (self.likelihood.min_size(), self.variance);
        let mut reach = |size: usize| {
            if size <= infectives {
                return Dual::default();
            } else if self.reaches.0 != (pattern, infectives)
                || self.reaches.1.len() <= size - infectives
            {
                self.reaches = (
                    (pattern, infectives),
                    reaches(size, infectives, mean, variance),
                );
            }
            self.reaches.1[size - infectives].ln()
        };
        match outcome.is_ongoing {
            true => reach(number) - reach(least),
            false => log_size(number, infectives, mean, variance) - reach(least),
        }
    }
}

impl Likelihood for ChainLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let least = if self.min_size() > 1 { LEAST_R } else { 0.0 };
        let variance = (self.options.dispersion)
            .map_or((0.0, LEAST_DISPERSION.recip()), |k| (k.recip(), k.recip()));
        let serial = self
            .layout
            .serial
            .iter()
            .flat_map(|it| it.sample.bounds(it.law));
        ([(least, f64::INFINITY), variance]
            .into_iter()
            .chain(self.design.bounds())
            .chain(serial))
        .collect()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        score.fill(0.0);
        let Some(mut process) = self
            .at(parameters)
            .filter(|_| score.len() == parameters.len())
        else {
            return f64::NEG_INFINITY;
        };
        let (mut total, mut by_serial) = (0.0, Dual::default());
        let mut slopes = vec![0.0; process.multipliers.len()];
        // From the largest cluster down, one table of sizes serves a whole pattern.
        for &(kind, elapsed, count) in self.cells.iter().rev() {
            let (multiplier, share) = (process.multipliers[kind.0], process.share(elapsed));
            let mean = process.r * multiplier * share.value.max(0.0);
            let term = process.term(kind, mean) * count;
            total += term.value;
            score[0] += term.by_mean * multiplier * share.value;
            score[1] += term.by_cv;
            slopes[kind.0] += term.by_mean * mean;
            by_serial = by_serial + share * (term.by_mean * process.r * multiplier);
        }
        self.design
            .write_score(0, &process.multipliers, &slopes, score);
        if let Some((serial, law)) = self.layout.serial.as_ref().zip(process.law.as_ref()) {
            let pairs = serial.sample.sum(law);
            total += pairs.value;
            score[self.serial_place()..].copy_from_slice(&law.own.slopes(pairs + by_serial));
        }
        finite_or_impossible(total, score)
    }
}
