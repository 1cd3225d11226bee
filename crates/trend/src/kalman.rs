//! A linear Gaussian model as a list of small steps, with its Kalman filter and smoother.
//!
//! A step changes one slot of the state from a few others, so it costs one row of the covariance for
//! each of them, and no matrices are multiplied. The smoother undoes the steps in turn
//! (Durbin and Koopman 2012, chapters 4 and 7).

use std::ops::Range;

/// The number of unknown variances.
pub(crate) const SOURCES: usize = 5;
pub(crate) type BySource = [f64; SOURCES];

/// With more terms than this, a whole row of vector arithmetic is faster than picking them out.
const FEW_TERMS: usize = 4;

enum Step {
    /// The slot becomes a constant plus these terms.
    Set(Range<usize>, f64),
    /// It gains noise, whose variance is a multiple of an unknown one or of 1.
    Noise(Option<usize>, f64),
    /// It is seen to have this value.
    Observe(f64),
    /// Its value at this point is reported.
    Watch,
}

/// The steps, each with its slot. All slots start at 0.
pub(crate) struct Model {
    slots: usize,
    steps: Vec<(usize, Step)>,
    terms: Vec<(usize, f64)>,
}

/// A vector and a symmetric matrix. Going forward they are the state's mean and covariance. Going
/// backward they are the score and the information that later observations hold on the state.
#[derive(Clone)]
pub(crate) struct Moments {
    pub vector: Vec<f64>,
    matrix: Vec<f64>,
}

pub(crate) struct Filtered {
    /// Without its constant.
    pub log_likelihood: f64,
    /// The mean at each watch, given the observations before it.
    pub watched: Vec<f64>,
    pub last: Moments,
    /// The error and variance of each observation's prediction.
    errors: Vec<(f64, f64)>,
    /// The slot's covariance with the state, just before each observation and at each watch.
    covariances: Vec<f64>,
}

/// What all observations say of a watched slot.
#[derive(Clone, Copy)]
pub(crate) struct Watched {
    pub mean: f64,
    /// Only if it was asked for, and else 0.
    pub variance: f64,
    /// The derivatives of the log-likelihood in a jump of the slot at this point.
    pub score: f64,
    pub information: f64,
}

pub(crate) struct Smoothed {
    pub watched: Vec<Watched>,
    /// The derivative of the log-likelihood in each log variance.
    pub score: BySource,
    /// The mean of each noise of unknown variance.
    shocks: Vec<f64>,
}

impl Model {
    pub fn new(slots: usize, days: usize) -> Self {
        Self {
            slots,
            steps: Vec::with_capacity(15 * days + 2 * slots),
            terms: Vec::with_capacity((slots + 6) * days),
        }
    }

    pub fn set(&mut self, slot: usize, terms: impl IntoIterator<Item = (usize, f64)>, plus: f64) {
        let start = self.terms.len();
        self.terms.extend(terms);
        (self.steps).push((slot, Step::Set(start..self.terms.len(), plus)));
    }

    pub fn noise(&mut self, slot: usize, source: usize, multiple: f64) {
        self.steps.push((slot, Step::Noise(Some(source), multiple)));
    }

    pub fn known_noise(&mut self, slot: usize, variance: f64) {
        if variance > 0.0 {
            self.steps.push((slot, Step::Noise(None, variance)));
        }
    }

    pub fn observe(&mut self, slot: usize, value: f64) {
        self.steps.push((slot, Step::Observe(value)));
    }

    pub fn watch(&mut self, slot: usize) {
        self.steps.push((slot, Step::Watch));
    }

