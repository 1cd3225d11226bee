//! The sentences of a summary.

use epifit_events::Multiplier;
use epifit_stats::{Answer, indexed_name};

use crate::fit::SampleFit;
use crate::likelihood::SampleLikelihood;
use crate::options::Pressure;
use crate::rooms::{gather, room_numbers};

/// With more treatments the answer names only those with an R0 below 1.
const MOST_IN_ANSWER: usize = 3;

impl SampleLikelihood {
    /// The treatments that a sentence quotes, from the reference on.
    pub(crate) fn headline(&self) -> Vec<usize> {
        let all = 0..self.treatments.len();
        let others = all
            .clone()
            .filter(|&t| t != self.reference && all.len() <= MOST_IN_ANSWER);
        [self.reference].into_iter().chain(others).collect()
    }
}

impl SampleFit {
    pub(crate) fn answer(&self) -> Answer {
        match self.options().between_pens {
            true => (self.list(
                self.within(" within pens"),
                " Between pens it is ",
                "r0_between",
            ))
            .text("."),
            false => self.within(""),
        }
    }

    /// Goes on with the `subject`, and the estimate `base` of the treatments that it has room for.
    fn list(&self, mut answer: Answer, subject: &str, base: &str) -> Answer {
        let (model, listed) = (self.model(), self.model().headline());
        for (place, &t) in listed.iter().enumerate() {
            let lead = match place {
                0 => subject,
                _ if place + 1 == listed.len() => " and ",
                _ => ", ",
            };
            answer = answer.text(lead).estimate(model.name(base, t));
            if model.treatments.len() > 1 {
                answer = answer.text(format!(" for {}", model.treatment_name(t)));
            }
        }
        answer
    }

    fn within(&self, place: &str) -> Answer {
        let names = self.model().data.treatment_names();
        let name = |base: &str, t: usize| indexed_name(base, &names, t);
        let (base, subject) = match self.model().has_period() {
            true if self.index_terms() == (1, 1) => ("r0", "Among contact animals, R0"),
            true if self.has_covariates() => ("r0", "Among baseline animals, R0"),
            true => ("r0", "R0"),
            false => ("rate", "The transmission rate"),
        };
        let answer = self.list(Answer::default(), &format!("{subject}{place} is "), base);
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

    /// How many terms give the inoculated animals their own infectivity, and how many there are in all.
    fn index_terms(&self) -> (usize, usize) {
        let covariates = self.model().trial().and_then(|trial| trial.covariates());
        let terms = covariates.map_or(&[][..], |all| all.terms());
        let own = (terms.iter())
            .filter(|(on, it)| *on == Multiplier::Infectivity && it.name() == "index");
        (own.count(), terms.len())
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
        if let Some(trial) = self.model().trial().filter(|_| self.options().between_pens) {
            let rooms = match trial.pens().any(|pen| pen.room().is_some()) {
                true => format!("Rooms: {}.", gather(room_numbers(trial)).len()),
                false => "No rooms were named, so the pens of one treatment share a room.".into(),
            };
            lines.push(format!("The rate between pens adds to that, times I/N over the other pens of the room together. {rooms}"));
        }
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
        if self.index_terms().0 > 0 {
            sentences[0] =
                "An animal is equally infectious from its first positive sample to its last.";
        }
        if self.options().between_pens {
            sentences[2] = "Animals mix evenly within a pen, the pens of a room are equally close, and nothing passes between rooms.";
        }
        if self.has_animals() && self.options().method() != Pressure::Sparse {
            sentences.push("Spells start at any time between two samples. If the inoculated animals may all have started at one moment, compare `--pressure sparse`.");
        }
        sentences.into_iter().map(String::from).collect()
    }
}
