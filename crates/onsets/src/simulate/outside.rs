//! Simulated infections from outside.

use epifit_stats::FitError;

use super::run::{Person, Run};

impl Run<'_> {
    /// The outside also acts before day 0, but the first cases are the first to fall ill.
    pub fn infect_from_outside(&mut self) -> Result<(), FitError> {
        let (model, incubation) = (self.model, self.model.timing.incubation());
        let (lead, days) = (
            1 - incubation.last(),
            f64::from(model.follow_up.unwrap_or(0)),
        );
        // For each day from `lead` to 0, the chance that an infection then shows after day 0.
        let late: Vec<f64> = (lead..=0)
            .map(|day| (1.0 - incubation.up_to(-day)).max(0.0))
            .collect();
        if model.people().is_none() {
            let days = days + late.len() as f64;
            return self.poisson(model.external_rate * days, |run| {
                let place = run.stream.below(days as usize);
                match run.stream.uniform() < *late.get(place).unwrap_or(&1.0) {
                    true => run.reach(None, lead + place as i32, 1),
                    false => Ok(()),
                }
            });
        }
        for number in 0..self.people.len() {
            model.progress.check()?;
            let Person {
                multipliers: [susceptibility, _, exposure, _],
                origin,
                ..
            } = self.people[number];
            let hazard = model.external_rate * susceptibility * exposure;
            if model.has_diary() {
                if let Some(day) = self.walk_days(number, hazard, &late) {
                    self.reach(Some(number), day, origin + 1)?;
                }
                continue;
            }
            let (escape, mut escaped, mut total, mut day) = (libm::exp(-hazard), 1.0, 0.0, None);
            // Each day replaces the one chosen so far in proportion to its chance, and so does an escape.
            for (early, late) in (lead..).zip(&late) {
                let chance = escaped * (1.0 - escape) * late;
                (escaped, total) = (escaped * escape, total + chance);
                day = if self.stream.uniform() * total < chance {
                    Some(early)
                } else {
                    day
                };
            }
            if self.stream.uniform() * (total + escaped) < escaped {
                let wait = self.stream.exponential() / hazard;
                day = (wait < days).then(|| 1 + wait as i32);
            }
            if let Some(day) = day {
                self.reach(Some(number), origin + day, origin + 1)?;
            }
        }
        Ok(())
    }

    /// The day on which a `hazard` that changes with a person's stay and switches infects them. An
    /// early infection must be `late` to show, or the walk starts again.
    fn walk_days(&mut self, person: usize, hazard: f64, late: &[f64]) -> Option<i32> {
        let (lead, (arrival, removal)) = (
            self.people[person].origin + 1 - late.len() as i32,
            self.diary.stay(person),
        );
        let last = removal.min(self.end(&self.people[person])?);
        let mut attempts = (0..MOST_WALKS).map(|_| {
            let mut resistance = self.stream.exponential();
            let day = (lead.max(arrival)..=last).find(|&day| {
                resistance -= hazard * self.factor_on(person, day, &[0, 2]);
                resistance < 0.0
            });
            let chance = day.and_then(|day| late.get((day - lead) as usize));
            (day, self.stream.uniform() < *chance.unwrap_or(&1.0))
        });
        // At so high a hazard the first day that can show is as good as any.
        attempts
            .find(|it| it.1)
            .map_or(Some(lead.max(arrival)), |it| it.0)
    }
}

const MOST_WALKS: usize = 10_000;
