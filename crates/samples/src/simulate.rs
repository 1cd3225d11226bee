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
pub(crate) struct Transmission {
    pub rate: f64,
    pub period: InfectiousPeriod,
    pub latent: f64,
    pub fatality: f64,
    pub start: f64,
}

/// At one time, they happen in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Onset,
    End,
    Exit,
}

impl Transmission {
    /// Sellke's (1983) construction: an animal is infected once the dose exceeds its resistance.
    pub fn outbreak(&self, animals: &[Animal], stream: &mut Stream) -> Vec<Option<Course>> {
        let contacts = (0..animals.len()).filter(|&i| animals[i].infected.is_none());
        let mut resistances: Vec<(f64, usize)> = contacts
            .map(|i| (stream.exponential() / animals[i].susceptibility, i))
            .collect();
        resistances.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut courses, mut is_present) = (vec![None; animals.len()], vec![true; animals.len()]);
        // Times are not negative, so their bits sort as they do.
        let at =
            |time: f64, event, animal| Reverse(((time.max(0.0) + 0.0).to_bits(), event, animal));
        let mut events: BinaryHeap<_> = (animals.iter().enumerate())
            .filter(|(_, animal)| animal.leaves.is_finite())
            .map(|(i, animal)| at(animal.leaves, Event::Exit, i))
            .collect();
        let mut infect = |i: usize, time: f64, events: &mut BinaryHeap<_>, stream: &mut Stream| {
            let (onset, leaves) = (time + self.latent, animals[i].leaves);
            let end = onset + stream.period(&self.period);
            let dies = stream.uniform() < self.fatality && end < leaves;
            if onset < leaves {
                courses[i] = Some(Course { onset, end, dies });
                events.extend([
                    at(onset, Event::Onset, i),
                    at(end.min(leaves), Event::End, i),
                ]);
                events.extend(dies.then(|| at(end, Event::Exit, i)));
            }
        };
        for (i, animal) in animals.iter().enumerate() {
            if let Some((from, width)) = animal.infected {
                infect(i, from + width * stream.uniform(), &mut events, stream);
            }
        }
        let (mut now, mut dose, mut present) = (self.start, 0.0, animals.len());
        let (mut infectious, mut sources) = (0, 0.0);
        while let Some(&Reverse((bits, event, i))) = events.peek() {
            let hazard = self.rate * sources / present.max(1) as f64;
            let next = f64::from_bits(bits).max(now);
            let reached = dose + hazard * (next - now);
            if let Some(&(resistance, case)) = resistances.last().filter(|(it, _)| *it < reached) {
                resistances.pop();
                (now, dose) = (now + (resistance - dose) / hazard, resistance);
                infect(case, now, &mut events, stream);
                continue;
            }
            events.pop();
            (now, dose) = (next, reached);
            match event {
                Event::Onset => {
                    (infectious, sources) = (infectious + 1, sources + animals[i].infectivity)
                }
                Event::End if infectious == 1 => (infectious, sources) = (0, 0.0),
                Event::End => {
                    (infectious, sources) = (infectious - 1, sources - animals[i].infectivity)
                }
                Event::Exit => present -= usize::from(std::mem::take(&mut is_present[i])),
            }
        }
        courses
    }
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
    /// Pens and animals are numbered from 1 through the whole trial, and each pen lists its inoculated
    /// animals first. Of those, and of its contact animals, the first ones are the vaccinated.
    ///
    /// # Errors
    ///
    /// If the plan has no treatment or is too large, or a pen was left with fewer than two samplings.
    pub fn simulate(&self, seed: u64, replicate: u64) -> Result<SampledTrial, DataError> {
        self.check()?;
        let mut stream = Stream::new(seed, replicate);
        let animal = |position: usize| Animal {
            infected: (position < self.inoculated).then(|| (0.0, self.stagger())),
            susceptibility: self.multipliers(position).0,
            infectivity: self.multipliers(position).1,
            leaves: f64::INFINITY,
        };
        let (animals, mut treatments): (Vec<_>, _) =
            ((0..self.size()).map(animal).collect(), Vec::new());
        for (t, (name, r0, period)) in self.treatments.iter().enumerate() {
            let transmission = Transmission {
                rate: r0 / period.mean(),
                period: *period,
                latent: self.latent,
                fatality: self.fatality,
                start: 0.0,
            };
            let pen = |number: usize| {
                let courses = transmission.outbreak(&animals, &mut stream);
                self.sample(t * self.pens + number, &courses, &mut stream)
            };
            let pens = (0..self.pens).map(pen).collect::<Result<_, _>>()?;
            treatments.push((name.clone(), pens));
        }
        SampledTrial::new(treatments)
    }

    fn sample(
        &self,
        pen: usize,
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
            match position < self.inoculated {
                true => SampledAnimal::inoculated(id, samples),
                false => SampledAnimal::contact(id, samples),
            }
        };
        let animals = courses.iter().enumerate().map(animal);
        SampledPen::new((pen + 1).to_string(), animals.collect::<Result<_, _>>()?)
    }
}
