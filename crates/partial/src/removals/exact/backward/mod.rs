//! The pass that gives the likelihood: from the last removal to the first.
//!
//! It carries, for each state, the density of the removals still to come. Those say far more about
//! who is infectious now than the past removals do, so the band is narrower than going forward.

mod plan;

use std::array::from_fn;

use epifit_stats::Progress;
use pulp::Arch;

use super::filter::Setting;
use super::generator::{Buffer, Generator, Rates, Series};
use super::guide::Guide;
use super::record::{Moment, Record};
use super::region::{Band, Counts, MAX_AXES, Region};
use super::scaling::{CompensatedSum, normalise};

/// One step lets values grow by at most e to this power.
const SPAN: f64 = 100.0;
/// Beyond this many states the steps are shorter.
const LARGE_REGION: f64 = 1e5;
/// The lowest threshold, far enough above underflow for the band to keep its faces.
pub(super) const LEAST_THRESHOLD: f64 = 1e-200;
/// The most values that one pass may store.
const STORAGE_LIMIT: usize = 40_000_000;

/// A stretch of time without known removals, as the forward pass needs it.
pub(super) struct Step {
    /// The values at the later end, where the greatest is 1.
    pub end: Band,
    /// The states kept at the earlier end. At the start of a unit they have no axes for removals.
    pub kept: Region,
    pub removed: Counts,
    pub length: f64,
    pub terms: usize,
    pub threshold: f64,
}

/// The result of a backward pass.
pub(super) struct BackwardPass {
    /// From the last to the first.
    pub steps: Vec<Step>,
    /// The values just before the first removal.
    pub band: Band,
    /// The logarithm of their unit.
    pub log_scale: f64,
    /// In updates of a state.
    pub work: f64,
}

/// `None` if the parameters are so extreme that the work or the storage exceeds its limit.
pub(super) fn run(setting: Setting, threshold: f64) -> Option<BackwardPass> {
    run_up_to(setting, threshold, f64::INFINITY)
}

/// The work of a pass, or of as much of it as takes more than `enough`.
pub(super) fn work(setting: Setting, threshold: f64, enough: f64) -> Option<f64> {
    Some(run_up_to(setting, threshold, enough)?.work)
}

fn run_up_to(setting: Setting, threshold: f64, enough: f64) -> Option<BackwardPass> {
    let (record, removal_rate) = (setting.record, setting.removal_rate);
    let mut pass = Pass::new(setting);
    for (index, moment) in record.moments.iter().enumerate().rev() {
        if pass.work > enough {
            break;
        }
        let before = index.checked_sub(1).map(|index| &record.moments[index]);
        let removed = before.map_or([0; MAX_AXES], |before| before.removed);
        if let Some(unit) = record.unit {
            let counts = from_fn(|axis| moment.removed[axis] - removed[axis]);
            pass.band.add_removal_axes(&counts);
            pass.cross(&removed, unit * removal_rate, threshold)?;
            let idle = (moment.gap / unit).round() - 1.0;
            pass.cross(&removed, idle * unit * removal_rate, threshold)?;
        } else {
            pass.undo_removals(moment, removed)?;
            // Centred tied removals the band swings about the states that matter, so it is widened.
            let ties = moment.ties.max(before.map_or(1, |before| before.ties));
            let swing = 4.0 * ((ties - 1) as f64).sqrt();
            let threshold = (threshold * (-swing).exp()).max(LEAST_THRESHOLD);
            pass.cross(&removed, moment.gap * removal_rate, threshold)?;
        }
    }
    Some(BackwardPass {
        steps: pass.steps,
        band: pass.band,
        log_scale: pass.log_scale.total(),
        work: pass.work,
    })
}

struct Pass<'a> {
    record: &'a Record,
    rates: Rates,
    progress: &'a Progress,
    guide: Guide,
    arch: Arch,
    generator: Generator,
    band: Band,
    log_scale: CompensatedSum,
    steps: Vec<Step>,
    /// In updates of a state.
    work: f64,
    most_work: f64,
    stored: usize,
    terms: Buffer,
    sum: Buffer,
}

impl<'a> Pass<'a> {
    fn new(setting: Setting<'a>) -> Self {
        let Setting {
            record,
            rates,
            progress,
            ..
        } = setting;
        let (arch, region) = (Arch::new(), record.end());
        let lattice: f64 = record
            .cases
            .iter()
            .map(|&cases| cases as f64 + 1.0)
            .product();
        let hidden_removals = record.unit.map_or(1, |_| {
            (record.moments.iter()).fold(1, |most, moment| moment.ties.max(most))
        });
        let updates = 300.0 * (record.total_cases() * hidden_removals) as f64 * lattice;
        Self {
            record,
            rates,
            progress,
            guide: Guide::default(),
            arch,
            generator: Generator::new(arch, rates, record),
            band: Band {
                region,
                values: vec![1.0],
            },
            log_scale: CompensatedSum::default(),
            steps: Vec::with_capacity(record.moments.len()),
            work: 0.0,
            most_work: (5e7 + updates).min(if record.unit.is_some() { 2e10 } else { 5e9 }),
            stored: 0,
            terms: Buffer::default(),
            sum: Buffer::default(),
        }
    }

