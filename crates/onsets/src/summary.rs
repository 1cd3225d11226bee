//! A fit to dates of onset in words.

use epifit_stats::{Answer, Summary, Table, Value};

use crate::fit::OnsetFit;

use crate::options::Timing;

const PER_ILLNESS: &str = "per illness";
const TIME: &str = "time units";

/// An estimate's name, label, unit and place.
pub(crate) type Row = (String, String, &'static str, usize);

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
        self.add_estimates(&mut summary);
        self.add_tests(&mut summary);
        summary.log_likelihood = Some(self.log_likelihood());
        summary.parameters = Some(self.maximum.dimension());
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

    /// All estimates but `sar` and the ratios of the covariates.
    pub(crate) fn rows(&self) -> Vec<Row> {
        let (layout, routes) = (&self.likelihood.layout, self.likelihood.routes());
        let is_separate = layout.data.households().is_some();
        let mut rows: Vec<Row> = Vec::new();
        let mut add = |name: &str, label: &str, unit, place| {
            rows.push((name.into(), label.into(), unit, place))
        };
        self.r0_place().inspect(|&place| add("r0", "R0", "", place));
        for (place, route) in routes.iter().enumerate() {
            match place {
                0 if is_separate => add(
                    "rate",
                    "Rate from a case to a household member",
                    PER_ILLNESS,
                    place,
                ),
                0 => add("community_rate", "Community rate", PER_ILLNESS, place),
                _ if place < layout.places.routes => add(
                    &format!("within_rate[{route}]"),
                    &format!("Extra rate in {route}"),
                    PER_ILLNESS,
                    place,
                ),
                _ if layout.is_unlimited() => add(
                    "external_rate",
                    "Infections from outside",
                    "per unit time",
                    place,
                ),
                _ => add(
                    "external_rate",
                    "Rate of infection from outside",
                    "per unit time",
                    place,
                ),
            }
        }
        let serial = [
            ("serial_interval", "Mean serial interval"),
            ("serial_interval_sd", "Its standard deviation"),
        ];
        for ((name, label), place) in serial
            .into_iter()
            .zip(layout.places.serial_interval.clone())
        {
            add(name, label, TIME, place);
        }
        for place in layout.places.size_exponent.clone() {
            add("size_exponent", "Exponent of household size", "", place);
        }
        for ((_, day), place) in layout
            .options
            .changes
            .iter()
            .zip(layout.effects.periods.places())
        {
            add(
                &format!("relative_rate[{day}]"),
                &format!("Relative transmission from {day} on"),
                "",
                place,
            );
        }
        for (number, route) in routes.iter().enumerate() {
            let label = format!("Infections from {}", self.route_in_words(number));
            self.share_place(number)
                .inspect(|&place| add(&format!("share[{route}]"), &label, "share", place));
        }
        rows
    }

    pub(crate) fn route_in_words(&self, route: usize) -> String {
        let name = self.likelihood.routes()[route];
        match route {
            0 => format!("the {name}"),
            _ if route == self.likelihood.layout.places.routes => "outside".into(),
            _ => name.into(),
        }
    }

    fn add_estimates(&self, summary: &mut Summary) {
        let (layout, rows) = (&self.likelihood.layout, self.rows());
        let mut gradients: Vec<(String, Vec<f64>)> = self.effects.gradients().collect();
        if let Some(sar) = self.sar() {
            summary.add_estimate("sar", "Secondary attack rate", "probability", sar);
            gradients.push(("sar".into(), self.gradients[0].clone()));
        }
        for (name, label, unit, place) in rows {
            summary.add_estimate(&name, label, unit, self.estimate(place));
            gradients.push((name, self.gradients[place].clone()));
        }
        if layout.is_unlimited() && layout.effects.covariates.places().is_empty() {
            summary.hide_estimate("community_rate");
        }
        self.effects.add_to(summary);
        summary.add_covariance(&self.maximum.covariance(), gradients);
    }

    fn add_tests(&self, summary: &mut Summary) {
        let (layout, routes) = (&self.likelihood.layout, self.likelihood.routes());
        let changes = layout.effects.periods.places();
        for (place, test) in (0..)
            .zip(&self.tests)
            .filter_map(|(place, test)| Some((place, (*test)?)))
        {
            let (name, label) = if let Some(route) = routes.get(place) {
                (
                    format!("likelihood_ratio[{route}]"),
                    format!("No infection from {}", self.route_in_words(place)),
                )
            } else if changes.contains(&place) {
                let day = &layout.options.changes[place - changes.start].1;
                (format!("change[{day}]"), format!("No change on {day}"))
            } else {
                ("size_scaling".into(), "No effect of household size".into())
            };
            summary.add_test(name, label, test);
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
                .text(format!("The chance that a case infects {whom}{before} is "))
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
