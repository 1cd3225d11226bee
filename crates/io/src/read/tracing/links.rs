//! Who infected whom: a column of infectors, or a table of links.

use std::cell::OnceCell;
use std::collections::HashMap;

use epifit_events::ChainData;

use crate::error::Result;
use crate::options::{LabelCase, ReadOptions};
use crate::table::{Audit, Column, Schema, Source, Table};
use crate::text::{fold, is_usual_missing, listed, quoted, trim, unguarded};
use crate::values::Labels;

const SCHEMA: Schema<'static> = Schema {
    roles: &["from", "to"],
    layouts: &[&["from", "to"]],
    aliases: &[
        ("infector", "from"),
        ("source", "from"),
        ("infectee", "to"),
        ("target", "to"),
    ],
    ..Schema::BASIC
};

/// The rows of the line list.
pub(super) struct Cases<'a> {
    pub ids: &'a Labels,
    /// The row of each id.
    pub rows: Vec<usize>,
    pub is_index: Vec<bool>,
    pub onsets: Vec<Option<f64>>,
    pub step: f64,
    /// Why an onset must come after the infector's, if it must.
    pub negative: Option<String>,
}

/// The links (infector, infected) between the rows of the cases, from their own table unless there is a `second`.
pub(super) fn read_links(
    table: &mut Table,
    second: Option<(&Source, &ReadOptions)>,
    cases: &Cases,
    audit: &mut Audit,
) -> Result<Vec<(usize, usize)>> {
    let Some((source, options)) = second else {
        return cases.links(&table.require("infector", audit)?, None, audit);
    };
    let options = ReadOptions {
        columns: (options
            .columns
            .iter()
            .filter(|it| SCHEMA.roles.contains(&&*it.0))
            .cloned())
        .collect(),
        label_case: options.label_case,
        encoding: options.encoding.clone(),
        skip_invalid: options.skip_invalid,
        progress: options.progress.clone(),
        ..ReadOptions::default()
    };
    let (mut table, mut own) = Table::open(source, &SCHEMA, &options)?;
    let (from, to) = (table.require("from", &own)?, table.require("to", &own)?);
    let links = cases.links(&from, Some(&to), &mut own)?;
    own.settle("")?;
    audit.notes_on_edges = table.finish("one row a link", own);
    Ok(links)
}

impl Cases<'_> {
    /// Without a column `to`, the rows are the cases' own.
    fn links(
        &self,
        from: &Column,
        to: Option<&Column>,
        audit: &mut Audit,
    ) -> Result<Vec<(usize, usize)>> {
        let (names, folded) = (&self.ids.names, OnceCell::<HashMap<String, u32>>::new());
        let merges = audit.options.label_case == Some(LabelCase::Merge);
        let find = |cell: &str| {
            let folded =
                || folded.get_or_init(|| names.names().iter().map(fold).zip(0..).collect());
            // A column of whole numbers with gaps comes out of pandas as 12.0.
            let code = (names
                .find(&unguarded(cell))
                .or_else(|| names.find(cell.strip_suffix(".0")?)))
            .or_else(|| merges.then(|| folded().get(&fold(cell)).copied())?);
            code.map(|code| self.rows[code as usize])
        };
        let (mut links, mut lines, mut infectors) = (Vec::new(), Vec::new(), Vec::new());
        for row in 0..audit.rows() {
            let cell = from.cell(row);
            infectors.clear();
            infectors.extend((!cell.is_empty() && !from.codes.blank.has(cell)).then(|| find(cell)));
            if infectors == [None] {
                let parts = cell
                    .split([';', ',', '|'])
                    .filter(|_| !is_usual_missing(cell));
                infectors = parts.map(|part| find(trim(part))).collect();
            }
            let Some(case) = to.map_or(Some(row), |to| find(to.cell(row))) else {
                audit.reject(
                    row,
                    to.unwrap_or(from),
                    "no case has this id; give it a row among the cases, or spell the two alike",
                );
                continue;
            };
            match infectors
                .iter()
                .find_map(|&infector| self.fault(infector, case, infectors.len() == 1))
            {
                Some(reason) => audit.reject(row, from, reason),
                None if audit.is_valid(row) => {
                    links.extend(infectors.iter().flatten().map(|&infector| (infector, case)))
                }
                None => {}
            }
            lines.resize(links.len(), row);
        }
        let mut cycle = ChainData::cycle(self.is_index.len(), &links);
        cycle.sort_unstable();
        let id = |row: usize| quoted(names.name(self.ids.codes[row]));
        let step = |&link: &usize| {
            format!(
                "{} infected {} on {}",
                id(links[link].0),
                id(links[link].1),
                audit.place(lines[link])
            )
        };
        match cycle.is_empty() {
            true => Ok(links),
            false => Err(audit.error(format!(
                "some cases infect each other in a cycle: {}. Correct one of these links, or remove it if its direction is unknown",
                listed(cycle.iter().map(step))
            ))),
        }
    }

    fn fault(&self, infector: Option<usize>, case: usize, is_certain: bool) -> Option<&str> {
        let Some(infector) = infector else {
            return Some(
                "this infector is not among the cases; give it a row, or spell the two ids alike. Leave an unknown infector empty, or name its code as in `--missing infector=unknown`",
            );
        };
        let onsets = self.onsets[infector].zip(self.onsets[case]);
        let is_early =
            is_certain && onsets.is_some_and(|(first, second)| second + self.step <= first);
        match () {
            () if infector == case => Some(
                "the case is its own infector; correct it, or leave the infector empty for an introduction",
            ),
            () if self.is_index[case] => Some(
                "the case has this infector, but is marked as an index case, which was infected from outside; remove one of the two",
            ),
            () => self.negative.as_deref().filter(|_| is_early),
        }
    }
}
