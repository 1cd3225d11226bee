//! A Markov chain over the moments of the events within their days.
//!
//! A sweep has three parts. It surveys the contacts, which gives the terms of the likelihood, and draws
//! who infected each case. Given those sources, an event only has to keep its order with a few others,
//! so each is then moved at a cost that does not grow with the outbreak.
//!
//! The draws share one stream of random numbers, and so one thread. Other threads follow it through the
//! stretches of days, to look up the sources that were drawn and to make the survey of the next sweep.

use epifit_simulate::Stream;
use epifit_stats::{FitError, Progress};

use super::Spread;
use super::layout::Layout;
use super::moments::Moments;
use super::moves::Forces;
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
    moments: Moments,
    /// Surveyed at the present moments.
    stretches: Vec<Stretch>,
    stream: Stream,
}

/// What the draws of one sweep read and change.
pub(super) struct Sweep<'a> {
    pub layout: &'a Layout,
    pub forces: &'a Forces,
    pub moments: &'a mut Moments,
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
            // The permutations take the replicates from 0 up.
            stream: Stream::new(seed, u64::MAX),
            progress: progress.clone(),
            sweeps: 0,
            moments: Moments::default(),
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
        self.moments.all()
    }

    pub fn set_moments(&mut self, moments: Vec<f64>) {
        for stretch in &mut self.stretches {
            stretch.copy_moments(&moments);
            stretch.survey(&self.layout);
        }
        self.moments.copy(&moments, 0..moments.len());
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
        let (layout, progress) = (&self.layout, &self.progress);
        let mut sweep = Sweep {
            layout,
            forces: &self.forces,
            moments: &mut self.moments,
            stream: &mut self.stream,
        };
        let draw = |stretch: &mut Stretch| {
            sweep.draw_sources(stretch);
            progress.check()
        };
        in_turn(&mut self.stretches, draw, |stretch| {
            stretch.find_sources(&layout.blocks)
        })?;
        let shift = |stretch: &mut Stretch| {
            sweep.move_events(stretch.events.clone(), &mut stretch.precedence);
            stretch.copy_moments(sweep.moments.all());
            progress.check()
        };
        match is_moving {
            true => in_turn(&mut self.stretches, shift, |stretch| stretch.survey(layout)),
            false => Ok(()),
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

/// Does the `drawing` for one stretch after another, and lets any thread do the `rest` for each.
fn in_turn(
    stretches: &mut [Stretch],
    mut drawing: impl FnMut(&mut Stretch) -> Result<(), FitError> + Send,
    rest: impl Fn(&mut Stretch) + Sync,
) -> Result<(), FitError> {
    match stretches {
        [only] => drawing(only).map(|()| rest(only)),
        _ => rayon::scope(|scope| {
            for stretch in stretches {
                drawing(stretch)?;
                scope.spawn(|_| rest(stretch));
            }
            Ok(())
        }),
    }
}

/// Brings some items into the cache by reading a `number` here and there. In order, that is far quicker
/// than the waits for memory when they are next read at random.
#[inline]
pub(super) fn warm<T>(items: &[T], number: impl Fn(&T) -> f64) {
    const CACHE_LINE: usize = 64;
    let lines = items.iter().step_by(CACHE_LINE / size_of::<T>());
    std::hint::black_box(lines.fold(0, |any, item| any | number(item).to_bits()));
}
