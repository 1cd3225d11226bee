//! A finished analysis, in each of the forms that a front end shows.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use epifit_io::{OutputFile, Source};
use epifit_report::{Report, TextStyle};
use epifit_stats::{Figure, Summary};
use serde_json::{Value as Json, json};

use crate::commands::Predictor;
use crate::error::{Error, ErrorKind};
use crate::figures;
use crate::findings::{Figures, Findings};
use crate::formulas::Terms;
use crate::table::Table;
use crate::wording::Wording;
use crate::worker::{Monitor, Worker};

/// How a result was asked for.
pub(crate) struct Record {
    pub options: Vec<(&'static str, Json)>,
    pub call: Option<String>,
    pub seed: u64,
    pub all_rows: bool,
    pub page: Option<PathBuf>,
}

/// The result of an analysis. It owns its data, so that it can compute its figures later.
pub struct Analysis {
    report: Report,
    page: Option<PathBuf>,
    wording: Wording,
    worker: Worker,
    draw: Figures,
    figures: OnceLock<Vec<Figure>>,
    terms: Terms,
    predictor: Option<Arc<Predictor>>,
}

impl Analysis {
    pub(crate) fn new(mut findings: Findings, record: Record, worker: Worker) -> Self {
        let wording = Wording {
            spelling: worker.spelling,
            calendar: findings.calendar,
        };
        wording.summary(&mut findings.summary);
        let mut report = Report::new(findings.summary)
            .with_seed(record.seed)
            .with_spelling(wording.spelling)
            .with_all_rows(record.all_rows);
        if let Some(call) = record.call {
            report = report.with_command(call);
        }
        for (name, value) in record.options.into_iter().chain(findings.options) {
            report = report.with_option(name, value);
        }
        for (name, value) in findings.fields {
            report = report.with_field(name, value);
        }
        Self {
            report,
            page: record.page,
            wording,
            worker,
            draw: findings.figures,
            figures: OnceLock::new(),
            terms: findings.terms,
            predictor: findings.predictor,
        }
    }

    /// The estimates, tests, warnings and sentences.
    pub fn summary(&self) -> &Summary {
        self.report.summary()
    }

    /// The text that the command prints.
    pub fn to_text(&self, style: TextStyle) -> String {
        self.report.to_text(style)
    }

    /// The JSON that the command prints.
    pub fn to_json(&self) -> String {
        self.report.to_json()
    }

    /// Writes [`to_json`](Self::to_json) without holding it all in memory.
    ///
    /// # Errors
    ///
    /// Those of `writer`.
    pub fn write_json(&self, writer: impl Write) -> io::Result<()> {
        self.report.write_json(writer)
    }

    /// What [`to_json`](Self::to_json) leaves out, as JSON: the `title`, the names of the `hidden`
    /// estimates, which tables for people leave out, and by name the `tables`, each with its `title`
    /// and the headings of its `columns`. For each estimate, `terms` has the `statistic` and `p` of
    /// the test of no effect, if there is one, and whether it `is_derived` from others.
    pub fn layout_json(&self) -> String {
        let summary = self.summary();
        let hidden = summary.estimates.iter().filter(|row| row.hidden);
        let tables = summary.tables.iter().map(|table| {
            let columns = (table.columns.iter()).map(|(name, heading)| (name, heading.as_str()));
            let words = json!({"title": table.title, "columns": columns.collect::<Json>()});
            (&table.name, words)
        });
        let layout = json!({
            "title": summary.title,
            "hidden": hidden.map(|row| row.name.as_str()).collect::<Json>(),
            "tables": tables.collect::<Json>(),
            "terms": self.terms.to_json(summary),
        });
        layout.to_string()
    }

