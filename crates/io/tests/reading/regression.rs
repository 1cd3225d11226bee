//! Tests of a reader.
