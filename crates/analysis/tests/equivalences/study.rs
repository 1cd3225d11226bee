//! A study with its options, and how it is run.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use epifit_analysis::{Error, Frame, Request, Source};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use serde_json::Value as Json;

pub type Random = Xoshiro256PlusPlus;
pub type Row = BTreeMap<&'static str, String>;

/// Columns that a study has only while an option names them: `sex` (F or M) and `age` of each
/// person, and the `site` (north, south, east or west) of each household or pen.
pub const SPARE: [&str; 3] = ["sex", "age", "site"];

/// The random numbers that go by this name.
pub fn random(name: &str) -> Random {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    Random::seed_from_u64(name.bytes().fold(0, mix))
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Study {
    pub command: &'static str,
    pub rows: Vec<Row>,
    pub edges: Vec<Row>,
    pub options: BTreeMap<&'static str, String>,
    /// The column of households or pens between which nothing spreads, if there is one.
    pub unit: Option<&'static str>,
    /// Options that would make it a study of another design.
    pub never: &'static [&'static str],
    /// Options with which it takes too long for the tests, which run each study many times.
    pub slow: &'static [&'static str],
    pub is_frame: bool,
}

pub fn number(row: &Row, column: &str) -> Option<f64> {
    row.get(column)?.parse().ok()
}

impl Study {
    pub fn with(mut self, option: &'static str, value: impl ToString) -> Self {
        self.options.insert(option, value.to_string());
        self
    }

    pub fn has(&self, column: &str) -> bool {
        self.rows.iter().any(|row| row.contains_key(column))
    }

    pub fn without_columns(mut self, columns: &[&str]) -> Self {
        (self.rows.iter_mut()).for_each(|row| row.retain(|name, _| !columns.contains(name)));
        self
    }

    /// With these options too, and only those spare columns that an option names.
    pub fn with_all(&self, options: &[(&'static str, String)]) -> Self {
        let mut study = self.clone();
        study.options.extend(options.iter().cloned());
        let is_unused = |column: &&str| !study.options.values().any(|it| it.contains(column));
        let unused: Vec<_> = SPARE.into_iter().filter(is_unused).collect();
        study.without_columns(&unused)
    }

    fn tables(&self) -> impl Iterator<Item = (&'static str, &[Row])> {
        let tables = [("file", &self.rows[..]), ("edges", &self.edges[..])];
        tables.into_iter().filter(|table| !table.1.is_empty())
    }

    /// The result as JSON. Any files go into `folder`.
    pub fn run(&self, folder: &Path) -> Result<Json, Error> {
        let mut request = Request::new(self.command).with_option("threads", 1);
        for (name, value) in &self.options {
            request = match value.as_str() {
                "true" => request.with_option(name, true),
                value => request.with_option(name, value),
            };
        }
        for (name, rows) in self.tables() {
            request = if self.is_frame {
                request.with_table(name, Source::frame(name, frame(rows)))
            } else {
                let path = folder.join(format!("{name}.csv"));
                fs::write(&path, csv(rows)).unwrap();
                request.with_path(name, path)
            };
        }
        let analysis = request.run(&mut ())?.analysis.unwrap();
        Ok(serde_json::from_str(&analysis.to_json()).unwrap())
    }

    /// Saves the tables under this name, and gives the command that reads them.
    pub fn save(&self, name: &str) -> String {
        let mut line = format!("epifit {}", self.command);
        for (table, rows) in self.tables() {
            let file = format!("{name} {table}.csv").replace(' ', "-");
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(file);
            fs::write(&path, csv(rows)).unwrap();
            line += if table == "file" { " " } else { " --edges " };
            line += &path.to_string_lossy();
        }
        for (name, value) in &self.options {
            line += &format!(" --{}={value}", name.replace('_', "-")).replace("=true", "");
        }
        line
    }
}

fn csv(rows: &[Row]) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(rows[0].keys()).unwrap();
    (rows.iter()).for_each(|row| writer.write_record(row.values()).unwrap());
    writer.into_inner().unwrap()
}

/// Numbers where all cells are, and text otherwise.
fn frame(rows: &[Row]) -> Frame {
    rows[0].keys().fold(Frame::new(), |frame, &name| {
        let cells = (rows.iter()).map(|row| Some(&row[name]).filter(|cell| !cell.is_empty()));
        let numbers = (cells.clone()).map(|cell| cell.map(|cell| cell.parse()).transpose());
        match numbers.collect::<Result<Vec<Option<f64>>, _>>() {
            Ok(numbers) => frame.with_numbers(name, numbers),
            Err(_) => frame.with_text(name, cells),
        }
    })
}
