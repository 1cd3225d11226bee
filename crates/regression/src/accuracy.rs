//! What a test shows of who was infected.

use std::cmp::Ordering;

use epifit_events::HouseholdMembers;
use statrs::function::factorial::ln_binomial;

/// The sensitivity and specificity of the test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Accuracy {
    pub sensitivity: f64,
    pub specificity: f64,
}

// Its numbers are checked before people are sorted by them.
impl Eq for Accuracy {}

impl Ord for Accuracy {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.sensitivity.total_cmp(&other.sensitivity))
            .then(self.specificity.total_cmp(&other.specificity))
    }
}

impl PartialOrd for Accuracy {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Accuracy {
    pub const PERFECT: Self = Self {
        sensitivity: 1.0,
        specificity: 1.0,
    };

    /// That of a row of the data, which has this one unless it has its own.
    pub fn of_row(self, data: &HouseholdMembers, row: usize) -> Self {
        Self {
            sensitivity: (data.sensitivities()).map_or(self.sensitivity, |all| all[row]),
            specificity: (data.specificities()).map_or(self.specificity, |all| all[row]),
        }
    }

    /// Why some row of the data cannot have its test.
    pub fn fault_in(self, data: &HouseholdMembers) -> Option<String> {
        data.with_first_rows().find_map(|(household, first)| {
            let mut rows = first..first + household.parts();
            let fault = rows.find_map(|row| self.of_row(data, row).fault())?;
            Some(format!("in {}, {fault}", household.name()))
        })
    }

    pub fn misses_cases(self) -> bool {
        self.sensitivity < 1.0
    }

    pub fn gives_false_positives(self) -> bool {
        self.specificity < 1.0
    }

    /// Why no test can be like this.
    pub fn fault(self) -> Option<String> {
        let parts = [
            ("sensitivity", self.sensitivity),
            ("specificity", self.specificity),
        ];
        if let Some((name, value)) = parts
            .iter()
            .find(|(_, value)| !(*value > 0.0 && *value <= 1.0))
        {
            return Some(format!(
                "`--{name}` must be a proportion above 0 and at most 1, such as 0.95, got {value}"
            ));
        }
        (self.sensitivity + self.specificity <= 1.0).then(|| {
            format!(
                "`--sensitivity {}` and `--specificity {}` describe a test no better than chance; they must add up to more than 1",
                self.sensitivity, self.specificity
            )
        })
    }

    /// The chance of this many `positive` tests, when `infected` of some `people` who are alike were
    /// infected, and those `tested` were picked without regard to that.
    pub fn chance(self, (people, tested): (usize, usize), infected: usize, positive: usize) -> f64 {
        let among_tested = |cases: usize| {
            let picked = ln_ways(tested, cases) + ln_ways(people - tested, infected - cases)
                - ln_ways(people, infected);
            let found = positive.saturating_sub(tested - cases)..=positive.min(cases);
            let results = found.map(|found| {
                binomial(cases, found, self.sensitivity)
                    * binomial(
                        tested - cases,
                        tested - cases - (positive - found),
                        self.specificity,
                    )
            });
            picked.exp() * results.sum::<f64>()
        };
        (infected.saturating_sub(people - tested)..=infected.min(tested))
            .map(among_tested)
            .sum()
    }

    /// The mean number of positive tests, in the same setting.
    pub fn mean(self, (people, tested): (usize, usize), infected: usize) -> f64 {
        let share = infected as f64 / people as f64;
        tested as f64 * (share * self.sensitivity + (1.0 - share) * (1.0 - self.specificity))
    }
}

/// The logarithm of a binomial coefficient.
pub(crate) fn ln_ways(of: usize, chosen: usize) -> f64 {
    if chosen == 0 || chosen == of {
        0.0
    } else {
        ln_binomial(of as u64, chosen as u64)
    }
}

fn binomial(trials: usize, successes: usize, chance: f64) -> f64 {
    if chance == 1.0 {
        return f64::from(successes == trials);
    }
    let failures = (trials - successes) as f64;
    (ln_ways(trials, successes) + successes as f64 * chance.ln() + failures * (-chance).ln_1p())
        .exp()
}
