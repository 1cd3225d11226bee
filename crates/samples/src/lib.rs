//! Transmission trials in which animals are sampled repeatedly.