    pub fn filter(&self, variances: &BySource) -> Filtered {
        let (mut state, mut row) = (Moments::zeros(self.slots), vec![0.0; self.slots]);
        let (mut watched, mut errors) = (Vec::new(), Vec::new());
        let mut covariances = Vec::with_capacity(self.slots * self.steps.len() / 4);
        let mut log_likelihood = 0.0;
        for &(slot, ref step) in &self.steps {
            match *step {
                Step::Set(ref terms, plus) => {
                    let terms = &self.terms[terms.clone()];
                    state.vector[slot] = plus + combine(terms, &state.vector);
                    row.fill(0.0);
                    for &(other, factor) in terms {
                        add(&mut row, factor, state.row(other));
                    }
                    row[slot] = combine(terms, &row);
                    state.put(slot, &row);
                }
                Step::Noise(source, multiple) => {
                    state.matrix[slot * self.slots + slot] +=
                        multiple * source.map_or(1.0, |source| variances[source]);
                }
                Step::Observe(value) => {
                    row.copy_from_slice(state.row(slot));
                    let (error, variance) = (value - state.vector[slot], row[slot]);
                    log_likelihood -= 0.5 * (variance.ln() + error * error / variance);
                    add(&mut state.vector, error / variance, &row);
                    state.explain(&row, variance);
                    errors.push((error, variance));
                    covariances.extend_from_slice(&row);
                }
                Step::Watch => {
                    watched.push(state.vector[slot]);
                    covariances.extend_from_slice(state.row(slot));
                }
            }
        }
        Filtered {
            log_likelihood,
            watched,
            last: state,
            errors,
            covariances,
        }
    }

    pub fn smooth(&self, filtered: &Filtered, variances: &BySource, with_spread: bool) -> Smoothed {
        let (mut later, mut row) = (Moments::zeros(self.slots), vec![0.0; self.slots]);
        let mut factors = row.clone();
        let mut covariances = filtered.covariances.rchunks_exact(self.slots);
        let (mut errors, mut means) = (filtered.errors.iter(), filtered.watched.iter());
        let (mut watched, mut shocks, mut by_source) = (Vec::new(), Vec::new(), [0.0; SOURCES]);
        for &(slot, ref step) in self.steps.iter().rev() {
            let (score, information) = (later.vector[slot], later.row(slot)[slot]);
            match *step {
                Step::Set(ref terms, _) => {
                    later.unset(slot, &self.terms[terms.clone()], &mut row, &mut factors)
                }
                Step::Noise(None, _) => {}
                Step::Noise(Some(source), multiple) => {
                    let variance = multiple * variances[source];
                    by_source[source] += 0.5 * variance * (score * score - information);
                    shocks.push(variance * score);
                }
                Step::Observe(_) => {
                    let Some((with_state, &(error, variance))) =
                        covariances.next().zip(errors.next_back())
                    else {
                        break;
                    };
                    // An observed slot is fixed, so what later observations say of it drops out.
                    later.vector[slot] += (error - dot(with_state, &later.vector)) / variance;
                    later.multiply(with_state, &mut row);
                    let own = (dot(with_state, &row) / variance + 1.0) / variance;
                    for (entry, old) in row.iter_mut().zip(later.row(slot)) {
                        *entry = old - *entry / variance;
                    }
                    row[slot] += row[slot] - information + own;
                    later.put(slot, &row);
                }
                Step::Watch => {
                    let Some((with_state, mean)) = covariances.next().zip(means.next_back()) else {
                        break;
                    };
                    let mut variance = 0.0;
                    if with_spread {
                        later.multiply(with_state, &mut row);
                        variance = (with_state[slot] - dot(with_state, &row)).max(0.0);
                    }
                    watched.push(Watched {
                        mean: mean + dot(with_state, &later.vector),
                        variance,
                        score,
                        information,
                    });
                }
            }
        }
        watched.reverse();
        shocks.reverse();
        Smoothed {
            watched,
            score: by_source,
            shocks,
        }
    }

