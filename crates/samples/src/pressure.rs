//! The share of a pen that is infectious, through time.

use std::collections::BTreeMap;
use std::ops::{Add, Range, Sub};

use epifit_events::{SampleResult, SampledAnimal, SampledPen, Spell};
use epifit_stats::FitError;

use crate::options::{Pressure, SampleOptions};
use crate::terms::{BETWEEN, RATE};

/// The most animals × sampling times in one pen.
pub(crate) const MOST_STEPS: usize = 2_000_000_000;
/// The most kinds of source × sampling times in one pen.
pub(crate) const MOST_STORED: usize = 20_000_000;
/// A mean pressure below this is rounding, at the edge of a window or from leaving an animal out.
const NEGLIGIBLE: f64 = 1e-9;

/// Animals of one kind, in the pen itself or in the others of its room.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Source {
    /// The position of the rate at which they infect, among a treatment's parameters.
    pub rate: usize,
    pub kind: usize,
}

impl Source {
    pub fn penmates(kind: usize) -> Self {
        Self { rate: RATE, kind }
    }
}

/// The steps of each kind of source.
pub(crate) type Steps = BTreeMap<usize, Vec<Step>>;

/// ∫ I/N dt over some time.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Dose {
    pub fixed: f64,
    /// What inoculated animals add if they are infectious throughout the interval in which they start.
    pub early: f64,
}

impl Dose {
    pub fn at(self, early: f64) -> f64 {
        self.fixed + early * self.early
    }
}

impl Add for Dose {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            fixed: self.fixed + other.fixed,
            early: self.early + other.early,
        }
    }
}

impl Sub for Dose {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            fixed: self.fixed - other.fixed,
            early: self.early - other.early,
        }
    }
}

/// The pressure between two sampling times: a line, and a level for [`Dose::early`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Step {
    pub from: f64,
    pub to: f64,
    pub early: f64,
}

/// The pressure from some animals, over a run of a pen's sampling intervals.
struct Curve {
    first: usize,
    steps: Vec<Step>,
    /// The dose before each step, and after the last.
    doses: Vec<Dose>,
}

impl Curve {
    fn new(first: usize, steps: Vec<Step>, times: &[f64]) -> Self {
        let mut doses = vec![Dose::default()];
        for (i, step) in steps.iter().enumerate() {
            let width = times[first + i + 1] - times[first + i];
            doses.push(doses[i] + step.dose(width, 1.0));
        }
        Self {
            first,
            steps,
            doses,
        }
    }

    fn dose_until(&self, time: f64, times: &[f64]) -> Dose {
        let times = &times[self.first..=self.first + self.steps.len()];
        let Some(i) = times.partition_point(|&knot| knot <= time).checked_sub(1) else {
            return Dose::default();
        };
        self.steps.get(i).map_or(self.doses[i], |step| {
            let width = times[i + 1] - times[i];
            self.doses[i] + step.dose(width, (time - times[i]) / width)
        })
    }
}

impl Step {
    fn dose(&self, width: f64, share: f64) -> Dose {
        Dose {
            fixed: width * share * (self.from + (self.to - self.from) * share / 2.0),
            early: width * share * self.early,
        }
    }
}

/// The time after which a spell started that has no negative sample before it.
pub(crate) fn earliest_unseen(pen: &SampledPen, method: Pressure) -> f64 {
    let (times, mut animals) = (pen.times(), pen.animals().iter());
    let first = Some(&(times[0], SampleResult::Positive));
    // Where the pen's first results were all negative, so would a missed one have been.
    match method == Pressure::Missed && animals.all(|animal| animal.samples().first() != first) {
        true => times[0],
        false => times[0] - (times[1] - times[0]),
    }
}

/// The animals that were neither dead nor removed, at each sampling time.
pub(crate) fn sizes(pen: &SampledPen) -> impl Iterator<Item = f64> {
    let exits = pen
        .animals()
        .iter()
        .filter_map(|animal| Some(animal.exit()?.0));
    let mut exits: Vec<f64> = exits.collect();
    exits.sort_by(f64::total_cmp);
    let size = move |time: &f64| pen.animals().len() - exits.partition_point(|exit| exit <= time);
    pen.times().iter().map(size).map(|size| size as f64)
}

/// The pressure in one pen, from each kind of source.
pub(crate) struct PenPressure<'a> {
    times: &'a [f64],
    /// 1/N at each time.
    shares: Vec<f64>,
    method: Pressure,
    earliest_unseen: f64,
    /// Each curve runs over its own times.
    sources: Vec<(Source, Curve, &'a [f64])>,
}

impl<'a> PenPressure<'a> {
    /// Animals of one kind are equally infectious.
    pub fn new(
        pen: &'a SampledPen,
        kinds: &[usize],
        options: &SampleOptions,
    ) -> Result<Self, FitError> {
        let shares = sizes(pen).map(|size| 1.0 / size.max(1.0));
        let mut pressure = Self::of_nobody(pen, shares.collect(), options.method());
        let sums = pressure.sums(pen, kinds, options)?;
        pressure.add(RATE, sums, pen.times());
        Ok(pressure)
    }

