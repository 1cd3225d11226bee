//! A first look at a file, for choosing its reader.

use super::tracing::{chains, delays};
use super::{clustering, experiments, households, multitype, network, onsets, reports, samples};
use crate::error::ReadError;
use crate::options::ReadOptions;
use crate::table::{Outline, Schema, Source, outlines};

const STUDIES: &[(&str, &Schema)] = &[
    ("households", &households::SCHEMA),
    ("onsets", &onsets::SCHEMA),
    ("trend", &reports::SCHEMA),
    ("chains", &chains::SCHEMA),
    ("delays", &delays::SCHEMA),
    ("experiments", &experiments::SCHEMA),
    ("samples", &samples::SCHEMA),
    ("multitype", &multitype::SCHEMA),
    ("network", &network::SCHEMA),
    ("clustering", &clustering::SCHEMA),
];

/// How the reader of each kind of study sees a file, with its first rows and those at these `lines`.
///
/// # Errors
///
/// If the file is neither text nor a workbook, or lacks the sheet that is named.
pub fn read_outlines(
    source: &Source,
    lines: &[usize],
    options: &ReadOptions,
) -> Result<Vec<(&'static str, Outline)>, ReadError> {
    let (kinds, schemas): (Vec<_>, Vec<_>) = STUDIES.iter().copied().unzip();
    let outlines = outlines(source, &schemas, lines, options)?;
    Ok(kinds.into_iter().zip(outlines).collect())
}
