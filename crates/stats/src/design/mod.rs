//! Multipliers that are log-linear in covariates: their coefficients, scaling, ratios and tests.

mod aliasing;
mod effects;
mod predictor;

use std::ops::Range;
use std::sync::Arc;

pub use effects::Effects;
use predictor::{Entries, Predictor, linear};

use crate::error::FitError;
use crate::quantity::Quantity;

/// The coefficients of some multipliers, each the exponential of a linear predictor.
///
/// The coefficients are unbounded, and take consecutive places in a likelihood's parameters. Inside the
/// fit, numbers are centred and scaled, and each multiplier has a mean of 1, or about 1 over many rows. So the fitted base rate is
/// that of an average row, and stays finite when a ratio is 0 or infinite.
/// [`log_multiplier`](Self::log_multiplier) leads back to the baseline.
///
/// Rows with equal covariates share a *pattern*, and multipliers are held by pattern.
///
/// ```
/// use epifit_stats::{ConfidenceLevel, Design, Likelihood, Progress, maximise};
///
/// /// Poisson counts, with the base rate as parameter 0.
/// struct Counts(Design, [f64; 2]);
///
/// impl Likelihood for Counts {
///     fn bounds(&self) -> Vec<(f64, f64)> {
///         [vec![(0.0, f64::INFINITY)], self.0.bounds()].concat()
///     }
///     fn log_likelihood(&self, parameters: &[f64]) -> f64 {
///         self.score(parameters, &mut [0.0; 2])
///     }
///     fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
///         let risks = self.0.multipliers(0, parameters);
///         let (mut total, mut slopes) = (0.0, vec![0.0; self.0.patterns()]);
///         for (row, count) in self.1.iter().enumerate() {
///             let mean = parameters[0] * risks[self.0.pattern(row)];
///             total += count * mean.ln() - mean;
///             slopes[self.0.pattern(row)] += count - mean;
///         }
///         score[0] = slopes.iter().sum::<f64>() / parameters[0];
///         self.0.write_score(0, &risks, &slopes, score);
///         total
///     }
/// }
///
/// let levels = ["no".to_owned(), "yes".to_owned()];
/// let vaccinated = (0, "vaccinated", &levels[..], &[0.0, 1.0][..]);
/// let counts = Counts(Design::new(1, &["risk"], 2, [vaccinated], |_, _| true)?, [20.0, 5.0]);
/// let (design, progress) = (&counts.0, Progress::default());
///
/// let mut maximum = maximise(&counts, &[vec![10.0, 0.0]])?;
/// let mut quantities = design.quantities();
/// quantities.push(maximum.scaled(|parameters| parameters[0], design.log_multiplier(0, &[])));
/// let estimates = maximum.estimates(&counts, &quantities, ConfidenceLevel::default(), &progress)?;
/// let effects = design.effects(&counts, &maximum, &estimates[..1], &progress)?;
///
/// let ratio = effects.ratio("relative_risk[vaccinated=yes]").and_then(|ratio| ratio.value());
/// assert!(ratio.is_some_and(|ratio| (ratio - 0.25).abs() < 1e-6));
/// assert!(estimates[1].value().is_some_and(|baseline| (baseline - 20.0).abs() < 1e-5));
/// # Ok::<(), epifit_stats::FitError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Design {
    places: Range<usize>,
    terms: Vec<Term>,
    predictors: Vec<Arc<Predictor>>,
    pattern_of: Vec<u32>,
    patterns: usize,
}

/// One column on one multiplier.
#[derive(Debug, Clone, PartialEq)]
struct Term {
    predictor: usize,
    column: String,
    /// Empty for numbers.
    levels: Vec<String>,
    places: Range<usize>,
    centre: f64,
    spread: f64,
    /// Whether its numbers are all 0 or 1.
    is_binary: bool,
}

impl Term {
    /// The columns of the design matrix for a number, or for the position of a level.
    fn encode(&self, value: f64) -> impl Iterator<Item = f64> {
        (1..=self.places.len()).map(move |level| match self.levels.is_empty() {
            true => (value - self.centre) / self.spread,
            false => f64::from(value == level as f64),
        })
    }
}

