//! The report as text for a terminal.

use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, TableStyle};
use epifit_stats::Warning;

use crate::grid::{Column, Grid, Kind};
use crate::numbers::measurement;
use crate::report::Report;

const MOST_ESTIMATES: usize = 120;
const MOST_TABLE_ROWS: usize = 24;
const MAIN_ASSUMPTIONS: usize = 3;
const INDENT: &str = "  ";
const BULLET: &str = "  - ";
const BOLD: &str = "\x1b[1m";
const BOLD_YELLOW: &str = "\x1b[1;33m";
const PLAIN: &str = "\x1b[0m";

/// The width and colour of text. The default is 92 columns without colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TextStyle {
    width: u16,
    colour: bool,
}

impl Default for TextStyle {
    fn default() -> Self {
        Self {
            width: 92,
            colour: false,
        }
    }
}

impl TextStyle {
    /// Wraps at this many columns, or at 40 if that is more.
    #[must_use]
    pub fn with_width(self, width: u16) -> Self {
        let width = width.max(40);
        Self { width, ..self }
    }

    /// Marks headings and warnings with ANSI escape codes.
    #[must_use]
    pub fn with_colour(self, colour: bool) -> Self {
        Self { colour, ..self }
    }
}

impl Report {
    /// The text for people: the answer, the warnings and the estimates, and then how they were found.
    /// Long tables are cut.
    pub fn to_text(&self, style: TextStyle) -> String {
        let summary = &self.summary;
        let mut page = Page {
            report: self,
            style,
            text: String::new(),
        };
        page.heading(BOLD, &summary.title);
        if !summary.answer.phrases().is_empty() {
            page.paragraph(&self.answer(), INDENT);
        }
        for warning in &summary.warnings {
            page.warning(warning);
        }
        page.grid(Grid::estimates(self, MOST_ESTIMATES));
        if let Some(value) = summary.log_likelihood.filter(|value| !value.is_nan()) {
            page.text.push('\n');
            page.paragraph(&format!("Log-likelihood: {}", measurement(value)), INDENT);
        }
        page.grid(Grid::tests(self, MOST_ESTIMATES));
        for table in &summary.tables {
            page.grid(Grid::table(table, self, MOST_TABLE_ROWS));
        }
        page.section("Notes", &summary.notes, BULLET);
        page.section("Data", &summary.data, INDENT);
        page.section("Model", &summary.description, INDENT);
        let main = &summary.assumptions[..summary.assumptions.len().min(MAIN_ASSUMPTIONS)];
        page.section("Main assumptions", main, BULLET);
        page.text
    }
}

struct Page<'a> {
    report: &'a Report,
    style: TextStyle,
    text: String,
}

impl Page<'_> {
    fn heading(&mut self, colour: &str, heading: &str) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        let heading = textwrap::fill(&self.report.shown(heading), usize::from(self.style.width));
        if self.style.colour {
            self.text.extend([colour, &heading, PLAIN, "\n"]);
        } else {
            self.text.extend([&heading, "\n"]);
        }
    }

    /// Lines after the first hang under the end of `lead`.
    fn paragraph(&mut self, words: &str, lead: &str) {
        let hanging = " ".repeat(lead.len());
        let options = textwrap::Options::new(usize::from(self.style.width))
            .initial_indent(lead)
            .subsequent_indent(&hanging)
            // Flags and paths stay whole, so that they can be copied.
            .word_splitter(textwrap::WordSplitter::NoHyphenation)
            .break_words(false);
        self.text += &textwrap::fill(&self.report.shown(words), options);
        self.text.push('\n');
    }

    fn section(&mut self, heading: &str, sentences: &[String], lead: &str) {
        if !sentences.is_empty() {
            self.heading(BOLD, heading);
            for sentence in sentences {
                self.paragraph(sentence, lead);
            }
        }
    }

    fn warning(&mut self, warning: &Warning) {
        self.heading(BOLD_YELLOW, &format!("WARNING ({})", warning.code().name()));
        self.paragraph(warning.message(), INDENT);
    }

    fn grid(&mut self, grid: Option<Grid>) {
        let Some(mut grid) = grid else { return };
        self.heading(BOLD, &grid.title);
        grid.columns.iter_mut().for_each(align_decimal_points);
        for line in lay_out(&grid, self.style.width).lines() {
            self.text.extend([line.trim_end(), "\n"]);
        }
        if let Some(footnote) = &grid.footnote {
            self.paragraph(footnote, INDENT);
        }
    }
}

fn lay_out(grid: &Grid, width: u16) -> comfy_table::Table {
    let mut table = comfy_table::Table::new();
    table
        .load_style(TableStyle::new())
        .set_content_arrangement(ContentArrangement::Dynamic)
        .set_width(width)
        .set_header(grid.columns.iter().map(|column| &column.heading))
        .add_rows(grid.rows().map(|row| row.map(|(_, cell)| cell)));
    for (layout, column) in table.column_iter_mut().zip(&grid.columns) {
        layout.set_padding((INDENT.len() as u16, 0));
        layout.set_constraint(least_width(column));
        if column.kind == Kind::Numbers {
            layout.set_cell_alignment(CellAlignment::Right);
        }
    }
    table
}

/// A number never breaks over two lines, and a word only if it is very long.
fn least_width(column: &Column) -> ColumnConstraint {
    let width = textwrap::core::display_width;
    let longest_word = |text: &String| text.split(' ').map(width).max().unwrap_or(0).min(24);
    let cell = |text: &String| match column.kind {
        Kind::Words => longest_word(text),
        Kind::Phrase | Kind::Numbers => width(text),
    };
    let least = (column.cells.iter().map(cell)).fold(longest_word(&column.heading), usize::max);
    ColumnConstraint::LowerBoundary(comfy_table::Width::Fixed((least + INDENT.len()) as u16))
}

/// Pads numbers on the right, so that their magnitudes can be compared at a glance.
fn align_decimal_points(column: &mut Column) {
    if column.kind != Kind::Numbers {
        return;
    }
    let decimals = |cell: &str| cell.find('.').map_or(0, |point| cell.len() - point);
    let most = column.cells.iter().map(|cell| decimals(cell)).max();
    for cell in &mut column.cells {
        if cell.ends_with(|last: char| last.is_ascii_digit()) && !cell.starts_with(['<', '>']) {
            *cell += &" ".repeat(most.unwrap_or(0) - decimals(cell));
        }
    }
}
