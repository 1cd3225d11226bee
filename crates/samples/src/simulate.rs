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
struct Course {
    onset: f64,
    end: f64,
    dies: bool,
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
        let mut treatments = Vec::new();
        for (t, (name, r0, period)) in self.treatments.iter().enumerate() {
            let pen = |number: usize| {
                let courses = self.outbreak(*r0 / period.mean(), period, &mut stream);
                self.sample(t * self.pens + number, &courses, &mut stream)
            };
            let pens = (0..self.pens).map(pen).collect::<Result<_, _>>()?;
            treatments.push((name.clone(), pens));
        }
        SampledTrial::new(treatments)
    }

    /// Sellke's (1983) construction: an animal is infected once the dose exceeds its resistance.
    fn outbreak(
        &self,
        rate: f64,
        period: &InfectiousPeriod,
        stream: &mut Stream,
    ) -> Vec<Option<Course>> {
        let size = self.size();
        let mut resistances: Vec<(f64, usize)> = (self.inoculated..size)
            .map(|animal| (stream.exponential() / self.multipliers(animal).0, animal))
            .collect();
        resistances.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut courses = vec![None; size];
        // Times are not negative, so their bits sort as they do. An onset sorts before its end.
        let mut events = BinaryHeap::new();
        let mut infect =
            |animal: usize, time: f64, events: &mut BinaryHeap<_>, stream: &mut Stream| {
                let onset = time + self.latent;
                let (end, dies) = (
                    onset + stream.period(period),
                    stream.uniform() < self.fatality,
                );
                courses[animal] = Some(Course { onset, end, dies });
                events.push(Reverse((onset.to_bits(), false, animal, false)));
                events.push(Reverse((end.to_bits(), true, animal, dies)));
            };
        for animal in 0..self.inoculated {
            infect(
                animal,
                self.stagger() * stream.uniform(),
                &mut events,
                stream,
            );
        }
        // The infectious animals are counted without and with the vaccine.
        let (mut now, mut dose, mut alive, mut infectious) = (0.0, 0.0, size, [0usize; 2]);
        while let Some(&Reverse((bits, is_end, animal, dies))) = events.peek() {
            let sources = infectious[0] as f64 + infectious[1] as f64 * self.vaccine.1;
            let (hazard, next) = (rate * sources / alive as f64, f64::from_bits(bits));
            let reached = dose + hazard * (next - now);
            if let Some(&(resistance, case)) = resistances.last().filter(|(it, _)| *it < reached) {
                resistances.pop();
                (now, dose) = (now + (resistance - dose) / hazard, resistance);
                infect(case, now, &mut events, stream);
                continue;
            }
            events.pop();
            (now, dose, alive) = (next, reached, alive - usize::from(dies));
            let count = &mut infectious[usize::from(self.is_vaccinated(animal))];
            *count = if is_end { *count - 1 } else { *count + 1 };
        }
        courses
    }

    fn sample(
        &self,
        pen: usize,
        courses: &[Option<Course>],
        stream: &mut Stream,
    ) -> Result<SampledPen, DataError> {
        let animal = |(position, course): (usize, &Option<Course>)| {
            let result = |&time: &f64| {
                let result = match course {
                    Some(course) if course.dies && course.end < time => SampleResult::Dead,
                    Some(course) if (course.onset..=course.end).contains(&time) => {
                        SampleResult::Positive
                    }
                    _ => SampleResult::Negative,
                };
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
