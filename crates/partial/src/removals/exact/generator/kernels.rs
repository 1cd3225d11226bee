//! The loops over states, for any vector width, K types and A axes. A is K, or 2K where removals
//! are hidden too.
//!
//! A term at one state needs the term before only at that state and at higher ones. So a series is
//! summed one chunk of states at a time, over many terms, while the chunk's rates stay in the cache.

use std::array::from_fn;

use pulp::{Simd, WithSimd};

use super::{CHUNK, Generator, Rates, Series, Tally, Unwinding};
use crate::removals::exact::region::MAX_AXES;

#[inline(always)]
fn vectors<S: Simd>(values: &[f64], count: usize) -> &[S::f64s] {
    &S::as_simd_f64s(values).0[..count]
}

#[inline(always)]
fn vectors_mut<S: Simd>(values: &mut [f64], count: usize) -> &mut [S::f64s] {
    &mut S::as_mut_simd_f64s(values).0[..count]
}

/// One array an axis, each from its own offset.
#[inline(always)]
fn by_axis<'a, S: Simd, const K: usize>(
    count: usize,
    array: impl Fn(usize) -> &'a [f64],
) -> [&'a [S::f64s]; K] {
    let mut arrays: [&[S::f64s]; K] = [&[]; K];
    for (axis, entry) in arrays.iter_mut().enumerate() {
        *entry = vectors::<S>(array(axis), count);
    }
    arrays
}

/// What the rates of a vector of states are made from.
struct Mixing<S: Simd, const K: usize> {
    susceptibles: [S::f64s; K],
    by_type: [S::f64s; K],
    pressure: S::f64s,
    /// Σ β_i S_i / n.
    receptivity: S::f64s,
    infectives: S::f64s,
}

impl<S: Simd, const K: usize> Mixing<S, K> {
    #[inline(always)]
    fn at<const A: usize>(
        simd: S,
        rates: &Rates,
        remaining: &[f64],
        counts: &[&[S::f64s]; A],
        x: usize,
    ) -> Self {
        let zero = simd.splat_f64s(0.0);
        let mut mixing = Self {
            susceptibles: [zero; K],
            by_type: [zero; K],
            pressure: zero,
            receptivity: simd.splat_f64s(rates.spared),
            infectives: zero,
        };
        for axis in 0..K {
            let mut count = counts[axis][x];
            let susceptibles = simd.sub_f64s(simd.splat_f64s(remaining[axis]), count);
            if A > K {
                count = simd.max_f64s(simd.sub_f64s(count, counts[K + axis][x]), zero);
            }
            let infectivity = simd.splat_f64s(rates.infectivity[axis]);
            let susceptibility = simd.splat_f64s(rates.susceptibility[axis]);
            mixing.susceptibles[axis] = susceptibles;
            mixing.by_type[axis] = count;
            mixing.pressure = simd.mul_add_e_f64s(infectivity, count, mixing.pressure);
            mixing.receptivity =
                simd.mul_add_e_f64s(susceptibility, susceptibles, mixing.receptivity);
            mixing.infectives = simd.add_f64s(mixing.infectives, count);
        }
        mixing
    }

    #[inline(always)]
    fn exit(&self, simd: S) -> S::f64s {
        simd.mul_add_e_f64s(self.pressure, self.receptivity, self.infectives)
    }
}

pub(super) struct Fill<'a, const K: usize, const A: usize> {
    pub generator: &'a mut Generator,
    /// The counts on the region's upper faces.
    pub most: [f64; MAX_AXES],
}

