//! A likelihood with some quantities held at given values.

use std::sync::Arc;

use ndarray::Array2;

use super::Maximum;
use crate::likelihood::Likelihood;
use crate::linalg::{invert, solve};
use crate::quantity::Quantity;

const EVERYWHERE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// A parameter is held through its bounds. For any other quantity one parameter, its pivot, stops
/// being free and is solved for.
#[derive(Debug, Clone)]
pub(super) struct Holds {
    pub held: Vec<(Quantity, f64)>,
    /// One for each pivot, and 0 where its quantity has its value.
    gaps: Vec<Quantity>,
    pivots: Vec<usize>,
    /// If the only such quantity is a multiple of its pivot: the pivot's value, from the parameters with a 1 in its place.
    direct: Option<Quantity>,
    /// Where the solving starts.
    around: Vec<f64>,
    /// Those of the pivots are still open.
    bounds: Vec<(f64, f64)>,
    typical: Vec<f64>,
    longest_steps: Vec<f64>,
}

impl Holds {
    /// Nothing held yet, around a maximum that has the model's own bounds.
    pub fn around(maximum: &Maximum) -> Self {
        Self {
            held: Vec::new(),
            gaps: Vec::new(),
            pivots: Vec::new(),
            direct: None,
            around: maximum.parameters().to_vec(),
            bounds: maximum.bounds.clone(),
            typical: maximum.typical.clone(),
            longest_steps: maximum.longest_steps.clone(),
        }
    }

    /// Holds one more quantity. `None` if the others, or the model, already settle it.
    pub fn with(&self, quantity: &Quantity, value: f64) -> Option<Self> {
        let mut holds = self.clone();
        holds.held.push((quantity.clone(), value));
        if let Some(place) = quantity.place() {
            let (lower, upper) = *holds.bounds.get(place)?;
            (lower < upper).then_some(())?;
            (holds.bounds[place], holds.around[place]) = ((value, value), value);
        } else {
            let quantity = quantity.clone();
            let gap = move |at: &[f64]| quantity.gap(at, value);
            holds.gaps.push(Quantity::function(EVERYWHERE, gap));
        }
        (holds.pivots, holds.direct) = match holds.direct_pivot() {
            Some((pivot, direct)) => (vec![pivot], Some(direct)),
            None => (holds.choose_pivots()?, None),
        };
        Some(holds)
    }

    /// A rate of which the one held function is a multiple. It can bring any value about, in one step.
    fn direct_pivot(&self) -> Option<(usize, Quantity)> {
        let mut functions = self.held.iter().filter(|held| held.0.place().is_none());
        let (quantity, value) = functions.next().filter(|_| self.gaps.len() == 1)?.clone();
        let inside = |j: usize| match self.bounds[j] {
            (lower, upper) if (upper - lower).is_finite() => (lower + upper) / 2.0,
            (lower, _) if lower.is_finite() => lower + self.typical[j],
            _ => self.around[j],
        };
        let inside: Vec<f64> = (0..self.around.len()).map(inside).collect();
        let is_factor = |&j: &usize| {
            let mut moved = inside.clone();
            moved[j] *= 1e3;
            (quantity.value(&moved) / quantity.value(&inside) - 1e3).abs() < 1e-7
        };
        let mut rates = (0..inside.len()).filter(|&j| self.bounds[j] == (0.0, f64::INFINITY));
        let pivot = rates.find(is_factor)?;
        Some((
            pivot,
            Quantity::function(EVERYWHERE, move |at| value / quantity.value(at)),
        ))
    }