    /// The average information on the log variances (Gilmour, Thompson and Cullis 1995): half the
    /// products of the prediction errors that each source's smoothed noise would cause alone.
    pub fn information(&self, filtered: &Filtered, smoothed: &Smoothed) -> [BySource; SOURCES] {
        let mut unexplained = vec![[0.0; SOURCES]; self.slots];
        let mut covariances = filtered.covariances.chunks_exact(self.slots);
        let mut shocks = smoothed.shocks.iter();
        let mut information = [[0.0; SOURCES]; SOURCES];
        for &(slot, ref step) in &self.steps {
            match *step {
                Step::Set(ref terms, _) => unexplained[slot] = self.combine(terms, &unexplained),
                Step::Noise(None, _) => {}
                Step::Noise(Some(source), _) => {
                    unexplained[slot][source] += shocks.next().unwrap_or(&0.0);
                }
                Step::Observe(_) => {
                    let Some(with_state) = covariances.next() else {
                        break;
                    };
                    let (errors, precision) = (unexplained[slot], with_state[slot].recip());
                    for (row, error) in information.iter_mut().zip(errors) {
                        add(row, 0.5 * error * precision, &errors);
                    }
                    for (parts, covariance) in unexplained.iter_mut().zip(with_state) {
                        add(parts, -covariance * precision, &errors);
                    }
                }
                Step::Watch => _ = covariances.next(),
            }
        }
        information
    }

    /// What a [`Step::Set`] with these `terms` makes of several shifts of the state.
    #[inline]
    fn combine<const N: usize>(&self, terms: &Range<usize>, shifts: &[[f64; N]]) -> [f64; N] {
        let mut sum = [0.0; N];
        for &(other, factor) in &self.terms[terms.clone()] {
            add(&mut sum, factor, &shifts[other]);
        }
        sum
    }
}

/// A jump is followed for half so many watches on either side.
pub(crate) const LANES: usize = 48;
pub(crate) type Lanes = [f64; LANES];

impl Model {
    /// How the smoothed mean at each watch of `target` moves, if the slot is known to jump by 1 at
    /// one of them. The first few are `skipped`. The jumps at watches that lie [`LANES`] apart share a lane.
    pub fn responses(&self, filtered: &Filtered, (target, skipped): (usize, usize)) -> Vec<Lanes> {
        let mut state = vec![[0.0; LANES]; self.slots];
        let mut covariances = filtered.covariances.chunks_exact(self.slots);
        let (mut errors, mut responses) = (Vec::new(), Vec::<Lanes>::new());
        for &(slot, ref step) in &self.steps {
            match *step {
                Step::Set(ref terms, _) => state[slot] = self.combine(terms, &state),
                Step::Noise(..) => {}
                Step::Observe(_) => {
                    let Some(with_state) = covariances.next() else {
                        break;
                    };
                    let error = state[slot].map(|shift| -shift / with_state[slot]);
                    for (lanes, &covariance) in state.iter_mut().zip(with_state) {
                        add(lanes, covariance, &error);
                    }
                    errors.push(error);
                }
                Step::Watch => {
                    covariances.next();
                    if slot == target {
                        if let Some(number) = responses.len().checked_sub(skipped) {
                            state[slot][number % LANES] += 1.0;
                        }
                        responses.push(state[slot]);
                    }
                }
            }
        }
        let mut later = vec![[0.0; LANES]; self.slots];
        let mut covariances = filtered.covariances.rchunks_exact(self.slots);
        let mut waiting = responses.iter_mut().rev();
        let weigh = |later: &[Lanes], with_state: &[f64]| {
            let mut sum = [0.0; LANES];
            (later.iter().zip(with_state))
                .for_each(|(lanes, &factor)| add(&mut sum, factor, lanes));
            sum
        };
        for &(slot, ref step) in self.steps.iter().rev() {
            match *step {
                Step::Set(ref terms, _) => {
                    let own = std::mem::replace(&mut later[slot], [0.0; LANES]);
                    for &(other, factor) in &self.terms[terms.clone()] {
                        add(&mut later[other], factor, &own);
                    }
                }
                Step::Noise(..) => {}
                Step::Observe(_) => {
                    let Some((with_state, error)) = covariances.next().zip(errors.pop()) else {
                        break;
                    };
                    let known = weigh(&later, with_state);
                    add(&mut later[slot], 1.0, &error);
                    add(&mut later[slot], -with_state[slot].recip(), &known);
                }
                Step::Watch => {
                    let with_state = covariances.next().filter(|_| slot == target);
                    if let Some((with_state, response)) =
                        with_state.and_then(|row| Some((row, waiting.next()?)))
                    {
                        add(response, 1.0, &weigh(&later, with_state));
                    }
                }
            }
        }
        responses.split_off(skipped)
    }
}