impl<const K: usize, const A: usize> WithSimd for Fill<'_, K, A> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (f64, f64) {
        let Generator {
            rates,
            remaining,
            counts,
            births,
            exit,
            length,
            margin,
            ..
        } = self.generator;
        let (rates, remaining, count) = (*rates, *remaining, *length / S::F64_LANES);
        let counts = by_axis::<S, A>(count, |axis| counts[axis].get());
        let mut buffers = births.iter_mut();
        let births: [&mut [S::f64s]; A] = from_fn(|_| match buffers.next() {
            Some(buffer) => {
                let (before, rates) = buffer.take(*margin + *length).split_at_mut(*margin);
                before.fill(0.0);
                vectors_mut::<S>(rates, count)
            }
            None => &mut [],
        });
        let exit = vectors_mut::<S>(exit.take(*length), count);
        let (one, vast) = (simd.splat_f64s(1.0), simd.splat_f64s(f64::MAX));
        let (mut ceiling, mut least_loss) = (simd.splat_f64s(0.0), vast);
        for x in 0..count {
            let mixing = Mixing::<S, K>::at(simd, &rates, &remaining, &counts, x);
            exit[x] = mixing.exit(simd);
            let mut loss = exit[x];
            for axis in 0..A {
                let room = simd.sub_f64s(simd.splat_f64s(self.most[axis]), counts[axis][x]);
                let rate = if axis < K {
                    let each = simd.splat_f64s(rates.susceptibility[axis]);
                    simd.mul_f64s(
                        simd.mul_f64s(each, mixing.pressure),
                        mixing.susceptibles[axis],
                    )
                } else {
                    mixing.by_type[axis - K]
                };
                births[axis][x] = simd.mul_f64s(simd.min_f64s(room, one), rate);
                loss = simd.sub_f64s(loss, births[axis][x]);
            }
            ceiling = simd.max_f64s(ceiling, exit[x]);
            // Padding has no infectives, and no mass whose growth would matter.
            let idle = simd.sub_f64s(one, simd.min_f64s(mixing.infectives, one));
            least_loss = simd.min_f64s(least_loss, simd.mul_add_e_f64s(idle, vast, loss));
        }
        let ceiling = simd.reduce_max_f64s(ceiling);
        (
            ceiling,
            (ceiling - simd.reduce_min_f64s(least_loss)).max(0.0),
        )
    }
}

pub(super) struct AddTerms<'a, 'b, const K: usize, const A: usize> {
    pub generator: &'a Generator,
    pub series: Series<'b>,
}

impl<const K: usize, const A: usize> WithSimd for AddTerms<'_, '_, K, A> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (f64, f64) {
        let (generator, series) = (self.generator, self.series);
        let (zero, ceiling) = (simd.splat_f64s(0.0), simd.splat_f64s(generator.ceiling));
        let (mut of_all, mut of_last) = (zero, zero);
        for chunk in (0..generator.length.div_ceil(CHUNK)).rev() {
            let first = chunk * CHUNK;
            let count = CHUNK.min(generator.length - first) / S::F64_LANES;
            let births = by_axis::<S, A>(count, |axis| &generator.birth(axis)[first..]);
            let exit = vectors::<S>(&generator.exit()[first..], count);
            let sum = vectors_mut::<S>(&mut series.sum[first..], count);
            let (mut rest, mut total) = (&mut series.terms[first..], zero);
            for order in series.orders.clone() {
                let term;
                (term, rest) = rest.split_at_mut(series.pitch);
                let above = by_axis::<S, A>(count, |axis| &term[generator.strides[axis]..]);
                let (term, next) = (vectors::<S>(term, count), vectors_mut::<S>(rest, count));
                let factor = simd.splat_f64s(series.time / order as f64);
                total = zero;
                for x in (0..count).rev() {
                    let mut value = simd.mul_f64s(simd.sub_f64s(ceiling, exit[x]), term[x]);
                    for axis in 0..A {
                        value = simd.mul_add_e_f64s(births[axis][x], above[axis][x], value);
                    }
                    value = simd.mul_f64s(factor, value);
                    next[x] = value;
                    sum[x] = simd.add_f64s(sum[x], value);
                    total = simd.add_f64s(total, value);
                }
                of_all = simd.add_f64s(of_all, total);
            }
            of_last = simd.add_f64s(of_last, total);
        }
        (simd.reduce_sum_f64s(of_all), simd.reduce_sum_f64s(of_last))
    }
}

pub(super) struct UnwindTerms<'a, 'b, const K: usize, const A: usize> {
    pub generator: &'a Generator,
    pub pass: Unwinding<'b>,
    pub tally: &'a mut Tally,
}

