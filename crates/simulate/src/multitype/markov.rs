//! Exponential periods: Gillespie's direct method on the counts, with two draws an event.
//!
//! The intensities are laid end to end, first each type's infections and then each type's
//! removals, and a uniform point picks one. Nothing branches on that point, since no processor
//! could predict it.

use std::hint::select_unpredictable;

use epifit_events::MultitypeModel;
use pulp::{Arch, Simd, WithSimd};

use super::foresight::Foresight;
use super::{Compartment, initial_types, one_if};
use crate::observer::{Event, EventKind, Observer};
use crate::stream::{Draw, Purpose, Stream};
use crate::variates::ln;

/// The events whose random numbers are drawn together.
pub(super) const BLOCK: usize = 16;
/// With fewer infectives, the events of a block are too seldom foreseen.
const MANY_INFECTIVES: usize = 500;

pub(super) fn run<O: Observer>(model: &MultitypeModel, draw: Draw, observer: &mut O) -> usize {
    fn fixed<const TYPES: usize>(model: &MultitypeModel) -> [Compartment; TYPES] {
        std::array::from_fn(|index| Compartment::initial(model, index))
    }
    // With a known number of types, the counts stay in registers.
    match model.population().type_count() {
        1 => run_from(fixed::<1>(model), model, draw, observer),
        2 => run_from(fixed::<2>(model), model, draw, observer),
        3 => run_from(fixed::<3>(model), model, draw, observer),
        _ => run_from(Compartment::all_initial(model), model, draw, observer),
    }
}

trait Compartments: AsMut<[Compartment]> {
    /// Whether it has carried out the events of these points [all at once](super::foresight).
    fn foresee(&mut self, _: Arch, _points: &[f64; BLOCK], _: &mut Events) -> bool {
        false
    }
}

impl Compartments for Vec<Compartment> {}

impl<const TYPES: usize> Compartments for [Compartment; TYPES] {
    #[inline(never)]
    fn foresee(&mut self, instructions: Arch, points: &[f64; BLOCK], events: &mut Events) -> bool {
        instructions.dispatch(Foresight {
            types: self,
            points,
            events,
        })
    }
}

fn run_from<O: Observer>(
    mut types: impl Compartments,
    model: &MultitypeModel,
    draw: Draw,
    observer: &mut O,
) -> usize {
    let mut roll = O::NEEDS_IDENTITIES.then(|| Roll::new(types.as_mut().len(), draw));
    let mut report = |observer: &mut O, time, kind, index| {
        let case = roll.as_mut().map_or(0, |roll| roll.identify(kind, index));
        observer.observe(Event::typed(time, kind, case, index));
    };
    let mut cases = 0;
    for index in initial_types(model) {
        report(observer, 0.0, EventKind::Infection, index);
        cases += 1;
    }
    let mut stream = draw.stream(Purpose::Events);
    let (mut time, mut removed) = (0.0, 0);
    let (mut draws, mut events, instructions) = (Draws::default(), Events::default(), Arch::new());
    while !observer.has_seen_enough() {
        for (wait, point) in draws.waits.iter_mut().zip(&mut draws.points) {
            (*wait, *point) = (stream.uniform(), stream.uniform());
        }
        instructions.dispatch(&mut draws);
        let is_foreseen = cases - removed >= MANY_INFECTIVES
            && types.foresee(instructions, &draws.points, &mut events);
        let mut is_over_after = |event: usize, (total_rate, infection, index): Outcome| {
            let is_infection = infection > 0.0;
            time += draws.waits[event] / total_rate;
            cases += usize::from(is_infection);
            removed += usize::from(!is_infection);
            let kind = select_unpredictable(is_infection, EventKind::Infection, EventKind::Removal);
            report(observer, time, kind, index as usize);
            removed == cases
        };
        let is_over = match is_foreseen {
            true => (0..BLOCK).any(|event| is_over_after(event, events.get(event))),
            false => (0..BLOCK)
                .any(|event| is_over_after(event, step(types.as_mut(), draws.points[event]))),
        };
        if is_over {
            break;
        }
    }
    cases
}

/// The random numbers of the next few events, whose logarithms are then taken in vectors.
#[derive(Default)]
#[repr(C, align(64))]
struct Draws {
    waits: [f64; BLOCK],
    points: [f64; BLOCK],
}

/// Turns the waits from uniform into exponential.
impl WithSimd for &mut Draws {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for wait in &mut self.waits {
            *wait = -ln(*wait);
        }
    }
}

/// The total rate before an event, 1 if it was an infection, and its type.
type Outcome = (f64, f64, f64);

/// Those of a block, laid out for vectors.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Events([[f64; BLOCK]; 3]);

impl Events {
    #[inline(always)]
    pub fn set(&mut self, event: usize, outcome: Outcome) {
        (self.0[0][event], self.0[1][event], self.0[2][event]) = outcome;
    }

    #[inline(always)]
    fn get(&self, event: usize) -> Outcome {
        (self.0[0][event], self.0[1][event], self.0[2][event])
    }
}

/// Carries out one event.
#[inline(always)]
pub(super) fn step(types: &mut [Compartment], uniform: f64) -> Outcome {
    let force: f64 = types.iter().map(Compartment::force).sum();
    let infection_rate = force * types.iter().map(Compartment::exposure).sum::<f64>();
    let total_rate = infection_rate + types.iter().map(Compartment::removal).sum::<f64>();
    let point = uniform * total_rate;
    let infection = one_if(point < infection_rate);

    // The running sums repeat the totals exactly, so an event of rate 0 is never chosen.
    let (mut exposure, mut removal) = (-0.0, -0.0);
    let (mut infected_earlier, mut removed_earlier) = (0.0, infection);
    let (last, mut index) = (types.len() - 1, 0.0);
    for (position, compartment) in types.iter_mut().enumerate() {
        exposure += compartment.exposure();
        removal += compartment.removal();
        let infected_by_now = one_if(point < force * exposure);
        let removed_by_now = one_if(position == last || point < infection_rate + removal);
        let infected = infected_by_now - infected_earlier;
        let removed = removed_by_now - removed_earlier;
        compartment.susceptible -= infected;
        compartment.infectious += infected - removed;
        index += position as f64 * (infected + removed);
        (infected_earlier, removed_earlier) = (infected_by_now, removed_by_now);
    }
    (total_rate, infection, index)
}

/// The infectious cases of each type. It has a stream of its own, so that keeping it changes no event.
struct Roll {
    infectious: Vec<Vec<u32>>,
    cases: u32,
    stream: Stream,
}

impl Roll {
    fn new(types: usize, draw: Draw) -> Self {
        Self {
            infectious: vec![Vec::new(); types],
            cases: 0,
            stream: draw.stream(Purpose::Identities),
        }
    }

    /// The case that an event of this kind and type befalls.
    #[inline]
    fn identify(&mut self, kind: EventKind, type_index: usize) -> usize {
        let infectious = &mut self.infectious[type_index];
        if kind == EventKind::Removal {
            return infectious.swap_remove(self.stream.below(infectious.len())) as usize;
        }
        infectious.push(self.cases);
        self.cases += 1;
        self.cases as usize - 1
    }
}
