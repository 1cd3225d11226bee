//! What an analysis hands back, before it is worded for its caller.

use std::sync::Arc;

use epifit_io::ReadNotes;
use epifit_stats::{Figure, Fit, FitError, Summary, Value};
use serde_json::Value as Json;

use crate::commands::Predictor;
use crate::formulas::Terms;

pub(crate) type Figures = Arc<dyn Fn() -> Result<Vec<Figure>, FitError> + Send + Sync>;

pub(crate) struct Findings {
    pub summary: Summary,
    pub options: Vec<(&'static str, Json)>,
    pub fields: Vec<(&'static str, Value)>,
    pub figures: Figures,
    pub calendar: Option<ReadNotes>,
    pub terms: Terms,
    pub predictor: Option<Arc<Predictor>>,
}

impl Findings {
    pub fn new(summary: Summary) -> Self {
        Self {
            summary,
            options: Vec::new(),
            fields: Vec::new(),
            figures: Arc::new(|| Ok(Vec::new())),
            calendar: None,
            terms: Terms::default(),
            predictor: None,
        }
    }

    /// A fit's summary, and its plots on demand.
    pub fn of(fit: impl Fit + Send + Sync + 'static) -> Self {
        Self::of_shared(Arc::new(fit))
    }

    /// As [`of`](Self::of), where the caller has more to do with the fit.
    pub fn of_shared(fit: Arc<impl Fit + Send + Sync + 'static>) -> Self {
        Self::new(fit.summary()).with_figures(move || fit.figures())
    }

    /// Adds what the reader says of the file, and its warnings. Dates make the unit of time a day.
    pub fn with_input(mut self, notes: &ReadNotes) -> Self {
        notes.annotate(&mut self.summary);
        if notes.times_are_dates() {
            self.calendar = Some(notes.clone());
        }
        self
    }

    /// Records a choice that the data settled. Options are recorded without this.
    pub fn with_option(mut self, name: &'static str, value: impl Into<Json>) -> Self {
        self.options.push((name, value.into()));
        self
    }

    /// Adds a result at the top level of the JSON.
    pub fn with_field(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.fields.push((name, value.into()));
        self
    }

    /// Says how to compute the plots, which happens only on demand.
    pub fn with_figures(
        mut self,
        figures: impl Fn() -> Result<Vec<Figure>, FitError> + Send + Sync + 'static,
    ) -> Self {
        self.figures = Arc::new(figures);
        self
    }
}
