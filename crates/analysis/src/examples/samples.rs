//! The example files of animals sampled during a trial.

use super::Example;

pub(super) const FILES: &[Example] = &[];
