//! Sampled trials whose pens or animals are not as the model has them, simulated by another model.
//!
//! Each animal has its own lognormal latent period and spell, and each pair its own exponential clock.

use epifit_events::{
    Covariate, Covariates, Multiplier, SampleResult, SampledAnimal, SampledPen, SampledTrial,
};
use epifit_samples::{SampleOptions, fit_samples};
use epifit_simulate::Stream;
use epifit_stats::{Summary, Tools, WarningCode};

use super::promise::{Promise, covers, measured, stays_quiet_of, unbiased, warns};
use super::{Analysis, Scenario, study};
use crate::study::StudyError;

const PENS: &str = "pens a treatment";
const BOTH: &[WarningCode] = &[WarningCode::Overdispersed, WarningCode::Biased];

pub(super) const SCENARIOS: &[Scenario] = &[
    study(
        "pens-sound",
        "Sampled animals, in pens that are alike",
        "Pens of five inoculated and five contact animals, sampled daily. R0 is 1.5 in controls and 0.75 with the vaccine. The latent period (1 day, CV 0.3) and the spell (5 days, CV 0.5) are lognormal.",
        (PENS, &[(2, 1), (6, 1), (20, 2)]),
        |pens, seed, replicate| sound(Trial { pens, ..TWO_ARMS }, seed, replicate),
    ),
    study(
        "pens-sound-fast",
        "Sampled animals, in pens that are alike, with an R0 of 2.5",
        "One treatment, in the pens of pens-sound.",
        ("pens", &[(6, 1), (12, 1)]),
        |pens, seed, replicate| sound(Trial { pens, ..ONE_ARM }, seed, replicate),
    ),
    study(
        "pens-sound-pairs",
        "Sampled animals, in pairs that are alike",
        "As pens-sound, with one inoculated and one contact animal a pen.",
        ("pairs a treatment", &[(30, 1), (100, 2)]),
        |pens, seed, replicate| {
            let animals = (1, 1);
            sound(
                Trial {
                    pens,
                    animals,
                    ..TWO_ARMS
                },
                seed,
                replicate,
            )
        },
    ),
    study(
        "pens-vary-plain",
        "Sampled animals, in pens that differ",
        "As pens-sound with six pens a treatment, but each pen's rate is multiplied by a gamma with a CV of 0.7. The truth is the mean R0 of pens.",
        ("animals a pen", &[(10, 1), (20, 1)]),
        |size, seed, replicate| differing(varying(size), false, seed, replicate),
    ),
    study(
        "pens-vary-robust",
        "Sampled animals, in pens that differ, with robust intervals",
        "The design of pens-vary-plain.",
        ("animals a pen", &[(10, 1), (20, 1)]),
        |size, seed, replicate| differing(varying(size), true, seed, replicate),
    ),
    study(
        "pens-vary-fast-plain",
        "Sampled animals, in pens that differ, with a mean R0 of 2.5",
        "As pens-sound-fast, with the variation of pens-vary-plain.",
        ("pens", &[(12, 1)]),
        |pens, seed, replicate| {
            differing(
                Trial {
                    pens,
                    spread: 0.7,
                    ..ONE_ARM
                },
                false,
                seed,
                replicate,
            )
        },
    ),
    study(
        "pens-vary-fast-robust",
        "Sampled animals, in pens that differ, with a mean R0 of 2.5 and robust intervals",
        "The design of pens-vary-fast-plain.",
        ("pens", &[(12, 1)]),
        |pens, seed, replicate| {
            differing(
                Trial {
                    pens,
                    spread: 0.7,
                    ..ONE_ARM
                },
                true,
                seed,
                replicate,
            )
        },
    ),
    study(
        "pens-inoculated-plain",
        "Inoculated animals that are twice as infectious",
        "As pens-sound-fast. The truth is the R0 of contact animals.",
        ("pens", &[(12, 1), (48, 2)]),
        |pens, seed, replicate| {
            let promises = [
                covers("r0", 2.5),
                unbiased("r0", 2.5),
                warns(WarningCode::Biased),
            ];
            let summary = fit(shedding_more(pens).draw(seed, replicate)?, options())?;
            Ok((summary, promises.map(measured).into()))
        },
    ),
    study(
        "pens-inoculated-index",
        "Inoculated animals that are twice as infectious, with a ratio for them",
        "The design of pens-inoculated-plain.",
        ("pens", &[(12, 1), (48, 2)]),
        with_index,
    ),
    study(
        "pens-between",
        "Spread between pens",
        "Rooms of two pens of ten. One has two inoculated animals, and the other none. R0 is 2.5 within pens and 0.5 between them.",
        ("pens", &[(8, 1), (24, 1)]),
        |pens, seed, replicate| {
            let (animals, between) = ((2, 8), 0.5);
            let trial = Trial {
                pens,
                animals,
                between,
                ..ONE_ARM
            }
            .draw(seed, replicate)?;
            let promises = vec![
                covers("r0", 2.5),
                covers("r0_between", 0.5),
                stays_quiet_of(BOTH),
            ];
            Ok((fit(trial, options().with_between_pens(true))?, promises))
        },
    ),
];

