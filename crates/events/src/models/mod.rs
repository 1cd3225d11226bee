//! The checked parameters of the models in which events have times.

mod contact_matrix;
mod families;
mod initial;
mod multitype;
mod network;

pub use contact_matrix::ContactMatrix;
pub use families::FamilyModel;
pub use initial::InitialInfectives;
pub use multitype::MultitypeModel;
pub use network::NetworkModel;

use crate::error::{DataError, non_negative, require};

/// The range keeps products of rates, counts and times far from overflow and underflow.
fn checked_rate(what: &'static str, value: f64) -> Result<f64, DataError> {
    non_negative(what, value)?;
    require(
        value == 0.0 || (1e-40..=1e40).contains(&value),
        what,
        "be 0 or lie between 1e-40 and 1e40",
        value,
    )
    .map(f64::abs)
}
