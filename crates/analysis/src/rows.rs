//! Rows on their way to a file or into a table in memory.

use std::io::Write;
use std::path::Path;

use epifit_io::{Field, OutputFile, RowFormat, RowWriter};

use crate::error::Error;
use crate::table::Table;

/// Where rows are collected.
pub(crate) enum Target {
    File(OutputFile),
    /// A part of a file, which one thread prepares.
    Text(Vec<u8>),
    Table(Table),
}

impl Target {
    /// The file at `path`, or without one a table called `name`.
    pub fn open(name: &'static str, path: Option<&Path>, columns: &[&str]) -> Result<Self, Error> {
        Ok(match path {
            Some(path) => Self::File(OutputFile::create(path)?),
            None => Self::Table(Table::new(name, columns)),
        })
    }

    /// An empty part, to be filled apart and then [appended](Self::append).
    pub fn part(&self, columns: &[&str]) -> Self {
        match self {
            Self::Table(table) => Self::Table(Table::new(table.name(), columns)),
            _ => Self::Text(Vec::new()),
        }
    }

    pub fn append(&mut self, part: Self) -> Result<(), Error> {
        match (self, part) {
            (Self::File(file), Self::Text(text)) => Ok(file.write_all(&text)?),
            (Self::Table(table), Self::Table(part)) => table.append(&part),
            _ => Err(Error::data("a part does not suit its whole")),
        }
    }

    pub fn rows(&mut self, format: RowFormat, columns: &[&str]) -> Rows<'_> {
        let text = |out| Sink::Text(RowWriter::new(out, format, columns));
        Rows {
            sink: match self {
                Self::File(file) => text(file as &mut dyn Write),
                Self::Text(bytes) => text(bytes),
                Self::Table(table) => Sink::Table(table),
            },
            replicate: None,
        }
    }

    pub fn finish(self) -> Result<Option<Table>, Error> {
        match self {
            Self::File(file) => Ok(file.finish().map(|()| None)?),
            Self::Text(_) => Ok(None),
            Self::Table(table) => Ok(Some(table)),
        }
    }
}

enum Sink<'a> {
    Text(RowWriter<&'a mut dyn Write>),
    Table(&'a mut Table),
}

/// Takes rows, one at a time.
pub(crate) struct Rows<'a> {
    sink: Sink<'a>,
    /// The number that each row starts with.
    pub replicate: Option<u64>,
}

impl Rows<'_> {
    pub fn write_header(&mut self) -> Result<(), Error> {
        match &mut self.sink {
            Sink::Text(writer) => Ok(writer.write_header()?),
            Sink::Table(_) => Ok(()),
        }
    }

    pub fn write(&mut self, fields: &[Field]) -> Result<(), Error> {
        let Some(replicate) = self.replicate else {
            return self.write_whole(fields);
        };
        // Few tables are too wide for the stack.
        let mut row = [Field::from(replicate); 8];
        match row.get_mut(1..=fields.len()) {
            Some(rest) => rest.copy_from_slice(fields),
            None => return self.write_whole(&[&row[..1], fields].concat()),
        }
        self.write_whole(&row[..=fields.len()])
    }

    fn write_whole(&mut self, fields: &[Field]) -> Result<(), Error> {
        match &mut self.sink {
            Sink::Text(writer) => Ok(writer.write_row(fields)?),
            Sink::Table(table) => table.push(fields),
        }
    }
}
