//! A smooth function of the parameters through known values and slopes.
//!
//! It is a sum of inverse multiquadrics and their derivatives, one set around each known point. They
//! are far wider than a confidence region, and so act like a polynomial whose degree grows with the points.

use epifit_stats::solve;
use ndarray::Array2;

use crate::removals::parameters::Layout;

/// The width of the basis, in shares of the spread and in logarithms of the other rates.
const WIDTH: f64 = 2.0;
/// The jumps that pruning leaves in a value, as a share of its range over one width. Without this
/// allowance, close points would bend the function sharply.
const VALUE_NOISE: f64 = 2e-6;
/// The same for a slope.
const SLOPE_NOISE: f64 = 2e-4;

/// The function and its derivatives at one point.
#[derive(Debug, Clone)]
pub(super) struct Knot {
    pub parameters: Vec<f64>,
    pub value: f64,
    pub slopes: Vec<f64>,
}

/// How a free parameter becomes a coordinate.
#[derive(Debug, Clone, Copy)]
enum Scale {
    Times(f64),
    /// With this added first, since the rate may be 0.
    Logarithm(f64),
}

impl Scale {
    /// The coordinate, and its derivative.
    fn of(self, rate: f64) -> (f64, f64) {
        match self {
            Self::Times(factor) => (factor * rate / WIDTH, factor / WIDTH),
            Self::Logarithm(least) => ((rate + least).ln() / WIDTH, 1.0 / (rate + least) / WIDTH),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Correction {
    /// Each free parameter's position and scale.
    axes: Vec<(usize, Scale)>,
    centres: Vec<Vec<f64>>,
    /// For each centre, that of its basis function and then those of the derivatives.
    weights: Vec<f64>,
    level: f64,
}

impl Correction {
    /// The function through at least one knot; `None` if rounding prevents it.
    pub fn through(knots: &[Knot], layout: &Layout, bounds: &[(f64, f64)]) -> Option<Self> {
        let mut scales = vec![Scale::Logarithm(0.0); layout.len()];
        for (i, (&cases, &size)) in layout.cases().iter().zip(layout.sizes()).enumerate() {
            scales[layout.infectivity_at(i)] = Scale::Times(cases as f64 / layout.people());
            scales[layout.susceptibility_at(i)] = Scale::Logarithm(1.0 / size.max(1) as f64);
        }
        let is_free = |&(at, _): &(usize, Scale)| bounds[at].0 < bounds[at].1;
        let mut correction = Self {
            axes: scales.into_iter().enumerate().filter(is_free).collect(),
            centres: Vec::new(),
            weights: Vec::new(),
            level: knots.first()?.value,
        };
        let mut known = Vec::new();
        for knot in knots {
            (correction.centres).push(correction.coordinates(&knot.parameters));
            known.push(knot.value - correction.level);
            let slope =
                |&(at, scale): &(usize, Scale)| knot.slopes[at] / scale.of(knot.parameters[at]).1;
            known.extend(correction.axes.iter().map(slope));
        }
        correction.weights = solve(&correction.system(), &known)?;
        (correction.weights.iter().all(|weight| weight.is_finite())).then_some(correction)
    }

    /// Adds the derivatives to `score`, and returns the value.
    pub fn add_to(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let (point, mut sums) = (self.coordinates(parameters), vec![0.0; self.axes.len() + 1]);
        for (centre, weights) in self.centres.iter().zip(self.weights.chunks(sums.len())) {
            add_basis(&point, centre, weights, &mut sums);
        }
        for (&(at, scale), slope) in self.axes.iter().zip(&sums[1..]) {
            score[at] += slope * scale.of(parameters[at]).1;
        }
        self.level + sums[0]
    }

    fn coordinates(&self, parameters: &[f64]) -> Vec<f64> {
        let coordinate = |&(at, scale): &(usize, Scale)| scale.of(parameters[at]).0;
        self.axes.iter().map(coordinate).collect()
    }

    /// What each weight adds to the value and the slopes at each centre.
    fn system(&self) -> Array2<f64> {
        let each = self.axes.len() + 1;
        let size = each * self.centres.len();
        let mut system = Array2::zeros((size, size));
        for (j, mut entries) in system.columns_mut().into_iter().enumerate() {
            let weights: Vec<f64> = (0..each).map(|k| f64::from(k == j % each)).collect();
            let mut column = vec![0.0; size];
            for (point, sums) in self.centres.iter().zip(column.chunks_mut(each)) {
                add_basis(point, &self.centres[j / each], &weights, sums);
            }
            column[j] += [VALUE_NOISE, SLOPE_NOISE][(j % each).min(1)].powi(2);
            entries.assign(&ndarray::aview1(&column));
        }
        system
    }
}

/// Adds the value and the slopes of the functions around one centre.
fn add_basis(point: &[f64], centre: &[f64], weights: &[f64], sums: &mut [f64]) {
    let offsets = || point.iter().zip(centre).map(|(own, centre)| own - centre);
    let square = (1.0 + offsets().map(|offset| offset * offset).sum::<f64>()).recip();
    let along: f64 = offsets().zip(&weights[1..]).map(|(a, b)| a * b).sum();
    let height = square.sqrt();
    sums[0] += height * (weights[0] + square * along);
    let inwards = weights[0] + 3.0 * square * along;
    for ((sum, offset), weight) in sums[1..].iter_mut().zip(offsets()).zip(&weights[1..]) {
        *sum += height * square * (weight - inwards * offset);
    }
}
