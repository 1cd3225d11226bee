//! `epifit simulate`

mod edge_reading;
mod families;
mod households;
mod multitype;
mod network;
mod onsets;
mod replicates;
mod samples;
mod timing;
mod tracing;
mod trend;

use epifit_events::{InfectiousPeriod, InitialInfectives};

use self::timing::Timing;
use super::multitype_model::LatentPeriod;
use crate::catalogue::Command;
use crate::context::Context;
use crate::error::Error;
use crate::options::{PositiveCount, options};

const SIMULATED: &str = "Simulated data";

pub(super) fn all() -> Vec<Command> {
    vec![
        Command::of::<multitype::Multitype>(SIMULATED),
        Command::of::<network::Network>(SIMULATED),
        Command::of::<families::Families>(SIMULATED),
        Command::of::<households::Households>(SIMULATED),
        Command::of::<tracing::Chains>(SIMULATED),
        Command::of::<tracing::Delays>(SIMULATED),
        Command::of::<onsets::Onsets>(SIMULATED),
        Command::of::<samples::Samples>(SIMULATED),
        Command::of::<trend::Trend>(SIMULATED),
    ]
}

options! {
    /// The options that networks and families share.
    struct Cases {
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE
        period: InfectiousPeriod = "exponential:1",
        /// Latent period: a number for a constant one, exponential:MEAN or gamma:SHAPE,SCALE
        /// [default: none]
        latent: Option<LatentPeriod>,
        /// Initial infectives, drawn at random for each outbreak
        initial: PositiveCount = "1",
    }
}

options! {
    /// The option of every simulator that writes times of infection.
    struct Record {
        /// Write each time as the number of its day, as a real record would
        whole_days: bool,
    }
}

impl Record {
    fn timing(&self, context: &Context, latent: Option<InfectiousPeriod>) -> Result<Timing, Error> {
        context.refuse_together("whole_days", &["summary"])?;
        Ok(Timing {
            has_exposures: latent.is_some(),
            whole_days: self.whole_days,
        })
    }
}

impl Cases {
    fn initial(&self) -> InitialInfectives {
        InitialInfectives::Random(self.initial.0)
    }
}
