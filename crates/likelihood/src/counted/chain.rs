//! A Markov chain over the moments of the events within their days.
//!
//! A sweep has three parts. It surveys the contacts, which gives the terms of the likelihood, and draws
//! who infected each case. Given those sources, an event only has to keep its order with a few others,
//! so each is then moved at a cost that does not grow with the outbreak.
//!
//! The draws share one stream of random numbers, and so one thread. A survey needs none, so other
//! threads make that of the next sweep, for each stretch of days as soon as its events have moved.

use epifit_simulate::Stream;
use epifit_stats::{FitError, Progress};

use super::Spread;
use super::layout::Layout;
use super::moves::{Forces, Precedence};
use super::stretch::Stretch;
use crate::pressures::Pressures;
use crate::rates::EventCount;
use crate::routes::representable;
use crate::terms::{Terms, add_multiple};

/// What the likelihood needs of one draw of the moments.
#[derive(Debug, Clone, Default)]
pub(super) struct Pass {
    /// The pressure of each column on each infection.
    pub rows: Vec<f64>,
    pub exposure: Vec<Vec<f64>>,
    pub infectious_time: f64,
}

pub(super) struct Chain {
    pub layout: Layout,
    pub forces: Forces,
    /// Of the moments before the last moves.
    pub pass: Pass,
    pub sweeps: usize,
    pub progress: Progress,
    moments: Vec<f64>,
    /// Surveyed at the present moments.
    stretches: Vec<Stretch>,
    precedence: Precedence,
    stream: Stream,
}

/// What the draws of one sweep read and change.
pub(super) struct Sweep<'a> {
    pub layout: &'a Layout,
    pub forces: &'a Forces,
    pub moments: &'a mut [f64],
    pub precedence: &'a mut Precedence,
    pub stream: &'a mut Stream,
}

impl Chain {
    pub fn new(spread: &Spread<'_>, seed: u64, progress: &Progress) -> Result<Self, FitError> {
        Pressures::check_size(
            spread.history.cases().len(),
            spread.columns.len(),
            "types or routes",
        )?;
        let (layout, moments) = Layout::new(spread);
        let mut chain = Self {
            stretches: Stretch::all(&layout),
            forces: Forces::none(&layout),
            pass: Pass::default(),
            precedence: Precedence::default(),
            // The permutations take the replicates from 0 up.
            stream: Stream::new(seed, u64::MAX),
            progress: progress.clone(),
            sweeps: 0,
            moments: Vec::new(),
            layout,
        };
        chain.set_moments(moments);
        chain.sweep(false)?;
        for &sum in (chain.pass.exposure.iter().flatten()).chain([&chain.pass.infectious_time]) {
            representable(sum)?;
        }
        Ok(chain)
    }

    pub fn moments(&self) -> &[f64] {
        &self.moments
    }

    pub fn set_moments(&mut self, moments: Vec<f64>) {
        for stretch in &mut self.stretches {
            stretch.copy_moments(&moments);
            stretch.survey(&self.layout);
        }
        self.moments = moments;
    }

    pub fn advance(&mut self, sweeps: usize) -> Result<(), FitError> {
        (0..sweeps).try_for_each(|_| self.sweep(true))
    }

    /// The terms of the last pass, with these rows.
    pub fn terms_with(&self, pressures: Pressures) -> Terms {
        Terms {
            pressures,
            infections: self.layout.infections.clone(),
            exposure: self.pass.exposure.clone(),
            removals: EventCount {
                count: self.layout.removals.count,
                exposure: self.pass.infectious_time,
            },
        }
    }

    /// The likelihood if the moments of the last pass were known.
    pub fn terms(&self) -> Terms {
        let mut pressures = Pressures::empty(self.layout.columns());
        self.rows().for_each(|row| pressures.push(row));
        self.terms_with(pressures)
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.pass.rows.chunks_exact(self.layout.columns())
    }

    fn sweep(&mut self, is_moving: bool) -> Result<(), FitError> {
        self.sweeps += 1;
        self.collect_pass();
        self.precedence.clear(self.moments.len());
        let (layout, progress) = (&self.layout, &self.progress);
        let mut sweep = Sweep {
            layout,
            forces: &self.forces,
            moments: &mut self.moments,
            precedence: &mut self.precedence,
            stream: &mut self.stream,
        };
        for stretch in &self.stretches {
            progress.check()?;
            sweep.draw_sources(stretch);
        }
        let mut shift = |stretch: &mut Stretch| {
            sweep.move_events(stretch.events.clone());
            stretch.copy_moments(sweep.moments);
            progress.check()
        };
        match &mut self.stretches[..] {
            _ if !is_moving => Ok(()),
            [only] => shift(only).map(|()| only.survey(layout)),
            stretches => rayon::scope(|scope| {
                for stretch in stretches {
                    shift(stretch)?;
                    scope.spawn(move |_| stretch.survey(layout));
                }
                Ok(())
            }),
        }
    }

    fn collect_pass(&mut self) {
        let (layout, pass) = (&self.layout, &mut self.pass);
        pass.rows.clear();
        pass.exposure.clone_from(&layout.blocks.exposure);
        pass.infectious_time = layout.removals.exposure;
        for stretch in &self.stretches {
            pass.rows.extend_from_slice(&stretch.rows);
            let by_class = stretch.exposure.chunks_exact(layout.columns());
            (pass.exposure.iter_mut().zip(by_class))
                .for_each(|(sums, terms)| add_multiple(sums, terms, 1.0));
            pass.infectious_time += stretch.lengthening;
        }
        (pass.exposure.iter_mut().flatten()).for_each(|days| *days = days.max(0.0) * layout.unit);
        pass.infectious_time *= layout.unit;
    }
}

/// The moment of an event, or `absent` for one that is not among these. No processor could predict which.
#[inline]
pub(super) fn moment_or(moments: &[f64], event: u32, absent: f64) -> f64 {
    let found = moments[(event as usize).min(moments.len() - 1)];
    std::hint::select_unpredictable((event as usize) < moments.len(), found, absent)
}
