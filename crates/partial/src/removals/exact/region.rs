//! Boxes of hidden states. A state counts the people ever infected, with one axis a type.
//! Within a unit of time whose removals were only counted, further axes count those so far.

use std::ops::Range;

/// The most types with cases that the filter takes, or twice the most if removals were counted.
pub(super) const MAX_AXES: usize = 6;

/// One count an axis. Entries beyond the axes in use are 0.
pub(super) type Counts = [usize; MAX_AXES];

/// The states from `low` to `high`, both included, stored with the last axis contiguous.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Region {
    pub axes: usize,
    pub low: Counts,
    pub high: Counts,
}

impl Region {
    pub fn width(&self, axis: usize) -> usize {
        self.high[axis] + 1 - self.low[axis]
    }

    pub fn states(&self) -> usize {
        (0..self.axes).map(|axis| self.width(axis)).product()
    }

    /// How far apart in storage two neighbours along each axis are.
    pub fn strides(&self) -> Counts {
        let (mut strides, mut stride) = ([0; MAX_AXES], 1);
        for axis in (0..self.axes).rev() {
            strides[axis] = stride;
            stride *= self.width(axis);
        }
        strides
    }

    pub fn holds(&self, state: &Counts) -> bool {
        (0..self.axes).all(|axis| (self.low[axis]..=self.high[axis]).contains(&state[axis]))
    }

    pub fn position(&self, state: &Counts) -> usize {
        (0..self.axes).fold(0, |position, axis| {
            position * self.width(axis) + state[axis] - self.low[axis]
        })
    }

    /// Visits each contiguous row, with its first state and its place in storage.
    #[inline]
    fn for_each_row(&self, mut visit: impl FnMut(&Counts, Range<usize>)) {
        let width = self.width(self.axes - 1);
        let mut state = self.low;
        for start in (0..self.states()).step_by(width) {
            visit(&state, start..start + width);
            for axis in (0..self.axes - 1).rev() {
                if state[axis] < self.high[axis] {
                    state[axis] += 1;
                    break;
                }
                state[axis] = self.low[axis];
            }
        }
    }

    /// Copies the states that this region shares with `target`, and leaves the others as they are.
    pub fn copy(&self, values: &[f64], target: &Self, into: &mut [f64]) {
        let mut shared = *self;
        for axis in 0..self.axes {
            shared.low[axis] = self.low[axis].max(target.low[axis]);
            shared.high[axis] = self.high[axis].min(target.high[axis]);
            if shared.low[axis] > shared.high[axis] {
                return;
            }
        }
        shared.for_each_row(|state, row| {
            let from = &values[self.position(state)..][..row.len()];
            into[target.position(state)..][..row.len()].copy_from_slice(from);
        });
    }

    /// The least region that holds every value above `threshold`, if there is one.
    pub fn support(&self, values: &[f64], threshold: f64) -> Option<Self> {
        let last = self.axes - 1;
        let mut support = Self {
            axes: self.axes,
            low: self.high,
            high: self.low,
        };
        let mut found = false;
        self.for_each_row(|state, row| {
            let row = &values[row];
            let Some(first) = row.iter().position(|&value| value > threshold) else {
                return;
            };
            let end = row.iter().rposition(|&value| value > threshold);
            found = true;
            for (axis, &count) in state.iter().enumerate().take(self.axes) {
                let (from, to) = if axis == last {
                    (first, end.unwrap_or(first))
                } else {
                    (0, 0)
                };
                support.low[axis] = support.low[axis].min(count + from);
                support.high[axis] = support.high[axis].max(count + to);
            }
        });
        found.then_some(support)
    }

    /// The sum over the states that have `count` on one axis.
    pub fn slice_sum(&self, values: &[f64], axis: usize, count: usize) -> f64 {
        let stride = self.strides()[axis];
        let offset = (count - self.low[axis]) * stride;
        let blocks = values[..self.states()].chunks_exact(stride * self.width(axis));
        blocks.flat_map(|block| &block[offset..][..stride]).sum()
    }

    /// Writes each state's count on one axis, less `removed`.
    pub fn infectives(&self, axis: usize, removed: usize, into: &mut [f64]) {
        let (stride, states) = (self.strides()[axis], self.states());
        let first = self.low[axis] as f64 - removed as f64;
        let mut filled = stride * self.width(axis);
        if stride == 1 {
            for (entry, offset) in into[..filled].iter_mut().zip(0..i32::MAX) {
                *entry = first + f64::from(offset);
            }
        } else {
            for (offset, slice) in into[..filled].chunks_exact_mut(stride).enumerate() {
                slice.fill(first + offset as f64);
            }
        }
        while filled < states {
            let more = filled.min(states - filled);
            into.copy_within(..more, filled);
            filled += more;
        }
    }
}

/// A value for each state of a region.
#[derive(Debug, Clone)]
pub(super) struct Band {
    pub region: Region,
    pub values: Vec<f64>,
}

impl Band {
    /// The part of `values` on `region` that lies in `kept`.
    pub fn cut(region: &Region, values: &[f64], kept: Region) -> Self {
        let mut band = Self {
            region: kept,
            values: vec![0.0; kept.states()],
        };
        region.copy(values, &kept, &mut band.values);
        band
    }

    /// Gives each type an axis for its removals, and puts every state at these counts.
    pub fn add_removal_axes(&mut self, counts: &Counts) {
        let (types, region) = (self.region.axes, &mut self.region);
        region.axes *= 2;
        region.low[types..2 * types].copy_from_slice(&counts[..types]);
        region.high[types..2 * types].copy_from_slice(&counts[..types]);
    }

    /// The part of `values` on `region` that has the removals of `corner`, without their axes.
    pub fn slice(region: &Region, values: &[f64], corner: &Counts) -> Self {
        let (mut kept, removals) = (*region, region.axes / 2..region.axes);
        for end in [&mut kept.low, &mut kept.high] {
            end[removals.clone()].copy_from_slice(&corner[removals.clone()]);
        }
        let mut band = Self::cut(region, values, kept);
        band.region.axes = removals.start;
        band.region.low[removals.clone()].fill(0);
        band.region.high[removals].fill(0);
        band
    }

    /// Writes the values on another region, with 0 for the states that this band lacks.
    pub fn spread(&self, target: &Region, into: &mut [f64]) {
        into.fill(0.0);
        self.region.copy(&self.values, target, into);
    }
}
