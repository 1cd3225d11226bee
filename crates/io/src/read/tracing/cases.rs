//! A line list with who infected whom: in a column of infectors, or in a table of links.

use epifit_events::{ChainData, ChainRecords, TracedCase};

use super::shared::{TracingColumns, are_whole, last_time};
use crate::error::Result;
use crate::interner::Interner;
use crate::options::{LabelCase, ReadOptions};
use crate::table::{Audit, Column, Schema, Table};
use crate::text::{fold, is_usual_missing, listed, quoted, trim, unguarded};
use crate::values::{Labels, index_cases, times};

#[rustfmt::skip]
pub(super) const LINKS: Schema<'static> = Schema {
    roles: &["from", "to"],
    layouts: &[&["from", "to"]],
    aliases: &[("infector", "from"), ("source", "from"), ("infectee", "to"), ("target", "to")],
    ..Schema::BASIC
};
const NO_CASE: &str = "no case has this id; give it a row among the cases, or spell the two alike";
const NO_INFECTOR: &str = "this infector is not among the cases; give it a row, or spell the two ids alike. Leave an unknown infector empty, or name its code as in `--missing infector=unknown`";
const OWN: &str = "the case is its own infector; correct it, or leave the infector empty";
const INDEX: &str = "the case has this infector, but is marked as an index case, which was infected from outside; remove one of the two";

#[derive(Default)]
pub(super) struct LineList {
    cases: Vec<TracedCase>,
    /// The ids, in lower case if the user merges cases, and the row of each.
    keys: Interner,
    rows: Vec<usize>,
    merges: bool,
    /// Why an onset must come after the infector's, if it must.
    negative: Option<String>,
    pub step: f64,
    pub until: Option<f64>,
}

impl LineList {
    /// `options` are the user's own, with the columns of the links.
    pub fn read(
        &mut self,
        table: &mut Table,
        wanted: &TracingColumns,
        options: &ReadOptions,
        audit: &mut Audit,
    ) -> Result<ChainRecords> {
        let (id, mut onsets) = (table.require("id", audit)?, vec![None; audit.rows()]);
        let ids = Labels::of_ids(&id, true, audit);
        let is_index = index_cases(table.take("index").as_ref(), audit);
        if let Some(column) = table.take_filled("onset", audit) {
            let read = times(&[&column], audit)?;
            self.step = f64::from(are_whole(&read.columns)) * read.scale.unit().unwrap_or(1.0);
            (self.until, onsets) = (last_time(&read, self.step, audit), read.columns.concat());
        }
        for (row, onset) in onsets.into_iter().enumerate() {
            let name = ids.name(row).unwrap_or_default();
            self.cases.push(TracedCase::new(name, onset, is_index[row]));
        }
        for (row, first) in ids.repeats() {
            audit.reject(row, &id, format!("{} has the same id; give each case one row, with ';' between several possible infectors", audit.place(first)));
        }
        self.rows = ids.first_rows();
        (self.keys, self.merges) = (ids.names, options.label_case == Some(LabelCase::Merge));
        if self.merges {
            self.keys = self.keys.iter().map(fold).collect();
        }
        self.negative = wanted.refusal("the case did not fall ill after this infector");
        let mut links = match &wanted.links {
            None => self.links(&table.require("infector", audit)?, None, audit)?,
            Some(source) => {
                let options = for_links(options);
                let (mut table, mut own) = Table::open(source, &LINKS, &options)?;
                let (from, to) = (table.require("from", &own)?, table.require("to", &own)?);
                let links = self.links(&from, Some(&to), &mut own)?;
                own.settle("")?;
                audit.notes_on_edges = table.finish("one row a link", own);
                links
            }
        };
        audit.settle("Those whom they infected then have no known infector.")?;
        let (mut cases, mut places) = (Vec::new(), Vec::new());
        for (row, case) in self.cases.drain(..).enumerate() {
            places.push(cases.len());
            cases.extend(audit.is_valid(row).then_some(case));
        }
        links.retain(|link| audit.is_valid(link.0) && audit.is_valid(link.1));
        let links = links.iter().map(|link| (places[link.0], places[link.1]));
        Ok(ChainRecords::Cases(cases, links.collect()))
    }

    fn find(&self, cell: &str) -> Option<usize> {
        let id = unguarded(cell);
        let key = if self.merges { fold(&id).into() } else { id };
        // A column of whole numbers with gaps comes out of pandas as 12.0.
        let whole = || self.keys.find(key.strip_suffix(".0")?);
        Some(self.rows[self.keys.find(&key).or_else(whole)? as usize])
    }

    /// The links (infector, infected) between rows. Without a column `to`, the table is the cases' own.
    fn links(
        &self,
        from: &Column,
        to: Option<&Column>,
        audit: &mut Audit,
    ) -> Result<Vec<(usize, usize)>> {
        let (mut links, mut rows) = (Vec::new(), Vec::new());
        for (row, cell) in from.cells().enumerate() {
            let Some(case) = to.map_or(Some(row), |to| self.find(to.cell(row))) else {
                audit.reject(row, to.unwrap_or(from), NO_CASE);
                continue;
            };
            let parts = cell.split([';', ',', '|']).map(trim);
            let infectors = match self.find(cell) {
                _ if from.codes.blank.has(cell) => continue,
                None if is_usual_missing(cell) => continue,
                None => parts.map(|part| self.find(part)).collect(),
                found => vec![found],
            };
            let fault = |&infector: &_| self.fault(infector, case, infectors.len() == 1);
            match infectors.iter().find_map(fault) {
                Some(reason) => audit.reject(row, from, reason),
                None => links.extend(infectors.iter().flatten().map(|&it| (it, case))),
            }
            rows.resize(links.len(), row);
        }
        let cycle = ChainData::cycle(self.cases.len(), &links);
        let step = |&link: &usize| {
            let [from, to] = <[usize; 2]>::from(links[link]).map(|it| quoted(&self.cases[it].id));
            format!("{from} infected {to} on {}", audit.place(rows[link]))
        };
        match listed(cycle.iter().rev().map(step)) {
            _ if cycle.is_empty() => Ok(links),
            steps => Err(audit.error(format!("some cases infect each other in a cycle: {steps}. Correct one of these links, or remove it if its direction is unknown"))),
        }
    }

    fn fault(&self, infector: Option<usize>, case: usize, is_certain: bool) -> Option<&str> {
        let onsets = infector.and_then(|it| self.cases[it].onset.zip(self.cases[case].onset));
        let is_early = onsets.is_some_and(|(first, second)| second + self.step <= first);
        match infector {
            None => Some(NO_INFECTOR),
            Some(infector) if infector == case => Some(OWN),
            _ if self.cases[case].is_index => Some(INDEX),
            _ => self.negative.as_deref().filter(|_| is_early && is_certain),
        }
    }
}

/// Those of the options that hold for a second table.
fn for_links(options: &ReadOptions) -> ReadOptions {
    let mut columns = options.columns.clone();
    columns.retain(|(role, _)| LINKS.roles.contains(&&**role));
    ReadOptions {
        columns,
        encoding: options.encoding.clone(),
        skip_invalid: options.skip_invalid,
        progress: options.progress.clone(),
        ..ReadOptions::default()
    }
}
