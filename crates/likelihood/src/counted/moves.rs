//! The last part of a sweep: a new moment for each event, given who infected whom.
//!
//! The log-density is linear in a moment, but for the pairs of a source and a target on one day. Such
//! a pair is in contact for (x − y)⁺ = (x − y)/2 + |x − y|/2. The proposal follows all that is linear.
//! Each pair may then veto the move, by a Metropolis step of its own for its part |x − y|/2. Vetoes
//! are rare, so the pairs that are asked are drawn from a Poisson process.

use std::f64::consts::LN_2;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::blocks::Source;
use super::chain::{Sweep, warm};
use super::layout::Layout;
use super::links::Link;
use super::moments::{later, sooner};
use super::precedence::Precedence;
use super::{NONE, WORTH_A_THREAD};
use crate::rates::dot;

/// The law of the moments at some rates.
#[derive(Debug, Clone)]
pub(super) struct Forces {
    /// Per day.
    pub column_rates: Vec<f64>,
    susceptibility: Vec<f64>,
    largest_susceptibility: f64,
    /// By event, the linear part of minus the log-density.
    pub slopes: Vec<f64>,
    /// By event, the rate at which pairs are asked, per unit of distance moved.
    asking: Vec<f64>,
    /// By row, a rate of infection that needs no source. It is empty in the model itself.
    pub background: Vec<f64>,
    /// The power to which the density of the gaps is raised.
    pub gap_power: f64,
}

impl Forces {
    pub fn none(layout: &Layout) -> Self {
        Self::new(
            layout,
            &vec![0.0; layout.columns() + layout.infections.len() + 1],
        )
    }

    pub fn new(layout: &Layout, rates: &[f64]) -> Self {
        let (by_column, rest) = rates.split_at(layout.columns());
        let (susceptibility, removal_rate) =
            (&rest[..rest.len() - 1], rest[rest.len() - 1] * layout.unit);
        let mut forces = Self {
            column_rates: by_column.iter().map(|rate| rate * layout.unit).collect(),
            susceptibility: susceptibility.to_vec(),
            largest_susceptibility: susceptibility.iter().copied().fold(0.0, f64::max),
            slopes: Vec::new(),
            asking: Vec::new(),
            background: Vec::new(),
            gap_power: 1.0,
        };
        let (slopes, asking) = (
            || forces.slopes_at(layout, removal_rate),
            || forces.asking_rates(layout),
        );
        (forces.slopes, forces.asking) = match layout.events.len() < WORTH_A_THREAD {
            true => (slopes(), asking()),
            false => rayon::join(slopes, asking),
        };
        forces
    }

    fn slopes_at(&self, layout: &Layout, removal_rate: f64) -> Vec<f64> {
        let mut slopes: Vec<f64> = layout
            .lengthenings
            .iter()
            .map(|days| removal_rate * days)
            .collect();
        for (block, escapers) in layout.blocks.iter() {
            let (sources, rate) = (
                layout.blocks.sources(block),
                self.column_rates[block.column],
            );
            // The mean of the pressures at the start and the end of the day.
            let ends = |source: &Source| {
                source.weight * (f64::from(source.start == NONE) + f64::from(source.stop == NONE))
            };
            let pressure = block.steady + sources.iter().map(ends).sum::<f64>() / 2.0;
            let mut met = dot(escapers, &self.susceptibility);
            for &target in layout.blocks.targets(block) {
                let own = self.susceptibility[layout.classes[target as usize] as usize];
                slopes[target as usize] += rate * own * pressure;
                met += own / 2.0;
            }
            for (event, change) in sources.iter().flat_map(|source| source.changes()) {
                slopes[event as usize] -= rate * change * met;
            }
        }
        slopes
    }

    fn asking_rates(&self, layout: &Layout) -> Vec<f64> {
        let asking = |event: usize| {
            let pairs = layout
                .links
                .of(event)
                .iter()
                .map(|link| self.pairs(layout, event, link));
            pairs.map(|(count, bound)| count as f64 * bound).sum()
        };
        (0..layout.events.len()).map(asking).collect()
    }

    /// The number of an event's partners in a block, and a bound on the slope of each pair's part.
    #[inline]
    fn pairs(&self, layout: &Layout, event: usize, link: &Link) -> (usize, f64) {
        let rate = self.column_rates[link.column as usize];
        let bound = match link.is_target {
            true => rate * self.susceptibility[layout.classes[event] as usize] * link.weight,
            false => rate * self.largest_susceptibility * link.weight.abs() / 2.0,
        };
        (link.partners as usize, bound)
    }
}

