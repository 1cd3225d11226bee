//! A multitype fit in words.

use epifit_stats::{Answer, Summary, Table, Warning, indexed_name};

use super::{MultitypeFit, TypeEstimates};
use crate::rates::TIME;
use crate::timing::EXPONENTIAL_PERIOD;
use crate::wording;

pub(crate) const MIXING_ASSUMPTION: &str = "Everyone mixes evenly in a closed population, all of it susceptible at the start. A pair meets at a rate proportional to the infectivity of one times the susceptibility of the other.";

impl MultitypeFit<'_> {
    /// What a reader must know before trusting the estimates.
    pub fn warnings(&self) -> Vec<Warning> {
        self.summary().warnings
    }

    /// The fit in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::new(
            "Spread in a mixing population",
            "multitype",
            "complete",
            self.inference.level,
        );
        summary
            .data
            .push(wording::describe(self.outbreak.history()));
        self.add_model(&mut summary);
        self.add_estimates(&mut summary);
        self.applied.add_to(&mut summary);
        summary.answer = self.answer();
        summary.parameters = Some(self.search.dimension(&self.maximum));
        summary.log_likelihood = Some(self.log_likelihood());
        if self.names().len() > 1 {
            summary.tables.push(self.type_table());
        }
        self.add_warnings(&mut summary);
        summary
    }

    pub(super) fn names(&self) -> &[String] {
        self.outbreak.population().names()
    }

    fn add_model(&self, summary: &mut Summary) {
        let model = match (self.names().len(), self.likelihood().columns()) {
            (1, _) => "One type of person.",
            (_, 1) => "Each type has its own susceptibility, and all are equally infectious.",
            _ => "Each type has its own susceptibility and infectivity.",
        };
        summary.description.push(format!(
            "{model} Maximum likelihood from the infection and removal times, with profile-likelihood intervals (Britton 1998)."
        ));
        summary.assumptions.push(MIXING_ASSUMPTION.into());
        let period = match self
            .search
            .periods
            .as_ref()
            .map(|periods| periods.0.spreads)
        {
            None => EXPONENTIAL_PERIOD.into(),
            Some((least, most)) if least < most => "The infectious period is a gamma.".into(),
            Some((cv, _)) => {
                format!("The infectious period is a gamma with a coefficient of variation of {cv}.")
            }
        };
        self.timing
            .describe(self.outbreak.history(), &period, summary);
        if self.names().len() > 1 {
            summary
                .assumptions
                .push("All types have the same mean infectious period.".into());
            summary.notes.push(
                "Only products of infectivity and susceptibility matter, so their scale is set by this outbreak's size. Between outbreaks, compare R0 and the ratios.".into(),
            );
        }
    }

    fn answer(&self) -> Answer {
        let answer = (Answer::default().text("R0 is ").estimate("r0"))
            .text(", and the mean infectious period is ")
            .estimate("infectious_period")
            .text(".");
        match self.names() {
            [first, second] => answer
                .text(format!(
                    " The susceptibility of '{second}' against '{first}' is "
                ))
                .estimate(indexed_name("relative_susceptibility", self.names(), 1))
                .text("."),
            _ => answer,
        }
    }

    fn add_estimates(&self, summary: &mut Summary) {
        summary.add_estimate("r0", "Basic reproduction number R0", "", self.r0());
        summary.add_estimate(
            "infectious_period",
            "Mean infectious period",
            TIME,
            self.infectious_period(),
        );
        if let Some(cv) = self.period_cv() {
            summary.add_estimate("period_cv", "Period's coefficient of variation", "", cv);
        }
        self.timing.add_latent_period(summary);
        let estimates = TypeEstimates {
            susceptibility: self.susceptibility(),
            infectivity: self.infectivity(),
            relative_susceptibility: self.relative_susceptibility(),
            relative_infectivity: &self.relative_infectivity()[..self.likelihood().columns()],
            mean_infectivity: self.mean_infectivity(),
        };
        estimates.add_to(summary, self.names(), "");
        if let Some(rate) = self.transmission_rate() {
            TypeEstimates::add_transmission_rate(summary, rate);
        }
        if self.likelihood().columns() == 1 && self.names().len() > 1 {
            // Each is the mean infectivity.
            for i in 0..self.names().len() {
                summary.hide_estimate(&indexed_name("infectivity", self.names(), i));
            }
        }
    }

    fn type_table(&self) -> Table {
        let columns = [
            ("type", "Type"),
            ("people", "People"),
            ("cases", "Cases"),
            ("attack_rate", "Attack rate"),
        ];
        let mut table = Table::new("types", "Cases by type", &columns);
        let cases = self.outbreak.count_by_type(self.outbreak.history().cases());
        for ((name, &people), cases) in self
            .names()
            .iter()
            .zip(self.outbreak.population().sizes())
            .zip(cases)
        {
            table.rows.push(vec![
                name.as_str().into(),
                people.into(),
                cases.into(),
                (cases as f64 / people as f64).into(),
            ]);
        }
        table
    }
}
