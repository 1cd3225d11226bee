//! The first look at a file.

use epifit_analysis::{Source, Spelling, spell, suggest_from};
use epifit_io::{Outline, ReadOptions, read_outlines};
use serde_json::{Value as Json, json};

pub fn glance(file: &Source, question: &Json) -> Json {
    let options = (question["sheet"].as_str().into_iter())
        .fold(ReadOptions::default(), ReadOptions::with_sheet);
    let options =
        (question["encoding"].as_str().into_iter()).fold(options, ReadOptions::with_encoding);
    let lines: Vec<usize> = serde_json::from_value(question["lines"].clone()).unwrap_or_default();
    let described = |(command, outline): &(&str, Outline)| {
        let Outline {
            sheets,
            sheet,
            names,
            roles,
            rows,
            ..
        } = outline;
        (
            command.to_string(),
            json!({"sheets": sheets, "sheet": sheet, "names": names, "roles": roles, "rows": rows}),
        )
    };
    match read_outlines(file, &lines, &options) {
        Ok(outlines) => json!({
            "outlines": outlines.iter().map(described).collect::<Json>(),
            "suggestions": suggest_from(&outlines),
        }),
        Err(error) => json!({"refusal": spell(Spelling::Form, &error.to_string()), "lines": []}),
    }
}
