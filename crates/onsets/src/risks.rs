//! What each person could do, and has met.

use epifit_stats::FitError;
use rayon::prelude::*;

use crate::fit::OnsetFit;
use crate::layout::NO_END;
use crate::likelihood::{Kind, Stretch};
use crate::offspring::Offspring;
use crate::posterior::Posterior;

/// One person's part in the outbreak, according to the fit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The number that they would infect directly if all others were susceptible, before any change or switch.
    pub reproduction_number: f64,
    /// The chance of infection from the hazard that they met in follow-up, up to any onset of their
    /// own. There is none for someone who was not followed.
    pub chance_of_infection: Option<f64>,
}

impl OnsetFit {
    /// The risks of each record.
    ///
    /// # Errors
    ///
    /// If the population is unlimited, or the work is cancelled.
    pub fn risks(&self) -> Result<Vec<Risk>, FitError> {
        let (layout, top) = (&*self.likelihood.layout, self.maximum().parameters());
        if layout.is_unlimited() {
            return Err(FitError::InvalidOption(
                "`--risks` is by person, and these data are the cases of an unlimited population; list those who escaped too, or leave it out".into(),
            ));
        }
        let (posterior, mut chances) = (
            Posterior::new(&self.likelihood, top),
            vec![None; layout.roster.people.len()],
        );
        for (number, cluster) in layout.roster.clusters.iter().enumerate() {
            let followed: Vec<usize> = (layout.roster.members(cluster))
                .filter(|&k| layout.roster.people[k].is_followed)
                .collect();
            let scenarios = posterior.scenarios(number)?.1;
            let room = || (posterior.evaluator(), Vec::new());
            let found = followed.par_iter().with_min_len(256).map_init(
                room,
                |(evaluator, contacts), &k| {
                    let (person, mut chance) = (&layout.roster.people[k], 0.0);
                    for (dating, weight) in &scenarios {
                        let last = layout.onset(k, dating).unwrap_or(person.end);
                        let last = if last == NO_END {
                            last
                        } else {
                            last - layout.incubation.first()
                        };
                        let days = (Kind::Escape, person.start - layout.incubation.last(), last);
                        let days = Stretch::gather(layout, (k, dating), days, contacts);
                        chance -= weight * (-evaluator.whole_hazard(days, contacts)).exp_m1();
                    }
                    layout
                        .options
                        .progress
                        .check()
                        .map(|()| chance.clamp(0.0, 1.0))
                },
            );
            let found: Vec<f64> = found.collect::<Result<_, _>>()?;
            (followed.into_iter().zip(found)).for_each(|(k, chance)| chances[k] = Some(chance));
        }
        let risk = |(reproduction_number, chance_of_infection)| Risk {
            reproduction_number,
            chance_of_infection,
        };
        let risks = self.own_numbers()?.into_iter().zip(chances).map(risk);
        Ok(risks.take(layout.data.records().len()).collect())
    }

    pub(crate) fn own_numbers(&self) -> Result<Vec<f64>, FitError> {
        let top = self.maximum().parameters();
        Offspring::new(&self.likelihood, top, self.likelihood.variance(top))?.all()
    }
}
