//! The chance of each final outcome in a group whose members differ, and its exact derivatives.
//! It serves `epifit-regression`, checks no argument, and is not part of the stable API.
//!
//! Three methods share the work, all to a relative error below 1e-8. For m distinct people:
//!
//! | Method | Period | Cost | Why it is accurate |
//! |---|---|---|---|
//! | `shifted` | Constant | 3^m | No term exceeds the result, at any rate |
//! | `triangular` | Any | 3^m | Its error is bounded as it runs, and `chain` takes over where that is too large |
//! | `chain` | Any | 4^m | Every term is positive |

mod chain;
mod escape;
mod expansion;
mod infective;
mod shifted;
#[cfg(test)]
mod tests;
mod triangular;

pub use crate::lattice::{Lattice, Outcomes};
pub use escape::Escape;

use chain::Chain;
use shifted::Shifted;
use triangular::Triangular;

/// The largest error bound at which the triangular system is trusted. It is well below 1e-8 so that
/// a search sees a smooth surface.
const TOLERANCE: f64 = 2e-10;
/// The error of `shifted` is at most about m 3^m roundings, which is 1e-8 here.
const MOST_FOR_RECURSION: usize = 14;
/// Above this many people a recursion is used only where it saves much time.
const FEW: usize = 10;
/// Limits of work, which keep an evaluation below 0.1 s and 100 MB.
const MOST_TRIPLES: f64 = 1.7e7;
const CHEAP_TRIPLES: f64 = 1e5;

/// Members who are alike. As a gradient, each field holds the derivative in that field.
#[derive(Debug, Clone, Copy, Default)]
pub struct Kind {
    pub susceptibility: f64,
    /// The whole hazard from outside.
    pub outside: f64,
    /// The mean hazard that one case puts on a member of susceptibility 1.
    pub pressure: f64,
}

/// Initial infectives who are alike.
#[derive(Debug, Clone, Copy, Default)]
pub struct Source {
    pub count: f64,
    pub pressure: f64,
}

/// The parameters of a group, whose [`Lattice`] says how many there are of each kind.
#[derive(Debug, Clone, Default)]
pub struct Group {
    pub kinds: Vec<Kind>,
    pub sources: Vec<Source>,
    /// The square of the period's coefficient of variation.
    pub variance: f64,
}

impl Group {
    /// Makes this a gradient of 0 for `group`.
    pub fn zero_like(&mut self, group: &Self) {
        self.kinds.clear();
        self.kinds.resize(group.kinds.len(), Kind::default());
        self.sources.clear();
        self.sources.resize(group.sources.len(), Source::default());
        self.variance = 0.0;
    }
}

/// The size of the sums over a group's outcomes.
#[derive(Debug, Clone, Copy)]
pub struct Work {
    pub people: usize,
    /// Pairs of outcomes, one within the other: 3^m for m distinct people.
    pub pairs: f64,
    /// Such triples: 4^m.
    pub triples: f64,
}

impl Work {
    pub fn of(counts: &[usize]) -> Self {
        let product = |each: fn(f64) -> f64| counts.iter().map(|&n| each(n as f64)).product();
        Self {
            people: counts.iter().sum(),
            pairs: product(|n| (n + 1.0) * (n + 2.0) / 2.0),
            triples: product(|n| (n + 1.0) * (n + 2.0) * (n + 3.0) / 6.0),
        }
    }
}

/// A way to solve a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Shifted,
    Triangular,
    Chain,
}

impl Method {
    /// The method to try first, or `None` if the group is too large. The period is `constant` if it
    /// is known to be, so that no derivative in its variance is needed.
    pub fn choose(work: Work, constant: bool) -> Option<Self> {
        let recursion_pays = work.people <= FEW
            || (work.people <= MOST_FOR_RECURSION && work.triples > CHEAP_TRIPLES);
        match () {
            () if constant && recursion_pays => Some(Self::Shifted),
            () if work.triples > MOST_TRIPLES => None,
            () if recursion_pays => Some(Self::Triangular),
            () => Some(Self::Chain),
        }
    }
}

/// Buffers that serve one group after another.
#[derive(Debug, Default)]
pub struct Solver {
    shifted: Shifted,
    triangular: Triangular,
    chain: Chain,
}

impl Solver {
    /// Solves the group, for [`probability`](Self::probability) and [`pull_back`](Self::pull_back).
    pub fn solve(&mut self, method: Method, lattice: &Lattice, group: &Group) {
        match method {
            Method::Shifted => self.shifted.solve(lattice, group),
            Method::Triangular => self.triangular.solve(lattice, group),
            Method::Chain => self.chain.solve(lattice, group),
        }
    }

    /// The chance that the numbers infected are those of this point of the lattice.
    #[inline]
    pub fn probability(&self, method: Method, lattice: &Lattice, point: usize) -> f64 {
        match method {
            Method::Shifted => self.shifted.probability(point),
            Method::Triangular => self.triangular.probability(lattice, point),
            Method::Chain => self.chain.probability(lattice, point),
        }
    }

    /// Writes the gradient of Σ weight × probability, and uses `weights` up. With weights that make
    /// this a sum of relative changes, it returns whether the probabilities were accurate; if not,
    /// solve again by [`Method::Chain`].
    pub fn pull_back(
        &mut self,
        method: Method,
        (lattice, group): (&Lattice, &Group),
        weights: &mut [f64],
        slopes: &mut Group,
    ) -> bool {
        slopes.zero_like(group);
        match method {
            Method::Shifted => self.shifted.pull_back(lattice, group, weights, slopes),
            Method::Chain => self.chain.pull_back(lattice, group, weights, slopes),
            Method::Triangular => {
                return self.triangular.pull_back(lattice, group, weights, slopes) < TOLERANCE;
            }
        }
        true
    }
}
