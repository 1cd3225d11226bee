//! The pens of one treatment, arranged by design.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use epifit_events::{InfectiousPeriod, Pen};
use epifit_final_size::{FinalSizeError, Solution, Solver};
use epifit_stats::{FitError, Progress};
use ndarray::array;

/// The exact distribution of the total costs the square of this.
const MOST_SUSCEPTIBLES: usize = 500_000;

/// Whether a pen could have shown transmission.
pub(super) fn is_informative(pen: &Pen) -> bool {
    pen.susceptibles() > 0 && pen.infectives() > 0 && pen.count() > 0
}

/// Pens that started alike.
#[derive(Debug, Clone)]
pub(super) struct Design {
    solver: Solver,
    stop: Option<Arc<AtomicBool>>,
    period: InfectiousPeriod,
    /// The susceptibles, the infectives and the size.
    start: [usize; 3],
    /// The rate between two animals when R0 is 1.
    pub unit_rate: f64,
    /// How many pens ended with each number infected.
    pub counts: Vec<usize>,
}

impl Design {
    pub fn susceptibles(&self) -> usize {
        self.counts.len() - 1
    }

    pub fn pens(&self) -> usize {
        self.counts.iter().sum()
    }

    pub fn is_stopped(&self) -> bool {
        (self.stop.as_ref()).is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    pub fn solve(&self, r0: f64) -> Result<Solution<'_>, FinalSizeError> {
        self.solver
            .solve(&array![[r0 * self.unit_rate]], &[0.0], &[self.period])
    }

    /// The chance of each number infected.
    pub fn probabilities(&self, r0: f64) -> Result<Vec<f64>, FitError> {
        let solution = self.solve(r0).map_err(|error| match error {
            FinalSizeError::Cancelled => FitError::Cancelled,
            _ => FitError::InvalidOption(format!("R0 = {r0} cannot be used: {error}")),
        })?;
        Ok(solution.probabilities().to_vec())
    }
}

#[derive(Debug, Clone)]
pub(super) struct Arm {
    pub designs: Vec<Design>,
}

impl Arm {
    /// Leaves out the pens that carry no information.
    pub fn new(
        pens: &[Pen],
        period: InfectiousPeriod,
        progress: &Progress,
    ) -> Result<Self, FitError> {
        let pens = || pens.iter().filter(|pen| is_informative(pen));
        let susceptibles = pens()
            .map(|pen| pen.susceptibles().saturating_mul(pen.count()))
            .fold(0, usize::saturating_add);
        if susceptibles > MOST_SUSCEPTIBLES {
            return Err(FitError::TooLarge(format!(
                "a treatment has {susceptibles} susceptibles, and the limit is {MOST_SUSCEPTIBLES}; \
                 for one large outbreak use `epifit multitype`"
            )));
        }
        let mut sorted: BTreeMap<[usize; 3], Vec<&Pen>> = BTreeMap::new();
        pens().for_each(|pen| {
            sorted
                .entry([pen.susceptibles(), pen.infectives(), pen.size()])
                .or_default()
                .push(pen)
        });
        let design = |([susceptibles, infectives, size], pens): ([usize; 3], Vec<&Pen>)| {
            let solver = Solver::new(&[susceptibles], &[infectives]).map_err(|_| {
                FitError::TooLarge(format!(
                    "a group of {susceptibles} susceptibles and {infectives} infectives is too large for the exact distribution, \
                     which reaches 5000 susceptibles; for one large outbreak use `epifit multitype`"
                ))
            })?;
            let mut counts = vec![0; susceptibles + 1];
            pens.iter()
                .for_each(|pen| counts[pen.infected()] += pen.count());
            Ok(Design {
                solver: solver.with_stop(progress.stop_flag().cloned()),
                stop: progress.stop_flag().cloned(),
                start: [susceptibles, infectives, size],
                period,
                unit_rate: (size as f64 * period.mean()).recip(),
                counts,
            })
        };
        Ok(Self {
            designs: sorted
                .into_iter()
                .map(design)
                .collect::<Result<_, FitError>>()?,
        })
    }

    pub fn susceptibles(&self) -> usize {
        self.designs
            .iter()
            .map(|design| design.susceptibles() * design.pens())
            .sum()
    }

    pub fn infectives(&self) -> usize {
        let infectives = |design: &Design| design.start[1].saturating_mul(design.pens());
        self.designs
            .iter()
            .map(infectives)
            .fold(0, usize::saturating_add)
    }

    pub fn pens(&self) -> usize {
        self.designs.iter().map(Design::pens).sum()
    }

    /// Whether the two have the same pens, however those ended.
    pub fn started_like(&self, other: &Self) -> bool {
        let start = |design: &Design| (design.start, design.pens());
        (self.designs.iter().map(start)).eq(other.designs.iter().map(start))
    }

    pub fn infected(&self) -> usize {
        self.designs
            .iter()
            .flat_map(|design| design.counts.iter().enumerate())
            .map(|(infected, pens)| infected * pens)
            .sum()
    }

    pub fn largest_pen(&self) -> usize {
        self.designs
            .iter()
            .map(Design::susceptibles)
            .max()
            .unwrap_or(0)
    }
}
