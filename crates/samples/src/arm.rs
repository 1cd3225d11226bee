//! The data of one treatment, reduced to the terms of its likelihood.

use std::collections::BTreeMap;

use epifit_events::gamma::Dual;
use epifit_events::{SampleResult, SampledAnimal, SamplingInterval};
use epifit_stats::FitError;
use statrs::function::factorial::ln_binomial;

use crate::memo::Memo;
use crate::options::SampleOptions;
use crate::pressure::{Dose, PenPressure, Source};
use crate::rooms::Housed;
use crate::spells::Spells;
use crate::terms::RATE;

/// The most doses in one treatment. A contact animal has one from each kind of source in its pen.
const MOST_DOSES: usize = 5_000_000;

/// What an animal of the kind `target` met, from each kind of source.
#[derive(Debug, Clone)]
pub(crate) struct Exposure {
    pub target: usize,
    pub doses: Vec<(Source, Dose)>,
}

/// Equal for equal exposures.
type Key = Vec<u64>;

impl Exposure {
    fn key(&self) -> Key {
        let doses = self.doses.iter();
        let doses = doses.flat_map(|(source, dose)| {
            [
                source.rate as u64,
                source.kind as u64,
                dose.fixed.to_bits(),
                dose.early.to_bits(),
            ]
        });
        [self.target as u64].into_iter().chain(doses).collect()
    }

    /// The dose that acts at the rate of this position.
    pub fn total(&self, rate: usize) -> f64 {
        let own = self.doses.iter().filter(|(source, _)| source.rate == rate);
        own.map(|(_, dose)| dose.at(0.5)).sum()
    }
}

/// A stretch of equal sampling intervals, with the position of their width among the spells' lengths.
pub(crate) type Stretch = (usize, Exposure);

/// The history of animals that were never positive, and how many had it.
type Unseen = (Vec<Stretch>, f64);

/// What was seen in one treatment.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub inoculated: usize,
    /// Inoculated animals that were never positive.
    pub not_taken: usize,
    pub contacts: usize,
    /// Contact animals that were negative and then positive, introductions included.
    pub cases: usize,
    /// Cases whose only sources were in other pens.
    pub from_neighbours: usize,
    pub introductions: usize,
    /// Contact animals whose first result was positive.
    pub positive_from_start: usize,
    /// Contact animals that died with no positive sample.
    pub died_unseen: usize,
    pub spells: usize,
    pub ended: usize,
    pub ended_in_death: usize,
    /// Negative samples between positive ones.
    pub gaps: usize,
    /// The pens' rounds of sampling from the negative sample before each spell to that after it,
    pub due: usize,
    /// those of them at which the animal was sampled,
    pub taken: usize,
    /// and those that it missed just before or after its positive samples.
    pub missed_beside: usize,
}

impl Tally {
    /// The share of the samples in and around spells that were missed.
    pub fn missed_share(&self) -> f64 {
        (self.due - self.taken) as f64 / self.due.max(1) as f64
    }
}

#[derive(Debug, Default)]
pub(crate) struct Arm {
    pub escapes: Vec<Exposure>,
    /// The last interval of each case, and how many had it.
    pub cases: Vec<(Exposure, f64)>,
    /// Only for the methods that allow for missed spells; otherwise they are among the escapes.
    pub unseen: Vec<Unseen>,
    pub spells: Spells,
    /// Their log-likelihood, by the mean and spread of the period.
    pub of_spells: Memo<Dual>,
    /// The log of the binomial coefficients of a table.
    pub constant: f64,
    pub tally: Tally,
}

/// Gathers equal terms, in an order that does not depend on that of the rows.
#[derive(Default)]
struct Builder {
    arm: Arm,
    escapes: BTreeMap<usize, BTreeMap<Source, Dose>>,
    cases: BTreeMap<Key, (Exposure, f64)>,
    unseen: BTreeMap<Vec<(usize, Key)>, Unseen>,
    doses: usize,
}

impl Arm {
    pub fn of_pens<'a>(
        pens: impl IntoIterator<Item = &'a Housed<'a>>,
        options: &SampleOptions,
    ) -> Result<Self, FitError> {
        let mut builder = Builder::default();
        for housed in pens {
            let (pen, pressure) = (housed.pen, housed.pressure(options)?);
            for (animal, &kind) in pen.animals().iter().zip(&housed.kinds) {
                options.progress.check()?;
                builder.add_spell(animal, pen.times(), &pressure);
                if !animal.is_inoculated() {
                    builder.add_contact(animal, kind, &pressure, options);
                }
                if builder.doses > MOST_DOSES {
                    return Err(FitError::TooLarge(format!(
                        "group '{}' and those before it hold too many animals with different covariates; cut the numbers into classes with `--breaks`",
                        pen.name()
                    )));
                }
            }
        }
        Ok(builder.finish())
    }

    pub fn of_intervals(intervals: &[SamplingInterval]) -> Self {
        let mut builder = Builder::default();
        for interval in intervals {
            let (susceptible, cases) = (interval.susceptible(), interval.cases());
            let dose = interval.duration() * interval.infectious() / interval.size().max(1) as f64;
            let exposure = |animals: usize| {
                let dose = Dose {
                    fixed: animals as f64 * dose,
                    early: 0.0,
                };
                let doses = (dose.fixed > 0.0).then_some((Source::penmates(0), dose));
                Exposure {
                    target: 0,
                    doses: doses.into_iter().collect(),
                }
            };
            builder.add_escape(exposure(susceptible - cases));
            builder.add_cases(exposure(1), cases);
            if dose > 0.0 {
                builder.arm.constant += ln_binomial(susceptible as u64, cases as u64);
            }
        }
        builder.finish()
    }

    /// The dose that all contact animals met in their own pens, if all were alike.
    pub fn total_dose(&self) -> f64 {
        self.dose_at(RATE)
    }

    /// The same for the dose that acts at the rate of this position.
    pub fn dose_at(&self, rate: usize) -> f64 {
        let of_unseen = |(history, count): &Unseen| {
            count
                * history
                    .iter()
                    .map(|(_, part)| part.total(rate))
                    .sum::<f64>()
        };
        let of_cases = self
            .cases
            .iter()
            .map(|(case, count)| count * case.total(rate));
        let doses = self.escapes.iter().map(|it| it.total(rate)).chain(of_cases);
        doses.chain(self.unseen.iter().map(of_unseen)).sum()
    }
}

