//! One request, and all that can be shown or saved of its outcome.

use epifit_analysis::{Error, Monitor, Request, Source, Spelling, Warning};
use serde_json::{Value as Json, json};

use crate::tables;

#[derive(Default)]
struct Remarks {
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Monitor for Remarks {
    fn note(&mut self, note: &str) {
        self.notes.push(note.into());
    }

    fn warning(&mut self, warning: &Warning) {
        self.warnings.push(warning.message().into());
    }
}

pub fn run(files: Vec<(String, Source)>, question: &Json) -> Json {
    let text = |name: &str| question[name].as_str().unwrap_or_default();
    let mut request = Request::new(text("command"))
        .with_spelling(Spelling::Form)
        .with_call(text("call"));
    for (name, value) in question["options"].as_object().into_iter().flatten() {
        request = request.with_option(name, value.clone());
    }
    for (name, file) in files {
        request = request.with_table(&name, file);
    }
    finish(request)
        .unwrap_or_else(|error| json!({"refusal": error.to_string(), "lines": error.lines()}))
}

fn finish(request: Request) -> Result<Json, Error> {
    let mut remarks = Remarks::default();
    let outcome = request.run(&mut remarks)?;
    let (mut all, mut report) = (Vec::new(), Json::Null);
    if let Some(analysis) = &outcome.analysis {
        all = tables::of_summary(analysis.summary())?;
        crate::report_progress("drawing the plots", 0, 0);
        report = json!({"page": analysis.to_html(&mut remarks)?, "json": analysis.to_json()});
    }
    for table in &outcome.tables {
        all.push(tables::of_outcome(table)?);
    }
    Ok(json!({
        "report": report,
        "tables": all,
        "seed": outcome.seed.to_string(),
        "notes": remarks.notes,
        "warnings": remarks.warnings,
    }))
}
