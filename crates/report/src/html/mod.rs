//! The report as one self-contained HTML page.
//!
//! Plots are SVG placed in percentages, with their text at the page's own size, so they fit a phone
//! without shrinking their labels. All text passes through `maud`, which escapes it.

mod axis;
mod calendar;
mod figure;
mod intervals;
mod marks;

pub use figure::shade;

use epifit_stats::Warning;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::grid::{Grid, Kind, printable};
use crate::numbers::measurement;
use crate::report::Report;

const STYLE: &str = include_str!("page.css");
const MOST_ESTIMATES: usize = 1000;
const MOST_TABLE_ROWS: usize = 200;

impl Report {
    /// The page. It has no scripts and loads nothing, so it can be mailed or archived.
    pub fn to_html(&self) -> String {
        let title = printable(&self.summary.title);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy"
                        content="default-src 'none'; style-src 'unsafe-inline'";
                    title { (title) }
                    style { (PreEscaped(STYLE)) }
                }
                body { main { h1 { (title) } (self.results()) (self.provenance()) } }
            }
        };
        page.into_string() + "\n"
    }

    fn results(&self) -> Markup {
        let summary = &self.summary;
        html! {
            @if !summary.answer.phrases().is_empty() { p.answer { (printable(&self.answer())) } }
            @for entry in &summary.warnings { (self.warning(entry)) }
            (self.table(Grid::estimates(self, MOST_ESTIMATES), "stacks"))
            @if let Some(value) = summary.log_likelihood.filter(|value| !value.is_nan()) {
                p { "Log-likelihood: " (measurement(value)) }
            }
            (self.table(Grid::tests(self, MOST_ESTIMATES), "stacks"))
            (self.list("Notes", &summary.notes))
            (intervals::plot(summary, &self.figures))
            (figure::plots(self))
            @for entry in &summary.tables {
                (self.table(Grid::table(entry, self, MOST_TABLE_ROWS), "scrolls"))
            }
            (self.sentences("Data", &summary.data))
            (self.sentences("Model", &summary.description))
            (self.list("What the model assumes", &summary.assumptions))
        }
    }

    fn provenance(&self) -> Markup {
        html! {
            footer {
                h2 { "How this page was made" }
                @if let Some(command) = &self.command {
                    // A line breaks between words, never inside a flag.
                    pre { @for word in printable(command).split_inclusive(' ') { code { (word) } } }
                }
                p.aside {
                    "epifit " (env!("CARGO_PKG_VERSION"))
                    ", model " (printable(&self.summary.model))
                    ", method " (printable(&self.summary.method))
                    @if let Some(seed) = self.seed { ", seed " (seed) }
                    "."
                }
            }
        }
    }

    fn warning(&self, warning: &Warning) -> Markup {
        html! {
            p.warning role="note" {
                strong { "Warning (" (warning.code().name()) "). " }
                (self.shown(warning.message()))
            }
        }
    }

    fn sentences(&self, heading: &str, sentences: &[String]) -> Markup {
        html! {
            @if !sentences.is_empty() { h2 { (heading) } @for sentence in sentences { p.fact { (self.shown(sentence)) } } }
        }
    }

    fn list(&self, heading: &str, entries: &[String]) -> Markup {
        html! {
            @if !entries.is_empty() {
                h2 { (heading) }
                ul { @for entry in entries { li { (self.shown(entry)) } } }
            }
        }
    }

    /// `on_a_phone` is the class that says what happens when the columns do not fit.
    fn table(&self, grid: Option<Grid>, on_a_phone: &str) -> Markup {
        let Some(grid) = grid else { return html! {} };
        let class = |kind| match kind {
            Kind::Words => "words",
            Kind::Phrase => "phrase",
            Kind::Numbers => "numbers",
        };
        html! {
            h2 { (self.shown(&grid.title)) }
            div class=(on_a_phone) {
                table {
                    thead { tr {
                        @for column in &grid.columns {
                            th scope="col" class=(class(column.kind)) { (column.heading) }
                        }
                    } }
                    tbody {
                        @for row in grid.rows() { tr {
                            @for (column, cell) in row {
                                td class=(class(column.kind)) data-heading=(column.heading) { (cell) }
                            }
                        } }
                    }
                }
            }
            @if let Some(footnote) = &grid.footnote { p.aside { (self.shown(footnote)) } }
        }
    }
}