    /// Multiplies by the number of infectives at each removal of a moment.
    fn undo_removals(&mut self, moment: &Moment, before: Counts) -> Option<()> {
        let (arch, region) = (self.arch, self.band.region);
        for axis in (0..region.axes).filter(|&axis| before[axis] < moment.removed[axis]) {
            let infectives = self.sum.take(region.states());
            region.infectives(axis, moment.removed[axis], infectives);
            for earlier in 1..=moment.removed[axis] - before[axis] {
                let values = &mut self.band.values;
                arch.dispatch(|| {
                    for (value, count) in values.iter_mut().zip(&*infectives) {
                        *value *= count + earlier as f64;
                    }
                });
                self.log_scale.add(normalise(arch, values)?);
            }
        }
        Some(())
    }

    /// Goes back over a stretch of time in which no removal is known.
    fn cross(&mut self, removed: &Counts, mut remaining: f64, threshold: f64) -> Option<()> {
        while remaining > 0.0 {
            self.progress.check().ok()?;
            remaining -= self.step(removed, remaining, threshold)?;
        }
        Some(())
    }

    /// Goes back by up to `remaining`, and returns how far it went.
    fn step(&mut self, removed: &Counts, remaining: f64, threshold: f64) -> Option<f64> {
        let floor = self.likely_floor(removed, threshold);
        let (mut length, mut reach) = self.plan(removed, remaining);
        let types = self.record.axes();
        loop {
            let mut region = self.band.region;
            if length == remaining {
                // A unit starts with none of its removals.
                reach[types..].copy_from_slice(&region.low[types..]);
            }
            region.low = from_fn(|axis| {
                region.low[axis]
                    .saturating_sub(reach[axis])
                    .max(floor[axis])
            });
            if self.stored + region.states() > STORAGE_LIMIT {
                return None;
            }
            self.generator.set(region, removed);
            // The forward pass holds every term of a step at once.
            let span = SPAN * (LARGE_REGION / region.states() as f64).clamp(0.1, 1.0);
            length = length.min(span / self.generator.growth);
            if remaining / length > (self.most_work - self.work) / SPAN {
                return None;
            }
            let counting = region.axes > types;
            if counting {
                (self.guide).aim(
                    self.record,
                    &self.rates,
                    &self.generator,
                    remaining - length,
                );
            }
            let terms = self.exponentiate(length, threshold, counting)?;
            let sum = self.sum.take(self.generator.length);
            let mut opening;
            let (region, sum) = if counting && length == remaining {
                opening = Band::slice(&region, sum, &[0; MAX_AXES]);
                (opening.region, &mut opening.values[..])
            } else {
                (region, sum)
            };
            let mut log_peak = normalise(self.arch, sum)?;
            let support = if region.axes > types {
                let weighted = self.guide.apply(sum);
                normalise(self.arch, weighted)?;
                region.support(weighted, threshold)?
            } else {
                region.support(sum, threshold)?
            };
            let cramped = |axis: usize| {
                axis < region.axes
                    && support.low[axis] == region.low[axis]
                    && region.low[axis] > floor[axis]
            };
            if (0..region.axes).any(cramped) {
                reach = from_fn(|axis| reach[axis] << usize::from(cramped(axis)));
                continue;
            }
            // One negligible slice stays on each side, so that the forward pass can weigh what was lost.
            let mut kept = region;
            kept.low = from_fn(|axis| support.low[axis].saturating_sub(1).max(region.low[axis]));
            kept.high = from_fn(|axis| (support.high[axis] + 1).min(region.high[axis]));
            let end = std::mem::replace(&mut self.band, Band::cut(&region, sum, kept));
            if region.axes > types {
                log_peak += normalise(self.arch, &mut self.band.values)?;
            }
            self.stored += end.values.len() + 50;
            self.log_scale
                .add(log_peak - self.generator.ceiling * length);
            self.steps.push(Step {
                end,
                kept,
                removed: *removed,
                length,
                terms,
                threshold,
            });
            return Some(length);
        }
    }

    /// Leaves exp(length · B) times the band in `sum`, and returns the number of terms after the first.
    fn exponentiate(&mut self, length: f64, tolerance: f64, guided: bool) -> Option<usize> {
        let generator = &self.generator;
        let (states, pitch, batch) = (generator.length, generator.window(), generator.batch());
        let terms = self.terms.take(batch * pitch + states + generator.margin);
        let sum = self.sum.take(states);
        self.band.spread(&generator.region, &mut terms[..states]);
        sum.copy_from_slice(&terms[..states]);
        let fewest = (generator.growth * length).ceil() as usize;
        let between_checks = if generator.is_large() {
            fewest.isqrt().max(1)
        } else {
            1
        };
        let (mut order, mut place, mut total) = (0, 0, 1.0);
        loop {
            let count = fewest.saturating_sub(order).max(between_checks).min(batch);
            if place + count > batch {
                terms.copy_within(place * pitch..place * pitch + states, 0);
                place = 0;
            }
            let (all, added) = generator.add_terms(Series {
                time: length,
                orders: order + 1..order + count + 1,
                terms: &mut terms[place * pitch..],
                pitch,
                sum,
            });
            (order, place, total) = (order + count, place + count, total + all);
            self.work += (count * (states + 50)) as f64;
            if !total.is_finite() || self.work > self.most_work {
                return None;
            }
            if added <= tolerance * total
                && order >= fewest
                && (!guided
                    || added == 0.0
                    || self.guide.weigh(&terms[place * pitch..])
                        < tolerance * self.guide.weigh(sum))
            {
                return Some(order);
            }
        }
    }
}
