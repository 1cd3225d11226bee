//! Transmission from the dates on which cases fell ill.
