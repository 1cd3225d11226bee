//! A square table of the contacts between types.

use epifit_events::ndarray::Array2;
use epifit_events::{ContactMatrix, Population};

use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::text::{counted, fold, quoted_list};
use crate::values::{number_columns, types};

/// The share of contacts that only one side reports, above which a survey's noise is no likely cause.
const MOST_IMBALANCE: f64 = 0.2;

/// Reads a matrix whose row i gives the contacts of one person of type i with each type.
///
/// The headers are the population's types, in any order. A first column may name the rows, which
/// otherwise have the order of the headers. There is a warning if the matrix is far from
/// reciprocal, since it is then probably transposed.
///
/// ```
/// use epifit_events::Population;
/// use epifit_io::{ReadOptions, Source, read_contact_matrix};
///
/// let population = Population::new([("child", 2000), ("adult", 4000)])?;
/// let file = Source::bytes("contacts.csv", ",adult,child\nchild,4,8\nadult,6,2\n");
/// let contacts = read_contact_matrix(&file, &population, &ReadOptions::default())?;
/// assert_eq!(contacts.data().entries()[[0, 1]], 4.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the labels or the shape do not fit the population, or an entry is missing or negative.
pub fn read_contact_matrix(
    source: &Source,
    population: &Population,
    options: &ReadOptions,
) -> Result<Loaded<ContactMatrix>, ReadError> {
    let names = population.names();
    let headers = Vec::from_iter(names.iter().map(|name| ("--population", name.clone())));
    let schema = Schema {
        layouts: &[&[]],
        covariates: &headers,
        keeps_others: true,
        keeps_unnamed: true,
        ..Schema::BASIC
    };
    let (mut table, mut audit) = Table::open(source, &schema, options)?;
    audit.needs_every_row = true;
    let roles = || names.iter().cloned().map(Role::Covariate);
    let places: Vec<usize> = roles().filter_map(|role| table.place_of(&role)).collect();
    let columns = roles().map(|role| table.require(role, &audit));
    let columns = columns.collect::<Result<Vec<_>, _>>()?;
    let labels = row_labels(&mut table, &places, names, &audit)?;
    if audit.rows() != names.len() {
        return Err(audit.error(format!(
            "there are {} for the {} of `--population`; give one row for each of {}",
            counted(audit.rows(), "row"),
            counted(names.len(), "type"),
            quoted_list(names)
        )));
    }
    let rows = match &labels {
        Some(labels) => rows_by_label(labels, names, &mut audit)?,
        None => (places.iter())
            .map(|place| places.iter().filter(|other| *other < place).count())
            .collect(),
    };
    let entries = number_columns(&Vec::from_iter(&columns), "a number", &mut audit)?;
    for (column, entries) in columns.iter().zip(&entries) {
        let reason = "contacts must be a number, 0 or more; fill in every entry";
        audit.reject_each(column, reason, |row| entries[row].is_none_or(|it| it < 0.0));
    }
    audit.settle("")?;
    let entry = |(i, j): (usize, usize)| entries[j][rows[i]].unwrap_or_default();
    let matrix = ContactMatrix::new(Array2::from_shape_fn((names.len(), names.len()), entry));
    let matrix = audit.checked(matrix)?;
    check_reciprocal(&matrix, population, &mut audit);
    Ok(Loaded::new(matrix, table.finish("a contact matrix", audit)))
}

/// The column that names types, or else the one before those of the types, at `places`. There must be no other.
fn row_labels(
    table: &mut Table,
    places: &[usize],
    names: &[String],
    audit: &Audit,
) -> Result<Option<Column>> {
    let filled = table.peek_others().filter(|(_, column)| !column.is_empty());
    let others: Vec<(usize, &Column)> = filled.collect();
    let holds_types = |column: &Column| {
        let is_type = |cell: &str| names.iter().any(|name| fold(name) == fold(cell));
        column.cells().any(is_type)
    };
    let labels = (others.iter().find(|other| holds_types(other.1)))
        .or_else(|| (others.iter()).rfind(|other| places.iter().all(|&place| other.0 < place)))
        .map(|other| other.0);
    // R and pandas write their row numbers in front, without a header.
    let stray =
        (others.iter()).find(|(place, column)| Some(*place) != labels && !column.name().is_empty());
    if let Some((_, column)) = stray {
        return Err(audit.error(format!(
            "the column {column} is not a type of `--population`, which has {}; add it there, or delete its column and its row",
            quoted_list(names)
        )));
    }
    let labels = labels.and_then(|place| table.take_other(place, "type"));
    let numbers_the_rows = |column: &Column| {
        let is_number = |(number, cell): (usize, &str)| cell == number.to_string();
        let counts_from = |first| (first..).zip(column.cells()).all(is_number);
        column.name().is_empty()
            && (counts_from(0) || counts_from(1))
            && !names.iter().any(|name| name == "1")
    };
    Ok(labels.filter(|column| !numbers_the_rows(column)))
}

/// The row of each type.
fn rows_by_label(labels: &Column, names: &[String], audit: &mut Audit) -> Result<Vec<usize>> {
    let mut types = types(Some(labels), true, audit)?;
    types.adopt(names, labels, audit);
    audit.settle("")?;
    let mut rows = vec![None; names.len()];
    for row in 0..audit.rows() {
        if let Some(first) = rows[types.of(row)].replace(row) {
            let first = audit.place(first);
            let reason = format!("{first} has the same type; give each type one row");
            return Err(audit.error_at(row, labels, reason));
        }
    }
    Ok(rows.into_iter().flatten().collect())
}

fn check_reciprocal(matrix: &ContactMatrix, population: &Population, audit: &mut Audit) {
    let imbalance = matrix.imbalance(population);
    if imbalance <= MOST_IMBALANCE {
        return;
    }
    let cause = match matrix.transposed().imbalance(population) < imbalance / 2.0 {
        true => {
            "It is probably transposed: each row must give the contacts of one person of that type"
        }
        false => "Check that it was made for a population like this one",
    };
    audit.assumed(format!(
        "The contact matrix is far from reciprocal in this population: {:.0}% of the contacts between different types are reported by one side only. {cause}.",
        100.0 * imbalance
    ));
}
