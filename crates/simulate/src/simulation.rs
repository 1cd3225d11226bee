//! Numbered replicates of one model.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use epifit_events::memory::require_memory;
use epifit_events::{
    DataError, EventHistory, MAX_INDIVIDUALS, MultitypeModel, RemovalHistory, TypedHistory,
};
use rayon::prelude::*;

use crate::error::{SimulationError, at_most};
use crate::model::{Epidemic, Model};
use crate::multitype::lanes;
use crate::observer::{Course, LineList, Observer, OutbreakSummary, Removals, Stoppable};
use crate::stream::Draw;

/// Up to this many people, memory is taken for granted.
const FEW_PEOPLE: usize = 2_000_000;
/// The most memory that a case takes on the way to a history, to its removal time alone, and while it
/// waits in a queue.
const HISTORY_BYTES: usize = 170;
const REMOVAL_BYTES: usize = 64;
const QUEUE_BYTES: usize = 16;

/// Runs `work` for each replicate on rayon's threads, and returns the results in order.
///
/// ```
/// use epifit_simulate::{Stream, map_replicates};
///
/// let draws = map_replicates(0..100, |replicate| Stream::new(7, replicate).uniform());
/// assert_eq!(draws[31], Stream::new(7, 31).uniform());
/// ```
pub fn map_replicates<T: Send>(replicates: Range<u64>, work: impl Fn(u64) -> T + Sync) -> Vec<T> {
    // Batches keep memory in step with the work done, however long the range.
    const BATCH: usize = 1 << 16;
    let mut results = Vec::new();
    for first in replicates.clone().step_by(BATCH) {
        let count = (replicates.end - first).min(BATCH as u64) as usize;
        let batch = (0..count).into_par_iter().with_max_len(count.div_ceil(256));
        results.par_extend(batch.map(|offset| work(first + offset as u64)));
    }
    results
}

/// The replicates of one model and seed. Each can be had alone, in any order and in any form.
///
/// Whatever stores people one by one takes at most [`MAX_INDIVIDUALS`] of them. That is everything
/// but summaries and other anonymous observers of a multitype model with exponential periods.
#[derive(Debug, Clone)]
pub struct Simulation<'a, M> {
    model: &'a M,
    seed: u64,
    min_cases: usize,
    stop: Arc<AtomicBool>,
}

/// The search for a large enough outbreak within one replicate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attempts {
    pub(crate) draw: Draw,
    discarded_cases: u64,
}

impl<'a, M: Model> Simulation<'a, M> {
    /// Replicates that keep every outbreak, however small.
    pub fn new(model: &'a M, seed: u64) -> Self {
        Self {
            model,
            seed,
            min_cases: 0,
            stop: Arc::default(),
        }
    }

    pub(crate) fn reseeded(&self, seed: u64) -> Self {
        Self {
            seed,
            stop: self.stop.clone(),
            ..*self
        }
    }

    /// Makes the work end with [`SimulationError::Cancelled`] soon after `stop` is set.
    #[must_use]
    pub fn with_stop(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    /// Redraws, within each replicate, outbreaks with fewer cases, initial infectives included.
    ///
    /// A replicate gives up after 10,000 outbreaks, or once the discarded ones hold ten million
    /// cases plus twenty times the population.
    ///
    /// # Errors
    ///
    /// If there are not that many people.
    pub fn with_min_cases(self, min_cases: usize) -> Result<Self, SimulationError> {
        let people = self.model.people();
        if min_cases > people {
            return Err(DataError::Invalid(format!(
                "no outbreak among {people} people has {min_cases} cases; ask for fewer"
            ))
            .into());
        }
        Ok(Self { min_cases, ..self })
    }

    /// As [`with_min_cases`](Self::with_min_cases), for a fraction of the population.
    ///
    /// # Errors
    ///
    /// Unless the fraction lies in [0, 1].
    pub fn with_min_attack(self, fraction: f64) -> Result<Self, SimulationError> {
        if !(0.0..=1.0).contains(&fraction) {
            return Err(DataError::OutOfRange {
                what: "the least attack rate",
                allowed: "lie in [0, 1]",
                value: fraction,
            }
            .into());
        }
        // 0.07 × 100 rounds to just above 7.
        let cases = fraction * self.model.people() as f64 * (1.0 - 2.0 * f64::EPSILON);
        self.with_min_cases(cases.ceil() as usize)
    }

    /// The model.
    pub fn model(&self) -> &'a M {
        self.model
    }

    #[inline]
    pub(crate) fn check_stop(&self) -> Result<(), SimulationError> {
        match self.stop.load(Ordering::Relaxed) {
            true => Err(SimulationError::Cancelled),
            false => Ok(()),
        }
    }

    pub(crate) fn first_attempt(&self, replicate: u64) -> Attempts {
        Attempts {
            draw: Draw::first(self.seed, replicate),
            discarded_cases: 0,
        }
    }

    /// Whether an outbreak of this size is kept. If not, `attempts` moves on to the next.
    pub(crate) fn keeps(
        &self,
        cases: usize,
        attempts: &mut Attempts,
    ) -> Result<bool, SimulationError> {
        if cases >= self.min_cases {
            return Ok(true);
        }
        attempts.draw.attempt += 1;
        attempts.discarded_cases += cases as u64;
        let (min_cases, people) = (self.min_cases, self.model.people());
        if attempts.draw.attempt >= 10_000
            || attempts.discarded_cases >= 10_000_000 + 20 * people as u64
        {
            return Err(SimulationError::OnlySmallOutbreaks { min_cases, people });
        }
        Ok(false)
    }