    /// By elimination. Rates go first, since a coefficient cannot bring every value about.
    fn choose_pivots(&self) -> Option<Vec<usize>> {
        let reach = |j: usize| match self.bounds[j] {
            EVERYWHERE => 1e-4,
            _ => self.around[j].abs() + 0.01 * self.typical[j],
        };
        let mut normals = self.normals(&self.around)?;
        for (j, mut column) in normals.columns_mut().into_iter().enumerate() {
            column *= reach(j);
        }
        let sizes = normals.map_axis(ndarray::Axis(1), |row| row.dot(&row).sqrt());
        let mut pivots = Vec::new();
        for i in 0..normals.nrows() {
            let row = normals.row(i).to_owned();
            let pivot = (0..row.len()).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()))?;
            (row[pivot].abs() > 1e-8 * sizes[i]).then_some(())?;
            for mut later in normals.rows_mut().into_iter().skip(i + 1) {
                let factor = -later[pivot] / row[pivot];
                later.scaled_add(factor, &row);
            }
            pivots.push(pivot);
        }
        Some(pivots)
    }

    /// The gradient of each gap, as a row.
    fn normals(&self, at: &[f64]) -> Option<Array2<f64>> {
        let mut entries = Vec::new();
        for gap in &self.gaps {
            entries.extend(
                gap.axis(at, &self.bounds, &self.longest_steps)?
                    .gradient(at),
            );
        }
        Array2::from_shape_vec((self.gaps.len(), at.len()), entries).ok()
    }

    /// These parameters with the held ones put in, and the pivots found by Newton's method.
    pub fn complete(&self, parameters: &[f64]) -> Option<Vec<f64>> {
        (parameters.len() == self.around.len()).then_some(())?;
        let mut all = parameters.to_vec();
        for j in (0..all.len()).filter(|&j| !self.is_free(j)) {
            all[j] = self.around[j];
        }
        if let (Some(direct), &[pivot]) = (&self.direct, &self.pivots[..]) {
            all[pivot] = 1.0;
            all[pivot] = direct.value(&all);
            return (0.0..f64::INFINITY).contains(&all[pivot]).then_some(all);
        }
        let gaps = |at: &[f64]| -> Vec<f64> { self.gaps.iter().map(|gap| gap.value(at)).collect() };
        for _ in 0..200 {
            let here = gaps(&all);
            if here.iter().all(|&gap| gap == 0.0) {
                return Some(all);
            }
            let mut slopes = Array2::zeros((here.len(), here.len()));
            for (mut column, &j) in slopes.columns_mut().into_iter().zip(&self.pivots) {
                let (kept, size) = (all[j], 1e-7 * all[j].abs().max(1e-6 * self.typical[j]));
                let step = if kept + size > self.bounds[j].1 {
                    -size
                } else {
                    size
                };
                all[j] += step;
                for ((slope, there), here) in column.iter_mut().zip(gaps(&all)).zip(&here) {
                    *slope = (there - here) / step;
                }
                all[j] = kept;
            }
            let mut is_settled = true;
            for (&j, excess) in self.pivots.iter().zip(solve(&slopes, &here)?) {
                let ((lower, upper), x) = (self.bounds[j], all[j]);
                let (reach, rounding) = (x.abs() + self.typical[j], 1e-13 * self.typical[j]);
                is_settled &= excess.abs() <= 1e-9 * x.abs() + rounding;
                let moved = (x - excess.clamp(-reach, reach))
                    .clamp(x + 0.9 * (lower - x), x + 0.9 * (upper - x));
                let bound = [lower, upper]
                    .into_iter()
                    .find(|bound| (moved - bound).abs() < rounding);
                all[j] = bound.unwrap_or(moved);
            }
            if is_settled {
                return Some(all);
            }
        }
        None
    }

    fn is_free(&self, place: usize) -> bool {
        self.bounds[place].0 < self.bounds[place].1 && !self.pivots.contains(&place)
    }

    /// The derivatives of all parameters (rows) in the free ones, by the implicit function theorem.
    pub fn jacobian(&self, all: &[f64]) -> Option<Array2<f64>> {
        let normals = self.normals(all)?;
        let solved = invert(&normals.select(ndarray::Axis(1), &self.pivots))?.dot(&normals);
        Some(Array2::from_shape_fn(
            (all.len(), all.len()),
            |(i, j)| match self.pivots.iter().position(|&pivot| pivot == i) {
                _ if !self.is_free(j) => 0.0,
                Some(row) => -solved[[row, j]],
                None => f64::from(i == j),
            },
        ))
    }

    /// Turns a `score` in all parameters into that of the free ones.
    fn pull_back(&self, mut all: Vec<f64>, score: &mut [f64]) -> Option<()> {
        let (Some(direct), &[pivot]) = (&self.direct, &self.pivots[..]) else {
            let pulled_back = ndarray::aview1(score).dot(&self.jacobian(&all)?);
            score
                .iter_mut()
                .zip(pulled_back)
                .for_each(|(entry, slope)| *entry = slope);
            return Some(());
        };
        all[pivot] = 1.0;
        let slopes = direct
            .axis(&all, &self.bounds, &self.longest_steps)?
            .gradient(&all);
        let by_pivot = score[pivot];
        for (j, (entry, slope)) in score.iter_mut().zip(slopes).enumerate() {
            *entry = if self.is_free(j) {
                *entry + by_pivot * slope
            } else {
                0.0
            };
        }
        Some(())
    }

    /// The quantity as a function of the free parameters.
    pub fn compose(self: &Arc<Self>, quantity: &Quantity) -> Quantity {
        let is_solved = |place: usize| self.pivots.contains(&place);
        if self.pivots.is_empty() || quantity.place().is_some_and(|place| !is_solved(place)) {
            return quantity.clone();
        }
        let holds = Arc::clone(self);
        quantity.after(&self.bounds, move |at| holds.complete(at))
    }

    /// The likelihood of the free parameters. The others keep their places, and have no effect.
    pub fn over<'a>(&'a self, likelihood: &'a dyn Likelihood) -> impl Likelihood + 'a {
        Held {
            likelihood,
            holds: self,
        }
    }
}

struct Held<'a> {
    likelihood: &'a dyn Likelihood,
    holds: &'a Holds,
}

impl Likelihood for Held<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let Holds {
            bounds,
            pivots,
            around,
            ..
        } = self.holds;
        let mut bounds = bounds.clone();
        pivots
            .iter()
            .for_each(|&j| bounds[j] = (around[j], around[j]));
        bounds
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        let all = self.holds.complete(parameters);
        all.map_or(f64::NEG_INFINITY, |all| {
            self.likelihood.log_likelihood(&all)
        })
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        if self.holds.pivots.is_empty() {
            return self.likelihood.score(parameters, score);
        }
        let value = self.holds.complete(parameters).and_then(|all| {
            let value = self.likelihood.score(&all, score);
            self.holds.pull_back(all, score).map(|()| value)
        });
        value.unwrap_or_else(|| {
            score.fill(0.0);
            f64::NEG_INFINITY
        })
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        match self.holds.pivots.is_empty() {
            true => self.likelihood.information(parameters),
            false => crate::likelihood::information_by_differences(self, parameters),
        }
    }

    fn tolerance(&self) -> f64 {
        self.likelihood.tolerance()
    }

    fn ceiling(&self, index: usize) -> f64 {
        self.likelihood.ceiling(index)
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}
