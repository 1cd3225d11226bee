//! The sentences of a summary.

use epifit_stats::{Answer, indexed_name};

use crate::fit::SampleFit;
use crate::options::Pressure;

/// With more treatments the answer names only those with an R0 below 1.
const MOST_IN_ANSWER: usize = 3;

impl SampleFit {
    pub(crate) fn answer(&self) -> Answer {
        let names = self.model().data.treatment_names();
        let name = |base: &str, t: usize| indexed_name(base, &names, t);
        let (base, subject) = match self.model().has_period() {
            true if self.has_covariates() => ("r0", "Among baseline animals, R0 is "),
            true => ("r0", "R0 is "),
            false => ("rate", "The transmission rate is "),
        };
        let others = (0..names.len()).filter(|&t| t != self.model().reference);
        let mut listed: Vec<usize> = [self.model().reference].into_iter().chain(others).collect();
        listed.truncate(if names.len() > MOST_IN_ANSWER {
            1
        } else {
            names.len()
        });
        let mut answer = Answer::default();
        for (place, &t) in listed.iter().enumerate() {
            let lead = match place {
                0 => subject,
                _ if place + 1 == listed.len() => " and ",
                _ => ", ",
            };
            answer = answer.text(lead).estimate(name(base, t));
            if names.len() > 1 {
                answer = answer.text(format!(" for {}", names[t]));
            }
        }
        let p = |t: usize| self.treatments[t].r0_below_one().p();
        let is_below = |t: &usize| p(*t).is_some_and(|p| p <= 1.0 - self.options().level.value());
        let below: Vec<usize> = (0..names.len()).filter(is_below).collect();
        let tested = (0..names.len()).filter_map(|t| Some((p(t)?, t)));
        let Some((_, best)) = tested.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return answer.text(".");
        };
        let of = |t: usize| match names.len() {
            1 => String::new(),
            _ => format!(" for {}", names[t]),
        };
        let lower = self.treatments[best].r0().lower();
        let verdict = match below.as_slice() {
            [] if lower.is_some_and(|lower| lower > 1.0) => {
                return answer.text(if names.len() > 1 {
                    ". None is shown to be below 1."
                } else {
                    ", which is above 1."
                });
            }
            [] => format!(". The trial does not show that it is below 1{} (", of(best)),
            [only] => format!(". The trial shows that it is below 1{} (", of(*only)),
            several => {
                let several: Vec<&str> = several.iter().map(|&t| names[t].as_str()).collect();
                let several = several.join(", ");
                return answer.text(format!(
                    ". The trial shows that it is below 1 for {several}."
                ));
            }
        };
        answer
            .text(verdict)
            .p_value(name("r0_below_1", best))
            .text(", one-sided).")
    }

    fn has_covariates(&self) -> bool {
        self.model().design.is_some()
    }

    pub(crate) fn data_in_words(&self) -> Vec<String> {
        let cases = self.total(|tally| tally.cases);
        let Some(trial) = self.model().trial() else {
            return vec![format!("Cases: {cases}.")];
        };
        vec![format!(
            "Groups: {}. Inoculated animals: {}. Contact animals: {}, of which {cases} turned positive. Negative samples between positive ones: {}.",
            trial.pens().count(),
            self.total(|tally| tally.inoculated),
            self.total(|tally| tally.contacts),
            self.total(|tally| tally.gaps),
        )]
    }

    pub(crate) fn description(&self, summary: &mut epifit_stats::Summary) -> Vec<String> {
        let between = match self.options().method() {
            _ if !self.has_animals() => "constant within each interval",
            Pressure::Linear => "linear between samples",
            Pressure::Start => "held at its value at the start of each interval",
            Pressure::Sparse => "linear between samples, allowing for missed spells",
            Pressure::Missed => {
                "linear between each animal's own samples, allowing for missed spells"
            }
        };
        let mut lines = vec![format!(
            "Maximum likelihood with profile intervals. The hazard of infection is the rate × I/N, with I/N {between}."
        )];
        if let Some(latent) = self.options().latent.filter(|_| self.has_animals()) {
            lines.push(summary.timed(|unit| format!("The latent period, in {unit}, is {latent}.")));
        }
        let periods: Vec<String> = self
            .options()
            .periods
            .iter()
            .map(|it| it.in_words())
            .collect();
        if !periods.is_empty() {
            lines.push(format!("Infectious period: {}.", periods.join("; ")));
        }
        if self.has_covariates() {
            lines.push(
                "Rates and R0 are those of a pen in which every covariate is 0 or at its baseline."
                    .into(),
            );
        }
        if self.treatments.len() > 1 {
            let reference = self.treatments[self.model().reference].name();
            lines.push(format!("The reference is {reference}."));
        }
        lines
    }

    pub(crate) fn assumptions(&self) -> Vec<String> {
        let of_animals = [
            "An animal is equally infectious from its first positive sample to its last, inoculated or not.",
            "The latent period is the same for every animal, and the infectious period is gamma.",
            "Animals mix evenly within a pen, and nothing passes between pens.",
            "All animals share their pen from its first sample until they die or are removed.",
            "Samples are missed, and animals removed, for reasons that do not depend on their infection.",
        ];
        let of_intervals = [
            "The cases of a row were infected within its interval: the table already allows for any latent period.",
            "All infectious animals of a treatment are equally infectious.",
            "Animals mix evenly within a pen, and nothing passes between pens.",
        ];
        let mut sentences = match self.has_animals() {
            true => of_animals.to_vec(),
            false => of_intervals.to_vec(),
        };
        if self.has_animals() && self.options().method() != Pressure::Sparse {
            sentences.push("Spells start at any time between two samples. If the inoculated animals may all have started at one moment, compare `--pressure sparse`.");
        }
        sentences.into_iter().map(String::from).collect()
    }
}
