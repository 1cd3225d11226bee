//! The pens of a trial in their rooms, and the pressure that each gets from the others.

use std::collections::BTreeMap;
use std::sync::Arc;

use epifit_events::{SampledPen, SampledTrial};
use epifit_stats::{Design, FitError};

use crate::options::{Pressure, SampleOptions};
use crate::pressure::{MOST_STEPS, MOST_STORED, PenPressure, Step, Steps, sizes};

/// A pen, with what the likelihood needs of its surroundings.
pub(crate) struct Housed<'a> {
    pub treatment: usize,
    pub pen: &'a SampledPen,
    /// Of each animal.
    pub kinds: Vec<usize>,
    /// The counts of the pen and of its room, if infection can reach it from other pens.
    counts: Option<(Counts, Arc<Counts>)>,
}

/// The numbers of animals, and of infectious ones, between each two of some times.
#[derive(Clone)]
struct Counts {
    times: Vec<f64>,
    sizes: Vec<Step>,
    infectious: Steps,
}

/// The number of each pen's room. Pens that name none share one with those of their treatment.
pub(crate) fn room_numbers(trial: &SampledTrial) -> Vec<usize> {
    let (mut numbers, mut rooms) = (BTreeMap::new(), Vec::new());
    for (t, (_, pens)) in trial.treatments().iter().enumerate() {
        for pen in pens {
            let next = numbers.len();
            rooms.push(*numbers.entry(pen.room().ok_or(t)).or_insert(next));
        }
    }
    rooms
}

/// The positions that share each key, in the order of the keys.
pub(crate) fn gather<K: Ord>(keys: impl IntoIterator<Item = K>) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    for (position, key) in keys.into_iter().enumerate() {
        groups.entry(key).or_default().push(position);
    }
    groups.into_values().collect()
}

/// All pens, treatment by treatment, each on its own.
pub(crate) fn pens_apart<'a>(trial: &'a SampledTrial, design: Option<&Design>) -> Vec<Housed<'a>> {
    let (mut all, mut rows) = (Vec::new(), 0..);
    for (treatment, (_, pens)) in trial.treatments().iter().enumerate() {
        for pen in pens {
            let rows = rows.by_ref().take(pen.animals().len());
            let kinds = rows.map(|row| design.map_or(0, |design| design.pattern(row)));
            all.push(Housed {
                treatment,
                pen,
                kinds: kinds.collect(),
                counts: None,
            });
        }
    }
    all
}

/// The same, in their rooms if infection passes between pens.
pub(crate) fn house<'a>(
    trial: &'a SampledTrial,
    design: Option<&Design>,
    options: &SampleOptions,
) -> Result<Vec<Housed<'a>>, FitError> {
    let mut all = pens_apart(trial, design);
    let rooms = options.between_pens.then(|| gather(room_numbers(trial)));
    for room in rooms.iter().flatten().filter(|room| room.len() > 1) {
        let own = room.iter().map(|&p| Counts::of_pen(&all[p], options));
        let own: Vec<Counts> = own.collect::<Result<_, _>>()?;
        let whole = Arc::new(Counts::of_room(&own, options)?);
        for (&p, own) in room.iter().zip(own) {
            all[p].counts = Some((own, whole.clone()));
        }
    }
    Ok(all)
}

impl Housed<'_> {
    pub fn pressure(&self, options: &SampleOptions) -> Result<PenPressure<'_>, FitError> {
        let pressure = PenPressure::new(self.pen, &self.kinds, options)?;
        let Some((own, room)) = &self.counts else {
            return Ok(pressure);
        };
        let mut others = Counts::clone(room);
        others.add(own, -1.0);
        for steps in others.infectious.values_mut() {
            for (step, size) in steps.iter_mut().zip(&others.sizes) {
                let (from, to) = (size.from.max(1.0).recip(), size.to.max(1.0).recip());
                step.from *= from;
                step.to *= to;
                step.early *= (from + to) / 2.0;
            }
        }
        Ok(pressure.with_neighbours(others.infectious, &room.times))
    }
}

impl Counts {
    fn of_pen(housed: &Housed<'_>, options: &SampleOptions) -> Result<Self, FitError> {
        let sizes: Vec<f64> = sizes(housed.pen).collect();
        let step = |ends: &[f64]| Step {
            from: ends[0],
            to: ends[usize::from(options.method() != Pressure::Start)],
            early: 0.0,
        };
        Ok(Self {
            times: housed.pen.times().to_vec(),
            sizes: sizes.windows(2).map(step).collect(),
            infectious: PenPressure::counts(housed.pen, &housed.kinds, options)?,
        })
    }

    fn of_room(pens: &[Self], options: &SampleOptions) -> Result<Self, FitError> {
        let mut times: Vec<f64> = pens.iter().flat_map(|pen| &pen.times).copied().collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let kinds = gather(pens.iter().flat_map(|pen| pen.infectious.keys())).len();
        let stored = times.len().saturating_mul(kinds + 1);
        if stored > MOST_STORED || stored.saturating_mul(pens.len()) > MOST_STEPS / 10 {
            return Err(FitError::TooLarge(format!(
                "a room has {} groups and {} different sampling times, which is too many for `--between-pens`; give a column 'room', round the times to whole days, or cut covariates into classes with `--breaks`",
                pens.len(),
                times.len()
            )));
        }
        let mut room = Self {
            sizes: vec![Step::default(); times.len() - 1],
            times,
            infectious: Steps::new(),
        };
        for pen in pens {
            options.progress.check()?;
            room.add(pen, 1.0);
        }
        Ok(room)
    }

    /// Adds a multiple of a pen, whose times are among these. It counts from its first to its last.
    fn add(&mut self, pen: &Self, weight: f64) {
        let times = &self.times;
        let add = |sums: &mut [Step], steps: &[Step]| {
            let mut i = times.partition_point(|&time| time < pen.times[0]);
            for (step, ends) in steps.iter().zip(pen.times.windows(2)) {
                let level = |time: f64| {
                    step.from + (step.to - step.from) * (time - ends[0]) / (ends[1] - ends[0])
                };
                while times[i] < ends[1] {
                    sums[i].from += weight * level(times[i]);
                    sums[i].to += weight * level(times[i + 1]);
                    sums[i].early += weight * step.early;
                    i += 1;
                }
            }
        };
        add(&mut self.sizes, &pen.sizes);
        for (kind, steps) in &pen.infectious {
            let empty = || vec![Step::default(); times.len() - 1];
            add(self.infectious.entry(*kind).or_insert_with(empty), steps);
        }
    }
}