impl Moments {
    fn zeros(slots: usize) -> Self {
        Self {
            vector: vec![0.0; slots],
            matrix: vec![0.0; slots * slots],
        }
    }

    fn row(&self, slot: usize) -> &[f64] {
        &self.matrix[slot * self.vector.len()..][..self.vector.len()]
    }

    /// Replaces a slot's row and column.
    fn put(&mut self, slot: usize, row: &[f64]) {
        for (line, &entry) in self.matrix.chunks_exact_mut(row.len()).zip(row) {
            line[slot] = entry;
        }
        self.matrix[slot * row.len()..][..row.len()].copy_from_slice(row);
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for (line, &factor) in self.matrix.chunks_exact(vector.len()).zip(vector) {
            add(product, factor, line);
        }
    }

    /// Takes off what is explained by a quantity with this variance and covariance with the state.
    fn explain(&mut self, with_state: &[f64], variance: f64) {
        let (lines, precision) = (
            self.matrix.chunks_exact_mut(with_state.len()),
            variance.recip(),
        );
        for (line, covariance) in lines.zip(with_state) {
            add(line, -covariance * precision, with_state);
        }
    }

    /// Hands the score and information of a slot to those from which it was set. The last
    /// two arguments are room to work in.
    fn unset(&mut self, slot: usize, terms: &[(usize, f64)], row: &mut [f64], factors: &mut [f64]) {
        let (size, score) = (row.len(), std::mem::take(&mut self.vector[slot]));
        row.copy_from_slice(self.row(slot));
        let own = std::mem::take(&mut row[slot]);
        self.matrix[slot * size..][..size].fill(0.0);
        // Half of its own information goes with the rows, and half with the columns.
        for &(other, factor) in terms {
            self.vector[other] += factor * score;
            row[other] += 0.5 * own * factor;
        }
        let lines = self.matrix.chunks_exact_mut(size).zip(&*row);
        if terms.len() > FEW_TERMS {
            factors.fill(0.0);
            terms
                .iter()
                .for_each(|&(other, factor)| factors[other] += factor);
            for (line, &entry) in lines {
                line[slot] = 0.0;
                add(line, entry, factors);
            }
        } else {
            for (line, &entry) in lines {
                line[slot] = 0.0;
                terms
                    .iter()
                    .for_each(|&(other, factor)| line[other] += factor * entry);
            }
        }
        for &(other, factor) in terms {
            add(&mut self.matrix[other * size..][..size], factor, row);
        }
    }

    /// Vectors whose sum, each times a standard normal, has this covariance: Cholesky's column of each
    /// slot, unless the earlier ones explain it.
    pub fn factors(&self) -> Vec<Option<Vec<f64>>> {
        let (mut rest, mut factors) = (self.clone(), Vec::new());
        for slot in 0..self.vector.len() {
            let row = rest.row(slot).to_vec();
            let is_left = row[slot] > 1e-9 * (1e-9 + self.row(slot)[slot].abs());
            factors.push(is_left.then(|| {
                rest.explain(&row, row[slot]);
                row.iter().map(|entry| entry / row[slot].sqrt()).collect()
            }));
        }
        factors
    }
}

