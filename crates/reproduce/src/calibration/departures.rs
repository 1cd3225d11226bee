//! Final outcomes in households that spread, are found or are tested otherwise than the plain fit assumes.

use epifit_events::MemberStatus::{Index, Negative, Positive};
use epifit_events::{Covariates, Household, HouseholdMembers};
use epifit_regression::{RegressionOptions, fit_regression};
use epifit_simulate::Stream;

use super::biology::{Biology, Member};
use super::promise::covers;
use super::{Analysis, Scenario, study};

pub(super) const SCENARIOS: &[Scenario] = &[study(
    "departures-none",
    "Final outcomes of an ordinary infection",
    "Households of 2 to 6 with an index case, simulated in continuous time.",
    ("households", &[(300, 1)]),
    sound,
)];

fn sound(count: usize, seed: u64, replicate: u64) -> Analysis {
    let (mut stream, mut households) = (Stream::new(seed, replicate), Vec::new());
    for size in (0..count).map(|number| 2 + number % 5) {
        let cases =
            Biology::ORDINARY.household(&vec![Member::BASELINE; size], &[0], &mut stream)?;
        let mut members: Vec<_> = cases
            .iter()
            .map(|case| case.map_or(Negative, |_| Positive))
            .collect();
        members[0] = Index;
        households.push(Household::of_people("a household", &members)?);
    }
    let covariates = Covariates::new(households.iter().map(Household::size).sum());
    let options = RegressionOptions::default().with_no_community(true);
    let fit = fit_regression(&HouseholdMembers::new(households, covariates)?, &options)?;
    Ok((
        fit.summary(),
        vec![covers("sar", Biology::ORDINARY.attack_rate())],
    ))
}
