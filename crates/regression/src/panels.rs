//! The households sorted by who lives in them, in an order that the order of the rows does not change.

use std::collections::BTreeMap;

use epifit_events::{Household, HouseholdMembers};
use epifit_stats::FitError;

use crate::accuracy::ln_ways;
use crate::options::RegressionOptions;

/// Susceptibles of one household who share a profile, that is, all their covariates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alike {
    pub profile: usize,
    pub people: usize,
    pub tested: usize,
}

/// Who lives in a household.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Composition {
    pub size: usize,
    pub susceptibles: Vec<Alike>,
    /// Pairs (profile, number).
    pub infectives: Vec<(usize, usize)>,
}

impl Composition {
    pub fn tested(&self) -> usize {
        self.susceptibles.iter().map(|alike| alike.tested).sum()
    }
}

/// Households whose positive tests were one of some results.
#[derive(Debug, Clone)]
pub(crate) struct Tally {
    /// The positives among each [`Alike`], and the logarithm of the number of ways in which the data
    /// count that result.
    pub results: Vec<(Vec<usize>, f64)>,
    pub count: usize,
    /// Their positions in the data.
    pub households: Vec<usize>,
}

/// The households of one composition.
#[derive(Debug, Clone)]
pub(crate) struct Panel {
    pub composition: Composition,
    pub tallies: Vec<Tally>,
    /// Whether they were recorded only if a test was positive.
    pub selected: bool,
}

impl Panel {
    pub fn households(&self) -> usize {
        self.tallies.iter().map(|tally| tally.count).sum()
    }
}

/// Leaves out households that say nothing. `profiles` has the profile of each row of covariates.
pub(crate) fn arrange(
    data: &HouseholdMembers,
    profiles: &[usize],
    options: &RegressionOptions,
) -> Result<Vec<Panel>, FitError> {
    type Results = Vec<(Vec<usize>, u64)>;
    let mut sorted: BTreeMap<Composition, BTreeMap<Results, (usize, Vec<usize>)>> = BTreeMap::new();
    for (position, (household, first)) in data.with_first_rows().enumerate() {
        let (cell, profiles) = (household.cell(), &profiles[first..][..household.parts()]);
        if cell.count() == 0 {
            continue;
        }
        let composition = compose(household, profiles);
        if composition.tested() == 0 {
            continue;
        }
        let outcomes = possible_outcomes(household, options)?;
        if !options.community
            && composition.infectives.is_empty()
            && !options.accuracy.gives_false_positives()
        {
            continue;
        }
        let result = |outcome: &[usize]| {
            let positives = composition.susceptibles.iter().map(|alike| {
                let parts = outcome
                    .iter()
                    .zip(profiles)
                    .filter(|(_, profile)| **profile == alike.profile);
                parts.map(|(positive, _)| positive).sum()
            });
            (positives.collect(), ways(household, outcome).to_bits())
        };
        let mut results: Results = outcomes.into_iter().map(result).collect();
        results.sort_unstable();
        let (count, positions) = sorted
            .entry(composition)
            .or_default()
            .entry(results)
            .or_default();
        *count += cell.count();
        positions.push(position);
    }
    if sorted.is_empty() {
        return Err(FitError::UnsuitableData(
            "no household has a tested susceptible who could have been infected, so there is nothing to fit".into(),
        ));
    }
    let tally = |(results, (count, households)): (Results, _)| Tally {
        results: results
            .into_iter()
            .map(|(positives, ways)| (positives, f64::from_bits(ways)))
            .collect(),
        count,
        households,
    };
    let panels = sorted.into_iter().map(|(composition, tallies)| Panel {
        selected: options.affected_only && composition.infectives.is_empty(),
        composition,
        tallies: tallies.into_iter().map(tally).collect(),
    });
    Ok(panels.collect())
}

fn compose(household: &Household, profiles: &[usize]) -> Composition {
    let cell = household.cell();
    let mut parts: Vec<usize> = (0..profiles.len()).collect();
    parts.sort_unstable_by_key(|&part| profiles[part]);
    let (mut susceptibles, mut infectives) = (Vec::new(), Vec::new());
    for same in parts.chunk_by(|&a, &b| profiles[a] == profiles[b]) {
        let total = |counts: &[usize]| same.iter().map(|&part| counts[part]).sum::<usize>();
        let (profile, people, initial) = (
            profiles[same[0]],
            total(cell.susceptibles()),
            total(cell.infectives()),
        );
        susceptibles.extend((people > 0).then(|| Alike {
            profile,
            people,
            tested: total(cell.tested()),
        }));
        infectives.extend((initial > 0).then_some((profile, initial)));
    }
    Composition {
        size: household.size(),
        susceptibles,
        infectives,
    }
}

/// The logarithm of the binomial coefficients that the plain fit of the same table has: for people,
/// those of one type.
fn ways(household: &Household, outcome: &[usize]) -> f64 {
    let tested = household.cell().tested();
    match household.lists_people() {
        true => ln_ways(tested.iter().sum(), outcome.iter().sum()),
        false => tested
            .iter()
            .zip(outcome)
            .map(|(&tested, &positive)| ln_ways(tested, positive))
            .sum(),
    }
}

/// A household's outcomes less those that the options rule out.
fn possible_outcomes<'a>(
    household: &'a Household,
    options: &RegressionOptions,
) -> Result<Vec<&'a [usize]>, FitError> {
    let any = |counts: &[usize]| counts.iter().any(|&count| count > 0);
    let mut outcomes: Vec<&[usize]> = household
        .cell()
        .outcomes()
        .iter()
        .map(Vec::as_slice)
        .collect();
    let rules = [
        (
            !options.community && !options.accuracy.gives_false_positives(),
            true,
            "has a case but no initial infective, so its infection came from outside; mark its index case, or leave out `--no-community`",
        ),
        (
            options.affected_only,
            false,
            "has no case, so it cannot be in a sample of affected households; remove it, or leave out `--affected-only`",
        ),
    ];
    for (applies, affected, reason) in rules {
        if applies && !any(household.cell().infectives()) {
            outcomes.retain(|outcome| any(outcome) != affected);
            if outcomes.is_empty() {
                return Err(FitError::UnsuitableData(format!(
                    "{} {reason}",
                    household.name()
                )));
            }
        }
    }
    Ok(outcomes)
}
