//! A reader.
