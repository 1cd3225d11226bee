//! The rates of the hidden birth process on a region.
//!
//! Time is measured in mean infectious periods. With Q the greatest rate of leaving a state, the
//! matrix B = generator + Q has no negative entry, so its power series adds only positive terms.
//!
//! While removals are being counted, a second axis for each type holds its removals so far in that
//! unit of time. A removal is then a birth on that axis.

mod kernels;

use std::array::from_fn;
use std::ops::Range;

use pulp::Arch;

use super::record::{Record, Source};
use super::region::{Counts, MAX_AXES, Region};
use kernels::{AddTerms, Contract, Fill, UnwindTerms};

/// Arrays are padded to whole cache lines, which hold a whole number of vectors on any machine.
const LINE: usize = 8;
/// The rates of so many states fit into the first cache.
const CHUNK: usize = 32 * LINE;
/// So many values fit into the second cache, with room to spare.
const CACHED: usize = 40_000;
/// The processor follows only so many arrays through memory at once.
const MOST_TERMS: usize = 12;

/// The parameters, by axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rates {
    /// α_j / γ.
    pub infectivity: [f64; MAX_AXES],
    /// β_i / n.
    pub susceptibility: [f64; MAX_AXES],
    /// Σ β_i n_i / n over the types without cases, whose infections only lose mass.
    pub spared: f64,
}

/// Posterior expectations, from which the score follows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    /// The integral of the total rate of events.
    pub hazard: f64,
    /// The integral of the pressure Σ α_j I_j.
    pub pressure: f64,
    /// The integral of the pressure times each type's susceptibles.
    pub exposure: [f64; MAX_AXES],
    /// The derivative of the log-likelihood in each infectivity.
    pub infectivity_score: [f64; MAX_AXES],
    /// The probability that the outbreak left the source, by each axis.
    pub starts: [f64; MAX_AXES],
}

/// Reusable storage that starts on a cache line. What it held before stays, and is always finite.
#[derive(Debug, Default)]
pub(super) struct Buffer(Vec<f64>);

impl Buffer {
    pub fn take(&mut self, length: usize) -> &mut [f64] {
        if self.0.len() < length + LINE {
            self.0.resize(length + LINE, 0.0);
        }
        let start = self.start();
        &mut self.0[start..start + length]
    }

    fn get(&self) -> &[f64] {
        &self.0[self.start()..]
    }

    fn start(&self) -> usize {
        self.0.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE
    }
}

/// Runs a kernel with the number of axes known to the compiler, on the best instruction set.
macro_rules! dispatch {
    ($generator:expr, $kernel:ident $fields:tt) => {
        match ($generator.types, $generator.region.axes) {
            (1, 1) => $generator.arch.dispatch($kernel::<1, 1> $fields),
            (1, _) => $generator.arch.dispatch($kernel::<1, 2> $fields),
            (2, 2) => $generator.arch.dispatch($kernel::<2, 2> $fields),
            (2, _) => $generator.arch.dispatch($kernel::<2, 4> $fields),
            (3, 3) => $generator.arch.dispatch($kernel::<3, 3> $fields),
            (3, _) => $generator.arch.dispatch($kernel::<3, 6> $fields),
            (4, _) => $generator.arch.dispatch($kernel::<4, 4> $fields),
            (5, _) => $generator.arch.dispatch($kernel::<5, 5> $fields),
            _ => $generator.arch.dispatch($kernel::<MAX_AXES, MAX_AXES> $fields),
        }
    };
}

/// The rates of every state of one region, between two known removals or within a unit of time.
pub(super) struct Generator {
    arch: Arch,
    rates: Rates,
    sizes: Counts,
    types: usize,
    source: Option<Source>,
    /// Where the source lies, if it is one of these states.
    source_at: Option<usize>,
    pub region: Region,
    pub strides: Counts,
    /// The number of states, padded.
    pub length: usize,
    /// The room that a shifted read needs beyond an array.
    pub margin: usize,
    /// Q, the greatest rate of leaving a state.
    pub ceiling: f64,
    /// The greatest row sum of B.
    pub growth: f64,
    /// The people not yet removed.
    remaining: [f64; MAX_AXES],
    /// Each state's count on each axis, less the known removals.
    counts: [Buffer; MAX_AXES],
    /// Each follows a margin of zeros. Infections that leave the region have rate 0 here, but count in `exit`.
    births: [Buffer; MAX_AXES],
    exit: Buffer,
}

impl Generator {
    pub fn new(arch: Arch, rates: Rates, record: &Record) -> Self {
        Self {
            arch,
            rates,
            sizes: record.sizes,
            types: record.axes(),
            source: record.source(),
            source_at: None,
            region: record.end(),
            strides: [0; MAX_AXES],
            length: 0,
            margin: 0,
            ceiling: 0.0,
            growth: 0.0,
            remaining: [0.0; MAX_AXES],
            counts: Default::default(),
            births: Default::default(),
            exit: Buffer::default(),
        }
    }

