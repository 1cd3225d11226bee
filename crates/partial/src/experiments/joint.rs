//! All treatments in one likelihood, for holding and comparing.
//!
//! The exact intervals and tests cannot allow for a hold. So whatever a hold bears on falls to the profile.

use epifit_stats::{
    Applied, Estimate, FitError, Likelihood, Listed, Maximum, Model, Quantity, Reported, Test,
    indexed_name,
};

use super::comparison::Comparison;
use super::likelihood::ExperimentLikelihood;
use super::options::{ExperimentOptions, R0Interval};
use super::treatment::{Hold, TreatmentFit};

const EVERYWHERE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const PROFILE_POINTS: usize = 40;

/// The parameters are the logs of each R0. A treatment without informative pens has no likelihood.
#[derive(Debug, Clone)]
struct Arms(Vec<Option<ExperimentLikelihood>>);

impl Likelihood for Arms {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.0
            .iter()
            .map(|arm| {
                if arm.is_some() {
                    EVERYWHERE
                } else {
                    (0.0, 0.0)
                }
            })
            .collect()
    }

    fn log_likelihood(&self, logs: &[f64]) -> f64 {
        let term = |(arm, log): (&Option<ExperimentLikelihood>, &f64)| {
            Some(arm.as_ref()?.log_likelihood(&[log.exp()]))
        };
        self.0.iter().zip(logs).filter_map(term).sum()
    }

    fn score(&self, logs: &[f64], score: &mut [f64]) -> f64 {
        score.fill(0.0);
        let term = |((arm, log), slope): ((&Option<ExperimentLikelihood>, &f64), &mut f64)| {
            let value = arm
                .as_ref()?
                .score(&[log.exp()], std::slice::from_mut(slope));
            *slope *= log.exp().min(f64::MAX);
            Some(value)
        };
        self.0.iter().zip(logs).zip(score).filter_map(term).sum()
    }
}

#[derive(Debug, Clone)]
pub(super) struct JointFit {
    arms: Arms,
    pub maximum: Maximum,
    pub applied: Applied,
}

impl JointFit {
    /// Replaces each result of the `treatments` that a hold bears on.
    pub fn new(
        treatments: &mut [TreatmentFit],
        reference: usize,
        options: &ExperimentOptions,
    ) -> Result<Self, FitError> {
        let ExperimentOptions {
            tools,
            progress,
            level,
            ..
        } = options;
        let arm = |own: &TreatmentFit| own.r0().value().map(|_| ExperimentLikelihood::of(&own.arm));
        let arms = Arms(treatments.iter().map(arm).collect());
        let names: Vec<String> = treatments.iter().map(|own| own.name().into()).collect();
        let log_r0 = |i: usize| arms.0[i].as_ref().map(|_| Quantity::parameter(i));
        let log_ratio = |i: usize| {
            (log_r0(i).and(log_r0(reference)))
                .map(|_| Quantity::function(EVERYWHERE, move |logs| logs[i] - logs[reference]))
        };
        let mut rows = Vec::new();
        for i in 0..names.len() {
            let row = |base, log| {
                Reported::named(indexed_name(base, &names, i), log).mapped(f64::exp, f64::exp)
            };
            rows.push(row("r0", log_r0(i)));
            rows.extend((i != reference).then(|| row("r0_ratio", log_ratio(i))));
            rows.push(Reported::outside(indexed_name("r0_martingale", &names, i)));
        }
        let start = |own: &TreatmentFit| own.r0().value().unwrap_or(1.0).clamp(0.01, 100.0).ln();
        let starts = vec![
            treatments.iter().map(start).collect(),
            vec![0.0; names.len()],
        ];
        let model = Listed::new(&arms, starts.clone(), rows);
        let mut maximum = tools.hold(&model, model.maximise(progress)?, progress)?;

        let is_held: Vec<bool> = (0..names.len())
            .map(|i| maximum.is_held(&Quantity::parameter(i)))
            .collect();
        // A hold that settles no R0 ties some together.
        let are_tied = tools.fixed_count() > is_held.iter().filter(|&&held| held).count();
        if are_tied && options.interval == R0Interval::Exact {
            return Err(FitError::unsupported(
                "fix",
                "an exact interval uses one treatment alone, and cannot allow for a fixed ratio; leave out `--interval exact`",
            ));
        }
        let watched = progress.watch(&arms);
        let mut estimate_and_test = |log: Option<Quantity>| {
            let Some(log) = log else {
                return Ok((Estimate::UNIDENTIFIABLE, Test::UNAVAILABLE));
            };
            let found = maximum.estimates(&arms, std::slice::from_ref(&log), *level, progress)?[0];
            let test = maximum.test(&watched, &[(log, 0.0)], &starts)?;
            Ok::<_, FitError>((found.transform(f64::exp, f64::exp), test))
        };
        for i in (0..names.len()).filter(|&i| is_held[i] || are_tied) {
            let (r0, test) = estimate_and_test(log_r0(i))?;
            let root = (test.statistic().zip(r0.value()))
                .map(|(deviance, r0)| deviance.sqrt().copysign(1.0 - r0));
            let below_one = root.map_or(Test::UNAVAILABLE, |root| Test::normal(root, 0.0, 1.0));
            treatments[i].restrict(
                if is_held[i] { Hold::Held } else { Hold::Tied },
                r0,
                below_one,
            );
        }
        for i in (0..names.len())
            .filter(|&i| i != reference && (is_held[i] || is_held[reference] || are_tied))
        {
            let (ratio, test) = estimate_and_test(log_ratio(i))?;
            treatments[i].comparison = Some(Comparison {
                ratio,
                test,
                is_restricted: true,
            });
        }
        let applied = Applied::new(&model, &maximum, tools, Some(*level), progress)?;
        Ok(Self {
            arms: arms.clone(),
            maximum,
            applied,
        })
    }

    /// A treatment's profile likelihood of R0, relative to the best. It is empty if R0 is held.
    pub fn curve(&self, treatment: usize, options: &ExperimentOptions) -> Vec<(f64, f64)> {
        let (arms, log) = (
            options.progress.watch(&self.arms),
            Quantity::parameter(treatment),
        );
        let curve = self
            .maximum
            .profile_curve(&arms, &log, options.level, PROFILE_POINTS);
        curve
            .into_iter()
            .flatten()
            .map(|(log, fall)| (log.exp(), fall.exp()))
            .collect()
    }
}
