//! A table in memory gives the result of its file, on the way in and on the way out.

use std::path::Path;

use serde_json::Value as Json;
use tempfile::NamedTempFile;

use super::for_each_case;
use crate::{Frame, Request, Source, Values};

/// Each column's name and cells.
fn columns(path: &Path) -> Vec<(String, Vec<String>)> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let names = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let cells = |column: usize| rows.iter().map(|row| row[column].to_owned()).collect();
    (names.iter().enumerate())
        .map(|(column, name)| (name.to_owned(), cells(column)))
        .collect()
}

/// The file as a data frame would hold it: numbers where all cells are, and text otherwise.
fn frame(path: &Path) -> Frame {
    columns(path)
        .iter()
        .fold(Frame::new(), |frame, (name, cells)| {
            let cells = cells
                .iter()
                .map(|cell| Some(cell).filter(|cell| !cell.is_empty()));
            let numbers = cells
                .clone()
                .map(|cell| cell.map(|cell| cell.parse()).transpose());
            match numbers.collect::<Result<Vec<Option<f64>>, _>>() {
                Ok(numbers) => frame.with_numbers(name, numbers),
                Err(_) => frame.with_text(name, cells),
            }
        })
}

/// The JSON, without the parts that name the table.
fn result(request: Request) -> Json {
    let analysis = request.run(&mut ()).unwrap().analysis.unwrap();
    let mut json: Json = serde_json::from_str(&analysis.to_json()).unwrap();
    (json["data"], json["options"]) = (Json::Null, Json::Null);
    for warning in json["warnings"].as_array_mut().unwrap() {
        warning["message"] = Json::Null;
    }
    json
}

#[test]
fn each_analysis_of_a_frame_is_that_of_its_file() {
    for_each_case(|case| {
        if case.command.is_simulator || case.inputs.is_empty() {
            return;
        }
        let in_memory = (case.inputs.iter()).fold(case.request.clone(), |request, (name, path)| {
            request.with_table(name, Source::frame(*name, frame(path)))
        });
        assert_eq!(
            result(in_memory),
            result(case.request.clone()),
            "{}",
            case.line
        );
    });
}

fn holds(values: &Values, row: usize, cell: &str) -> bool {
    match values {
        Values::Counts(counts) => cell.parse() == Ok(counts[row]),
        Values::Numbers(numbers) if numbers[row].is_nan() => cell.is_empty(),
        Values::Numbers(numbers) => cell.parse() == Ok(numbers[row]),
        Values::Labels { labels, codes } => {
            cell == codes[row].map_or("", |at| &labels[at as usize])
        }
    }
}

#[test]
fn each_simulated_table_is_the_simulated_file() {
    for_each_case(|case| {
        if !case.command.is_simulator {
            return;
        }
        let request = (case.request.clone().with_option("replicates", 5)).with_option("seed", 1);
        let file = NamedTempFile::new().unwrap().into_temp_path();
        let written = (request.clone().with_option("threads", 1)).with_path("output", &file);
        assert!(written.run(&mut ()).unwrap().tables.is_empty());
        let tables = request
            .with_option("threads", 3)
            .run(&mut ())
            .unwrap()
            .tables;
        let expected = columns(&file);
        assert_eq!(tables[0].columns().len(), expected.len());
        for ((name, values), (header, cells)) in tables[0].columns().zip(&expected) {
            assert_eq!(
                (name, tables[0].row_count()),
                (header.as_str(), cells.len())
            );
            let mut cells = cells.iter().enumerate();
            assert!(
                cells.all(|(row, cell)| holds(values, row, cell)),
                "{name} of {}",
                case.line
            );
        }
    });
}
