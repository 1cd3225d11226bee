//! Refusing work whose memory is not there, before it starts.

use crate::error::DataError;

/// Less than this is taken for granted.
const LEAST_CHECKED: usize = 1 << 27;

/// Checks that the system would grant `count` × `bytes_each` bytes, without touching them.
///
/// # Errors
///
/// If it would not. The message says how much the `count` of `what` need, and ends with the `cure`.
pub fn require_memory(
    count: usize,
    what: &str,
    bytes_each: usize,
    cure: &str,
) -> Result<(), DataError> {
    let bytes = count.saturating_mul(bytes_each);
    let mut trial = Vec::<u8>::new();
    if bytes < LEAST_CHECKED || trial.try_reserve_exact(bytes).is_ok() {
        // An allocation that is never used could be optimised away.
        std::hint::black_box(&mut trial);
        return Ok(());
    }
    Err(DataError::Invalid(format!(
        "{count} {what} need about {:.1} GB of memory, which is more than this machine allows; {cure}",
        bytes as f64 / 1e9
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_need_is_refused_with_its_size() {
        assert_eq!(require_memory(1000, "cases", 100, "take fewer"), Ok(()));
        let refusal = require_memory(4_000_000_000, "cases", 1_000_000_000, "take fewer");
        assert!(refusal.is_err_and(|error| error.to_string().contains("4000000000.0 GB")));
    }
}
