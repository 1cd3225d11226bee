//! Traced cases, counts of offspring, or sizes of clusters.

use epifit_events::{ChainData, ChainRecords, Cluster, TracedCase};

use super::links::{Cases, read_links};
use super::{TracingColumns, are_whole, last_time, note_units};
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::read::covariates::CovariateCells;
use crate::read::units::Units;
use crate::table::{Audit, Schema, Source, Table};
use crate::values::{Labels, answers, index_cases, optional_counts, required_counts, times};

pub(in crate::read) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "id",
        "infector",
        "index",
        "onset",
        "offspring",
        "size",
        "infectives",
        "ongoing",
        "count",
        "replicate",
    ],
    layouts: &[&["id", "infector"], &["offspring"], &["size"]],
    aliases: &[
        ("case_id", "id"),
        ("infected_by", "infector"),
        ("infector_id", "infector"),
        ("onset_date", "onset"),
        ("date_onset", "onset"),
        ("date_of_onset", "onset"),
        ("secondary_cases", "offspring"),
        ("cluster_size", "size"),
    ],
    ..Schema::BASIC
};

/// Reads chains of transmission, and gives the time of [`ReadOptions::with_until`] beside them.
///
/// - Cases: `id`, and `infector` or a table of links; optionally `index` and `onset`.
/// - Offspring: `offspring`, and optionally `count`.
/// - Clusters: `size`, and optionally `count`, `infectives` and `ongoing`.
///
/// ```
/// use epifit_io::{ReadOptions, Source, TracingColumns, read_chains};
///
/// let file = Source::bytes("cases.csv", "id,infector\nA,\nB,A\nC,D\n");
/// let refusal = read_chains(&file, &TracingColumns::default(), &ReadOptions::default());
/// assert!(refusal.is_err_and(|error| error.to_string().contains("line 4")));
/// ```
///
/// # Errors
///
/// If a table cannot be read, an infector is not among the cases, or links form a cycle.
pub fn read_chains(
    source: &Source,
    wanted: &TracingColumns,
    options: &ReadOptions,
) -> Result<Loaded<(ChainData, Option<f64>)>, ReadError> {
    (wanted.links.iter()).try_for_each(|links| source.check_apart_from(links))?;
    let mut own = options.clone();
    own.columns
        .retain(|(role, _)| wanted.links.is_none() || !["from", "to"].contains(&&**role));
    let schema = Schema {
        layouts: if wanted.links.is_some() {
            &[&["id"]]
        } else {
            SCHEMA.layouts
        },
        covariates: &wanted.covariates.for_schema(),
        ..SCHEMA
    };
    let (mut table, mut audit, units) = Units::open(source, &schema, &own)?;
    let covariates = CovariateCells::read(&mut table, &wanted.covariates, &mut audit)?;
    let is_chosen = table.is_named("offspring") || table.is_named("size");
    let (mut step, mut until) = (0.0, None);
    let (layout, records) =
        if wanted.links.is_some() || (table.has("id") && table.has("infector") && !is_chosen) {
            let records;
            (records, step, until) = read_cases(&mut table, wanted, options, &mut audit)?;
            ("one row a case", records)
        } else if table.has("offspring") && !table.is_named("size") {
            let column = table.require("offspring", &audit)?;
            covariates.refuse(&column, "the outcome", &audit)?;
            let offspring = required_counts(&column, &mut audit)?;
            let counts = optional_counts(table.take("count").as_ref(), 1, &mut audit)?;
            audit.settle("")?;
            let rows = audit.valid_rows().map(|row| (offspring[row], counts[row]));
            (
                "counts of offspring",
                ChainRecords::Offspring(rows.collect()),
            )
        } else {
            (table.peek("size").iter())
                .try_for_each(|it| covariates.refuse(it, "the outcome", &audit))?;
            ("sizes of clusters", read_clusters(&mut table, &mut audit)?)
        };
    if options.until.is_some() && until.is_none() {
        return Err(audit.misuse("`--until` needs one row a case, with its infector and a column 'onset'; leave it out. Mark clusters that may still grow in a column 'ongoing'"));
    }
    let rows: Vec<usize> = audit.valid_rows().collect();
    note_units(&rows, &units, &mut audit)?;
    let covariates = covariates.finish(&rows, &mut audit)?;
    let data =
        ChainData::new(records).and_then(|data| data.with_covariates(covariates)?.with_step(step));
    let data = data.map_err(|error| audit.error(error))?;
    Ok(Loaded::new((data, until), table.finish(layout, audit)))
}