    /// The number of infectious animals, where [`new`](Self::new) has their share.
    pub fn counts(
        pen: &'a SampledPen,
        kinds: &[usize],
        options: &SampleOptions,
    ) -> Result<Steps, FitError> {
        Self::of_nobody(pen, vec![1.0; pen.times().len()], options.method())
            .sums(pen, kinds, options)
    }

    /// Adds the pressure from other pens, which has steps between these `times`.
    pub fn with_neighbours(mut self, steps: Steps, times: &'a [f64]) -> Self {
        self.add(BETWEEN, steps, times);
        self
    }

    fn add(&mut self, rate: usize, steps: Steps, times: &'a [f64]) {
        let curve = |(kind, steps)| (Source { rate, kind }, Curve::new(0, steps, times), times);
        self.sources.extend(steps.into_iter().map(curve));
    }

    fn of_nobody(pen: &'a SampledPen, shares: Vec<f64>, method: Pressure) -> Self {
        Self {
            times: pen.times(),
            shares,
            method,
            earliest_unseen: earliest_unseen(pen, method),
            sources: Vec::new(),
        }
    }

    fn sums(
        &self,
        pen: &SampledPen,
        kinds: &[usize],
        options: &SampleOptions,
    ) -> Result<Steps, FitError> {
        let (times, animals) = (pen.times(), pen.animals());
        let too_large = || {
            FitError::TooLarge(format!(
                "group '{}' has {} animals and {} different sampling times, which is too many; round the times to whole days",
                pen.name(),
                animals.len(),
                times.len()
            ))
        };
        if animals.len().saturating_mul(times.len()) > MOST_STEPS {
            return Err(too_large());
        }
        let mut sums = Steps::new();
        for (animal, &kind) in animals.iter().zip(kinds) {
            options.progress.check()?;
            let Some(spell) = animal.spell() else {
                continue;
            };
            if sums.len() * times.len() > MOST_STORED {
                return Err(too_large());
            }
            let empty = || vec![Step::default(); times.len() - 1];
            let sum = sums.entry(kind).or_insert_with(empty);
            let (range, steps) = self.shedding(animal, &spell);
            for (sum, step) in sum[range].iter_mut().zip(steps) {
                sum.from += step.from;
                sum.to += step.to;
                sum.early += step.early;
            }
        }
        Ok(sums)
    }

    /// The first sampling time, before which there is no pressure.
    pub fn start(&self) -> f64 {
        self.times[0]
    }

    /// The time after which a spell started.
    pub fn earliest(&self, spell: &Spell) -> f64 {
        spell.negative_before.unwrap_or(self.earliest_unseen)
    }

    /// One animal's part of the pressure, in the intervals where it has any.
    fn shedding(&self, animal: &SampledAnimal, spell: &Spell) -> (Range<usize>, Vec<Step>) {
        let times = self.times;
        let index = |time: f64| times.partition_point(|&knot| knot < time);
        let (first, last) = (index(spell.first_positive), index(spell.last_positive));
        // The other methods count the missed samples around a spell as negative.
        let (before, after) = match self.method {
            Pressure::Missed => (Some(self.earliest(spell)), spell.over_by),
            Pressure::Sparse => (spell.negative_before, spell.over_by),
            _ => (None, None),
        };
        let start = before.map_or(first.saturating_sub(1), index);
        let end = after.map_or(last + 1, index).min(times.len() - 1);
        let level = |i: usize| {
            let ramp = |zero: f64, one: usize| (times[i] - zero) / (times[one] - zero);
            self.shares[i]
                * match i {
                    _ if i < first => ramp(before.unwrap_or(times[start]), first),
                    _ if i > last => ramp(times[end], last),
                    _ => 1.0,
                }
        };
        let step = |i: usize| match self.method {
            Pressure::Sparse if animal.is_inoculated() && i < first => Step {
                early: (self.shares[i] + self.shares[i + 1]) / 2.0,
                ..Step::default()
            },
            method => Step {
                from: level(i),
                to: level(if method == Pressure::Start { i } else { i + 1 }),
                early: 0.0,
            },
        };
        (start..end, (start..end).map(step).collect())
    }

    /// The dose from each kind of source between two times, leaving out the kinds that give none,
    /// and the animal `without`, of the kind given.
    pub fn doses(
        &self,
        (from, to): (f64, f64),
        without: Option<(&SampledAnimal, usize)>,
    ) -> Vec<(Source, Dose)> {
        let between =
            |curve: &Curve, times| curve.dose_until(to, times) - curve.dose_until(from, times);
        let own = without.and_then(|(animal, kind)| {
            let (range, steps) = self.shedding(animal, &animal.spell()?);
            let curve = Curve::new(range.start, steps, self.times);
            Some((Source::penmates(kind), between(&curve, self.times)))
        });
        let floor = NEGLIGIBLE * (to - from);
        let real = |dose: f64| if dose > floor { dose } else { 0.0 };
        let dose = |(source, curve, times): &(Source, Curve, &'a [f64])| {
            let own = own.filter(|(own, _)| own == source).map(|own| own.1);
            let dose = between(curve, times) - own.unwrap_or_default();
            let dose = Dose {
                fixed: real(dose.fixed),
                early: real(dose.early),
            };
            (dose != Dose::default()).then_some((*source, dose))
        };
        self.sources.iter().filter_map(dose).collect()
    }
}
