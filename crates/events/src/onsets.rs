//! Checked data.