    /// What a household regression says of `people`, or of its own, without another fit: the tables
    /// of its `variables`, of the risks of `pairs`, or of the cases among `members` of households.
    ///
    /// # Errors
    ///
    /// Another kind of fit, a table that does not suit it, or a stop that `monitor` asked for.
    #[doc(hidden)]
    pub fn predict(
        &self,
        what: &str,
        people: Option<Source>,
        monitor: &mut dyn Monitor,
    ) -> Result<Vec<Table>, Error> {
        let (predictor, what) = (self.predictor.clone(), what.to_owned());
        self.worker.run(monitor, move |_, _| match predictor {
            Some(predictor) => predictor.tables(&what, people.as_ref()),
            None => Err(Error::usage(
                "only a household regression predicts; fit households with a covariate, or with `--size-scaling 0`",
            )),
        })
    }

    /// The figures as a JSON list. They are computed once, which may take longer than the fit.
    ///
    /// Each has a `title`, `caption`, `x_label` and `y_label`; `categories` and `rows`, which if
    /// not empty name the positions 0, 1, … along x and down y; `log_x`; `date_at_zero`, unless
    /// null the date from which x counts days, for an axis that shows dates; and its `series` from back
    /// to front. A series has a `label`, a `mark`, and `data` with these lists of numbers:
    ///
    /// | Mark | Data |
    /// |---|---|
    /// | `line`, `faint_line`, `points`, `bars` | `x`, `y` |
    /// | `dots`, of a map with `equal_scales`; the series also has a `colour` | `x`, `y` |
    /// | `band` | `x`, `low`, `high` |
    /// | `vertical`, `horizontal` | `x`, or `y` |
    /// | `intervals` | `y`, `lower`, `value`, `upper` |
    /// | `cells` | `y`, `left`, `right` |
    /// | `links`, `likely_links` | `x0`, `y0`, `x1`, `y1`; the second also `probability` |
    /// | `labels` | `x`, `y`, and the strings `text` |
    ///
    /// # Errors
    ///
    /// A profile or a simulation that fails, or a stop that `monitor` asked for.
    pub fn figures_json(&self, monitor: &mut dyn Monitor) -> Result<String, Error> {
        let figures = self.figures(monitor)?.iter().map(figures::to_json);
        Ok(figures.collect::<Json>().to_string())
    }

    /// The page with the estimates and plots. Plots that fail are left out, with a note.
    ///
    /// # Errors
    ///
    /// A stop that `monitor` asked for.
    pub fn to_html(&self, monitor: &mut dyn Monitor) -> Result<String, Error> {
        let report = self.report.clone();
        let report = match self.figures(monitor) {
            Ok(figures) => report.with_figures(figures.iter().cloned()),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => {
                let note = format!("Some plots are missing from the page: {error}");
                monitor.note(&note);
                report.with_note(note)
            }
        };
        Ok(report.to_html())
    }

    /// Writes [the page](Self::to_html). An older file is replaced only once the new one is whole.
    ///
    /// # Errors
    ///
    /// A file that cannot be written, or a stop that `monitor` asked for.
    pub fn write_html(&self, path: &Path, monitor: &mut dyn Monitor) -> Result<(), Error> {
        let page = self.to_html(monitor)?;
        let mut file = OutputFile::create(path)?;
        file.write_all(page.as_bytes())?;
        Ok(file.finish()?)
    }

    /// Writes the page that the option `report` asked for, if it did. The page can take long, so
    /// the front end calls this once it has shown the result.
    ///
    /// # Errors
    ///
    /// As [`write_html`](Self::write_html).
    pub fn write_report(&self, monitor: &mut dyn Monitor) -> Result<(), Error> {
        if let Some(path) = &self.page {
            self.write_html(path, monitor)?;
            monitor.note(&format!("Wrote {}", path.display()));
        }
        Ok(())
    }

    fn figures(&self, monitor: &mut dyn Monitor) -> Result<&[Figure], Error> {
        if let Some(figures) = self.figures.get() {
            return Ok(figures);
        }
        let draw = Arc::clone(&self.draw);
        let mut figures = self.worker.run(monitor, move |_, _| Ok(draw()?))?;
        (figures.iter_mut()).for_each(|figure| self.wording.figure(figure));
        Ok(self.figures.get_or_init(|| figures))
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Analysis").field("summary", self.summary())).finish_non_exhaustive()
    }
}
