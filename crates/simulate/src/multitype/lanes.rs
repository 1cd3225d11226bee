//! Summaries of several outbreaks with exponential periods, advanced in lock step.
//!
//! Each lane does exactly the arithmetic of [`markov`](super::markov), so the replicates are
//! identical. The loops over lanes are plain Rust, which the compiler vectorises once for each
//! instruction set that `pulp` can choose at run time.

#![allow(clippy::needless_range_loop, reason = "one lane indexes many arrays")]

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use epifit_events::MultitypeModel;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::{Compartment, one_if};
use crate::error::SimulationError;
use crate::model::sealed::Simulator;
use crate::observer::OutbreakSummary;
use crate::simulation::{Attempts, Simulation};
use crate::stream::{Draw, Purpose};
use crate::variates::{ln, open_unit};

/// Enough to hide the latency of a step, and few enough that the last outbreaks waste little.
const LANES: usize = 8;

/// A few milliseconds, after which the caller may stop the work.
const STEPS_BETWEEN_CHECKS: u32 = 1 << 15;

type Lanes<T = f64> = [T; LANES];

/// The summaries of these replicates, in order.
pub(crate) fn summaries(
    simulation: &Simulation<MultitypeModel>,
    replicates: Range<u64>,
    instructions: Arch,
) -> Result<Vec<OutbreakSummary>, SimulationError> {
    let count = replicates.size_hint().0;
    let threads = rayon::current_num_threads();
    let work = Work {
        first: replicates.start,
        count,
        share: (count / (256 * threads)).clamp(1, 1024),
        taken: AtomicUsize::new(0),
    };
    let finished: Vec<_> = (0..threads)
        .into_par_iter()
        .map(|_| run_lanes(simulation, &work, instructions).inspect_err(|_| work.cancel()))
        .collect::<Result<_, _>>()?;
    let mut summaries = vec![OutbreakSummary::NONE; count];
    for (replicate, summary) in finished.into_iter().flatten() {
        summaries[(replicate - work.first) as usize] = summary;
    }
    Ok(summaries)
}

/// The replicates that the threads share out.
struct Work {
    first: u64,
    count: usize,
    /// How many a thread takes at once, so that tiny outbreaks do not queue at the counter.
    share: usize,
    taken: AtomicUsize,
}

impl Work {
    fn take(&self) -> impl Iterator<Item = u64> {
        let starts = std::iter::repeat_with(|| self.taken.fetch_add(self.share, Ordering::Relaxed));
        starts
            .take_while(|&start| start < self.count)
            .flat_map(|start| start..self.count.min(start + self.share))
            .map(|offset| self.first + offset as u64)
    }

    fn cancel(&self) {
        self.taken.store(self.count, Ordering::Relaxed);
    }
}

/// Keeps the lanes full until there is no more work.
fn run_lanes(
    simulation: &Simulation<MultitypeModel>,
    work: &Work,
    instructions: Arch,
) -> Result<Vec<(u64, OutbreakSummary)>, SimulationError> {
    let mut waiting = work
        .take()
        .map(|replicate| simulation.first_attempt(replicate));
    let mut batch = Batch::new(simulation.model());
    let mut running: Lanes<Option<Attempts>> = std::array::from_fn(|_| waiting.next());
    for lane in 0..LANES {
        batch.load(lane, running[lane].map(|attempts| attempts.draw));
    }
    let mut finished = Vec::new();
    while running.iter().any(Option::is_some) {
        simulation.check_stop()?;
        instructions.dispatch(&mut batch);
        for lane in 0..LANES {
            let (Some(attempts), Some(summary)) = (&mut running[lane], batch.ended(lane)) else {
                continue;
            };
            if simulation.keeps(summary.cases, attempts)? {
                finished.push((attempts.draw.replicate, summary));
                running[lane] = waiting.next();
            }
            batch.load(lane, running[lane].map(|attempts| attempts.draw));
        }
    }
    Ok(finished)
}

/// One outbreak in each lane.
struct Batch {
    people: usize,
    initial: usize,
    types: Vec<TypeLanes>,
    totals: Totals,
}