    /// Repeats `run`, which returns a number of cases and a result, until there are enough cases.
    pub(crate) fn redraw<T>(
        &self,
        mut attempts: Attempts,
        mut run: impl FnMut(Draw) -> (usize, T),
    ) -> Result<(usize, T), SimulationError> {
        loop {
            let (cases, result) = run(attempts.draw);
            self.check_stop()?;
            if self.keeps(cases, &mut attempts)? {
                return Ok((cases, result));
            }
        }
    }
}

impl<M: Epidemic> Simulation<'_, M> {
    /// Shows one replicate to an observer from `new_observer`, and returns that observer.
    /// The observers of redrawn outbreaks are dropped.
    ///
    /// # Errors
    ///
    /// If it is too large, redrawing gives up, or the work is cancelled.
    pub fn observe<O: Observer>(
        &self,
        replicate: u64,
        new_observer: impl FnMut() -> O,
    ) -> Result<O, SimulationError> {
        Ok(self.run(self.first_attempt(replicate), new_observer)?.1)
    }

    /// The size, duration and peak of one replicate.
    ///
    /// # Errors
    ///
    /// If it is too large, redrawing gives up, or the work is cancelled.
    pub fn summary(&self, replicate: u64) -> Result<OutbreakSummary, SimulationError> {
        let (cases, course) = self.run(self.first_attempt(replicate), Course::default)?;
        Ok(OutbreakSummary {
            initial: self.model.initial_count(),
            cases,
            duration: course.duration,
            peak: course.peak,
        })
    }

    /// The summaries of up to 100 million replicates, in order, on rayon's threads.
    ///
    /// A multitype model with exponential periods runs several at once in vector lanes, which is
    /// much faster than calling [`summary`](Self::summary) for each, and gives the same.
    ///
    /// # Errors
    ///
    /// If it is too large, redrawing gives up, or the work is cancelled.
    pub fn summaries(
        &self,
        replicates: Range<u64>,
    ) -> Result<Vec<OutbreakSummary>, SimulationError> {
        let count = replicates.size_hint().0;
        at_most("replicates in one call", 100_000_000, count)?;
        if let Some(model) = self.model.as_markov()
            && count > 2 * rayon::current_num_threads()
        {
            let markov = Simulation {
                model,
                seed: self.seed,
                min_cases: self.min_cases,
                stop: self.stop.clone(),
            };
            return lanes::summaries(&markov, replicates, pulp::Arch::new());
        }
        (0..count)
            .into_par_iter()
            .map(|offset| self.summary(replicates.start + offset as u64))
            .collect()
    }

    /// Every event of one replicate.
    ///
    /// # Errors
    ///
    /// If it is too large, redrawing gives up, or the work is cancelled.
    pub fn history(&self, replicate: u64) -> Result<EventHistory, SimulationError> {
        self.check_storage(HISTORY_BYTES)?;
        let cases = self.observe(replicate, LineList::default)?.into_cases();
        let cases = cases
            .map(|case| Ok(case?.1))
            .collect::<Result<_, DataError>>()?;
        Ok(EventHistory::new(self.model.people(), cases)?)
    }

    fn run<O: Observer>(
        &self,
        attempts: Attempts,
        mut new_observer: impl FnMut() -> O,
    ) -> Result<(usize, O), SimulationError> {
        if O::NEEDS_IDENTITIES || self.model.as_markov().is_none() {
            self.check_storage(QUEUE_BYTES)?;
        }
        self.redraw(attempts, |draw| {
            let mut observer = Stoppable(new_observer(), &self.stop);
            (self.model.run(draw, &mut observer), observer.0)
        })
    }

    fn check_storage(&self, bytes_a_case: usize) -> Result<(), DataError> {
        let what = "people, other than in summaries with exponential periods,";
        at_most(what, MAX_INDIVIDUALS, self.model.people())?;
        self.check_memory(bytes_a_case)
    }

    fn check_memory(&self, bytes_a_case: usize) -> Result<(), DataError> {
        if self.model.people() <= FEW_PEOPLE {
            return Ok(());
        }
        let cure = "simulate fewer people, or ask only for `--summary`";
        require_memory(
            self.model.likely_cases(),
            "likely cases",
            bytes_a_case,
            cure,
        )
    }
}

impl Simulation<'_, MultitypeModel> {
    /// Every event of one replicate, with each case's type.
    ///
    /// # Errors
    ///
    /// If it is too large, redrawing gives up, or the work is cancelled.
    pub fn typed_history(&self, replicate: u64) -> Result<TypedHistory, SimulationError> {
        self.check_storage(HISTORY_BYTES)?;
        let cases = self.observe(replicate, LineList::default)?.into_cases();
        let mut fault = Ok(());
        let sound = cases.map_while(|case| case.map_err(|error| fault = Err(error)).ok());
        let history = TypedHistory::from_cases(self.model.population().clone(), sound);
        Ok(fault.and(history)?)
    }

    /// Only the removals of one replicate, with no initial infective marked.
    ///
    /// # Errors
    ///
    /// If it is too large, redrawing gives up, or the work is cancelled.
    pub fn removal_history(&self, replicate: u64) -> Result<RemovalHistory, SimulationError> {
        self.check_memory(REMOVAL_BYTES)?;
        let removals = self.observe(replicate, Removals::default)?.0;
        let population = self.model.population().clone();
        Ok(RemovalHistory::new(population, removals, None)?)
    }
}
