//! Exponential periods: Gillespie's direct method on the counts, with two draws an event.
//!
//! The intensities are laid end to end, first each type's infections and then each type's
//! removals, and a uniform point picks one. Nothing branches on that point, since no processor
//! could predict it.

use std::hint::select_unpredictable;

use epifit_events::MultitypeModel;
use pulp::{Arch, Simd, WithSimd};

use super::{Compartment, initial_types, one_if};
use crate::observer::{Event, EventKind, Observer};
use crate::stream::{Draw, Purpose, Stream};
use crate::variates::ln;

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

fn run_from<O: Observer>(
    mut types: impl AsMut<[Compartment]>,
    model: &MultitypeModel,
    draw: Draw,
    observer: &mut O,
) -> usize {
    let types = types.as_mut();
    let mut roll = O::NEEDS_IDENTITIES.then(|| Roll::new(types.len(), draw));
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
    let (mut draws, instructions) = (Draws::default(), Arch::new());
    while !observer.has_seen_enough() {
        for (wait, point) in draws.waits.iter_mut().zip(&mut draws.points) {
            (*wait, *point) = (stream.uniform(), stream.uniform());
        }
        instructions.dispatch(&mut draws);
        for (wait, &point) in draws.waits.iter().zip(&draws.points) {
            let (total_rate, is_infection, index) = step(types, point);
            time += wait / total_rate;
            cases += usize::from(is_infection);
            removed += usize::from(!is_infection);
            let kind = select_unpredictable(is_infection, EventKind::Infection, EventKind::Removal);
            report(observer, time, kind, index);
            if removed == cases {
                return cases;
            }
        }
    }
    cases
}

/// The random numbers of the next few events, whose logarithms are then taken in vectors.
#[derive(Default)]
struct Draws {
    waits: [f64; 16],
    points: [f64; 16],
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

/// Carries out one event. Returns the total rate before it, whether it was an infection, and its type.
#[inline(always)]
fn step(types: &mut [Compartment], uniform: f64) -> (f64, bool, usize) {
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
    (total_rate, point < infection_rate, index as usize)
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