/// The mean and coefficient of variation, in days.
const LATENT: (f64, f64) = (1.0, 0.3);
const SPELL: (f64, f64) = (5.0, 0.5);
const DAYS: u32 = 42;

struct Trial {
    treatments: &'static [(&'static str, f64)],
    pens: usize,
    /// Inoculated and contact animals.
    animals: (usize, usize),
    /// The coefficient of variation of the pens' rates.
    spread: f64,
    index_infectivity: f64,
    /// If there is such an R0, pens stand in twos, and the second has contact animals only.
    between: f64,
}

const TWO_ARMS: Trial = Trial {
    treatments: &[("control", 1.5), ("vaccinated", 0.75)],
    pens: 0,
    animals: (5, 5),
    spread: 0.0,
    index_infectivity: 1.0,
    between: 0.0,
};

const ONE_ARM: Trial = Trial {
    treatments: &[("all", 2.5)],
    ..TWO_ARMS
};

fn varying(size: usize) -> Trial {
    Trial {
        pens: 6,
        animals: (size / 2, size / 2),
        spread: 0.7,
        ..TWO_ARMS
    }
}

fn shedding_more(pens: usize) -> Trial {
    Trial {
        pens,
        index_infectivity: 2.0,
        ..ONE_ARM
    }
}

impl Trial {
    fn draw(&self, seed: u64, replicate: u64) -> Result<SampledTrial, StudyError> {
        let (mut stream, mut treatments) = (Stream::new(seed, replicate), Vec::new());
        let (size, together) = (
            self.animals.0 + self.animals.1,
            1 + usize::from(self.between > 0.0),
        );
        for &(name, r0) in self.treatments {
            let mut pens = Vec::new();
            for room in 0..self.pens / together {
                let factor = match self.spread.powi(2) {
                    0.0 => 1.0,
                    variance => variance * stream.gamma(variance.recip()),
                };
                let spells = self.spells(r0 * factor, together * size, &mut stream);
                let animal = |k: usize| {
                    let samples = (0..=DAYS).map(f64::from).map(|day| {
                        match spells[k].is_some_and(|(from, to)| (from..to).contains(&day)) {
                            true => (day, SampleResult::Positive),
                            false => (day, SampleResult::Negative),
                        }
                    });
                    match k < self.animals.0 {
                        true => SampledAnimal::inoculated(k.to_string(), samples),
                        false => SampledAnimal::contact(k.to_string(), samples),
                    }
                };
                for first in (0..spells.len()).step_by(size) {
                    let animals = (first..first + size)
                        .map(animal)
                        .collect::<Result<_, _>>()?;
                    let pen = SampledPen::new(pens.len().to_string(), animals)?;
                    pens.push(pen.with_room(format!("{name} {room}")));
                }
            }
            treatments.push((name.to_owned(), pens));
        }
        Ok(SampledTrial::new(treatments)?)
    }

