//! A flag by which another thread ends a long computation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::FinalSizeError;

/// The default never stops.
#[derive(Debug, Clone, Default)]
pub(crate) struct Stop(pub Option<Arc<AtomicBool>>);

impl Stop {
    #[inline]
    pub fn check(&self) -> Result<(), FinalSizeError> {
        match &self.0 {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(FinalSizeError::Cancelled),
            _ => Ok(()),
        }
    }
}