impl Design {
    /// The design of the multipliers with these `names`, whose coefficients start at the parameter `first`.
    ///
    /// Each term is (multiplier's position in `names`, column's name, levels, values). There are no levels
    /// for numbers; otherwise the first is the baseline, and values are positions. `counts(multiplier, row)`
    /// says whether the likelihood can depend on that multiplier of that row: it cannot on the infectivity
    /// of someone who was never infected, say.
    ///
    /// # Errors
    ///
    /// If a term names no multiplier, or lacks one finite value for each of the `rows`.
    pub fn new<'a>(
        first: usize,
        names: &[&str],
        rows: usize,
        terms: impl IntoIterator<Item = (usize, &'a str, &'a [String], &'a [f64])>,
        counts: impl Fn(usize, usize) -> bool,
    ) -> Result<Self, FitError> {
        let (mut columns, mut checked, mut end) = (Vec::new(), Vec::new(), first);
        for (predictor, column, levels, values) in terms {
            let is_sound = values.len() == rows && values.iter().all(|value| value.is_finite());
            if predictor >= names.len() || !is_sound {
                return Err(FitError::InvalidOption(format!(
                    "the covariate '{column}' needs a multiplier, and one finite value for each of {rows} rows"
                )));
            }
            let start = end;
            end += levels.len().checked_sub(1).unwrap_or(1);
            let (centre, spread) = match levels.is_empty() {
                true => centre_and_spread(values),
                false => (0.0, 1.0),
            };
            columns.push(values);
            checked.push(Term {
                predictor,
                column: column.to_owned(),
                levels: levels.to_vec(),
                places: start..end,
                centre,
                spread,
                is_binary: values.iter().all(|&value| value == 0.0 || value == 1.0),
            });
        }
        let (pattern_of, examples) = patterns(rows, &columns);
        let predictor = |(index, name): (usize, &&str)| {
            let own = || (checked.iter().zip(&columns)).filter(|(term, _)| term.predictor == index);
            let encode = |row: usize| own().flat_map(move |(term, all)| term.encode(all[row]));
            let by_pattern =
                |(_, all): (_, &&[f64])| examples.iter().map(|&row| all[row]).collect();
            let own_columns: Vec<Vec<f64>> = own().map(by_pattern).collect();
            let own_columns: Vec<&[f64]> = own_columns.iter().map(Vec::as_slice).collect();
            let (row_of, own_examples) = patterns(examples.len(), &own_columns);
            let counted = (0..rows).filter(|&row| counts(index, row));
            let counted = counted.map(|row| row_of[pattern_of[row] as usize]);
            let shares = shares(own_examples.len(), counted);
            let places = own().flat_map(|(term, _)| term.places.clone()).collect();
            let matrix = own_examples
                .iter()
                .flat_map(|&at| encode(examples[at]))
                .collect();
            Arc::new(Predictor::new(
                name,
                places,
                (matrix, shares),
                (row_of, &own_examples),
            ))
        };
        Ok(Self {
            places: first..end,
            predictors: names.iter().enumerate().map(predictor).collect(),
            terms: checked,
            pattern_of,
            patterns: examples.len(),
        })
    }