fn read_clusters(table: &mut Table, audit: &mut Audit) -> Result<ChainRecords> {
    let size = table.require("size", audit)?;
    let sizes = required_counts(&size, audit)?;
    let counts = optional_counts(table.take("count").as_ref(), 1, audit)?;
    let column = table.take("infectives");
    let infectives = optional_counts(column.as_ref(), 1, audit)?;
    if let Some(column) = &column {
        audit.reject_each(
            column,
            "a cluster begins with at least one case; give their number",
            |row| infectives[row] == 0,
        );
    }
    let reason = "a cluster's size includes the cases with which it began, so it cannot be smaller; add those";
    audit.reject_each(&size, reason, |row| sizes[row] < infectives[row]);
    let mut ongoing = vec![None; sizes.len()];
    if let Some(column) = table.take("ongoing") {
        ongoing = answers(&column, audit);
        let says_no = ongoing.contains(&Some(false));
        let reason =
            "missing, where other rows say yes or no; say whether this cluster may still grow";
        audit.reject_each(&column, reason, |row| says_no && ongoing[row].is_none());
    }
    audit.settle("")?;
    let cluster = |row: usize| {
        let mut cluster = Cluster::new(sizes[row], counts[row]);
        (cluster.infectives, cluster.is_ongoing) = (infectives[row], ongoing[row] == Some(true));
        cluster
    };
    Ok(ChainRecords::Clusters(
        audit.valid_rows().map(cluster).collect(),
    ))
}

/// The cases, how long an onset lasts, and the end.
fn read_cases(
    table: &mut Table,
    wanted: &TracingColumns,
    options: &ReadOptions,
    audit: &mut Audit,
) -> Result<(ChainRecords, f64, Option<f64>)> {
    let id = table.require("id", audit)?;
    let ids = Labels::of_ids(&id, true, audit);
    let mut rows = vec![usize::MAX; ids.names.len()];
    for (row, code) in (0..audit.rows()).filter_map(|row| Some((row, ids.get(row)?))) {
        rows[code] = rows[code].min(row);
        if rows[code] < row {
            let first = audit.place(rows[code]);
            audit.reject(row, &id, format_args!("{first} has the same id; give each case one row, with ';' between several possible infectors"));
        }
    }
    let is_index = index_cases(table.take("index").as_ref(), audit);
    let (mut onsets, mut step, mut until) = (vec![None; audit.rows()], 0.0, None);
    if let Some(column) = table.take_filled("onset", audit) {
        let read = times(&[&column], audit)?;
        step = f64::from(are_whole(&read.columns)) * read.scale.unit().unwrap_or(1.0);
        (until, onsets) = (last_time(read.until, step, audit), read.columns.concat());
    }
    let negative = wanted.refusal_of_negative("the case did not fall ill after this infector");
    let cases = Cases {
        ids: &ids,
        rows,
        is_index,
        onsets,
        step,
        negative,
    };
    let links = read_links(
        table,
        wanted.links.as_ref().map(|links| (links, options)),
        &cases,
        audit,
    )?;
    audit.settle("Those whom they infected then have no known infector.")?;
    let mut places = vec![None; audit.rows()];
    (audit.valid_rows().enumerate()).for_each(|(place, row)| places[row] = Some(place));
    let links = links
        .into_iter()
        .filter_map(|(from, to)| places[from].zip(places[to]));
    let case = |row: usize| {
        TracedCase::new(
            ids.names.name(ids.codes[row]),
            cases.onsets[row],
            cases.is_index[row],
        )
    };
    Ok((
        ChainRecords::Cases(audit.valid_rows().map(case).collect(), links.collect()),
        step,
        until,
    ))
}
