//! What a fit says of superspreading.

use super::{MOST_EXACT, attack_rate};
use crate::fit::OnsetFit;
use crate::offspring::Offspring;
use crate::options::{Dispersion, Timing};
use crate::wording::{counted, first_few};

/// The p below which a plain fit warns. Counts say so little that they are given more leeway.
const ALARM: (f64, f64) = (0.01, 0.05);
/// With fewer, the filter of one outbreak warns.
const CASES_A_PARAMETER: usize = 5;
/// So it does with an incubation period, above this hazard from one illness to one person and this 1/k.
const CLOSE_CONTACT: f64 = 0.45;
const MILD_VARIANCE: f64 = 0.2;

impl OnsetFit {
    pub(crate) fn overdispersed(&self) -> Option<String> {
        let (layout, screening) = (&self.likelihood.layout, self.screening.as_ref()?);
        let is_even = layout.is_even();
        let alarm = if is_even { ALARM.1 } else { ALARM.0 };
        (screening.test.p()? < alarm).then_some(())?;
        let harm = match is_even {
            true => {
                "The intervals are then too narrow. A change in transmission or in reporting can look the same."
            }
            false => {
                "The intervals are then too narrow, ratios lie too near 1, and an estimated serial interval is too short."
            }
        };
        let cure = match &screening.best {
            Some((best, variance)) => {
                let mut changes = vec![match self.likelihood.reach().ok()? {
                    Some(reach) => format!("R0 becomes {:.2}", reach.r0(best, *variance)),
                    None if self.likelihood.averages_r0() => {
                        let offspring = Offspring::new(&self.likelihood, best, *variance).ok()?;
                        format!("R0 becomes {:.2}", offspring.mean(offspring.all().ok()?.into_iter().enumerate()))
                    }
                    None => {
                        let rate = layout.illness.total * best[0] * layout.effects.log_baseline(false)(best).exp();
                        format!("the attack rate becomes {:.1}%", 100.0 * attack_rate(rate, *variance))
                    }
                }];
                let mean = layout.places.split(best).serial_interval.first();
                changes.extend(mean.map(|mean| format!("the mean serial interval {mean:.1}")));
                format!(
                    "Give `--dispersion estimate`, with which k is about {:.2} and {}{}.",
                    variance.recip(),
                    changes.join(", and "),
                    if is_even { "; better, give a k from traced contacts, which `epifit chains` estimates" } else { "" }
                )
            }
            None => "This outbreak is too large for `--dispersion` as it stands; give that flag to a fit of its counts by day.".into(),
        };
        Some(format!(
            "Cases differ in how many they infect by more than chance allows (p < {alarm}), as with superspreading. {harm} {cure}"
        ))
    }

    pub(crate) fn describe_dispersion(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        let shape = match layout.options.dispersion? {
            Dispersion::Given(shape) => format!("the shape k = {shape}"),
            Dispersion::Estimated => "an estimated shape k".into(),
        };
        let method = match (layout.data.households(), &layout.options.timing) {
            (None, _) if !layout.is_even() => {
                "The likelihood is approximate: a gamma filter predicts each day from the days before. With much superspreading it puts k too high, and the share of infections in small groups about a tenth too low."
            }
            (None, _) => {
                "The likelihood is approximate: a gamma filter predicts each day from the days before."
            }
            (_, Timing::Incubation { incubation, .. }) if incubation.weights().len() > 1 => {
                "With an incubation period, each household's integral over it is approximated by assumed density filtering."
            }
            _ => "It is integrated out, household by household.",
        };
        Some(format!(
            " Each case's infectiousness is multiplied by a gamma with mean 1 and {shape}, and a rate is the mean over cases. {method}"
        ))
    }

    /// The households whose integral could not be exact.
    pub(crate) fn large_households(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        layout.options.dispersion.and(layout.data.households())?;
        let roster = &layout.roster;
        let beyond = roster.clusters.iter().filter_map(|cluster| {
            let is_case = |&k: &usize| roster.people[k].is_followed && roster.people[k].is_case();
            let mut cases = roster.members(cluster).filter(is_case);
            cases.next().filter(|_| cases.count() >= MOST_EXACT)
        });
        let names: Vec<String> = beyond.map(|case| layout.data.name(case)).collect();
        (!names.is_empty() && layout.incubation.weights().len() == 1).then(|| format!(
            "With more than {MOST_EXACT} cases in follow-up, the exact integral over superspreading takes too long, so assumed density filtering stands in for it in {}, with the cases {}.",
            counted(names.len(), "household", "households"),
            first_few(names.into_iter())
        ))
    }

    pub(crate) fn too_close_to_filter(&self) -> Option<String> {
        let (likelihood, parameters) = (&self.likelihood, self.maximum().parameters());
        let layout = &likelihood.layout;
        let is_filtered =
            layout.data.households().is_none() && layout.incubation.weights().len() > 1;
        (is_filtered && likelihood.variance(parameters) > MILD_VARIANCE).then_some(())?;
        let channels = likelihood
            .factors(parameters, likelihood.longest_lag())
            .channels;
        let strongest = layout.illness.total * channels.into_iter().fold(0.0, f64::max);
        (strongest > CLOSE_CONTACT).then(|| {
            "With an incubation period, the approximate likelihood of superspreading in one outbreak is poor where a case is as likely to infect a close contact as here. In such simulations the rate to those contacts came out up to a quarter too low, and R0 and k too high. Their intervals missed in one study in six, or more, so quote them as rough.".into()
        })
    }

    pub(crate) fn too_few_to_filter(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        layout
            .options
            .dispersion
            .filter(|_| layout.data.households().is_none())?;
        let cases = layout.roster.followed_cases();
        let parameters = self.maximum().parameters().len();
        (cases < CASES_A_PARAMETER * parameters).then(|| format!(
            "With {} for {}, the approximate likelihood of superspreading in one outbreak can have several peaks, and an interval can miss one. Use fewer covariates, or leave out `--dispersion`.",
            counted(cases, "case", "cases"),
            counted(parameters, "parameter", "parameters")
        ))
    }

    pub(crate) fn unbounded_dispersion(&self) -> Option<String> {
        let shape = self
            .dispersion()
            .filter(|_| !self.fitted().is_held("dispersion"))?;
        let layout = &self.likelihood.layout;
        let is_open = shape.value()?.is_finite() && shape.upper()? == f64::INFINITY;
        let lead = match (is_open, shape.lower()? == 0.0) {
            (true, true) => "The data set no limit to the dispersion k on either side.",
            (true, false) => {
                "The data set no upper limit to the dispersion k, so they do not show that cases differ at all. Quote its lower limit, not the estimate."
            }
            (false, true) => {
                "The data set no lower limit to the dispersion k. Quote its upper limit, not the estimate."
            }
            _ if layout.is_even() => {
                "Counts by day say little about the dispersion k, and changes in transmission or reporting pass for superspreading."
            }
            _ => return None,
        };
        Some(format!(
            "{lead} If k is known from another study, give it as in `--dispersion 0.3`; `epifit chains` estimates it from traced contacts."
        ))
    }
}
