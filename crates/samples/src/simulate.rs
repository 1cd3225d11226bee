//! Simulated trials, exact in continuous time and then sampled.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use epifit_events::{
    DataError, InfectiousPeriod, SampleResult, SampledAnimal, SampledPen, SampledTrial,
};
use epifit_simulate::Stream;

use crate::plan::TrialPlan;

/// When one animal was infectious, and whether it then died.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Course {
    onset: f64,
    end: f64,
    dies: bool,
}

/// One animal, before the outbreak.
pub(crate) struct Animal {
    /// An index animal is infected uniformly over the time (from, width).
    pub infected: Option<(f64, f64)>,
    pub susceptibility: f64,
    pub infectivity: f64,
    /// When it is taken out, whatever happens.
    pub leaves: f64,
}

/// How the infection spreads in a pen, from the time `start` on. No spell starts before 0.
#[derive(Clone, Copy)]
pub(crate) struct Transmission {
    pub rate: f64,
    /// The rate from the other pens of its room.
    pub between: f64,
    pub period: InfectiousPeriod,
    pub latent: f64,
    pub fatality: f64,
    pub start: f64,
    /// When it stops counting for the other pens.
    pub end: f64,
}

/// At one time, they happen in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Onset,
    End,
    Exit,
    /// A pen joins or leaves its room.
    Turn,
}

/// The bits of a time, what happens then, and to which pen and animal.
type Events = BinaryHeap<Reverse<(u64, Event, usize, usize)>>;

fn schedule(events: &mut Events, time: f64, event: Event, (pen, animal): (usize, usize)) {
    // Times are not negative, so their bits sort as they do.
    let bits = (time.max(0.0) + 0.0).to_bits();
    events.extend(
        time.is_finite()
            .then_some(Reverse((bits, event, pen, animal))),
    );
}

/// One pen during the outbreak.
struct Pen<'a> {
    spread: &'a Transmission,
    animals: &'a [Animal],
    /// Of the animals that have escaped so far, with the lowest last.
    resistances: Vec<(f64, usize)>,
    courses: Vec<Option<Course>>,
    is_present: Vec<bool>,
    present: usize,
    infectious: usize,
    /// The infectivity of those together.
    sources: f64,
    hazard: f64,
    dose: f64,
}

impl<'a> Pen<'a> {
    fn new((spread, animals): &'a (Transmission, Vec<Animal>), stream: &mut Stream) -> Self {
        let contacts = (0..animals.len()).filter(|&i| animals[i].infected.is_none());
        let mut resistances: Vec<(f64, usize)> = contacts
            .map(|i| (stream.exponential() / animals[i].susceptibility, i))
            .collect();
        resistances.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self {
            spread,
            animals,
            resistances,
            courses: vec![None; animals.len()],
            is_present: vec![true; animals.len()],
            present: animals.len(),
            infectious: 0,
            sources: 0.0,
            hazard: 0.0,
            dose: 0.0,
        }
    }

    fn infect(&mut self, who: (usize, usize), time: f64, events: &mut Events, stream: &mut Stream) {
        let (onset, leaves) = (time + self.spread.latent, self.animals[who.1].leaves);
        let end = onset + stream.period(&self.spread.period);
        let dies = stream.uniform() < self.spread.fatality && end < leaves;
        if onset < leaves {
            self.courses[who.1] = Some(Course { onset, end, dies });
            schedule(events, onset, Event::Onset, who);
            schedule(events, end.min(leaves), Event::End, who);
            if dies {
                schedule(events, end, Event::Exit, who);
            }
        }
    }

    /// What it adds to the I and N of its room.
    fn share(&self, now: f64) -> (f64, usize) {
        match (self.spread.start..self.spread.end).contains(&now) {
            true => (self.sources, self.present),
            false => (0.0, 0),
        }
    }

    fn undergo(&mut self, event: Event, i: usize) {
        match event {
            Event::Onset => {
                self.infectious += 1;
                self.sources += self.animals[i].infectivity;
            }
            Event::End if self.infectious == 1 => (self.infectious, self.sources) = (0, 0.0),
            Event::End => {
                self.infectious -= 1;
                self.sources -= self.animals[i].infectivity;
            }
            Event::Exit => self.present -= usize::from(std::mem::take(&mut self.is_present[i])),
            Event::Turn => {}
        }
    }
}

