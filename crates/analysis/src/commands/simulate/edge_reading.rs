//! The options for reading a file that apply to a list of edges. The estimators' full set would
//! accept `--replicate` as a misspelling of `--replicates`, and ignore it.

use epifit_io::{LabelCase, ReadOptions};

use crate::commands::reading::with_each;
use crate::options::{YesOrNo, options};

options! {
    pub(super) struct EdgeReading under "Reading the edges" {
        /// A third column scales each edge's rate
        weighted: bool,
        /// Whether the first line is a header [default: if its names do not occur again]
        edges_header: Option<YesOrNo> as "CHOICE",
        /// An id that stands for no contact, such as NA
        blank: Vec<String> as "LABEL",
        /// Whether ids that differ only in case are one node or several
        label_case: Option<LabelCase> as "CHOICE",
        /// The code page of text that is not Unicode, such as windows-1250 [default: guessed]
        encoding: Option<String> as "NAME",
        /// Drop impossible lines and warn, instead of refusing the file
        skip_invalid: bool,
    }
}

impl EdgeReading {
    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default()
            .with_skip_invalid(self.skip_invalid)
            .with_weighted(self.weighted);
        options = with_each(options, &self.blank, ReadOptions::with_blank);
        options = with_each(options, &self.encoding, ReadOptions::with_encoding);
        if let Some(YesOrNo(header)) = self.edges_header {
            options = options.with_edges_header(header);
        }
        if let Some(case) = self.label_case {
            options = options.with_label_case(case);
        }
        options
    }
}
