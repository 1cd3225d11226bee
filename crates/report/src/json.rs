//! The report as JSON.

use std::io::{self, Write};

use epifit_stats::{Summary, Table, Value, Warning};
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;

use crate::grid::is_unprintable;
use crate::report::Report;

impl Report {
    /// The JSON document: numbers at full precision, infinity as `"Inf"`, and `null` for what is
    /// not available. Each table is a list of objects at the top level, under its name.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = self.write_json(&mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Writes [`to_json`](Self::to_json) without holding it all in memory.
    pub fn write_json(&self, mut writer: impl Write) -> io::Result<()> {
        let mut serializer = serde_json::Serializer::with_formatter(&mut writer, Layout::default());
        Document(self).serialize(&mut serializer)?;
        writer.write_all(b"\n")
    }
}

struct Document<'a>(&'a Report);

impl Serialize for Document<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (report, summary) = (self.0, &self.0.summary);
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("version", env!("CARGO_PKG_VERSION"))?;
        map.serialize_entry("model", &summary.model)?;
        map.serialize_entry("method", &summary.method)?;
        map.serialize_entry("level", &summary.level.value())?;
        map.serialize_entry("seed", &report.seed)?;
        map.serialize_entry("options", &report.options)?;
        map.serialize_entry("answer", &report.answer())?;
        map.serialize_entry("data", &sentences(report, &summary.data))?;
        map.serialize_entry("description", &sentences(report, &summary.description))?;
        map.serialize_entry("assumptions", &sentences(report, &summary.assumptions))?;
        map.serialize_entry("estimates", &estimates(summary))?;
        map.serialize_entry("tests", &tests(summary))?;
        map.serialize_entry("log_likelihood", &number(summary.log_likelihood))?;
        map.serialize_entry("parameters", &summary.parameters)?;
        map.serialize_entry("observations", &summary.observations)?;
        // A field stands in for anything else of its name, such as a table that suits people only.
        let is_field = |wanted: &str| report.fields.iter().any(|(name, _)| name == wanted);
        if !is_field("covariance") && summary.tables.iter().all(|it| it.name != "covariance") {
            let covariance = summary.covariance();
            let entry = json!({"names": covariance.names, "matrix": covariance.matrix});
            map.serialize_entry("covariance", &entry)?;
        }
        for table in summary.tables.iter().filter(|table| !is_field(&table.name)) {
            map.serialize_entry(&table.name, &Rows(table))?;
        }
        for (name, value) in &report.fields {
            map.serialize_entry(name, &Entry(value))?;
        }
        map.serialize_entry("notes", &sentences(report, &summary.notes))?;
        map.serialize_entry("warnings", &warnings(report))?;
        map.end()
    }
}

fn estimates(summary: &Summary) -> serde_json::Value {
    let entries = summary.estimates.iter().map(|row| {
        let entry = json!({
            "value": number(row.estimate.value()),
            "se": number(row.estimate.se()),
            "lower": number(row.estimate.lower()),
            "upper": number(row.estimate.upper()),
            "label": row.label,
            "unit": row.unit,
        });
        (row.name.as_str(), entry)
    });
    entries.collect()
}

fn tests(summary: &Summary) -> serde_json::Value {
    let entries = summary.tests.iter().map(|row| {
        let entry = json!({
            "statistic": number(row.test.statistic()),
            "df": row.test.df(),
            "p": number(row.test.p()),
            "label": row.label,
        });
        (row.name.as_str(), entry)
    });
    entries.collect()
}

fn sentences(report: &Report, sentences: &[String]) -> serde_json::Value {
    sentences.iter().map(|text| report.spelt(text)).collect()
}

fn warnings(report: &Report) -> serde_json::Value {
    let entry = |warning: &Warning| json!({"code": warning.code().name(), "message": report.spelt(warning.message())});
    report.summary.warnings.iter().map(entry).collect()
}

fn number(value: Option<f64>) -> serde_json::Value {
    match value {
        Some(f64::INFINITY) => "Inf".into(),
        Some(f64::NEG_INFINITY) => "-Inf".into(),
        _ => value.into(),
    }
}

struct Rows<'a>(&'a Table);

impl Serialize for Rows<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.rows.iter().map(|values| Row(self.0, values)))
    }
}

struct Row<'a>(&'a Table, &'a [Value]);

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let names = self.0.columns.iter().map(|(name, _)| name);
        serializer.collect_map(names.zip(self.1.iter().map(Entry)))
    }
}

struct Entry<'a>(&'a Value);

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Text(text) => text.serialize(serializer),
            Value::Count(count) => count.serialize(serializer),
            Value::Number(value) => number(Some(*value)).serialize(serializer),
            Value::List(values) => serializer.collect_seq(values.iter().map(Entry)),
            _ => serializer.serialize_none(),
        }
    }
}

/// Gives each estimate, test and row one line, which suits both `grep` and the eye.
#[derive(Default)]
struct Layout {
    depth: usize,
    has_entries: bool,
}

impl Layout {
    const DEEPEST_BROKEN: usize = 2;

    fn open<W: Write + ?Sized>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth += 1;
        self.has_entries = false;
        writer.write_all(bracket)
    }

    fn close<W: Write + ?Sized>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth -= 1;
        if self.has_entries && self.depth < Self::DEEPEST_BROKEN {
            write!(writer, "\n{:1$}", "", 2 * self.depth)?;
        }
        self.has_entries = true;
        writer.write_all(bracket)
    }

    fn entry<W: Write + ?Sized>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.has_entries = true;
        if self.depth > Self::DEEPEST_BROKEN {
            return writer.write_all(if first { b"" } else { b", " });
        }
        let comma = if first { "" } else { "," };
        write!(writer, "{comma}\n{:1$}", "", 2 * self.depth)
    }
}

impl serde_json::ser::Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.entry(out, first)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.entry(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b": ")
    }

    /// JSON lets some control characters through that a terminal would obey.
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        writer: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        if !fragment.contains(is_unprintable) {
            return writer.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|character| {
            if is_unprintable(character) {
                write!(writer, "\\u{:04x}", u32::from(character))
            } else {
                write!(writer, "{character}")
            }
        })
    }
}