/// The outbreak in the pens of one room, by Sellke's (1983) construction: an animal is infected once
/// the dose exceeds its resistance.
pub(crate) fn outbreak(
    room: &[(Transmission, Vec<Animal>)],
    stream: &mut Stream,
) -> Vec<Vec<Option<Course>>> {
    let mut pens: Vec<Pen<'_>> = room.iter().map(|pen| Pen::new(pen, stream)).collect();
    let (mut events, mut now) = (Events::new(), f64::INFINITY);
    for (p, pen) in pens.iter_mut().enumerate() {
        now = now.min(pen.spread.start);
        for time in [pen.spread.start, pen.spread.end] {
            if room.len() > 1 {
                schedule(&mut events, time, Event::Turn, (p, 0));
            }
        }
        for (i, animal) in pen.animals.iter().enumerate() {
            schedule(&mut events, animal.leaves, Event::Exit, (p, i));
            if let Some((from, width)) = animal.infected {
                pen.infect((p, i), from + width * stream.uniform(), &mut events, stream);
            }
        }
    }
    while let Some(&Reverse((bits, event, p, i))) = events.peek() {
        let shares = pens.iter().map(|pen| pen.share(now));
        let all = shares.fold((0.0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        let next = f64::from_bits(bits).max(now);
        let mut first: Option<(f64, usize)> = None;
        for (p, pen) in pens
            .iter_mut()
            .enumerate()
            .filter(|(_, pen)| pen.spread.start <= now)
        {
            let (own, Transmission { rate, between, .. }) = (pen.share(now), pen.spread);
            pen.hazard = rate * pen.sources / pen.present.max(1) as f64
                + between * (all.0 - own.0) / (all.1 - own.1).max(1) as f64;
            let reached = pen.dose + pen.hazard * (next - now);
            if let Some((resistance, _)) = pen.resistances.last().filter(|(it, _)| *it < reached) {
                let wait = ((resistance - pen.dose) / pen.hazard).max(0.0);
                first = first.filter(|first| first.0 <= wait).or(Some((wait, p)));
            }
        }
        let wait = first.map_or(next - now, |first| first.0);
        pens.iter_mut()
            .for_each(|pen| pen.dose += pen.hazard * wait);
        if let Some((p, (resistance, case))) =
            first.and_then(|(_, p)| Some((p, pens[p].resistances.pop()?)))
        {
            (now, pens[p].dose) = (now + wait, resistance);
            pens[p].infect((p, case), now, &mut events, stream);
        } else {
            events.pop();
            now = next;
            pens[p].undergo(event, i);
        }
    }
    pens.into_iter().map(|pen| pen.courses).collect()
}

/// What a sample at this time shows.
pub(crate) fn sampled(course: Option<Course>, time: f64) -> SampleResult {
    match course {
        Some(course) if course.dies && course.end < time => SampleResult::Dead,
        Some(course) if (course.onset..=course.end).contains(&time) => SampleResult::Positive,
        _ => SampleResult::Negative,
    }
}

impl TrialPlan {
    /// One replicate of the trial. It is the same on every machine.
    ///
    /// Rooms, pens and animals are numbered from 1 through the whole trial, and each pen lists its inoculated
    /// animals first. Of those, and of its contact animals, the first ones are the vaccinated.
    ///
    /// # Errors
    ///
    /// If the plan has no treatment or is too large, or a pen was left with fewer than two samplings.
    pub fn simulate(&self, seed: u64, replicate: u64) -> Result<SampledTrial, DataError> {
        self.check()?;
        let mut stream = Stream::new(seed, replicate);
        let animals = |place: usize| {
            let animal = |position: usize| {
                let is_index = position < self.inoculated_in(place);
                let (susceptibility, infectivity) = self.multipliers(position);
                Animal {
                    infected: is_index.then(|| (0.0, self.stagger())),
                    susceptibility,
                    infectivity: infectivity
                        * if is_index {
                            self.index_infectivity
                        } else {
                            1.0
                        },
                    leaves: f64::INFINITY,
                }
            };
            (0..self.size()).map(animal).collect()
        };
        let (mut treatments, mut rooms) = (Vec::new(), 1..);
        for (t, (name, r0, period)) in self.treatments.iter().enumerate() {
            let between = self.r0_between.get(t).or(self.r0_between.first());
            let transmission = Transmission {
                rate: r0 / period.mean(),
                between: between.unwrap_or(&0.0) / period.mean(),
                period: *period,
                latent: self.latent,
                fatality: self.fatality,
                start: 0.0,
                end: f64::INFINITY,
            };
            let mut pens = Vec::new();
            for (first, room) in (0..self.pens).step_by(self.room).zip(rooms.by_ref()) {
                let places = 0..self.room.min(self.pens - first);
                let own: Vec<_> = places.map(|place| (transmission, animals(place))).collect();
                for (place, courses) in outbreak(&own, &mut stream).iter().enumerate() {
                    let number = t * self.pens + first + place;
                    let pen =
                        self.sample(number, self.inoculated_in(place), courses, &mut stream)?;
                    pens.push(match between {
                        Some(_) => pen.with_room(usize::to_string(&room)),
                        None => pen,
                    });
                }
            }
            treatments.push((name.clone(), pens));
        }
        SampledTrial::new(treatments)
    }

    fn sample(
        &self,
        pen: usize,
        inoculated: usize,
        courses: &[Option<Course>],
        stream: &mut Stream,
    ) -> Result<SampledPen, DataError> {
        let animal = |(position, course): (usize, &Option<Course>)| {
            let result = |&time: &f64| {
                let result = sampled(*course, time);
                let is_taken = result.is_final() || stream.uniform() >= self.missed;
                is_taken.then_some((time, result))
            };
            let id = (pen * courses.len() + position + 1).to_string();
            let samples = self.times.iter().filter_map(result);
            match position < inoculated {
                true => SampledAnimal::inoculated(id, samples),
                false => SampledAnimal::contact(id, samples),
            }
        };
        let animals = courses.iter().enumerate().map(animal);
        SampledPen::new((pen + 1).to_string(), animals.collect::<Result<_, _>>()?)
    }
}