    /// Adds a multiplier after the named ones: the product of the `first` and the `second`, scaled to a
    /// mean of 1 over the rows that `counts`. Its base rate then stays finite when one of the two runs to 0
    /// and the other to infinity. Its slopes go through [`add_score`](Self::add_score).
    ///
    /// # Errors
    ///
    /// If there is no such multiplier.
    pub fn with_product(
        mut self,
        (first, second): (usize, usize),
        counts: impl Fn(usize) -> bool,
    ) -> Result<Self, FitError> {
        let (Some(first), Some(second)) = (self.predictors.get(first), self.predictors.get(second))
        else {
            return Err(FitError::InvalidOption(
                "a product needs two multipliers of the design".into(),
            ));
        };
        let parts = [first, second];
        let rows = parts.map(|part| part.rows_by_pattern());
        let (row_of, examples) = patterns(self.patterns, &[&rows[0], &rows[1]]);
        let counted = (0..self.pattern_of.len()).filter(|&row| counts(row));
        let shares = shares(examples.len(), counted.map(|row| row_of[self.pattern(row)]));
        let places = parts.iter().flat_map(|part| part.places.clone()).collect();
        let row = |&pattern: &usize| {
            parts
                .iter()
                .flat_map(move |part| part.row_of(pattern))
                .copied()
        };
        let matrix = examples.iter().flat_map(row).collect();
        let product = Predictor::new("", places, (matrix, shares), (row_of, &examples));
        self.predictors.push(Arc::new(product));
        Ok(self)
    }

    /// Where the coefficients stand among the parameters. Start each at 0, which is no effect.
    pub fn places(&self) -> Range<usize> {
        self.places.clone()
    }

    /// The bounds of the coefficients.
    pub fn bounds(&self) -> Vec<(f64, f64)> {
        vec![(f64::NEG_INFINITY, f64::INFINITY); self.places.len()]
    }

    /// The number of patterns. Their order does not depend on that of the rows.
    pub fn patterns(&self) -> usize {
        self.patterns
    }

    /// A row's pattern; 0 if there is no such row.
    #[inline]
    pub fn pattern(&self, row: usize) -> usize {
        self.pattern_of.get(row).map_or(0, |&found| found as usize)
    }

    /// One multiplier's value for each pattern, from all the `parameters`. A value may underflow to 0.
    pub fn multipliers(&self, multiplier: usize, parameters: &[f64]) -> Vec<f64> {
        let Some(predictor) = self.active(multiplier) else {
            return vec![1.0; self.patterns];
        };
        predictor.multipliers(parameters)
    }

    /// Writes the entries of the `score` for one multiplier's coefficients. `values` are its
    /// [`multipliers`](Self::multipliers), and `slopes` the derivatives in their logs.
    pub fn write_score(
        &self,
        multiplier: usize,
        values: &[f64],
        slopes: &[f64],
        score: &mut [f64],
    ) {
        for &place in self.active(multiplier).iter().flat_map(|own| &own.places) {
            score
                .get_mut(place)
                .into_iter()
                .for_each(|entry| *entry = 0.0);
        }
        self.add_score(multiplier, values, slopes, score);
    }

    /// As [`write_score`](Self::write_score), but adds to the entries.
    pub fn add_score(&self, multiplier: usize, values: &[f64], slopes: &[f64], score: &mut [f64]) {
        let Some(predictor) = self.active(multiplier) else {
            return;
        };
        for (&place, sum) in predictor.places.iter().zip(predictor.score(values, slopes)) {
            score
                .get_mut(place)
                .into_iter()
                .for_each(|entry| *entry += sum);
        }
    }

    /// The log of one multiplier as a function of the parameters, for [`Maximum::scaled`](crate::Maximum::scaled).
    ///
    /// `values` gives columns their number or the position of their level. The others are at the
    /// baseline: 0, or the first level.
    pub fn log_multiplier(
        &self,
        multiplier: usize,
        values: &[(&str, f64)],
    ) -> impl Fn(&[f64]) -> f64 + Clone + Send + Sync + use<> {
        let own = self.entries(multiplier, values);
        move |parameters: &[f64]| {
            own.as_ref().map_or(0.0, |(predictor, entries)| {
                linear(entries, parameters) - predictor.log_mean(parameters)
            })
        }
    }

    /// What adds the derivatives of that [log](Self::log_multiplier) to one number for each parameter.
    #[doc(hidden)]
    pub fn log_multiplier_slopes(
        &self,
        multiplier: usize,
        values: &[(&str, f64)],
    ) -> impl Fn(&[f64], &mut [f64]) + Clone + Send + Sync + use<> {
        let own = self.entries(multiplier, values);
        move |parameters: &[f64], slopes: &mut [f64]| {
            if let Some((predictor, entries)) = &own {
                entries.iter().for_each(|&(place, x)| slopes[place] += x);
                predictor.subtract_slopes_of_mean(parameters, slopes);
            }
        }
    }

