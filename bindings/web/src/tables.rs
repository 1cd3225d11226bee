//! Tables as CSV, by the writer of the command, which keeps a spreadsheet from running users' text.

use std::io;

use epifit_analysis::{Summary, Table, Values};
use epifit_io::{Field, RowFormat, RowWriter};
use epifit_stats::Value;
use serde_json::{Value as Json, json};

fn csv<'a>(
    name: &str,
    columns: &[&str],
    rows: impl Iterator<Item = Vec<Field<'a>>>,
) -> io::Result<Json> {
    let (mut writer, mut count) = (RowWriter::new(Vec::new(), RowFormat::Csv, columns), 0);
    writer.write_header()?;
    for row in rows {
        writer.write_row(&row)?;
        count += 1;
    }
    Ok(json!({"name": name, "rows": count, "csv": String::from_utf8_lossy(&writer.into_inner())}))
}

/// The estimates, the tests and the further tables, where they have rows.
pub fn of_summary(summary: &Summary) -> io::Result<Vec<Json>> {
    let estimates = summary.estimates.iter().map(|row| {
        let (words, it) = ([&*row.name, &row.label, &row.unit], row.estimate);
        let numbers = [it.value(), it.se(), it.lower(), it.upper()];
        words
            .map(Field::from)
            .into_iter()
            .chain(numbers.map(Field::from))
            .collect()
    });
    let tests = summary.tests.iter().map(|row| {
        let test = row.test;
        vec![
            (&*row.name).into(),
            (&*row.label).into(),
            test.statistic().into(),
            test.df().into(),
            test.p().into(),
        ]
    });
    let mut all = vec![
        csv(
            "estimates",
            &["name", "label", "unit", "value", "se", "lower", "upper"],
            estimates,
        )?,
        csv("tests", &["name", "label", "statistic", "df", "p"], tests)?,
    ];
    for table in &summary.tables {
        let columns: Vec<&str> = table
            .columns
            .iter()
            .map(|(name, _)| name.as_str())
            .collect();
        let flat: Vec<Vec<Value>> = (table.rows.iter())
            .map(|row| row.iter().map(flattened).collect())
            .collect();
        all.push(csv(
            &table.name,
            &columns,
            flat.iter().map(|row| row.iter().map(field).collect()),
        )?);
    }
    all.retain(|table| table["rows"] != 0);
    Ok(all)
}

/// A list of one is its entry, and a longer one is text.
fn flattened(value: &Value) -> Value {
    let text = |entry: &Value| match flattened(entry) {
        Value::Text(text) => text,
        Value::Count(count) => count.to_string(),
        Value::Number(number) => number.to_string(),
        _ => String::new(),
    };
    match value {
        Value::List(entries) if entries.len() == 1 => flattened(&entries[0]),
        Value::List(entries) => {
            Value::Text(entries.iter().map(text).collect::<Vec<_>>().join("; "))
        }
        _ => value.clone(),
    }
}

fn field(value: &Value) -> Field<'_> {
    match value {
        Value::Text(text) => Field::Label(text),
        Value::Count(count) => (*count).into(),
        Value::Number(number) => (*number).into(),
        _ => Field::Missing,
    }
}

/// The rows of a simulator, or those that an option asked for.
pub fn of_outcome(table: &Table) -> io::Result<Json> {
    let (names, columns): (Vec<&str>, Vec<&Values>) = table.columns().unzip();
    let row = |row| {
        columns
            .iter()
            .map(|values| whole(values.field(row)))
            .collect()
    };
    csv(table.name(), &names, (0..table.row_count()).map(row))
}

/// A column of counts with a gap is held as numbers, and should still read 3, not 3.0.
fn whole(field: Field<'_>) -> Field<'_> {
    match field {
        Field::Number(number) if number == number as u32 as f64 => Field::Count(number as u64),
        _ => field,
    }
}
