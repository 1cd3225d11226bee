//! One pass over the events for each route of infection: the pressure on each case, and the total exposure.

mod edges;
mod groups;

use epifit_events::{Case, EventHistory, Moment};
use epifit_stats::FitError;

use crate::timing::Ties;
pub(crate) use edges::{AlongEdges, edges_of};
pub(crate) use groups::{GroupState, WithinGroups};

/// The state of an outbreak as one route sees it. All rates are for a route whose own rate is 1.
pub(crate) trait Route {
    /// The rate at which infectives meet a person who is about to be infected.
    fn pressure_on(&self, person: usize) -> f64;
    /// The sum of the pressures on all who are susceptible now.
    fn total_pressure(&self) -> f64;
    /// The person stops being susceptible.
    fn expose(&mut self, person: usize);
    /// The person becomes infectious.
    fn infect(&mut self, person: usize);
    fn remove(&mut self, person: usize);
    /// The rate at which other infectives now meet a person who has just been exposed.
    fn pressure_after(&self, person: usize, is_infectious: bool) -> f64;
}

/// What the likelihood needs to know of one route.
#[derive(Debug, Clone)]
pub(crate) struct Exposure {
    /// The pressure on each case just before its exposure, in the order of the cases. Where times are
    /// counted, it is the mean of those before and after its unit, which needs no order within the unit.
    pub pressures: Vec<f64>,
    /// The integral of the total pressure up to each case's exposure.
    pub course: Vec<f64>,
    /// The integral of the total pressure over the time observed.
    pub total: f64,
    /// The later cases whose only source along this route was infected at the same time.
    pub tied: usize,
}

impl Exposure {
    /// `observe` sees each moment, with the exposure up to it.
    pub fn sweep(
        history: &EventHistory,
        ties: Ties,
        mut route: impl Route,
        mut observe: impl FnMut(&Moment<'_>, f64),
    ) -> Result<Self, FitError> {
        let mut pressures = Vec::with_capacity(history.cases().len());
        let mut course = Vec::with_capacity(history.cases().len());
        let (mut total, mut tied, mut clock) = (0.0, 0, history.start());
        for moment in history.moments() {
            total += route.total_pressure() * (moment.time - clock);
            clock = moment.time;
            observe(&moment, total);
            let (first, exposed) = (pressures.len(), moment.exposures.iter());
            let pressure = |case: &Case| {
                if first > 0 {
                    route.pressure_on(case.person())
                } else {
                    0.0
                }
            };
            pressures.extend(exposed.clone().map(pressure));
            course.resize(pressures.len(), total);
            exposed.clone().for_each(|case| route.expose(case.person()));
            moment
                .infections
                .iter()
                .for_each(|case| route.infect(case.person()));
            if first > 0 && ties == Ties::Simultaneous && !moment.infections.is_empty() {
                let has_tied_source = |&(case, &before): &(&Case, &f64)| {
                    before == 0.0
                        && route.pressure_after(case.person(), case.infection() == clock) > 0.0
                };
                tied += exposed
                    .clone()
                    .zip(&pressures[first..])
                    .filter(has_tied_source)
                    .count();
            }
            moment
                .removals
                .iter()
                .for_each(|case| route.remove(case.person()));
            if first > 0 && ties == Ties::Counted {
                for (case, pressure) in exposed.zip(&mut pressures[first..]) {
                    let is_infectious = case.infection() == clock && case.removal() != Some(clock);
                    *pressure =
                        (*pressure + route.pressure_after(case.person(), is_infectious)) / 2.0;
                }
            }
        }
        total += route.total_pressure() * (history.end() - clock);
        let exposure = Self {
            pressures,
            course,
            total: representable(total)?,
            tied,
        };
        representable(exposure.pressures.iter().sum())?;
        if ties == Ties::Simultaneous && exposure.total == 0.0 && exposure.infections() > 0 {
            return Err(out_of_range());
        }
        Ok(exposure)
    }

    /// The cases that had a possible source along this route.
    pub fn infections(&self) -> usize {
        self.pressures
            .iter()
            .filter(|&&pressure| pressure > 0.0)
            .count()
    }
}

/// Checks that a sum of times or weights is 0, or far enough from overflow to be squared and inverted.
pub(crate) fn representable(sum: f64) -> Result<f64, FitError> {
    (sum == 0.0 || (1e-100..1e100).contains(&sum))
        .then_some(sum)
        .ok_or_else(out_of_range)
}

fn out_of_range() -> FitError {
    FitError::UnsuitableData(
        "the times, weights or factors are too large or too small to compute with: their sums must lie between 1e-100 and 1e100; give them in another unit".into(),
    )
}

/// Even mixing: each pair meets at rate 1/(N − 1).
pub(crate) struct Community {
    pair_rate: f64,
    susceptible: usize,
    infectious: usize,
}

impl Community {
    pub fn new(people: usize) -> Self {
        Self {
            pair_rate: 1.0 / (people.max(2) - 1) as f64,
            susceptible: people,
            infectious: 0,
        }
    }
}

impl Route for Community {
    fn pressure_on(&self, _: usize) -> f64 {
        self.infectious as f64 * self.pair_rate
    }

    fn total_pressure(&self) -> f64 {
        self.susceptible as f64 * self.infectious as f64 * self.pair_rate
    }

    fn expose(&mut self, _: usize) {
        self.susceptible -= 1;
    }

    fn infect(&mut self, _: usize) {
        self.infectious += 1;
    }

    fn remove(&mut self, _: usize) {
        self.infectious -= 1;
    }

    fn pressure_after(&self, _: usize, is_infectious: bool) -> f64 {
        (self.infectious - usize::from(is_infectious)) as f64 * self.pair_rate
    }
}

/// An outside source, which meets each susceptible at rate 1.
pub(crate) struct Outside {
    pub susceptible: usize,
}

impl Route for Outside {
    fn pressure_on(&self, _: usize) -> f64 {
        1.0
    }

    fn total_pressure(&self) -> f64 {
        self.susceptible as f64
    }

    fn expose(&mut self, _: usize) {
        self.susceptible -= 1;
    }

    fn infect(&mut self, _: usize) {}

    fn remove(&mut self, _: usize) {}

    fn pressure_after(&self, _: usize, _: bool) -> f64 {
        1.0
    }
}

/// A running sum over infective–susceptible pairs. Counting them makes it exactly 0 when none is left.
#[derive(Debug, Clone, Copy, Default)]
struct PairSum {
    pairs: i64,
    rate: f64,
}

impl PairSum {
    /// This sum with more pairs, or fewer.
    fn plus(self, pairs: i64, rate_of_each: f64) -> Self {
        Self {
            pairs: self.pairs + pairs * i64::from(rate_of_each > 0.0),
            rate: self.rate + pairs as f64 * rate_of_each,
        }
    }

    /// Adds a change to the running sum.
    fn apply(&mut self, change: Self) {
        self.pairs += change.pairs;
        self.rate += change.rate;
        if self.pairs == 0 || self.rate < 0.0 {
            self.rate = 0.0;
        }
    }
}
