//! How far a step goes, in time and among the states.

use std::array::from_fn;

use super::{Pass, SPAN};
use crate::removals::exact::region::{Counts, MAX_AXES};

/// While removals are counted the band moves fast, and shorter steps keep it in the cache.
const COUNTING_SPAN: f64 = 50.0;

impl Pass<'_> {
    /// The length of the next step, and how far below the band it is expected to reach on each axis.
    pub(super) fn plan(&self, removed: &Counts, remaining: f64) -> (f64, Counts) {
        let (region, rates, types) = (&self.band.region, &self.rates, self.record.axes());
        let counting = region.axes > types;
        let infectives = |axis: usize| {
            let hidden = if counting {
                region.low[types + axis]
            } else {
                0
            };
            region.high[axis].saturating_sub(removed[axis] + hidden) as f64
        };
        let pressure: f64 = (0..types)
            .map(|axis| rates.infectivity[axis] * infectives(axis))
            .sum();
        let births: [f64; MAX_AXES] = from_fn(|axis| match axis {
            _ if axis >= region.axes => 0.0,
            _ if axis >= types => infectives(axis - types) + 1.0,
            _ => {
                let susceptibles = self.record.sizes[axis] + 1 - region.low[axis];
                pressure * rates.susceptibility[axis] * susceptibles as f64
            }
        });
        let widths = (0..types)
            .filter(|_| !counting)
            .map(|axis| region.width(axis));
        let spread = births.iter().sum::<f64>() + widths.sum::<usize>() as f64;
        let span = if counting { COUNTING_SPAN } else { SPAN };
        let length = remaining.min(span / spread);
        let mut reach =
            births.map(|rate| (3.0 + rate * length + 4.0 * (rate * length).sqrt()) as usize);
        if counting {
            // Going back, those removed in the unit are infectious again, and spread in their turn.
            for axis in 0..types {
                reach[axis] += reach[types + axis].min(region.low[types + axis]) / 2;
            }
        }
        (length, reach)
    }

    /// The least counts worth following. Of a wholly infected type, far more cannot be left than
    /// would have escaped those already removed; such states would be stiff, and never fade going back.
    pub(super) fn likely_floor(&self, removed: &Counts, threshold: f64) -> Counts {
        let (record, rates) = (self.record, &self.rates);
        let mut floor = record.floor(removed);
        for axis in (0..record.axes()).filter(|&axis| record.sizes[axis] == record.cases[axis]) {
            let hazard: f64 = (0..record.axes())
                .map(|j| {
                    removed[j] as f64 * (rates.susceptibility[axis] * rates.infectivity[j]).ln_1p()
                })
                .sum();
            // The data may have been less infectious than the rates suggest, so the hazard is discounted.
            let digits = -threshold.ln();
            let log_expected = (record.sizes[axis] as f64).ln() - hazard * 15.0 / digits;
            let most = if log_expected < -1.0 {
                digits / -log_expected
            } else {
                (log_expected + 2.0).exp().max(digits)
            };
            let least = record.sizes[axis].saturating_sub(most as usize + 1);
            floor[axis] = floor[axis].max(least.min(self.band.region.low[axis]));
        }
        floor
    }
}