    /// When each of a room's `animals` shed. The inoculations take hold during the first day.
    fn spells(&self, r0: f64, animals: usize, stream: &mut Stream) -> Vec<Option<(f64, f64)>> {
        let lognormal = |(mean, cv): (f64, f64), stream: &mut Stream| {
            let variance = (cv * cv).ln_1p();
            mean * (variance.sqrt() * stream.normal() - variance / 2.0).exp()
        };
        let (seeders, size) = (self.animals.0, self.animals.0 + self.animals.1);
        let mut infections = vec![f64::INFINITY; animals];
        infections[..seeders].fill_with(|| stream.uniform());
        let mut spells = vec![None; animals];
        while let Some(next) = (0..animals)
            .filter(|&k| spells[k].is_none() && infections[k].is_finite())
            .min_by(|&a, &b| infections[a].total_cmp(&infections[b]))
        {
            let start = infections[next] + lognormal(LATENT, stream);
            let length = lognormal(SPELL, stream);
            spells[next] = Some((start, start + length));
            let infectivity = if next < seeders {
                self.index_infectivity
            } else {
                1.0
            };
            for (k, infection) in infections.iter_mut().enumerate().skip(seeders) {
                let r0 = if k / size == next / size {
                    r0
                } else {
                    self.between
                };
                let wait = stream.exponential() * SPELL.0 * size as f64 / (r0 * infectivity);
                if wait < length {
                    *infection = infection.min(start + wait);
                }
            }
        }
        spells
    }
}

fn options() -> SampleOptions {
    let options = SampleOptions::default().with_latent(LATENT.0);
    options.with_latent_table(false)
}

fn fit(trial: SampledTrial, options: SampleOptions) -> Result<Summary, StudyError> {
    Ok(fit_samples(&trial.into(), &options)?.summary())
}

fn of_r0(trial: &Trial) -> impl Iterator<Item = Promise> {
    trial
        .treatments
        .iter()
        .map(|(name, r0)| match trial.treatments.len() {
            1 => covers("r0", *r0),
            _ => covers(format!("r0[{name}]"), *r0),
        })
}

fn sound(trial: Trial, seed: u64, replicate: u64) -> Analysis {
    let promises = of_r0(&trial).chain([&BOTH[..1], &BOTH[1..], BOTH].map(stays_quiet_of));
    Ok((
        fit(trial.draw(seed, replicate)?, options())?,
        promises.collect(),
    ))
}

fn differing(trial: Trial, robust: bool, seed: u64, replicate: u64) -> Analysis {
    let warned = warns(WarningCode::Overdispersed).within((0.5, 1.0));
    let promises = match robust {
        true => of_r0(&trial).map(|it| it.within((0.9, 1.0))).collect(),
        false => of_r0(&trial).map(measured).chain([warned]).collect(),
    };
    let options = options().with_tools(Tools::default().with_robust(robust));
    Ok((
        fit(
            trial.draw(seed, replicate)?,
            options.with_model_tests(!robust),
        )?,
        promises,
    ))
}

fn with_index(pens: usize, seed: u64, replicate: u64) -> Analysis {
    let trial = shedding_more(pens).draw(seed, replicate)?;
    let marks: Vec<f64> = trial
        .animals()
        .map(|it| it.is_inoculated().into())
        .collect();
    let covariates = Covariates::new(marks.len());
    let covariates =
        covariates.with(Multiplier::Infectivity, Covariate::numeric("index", marks)?)?;
    let promises = [
        covers("r0", 2.5),
        covers("relative_infectivity[index]", 2.0),
    ];
    let mut promises: Vec<_> = promises.map(|it| it.within((0.92, 0.97))).into();
    promises.push(measured(unbiased("r0", 2.5)));
    Ok((
        fit(trial.with_covariates(covariates)?, options())?,
        promises,
    ))
}
