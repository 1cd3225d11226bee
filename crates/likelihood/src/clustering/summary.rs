//! A clustering analysis in words.

use epifit_events::{GroupScaling, Groups, Structure};
use epifit_stats::{Answer, Summary, Warning};

use super::rates::RateFit;
use super::{ClusteringFit, Headline, StructureFit};
use crate::rates::{PER_TIME, TIME};
use crate::timing::EXPONENTIAL_PERIOD;
use crate::wording::{self, counted};

/// The answer speaks of this many structures.
const MOST_ANSWERED: usize = 3;

impl ClusteringFit<'_> {
    /// What a reader must know before trusting the results.
    pub fn warnings(&self) -> Vec<Warning> {
        self.summary().warnings
    }

    /// The analysis in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let method = if self.rates.is_some() {
            "complete"
        } else {
            "final-outcome"
        };
        let mut summary = Summary::new(
            "Extra spread among close contacts",
            "clustering",
            method,
            self.options.inference.level,
        );
        self.add_data(&mut summary);
        self.add_model(&mut summary);
        summary.answer = self.answer();
        summary.observations = Some(self.cases);
        if let Some(rates) = &self.rates {
            self.add_estimates(rates, &mut summary);
        }
        for structure in &self.structures {
            self.add_tests(structure, &mut summary);
        }
        if let Some(rates) = &self.rates {
            let position = rates.likelihood.removal_position();
            if position.is_none() {
                summary.add_covariance(&ndarray::array![[1.0]], [("infectious_period", vec![1.0])]);
            }
            rates.applied.add_to(&mut summary);
            summary.parameters =
                Some((rates.maximum.dimension()).saturating_sub(position.iter().count()));
        }
        summary.log_likelihood = self.log_likelihood();
        self.add_notes(&mut summary);
        self.add_warnings(&mut summary);
        summary
    }

    pub(super) fn people(&self) -> usize {
        self.outbreak.observation().people()
    }

    fn add_data(&self, summary: &mut Summary) {
        summary.data.push(match self.history() {
            Some(history) => wording::describe(history),
            None => wording::describe_counts(self.cases, self.people(), self.initial),
        });
        for (name, structure) in self.outbreak.structures() {
            match structure {
                Structure::Groups(groups) => summary
                    .data
                    .push(format!("{name}: {}.", describe_groups(groups))),
                Structure::Network(network) => summary
                    .data
                    .push(format!("{name}: {}.", wording::describe_edges(network))),
                _ => {}
            }
        }
    }

    fn add_model(&self, summary: &mut Summary) {
        let within_type = if self.outbreak.types().is_some() {
            " of one type"
        } else {
            ""
        };
        summary.assumptions.push(format!(
            "Without extra spread, all people{within_type} would run the same risk. Contacts who share a susceptibility or an exposure look like extra spread."
        ));
        summary.assumptions.push(
            "The data list everyone, case or not, and groups and contacts do not change.".into(),
        );
        let (Some(history), Some(rates)) = (self.history(), &self.rates) else {
            summary.description.push("Tests whether the cases cluster more than even mixing explains, from who was infected alone (Britton 1997). Rates need infection and removal times.".into());
            return;
        };
        let has = |wanted: fn(&Structure) -> bool| {
            self.outbreak
                .structures()
                .iter()
                .any(|(_, structure)| wanted(structure))
        };
        let mut model = String::from(
            "An infective meets people in the whole population at the community rate.",
        );
        if has(|structure| matches!(structure, Structure::Groups(_))) {
            model += match self.options.scaling {
                GroupScaling::PerGroup => {
                    " The extra rate in a group is shared among its other members."
                }
                GroupScaling::PerPair => " The extra rate in a group is that of each pair.",
                _ => {
                    " The extra rate of a pair in a group is scaled by a function of the group's size."
                }
            };
        }
        if has(|structure| matches!(structure, Structure::Network(_))) {
            model += " The extra rate in a network is that of each edge, times its weight.";
        }
        if self.options.external {
            model += " Each susceptible is also infected from outside at a constant rate.";
        }
        summary
            .description
            .push(model + " Maximum likelihood, with profile-likelihood intervals (Britton 1997).");
        rates.timing.describe(history, EXPONENTIAL_PERIOD, summary);
    }

    fn add_estimates(&self, rates: &RateFit, summary: &mut Summary) {
        summary.add_estimate(
            "community_rate",
            "Community rate",
            PER_TIME,
            self.community_rate(),
        );
        for StructureFit { name, route, .. } in &self.structures {
            summary.add_estimate(
                format!("within_rate[{name}]"),
                format!("Extra rate in {name}"),
                PER_TIME,
                route.rate,
            );
        }
        if let Some(rate) = self.external_rate() {
            summary.add_estimate(
                "external_rate",
                "Rate of infection from outside",
                PER_TIME,
                rate,
            );
        }
        summary.add_estimate(
            "infectious_period",
            "Mean infectious period",
            TIME,
            self.infectious_period(),
        );
        rates.timing.add_latent_period(summary);
        summary.add_estimate(
            "community_share",
            "Infections from the community",
            "share",
            self.community_share(),
        );
        for StructureFit { name, route, .. } in &self.structures {
            summary.add_estimate(
                format!("within_share[{name}]"),
                format!("Infections from {name}"),
                "share",
                route.share,
            );
        }
        if let Some(share) = self.external_share() {
            summary.add_estimate("external_share", "Infections from outside", "share", share);
        }
    }

    /// The headline comes first.
    fn add_tests(&self, structure: &StructureFit, summary: &mut Summary) {
        let mut tests = vec![
            ("score", "score, by permutation", structure.score()),
            (
                "score_normal",
                "score, normal approximation",
                structure.score_normal(),
            ),
            (
                "likelihood_ratio",
                "likelihood ratio",
                structure.likelihood_ratio(),
            ),
            (
                "final_outcome",
                "final outcome, by permutation",
                structure.final_outcome(),
            ),
            (
                "final_outcome_normal",
                "final outcome, normal approximation",
                structure.final_outcome_normal(),
            ),
        ];
        match structure.headline {
            Headline::Score => {}
            Headline::LikelihoodRatio => tests[..3].rotate_right(1),
            Headline::FinalOutcome => drop(tests.drain(..3)),
        }
        for (place, (name, words, test)) in tests.into_iter().enumerate() {
            let mark = if place == 0 { " (headline)" } else { "" };
            summary.add_test(
                format!("{name}[{}]", structure.name),
                format!("{}: {words}{mark}", structure.name),
                test,
            );
        }
    }

    fn answer(&self) -> Answer {
        let names = self.structures.iter().map(StructureFit::name);
        let test = match self.headline() {
            Headline::Score => "score",
            Headline::LikelihoodRatio => "likelihood_ratio",
            Headline::FinalOutcome => "final_outcome",
        };
        let mut answer = Answer::default();
        for (place, (name, structure)) in
            names.zip(&self.structures).take(MOST_ANSWERED).enumerate()
        {
            answer = answer.text(if place > 0 { " " } else { "" });
            let Some(p) = structure.headline().p() else {
                answer = answer.text(format!("There is no test of extra spread in {name}."));
                continue;
            };
            let finding = if p <= 1.0 - self.options.inference.level.value() {
                "evidence"
            } else {
                "no clear evidence"
            };
            answer = answer
                .text(format!("There is {finding} of extra spread in {name} ("))
                .p_value(format!("{test}[{name}]"));
            answer = match self.rates {
                Some(_) => answer
                    .text("): its rate is ")
                    .estimate(format!("within_rate[{name}]"))
                    .text("."),
                None => answer.text(")."),
            };
        }
        answer
    }
}

fn describe_groups(groups: &Groups) -> String {
    let sizes = || (0..groups.group_count()).map(|group| groups.members(group).len());
    let range = match (sizes().min(), sizes().max()) {
        (Some(least), Some(most)) if least < most => format!(" of {least} to {most} people"),
        (Some(size), _) => format!(" of {}", counted(size, "person", "people")),
        _ => String::new(),
    };
    let outside = match groups.people() - sizes().sum::<usize>() {
        0 => String::new(),
        outside => format!(", and {} in none", counted(outside, "person", "people")),
    };
    format!(
        "{}{range}{outside}",
        counted(groups.group_count(), "group", "groups")
    )
}
