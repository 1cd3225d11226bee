//! The exact law of the likelihood-ratio statistic for a given ratio of R0 between two treatments.
//!
//! The law depends on the unknown R0 of the reference, so a p-value is its largest tail over all R0.

use std::ops::Range;
use std::sync::Arc;

use epifit_stats::{FitError, Progress};
use rayon::prelude::*;

use super::arm::Arm;
use super::grid::{Curve, LogProbabilities, POINTS, TIE, add_product, supremum};
use super::outcomes::{Outcome, Outcomes, can_list};

/// The arm with fewer outcomes is moved along the grid by the ratio, and the other stays.
pub(super) struct ExactTest<'a> {
    moved: Arc<Outcomes>,
    fixed: Arc<Outcomes>,
    /// In that order.
    observed: [Outcome; 2],
    /// 1 if the treated arm is the one that moves, else −1.
    direction: f64,
    /// A binary tree over the fixed arm: node k sums the chances of nodes 2k and 2k + 1. Its outcomes are
    /// the leaves, which follow these. Differences of running sums would lose a small p-value.
    sums: Vec<Vec<f64>>,
    progress: &'a Progress,
}

impl<'a> ExactTest<'a> {
    /// `None` if there are too many outcomes.
    pub fn new(
        treated: &Arm,
        reference: &Arm,
        progress: &'a Progress,
    ) -> Result<Option<Self>, FitError> {
        if !can_list(treated, reference) {
            return Ok(None);
        }
        let (moved_arm, fixed_arm, direction) =
            match Outcomes::count(treated) <= Outcomes::count(reference) {
                true => (treated, reference, 1.0),
                false => (reference, treated, -1.0),
            };
        let fixed = Arc::new(Outcomes::new(fixed_arm)?);
        let moved = match moved_arm.started_like(fixed_arm) {
            true => fixed.clone(),
            false => Arc::new(Outcomes::new(moved_arm)?),
        };
        let mut test = Self {
            observed: [moved.observed(moved_arm), fixed.observed(fixed_arm)],
            sums: vec![Vec::new(); fixed.list.len()],
            moved,
            fixed,
            direction,
            progress,
        };
        for node in (1..test.sums.len()).rev() {
            let children = test.node(2 * node).iter().zip(test.node(2 * node + 1));
            test.sums[node] = children.map(|(a, b)| a + b).collect();
        }
        Ok(Some(test))
    }

    /// The pairs of outcomes, which a p-value has to go through.
    pub fn pairs(&self) -> usize {
        self.moved.list.len() * self.fixed.list.len()
    }

    /// The observed statistic for the hypothesis that the ratio has this logarithm.
    pub fn statistic(&self, log_ratio: f64) -> f64 {
        self.statistic_on(&self.tables(log_ratio))
    }

    /// The p-value of that hypothesis.
    pub fn p_value(&self, log_ratio: f64) -> Result<f64, FitError> {
        let tables = self.tables(log_ratio);
        let least = self.statistic_on(&tables) - TIE;
        if least <= 0.0 {
            return Ok(1.0);
        }
        let spans: Vec<Spans> = (self.fixed.list.iter())
            .map(|outcome| Spans::new(&outcome.curve, least))
            .collect();
        let tail_with = |outcome: &Outcome| {
            self.progress.check()?;
            let outcome = outcome.shifted(&tables);
            let own = Spans::new(&outcome.curve, least);
            let extreme = self.fixed.list.iter().zip(&spans).map(|(other, spans)| {
                (own.are_apart(spans))
                    .unwrap_or_else(|| outcome.curve.statistic(&other.curve) >= least)
            });
            Ok((self.chance_of(extreme), outcome.probabilities))
        };
        let rows: Vec<_> = (self.moved.list.par_iter().with_min_len(32))
            .map(tail_with)
            .collect::<Result<_, FitError>>()?;
        let mut tail = vec![0.0; POINTS];
        for (partners, own) in &rows {
            add_product(&mut tail, own, partners);
        }
        Ok(supremum(&tail))
    }

    fn tables(&self, log_ratio: f64) -> Vec<LogProbabilities> {
        let shifted = |table: &LogProbabilities| table.shifted(self.direction * log_ratio);
        self.moved.tables.iter().map(shifted).collect()
    }

    fn statistic_on(&self, tables: &[LogProbabilities]) -> f64 {
        let [moved, fixed] = &self.observed;
        moved.shifted(tables).curve.statistic(&fixed.curve)
    }

    /// The chance, at each R0, of the chosen outcomes of the fixed arm. They mostly come in long runs.
    fn chance_of(&self, chosen: impl Iterator<Item = bool>) -> Vec<f64> {
        let (mut total, leaves) = (vec![0.0; POINTS], self.sums.len());
        let mut add = |node: usize| {
            let pairs = total.iter_mut().zip(self.node(node));
            pairs.for_each(|(sum, chance)| *sum += chance);
        };
        let mut start = 0;
        for (end, _) in chosen
            .chain([false])
            .enumerate()
            .filter(|(_, chosen)| !chosen)
        {
            let (mut from, mut to) = (leaves + start, leaves + end);
            while from < to {
                if from % 2 == 1 {
                    add(from);
                }
                if to % 2 == 1 {
                    add(to - 1);
                }
                (from, to) = (from.div_ceil(2), to / 2);
            }
            start = end + 1;
        }
        total
    }

    fn node(&self, node: usize) -> &[f64] {
        match node.checked_sub(self.sums.len()) {
            Some(leaf) => &self.fixed.list[leaf].probabilities,
            None => &self.sums[node],
        }
    }
}

/// Where on the grid an outcome's deviance is low. That settles most pairs without a search.
struct Spans {
    /// Points at which it is below half the statistic.
    core: Range<usize>,
    /// These enclose all R0, also between points, at which it is below half and below the whole.
    half: Range<usize>,
    whole: Range<usize>,
}

impl Spans {
    fn new(curve: &Curve, statistic: f64) -> Self {
        let widened =
            |span: Range<usize>| span.start.saturating_sub(1)..span.end.max(span.start + 1) + 1;
        let core = curve.span(statistic / 2.0);
        Self {
            half: widened(core.clone()),
            whole: widened(curve.span(statistic)),
            core,
        }
    }

    /// Whether the two deviances add up to the statistic at every R0, if the spans can tell.
    fn are_apart(&self, other: &Self) -> Option<bool> {
        let meet = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start) < a.end.min(b.end);
        if meet(&self.core, &other.core) {
            return Some(false);
        }
        (!meet(&self.half, &other.whole) && !meet(&self.whole, &other.half)).then_some(true)
    }
}
