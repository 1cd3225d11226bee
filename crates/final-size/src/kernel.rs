//! K_s(m): the chance that one infective infects m of s susceptibles.

use epifit_events::InfectiousPeriod;

use crate::binomial::Risk;
use crate::lattice::{Lattice, Reach};
use crate::stop::Stop;
use crate::{FinalSizeError, flush, quadrature};

/// What one infective of some type does to a group in each state.
#[derive(Debug)]
pub(crate) struct Kernel {
    /// In the pattern of [`Reach`]: from c infected so far to c + m.
    entries: Vec<f64>,
    /// How much of each row can matter: up to its last entry above 0, and one more for derivatives.
    lengths: Vec<usize>,
    /// E[T · P(m | T)] for the whole group, from which the derivatives follow.
    time_weighted: Vec<f64>,
}

impl Kernel {
    /// `rates` has one entry for each axis of the lattice.
    pub fn new(
        (lattice, reach, stop): (&Lattice, &Reach, &Stop),
        rates: &[f64],
        period: &InfectiousPeriod,
    ) -> Result<Self, FinalSizeError> {
        let (mut entries, time_weighted) = whole_group(lattice, rates, period, stop)?;
        entries.resize(reach.len(), 0.0);
        for origin in 1..lattice.len() {
            stop.check()?;
            Thinning::new(lattice, origin).for_each(
                reach,
                &mut entries,
                |entry, (escaped, without), (infected, with)| {
                    *entry = flush(escaped * *without + infected * *with);
                },
            );
        }
        let length = |origin: usize| {
            let row = &entries[reach.row(origin)];
            (row.iter().rposition(|&entry| entry > 0.0).unwrap_or(0) + 2).min(row.len())
        };
        let trimmed = lattice.sizes.len() == 1;
        let lengths = (0..lattice.len())
            .map(|origin| {
                if trimmed {
                    length(origin)
                } else {
                    reach.row(origin).len()
                }
            })
            .collect();
        Ok(Self {
            entries,
            lengths,
            time_weighted,
        })
    }

    #[inline]
    pub fn row(&self, reach: &Reach, origin: usize) -> &[f64] {
        &self.entries[reach.row(origin).start..][..self.lengths[origin]]
    }

    /// From a function's derivatives in the entries to those in the rates, one for each axis.
    pub fn rate_gradient(
        &self,
        lattice: &Lattice,
        reach: &Reach,
        mut slopes: Vec<f64>,
    ) -> Vec<f64> {
        for origin in (1..lattice.len()).rev() {
            Thinning::new(lattice, origin).for_each(
                reach,
                &mut slopes,
                |slope, (escaped, without), (infected, with)| {
                    *without += escaped * *slope;
                    *with += infected * *slope;
                },
            );
        }
        // Raising a rate moves mass from m to m + 1 at the pace T × (susceptibles left).
        let along = |axis: usize| {
            let flow = |m: usize| match lattice.sizes[axis] - lattice.point(m)[axis] as usize {
                0 => 0.0,
                left => {
                    left as f64
                        * self.time_weighted[m]
                        * (slopes[m + lattice.strides[axis]] - slopes[m])
                }
            };
            (0..lattice.len()).map(flow).sum()
        };
        lattice.axes().map(along).collect()
    }
}

/// K_N and its time-weighted twin: products of binomials, averaged over the period.
fn whole_group(
    lattice: &Lattice,
    rates: &[f64],
    period: &InfectiousPeriod,
    stop: &Stop,
) -> Result<(Vec<f64>, Vec<f64>), FinalSizeError> {
    let total_rate: f64 = rates
        .iter()
        .zip(&lattice.sizes)
        .map(|(rate, &size)| rate * size as f64)
        .sum();
    let (mut average, mut time_weighted) = (vec![0.0; lattice.len()], vec![0.0; lattice.len()]);
    let (mut marginals, mut joint) = (vec![Vec::new(); rates.len()], Vec::new());
    for (time, weight) in quadrature::nodes(period, lattice.sizes.iter().sum(), total_rate) {
        stop.check()?;
        for axis in lattice.axes() {
            Risk::from_exposure(rates[axis] * time)
                .binomial(lattice.sizes[axis], &mut marginals[axis]);
        }
        Lattice::product(&marginals, &mut joint);
        for ((average, weighted), mass) in average.iter_mut().zip(&mut time_weighted).zip(&joint) {
            *average += weight * mass;
            *weighted += weight * time * mass;
        }
    }
    // Very short periods, which the nodes leave out, count only here.
    average[0] = period.laplace(total_rate);
    average.iter_mut().for_each(|mass| *mass = flush(*mass));
    Ok((average, time_weighted))
}

/// A row follows from that of a group with one more susceptible, by leaving that person out.
struct Thinning {
    origin: usize,
    stride: usize,
    /// The parent's susceptibles along the axis of that person.
    size: usize,
}

impl Thinning {
    /// Takes the last axis with an infection. The later axes are then whole, so both rows are runs of `stride` entries.
    #[inline]
    fn new(lattice: &Lattice, origin: usize) -> Self {
        let point = lattice.point(origin);
        let axis = point.iter().rposition(|&count| count > 0).unwrap_or(0);
        Self {
            origin,
            stride: lattice.strides[axis],
            size: lattice.sizes[axis] + 1 - point[axis] as usize,
        }
    }

    /// Shows each entry of the row with the two of its parent, and their weights, in which the person
    /// left out escaped and was infected.
    #[inline]
    fn for_each(
        &self,
        reach: &Reach,
        entries: &mut [f64],
        mut visit: impl FnMut(&mut f64, (f64, &mut f64), (f64, &mut f64)),
    ) {
        let Self {
            origin,
            stride,
            size,
        } = *self;
        let (earlier, rest) = entries.split_at_mut(reach.row(origin).start);
        let (parent, row) = (
            &mut earlier[reach.row(origin - stride)],
            &mut rest[..reach.row(origin).len()],
        );
        let share = (size as f64).recip();
        let (mut from, mut to) = (0, 0);
        while to < row.len() {
            for infected in 0..size {
                let weights = (
                    (size - infected) as f64 * share,
                    (infected + 1) as f64 * share,
                );
                let (without, with) = parent[from..from + 2 * stride].split_at_mut(stride);
                for ((entry, without), with) in
                    row[to..to + stride].iter_mut().zip(without).zip(with)
                {
                    visit(entry, (weights.0, without), (weights.1, with));
                }
                (from, to) = (from + stride, to + stride);
            }
            from += stride;
        }
    }
}
