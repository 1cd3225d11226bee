//! The module that the page's worker calls. Requests and answers are JSON, which `page/protocol.ts`
//! describes, and files are bytes.

mod catalogue;
mod glance;
mod run;
mod tables;

use epifit_analysis::{Source, report_progress_to};
use serde_json::Value as Json;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = reportProgress)]
    fn report_progress(task: &str, done: usize, total: usize);

    #[wasm_bindgen(js_name = reportFault)]
    fn report_fault(message: &str);
}

#[wasm_bindgen(start)]
fn start() {
    report_progress_to(report_progress);
    // A panic cannot be caught here, so the worker must hear of it first.
    std::panic::set_hook(Box::new(|panic| report_fault(&panic.to_string())));
}

/// The commands with their options, and the examples.
#[wasm_bindgen]
pub fn catalogue() -> String {
    catalogue::describe().to_string()
}

/// The files of one call.
#[wasm_bindgen]
#[derive(Default)]
pub struct Call {
    tables: Vec<(String, Source)>,
}

#[wasm_bindgen]
impl Call {
    /// A call with no file yet.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives an option, such as `file` or `edges`, a file of this name.
    pub fn attach(&mut self, option: String, name: String, content: Vec<u8>) {
        self.tables.push((option, Source::bytes(name, content)));
    }

    /// How each analysis sees the first file, and which of them suit it.
    pub fn glance(self, question: &str) -> String {
        let file = self.tables.first().map(|(_, file)| file);
        file.map_or(Json::Null, |file| glance::glance(file, &parse(question)))
            .to_string()
    }

    /// Runs a command.
    pub fn run(self, question: &str) -> String {
        run::run(self.tables, &parse(question)).to_string()
    }
}

fn parse(text: &str) -> Json {
    serde_json::from_str(text).unwrap_or_default()
}