impl Builder {
    fn add_spell(&mut self, animal: &SampledAnimal, times: &[f64], pressure: &PenPressure<'_>) {
        let (tally, spell) = (&mut self.arm.tally, animal.spell());
        let died = matches!(animal.exit(), Some((_, SampleResult::Dead)));
        let inoculated = animal.is_inoculated();
        tally.inoculated += usize::from(inoculated);
        tally.contacts += usize::from(!inoculated);
        let Some(spell) = spell else {
            tally.not_taken += usize::from(inoculated);
            tally.died_unseen += usize::from(died && !inoculated);
            return;
        };
        tally.spells += 1;
        tally.gaps += animal.gaps();
        tally.ended += usize::from(spell.over_by.is_some());
        let exit = animal.exit().map(|(time, _)| time);
        tally.ended_in_death += usize::from(died && spell.over_by == exit);
        tally.positive_from_start += usize::from(!inoculated && spell.negative_before.is_none());
        let earliest = pressure.earliest(&spell);
        let rounds = |from: f64, to: f64| {
            times.partition_point(|&time| time < to) - times.partition_point(|&time| time <= from)
        };
        let after = spell
            .over_by
            .map_or(0, |end| rounds(spell.last_positive, end));
        let inside = |time: &f64| (spell.first_positive..=spell.last_positive).contains(time);
        tally.missed_beside += rounds(earliest, spell.first_positive) + after;
        let negatives = spell.negative_before.iter().chain(&spell.over_by).count();
        tally.due += rounds(earliest, spell.last_positive) + 1 + after + negatives;
        tally.taken += negatives;
        tally.taken += animal
            .samples()
            .iter()
            .filter(|(time, _)| inside(time))
            .count();
        self.arm.spells.add(&spell, earliest, inoculated);
    }

    fn add_contact(
        &mut self,
        animal: &SampledAnimal,
        kind: usize,
        pressure: &PenPressure<'_>,
        options: &SampleOptions,
    ) {
        let latent = options.latent.unwrap_or(0.0);
        let exposure = |from: f64, to: f64, without| Exposure {
            target: kind,
            doses: pressure.doses((from - latent, to - latent), without),
        };
        let negatives: Vec<f64> = animal.escapes().collect();
        let (Some(&first), Some(&last)) = (negatives.first(), negatives.last()) else {
            return;
        };
        let start = pressure.start();
        match animal.spell() {
            Some(spell) => {
                self.add_escape(exposure(start, last, None));
                let without = Some((animal, kind));
                self.add_cases(exposure(last, spell.first_positive, without), 1);
            }
            None if options.method().allows_unseen() => {
                let late_start = (start < first).then_some((start, first));
                let intervals = negatives.windows(2).map(|pair| (pair[0], pair[1]));
                let intervals: Vec<_> = late_start.into_iter().chain(intervals).collect();
                let stretch = |run: &[(f64, f64)]| {
                    let exposure = exposure(run[0].0, run[run.len() - 1].1, None);
                    let met_any = !exposure.doses.is_empty();
                    met_any.then(|| (self.arm.spells.position(run[0].1 - run[0].0), exposure))
                };
                let runs = intervals.chunk_by(|a, b| a.1 - a.0 == b.1 - b.0);
                let history = runs.filter_map(stretch).collect();
                self.add_unseen(history);
            }
            None => self.add_escape(exposure(start, last, None)),
        }
    }

    fn add_escape(&mut self, exposure: Exposure) {
        for (source, dose) in exposure.doses {
            let sums = self.escapes.entry(exposure.target).or_default();
            let sum = sums.entry(source).or_insert_with(|| {
                self.doses += 1;
                Dose::default()
            });
            *sum = *sum + dose;
        }
    }

    fn add_cases(&mut self, exposure: Exposure, count: usize) {
        self.arm.tally.cases += count;
        if exposure.doses.is_empty() {
            self.arm.tally.introductions += count;
        } else if count > 0 {
            self.arm.tally.from_neighbours += usize::from(exposure.doses[0].0.rate != RATE);
            let entry = self.cases.entry(exposure.key()).or_insert_with(|| {
                self.doses += exposure.doses.len();
                (exposure, 0.0)
            });
            entry.1 += count as f64;
        }
    }

    fn add_unseen(&mut self, history: Vec<Stretch>) {
        let key = history.iter().map(|(width, part)| (*width, part.key()));
        let entry = self.unseen.entry(key.collect()).or_insert_with(|| {
            let sizes = history.iter().map(|(_, part)| part.doses.len());
            self.doses += sizes.sum::<usize>();
            (history, 0.0)
        });
        entry.1 += 1.0;
    }

    fn finish(self) -> Arm {
        let escape = |(target, doses): (usize, BTreeMap<Source, Dose>)| Exposure {
            target,
            doses: doses.into_iter().collect(),
        };
        Arm {
            escapes: self.escapes.into_iter().map(escape).collect(),
            cases: self.cases.into_values().collect(),
            unseen: self.unseen.into_values().collect(),
            ..self.arm
        }
    }
}