    fn entries(
        &self,
        multiplier: usize,
        values: &[(&str, f64)],
    ) -> Option<(Arc<Predictor>, Entries)> {
        let value = |term: &Term| {
            let given = values.iter().find(|(column, _)| *column == term.column);
            given.map_or(0.0, |(_, value)| *value)
        };
        let mut encoded = vec![0.0; self.places.start];
        encoded.extend(self.terms.iter().flat_map(|term| term.encode(value(term))));
        let predictor = self.active(multiplier)?;
        let row: Vec<f64> = predictor
            .places
            .iter()
            .map(|&place| encoded[place])
            .collect();
        Some((predictor.clone(), predictor.entries(&row)))
    }

    /// What each coefficient adds to the log of one multiplier at these `values`, beyond the baseline.
    /// The values are as for [`log_multiplier`](Self::log_multiplier).
    pub fn loadings(&self, multiplier: usize, values: &[(&str, f64)]) -> Vec<f64> {
        let mut loadings = Vec::with_capacity(self.places.len());
        for term in &self.terms {
            let given = values
                .iter()
                .find(|(column, _)| *column == term.column && term.predictor == multiplier);
            let pairs = term
                .encode(given.map_or(0.0, |(_, value)| *value))
                .zip(term.encode(0.0));
            loadings.extend(pairs.map(|(own, baseline)| own - baseline));
        }
        loadings
    }

    /// The coefficients, to be estimated and then handed to [`effects`](Self::effects).
    pub fn quantities(&self) -> Vec<Quantity> {
        self.places().map(Quantity::parameter).collect()
    }

    fn active(&self, multiplier: usize) -> Option<&Arc<Predictor>> {
        (self.predictors.get(multiplier)).filter(|predictor| !predictor.places.is_empty())
    }
}

/// How often each of some `rows` is among the `counted`, as a share.
fn shares(rows: usize, counted: impl Iterator<Item = u32>) -> Vec<f64> {
    let mut counts = vec![0.0; rows];
    counted.for_each(|row| counts[row as usize] += 1.0);
    let total = counts.iter().sum::<f64>().max(1.0);
    counts.into_iter().map(|count| count / total).collect()
}

/// The mean and standard deviation, summed in an order that does not depend on that of the rows.
fn centre_and_spread(values: &[f64]) -> (f64, f64) {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let (Some(&lowest), Some(&highest)) = (sorted.first(), sorted.last()) else {
        return (0.0, 1.0);
    };
    let (size, half_range) = (sorted.len() as f64, highest / 2.0 - lowest / 2.0);
    if !half_range.is_normal() {
        return (lowest, 1.0);
    }
    let centre: f64 = sorted.iter().map(|value| value / size).sum();
    let square = |value: &f64| ((value - centre) / half_range).powi(2) / size;
    let variance: f64 = sorted.iter().map(square).sum();
    (centre, half_range * variance.sqrt())
}

/// Each row's pattern, and one row of each pattern.
fn patterns(rows: usize, columns: &[&[f64]]) -> (Vec<u32>, Vec<usize>) {
    let compare = |a: usize, b: usize| {
        let mut orders = (columns.iter()).map(|all| (all[a] + 0.0).total_cmp(&(all[b] + 0.0)));
        (orders.find(|order| order.is_ne())).unwrap_or(std::cmp::Ordering::Equal)
    };
    let mut order: Vec<usize> = (0..rows).collect();
    order.sort_unstable_by(|&a, &b| compare(a, b));
    let (mut pattern_of, mut examples) = (vec![0; rows], Vec::new());
    for equal in order.chunk_by(|&a, &b| compare(a, b).is_eq()) {
        for &row in equal {
            pattern_of[row] = examples.len() as u32;
        }
        examples.push(equal[0]);
    }
    (pattern_of, examples)
}
