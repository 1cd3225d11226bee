//! The example files of dates of onset.

use super::Example;

pub(super) const FILES: &[Example] = &[];
