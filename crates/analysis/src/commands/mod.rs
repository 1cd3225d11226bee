//! The commands. Each has a file with its options, its help and its `run`.

mod chains;
mod clustering;
mod covariates;
mod delays;
mod experiments;
mod final_size;
mod holding;
mod household_model;
mod households;
mod multitype;
mod multitype_model;
mod network;
mod onsets;
mod power;
mod predict;
mod predictor;
mod reading;
mod samples;
mod simulate;
mod studies;
mod trend;

pub(crate) use predictor::Predictor;

use crate::catalogue::Command;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::Group;

/// In the order of the help.
pub(crate) fn all() -> Vec<Command> {
    let mut commands = vec![
        Command::of::<households::Households>(),
        Command::of::<onsets::Onsets>(),
        Command::of::<trend::Trend>(),
        Command::of::<experiments::Experiments>(),
        Command::of::<samples::Samples>(),
        Command::of::<multitype::Multitype>(),
        Command::of::<network::Network>(),
        Command::of::<clustering::Clustering>(),
        Command::of::<chains::Chains>(),
        Command::of::<delays::Delays>(),
        Command::of::<final_size::FinalSize>(),
        Command::of::<power::Power>(),
        Command::of::<predict::Predict>(),
    ];
    commands.extend(simulate::all());
    commands
}

/// The options of one command, which know how to run it. See [`Command`] for the texts.
pub(crate) trait Run: Group + Send + 'static {
    const NAME: &str;
    const ABOUT: &str;
    const DETAILS: &str = "";
    const EXAMPLES: &[&str];
    type Output: Output;

    fn run(self, context: &Context) -> Result<Self::Output, Error>;
}

/// [`Findings`] for an analysis, and nothing for a simulator, which has written its rows.
pub(crate) trait Output {
    fn into_findings(self) -> Option<Findings>;
}

impl Output for Findings {
    fn into_findings(self) -> Option<Findings> {
        Some(self)
    }
}

impl Output for () {
    fn into_findings(self) -> Option<Findings> {
        None
    }
}