/// One type's counts in each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct TypeLanes {
    susceptible: Lanes,
    infectious: Lanes,
    start: Compartment,
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Totals {
    /// The four words of each lane's xoshiro256++.
    generator: [Lanes<u64>; 4],
    /// The random numbers of the next step. Drawn a step ahead, they do not hold it up.
    waits: Lanes,
    points: Lanes,
    time: Lanes,
    infectious: Lanes,
    peak: Lanes,
}

impl Batch {
    fn new(model: &MultitypeModel) -> Self {
        let empty = |start| TypeLanes {
            susceptible: [0.0; LANES],
            infectious: [0.0; LANES],
            start,
        };
        Self {
            people: model.population().total(),
            initial: model.initial_count(),
            types: Compartment::all_initial(model)
                .into_iter()
                .map(empty)
                .collect(),
            totals: Totals::default(),
        }
    }

    /// Starts an outbreak in a lane. Without a draw the lane idles, on an outbreak that never ends.
    fn load(&mut self, lane: usize, draw: Option<Draw>) {
        for kind in &mut self.types {
            kind.susceptible[lane] = kind.start.susceptible;
            kind.infectious[lane] = draw.map_or(0.0, |_| kind.start.infectious);
        }
        let totals = &mut self.totals;
        totals.time[lane] = 0.0;
        totals.infectious[lane] = draw.map_or(f64::INFINITY, |_| self.initial as f64);
        totals.peak[lane] = totals.infectious[lane];
        if let Some(draw) = draw {
            for (words, word) in totals.generator.iter_mut().zip(draw.state(Purpose::Events)) {
                words[lane] = word;
            }
            totals.draw_ahead(lane);
        }
    }

    fn ended(&self, lane: usize) -> Option<OutbreakSummary> {
        (self.totals.infectious[lane] == 0.0).then(|| {
            let escaped: f64 = self.types.iter().map(|kind| kind.susceptible[lane]).sum();
            OutbreakSummary {
                initial: self.initial,
                cases: self.people - escaped as usize,
                duration: self.totals.time[lane],
                peak: self.totals.peak[lane] as usize,
            }
        })
    }
}

/// Advances every lane until an outbreak ends, or it is time to check for a stop.
impl WithSimd for &mut Batch {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        // With a known number of types, the loops over them unroll.
        match self.types.as_mut_slice() {
            types @ [_] => self.totals.advance_until_one_ends(types),
            types @ [_, _] => self.totals.advance_until_one_ends(types),
            types => self.totals.advance_until_one_ends(types),
        }
    }
}

impl Totals {
    #[inline(always)]
    fn advance_until_one_ends(&mut self, types: &mut [TypeLanes]) {
        for _ in 0..STEPS_BETWEEN_CHECKS {
            self.step(types);
            let mut has_ended = false;
            for lane in 0..LANES {
                has_ended |= self.infectious[lane] == 0.0;
            }
            if has_ended {
                return;
            }
        }
    }

    #[inline(always)]
    fn step(&mut self, types: &mut [TypeLanes]) {
        let [mut force, mut exposure, mut removal] = [[-0.0; LANES]; 3];
        for kind in types.iter() {
            for lane in 0..LANES {
                force[lane] += kind.start.infectivity * kind.infectious[lane];
                exposure[lane] += kind.start.susceptibility * kind.susceptible[lane];
                removal[lane] += kind.start.removal_rate * kind.infectious[lane];
            }
        }

        let [mut infection_rate, mut point, mut removed_earlier] = [[0.0; LANES]; 3];
        for lane in 0..LANES {
            infection_rate[lane] = force[lane] * exposure[lane];
            let total_rate = infection_rate[lane] + removal[lane];
            self.time[lane] += self.waits[lane] / total_rate;
            point[lane] = self.points[lane] * total_rate;
            self.draw_ahead(lane);
            removed_earlier[lane] = one_if(point[lane] < infection_rate[lane]);
            let infectious = self.infectious[lane] + (2.0 * removed_earlier[lane] - 1.0);
            let peak = self.peak[lane];
            self.infectious[lane] = infectious;
            self.peak[lane] = if infectious > peak { infectious } else { peak };
        }

        let [mut exposure, mut removal] = [[-0.0; LANES]; 2];
        let mut infected_earlier = [0.0; LANES];
        for kind in types {
            for lane in 0..LANES {
                exposure[lane] += kind.start.susceptibility * kind.susceptible[lane];
                removal[lane] += kind.start.removal_rate * kind.infectious[lane];
                let infected_by_now = one_if(point[lane] < force[lane] * exposure[lane]);
                let removed_by_now = one_if(point[lane] < infection_rate[lane] + removal[lane]);
                let infected = infected_by_now - infected_earlier[lane];
                kind.susceptible[lane] -= infected;
                kind.infectious[lane] += infected - (removed_by_now - removed_earlier[lane]);
                infected_earlier[lane] = infected_by_now;
                removed_earlier[lane] = removed_by_now;
            }
        }
    }

