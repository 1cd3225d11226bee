//! The adjoint pass, from the first removal to the last. It carries the posterior of the hidden
//! state, which gives the score, and shows whether the band held all that matters.

use pulp::Arch;

use super::backward::Step;
use super::generator::{Buffer, Generator, Series, Tally, Unwinding};
use super::record::Record;
use super::region::{Band, MAX_AXES, Region};
use super::scaling::UNDERFLOW;

pub(super) struct Pass<'a> {
    record: &'a Record,
    arch: Arch,
    generator: Generator,
    posterior: Band,
    pub tally: Tally,
    /// The posterior mass at the edge of what the backward pass kept: on the band's negligible
    /// outer slices, in the last term of each series, and next to underflow.
    pub edge_mass: f64,
    terms: Buffer,
    weights: Buffer,
    scratch: [Buffer; 4],
}

impl<'a> Pass<'a> {
    pub fn new(record: &'a Record, generator: Generator, posterior: Band, tally: Tally) -> Self {
        Self {
            record,
            arch: Arch::new(),
            generator,
            posterior,
            tally,
            edge_mass: 0.0,
            terms: Buffer::default(),
            weights: Buffer::default(),
            scratch: Default::default(),
        }
    }

    /// Carries the posterior across a step; `None` if rounding has lost it.
    pub fn advance(&mut self, step: &Step) -> Option<()> {
        let Band { region, values } = &self.posterior;
        if step.kept.axes == self.record.axes() && region.axes > step.kept.axes {
            // A unit has ended, with all its removals.
            self.posterior = Band::slice(region, values, &region.high);
        }
        self.edge_mass += self.mass_on_cut_faces(step);
        if step.end.region.axes > step.kept.axes {
            self.posterior.add_removal_axes(&[0; MAX_AXES]);
        }
        // Counts only rise, so the states below the posterior are not needed again.
        let mut region = step.end.region;
        for axis in 0..region.axes {
            region.low[axis] = self
                .least_count(axis, step.threshold)?
                .max(step.kept.low[axis]);
        }
        self.generator.set(region, &step.removed);
        self.expand(step);
        self.unwind(step, region);
        Some(())
    }

    /// The count on an axis that has at most this mass below it. Cutting by single states would bias
    /// the score, since in a wide band each of them has little.
    fn least_count(&self, axis: usize, mass: f64) -> Option<usize> {
        let (Band { region, values }, mut below) = (&self.posterior, 0.0);
        (region.low[axis]..=region.high[axis]).find(|&count| {
            below += region.slice_sum(values, axis, count);
            below > mass
        })
    }

    fn mass_on_cut_faces(&self, step: &Step) -> f64 {
        let Band { region, values } = &self.posterior;
        let floor = self.record.floor(&step.removed);
        let mut mass = 0.0;
        for (axis, &floor) in floor.iter().enumerate().take(region.axes) {
            let (low, high) = (step.kept.low[axis], step.kept.high[axis]);
            if low > floor && low >= region.low[axis] {
                mass += region.slice_sum(values, axis, low);
            }
            if high < step.end.region.high[axis]
                && (region.low[axis]..=region.high[axis]).contains(&high)
            {
                mass += region.slice_sum(values, axis, high);
            }
        }
        mass
    }

    /// Recomputes the terms of the backward series, and their sum in the first scratch buffer.
    fn expand(&mut self, step: &Step) {
        let generator = &self.generator;
        let pitch = generator.length + generator.margin;
        let terms = self.terms.take(pitch * (step.terms + 1));
        let sum = self.scratch[0].take(generator.length);
        step.end.spread(&generator.region, sum);
        terms[..generator.length].copy_from_slice(sum);
        for done in (0..step.terms).step_by(generator.batch()) {
            generator.add_terms(Series {
                time: step.length,
                orders: done + 1..step.terms.min(done + generator.batch()) + 1,
                terms: &mut terms[pitch * done..],
                pitch,
                sum,
            });
        }
    }

    fn unwind(&mut self, step: &Step, region: Region) {
        let generator = &self.generator;
        let (length, margin) = (generator.length, generator.margin);
        let terms = &*self.terms.take((length + margin) * (step.terms + 1));
        let term = |order: usize| &terms[(length + margin) * order..];
        let [sum, start, time, infections] =
            self.scratch.each_mut().map(|buffer| buffer.take(length));
        let (window, batch) = (generator.window(), generator.batch());
        let weights = self.weights.take(batch * window + margin + length);
        time.fill(0.0);
        infections.fill(0.0);
        self.posterior.spread(&region, start);
        // Mass that the band loses would count against the score for the rest of the outbreak.
        let total = ndarray::aview1(start).sum();
        self.arch.dispatch(|| {
            for (mass, &ahead) in start.iter_mut().zip(&*sum) {
                *mass = if ahead > UNDERFLOW {
                    *mass / (ahead * total)
                } else {
                    0.0
                };
            }
        });
        for left in (1..=step.terms).rev().step_by(batch) {
            let count = left.min(batch);
            let place = count * window + margin;
            if left == step.terms {
                weights[place..][..length].copy_from_slice(start);
            } else {
                weights.copy_within(margin..margin + length, place);
            }
            let pass = Unwinding {
                time: step.length,
                orders: left + 1 - count..left + 1,
                start,
                weights,
                terms,
                stays: time,
                infections,
            };
            generator.unwind_terms(pass, &mut self.tally);
        }
        generator.tally(time, infections, &mut self.tally);

        let posterior = &mut self.posterior.values;
        posterior.resize(region.states(), 0.0);
        self.arch.dispatch(|| {
            let ends = weights[margin..].iter().zip(term(0));
            for ((mass, edge), (weight, &ahead)) in posterior.iter_mut().zip(&mut *sum).zip(ends) {
                *mass = weight * ahead;
                *edge = if ahead < 1e20 * UNDERFLOW { *mass } else { 0.0 };
            }
            for ((edge, start), last) in sum.iter_mut().zip(&*start).zip(term(step.terms)) {
                *edge += start * last;
            }
        });
        self.edge_mass += ndarray::aview1(sum).sum();
        self.posterior.region = region;
    }
}
