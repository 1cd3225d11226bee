//! Chosen outcomes of many small groups at once, for constant periods.
//!
//! With constant periods those who escape do so independently of the order of events. So the chance of an
//! outcome x is that of their escape, times the chance that a group of just x is wholly infected. The
//! second factor is a sum of positive terms over generations, and is the same for every group.

mod builder;

use epifit_events::InfectiousPeriod;
use ndarray::Array2;

use crate::binomial::Risk;
use crate::error::{FinalSizeError, check, check_length};
use crate::solution::{Gradient, Solution};
use crate::solver::{check_rates, checked_risks};
use builder::Builder;

/// The probabilities of a list of outcomes, in groups of any composition, under constant periods.
///
/// A [`Solver`](crate::Solver) finds every outcome of one composition. This finds only those that are asked
/// for, and shares the work between compositions, which is far quicker for households with several types.
///
/// ```
/// use epifit_events::InfectiousPeriod;
/// use epifit_final_size::SharedSolver;
///
/// // As (susceptibles, infectives, infected): nobody infected of one contact, and of three.
/// let outcomes: [[&[usize]; 3]; 2] = [[&[1], &[1], &[0]], [&[3], &[1], &[0]]];
/// let solver = SharedSolver::new(1, outcomes).expect("these groups are small");
/// let solution = solver.solve(&ndarray::array![[0.5]], &[0.0], &[InfectiousPeriod::UNIT_CONSTANT])?;
/// assert!((solution.probabilities()[1] - (-1.5f64).exp()).abs() < 1e-15);
/// # Ok::<(), epifit_final_size::FinalSizeError>(())
/// ```
#[derive(Debug, Clone)]
pub struct SharedSolver {
    types: usize,
    pressures: Vec<Pressure>,
    /// In order: each reads only values that are complete.
    terms: Vec<Term>,
    /// How many values there are. The first is the number 1.
    values: usize,
    /// The value that is each outcome's probability.
    results: Vec<u32>,
}

/// What some infectives, and perhaps the community, do to one susceptible.
#[derive(Debug, Clone)]
struct Pressure {
    susceptible: usize,
    /// Pairs (type, number).
    infectives: Vec<(usize, f64)>,
    with_community: bool,
    /// The value that is the chance of infection. The next is that of escape.
    value: usize,
}

/// Adds `ways` times the product of three values to a fourth.
#[derive(Debug, Clone, Copy)]
struct Term {
    ways: f64,
    factors: [u32; 3],
    sum: u32,
}

impl SharedSolver {
    /// Prepares for outcomes given as [susceptibles, initial infectives, infected], each with one count a type.
    ///
    /// `None` if one of them is impossible or does not [suit](Self::suits), or if together they would
    /// need more than about 50 MB.
    pub fn new<'a>(
        types: usize,
        outcomes: impl IntoIterator<Item = [&'a [usize]; 3]>,
    ) -> Option<Self> {
        let mut builder = Builder::new(types);
        for [susceptibles, infectives, infected] in outcomes {
            let valid = [susceptibles, infectives, infected].map(<[usize]>::len) == [types; 3]
                && infected.iter().zip(susceptibles).all(|(x, n)| x <= n)
                && Self::suits(susceptibles, infected);
            valid.then(|| builder.add_outcome(susceptibles, infectives, infected))??;
        }
        Some(builder.finish())
    }

    /// Whether an outcome is small enough to gain from sharing.
    pub fn suits(susceptibles: &[usize], infected: &[usize]) -> bool {
        let terms = |&count: &usize| (1..=3).map(move |j| 1.0 + count as f64 / f64::from(j));
        susceptibles.iter().map(|&size| size as f64).sum::<f64>() <= 40.0
            && infected.iter().flat_map(terms).product::<f64>() <= 2e5
    }

    /// Evaluates the model, with the arguments of [`Solver::solve`](crate::Solver::solve). The solution
    /// has one probability for each outcome, in the order given.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::Invalid`] if a period is not constant, a rate or a risk is out of range, or
    /// there is not one a type.
    pub fn solve(
        &self,
        rates: &Array2<f64>,
        community_risk: &[f64],
        periods: &[InfectiousPeriod],
    ) -> Result<Solution<'_>, FinalSizeError> {
        let risks = checked_risks(community_risk)?;
        check_length("community risks, one a type", self.types, risks.len())?;
        check_rates(self.types, rates, periods)?;
        for variation in periods
            .iter()
            .map(|period| period.coefficient_of_variation())
        {
            let what = "the coefficient of variation of a period";
            check(variation == 0.0, what, "be 0 to share work", variation)?;
        }
        let periods: Vec<f64> = periods.iter().map(|period| period.mean()).collect();
        let mut values = vec![0.0; self.values];
        values[0] = 1.0;
        let mut inside_escapes = Vec::with_capacity(self.pressures.len());
        for pressure in &self.pressures {
            let i = pressure.susceptible;
            let exposure = |&(k, count): &(usize, f64)| rates[[i, k]] * periods[k] * count;
            let mut risk = Risk::from_exposure(pressure.infectives.iter().map(exposure).sum());
            inside_escapes.push(risk.escape);
            if pressure.with_community {
                risk = risks[i].then(risk);
            }
            (values[pressure.value], values[pressure.value + 1]) = (risk.infection, risk.escape);
        }
        for term in &self.terms {
            let [a, b, c] = term.factors.map(|factor| values[factor as usize]);
            values[term.sum as usize] += term.ways * a * b * c;
        }
        let probability = |&result: &u32| values[result as usize].min(1.0);
        let probabilities = self.results.iter().map(probability).collect();
        let evaluation = Evaluation {
            solver: self,
            periods,
            values,
            inside_escapes,
        };
        Ok(Solution::shared(probabilities, evaluation))
    }
}

/// What the pass backwards needs.
#[derive(Debug)]
pub(crate) struct Evaluation<'a> {
    solver: &'a SharedSolver,
    periods: Vec<f64>,
    values: Vec<f64>,
    /// By pressure: the chance of escaping its infectives.
    inside_escapes: Vec<f64>,
}

impl Evaluation<'_> {
    pub fn gradient(&self, weights: &[f64]) -> Gradient {
        let Self { solver, values, .. } = self;
        let mut slopes = vec![0.0; values.len()];
        for (&result, weight) in solver.results.iter().zip(weights) {
            slopes[result as usize] += weight;
        }
        for term in solver.terms.iter().rev() {
            let slope = term.ways * slopes[term.sum as usize];
            let [i, j, k] = term.factors.map(|factor| factor as usize);
            let [a, b, c] = [values[i], values[j], values[k]];
            slopes[i] += slope * b * c;
            slopes[j] += slope * a * c;
            slopes[k] += slope * a * b;
        }
        let mut gradient = Gradient::zeros(solver.types);
        for (pressure, inside_escape) in solver.pressures.iter().zip(&self.inside_escapes) {
            let (i, value) = (pressure.susceptible, pressure.value);
            let by_infection = slopes[value] - slopes[value + 1];
            for &(k, count) in &pressure.infectives {
                gradient.rates[[i, k]] +=
                    by_infection * values[value + 1] * self.periods[k] * count;
            }
            if pressure.with_community {
                gradient.community_risk[i] += by_infection * inside_escape;
            }
        }
        gradient
    }
}
