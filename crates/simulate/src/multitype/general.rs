//! Any periods and any mixing: the next infection races against a queue of onsets and removals.

use epifit_events::MultitypeModel;

use super::{Compartment, initial_types};
use crate::observer::{Event, EventKind, Observer};
use crate::queue::{Queue, Scheduled};
use crate::stream::{Draw, Purpose, Stream};

pub(super) fn run<O: Observer>(model: &MultitypeModel, draw: Draw, observer: &mut O) -> usize {
    match model.contact_matrix() {
        None => run_with(Even::new(model), model, draw, observer),
        Some(_) => run_with(Uneven::new(model), model, draw, observer),
    }
}

fn run_with<O: Observer>(
    mut mixing: impl Mixing,
    model: &MultitypeModel,
    draw: Draw,
    observer: &mut O,
) -> usize {
    let mut stream = draw.stream(Purpose::Events);
    let mut queue = Queue::default();
    let (mut time, mut cases, mut removed) = (0.0, 0, 0);
    let mut initial = initial_types(model).fuse();
    while !observer.has_seen_enough() {
        let index = match initial.next() {
            Some(index) => index,
            None if removed == cases => break,
            None => {
                let (total_weight, scale) = mixing.rate();
                time += stream.exponential() / (total_weight * scale);
                if let Some(next) = queue.pop_before(time) {
                    let (index, case) = (next.subject(), next.detail());
                    time = next.time();
                    let (kind, change) = match next.is_removal() {
                        true => (EventKind::Removal, -1.0),
                        false => (EventKind::Infection, 1.0),
                    };
                    mixing.add_infectious(index, change);
                    removed += usize::from(next.is_removal());
                    observer.observe(Event::typed(time, kind, case, index));
                    continue;
                }
                mixing.take_susceptible(total_weight, &mut stream)
            }
        };
        let mut onset = time;
        if let Some(latent) = model.latent_period() {
            onset += stream.period(&latent);
            queue.push(Scheduled::onset(onset, index, cases));
            observer.observe(Event::typed(time, EventKind::Exposure, cases, index));
        } else {
            mixing.add_infectious(index, 1.0);
            observer.observe(Event::typed(time, EventKind::Infection, cases, index));
        }
        let removal = onset + stream.period(&model.periods()[index]);
        queue.push(Scheduled::new(removal, EventKind::Removal, index, cases));
        cases += 1;
    }
    cases
}

/// The counts of each type, and the rates of infection that follow from them.
trait Mixing {
    /// The sum of the types' weights, and what turns a weight into a rate.
    fn rate(&self) -> (f64, f64);

    /// Takes a susceptible of a type drawn in proportion to its weight, and returns that type.
    fn take_susceptible(&mut self, total_weight: f64, stream: &mut Stream) -> usize;

    fn add_infectious(&mut self, index: usize, change: f64);
}

fn draw_type(weights: impl Iterator<Item = f64>, total: f64, stream: &mut Stream) -> usize {
    let point = stream.uniform() * total;
    let (mut sum, mut index) = (0.0, 0);
    for weight in weights {
        sum += weight;
        index += usize::from(sum <= point);
    }
    index
}

/// A type's weight is β S/n.
struct Even(Vec<Compartment>);

impl Even {
    /// The initial infectives are added as they become infectious.
    fn new(model: &MultitypeModel) -> Self {
        let mut types = Compartment::all_initial(model);
        types.iter_mut().for_each(|kind| kind.infectious = 0.0);
        Self(types)
    }
}

impl Mixing for Even {
    fn rate(&self) -> (f64, f64) {
        let exposure = self.0.iter().map(Compartment::exposure).sum();
        (exposure, self.0.iter().map(Compartment::force).sum())
    }

    fn take_susceptible(&mut self, total_weight: f64, stream: &mut Stream) -> usize {
        let index = draw_type(
            self.0.iter().map(Compartment::exposure),
            total_weight,
            stream,
        );
        self.0[index].susceptible -= 1.0;
        index
    }

    fn add_infectious(&mut self, index: usize, change: f64) {
        self.0[index].infectious += change;
    }
}

/// A type's weight is its susceptibles times the hazard to each.
struct Uneven {
    /// By infective, and then by susceptible.
    pair_rates: Vec<Vec<f64>>,
    susceptible: Vec<f64>,
    hazards: Vec<f64>,
    /// By susceptible: the infectives who can reach them. Without any, a hazard is 0 and not rounding.
    sources: Vec<f64>,
}

impl Uneven {
    fn new(model: &MultitypeModel) -> Self {
        let types = model.population().type_count();
        let from = |source| (0..types).map(|to| model.pair_rate(to, source)).collect();
        Self {
            pair_rates: (0..types).map(from).collect(),
            susceptible: (Compartment::all_initial(model).iter())
                .map(|kind| kind.susceptible)
                .collect(),
            hazards: vec![0.0; types],
            sources: vec![0.0; types],
        }
    }

    fn weights(&self) -> impl Iterator<Item = f64> {
        (self.susceptible.iter().zip(&self.hazards)).map(|(count, hazard)| count * hazard)
    }
}

impl Mixing for Uneven {
    fn rate(&self) -> (f64, f64) {
        (self.weights().sum(), 1.0)
    }

    fn take_susceptible(&mut self, total_weight: f64, stream: &mut Stream) -> usize {
        let index = draw_type(self.weights(), total_weight, stream);
        self.susceptible[index] -= 1.0;
        index
    }

    fn add_infectious(&mut self, index: usize, change: f64) {
        let targets = self.hazards.iter_mut().zip(&mut self.sources);
        for ((hazard, sources), &rate) in targets.zip(&self.pair_rates[index]) {
            if rate > 0.0 {
                *sources += change;
                *hazard = (*hazard + change * rate).max(0.0) * sources.min(1.0);
            }
        }
    }
}
