//! Household final outcomes with covariates.
