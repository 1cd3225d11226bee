//! What contact tracing records: chains of transmission, and pairs of events.

mod cases;
pub(super) mod chains;
pub(super) mod delays;
mod shared;

pub use chains::read_chains;
pub use delays::read_delays;
pub use shared::TracingColumns;
