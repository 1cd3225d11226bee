//! The choices in a multitype fit.

use crate::inference::{Inference, inference_options};

/// How [`fit_multitype`](crate::fit_multitype) works. By default each type has its own infectivity, and intervals are at 95%.
#[derive(Debug, Clone, Default)]
pub struct MultitypeOptions {
    pub(super) inference: Inference,
    pub(super) equal_infectivity: bool,
}

impl MultitypeOptions {
    inference_options!();

    /// With `true`, all types are equally infectious.
    #[must_use]
    pub fn with_equal_infectivity(self, equal_infectivity: bool) -> Self {
        Self {
            equal_infectivity,
            ..self
        }
    }
}
