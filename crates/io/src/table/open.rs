//! From any file or frame to its table.

use super::audit::Audit;
use super::codes::Codebook;
use super::columns::Table;
use super::decode::decode;
use super::finder::Finder;
use super::frame::rows::Outline;
use super::header::{Header, Miss};
use super::roles::Schema;
use super::rows::{Row, Rows};
use super::source::Source;
use super::{collect, delimited, transcribe, workbook};
use crate::error::{ReadError, Result};
use crate::options::ReadOptions;

impl Table {
    pub fn open<'a>(
        source: &Source,
        schema: &Schema,
        options: &'a ReadOptions,
    ) -> Result<(Self, Audit<'a>), ReadError> {
        options.check()?;
        let finder = Finder::new(schema, options)?;
        let file = source.name();
        let mut audit = Audit::new(file, options);
        if let Some(frame) = source.as_frame() {
            frame.check(file)?;
            audit.noun = "row";
            refuse_sheet("a table in memory", &audit)?;
            let names: Vec<&str> = frame.names.iter().map(String::as_str).collect();
            let header = finder.try_row(&Row::new(0, &names));
            let header = header.map_err(|miss| audit.error(miss.message))?;
            return Self::collect(&Outline::new(frame, &header), header, schema, audit);
        }
        let bytes = source.load(options)?;
        if workbook::is_workbook(&bytes) {
            let (mut sheet, header) = workbook::choose_sheet(file, &bytes, &finder, options)?;
            let mut audit = Audit::new(format!("{file}, {}", sheet.title()), options);
            if sheet.is_hidden && options.sheet.is_none() {
                audit.assumed(format!("Only the {} has the columns, so it was read. Check that it is not an old copy, and name the right sheet with `--sheet`.", sheet.title()));
            }
            if !schema.keeps_others {
                sheet.drop_spare_formulas(&header);
            }
            if let Some(line) = sheet.fill_merged_cells(&header) {
                audit.assumed(format!("The count on line {line} is merged over several rows, and was read as the count of each. If it is their sum, give those rows a label in a column 'pool'."));
            }
            if sheet.has_durations(&header) {
                audit.describe("Cells that hold a duration were read in days.");
            }
            return Self::collect(&sheet, header, schema, audit);
        }
        refuse_sheet("a text file", &audit)?;
        let text = decode(bytes, &mut audit)?;
        let (rows, header) = delimited::choose_separator(&text, &finder);
        let header = header.map_err(|Miss { message, .. }| match audit.guessed_encoding {
            Some(encoding) if !message.is_ascii() => audit.error(format!(
                "{message}\nThe text was read as {encoding}; if names are misspelt, give `--encoding`."
            )),
            _ => audit.error(message),
        })?;
        audit.separator = Some(rows.separator);
        Self::collect(&rows, header, schema, audit)
    }

    fn collect<'a>(
        rows: &dyn Rows,
        header: Header,
        schema: &Schema,
        mut audit: Audit<'a>,
    ) -> Result<(Self, Audit<'a>)> {
        audit.header_line = header.line;
        let (mut columns, positions) = collect::columns(rows, &header, schema, &mut audit)?;
        let bound = header.bindings.len();
        let codes = Codebook::new(audit.options, schema, &header, &columns[..bound]);
        codes.check(&header, columns.iter(), &audit)?;
        let others = columns.split_off(bound).into_iter().map(Some);
        for (column, binding) in columns.iter_mut().zip(&header.bindings) {
            codes.attach(column, &binding.role.to_string());
        }
        let mut cluster = None;
        if let Some(name) = &audit.options.cluster {
            let column = transcribe::cluster_column(rows, &header, name, &audit)?;
            codes.attach(cluster.insert(column), "cluster");
        }
        if audit.options.keeps_transcript {
            let transcript = transcribe::transcript(rows, &header, &columns, &audit)?;
            audit.notes.transcript = Some(transcript.into());
        }
        let table = Self {
            header,
            columns: columns.into_iter().map(Some).collect(),
            others: positions[bound..].iter().copied().zip(others).collect(),
            codes,
            absent: Vec::new(),
            cluster,
        };
        Ok((table, audit))
    }
}

fn refuse_sheet(kind: &str, audit: &Audit) -> Result<()> {
    match audit.options.sheet {
        Some(_) => Err(audit.misuse(format!(
            "this is {kind}, which has no sheets; leave out `--sheet`"
        ))),
        None => Ok(()),
    }
}
