//! The sentences that a result opens with.

/// The result in one or two plain sentences. It refers to estimates and tests by name, so that they
/// are rounded as in the tables.
///
/// ```
/// use epifit_stats::Answer;
///
/// // "R0 is 1.13 (95% interval 0.67 to 1.85). The arms differ (p = 0.003)."
/// let answer = Answer::default()
///     .text("R0 is ")
///     .estimate("r0")
///     .text(". The arms differ (")
///     .p_value("equal_r0")
///     .text(").");
/// assert_eq!(answer.phrases().len(), 5);
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Answer(Vec<Phrase>);

/// A part of an [`Answer`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phrase {
    /// Words.
    Text(String),
    /// The estimate of this name, with its unit and interval.
    Estimate(String),
    /// The p-value of the test of this name.
    PValue(String),
}

impl Answer {
    /// Adds words, with the spaces around them.
    #[must_use]
    pub fn text(self, text: impl Into<String>) -> Self {
        self.with(Phrase::Text(text.into()))
    }

    /// Adds an estimate, as "0.35 per day (95% interval 0.21 to 0.52)". One whose unit is
    /// `probability` or `share` becomes a percentage, and one without a value "not identified by these data".
    #[must_use]
    pub fn estimate(self, name: impl Into<String>) -> Self {
        self.with(Phrase::Estimate(name.into()))
    }

    /// Adds a test's p-value, as "p = 0.03" or "p < 0.001".
    #[must_use]
    pub fn p_value(self, name: impl Into<String>) -> Self {
        self.with(Phrase::PValue(name.into()))
    }

    /// The parts, in reading order.
    pub fn phrases(&self) -> &[Phrase] {
        &self.0
    }

    fn with(mut self, phrase: Phrase) -> Self {
        self.0.push(phrase);
        self
    }
}
