//! Chosen outcomes of many small groups at once.
//!
//! Their chances are written out once as sums of positive products, in which the parts that outcomes have
//! in common appear once. An evaluation runs down that list, and the derivatives run back up it.

mod builder;
mod generations;
mod stages;

use epifit_events::InfectiousPeriod;
use ndarray::Array2;

use crate::binomial::Risk;
use crate::error::{FinalSizeError, check_length};
use crate::race::whole_stages;
use crate::solution::{Gradient, Solution};
use crate::solver::{check_rates, checked_risks};
use builder::Builder;

/// The probabilities of a list of outcomes, in small groups of any composition.
///
/// A [`Solver`](crate::Solver) finds every outcome of one composition. This finds only those that are asked
/// for, and shares the work between compositions, which is far quicker for households with several types.
#[deprecated = "it serves epifit's own household fit; use `Solver`"]
#[derive(Debug, Clone)]
pub struct SharedSolver {
    periods: Vec<InfectiousPeriod>,
    /// Each with the first value that it sets.
    inputs: Vec<(usize, Input)>,
    /// In order: each reads only values that are complete.
    terms: Vec<Term>,
    /// How many values there are. The first is the number 1.
    values: usize,
    /// The value that is each outcome's probability.
    results: Vec<u32>,
}

/// A value that follows from the rates and risks directly. People are listed as pairs (type, number).
#[derive(Debug, Clone)]
enum Input {
    /// Two values: the chances that one susceptible is infected by these cases, and that they escape.
    Risk {
        susceptible: usize,
        infectives: Vec<(usize, f64)>,
        with_community: bool,
    },
    /// The chance that a stage of a case ends before one of these is infected.
    StageEnds {
        acting: usize,
        exposed: Vec<(usize, f64)>,
    },
    /// A rate times the length of a stage.
    Odds { susceptible: usize, acting: usize },
}

/// Adds `ways` times the product of three values to a fourth.
#[derive(Debug, Clone, Copy)]
struct Term {
    ways: f64,
    factors: [u32; 3],
    sum: u32,
}

impl SharedSolver {
    /// Prepares for outcomes given as [susceptibles, initial infectives, infected]. Each of those, like
    /// `periods`, has one entry a type.
    ///
    /// `None` unless the periods are all constant, or all have a whole gamma shape up to 12. Also if an
    /// outcome is impossible or does not [suit](Self::suits), or if together they would need over 50 MB.
    pub fn new<'a>(
        periods: &[InfectiousPeriod],
        outcomes: impl IntoIterator<Item = [&'a [usize]; 3]>,
    ) -> Option<Self> {
        let constant = periods.iter().all(|period| period.shape().is_none());
        let staged = periods.iter().all(|period| whole_stages(period).is_some());
        let mut builder = (constant || staged).then(|| Builder::new(periods))?;
        for outcome @ [susceptibles, _, infected] in outcomes {
            let valid = outcome.map(<[usize]>::len) == [periods.len(); 3]
                && infected.iter().zip(susceptibles).all(|(x, n)| x <= n)
                && Self::suits(outcome);
            valid.then(|| builder.add_outcome(outcome))??;
        }
        Some(builder.finish())
    }

    /// Whether an outcome is small enough to gain from sharing.
    pub fn suits([susceptibles, infectives, infected]: [&[usize]; 3]) -> bool {
        let members = susceptibles.iter().chain(infectives);
        let terms = |&count: &usize| (1..=3).map(move |j| 1.0 + count as f64 / f64::from(j));
        members.map(|&count| count as f64).sum::<f64>() <= 32.0
            && infected.iter().flat_map(terms).product::<f64>() <= 2e5
    }

    /// Evaluates the model, at rates and risks as for [`Solver::solve`](crate::Solver::solve). The solution
    /// has one probability for each outcome, in the order given.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::Invalid`] if a rate or a risk is out of range, or there is not one a type.
    pub fn solve(
        &self,
        rates: &Array2<f64>,
        community_risk: &[f64],
    ) -> Result<Solution<'_>, FinalSizeError> {
        let (types, risks) = (self.periods.len(), checked_risks(community_risk)?);
        check_length("community risks, one a type", types, risks.len())?;
        check_rates(types, rates, &self.periods)?;
        let exposure = |i: usize, k: usize| rates[[i, k]] * self.periods[k].scale();
        let mut values = vec![0.0; self.values];
        values[0] = 1.0;
        let mut inside_escapes = Vec::new();
        for &(value, ref input) in &self.inputs {
            values[value] = match *input {
                Input::Risk {
                    susceptible,
                    ref infectives,
                    with_community,
                } => {
                    let each = infectives
                        .iter()
                        .map(|&(k, count)| count * exposure(susceptible, k));
                    let mut risk = Risk::from_exposure(each.sum());
                    if with_community {
                        inside_escapes.push(risk.escape);
                        risk = risks[susceptible].then(risk);
                    }
                    values[value + 1] = risk.escape;
                    risk.infection
                }
                Input::StageEnds {
                    acting,
                    ref exposed,
                } => {
                    let each = exposed
                        .iter()
                        .map(|&(i, count)| count * exposure(i, acting));
                    (1.0 + each.sum::<f64>()).recip()
                }
                Input::Odds {
                    susceptible,
                    acting,
                } => exposure(susceptible, acting),
            };
        }
        for term in &self.terms {
            let [a, b, c] = term.factors.map(|factor| values[factor as usize]);
            values[term.sum as usize] += term.ways * a * b * c;
        }
        let probability = |&result: &u32| values[result as usize].min(1.0);
        let probabilities = self.results.iter().map(probability).collect();
        let evaluation = Evaluation {
            solver: self,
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
    values: Vec<f64>,
    /// For each risk that includes the community: the chance of escaping its infectives.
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
        let mut gradient = Gradient::zeros(solver.periods.len());
        let mut by_exposure = |i: usize, k: usize, slope: f64| {
            gradient.rates[[i, k]] += slope * solver.periods[k].scale();
        };
        let mut inside_escapes = self.inside_escapes.iter();
        for &(value, ref input) in &solver.inputs {
            match *input {
                Input::Risk {
                    susceptible,
                    ref infectives,
                    with_community,
                } => {
                    let slope = slopes[value] - slopes[value + 1];
                    for &(k, count) in infectives {
                        by_exposure(susceptible, k, slope * values[value + 1] * count);
                    }
                    if with_community && let Some(escape) = inside_escapes.next() {
                        gradient.community_risk[susceptible] += slope * escape;
                    }
                }
                Input::StageEnds {
                    acting,
                    ref exposed,
                } => {
                    for &(i, count) in exposed {
                        by_exposure(i, acting, -slopes[value] * values[value].powi(2) * count);
                    }
                }
                Input::Odds {
                    susceptible,
                    acting,
                } => by_exposure(susceptible, acting, slopes[value]),
            }
        }
        gradient
    }
}
