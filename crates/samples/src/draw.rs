//! The fitted trial drawn again, with its pens, index animals, covariates and sampling times.

use epifit_events::{
    DataError, InfectiousPeriod, SampleResult, SampledAnimal, SampledPen, SampledTrial,
};
use epifit_simulate::Stream;
use epifit_stats::{FitError, Model, Study};

use crate::covariates::ByKind;
use crate::likelihood::SampleLikelihood;
use crate::pressure::earliest_unseen;
use crate::simulate::{Animal, Course, Transmission, sampled};
use crate::terms::{CV, CV_RANGE, EARLY, MEAN, PER_TREATMENT, RATE, Terms};

/// The most samples in a drawn trial.
const MOST_SAMPLES: usize = 50_000_000;

impl Study for SampleLikelihood {
    type Data = SampledTrial;

    fn parameter_names(&self) -> Vec<String> {
        let of_each = |base| (0..self.treatments.len()).map(move |t| self.name(base, t));
        let own = ["rate", "infectious_period", "period_cv", "early_shedding"];
        let mut names: Vec<String> = own.into_iter().flat_map(of_each).collect();
        // A ratio that is assumed moves the treated pens, and not those of the reference.
        let reference = self.compared().next().map(|(_, t)| self.name("rate", t));
        names.sort_by_key(|name| !name.starts_with("rate") || Some(name) == reference.as_ref());
        names.extend(self.design.iter().flat_map(|design| design.ratio_names()));
        names
    }