    #[inline(always)]
    fn draw_ahead(&mut self, lane: usize) {
        self.waits[lane] = -ln(self.uniform(lane));
        self.points[lane] = self.uniform(lane);
    }

    /// One step of xoshiro256++ (Blackman and Vigna 2021).
    #[inline(always)]
    fn uniform(&mut self, lane: usize) -> f64 {
        let words = &mut self.generator;
        let (a, b, c, d) = (
            words[0][lane],
            words[1][lane],
            words[2][lane],
            words[3][lane],
        );
        words[0][lane] = a ^ b ^ d;
        words[1][lane] = a ^ b ^ c;
        words[2][lane] = a ^ c ^ (b << 17);
        words[3][lane] = (b ^ d).rotate_left(45);
        open_unit(a.wrapping_add(d).rotate_left(23).wrapping_add(a))
    }
}

#[cfg(test)]
mod tests {
    use epifit_events::{InfectiousPeriod, Population};
    use proptest::prelude::*;

    use super::*;

    /// Every instruction set that this machine has.
    fn instruction_sets() -> Vec<Arch> {
        let sets = [
            Some(Arch::Scalar),
            Some(Arch::new()),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Arch::V3),
        ];
        sets.into_iter().flatten().collect()
    }

    fn models() -> impl Strategy<Value = MultitypeModel> {
        let rate = || prop_oneof![1 => Just(0.0), 8 => 0.01..3.0, 1 => 1e-20..1e20];
        // The largest have enough infectives for their events to be foreseen.
        let size = prop_oneof![5 => 0..3usize, 5 => 0..150usize, 1 => 2000..4000usize];
        let kind = (size, 0..3usize, rate(), rate(), 0.1..4.0);
        prop::collection::vec(kind, 1..7).prop_filter_map("nobody is infectious", |types| {
            let sizes = types
                .iter()
                .enumerate()
                .map(|(i, kind)| (i.to_string(), kind.0 + kind.1));
            let period = |mean| InfectiousPeriod::exponential(mean).unwrap();
            let model = MultitypeModel::new(
                Population::new(sizes).ok()?,
                types.iter().map(|kind| kind.2).collect(),
                types.iter().map(|kind| kind.3).collect(),
                types.iter().map(|kind| period(kind.4)).collect(),
            );
            model
                .ok()?
                .with_initial(types.iter().map(|kind| kind.1).collect())
                .ok()
        })
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(300))]
        #[test]
        fn lanes_give_the_replicates_of_the_scalar_step(
            model in models(),
            seed: u64,
            first in 0..u64::MAX - 40,
            count in 0..40u64,
            min_attack in prop_oneof![Just(0.0), 0.0..0.2],
        ) {
            let simulation = Simulation::new(&model, seed).with_min_attack(min_attack).unwrap();
            let replicates = first..first + count;
            let scalar: Result<Vec<_>, _> = replicates.clone().map(|r| simulation.summary(r)).collect();
            for instructions in instruction_sets() {
                prop_assert_eq!(&summaries(&simulation, replicates.clone(), instructions), &scalar);
            }
        }
    }
}
