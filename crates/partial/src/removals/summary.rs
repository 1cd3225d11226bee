//! A fit to removal times in words and numbers.

use epifit_likelihood::TypeEstimates;
use epifit_stats::{Answer, Summary, Test, Unit};

use super::estimates::Target;
use super::exact::bartlett_factor;
use super::fit::{Optimum, RemovalFit};
use super::options::beyond_exact_limit;
use super::ties::{Timing, tidy};
use super::{RemovalMethod, RemovalOptions};
use crate::final_state::{SCALE_NOTE, describe_counts, describe_model, low_attack_note};

const PERIOD_NOTE: &str = "The infectious period is inferred from the shape of the outbreak. It runs from infection to removal, so it includes any latent period. It also leans on the exponential shape: if all cases are infectious for about the same time, it can come out near half of the truth. R0 depends little on either.";

impl RemovalFit {
    /// The fit in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let (state, names) = (
            self.history.final_state(),
            self.history.population().names(),
        );
        let title = "Spread in a mixing population, from removal times";
        let mut summary =
            Summary::new(title, "multitype", self.method().name(), self.options.level);
        summary.answer = Answer::default()
            .text("R0 is ")
            .estimate("r0")
            .text(". If the time from infection to removal is exponential, its mean is ")
            .estimate("infectious_period")
            .text(".");
        summary.data.push(describe_counts(state));
        summary.description = self.description(&mut summary);
        summary.assumptions = self.assumptions();
        summary.warnings = self.warnings().to_vec();
        summary.observations = Some(self.history.removals().len());
        self.add_estimates(&mut summary);
        if let Optimum::Exact(maximum) = &self.maximum {
            maximum
                .applied
                .iter()
                .for_each(|tools| tools.add_to(&mut summary));
            // A contrast's test agrees with its widened interval.
            let factor = bartlett_factor(&self.layout).unwrap_or(1.0);
            for row in &mut summary.tests {
                row.test = (row.test.statistic())
                    .map_or(row.test, |deviance| Test::chi_squared(deviance / factor, 1));
            }
            summary.log_likelihood = Some(maximum.log_likelihood());
            summary.parameters = Some(maximum.dimension());
        }
        summary.notes.push(PERIOD_NOTE.into());
        summary
            .notes
            .extend((names.len() > 1).then(|| SCALE_NOTE.into()));
        summary
            .notes
            .extend(low_attack_note(state, self.warnings()));
        summary
    }

    fn add_estimates(&self, summary: &mut Summary) {
        let names = self.history.population().names();
        summary.add_estimate("r0", "Basic reproduction number R0", "", self.r0());
        summary.add_estimate(
            "infectious_period",
            "Mean infectious period, with any latent period",
            Unit::Time.text(),
            self.infectious_period(),
        );
        let by_type = TypeEstimates {
            susceptibility: self.susceptibility(),
            infectivity: self.infectivity(),
            relative_susceptibility: self.relative_susceptibility(),
            relative_infectivity: if self.layout.has_equal_infectivity() {
                &[]
            } else {
                self.relative_infectivity()
            },
            mean_infectivity: self.mean_infectivity(),
        };
        by_type.add_to(summary, names, "");
        let targets = self.layout.targets();
        if names.len() == 1 {
            TypeEstimates::add_transmission_rate(summary, self.transmission_rate());
        } else if self.layout.has_equal_infectivity() {
            (0..names.len())
                .for_each(|i| summary.hide_estimate(&Target::Infectivity(i).name(names)));
        }
        let alone = |(at, target): (usize, &Target)| {
            let gradient = (0..targets.len()).map(|other| f64::from(other == at));
            (target.name(names), gradient.collect())
        };
        summary.add_covariance(
            &self.estimates.covariance,
            targets.iter().enumerate().map(alone),
        );
    }

    fn description(&self, summary: &mut Summary) -> Vec<String> {
        let options = &self.options;
        let method = match self.method() {
            RemovalMethod::Exact
                if options.intervals && bartlett_factor(&self.layout).is_some() =>
            {
                "exact likelihood, with profile intervals that allow for few cases of several types"
                    .to_owned()
            }
            RemovalMethod::Exact if options.intervals => {
                "exact likelihood, with profile intervals".to_owned()
            }
            RemovalMethod::Exact => "exact likelihood".to_owned(),
            RemovalMethod::Pseudo if options.intervals && options.bootstrap > 0 => {
                format!(
                    "pseudo-likelihood, with percentile intervals from {} simulated outbreaks",
                    options.bootstrap
                )
            }
            RemovalMethod::Pseudo => "pseudo-likelihood, without intervals".to_owned(),
        };
        let model = describe_model(self.layout.types(), self.layout.has_equal_infectivity());
        let mut description = vec![model, format!("Method: {method}.")];
        if let (None, Some(reason)) = (options.method, beyond_exact_limit(&self.history)) {
            description.push(format!("It was chosen because {reason}."));
        }
        if let Timing::Counted(unit) = self.timing {
            description.push(summary.timed(|units| {
                let steps = match tidy(unit) {
                    1.0 => format!("whole {units}"),
                    unit => format!("steps of {unit} {units}"),
                };
                format!("The removals are counted in {steps}, and their moments within those are unknown.")
            }));
        }
        let chosen = ![0, RemovalOptions::DEFAULT_BOOTSTRAP].contains(&options.bootstrap);
        if chosen && self.method() == RemovalMethod::Exact {
            description.push("It needs no bootstrap, which is for `--method pseudo`.".into());
        }
        description
    }

    fn assumptions(&self) -> Vec<String> {
        let start = match (self.history.marked_infectives(), self.method()) {
            (Some(_), _) => {
                "The marked initial infectives were infected at one time, and nobody else from outside."
            }
            (None, RemovalMethod::Exact) => {
                "One person was infected from outside, who need not be the first removed."
            }
            (None, RemovalMethod::Pseudo) => {
                "Only the first person removed was infected from outside."
            }
        };
        [
            "The outbreak has ended, and every case was recorded.",
            "A case is infectious from infection to removal, for an exponential time with one mean for all types. A latent period would count as infectious.",
            "The rates stayed the same throughout: no control measure or change of behaviour slowed the spread.",
            "The population is closed and mixes evenly, and nobody in it was immune at the start.",
            start,
        ]
        .map(String::from)
        .to_vec()
    }
}
