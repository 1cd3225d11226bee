//! The households sorted by who lives in them, in an order that the order of the rows does not change.

use std::collections::BTreeMap;

use epifit_events::{Household, HouseholdMembers};
use epifit_stats::FitError;

use crate::accuracy::{Accuracy, ln_ways};
use crate::options::RegressionOptions;

/// What a household's chance of being recorded depends on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Selection {
    /// Nothing that the fit explains.
    Cohort,
    /// It needs a positive test.
    Affected,
    /// The same, and it had exactly one infection from outside.
    Primary,
    /// It had one too, and each of its positive tests brought it in with this chance. At 0 that is the
    /// limit in which a household's chance is in proportion to their number.
    AnyCase(f64),
}

impl Selection {
    pub fn needs_a_positive(self) -> bool {
        self != Self::Cohort
    }

    pub fn has_one_primary(self) -> bool {
        matches!(self, Self::Primary | Self::AnyCase(_))
    }

    pub fn is_any_case(self) -> bool {
        matches!(self, Self::AnyCase(_))
    }

    /// The relative chance of being recorded with this many positive tests.
    pub fn weight(self, positives: usize) -> f64 {
        match self {
            Self::Cohort => 1.0,
            Self::AnyCase(_) => {
                (0..positives).fold(0.0, |weight, _| self.joint_weight(weight, 1.0))
            }
            _ => f64::from(positives > 0),
        }
    }

    /// Where a positive test is needed: the weight of two sets of people together, from that of each.
    /// This holds for means too, since given who was infected their tests are independent.
    pub fn joint_weight(self, first: f64, second: f64) -> f64 {
        let share = match self {
            Self::AnyCase(share) => share,
            _ => 1.0,
        };
        first + (1.0 - share * first) * second
    }

    /// This, unless the household has an initial infective.
    pub fn of(self, household: &Household) -> Self {
        match household.cell().infectives().iter().any(|&count| count > 0) {
            true => Self::Cohort,
            false => self,
        }
    }
}

/// Susceptibles of one household who share their test and a profile, that is, all their covariates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alike {
    pub profile: usize,
    pub accuracy: Accuracy,
    pub people: usize,
    pub tested: usize,
}

impl Alike {
    /// The chance of this many positive tests, if so many were infected.
    pub fn chance(&self, infected: usize, positive: usize) -> f64 {
        (self.accuracy).chance((self.people, self.tested), infected, positive)
    }

    pub fn mean(&self, infected: usize) -> f64 {
        self.accuracy.mean((self.people, self.tested), infected)
    }

    /// The mean of a `function` of the number of positive tests.
    pub fn average(&self, infected: usize, function: impl Fn(usize) -> f64) -> f64 {
        let term = |positive| self.chance(infected, positive) * function(positive);
        (0..=self.tested).map(term).sum()
    }

    /// The mean [weight](Selection::weight) of that number.
    pub fn mean_weight(&self, infected: usize, selection: Selection) -> f64 {
        self.average(infected, |positives| selection.weight(positives))
    }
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

    /// The number in each [`Alike`].
    pub fn people(&self) -> Vec<usize> {
        self.susceptibles.iter().map(|alike| alike.people).collect()
    }

    /// Whether any test that was taken is like this.
    pub fn has_test(&self, is_so: fn(Accuracy) -> bool) -> bool {
        (self.susceptibles.iter()).any(|alike| alike.tested > 0 && is_so(alike.accuracy))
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
    pub selection: Selection,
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
        let cell = household.cell();
        if cell.count() == 0 {
            continue;
        }
        let kind = |row: usize| (profiles[row], options.accuracy.of_row(data, row));
        let kinds: Vec<_> = (first..first + household.parts()).map(kind).collect();
        let composition = compose(household, &kinds);
        if composition.tested() == 0 {
            continue;
        }
        let selection = options.selection().of(household);
        let has_no_source = !options.community
            && composition.infectives.is_empty()
            && !selection.has_one_primary()
            && !composition.has_test(Accuracy::gives_false_positives);
        let outcomes = possible_outcomes(household, has_no_source, selection)?;
        if has_no_source {
            continue;
        }
        let result = |outcome: &[usize]| {
            let positives = composition.susceptibles.iter().map(|alike| {
                let parts = outcome
                    .iter()
                    .zip(&kinds)
                    .filter(|(_, kind)| **kind == (alike.profile, alike.accuracy));
                parts.map(|(positive, _)| positive).sum()
            });
            let ways = ways(household, outcome) + selection.weight(outcome.iter().sum()).ln();
            (positives.collect(), ways.to_bits())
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
        selection: match composition.infectives.is_empty() {
            true => options.selection(),
            false => Selection::Cohort,
        },
        composition,
        tallies: tallies.into_iter().map(tally).collect(),
    });
    Ok(panels.collect())
}

/// `kinds` has the profile and the test of each part.
pub(crate) fn compose(household: &Household, kinds: &[(usize, Accuracy)]) -> Composition {
    let cell = household.cell();
    let mut parts: Vec<usize> = (0..kinds.len()).collect();
    parts.sort_unstable_by_key(|&part| kinds[part]);
    let (mut susceptibles, mut infectives) = (Vec::new(), Vec::new());
    for same in parts.chunk_by(|&a, &b| kinds[a] == kinds[b]) {
        let total = |counts: &[usize]| same.iter().map(|&part| counts[part]).sum::<usize>();
        let ((profile, accuracy), people, initial) = (
            kinds[same[0]],
            total(cell.susceptibles()),
            total(cell.infectives()),
        );
        susceptibles.extend((people > 0).then(|| Alike {
            profile,
            accuracy,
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
fn possible_outcomes(
    household: &Household,
    has_no_source: bool,
    selection: Selection,
) -> Result<Vec<&[usize]>, FitError> {
    let reason = match selection {
        Selection::Cohort => {
            "has a case but no initial infective; mark its index case, give `--affected-only` if that is not known, or leave out `--no-community`"
        }
        Selection::AnyCase(_) => {
            "has no case, so it cannot have been found through one; remove it, or leave out `--recruited-by`"
        }
        _ => {
            "has no case, so it cannot be in a sample of affected households; remove it, or leave out `--affected-only`"
        }
    };
    let is_possible = |outcome: &&[usize]| {
        let positives = outcome.iter().sum();
        selection.weight(positives) > 0.0 && !(has_no_source && positives > 0)
    };
    let all = household.cell().outcomes().iter().map(Vec::as_slice);
    Some(all.filter(is_possible).collect::<Vec<_>>())
        .filter(|outcomes| !outcomes.is_empty())
        .ok_or_else(|| FitError::UnsuitableData(format!("{} {reason}", household.name())))
}
