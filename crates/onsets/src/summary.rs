//! A fit to dates of onset in words.

use epifit_stats::{Answer, Summary, Table, Value};

use crate::fit::OnsetFit;
use crate::model::SUPERSPREADING;
use crate::options::{SizeExponent, Timing};

impl OnsetFit {
    /// The analysis in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let layout = &self.likelihood.layout;
        let method = match layout.options.timing {
            Timing::Incubation { .. } => "incubation",
            _ => "serial-interval",
        };
        let mut summary = Summary::new(
            "Transmission from dates of onset",
            "onsets",
            method,
            layout.options.level,
        );
        summary.answer = self.answer();
        summary.data = self.describe_data();
        summary.description = self.describe_model();
        summary.assumptions = self.assumptions();
        self.fitted().add_to(&mut summary);
        self.add_checks(&mut summary);
        summary.observations = Some(match layout.is_unlimited() {
            true => self.curve.days.len(),
            false => layout.roster.count(|person| person.is_followed),
        });
        summary.tables.push(self.table_of_days());
        if !layout.effects.places().is_empty() {
            let whose = (!layout.effects.covariates.places().is_empty())
                .then_some("a person with every number 0 and every label at its baseline");
            let when =
                (!layout.options.changes.is_empty()).then_some("the time before the first change");
            let parts: Vec<&str> = whose.into_iter().chain(when).collect();
            summary.notes.push(format!(
                "The rates are those of {}.",
                parts.join(", and of ")
            ));
        }
        summary.warnings = self.warnings();
        summary
    }

    fn add_checks(&self, summary: &mut Summary) {
        if let Some((test, _)) = self.given_exponent {
            let label = match self.likelihood.layout.options.size_exponent {
                Some(SizeExponent::Given(given)) => format!("The size exponent is {given}"),
                _ => "No effect of household size".into(),
            };
            summary.add_test("size_scaling", label, test);
        }
        if let Some(screening) = &self.screening {
            summary.add_test(SUPERSPREADING.0, SUPERSPREADING.1, screening.test);
        }
        if self.goodness_of_fit().p().is_some() {
            summary.add_test(
                "goodness_of_fit",
                "The model fits the onsets by day",
                self.goodness_of_fit(),
            );
        }
    }

    fn answer(&self) -> Answer {
        let layout = &self.likelihood.layout;
        let before = if layout.options.changes.is_empty() {
            ""
        } else {
            " before any change"
        };
        let answer = if self.sar().is_some() {
            let whom = match (
                layout.effects.covariates.places().is_empty(),
                layout.options.size_exponent,
            ) {
                (true, None) => "a given household member",
                (true, Some(_)) => "the other member of a household of two",
                (false, None) => "a given household member, both at the baseline,",
                (false, Some(_)) => "the other member of a household of two, both at the baseline,",
            };
            Answer::default()
                .text(format!(
                    "The chance that a case causes a recorded illness in {whom}{before} is "
                ))
                .estimate("sar")
        } else {
            Answer::default()
                .text(format!("R0{before} is "))
                .estimate("r0")
        };
        match self.serial_interval() {
            Some(_) => answer
                .text(". The mean serial interval is ")
                .estimate("serial_interval")
                .text("."),
            None => answer.text("."),
        }
    }

    pub(crate) fn day_label(&self) -> &'static str {
        match self.data().households() {
            Some(_) => "Days since the index case's onset",
            None => "Days since the first onset",
        }
    }

    fn table_of_days(&self) -> Table {
        let columns = [
            ("day", self.day_label()),
            ("observed", "Observed"),
            ("expected", "Expected"),
        ];
        let mut table = Table::new("onsets_by_day", "Onsets by day", &columns);
        let row = |day: &crate::DailyOnsets| {
            [f64::from(day.day), day.observed, day.expected]
                .map(Value::from)
                .to_vec()
        };
        table.rows = self.curve.days.iter().map(row).collect();
        table.shown = Some(Vec::new());
        table
    }
}
