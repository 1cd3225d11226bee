//! The last touches to a result's words: options as the caller writes them, and days for dates.

use std::borrow::Cow;

use epifit_io::ReadNotes;
use epifit_stats::{Answer, Figure, Phrase, Spelling, Summary, Warning};

use crate::catalogue::{OptionKind, commands};

/// A text with the options and commands that it mentions as this caller would type them.
///
/// ```
/// use epifit_analysis::{Spelling, spell};
///
/// assert_eq!(spell(Spelling::Python, "give `--skip-invalid`"), "give skip_invalid=True");
/// ```
pub fn spell(spelling: Spelling, text: &str) -> Cow<'_, str> {
    spelling.apply_with(text, &|flag| {
        let name = flag.replace('-', "_");
        let mut options = commands().iter().flat_map(|command| &command.options);
        options.any(|option| option.name == name && option.kind == OptionKind::Switch)
    })
}

#[derive(Debug, Clone)]
pub(crate) struct Wording {
    pub spelling: Spelling,
    /// The account of a file whose times were dates.
    pub calendar: Option<ReadNotes>,
}

impl Wording {
    fn of(&self, text: &str) -> String {
        spell(self.spelling, text).into_owned()
    }

    fn rewrite<'a>(&self, texts: impl IntoIterator<Item = &'a mut String>) {
        texts.into_iter().for_each(|text| *text = self.of(text));
    }

    pub fn summary(&self, summary: &mut Summary) {
        if self.calendar.is_some() {
            summary.count_in_days();
        }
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

    pub fn figure(&self, figure: &mut Figure) {
        if let Some(calendar) = &self.calendar {
            figure.count_in_days();
            figure.date_at_zero = figure.time_at_zero.and_then(|time| calendar.date_of(time));
            figure.date_series(|time| calendar.date_of(time));
        }
        self.rewrite([&mut figure.title, &mut figure.caption]);
        self.rewrite([&mut figure.x_label, &mut figure.y_label]);
    }
}