    fn draw(
        &self,
        parameters: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<SampledTrial, FitError> {
        let refuse = |message: String| Err(FitError::InvalidOption(message));
        let (Some(trial), Some(units)) = (self.trial(), self.units()) else {
            return refuse("a table of intervals does not follow each animal, so no trial can be drawn from it; give the animals' samples, or use `epifit simulate samples`".into());
        };
        if parameters.len() != self.bounds.len() {
            return refuse("a draw needs one value for each parameter".into());
        }
        if let Some(t) = self
            .treatments
            .iter()
            .position(|terms| !terms.can_be_drawn())
        {
            return refuse(format!(
                "'{}' has no estimate of its rate, so no trial can be drawn from the fit; leave that treatment out",
                self.treatment_name(t)
            ));
        }
        let mut stream = Stream::new(seed, replicate);
        let copies = units.copies(size, |n| stream.below(n));
        let samples = |(pen, copies): (&SampledPen, &usize)| {
            copies.saturating_mul(pen.animals().len() * pen.times().len())
        };
        if size.is_some()
            && trial
                .pens()
                .zip(&copies)
                .map(samples)
                .fold(0, usize::saturating_add)
                > MOST_SAMPLES
        {
            return Err(FitError::TooLarge(format!(
                "`--plan` would draw trials of more than {MOST_SAMPLES} samples; give fewer pens"
            )));
        }
        let (mut copies, multipliers) = (
            copies.into_iter(),
            ByKind::multipliers(self.design.as_deref(), parameters),
        );
        let mut draw = || {
            let (mut treatments, mut rows, mut first) = (Vec::new(), Vec::new(), 0);
            let each = self.treatments.iter().zip(parameters.chunks(PER_TREATMENT));
            for ((name, pens), (terms, own)) in trial.treatments().iter().zip(each) {
                let mut drawn = Vec::new();
                for (pen, copies) in pens.iter().zip(copies.by_ref()) {
                    let own_rows = first..first + pen.animals().len();
                    first = own_rows.end;
                    let of = |row| {
                        (
                            multipliers.susceptibility[self.kind(row)],
                            multipliers.infectivity[self.kind(row)],
                        )
                    };
                    let multipliers: Vec<_> = own_rows.clone().map(of).collect();
                    for _ in 0..copies {
                        drawn.push(self.draw_pen(pen, terms, own, &multipliers, &mut stream)?);
                        rows.extend(own_rows.clone());
                    }
                }
                treatments.push((name.clone(), drawn));
            }
            let drawn = SampledTrial::new(treatments)?;
            match trial.covariates() {
                Some(covariates) => drawn.with_covariates(covariates.select(&rows)?),
                None => Ok(drawn),
            }
        };
        draw().map_err(|error| FitError::UnsuitableData(error.to_string()))
    }

    fn with_data(&self, data: &SampledTrial) -> Result<Self, FitError> {
        Self::new(&data.clone().into(), &self.options)
    }
}

impl SampleLikelihood {
    fn draw_pen(
        &self,
        pen: &SampledPen,
        terms: &Terms,
        parameters: &[f64],
        multipliers: &[(f64, f64)],
        stream: &mut Stream,
    ) -> Result<SampledPen, DataError> {
        let (times, latent) = (pen.times(), self.options.latent.unwrap_or(0.0));
        let (unseen, origin) = (
            earliest_unseen(pen, terms.method),
            2.0 * times[0] - times[1],
        );
        let (mean, variance) = (parameters[MEAN], parameters[CV].powi(2));
        let transmission = Transmission {
            rate: parameters[RATE],
            period: match terms.period {
                Some(given) => given,
                None if parameters[CV] <= CV_RANGE.0 => InfectiousPeriod::constant(mean)?,
                None => InfectiousPeriod::gamma(variance.recip(), mean * variance)?,
            },
            latent,
            fatality: terms.arm.tally.ended_in_death as f64 / terms.arm.tally.ended.max(1) as f64,
            start: times[0] - origin,
        };
        // A death that ended a spell is an outcome. Any other exit belongs to the design.
        let exit = |animal: &SampledAnimal| {
            let end = animal.spell().and_then(|spell| spell.over_by);
            animal.exit().filter(|(time, _)| Some(*time) != end)
        };
        let member = |(animal, &(susceptibility, infectivity)): (&SampledAnimal, &(f64, f64))| {
            let spell = animal.spell();
            let is_index =
                animal.is_inoculated() || spell.is_some_and(|it| it.negative_before.is_none());
            let infected = spell.filter(|_| is_index).map(|spell| {
                let from = spell.negative_before.unwrap_or(unseen);
                let (width, from) = (spell.first_positive - from, from - origin - latent);
                // As in the likelihood: at the start of the interval, anywhere, or at its end.
                let is_timed = terms.is_sparse() && animal.is_inoculated();
                match is_timed.then(|| [(); 2].map(|()| stream.uniform() < parameters[EARLY])) {
                    Some([true, true]) => (from + 1e-6 * width, 0.0),
                    Some([false, false]) => (from + (1.0 - 1e-6) * width, 0.0),
                    _ => (from, width),
                }
            });
            Animal {
                infected,
                susceptibility: if is_index { 0.0 } else { susceptibility },
                infectivity,
                leaves: exit(animal).map_or(f64::INFINITY, |(time, _)| time - origin),
            }
        };
        let members: Vec<Animal> = pen.animals().iter().zip(multipliers).map(member).collect();
        let resample = |(animal, course): (&SampledAnimal, Option<Course>)| {
            let (own, kept) = (animal.samples(), exit(animal));
            // An animal that died of its infection would otherwise have been sampled with the rest.
            let died = animal
                .exit()
                .filter(|_| kept.is_none())
                .map(|(time, _)| time);
            let later = times
                .iter()
                .filter(|&&time| died.is_some_and(|died| time >= died));
            let swabs = own.iter().filter(|(_, result)| !result.is_final());
            let due = swabs.map(|(time, _)| time).chain(later);
            let mut samples: Vec<_> = due
                .map(|&time| (time, sampled(course, time - origin)))
                .collect();
            samples.extend(kept);
            // A death is noticed at the pen's next round, whether or not a sample was due.
            let is_dead = |time: &&f64| sampled(course, **time - origin) == SampleResult::Dead;
            if let Some(&found) = times.iter().find(is_dead) {
                samples.retain(|(time, _)| *time < found);
                samples.push((found, SampleResult::Dead));
            }
            match animal.is_inoculated() {
                true => SampledAnimal::inoculated(animal.id(), samples),
                false => SampledAnimal::contact(animal.id(), samples),
            }
        };
        let animals = pen
            .animals()
            .iter()
            .zip(transmission.outbreak(&members, stream));
        SampledPen::new(pen.name(), animals.map(resample).collect::<Result<_, _>>()?)
    }
}
