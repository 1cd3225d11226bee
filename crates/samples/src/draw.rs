//! The fitted trial drawn again, with its pens, index animals, covariates and sampling times.

use epifit_events::{
    DataError, InfectiousPeriod, SampleResult, SampledAnimal, SampledPen, SampledTrial,
};
use epifit_simulate::Stream;
use epifit_stats::{FitError, Model, Study};

use crate::covariates::ByKind;
use crate::likelihood::SampleLikelihood;
use crate::pressure::earliest_unseen;
use crate::rooms::{Housed, gather, pens_apart, room_numbers};
use crate::simulate::{Animal, Course, Transmission, outbreak, sampled};
use crate::terms::{BETWEEN, CV, CV_RANGE, EARLY, MEAN, RATE};

/// The most samples in a drawn trial.
const MOST_SAMPLES: usize = 50_000_000;

impl Study for SampleLikelihood {
    type Data = SampledTrial;

    fn parameter_names(&self) -> Vec<String> {
        let of_each = |base| (0..self.treatments.len()).map(move |t| self.name(base, t));
        let between = self.options.between_pens.then_some("between_rate");
        let own = ["rate"].into_iter().chain(between);
        let own = own.chain(["infectious_period", "period_cv", "early_shedding"]);
        let mut names: Vec<String> = own.flat_map(of_each).collect();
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
        let copies = match size.filter(|_| self.options.between_pens) {
            Some(size) => copies_by_room(trial, size),
            None => units.copies(size, |n| stream.below(n)),
        };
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
        (self.draw_copies(trial, &copies, parameters, &mut stream))
            .map_err(|error| FitError::UnsuitableData(error.to_string()))
    }

    fn with_data(&self, data: &SampledTrial) -> Result<Self, FitError> {
        Self::new(&data.clone().into(), &self.options)
    }
}

/// Pens that infect each other cannot be resampled singly, so each treatment's are repeated room by room.
fn copies_by_room(trial: &SampledTrial, size: usize) -> Vec<usize> {
    let (rooms, mut first) = (room_numbers(trial), 0);
    let mut copies = vec![0; rooms.len()];
    for (_, pens) in trial.treatments() {
        for (rank, p) in gather(&rooms[first..][..pens.len()])
            .concat()
            .iter()
            .enumerate()
        {
            copies[first + p] = size / pens.len() + usize::from(rank < size % pens.len());
        }
        first += pens.len();
    }
    copies
}

/// A death that ended a spell is an outcome. Any other exit belongs to the design.
fn exit(animal: &SampledAnimal) -> Option<(f64, SampleResult)> {
    let end = animal.spell().and_then(|spell| spell.over_by);
    animal.exit().filter(|(time, _)| Some(*time) != end)
}

impl SampleLikelihood {
    fn draw_copies(
        &self,
        trial: &SampledTrial,
        copies: &[usize],
        parameters: &[f64],
        stream: &mut Stream,
    ) -> Result<SampledTrial, DataError> {
        let housed = pens_apart(trial, self.design.as_deref());
        let multipliers = ByKind::multipliers(self.design.as_deref(), parameters);
        let each = |(p, &copies)| (0..copies).map(move |copy| (p, copy));
        let all: Vec<(usize, usize)> = copies.iter().enumerate().flat_map(each).collect();
        let rooms = room_numbers(trial);
        let room = |&(p, copy): &(usize, usize)| match self.options.between_pens {
            true => (rooms[p], housed[p].pen.room().map_or(0, |_| copy)),
            false => (p, copy),
        };
        let mut drawn = vec![None; all.len()];
        for room in gather(all.iter().map(room)) {
            let pens = || room.iter().map(|&at| &housed[all[at].0]);
            let origins = pens().map(|it| 2.0 * it.pen.times()[0] - it.pen.times()[1]);
            let origin = origins.fold(f64::INFINITY, f64::min);
            let setting =
                pens().map(|it| self.setting(it, origin, (parameters, &multipliers), stream));
            let outbreak = outbreak(&setting.collect::<Result<Vec<_>, _>>()?, stream);
            for ((&at, real), courses) in room.iter().zip(pens()).zip(outbreak) {
                let pen = resampled(real.pen, origin, courses)?;
                drawn[at] = Some(match (real.pen.room(), all[at].1) {
                    (Some(name), 0) => pen.with_room(name),
                    (Some(name), copy) => pen.with_room(format!("{name}, copy {copy}")),
                    (None, _) => pen,
                });
            }
        }
        let empty = |(name, _): &(String, _)| (name.clone(), Vec::new());
        let mut treatments: Vec<_> = trial.treatments().iter().map(empty).collect();
        for (&(p, _), pen) in all.iter().zip(drawn) {
            treatments[housed[p].treatment].1.extend(pen);
        }
        let drawn = SampledTrial::new(treatments)?;
        let Some(covariates) = trial.covariates() else {
            return Ok(drawn);
        };
        let (mut rows, mut first) = (Vec::new(), 0);
        for (pen, &copies) in trial.pens().zip(copies) {
            (0..copies).for_each(|_| rows.extend(first..first + pen.animals().len()));
            first += pen.animals().len();
        }
        drawn.with_covariates(covariates.select(&rows)?)
    }

    /// A pen before its outbreak, on a clock that starts at `origin`.
    fn setting(
        &self,
        housed: &Housed<'_>,
        origin: f64,
        (parameters, multipliers): (&[f64], &ByKind),
        stream: &mut Stream,
    ) -> Result<(Transmission, Vec<Animal>), DataError> {
        let (pen, terms) = (housed.pen, &self.treatments[housed.treatment]);
        let parameters = &parameters[self.places(housed.treatment)];
        let (times, latent) = (pen.times(), self.options.latent.unwrap_or(0.0));
        let unseen = earliest_unseen(pen, terms.method);
        let (mean, variance) = (parameters[MEAN], parameters[CV].powi(2));
        let transmission = Transmission {
            rate: parameters[RATE],
            between: parameters.get(BETWEEN).copied().unwrap_or(0.0),
            period: match terms.period {
                Some(given) => given,
                None if parameters[CV] <= CV_RANGE.0 => InfectiousPeriod::constant(mean)?,
                None => InfectiousPeriod::gamma(variance.recip(), mean * variance)?,
            },
            latent,
            fatality: terms.arm.tally.ended_in_death as f64 / terms.arm.tally.ended.max(1) as f64,
            start: times[0] - origin,
            end: times[times.len() - 1] - origin,
        };
        let member = |(animal, &kind): (&SampledAnimal, &usize)| {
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
                susceptibility: if is_index {
                    0.0
                } else {
                    multipliers.susceptibility[kind]
                },
                infectivity: multipliers.infectivity[kind],
                leaves: exit(animal).map_or(f64::INFINITY, |(time, _)| time - origin),
            }
        };
        let members = pen.animals().iter().zip(&housed.kinds).map(member);
        Ok((transmission, members.collect()))
    }
}

/// The samples that the real pen would have given, had its animals run these `courses`.
fn resampled(
    pen: &SampledPen,
    origin: f64,
    courses: Vec<Option<Course>>,
) -> Result<SampledPen, DataError> {
    let times = pen.times();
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
    let animals = pen.animals().iter().zip(courses);
    SampledPen::new(pen.name(), animals.map(resample).collect::<Result<_, _>>()?)
}
