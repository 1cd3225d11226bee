//! The result in the form that every output renders.

use epifit_events::SampleData;
use epifit_stats::{Estimate, Summary, Table, indexed_name};

use crate::fit::SampleFit;
use crate::options::Pressure;
use crate::treatment::{Comparison, TreatmentFit};

/// The name, label and unit of each of a treatment's products.
const ESTIMATES: [(&str, &str, &str); 5] = [
    ("r0", "R0", ""),
    ("rate", "Transmission rate", "per unit time"),
    ("infectious_period", "Infectious period", "time units"),
    ("period_cv", "Period's spread (CV)", ""),
    ("early_shedding", "Early shedding", "of an interval"),
];

/// The name of each ratio and of its test, and what is compared.
const RATIOS: [(&str, &str, &str); 2] = [
    ("rate_ratio", "equal_rate", "rate"),
    ("r0_ratio", "equal_r0", "R0"),
];

impl SampleFit {
    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        let method = match self.has_animals() {
            true => self.options.method().name(),
            false => "intervals",
        };
        let mut summary = Summary::new("Sampled animals", "samples", method, self.options.level);
        summary.answer = self.answer();
        summary.data = self.data_in_words();
        summary.description = self.description(&mut summary);
        summary.assumptions = self.assumptions();
        self.add_results(&mut summary);
        summary.log_likelihood = Some(self.log_likelihood());
        let bounds = self.solution.likelihood.bounds.iter();
        summary.parameters = Some(bounds.filter(|(lower, upper)| lower < upper).count());
        summary.observations = Some(match &self.data {
            SampleData::Intervals(table) => table.treatments().iter().map(|it| it.1.len()).sum(),
            _ => self.total(|tally| tally.inoculated + tally.contacts),
        });
        summary
            .tables
            .extend(self.has_animals().then(|| self.counts_table()));
        summary.tables.extend(self.latent_table());
        summary.notes = self.notes();
        summary.warnings = self.warnings().to_vec();
        summary
    }

    fn add_results(&self, summary: &mut Summary) {
        let (names, parameters) = (self.data.treatment_names(), self.solution.parameters());
        let label = |words: &str, t: usize| match names.len() {
            1 => words.to_owned(),
            _ => format!("{words}, {}", names[t]),
        };
        let likelihood = &self.solution.likelihood;
        let mut gradients: Vec<_> = self.effects.gradients().collect();
        let mut add =
            |name: String, label, unit: &str, estimate: Estimate, gradient, is_shown: bool| {
                summary.add_estimate(&name, label, unit, estimate);
                if !is_shown {
                    summary.hide_estimate(&name);
                }
                gradients.push((name, gradient));
            };
        let each = || self.treatments.iter().enumerate();
        let is_estimated = self.has_animals() && self.options.periods.is_empty();
        let is_shown = [self.has_period(), true, is_estimated, is_estimated, true];
        for (row, (name, words, unit)) in ESTIMATES.into_iter().enumerate() {
            for (t, fit) in each().filter(|(_, fit)| row < 4 || fit.early_shedding().is_some()) {
                let gradient = TreatmentFit::products(likelihood, t)[row].gradient(&parameters);
                let name = indexed_name(name, &names, t);
                add(
                    name,
                    label(words, t),
                    unit,
                    fit.estimates[row],
                    gradient,
                    is_shown[row],
                );
            }
        }
        let compared = || each().filter_map(|(t, fit)| Some((t, fit.comparison.as_ref()?)));
        let reference = &names[self.reference];
        for (row, (name, _, words)) in RATIOS.into_iter().enumerate().rev() {
            for (t, comparison) in compared() {
                add(
                    indexed_name(name, &names, t),
                    label(&format!("Relative {words}"), t),
                    &format!("× {reference}"),
                    comparison.ratios[row],
                    Comparison::products(likelihood, t, self.reference)[row].gradient(&parameters),
                    row == 0 || self.has_period(),
                );
            }
        }
        summary.add_covariance(&self.solution.covariance(), gradients);
        for (t, fit) in each().filter(|_| self.has_period()) {
            let name = indexed_name("r0_below_1", &names, t);
            summary.add_test(name, label("Hypothesis R0 ≥ 1", t), fit.r0_below_one());
        }
        for (row, (_, name, words)) in RATIOS.into_iter().enumerate().rev() {
            for (t, comparison) in compared().filter(|_| row == 0 || self.has_period()) {
                let words = format!("Hypothesis of equal {words}, {} and {reference}", names[t]);
                summary.add_test(indexed_name(name, &names, t), words, comparison.tests[row]);
            }
        }
        self.effects.add_to(summary);
    }

    fn counts_table(&self) -> Table {
        let columns = [
            ("treatment", "Treatment"),
            ("inoculated", "Inoculated"),
            ("inoculated_positive", "Positive"),
            ("contacts", "Contacts"),
            ("cases", "Cases"),
            ("spells_ended", "Spells ended"),
            ("negatives_inside_spells", "Negatives inside"),
        ];
        let mut table = Table::new("treatments", "Animals", &columns);
        for (fit, terms) in self
            .treatments
            .iter()
            .zip(&self.solution.likelihood.treatments)
        {
            let tally = &terms.arm.tally;
            let taken = tally.inoculated - tally.not_taken;
            let counts = [
                tally.inoculated,
                taken,
                tally.contacts,
                tally.cases,
                tally.ended,
                tally.gaps,
            ];
            let cells = [fit.name().into()]
                .into_iter()
                .chain(counts.map(Into::into));
            table.rows.push(cells.collect());
        }
        table
    }

    fn latent_table(&self) -> Option<Table> {
        let columns = [
            ("treatment", "Treatment"),
            ("latent", "Latent"),
            ("r0", "R0"),
            ("lower", "Lower"),
            ("upper", "Upper"),
            ("introductions", "Cases with no source"),
        ];
        let mut table = Table::new("latent", "R0 for other latent periods", &columns);
        for (t, fit) in self.treatments.iter().enumerate() {
            table.rows.extend(self.latent.iter().map(|row| {
                let (r0, latent) = (row.r0[t], row.latent.to_string());
                let latent = latent
                    .parse::<usize>()
                    .map_or(row.latent.into(), Into::into);
                let limits = [r0.value(), r0.lower(), r0.upper()].map(Into::into);
                let cells = [fit.name().into(), latent].into_iter().chain(limits);
                cells.chain([row.introductions[t].into()]).collect()
            }));
        }
        (!table.rows.is_empty()).then_some(table)
    }

    fn notes(&self) -> Vec<String> {
        let notes = [
            (
                self.has_period(),
                "A small p rejects the hypothesis named. Rejecting R0 ≥ 1 shows that R0 is below 1.",
            ),
            (
                !self.has_period(),
                "A table of intervals does not show how long animals shed. For R0, give that with `--period`, or give each animal's samples.",
            ),
            (
                !self.options.periods.is_empty(),
                "The infectious period was taken as known, so the interval of R0 reflects only the rate.",
            ),
            (
                self.has_animals() && self.options.method() == Pressure::Sparse,
                "Early shedding is the share of the interval before their first positive sample for which the inoculated animals were infectious.",
            ),
        ];
        let apt = notes.into_iter().filter(|(applies, _)| *applies);
        apt.map(|(_, note)| note.into()).collect()
    }
}
