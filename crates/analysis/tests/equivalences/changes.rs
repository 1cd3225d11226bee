//! Other ways to give the same study.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::checks::Same;
use crate::options::{Use, line};
use crate::study::{Random, Row, SPARE, Study, number};

/// A name, what must stay the same, and the changed study where the change applies.
pub type Change = (&'static str, Same, fn(Study, &mut Random) -> Option<Study>);

pub const CHANGES: &[Change] = &[
    ("cut", Same::Estimates, cut),
    ("ends", Same::Estimates, with_ends),
    ("counts", Same::Estimates, counts),
    ("cases alone", Same::Estimates, cases_alone),
    ("huge population", Same::Estimates, huge_population),
    ("chosen rows", Same::Estimates, chosen_rows),
    ("shuffled", Same::Everything, shuffled),
    ("renamed", Same::Everything, renamed),
    ("origin", Same::Everything, other_origin),
    ("frame", Same::Everything, frame),
    ("moved map", Same::Estimates, moved_map),
    ("two copies", Same::Values, two_copies),
];

#[rustfmt::skip]
const TIMES: &[&str] = &[
    "onset", "time", "infection_time", "removal_time", "arrival", "removal", "treated",
    "from_earliest", "from_latest", "to_earliest", "to_latest",
];
pub const LONGER: f64 = 1000.0;
const NAMES: &[&str] = &["id", "household", "group", "class", "infector"];

fn is_traced(study: &Study) -> bool {
    ["chains", "delays"].contains(&study.command)
}

fn is_unlimited(study: &Study) -> bool {
    study.command == "onsets" && study.unit.is_none() && !study.options.contains_key("population")
}

/// The end of each row's follow-up, by `--until` and `--follow-up`.
fn ends(study: &Study) -> Option<Vec<f64>> {
    let [until, days] = ["until", "follow_up"].map(|option| number(&study.options, option));
    let end = |row: &Row| {
        let is_index = |other: &&Row| {
            (study.unit).is_none_or(|unit| other[unit] == row[unit] && other["index"] == "1")
        };
        let onsets = (study.rows.iter().filter(is_index)).filter_map(|it| number(it, "onset"));
        let limit = onsets.reduce(f64::min).zip(days).map(|(a, b)| a + b);
        until.into_iter().chain(limit).reduce(f64::min)
    };
    study.rows.iter().map(end).collect()
}

/// The record as it stood at the end of follow-up.
fn cut(study: Study, rng: &mut Random) -> Option<Study> {
    let mut study = chosen_rows(study.clone(), rng).unwrap_or(study);
    if is_traced(&study) {
        return crate::tracing::cut(study);
    }
    let ends = ends(&study)?;
    for (row, end) in study.rows.iter_mut().zip(ends) {
        // Stays are known in advance.
        for &column in TIMES
            .iter()
            .filter(|it| !["arrival", "removal", "treated"].contains(it))
        {
            if number(row, column).is_some_and(|time| time > end) {
                row.insert(column, String::new());
                row.entry("infected").and_modify(|cell| *cell = "0".into());
            }
        }
    }
    if is_unlimited(&study) || study.command == "trend" {
        study.rows.retain(|row| !row["onset"].is_empty());
    }
    Some(study)
}

/// The same, with a column in place of the options.
fn with_ends(study: Study, rng: &mut Random) -> Option<Study> {
    let mut study = cut(study, rng).filter(|study| study.command == "onsets")?;
    let ends = ends(&study)?;
    for (row, end) in study.rows.iter_mut().zip(ends) {
        row.insert("end", end.to_string());
    }
    (study.options).retain(|name, _| !["until", "follow_up"].contains(name));
    Some(study)
}

/// Equal rows as one, with their `count`.
fn tally(rows: impl IntoIterator<Item = Row>) -> Vec<Row> {
    let mut counts = BTreeMap::<Row, usize>::new();
    (rows.into_iter()).for_each(|row| *counts.entry(row).or_default() += 1);
    let counted = |(mut row, count): (Row, usize)| {
        row.insert("count", count.to_string());
        row
    };
    counts.into_iter().map(counted).collect()
}

/// Counts in place of the list of people.
fn counts(study: Study, _: &mut Random) -> Option<Study> {
    let mut study = study.without_columns(&["id"]);
    if study.has("infector") || study.has("cases") {
        return None;
    } else if is_traced(&study) || (study.has("onset") && study.edges.is_empty()) {
        study.rows = tally(study.rows);
        return Some(study);
    } else if !study.has("infected") || SPARE.iter().any(|column| study.has(column)) {
        return None;
    }
    let mut units = BTreeMap::<_, Row>::new();
    for row in &study.rows {
        let unit = (units.entry(row.get(study.unit.unwrap_or("type")))).or_default();
        let (is_index, is_case) = (row["index"] == "1", row["infected"] == "1");
        let kind = study.unit.and(row.get("type")).map(String::as_str);
        for (own, columns) in [
            (None, ["infectives", "susceptible", "infected"]),
            (
                Some("adult"),
                ["infectives_adult", "susceptible_adult", "infected_adult"],
            ),
            (
                Some("child"),
                ["infectives_child", "susceptible_child", "infected_child"],
            ),
        ] {
            let counted = [is_index, !is_index, is_case && !is_index];
            for (column, counts) in columns.into_iter().zip(counted) {
                if own.is_some() == kind.is_some() {
                    let sum =
                        number(unit, column).unwrap_or(0.0) + f64::from(counts && own == kind);
                    unit.insert(column, sum.to_string());
                }
            }
        }
        let label = study.unit.map_or("type", |_| "treatment");
        unit.extend(row.get(label).map(|cell| (label, cell.clone())));
    }
    let rows = match study.unit {
        Some(_) => tally(units.into_values()),
        None => units.into_values().collect(),
    };
    Some(Study { rows, ..study })
}

/// `--population` in place of the rows of those who escaped.
fn cases_alone(mut study: Study, _: &mut Random) -> Option<Study> {
    let described = ["class", "x", "removal", "treated"];
    let is_plain = !(SPARE.iter().chain(&described)).any(|column| study.has(column));
    let column = match study.command {
        "onsets" if study.options.contains_key("population") => "onset",
        "multitype" if study.has("infection_time") => "infection_time",
        _ => return None,
    };
    let mut sizes = BTreeMap::<_, usize>::new();
    for row in &study.rows {
        let name = row.get("type").map(|name| format!("{name}="));
        *sizes.entry(name.unwrap_or_default()).or_default() += 1;
    }
    let sizes: Vec<_> = sizes.iter().map(|(name, n)| format!("{name}{n}")).collect();
    study.rows.retain(|row| !row[column].is_empty());
    (is_plain && study.edges.is_empty()).then(|| study.with("population", sizes.join(",")))
}

fn huge_population(study: Study, _: &mut Random) -> Option<Study> {
    is_unlimited(&study).then(|| study.with("population", 100_000_000))
}

/// Only the rows that `--where` picks.
fn chosen_rows(mut study: Study, _: &mut Random) -> Option<Study> {
    let condition = study.options.remove("where")?;
    let (column, value) = condition.split_once('=')?;
    study.rows.retain(|row| row[column] == value);
    Some(study.with_all(&[]))
}

fn shuffled(mut study: Study, rng: &mut Random) -> Option<Study> {
    study.rows.shuffle(rng);
    study.edges.shuffle(rng);
    Some(study)
}

/// Other ids and names of groups, which sort in another order.
fn renamed(mut study: Study, rng: &mut Random) -> Option<Study> {
    let mut names = BTreeMap::new();
    for (column, cell) in study.rows.iter_mut().chain(&mut study.edges).flatten() {
        if !cell.is_empty() && (NAMES.contains(column) || ["from", "to"].contains(column)) {
            let new = format!("{}{cell}", rng.random_range('a'..='z'));
            *cell = names.entry(cell.clone()).or_insert(new).clone();
        }
    }
    Some(study)
}

/// Times from another origin, or whole days as dates.
fn other_origin(mut study: Study, rng: &mut Random) -> Option<Study> {
    let has_days = study.has("onset") || study.has("time") || is_traced(&study);
    let kind = rng.random_range(0..2 + u8::from(has_days));
    let moved = |cell: &mut String| {
        let Ok(time) = cell.parse::<f64>() else {
            return;
        };
        *cell = match (kind, time as u32 + 22) {
            (0, _) => format!("{:.4}", time - 3.0),
            (1, _) => format!("{:.4}", time + 200.0),
            (_, day @ ..=31) => format!("2023-12-{day}"),
            (_, day) => format!("2024-01-{:02}", day - 31),
        };
        *cell = cell.replace(".0000", "");
    };
    let cells = study.rows.iter_mut().flatten();
    (cells.filter(|cell| TIMES.contains(cell.0))).for_each(|cell| moved(cell.1));
    let is_time = |name| matches!(line(study.command, name), Some(Use::Times(_)));
    (study.options.iter_mut().filter(|option| is_time(option.0))).for_each(|it| moved(it.1));
    Some(study)
}

/// The map turned, shifted, and with all lengths [`LONGER`].
fn moved_map(mut study: Study, rng: &mut Random) -> Option<Study> {
    let (sine, cosine) = rng.random_range(0.0..6.3_f64).sin_cos();
    for row in &mut study.rows {
        let (x, y) = (LONGER * number(row, "x")?, LONGER * number(row, "y")?);
        row.insert("x", (300_000.0 + cosine * x - sine * y).to_string());
        row.insert("y", (-500_000.0 + sine * x + cosine * y).to_string());
    }
    Some(study)
}

/// A result for a map whose lengths are so many times `longer`, in the first unit of length.
pub fn in_first_unit(mut result: serde_json::Value, longer: f64) -> serde_json::Value {
    let estimates = result["estimates"].as_object_mut().unwrap();
    // The inverse kernel's rate is that at one unit, whose interval is thus of another quantity.
    if let (None, Some(power)) = (estimates.get("kernel_scale"), estimates.get("kernel_power")) {
        let factor = longer.powf(-power["value"].as_f64().unwrap_or(0.0));
        let rate = estimates["spatial_rate"]["value"]
            .as_f64()
            .map(|rate| factor * rate);
        estimates["spatial_rate"] = serde_json::json!({"value": rate});
    }
    for name in ["kernel_scale", "distance_50", "distance_95"] {
        let parts = estimates.get_mut(name).and_then(|row| row.as_object_mut());
        for part in parts.into_iter().flat_map(|parts| parts.values_mut()) {
            if let Some(length) = part.as_f64() {
                *part = (length / longer).into();
            }
        }
    }
    result
}

fn frame(mut study: Study, _: &mut Random) -> Option<Study> {
    study.options.remove("edges_header");
    study.is_frame = true;
    Some(study)
}

fn two_copies(mut study: Study, _: &mut Random) -> Option<Study> {
    // The copies would share a room with their originals.
    if study.options.contains_key("between_pens") {
        return None;
    }
    let (unit, mut copy) = (study.unit?, study.rows.clone());
    for row in &mut copy {
        for column in [unit, "id"] {
            row.insert(column, format!("100{}", row[column]));
        }
    }
    study.rows.extend(copy);
    Some(study)
}
