//! Traced offspring, cluster sizes and delays.
