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
mod onset_tables;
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

// What a user has, by which every front end and the manual group the commands.
const HOUSEHOLDS: &str = "Who was infected in each household";
const ONSETS: &str = "Dates of onset, or cases by day or week";
const TRIAL: &str = "Animals in a transmission trial";
const OUTBREAK: &str = "One outbreak in a known population";
const TRACED: &str = "Traced contacts and exposures";
const NO_DATA: &str = "No data yet";

/// In the order of the help.
pub(crate) fn all() -> Vec<Command> {
    let mut commands = vec![
        Command::of::<households::Households>(HOUSEHOLDS),
        Command::of::<onsets::Onsets>(ONSETS),
        Command::of::<trend::Trend>(ONSETS),
        Command::of::<experiments::Experiments>(TRIAL),
        Command::of::<samples::Samples>(TRIAL),
        Command::of::<multitype::Multitype>(OUTBREAK),
        Command::of::<network::Network>(OUTBREAK),
        Command::of::<clustering::Clustering>(OUTBREAK),
        Command::of::<chains::Chains>(TRACED),
        Command::of::<delays::Delays>(TRACED),
        Command::of::<final_size::FinalSize>(NO_DATA),
        Command::of::<power::Power>(NO_DATA),
        Command::of::<predict::Predict>(NO_DATA),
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
