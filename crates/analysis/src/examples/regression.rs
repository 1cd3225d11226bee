//! The example files of households with covariates.

use super::Example;

pub(super) const FILES: &[Example] = &[];
