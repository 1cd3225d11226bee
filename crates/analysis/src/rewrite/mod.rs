//! The user's own table again, with the outcomes of a simulated study in place of the real ones.

mod households;
mod onsets;
mod samples;
mod tracing;

use std::borrow::Cow;

use epifit_io::{Field, ReadNotes, Transcript};
use epifit_simulate::Stream;

use crate::error::Error;
use crate::rows::Rows;

/// A row to write, after the line that it came from.
type Row<'a> = (usize, Vec<Cow<'a, str>>);

/// Checked data whose outcomes can be put back into the table that they were read from.
pub(crate) trait Rewrite {
    /// The rows of the `sheet` with the outcomes of a study that was `drawn` like this one, or
    /// nothing if that has another design. The `stream` decides among people who are alike.
    fn rows<'a>(
        &self,
        drawn: &Self,
        sheet: &Sheet<'a>,
        stream: &mut Stream,
    ) -> Option<Vec<Row<'a>>>;
}

pub(crate) struct Sheet<'a> {
    notes: &'a ReadNotes,
    table: &'a Transcript,
    /// The columns that are written.
    kept: Vec<usize>,
    /// The header of the replicate's number, if there is to be one.
    numbering: Option<&'a str>,
}

impl<'a> Sheet<'a> {
    /// Nothing unless the reader was asked to keep the table.
    pub fn new(notes: &'a ReadNotes, is_numbered: bool) -> Result<Option<Self>, Error> {
        let Some(table) = notes.transcript() else {
            return Ok(None);
        };
        let mut sheet = Self {
            notes,
            table,
            kept: (0..table.names.len()).collect(),
            numbering: None,
        };
        let earlier = sheet.column("replicate").filter(|_| is_numbered);
        (sheet.kept).retain(|&column| !table.names[column].is_empty() && Some(column) != earlier);
        let name = earlier.map_or("replicate", |column| &table.names[column]);
        if is_numbered
            && sheet
                .header()
                .iter()
                .any(|it| it.eq_ignore_ascii_case(name))
        {
            return Err(Error::usage(format!(
                "`--replicates` numbers the studies in a column '{name}', which this table uses for something else; rename that column"
            )));
        }
        sheet.numbering = is_numbered.then_some(name);
        Ok(Some(sheet))
    }

    pub fn header(&self) -> Vec<&'a str> {
        let names = self.kept.iter().map(|&column| &*self.table.names[column]);
        self.numbering.into_iter().chain(names).collect()
    }

    /// The columns that were not read, and so are copied whatever they say.
    pub fn unread(&self) -> impl Iterator<Item = &'a str> {
        let total = self
            .column("infected")
            .map(|column| &self.table.names[column]);
        let names = self.table.unused.iter();
        names
            .filter(move |name| Some(*name) != total)
            .map(String::as_str)
    }

    /// Writes one study in the order of the file. `is_typed` makes numbers of the cells that are.
    pub fn write(
        &self,
        mut study: Vec<Row<'_>>,
        is_typed: bool,
        rows: &mut Rows,
    ) -> Result<(), Error> {
        study.sort_by_key(|row| row.0);
        if !self.table.has_counts && self.column("count").is_some() {
            self.set_people_apart(&mut study);
        }
        study.iter().try_for_each(|(_, cells)| {
            let field = |column: &usize| match &*cells[*column] {
                "" => Field::Missing,
                cell if !is_typed => Field::Cell(cell),
                cell if self.table.text_columns.contains(column) => Field::Label(cell),
                cell => typed(cell),
            };
            rows.write(&self.kept.iter().map(field).collect::<Vec<_>>())
        })
    }

    /// People who shared a row, by its count, now have outcomes of their own.
    fn set_people_apart(&self, study: &mut [Row<'_>]) {
        let (count, id) = (self.column("count"), self.column("id"));
        for copies in study
            .chunk_by_mut(|a, b| a.0 == b.0)
            .filter(|it| it.len() > 1)
        {
            for (number, (_, cells)) in (1..).zip(copies) {
                set(cells, count, "1");
                if let Some(id) = id.filter(|&id| !cells[id].is_empty()) {
                    cells[id] = format!("{}_{number}", cells[id]).into();
                }
            }
        }
    }

    fn column(&self, role: &str) -> Option<usize> {
        (self.table.roles.iter()).find_map(|(name, column)| (name == role).then_some(*column))
    }

    fn cell(&self, line: usize, column: usize) -> &'a str {
        &self.table.rows[&line][column]
    }

    fn row(&self, line: usize) -> Row<'a> {
        (line, self.table.rows[&line].iter().map(Cow::from).collect())
    }
}

fn set<'a>(cells: &mut [Cow<'a, str>], column: Option<usize>, text: impl Into<Cow<'a, str>>) {
    if let Some(column) = column {
        cells[column] = text.into();
    }
}

/// No and yes as the file spells them, with a usual word for one that it lacks.
fn answers([no, yes]: [Option<&str>; 2]) -> [&str; 2] {
    match no == Some("1") || yes == Some("0") {
        true => [no.unwrap_or("no"), yes.unwrap_or("yes")],
        false => [no.unwrap_or("0"), yes.unwrap_or("1")],
    }
}

/// A number only if that gives the text back, so that an id such as 007 stays as it is.
fn typed(cell: &str) -> Field<'_> {
    match cell.parse::<f64>() {
        Ok(number) if number.abs() < 1e15 && number.to_string() == cell => {
            cell.parse().map_or(Field::Number(number), Field::Count)
        }
        _ => Field::Label(cell),
    }
}
