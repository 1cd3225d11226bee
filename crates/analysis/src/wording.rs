//! The last touches to a result's words: options as the caller writes them, and days for dates.

use epifit_stats::{Answer, Figure, Phrase, Spelling, Summary, Warning};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Wording {
    pub spelling: Spelling,
    pub counts_days: bool,
}

impl Wording {
    fn of(self, text: &str) -> String {
        let text = self.spelling.apply(text);
        match self.counts_days {
            true => (text.replace("per unit time", "per day")).replace("time units", "days"),
            false => text.into_owned(),
        }
    }

    fn rewrite<'a>(self, texts: impl IntoIterator<Item = &'a mut String>) {
        texts.into_iter().for_each(|text| *text = self.of(text));
    }

    pub fn summary(self, summary: &mut Summary) {
        self.rewrite([&mut summary.title]);
        self.rewrite(&mut summary.data);
        self.rewrite(&mut summary.description);
        self.rewrite(&mut summary.assumptions);
        self.rewrite(&mut summary.notes);
        self.rewrite(summary.tests.iter_mut().map(|row| &mut row.label));
        for row in &mut summary.estimates {
            self.rewrite([&mut row.label, &mut row.unit]);
        }
        for table in &mut summary.tables {
            self.rewrite([&mut table.title, &mut table.shown_as]);
            self.rewrite(table.columns.iter_mut().map(|(_, heading)| heading));
        }
        for warning in &mut summary.warnings {
            *warning = Warning::new(warning.code(), self.of(warning.message()));
        }
        let reword = |answer: Answer, phrase: &Phrase| match phrase {
            Phrase::Text(text) => answer.text(self.of(text)),
            Phrase::Estimate(name) => answer.estimate(name),
            Phrase::PValue(name) => answer.p_value(name),
            _ => answer,
        };
        summary.answer = (summary.answer.phrases().iter()).fold(Answer::default(), reword);
    }

    pub fn figure(self, figure: &mut Figure) {
        self.rewrite([&mut figure.title, &mut figure.caption]);
        self.rewrite([&mut figure.x_label, &mut figure.y_label]);
    }
}
