//! The options that every fit has.
