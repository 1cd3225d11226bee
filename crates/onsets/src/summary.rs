//! A fit to dates of onset in words.

use epifit_stats::{Answer, Summary, Table, Value};

use crate::fit::OnsetFit;
use crate::groups;
use crate::model::SUPERSPREADING;
use crate::options::{SizeExponent, Timing};
use crate::space::DISTANCES;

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
        summary
            .tables
            .extend((!self.groups.is_empty()).then(|| groups::table(&self.groups)));
        summary.notes.extend(self.meaning_of_r0());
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
                _ => format!("No effect of {} size", self.likelihood.layout.household()),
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
        let before = match (&layout.options.changes[..], layout.data.switches()) {
            ([], []) => "",
            (_, []) => " before any change",
            ([], _) => " before any switch",
            _ => " before any change or switch",
        };
        let mut answer = if self.r0().is_none() {
            let whom = match (
                layout.effects.covariates.places().is_empty(),
                layout.options.size_exponent,
            ) {
                (true, None) => "a given household member",
                (true, Some(_)) => "the other member of a household of two",
                (false, None) => "a given household member, both at the baseline,",
                (false, Some(_)) => "the other member of a household of two, both at the baseline,",
            };
            let comma = if whom.ends_with(',') && !before.is_empty() {
                ","
            } else {
                ""
            };
            Answer::default()
                .text(format!(
                    "The chance that a case causes a recorded illness in {whom}{before}{comma} is "
                ))
                .estimate("sar")
        } else {
            let pooled = if self.sar().is_some() {
                ", pooled over the groups,"
            } else {
                ""
            };
            Answer::default()
                .text(format!("R0{before}{pooled} is "))
                .estimate("r0")
        };
        if (self.fitted().estimate(DISTANCES[0].0)).is_some_and(|it| it.value().is_some()) {
            answer = (answer.text(". Half of the infections by distance took place within "))
                .estimate(DISTANCES[0].0)
                .text(", and 95% within ")
                .estimate(DISTANCES[1].0);
        }
        match self.serial_interval() {
            Some(_) => answer
                .text(". The mean serial interval is ")
                .estimate("serial_interval")
                .text("."),
            None => answer.text("."),
        }
    }

    fn meaning_of_r0(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        let (timeline, what) = (
            &layout.effects.timeline,
            if self.r0().is_some() {
                "R0"
            } else {
                "The attack rate"
            },
        );
        if timeline.has_arrivals && self.r0().is_some() {
            Some("R0 is the mean over everyone of the number that they would infect during their own stay, if they fell ill on arriving.".into())
        } else if layout.options.timing.is_until_removal() {
            Some(format!(
                "{what} is that of a case who is infectious for {:.1} days, the mean until removal in these data.",
                layout.illness.total
            ))
        } else {
            timeline
                .has_stays()
                .then(|| format!("{what} is that of a whole illness, with nobody removed."))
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
