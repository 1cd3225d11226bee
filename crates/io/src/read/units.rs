//! The households or pens of a study: the cluster of each, and the rows that it came from.

use crate::error::Result;
use crate::options::ReadOptions;
use crate::table::{Audit, Column, Schema, Source, Table};
use crate::text::quoted;
use crate::transcript::{Entry, Place};
use crate::values::sparse_labels;

/// Notes each household or pen as the reader puts it into the checked data.
pub(super) struct Units {
    /// The column of `--cluster`, with the line and the cluster of each of its rows.
    clusters: Option<(Column, Vec<usize>, Vec<u32>)>,
}

impl Units {
    /// Opens the table, and rejects the rows that have no cluster.
    pub fn open<'a>(
        source: &Source,
        schema: &Schema,
        options: &'a ReadOptions,
    ) -> Result<(Table, Audit<'a>, Self)> {
        let (mut table, mut audit) = Table::open(source, schema, options)?;
        let Some(column) = table.cluster.take() else {
            return Ok((table, audit, Self { clusters: None }));
        };
        let labels = sparse_labels(&column, &mut audit)?;
        let missing = "this row has no value for `--cluster`; fill it in";
        labels.reject_blanks(&column, missing, &mut audit);
        let lines = (0..audit.rows()).map(|row| audit.line(row)).collect();
        let clusters = Some((column, lines, labels.ranks()));
        Ok((table, audit, Self { clusters }))
    }

    /// The cluster that these rows of one `noun` share, which is 0 if none was asked for.
    pub fn cluster_of(
        &self,
        rows: impl IntoIterator<Item = usize>,
        noun: &str,
        audit: &Audit,
    ) -> Result<usize> {
        let Some((column, lines, codes)) = &self.clusters else {
            return Ok(0);
        };
        // A column of counts may have repeated the rows since.
        let own = |row| lines.partition_point(|&line| line < audit.line(row));
        let mut rows: Vec<usize> = rows.into_iter().map(own).collect();
        rows.sort_unstable();
        match rows.iter().find(|&&row| codes[row] != codes[rows[0]]) {
            None => Ok(rows.first().map_or(0, |&row| codes[row] as usize)),
            Some(&other) => {
                let [first, other] = [rows[0], other].map(|row| {
                    let place = audit.places(&[lines[row]]);
                    format!("{} on {place}", quoted(column.cell(row)))
                });
                Err(audit.error(format!(
                    "one {noun} has both {first} and {other} in column {column}, and `--cluster` needs each {noun} whole; correct one of them, or name another column"
                )))
            }
        }
    }

    /// Notes the next unit of the checked data.
    pub fn push(
        &self,
        cluster: usize,
        audit: &mut Audit,
        entries: impl FnOnce(&Audit) -> Vec<Entry>,
    ) {
        if self.clusters.is_some() {
            audit.notes.clusters.push(cluster);
        }
        let entries = audit.notes.transcript.is_some().then(|| entries(audit));
        if let Some(transcript) = &mut audit.notes.transcript {
            transcript.units.extend(entries);
        }
    }
}

/// `column` is the header of the row's outcome, if that may be drawn again.
pub(super) fn place(row: usize, column: Option<&str>, part: usize, audit: &Audit) -> Place {
    let mut names = audit.notes.transcript.iter().flat_map(|it| &it.names);
    Place {
        line: audit.line(row),
        column: column.and_then(|column| names.position(|name| name == column)),
        part,
        is_positive: false,
    }
}