#[inline]
pub(crate) fn add(sum: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline]
fn combine(terms: &[(usize, f64)], values: &[f64]) -> f64 {
    (terms.iter().map(|&(slot, factor)| factor * values[slot])).sum()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use epifit_simulate::Stream;
    use epifit_stats::invert;
    use ndarray::{Array1, Array2, Axis};

    use super::*;

    const VARIANCES: BySource = [0.5, 1.5, 0.2, 2.0, 0.7];

    fn random_model() -> Model {
        let (mut model, mut stream) = (Model::new(4, 12), Stream::new(1, 0));
        for turn in 0..12 {
            let slot = stream.below(4);
            let terms: Vec<_> = (0..turn % 7)
                .map(|_| (stream.below(4), 0.6 * stream.normal()))
                .collect();
            model.set(slot, terms, stream.normal());
            model.noise(stream.below(4), turn % SOURCES, stream.uniform());
            model.watch(stream.below(4));
            model.known_noise(slot, 0.3);
            model.observe(slot, stream.normal());
        }
        model
    }

    /// Writes everything as a linear function of the noises, and conditions on all observations at once.
    #[test]
    fn the_passes_equal_one_large_regression() {
        let model = random_model();
        // A row holds a constant, and then the coefficient of each standardised noise.
        let mut state = Array2::<f64>::zeros((4, 25));
        let (mut seen, mut watched) = (Array2::zeros((0, 25)), Vec::new());
        let mut sources = vec![None];
        for (slot, step) in &model.steps {
            let mut row = state.row(*slot).to_owned();
            match *step {
                Step::Set(ref terms, plus) => {
                    row.fill(0.0);
                    row[0] = plus;
                    for &(other, factor) in &model.terms[terms.clone()] {
                        row.scaled_add(factor, &state.row(other));
                    }
                    state.row_mut(*slot).assign(&row);
                }
                Step::Noise(source, multiple) => {
                    let variance = multiple * source.map_or(1.0, |source| VARIANCES[source]);
                    state[[*slot, sources.len()]] = variance.sqrt();
                    sources.push(source);
                }
                Step::Observe(value) => {
                    row[0] = value - row[0];
                    seen.push_row(row.view()).unwrap();
                }
                Step::Watch => watched.push(row),
            }
        }
        let errors = seen.column(0).to_owned();
        seen.column_mut(0).fill(0.0);
        let precision = invert(&seen.dot(&seen.t())).unwrap();
        let noises = seen.t().dot(&precision.dot(&errors));

        let filtered = model.filter(&VARIANCES);
        let smoothed = model.smooth(&filtered, &VARIANCES, true);
        for (mut row, found) in watched.into_iter().zip(&smoothed.watched) {
            let mean = std::mem::take(&mut row[0]) + row.dot(&noises);
            let shared = seen.dot(&row);
            let variance = row.dot(&row) - shared.dot(&precision.dot(&shared));
            assert_relative_eq!(found.mean, mean, epsilon = 1e-7);
            assert_relative_eq!(found.variance, variance, epsilon = 1e-7);
        }
        let effect = |source| {
            let own = Array1::from_iter(sources.iter().map(|&it| f64::from(it == Some(source))));
            (&seen * &(own * &noises)).sum_axis(Axis(1))
        };
        let information = model.information(&filtered, &smoothed);
        for (i, j) in [(0, 0), (0, 3), (2, 1), (4, 4)] {
            let wanted = 0.5 * effect(i).dot(&precision.dot(&effect(j)));
            assert_relative_eq!(information[i][j], wanted, epsilon = 1e-7);
        }
    }

    #[test]
    fn the_score_is_the_slope_of_the_log_likelihood() {
        let model = random_model();
        let smoothed = model.smooth(&model.filter(&VARIANCES), &VARIANCES, false);
        for source in 0..SOURCES {
            let [low, high] = [-1e-5f64, 1e-5].map(|shift| {
                let mut variances = VARIANCES;
                variances[source] *= shift.exp();
                model.filter(&variances).log_likelihood
            });
            assert_relative_eq!(smoothed.score[source], (high - low) / 2e-5, epsilon = 1e-6);
        }
    }
}
