//! The choices in a network fit.

use crate::inference::{Inference, inference_options};

/// How [`fit_network`](crate::fit_network) works. By default intervals are at 95%.
#[derive(Debug, Clone, Default)]
pub struct NetworkOptions {
    pub(super) inference: Inference,
}

impl NetworkOptions {
    inference_options!();
}
