//! For the filter on a map: how much susceptibility lies around each source, weighed by the kernel.

use std::ops::Range;

use super::Inputs;
use super::schedule::Schedule;
use super::tape::Var;
use crate::layout::map::Map;

pub(super) struct Surroundings<'a, 't> {
    map: &'a Map,
    schedule: &'a Schedule,
    inputs: &'a Inputs<'t>,
    /// By class, whether it escapes today. On a map each class is one person.
    is_escaping: Vec<bool>,
    /// How many of the schedule's `visits` have been made, and how many sources have been infectious.
    visits: usize,
    sources: usize,
    /// By source, the sum over those who escape today of their susceptibility times their rate with it.
    pub met: Vec<Var<'t>>,
}

impl<'a, 't> Surroundings<'a, 't> {
    pub fn new(map: &'a Map, schedule: &'a Schedule, inputs: &'a Inputs<'t>) -> Self {
        Self {
            map,
            schedule,
            inputs,
            is_escaping: vec![false; schedule.classes.len()],
            visits: 0,
            sources: 0,
            met: vec![inputs.tape.constant(0.0); schedule.sources.len()],
        }
    }

    /// A source meets everyone on its first day, and after that only those who come and go.
    pub fn advance(&mut self, day: i32, active: Range<usize>) {
        let later = &self.schedule.visits[self.visits..];
        let due = &later[..later.partition_point(|it| it.0 <= day)];
        self.visits += due.len();
        for &(_, class, sign) in due {
            self.is_escaping[class] = sign > 0.0;
        }
        let changes = self.people(due.iter().map(|it| (it.1, it.2)));
        for source in (active.start..self.sources).filter(|_| !changes.is_empty()) {
            let met = self.met[source] + self.sum(source, &changes);
            self.met[source] = if met.value > 0.0 { met } else { met * 0.0 };
        }
        let new = self.sources.max(active.start)..active.end;
        if !new.is_empty() {
            let escaping = (0..self.is_escaping.len()).filter(|&at| self.is_escaping[at]);
            let everyone = self.people(escaping.map(|class| (class, 1.0)));
            new.for_each(|source| self.met[source] = self.sum(source, &everyone));
        }
        self.sources = active.end;
    }

    /// The rate between a source and a person.
    #[inline]
    pub fn rate(&self, source: usize, person: usize) -> Var<'t> {
        let weights = self.weights(self.schedule.sources[source].records[0], person);
        let value = self.inputs.kernel[0].value * weights[0];
        self.inputs.tape.record(value, self.kernel_slopes(weights))
    }

    /// Some classes, each with a sign, as (susceptibility, person, sign) in order of the first.
    fn people(&self, classes: impl Iterator<Item = (usize, f64)>) -> Vec<(u32, usize, f64)> {
        let person = |(place, sign): (usize, f64)| {
            let class = &self.schedule.classes[place].0;
            Some((class.susceptibility, class.person?, sign))
        };
        let mut people: Vec<_> = classes.filter_map(person).collect();
        people.sort_by_key(|person| person.0);
        people
    }

    fn sum(&self, source: usize, people: &[(u32, usize, f64)]) -> Var<'t> {
        let (inputs, case) = (self.inputs, self.schedule.sources[source].records[0]);
        let (rate, mut sums, mut slopes) = (inputs.kernel[0].value, [0.0; 3], Vec::new());
        for alike in people.chunk_by(|a, b| a.0 == b.0) {
            let mut own = [0.0; 3];
            for &(_, person, sign) in alike.iter().filter(|it| it.1 != case) {
                let weights = self.weights(case, person);
                (0..3).for_each(|part| own[part] += sign * weights[part]);
            }
            let susceptibility = inputs.susceptibility[alike[0].0 as usize];
            (0..3).for_each(|part| sums[part] += susceptibility.value * own[part]);
            slopes.extend(
                susceptibility
                    .is_recorded()
                    .then_some((susceptibility, rate * own[0])),
            );
        }
        (inputs.tape).result(
            rate * sums[0],
            slopes.into_iter().chain(self.kernel_slopes(sums)),
        )
    }

    #[inline(always)]
    fn weights(&self, first: usize, second: usize) -> [f64; 3] {
        let (rung, rest) = self.map.between(first, second);
        let [near, far] = [rung, rung + 1].map(|at| self.inputs.kernel_weights[at]);
        [0, 1, 2].map(|part| near[part] + rest * (far[part] - near[part]))
    }

    /// The derivatives of the fitted rate times a weight, which comes with its own in the shape.
    #[inline(always)]
    fn kernel_slopes(&self, [weight, by_first, by_second]: [f64; 3]) -> [(Var<'t>, f64); 3] {
        let [rate, first, second] = self.inputs.kernel;
        [
            (rate, weight),
            (first, rate.value * by_first),
            (second, rate.value * by_second),
        ]
    }
}