impl<const K: usize, const A: usize> WithSimd for UnwindTerms<'_, '_, K, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (generator, pass) = (self.generator, self.pass);
        let (margin, strides, window) = (generator.margin, generator.strides, generator.window());
        let ceiling = simd.splat_f64s(generator.ceiling);
        for first in (0..generator.length).step_by(CHUNK) {
            let count = CHUNK.min(generator.length - first) / S::F64_LANES;
            let births = by_axis::<S, K>(count, |axis| &generator.birth(axis)[first..]);
            let arrivals = by_axis::<S, A>(count, |axis| {
                &generator.births[axis].get()[first + margin - strides[axis]..]
            });
            let exit = vectors::<S>(&generator.exit()[first..], count);
            let start = vectors::<S>(&pass.start[first..], count);
            let time = vectors_mut::<S>(&mut pass.stays[first..], count);
            let infections = vectors_mut::<S>(&mut pass.infections[first..], count);
            let source = (generator.source_at).filter(|at| (first..first + CHUNK).contains(at));
            for order in pass.orders.clone().rev() {
                let factor = pass.time / order as f64;
                let term = &pass.terms[(order - 1) * (generator.length + margin)..];
                let place = first + (order - pass.orders.start) * window;
                let (next, weights) = pass.weights[place..].split_at_mut(window);
                if let Some(at) = source {
                    let weight = factor * weights[margin + at - first];
                    for axis in 0..K {
                        self.tally.starts[axis] +=
                            weight * generator.birth(axis)[at] * term[at + strides[axis]];
                    }
                }
                let above = by_axis::<S, K>(count, |axis| &term[first + strides[axis]..]);
                let below = by_axis::<S, A>(count, |axis| &weights[margin - strides[axis]..]);
                let term = vectors::<S>(&term[first..], count);
                let weights = vectors::<S>(&weights[margin..], count);
                let next = vectors_mut::<S>(&mut next[margin..], count);
                let factor = simd.splat_f64s(factor);
                for x in 0..count {
                    let mut inflow = simd.mul_f64s(simd.sub_f64s(ceiling, exit[x]), weights[x]);
                    let mut outflow = simd.splat_f64s(0.0);
                    for axis in 0..A {
                        inflow = simd.mul_add_e_f64s(arrivals[axis][x], below[axis][x], inflow);
                    }
                    for axis in 0..K {
                        outflow = simd.mul_add_e_f64s(births[axis][x], above[axis][x], outflow);
                    }
                    let weight = simd.mul_f64s(factor, weights[x]);
                    next[x] = simd.mul_add_e_f64s(factor, inflow, start[x]);
                    time[x] = simd.mul_add_e_f64s(weight, term[x], time[x]);
                    infections[x] = simd.mul_add_e_f64s(weight, outflow, infections[x]);
                }
            }
        }
    }
}

pub(super) struct Contract<'a, const K: usize, const A: usize> {
    pub generator: &'a Generator,
    pub time: &'a [f64],
    pub infections: &'a [f64],
    pub tally: &'a mut Tally,
}

impl<const K: usize, const A: usize> WithSimd for Contract<'_, K, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let generator = self.generator;
        let count = generator.length / S::F64_LANES;
        let counts = by_axis::<S, A>(count, |axis| generator.counts[axis].get());
        let (time, infections) = (
            vectors::<S>(self.time, count),
            vectors::<S>(self.infections, count),
        );
        let (zero, tiny) = (simd.splat_f64s(0.0), simd.splat_f64s(f64::MIN_POSITIVE));
        let (mut hazard, mut pressure, mut exposure, mut score) =
            (zero, zero, [zero; K], [zero; K]);
        for x in 0..count {
            let mixing =
                Mixing::<S, K>::at(simd, &generator.rates, &generator.remaining, &counts, x);
            let dose = simd.mul_f64s(time[x], mixing.pressure);
            let gain = simd.div_f64s(infections[x], simd.max_f64s(mixing.pressure, tiny));
            let net = simd.sub_f64s(gain, simd.mul_f64s(time[x], mixing.receptivity));
            hazard = simd.mul_add_e_f64s(time[x], mixing.exit(simd), hazard);
            pressure = simd.add_f64s(pressure, dose);
            for axis in 0..K {
                exposure[axis] =
                    simd.mul_add_e_f64s(dose, mixing.susceptibles[axis], exposure[axis]);
                score[axis] = simd.mul_add_e_f64s(net, mixing.by_type[axis], score[axis]);
            }
        }
        self.tally.hazard += simd.reduce_sum_f64s(hazard);
        self.tally.pressure += simd.reduce_sum_f64s(pressure);
        for axis in 0..K {
            self.tally.exposure[axis] += simd.reduce_sum_f64s(exposure[axis]);
            self.tally.infectivity_score[axis] += simd.reduce_sum_f64s(score[axis]);
        }
    }
}