impl Sweep<'_> {
    pub fn move_events(&mut self, events: Range<usize>, precedence: &mut Precedence) {
        warm(&self.moments.all()[events.clone()], |&moment| moment);
        precedence.warm();
        for event in events {
            let (own, (low, high)) = (
                &self.layout.events[event],
                precedence.room(event, self.moments),
            );
            let low = later(low, self.moments.or_dawn(own.earlier));
            let high = sooner(high, self.moments.or_dusk(own.later));
            let new = sloping(low, high, self.forces.slopes[event], self.stream.uniform());
            if low < new && new < high && self.gaps_allow(event, new) && !self.is_vetoed(event, new)
            {
                self.moments[event] = new;
            }
            precedence.settle(event, self.moments[event]);
        }
    }

    #[inline]
    fn gaps_allow(&mut self, event: usize, new: f64) -> bool {
        if self.layout.laws.iter().all(Option::is_none) {
            return true;
        }
        let before = |other: u32| self.moments[other as usize];
        let after = |other: u32| {
            if other as usize == event {
                new
            } else {
                before(other)
            }
        };
        let laws = self.layout.laws.iter().zip(self.layout.events[event].gaps);
        let gains = laws.filter_map(|(law, gap)| {
            let law = law.as_ref()?;
            let gap = law.gaps.get(gap as usize)?;
            Some(law.log_density_of(gap, after) - law.log_density_of(gap, before))
        });
        let gain: f64 = gains.sum();
        gain >= 0.0 || self.stream.uniform() < (self.forces.gap_power * gain).exp()
    }

    #[inline]
    fn is_vetoed(&mut self, event: usize, new: f64) -> bool {
        let (distance, first) = ((new - self.moments[event]).abs(), self.stream.uniform());
        // −log(1 − u) ≥ u, so no pair is asked.
        if first >= self.forces.asking[event] * distance {
            return false;
        }
        let mut point = -(-first).ln_1p();
        for link in self.layout.links.of(event) {
            let (count, bound) = self.forces.pairs(self.layout, event, link);
            let share = bound * distance;
            while point < share * count as f64 {
                let partner = ((point / share) as usize).min(count - 1);
                if self.stream.uniform() * share < self.loss(event, new, link, partner) {
                    return true;
                }
                point -= self.stream.uniform().ln();
            }
            point -= share * count as f64;
        }
        false
    }

    /// How much one pair's part of the log-density would fall.
    fn loss(&self, event: usize, new: f64, link: &Link, partner: usize) -> f64 {
        let (layout, old) = (self.layout, self.moments[event]);
        let block = &layout.blocks.list[link.block as usize];
        let susceptibility =
            |target: usize| self.forces.susceptibility[layout.classes[target] as usize];
        let widening = |other: usize| match other == event {
            true => 0.0,
            false => ((new - self.moments[other]).abs() - (old - self.moments[other]).abs()) / 2.0,
        };
        let contact = if link.is_target {
            let changes = layout.blocks.sources(block)[partner].changes();
            susceptibility(event)
                * changes
                    .map(|(other, change)| change * widening(other as usize))
                    .sum::<f64>()
        } else {
            let target = layout.blocks.targets(block)[partner] as usize;
            susceptibility(target) * link.weight * widening(target)
        };
        self.forces.column_rates[block.column] * contact
    }
}

/// A quantile of the density exp(−slope · x) between `low` and `high`.
#[inline]
fn sloping(low: f64, high: f64, slope: f64, uniform: f64) -> f64 {
    // Counting the quantile from `low` for either sign keeps it continuous in the slope.
    let uniform = select_unpredictable(slope >= 0.0, uniform, 1.0 - uniform);
    let fall = slope.abs() * (high - low);
    let depth = match fall < 1e-6 {
        true => uniform * (high - low),
        false => {
            // Near 1 a logarithm takes a branch of its own, which no processor could predict here.
            let half = 0.5 - 0.5 * uniform * (1.0 - (-fall).exp());
            (half.ln() + LN_2) * (-slope.abs().recip())
        }
    };
    select_unpredictable(slope >= 0.0, low + depth, high - depth)
}
