//! Traced cases, counts of offspring, or sizes of clusters.

use epifit_events::{ChainData, ChainRecords, Cluster};

use super::cases::{LINKS, LineList};
use super::shared::{TracingColumns, note_units};
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::read::covariates::CovariateCells;
use crate::read::units::Units;
use crate::table::{Audit, Schema, Source, Table};
use crate::values::{answers, optional_counts, required_counts};

#[rustfmt::skip]
pub(crate) const SCHEMA: Schema<'static> = Schema {
    roles: &["id", "infector", "index", "onset", "offspring", "size", "infectives", "ongoing", "count", "replicate"],
    layouts: &[&["id", "infector"], &["offspring"], &["size"]],
    aliases: &[
        ("case_id", "id"), ("infected_by", "infector"), ("infector_id", "infector"), ("secondary_cases", "offspring"),
        ("onset_date", "onset"), ("date_onset", "onset"), ("date_of_onset", "onset"), ("cluster_size", "size"),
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
    let (mut own, mut schema, columns) = (options.clone(), SCHEMA, wanted.covariates.for_schema());
    schema.covariates = &columns;
    if let Some(links) = &wanted.links {
        source.check_apart_from(links)?;
        own.columns.retain(|it| !LINKS.roles.contains(&&*it.0));
        schema.layouts = &[&["id"]];
    }
    let (mut table, mut audit, units) = Units::open(source, &schema, &own)?;
    let covariates = CovariateCells::read(&mut table, &wanted.covariates, &mut audit)?;
    let is_chosen = table.is_named("offspring") || table.is_named("size");
    let is_traced = table.has("id") && table.has("infector") && !is_chosen;
    let mut list = LineList::default();
    let (layout, records) = if is_traced || wanted.links.is_some() {
        let records = list.read(&mut table, wanted, options, &mut audit)?;
        ("one row a case", records)
    } else {
        read_counts(&mut table, &covariates, &mut audit)?
    };
    if options.until.is_some() && list.until.is_none() {
        return Err(audit.misuse("`--until` needs one row a case, with its infector and a column 'onset'; leave it out. Mark clusters that may still grow in a column 'ongoing'"));
    }
    let rows: Vec<usize> = audit.valid_rows().collect();
    note_units(&rows, &units, &mut audit)?;
    let covariates = covariates.finish(&rows, &mut audit)?;
    let data = ChainData::new(records).and_then(|data| data.with_covariates(covariates));
    let data = audit.checked(data.and_then(|data| data.with_step(list.step)))?;
    Ok(Loaded::new((data, list.until), table.finish(layout, audit)))
}

fn read_counts(
    table: &mut Table,
    covariates: &CovariateCells,
    audit: &mut Audit,
) -> Result<(&'static str, ChainRecords)> {
    let are_clusters = table.is_named("size") || !table.has("offspring");
    let outcome = table.require(if are_clusters { "size" } else { "offspring" }, audit)?;
    covariates.refuse(&outcome, "the outcome", audit)?;
    let numbers = required_counts(&outcome, audit)?;
    let counts = optional_counts(table.take("count").as_ref(), 1, audit)?;
    if !are_clusters {
        audit.settle("")?;
        let rows = audit.valid_rows().map(|row| (numbers[row], counts[row]));
        let records = ChainRecords::Offspring(rows.collect());
        return Ok(("counts of offspring", records));
    }
    let infectives = optional_counts(table.take("infectives").as_ref(), 1, audit)?;
    let reason = "a cluster begins with at least one of the 'infectives', and its size includes those; add them";
    let is_impossible = |row: usize| !(1..=numbers[row]).contains(&infectives[row]);
    audit.reject_each(&outcome, reason, is_impossible);
    let mut ongoing = vec![None; numbers.len()];
    if let Some(column) = table.take("ongoing") {
        ongoing = answers(&column, audit);
        let says_no = ongoing.contains(&Some(false));
        let reason = "missing, where other rows say yes or no; say whether it may still grow";
        audit.reject_each(&column, reason, |row| says_no && ongoing[row].is_none());
    }
    audit.settle("")?;
    let clusters = audit.valid_rows().map(|row| {
        let mut cluster = Cluster::new(numbers[row], counts[row]);
        (cluster.infectives, cluster.is_ongoing) = (infectives[row], ongoing[row] == Some(true));
        cluster
    });
    Ok(("cluster sizes", ChainRecords::Clusters(clusters.collect())))
}
