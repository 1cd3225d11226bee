//! The result in the form that every output renders.

use epifit_events::SampleData;
use epifit_stats::{Summary, Table};

use crate::fit::SampleFit;
use crate::options::Pressure;

impl SampleFit {
    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        let method = match self.has_animals() {
            true => self.options().method().name(),
            false => "intervals",
        };
        let mut summary = Summary::new("Sampled animals", "samples", method, self.options().level);
        summary.answer = self.answer();
        summary.data = self.data_in_words();
        summary.description = self.description(&mut summary);
        summary.assumptions = self.assumptions();
        self.fitted.add_to(&mut summary);
        summary.tests.extend_from_slice(&self.departures.tests);
        let is_silent = |name: &str| name.starts_with("early_shedding");
        (summary.estimates).retain(|row| row.estimate.value().is_some() || !is_silent(&row.name));
        // Those of which the data say nothing count too.
        let free = self
            .model()
            .bounds
            .iter()
            .filter(|(lower, upper)| lower < upper);
        summary.parameters = Some(free.count() - self.options().tools.fixed_count());
        summary.observations = Some(match &*self.model().data {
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
        for (fit, terms) in self.treatments.iter().zip(&self.model().treatments) {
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
                self.model().has_period(),
                "A small p rejects the hypothesis named. Rejecting R0 ≥ 1 shows that R0 is below 1.",
            ),
            (
                !self.model().has_period(),
                "A table of intervals does not show how long animals shed. For R0, give that with `--period`, or give each animal's samples.",
            ),
            (
                self.model_test("infectivity[index]").is_some(),
                "R0 is too high if inoculated animals are more infectious, and the test of that often misses it. `--infectivity index` gives the R0 of contact animals alone.",
            ),
            (
                self.options().between_pens,
                "The tests and ratios concern spread within pens. In a room of equal pens, one animal causes the R0 within and the R0 between pens together.",
            ),
            (
                !self.options().periods.is_empty(),
                "The infectious period was taken as known, so the interval of R0 reflects only the rate.",
            ),
            (
                self.has_animals() && self.options().method() == Pressure::Sparse,
                "Early shedding is the share of the interval before their first positive sample for which the inoculated animals were infectious.",
            ),
        ];
        let apt = notes.into_iter().filter(|(applies, _)| *applies);
        apt.map(|(_, note)| note.into()).collect()
    }
}
