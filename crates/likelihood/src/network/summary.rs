//! A network fit in words.

use epifit_events::ContactMode;
use epifit_stats::{Answer, Maximum, Summary, Warning};

use super::NetworkFit;
use crate::rates::{PER_TIME, TIME};
use crate::timing::EXPONENTIAL_PERIOD;
use crate::wording;

impl NetworkFit<'_> {
    /// What a reader must know before trusting the estimates.
    pub fn warnings(&self) -> Vec<Warning> {
        self.summary().warnings
    }

    /// The fit in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::new(
            "Spread on a contact network",
            "network",
            "complete",
            self.inference.level,
        );
        summary.data.push(wording::describe(&self.history));
        summary.data.push(format!(
            "The network has {}.",
            wording::describe_edges(self.contacts.network())
        ));
        let immune = (0..self.history.people()).filter(|&node| self.contacts.is_immune(node));
        if let count @ 1.. = immune.count() {
            summary.data.push(format!(
                "{} immune.",
                wording::counted(count, "person is", "people are")
            ));
        }
        let (model, label) = match self.contacts.mode() {
            ContactMode::PerEdge => (
                "An infective meets each neighbour at the contact rate.",
                "Contact rate along one edge",
            ),
            _ => (
                "An infective makes contacts at the contact rate, shared among its neighbours.",
                "Contact rate of one infective",
            ),
        };
        summary.description.push(format!(
            "{model} Maximum likelihood from the infection and removal times, with profile-likelihood intervals."
        ));
        summary.assumptions.push(
            "The network holds every contact that can transmit, and does not change. Everyone not marked immune is equally susceptible at the start, and people differ only by their known factors.".into(),
        );
        self.timing
            .describe(&self.history, EXPONENTIAL_PERIOD, &mut summary);
        summary.answer = Answer::default()
            .text(format!("The {} is ", label.to_lowercase()))
            .estimate("contact_rate")
            .text(". The chance that a case passes the infection along one edge is ")
            .estimate("transmission_probability")
            .text(".");
        summary.add_estimate("contact_rate", label, PER_TIME, self.contact_rate());
        summary.add_estimate(
            "removal_rate",
            "Removal rate",
            PER_TIME,
            self.removal_rate(),
        );
        summary.add_estimate(
            "infectious_period",
            "Mean infectious period",
            TIME,
            self.infectious_period(),
        );
        self.timing.add_latent_period(&mut summary);
        summary.add_estimate(
            "transmission_probability",
            "Chance of transmission along an edge",
            "probability",
            self.transmission_probability(),
        );
        self.applied
            .iter()
            .for_each(|tools| tools.add_to(&mut summary));
        summary.parameters = Some(self.maximum.as_ref().map_or(0, Maximum::dimension));
        summary.log_likelihood = Some(self.log_likelihood());
        self.add_warnings(&mut summary);
        summary
    }
}