    /// Moves to a region, after these removals.
    pub fn set(&mut self, region: Region, removed: &Counts) {
        self.region = region;
        self.strides = region.strides();
        self.length = region.states().next_multiple_of(LINE);
        self.margin = self.strides[0].next_multiple_of(LINE);
        for (axis, &removed) in removed.iter().enumerate().take(region.axes) {
            self.remaining[axis] = (self.sizes[axis] - removed) as f64;
            let counts = self.counts[axis].take(self.length);
            region.infectives(axis, removed, counts);
            counts[region.states()..].fill(0.0);
        }
        let most = from_fn(|axis| region.high[axis] as f64 - removed[axis] as f64);
        (self.ceiling, self.growth) = dispatch!(
            self,
            Fill {
                generator: self,
                most
            }
        );
        self.source_at = None;
        if region.axes > self.types {
            // The last state loses no mass.
            self.growth = self.ceiling;
            if *removed == [0; MAX_AXES] {
                self.open_source();
            }
        }
    }

    /// Lets the outbreak start during this stretch, out of a state that never empties.
    fn open_source(&mut self) {
        let region = self.region;
        let Some(source) = self.source.filter(|source| region.holds(&source.state)) else {
            return;
        };
        let at = region.position(&source.state);
        self.exit.take(self.length)[at] = 0.0;
        for axis in 0..region.axes {
            let has_room = source.state[axis] < region.high[axis];
            self.births[axis].take(self.margin + self.length)[self.margin + at] =
                if has_room { source.rates[axis] } else { 0.0 };
        }
        self.source_at = Some(at);
    }

    /// Each state's count on one axis, less the known removals.
    pub fn counts(&self, axis: usize) -> &[f64] {
        &self.counts[axis].get()[..self.length]
    }

    pub fn birth(&self, axis: usize) -> &[f64] {
        &self.births[axis].get()[self.margin..][..self.length]
    }

    pub fn exit(&self) -> &[f64] {
        &self.exit.get()[..self.length]
    }

    /// The least distance in storage between terms that are found together. Each then overwrites what
    /// is no longer needed of the one before, and only the last stays whole.
    pub fn window(&self) -> usize {
        self.margin + self.length.min(CHUNK)
    }

    /// How many terms are best found together.
    pub fn batch(&self) -> usize {
        (CACHED / self.window()).clamp(2, MOST_TERMS)
    }

    /// Whether a pass over all states leaves the cache, so that terms are dear one at a time.
    pub fn is_large(&self) -> bool {
        self.length * (self.region.axes + 4) > CACHED
    }

    /// Finds further terms of exp(time · B) times a vector. Returns the total of all of them, and of the last.
    pub fn add_terms(&self, series: Series) -> (f64, f64) {
        dispatch!(
            self,
            AddTerms {
                generator: self,
                series
            }
        )
    }

    /// The adjoint of [`add_terms`](Self::add_terms).
    pub fn unwind_terms(&self, pass: Unwinding, tally: &mut Tally) {
        dispatch!(
            self,
            UnwindTerms {
                generator: self,
                pass,
                tally
            }
        );
    }

    /// Adds the expected time in each state, and the infections out of it, to a tally.
    pub fn tally(&self, time: &mut [f64], infections: &mut [f64], tally: &mut Tally) {
        if let Some(at) = self.source_at {
            (time[at], infections[at]) = (0.0, 0.0);
        }
        dispatch!(
            self,
            Contract {
                generator: self,
                time,
                infections,
                tally
            }
        );
    }
}

/// Some terms of a power series, of which each is time / order · B times the one before.
pub(super) struct Series<'a> {
    pub time: f64,
    pub orders: Range<usize>,
    /// Starts with the term before these, and gets each `pitch` after the last. A margin follows.
    pub terms: &'a mut [f64],
    /// At least a [`window`](Generator::window).
    pub pitch: usize,
    /// Gains the terms.
    pub sum: &'a mut [f64],
}

/// Steps of Horner's rule for the forward vector, from the highest order down. Each replaces the
/// weights by `start` + time / order · Bᵀ weights.
pub(super) struct Unwinding<'a> {
    pub time: f64,
    pub orders: Range<usize>,
    pub start: &'a [f64],
    /// They follow a margin and one [`window`](Generator::window) for each order, and move down by those windows.
    pub weights: &'a mut [f64],
    /// All backward terms, each followed by a margin.
    pub terms: &'a [f64],
    /// Gains the posterior time in each state.
    pub stays: &'a mut [f64],
    /// Gains the posterior infections out of each state.
    pub infections: &'a mut [f64],
}
