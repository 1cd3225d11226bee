//! The data arranged by composition, so that each final-size distribution is computed once.

use std::collections::BTreeMap;

use epifit_events::{HouseholdCell, HouseholdData};
use epifit_final_size::{FinalSizeError, Solver};
use epifit_stats::FitError;
use statrs::function::factorial::ln_binomial;

use super::options::{Community, HouseholdOptions};

const MOST_OUTCOMES_TESTED: usize = 64;

/// Something seen, as the chance of seeing it after each true outcome: pairs (position, chance).
#[derive(Debug, Clone, Default)]
pub(super) struct Observation(Vec<(usize, f64)>);

impl Observation {
    /// That the positives among those `tested` were one of `results`. The untested are missing at
    /// random, so the chances are hypergeometric.
    pub fn new(
        solver: &Solver,
        susceptibles: &[usize],
        tested: &[usize],
        results: &[Vec<usize>],
    ) -> Self {
        let mut chances = Vec::new();
        for result in results {
            // The true outcomes, grown one type at a time, each with the log of its chance.
            let mut outcomes = vec![(Vec::new(), 0.0)];
            for i in 0..tested.len() {
                let [size, tested, found] =
                    [susceptibles[i], tested[i], result[i]].map(|count| count as u64);
                let with_missed = |(earlier, log_chance): &(Vec<usize>, f64), missed: u64| {
                    let ways = ln_binomial(tested, found) + ln_binomial(size - tested, missed);
                    (
                        [earlier, &[(found + missed) as usize][..]].concat(),
                        log_chance + (ways - ln_binomial(size, found + missed)),
                    )
                };
                outcomes = (outcomes.iter())
                    .flat_map(|earlier| {
                        (0..=size - tested).map(|missed| with_missed(earlier, missed))
                    })
                    .collect();
            }
            chances.extend(outcomes.iter().filter_map(|(infected, log_chance)| {
                Some((solver.position(infected)?, log_chance.exp())).filter(|entry| entry.1 > 0.0)
            }));
        }
        Self(chances)
    }

    /// That this was not seen. A sum of the other outcomes stays accurate where 1 − P would not.
    fn complement(&self, outcomes: usize) -> Self {
        let mut chances = vec![1.0; outcomes];
        self.0
            .iter()
            .for_each(|&(position, chance)| chances[position] -= chance);
        Self(
            chances
                .into_iter()
                .enumerate()
                .filter(|&(_, chance)| chance > 1e-12)
                .collect(),
        )
    }

    /// The true outcomes after which this can be seen.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&(position, _)| position)
    }

    pub fn renumbered(&self, number: impl Fn(usize) -> usize) -> Self {
        let entry = |&(position, chance): &(usize, f64)| (number(position), chance);
        Self(self.0.iter().map(entry).collect())
    }

    pub fn probability(&self, probabilities: &[f64]) -> f64 {
        self.0
            .iter()
            .map(|&(position, chance)| chance * probabilities[position])
            .sum()
    }

    pub fn add_to(&self, weights: &mut [f64], factor: f64) {
        self.0
            .iter()
            .for_each(|&(position, chance)| weights[position] += factor * chance);
    }
}

/// Households whose positives were one of `results`.
#[derive(Debug, Clone)]
pub(super) struct Tally {
    pub results: Vec<Vec<usize>>,
    pub observation: Observation,
    pub count: usize,
}

/// The households of one composition in which the same numbers were tested.
#[derive(Debug, Clone)]
pub(super) struct Panel {
    pub tested: Vec<usize>,
    pub tallies: Vec<Tally>,
    /// What a household had to show to be recorded, if anything.
    pub recorded_if: Option<Observation>,
}

impl Panel {
    pub fn households(&self) -> usize {
        self.tallies.iter().map(|tally| tally.count).sum()
    }

    /// What the log-likelihood gains if the ways to choose the positives are counted among all who
    /// were tested, as in a fit of one type, and not within each type.
    pub fn ways_across_types(&self) -> f64 {
        let ways = |tested: usize, positive: usize| ln_binomial(tested as u64, positive as u64);
        let gain = |positives: &[usize]| {
            let within = self.tested.iter().zip(positives).map(|(&n, &x)| ways(n, x));
            ways(self.tested.iter().sum(), positives.iter().sum()) - within.sum::<f64>()
        };
        (self.tallies.iter())
            .map(|tally| tally.count as f64 * gain(&tally.results[0]))
            .sum()
    }
}

#[derive(Debug, Clone)]
pub(super) struct Composition {
    pub susceptibles: Vec<usize>,
    pub infectives: Vec<usize>,
    pub solver: Solver,
    pub panels: Vec<Panel>,
}

impl Composition {
    pub fn size(&self) -> usize {
        self.susceptibles.iter().chain(&self.infectives).sum()
    }

    /// Whether the test of superspreading can afford to vary its periods.
    pub fn is_small(&self) -> bool {
        self.solver.outcomes().len() <= MOST_OUTCOMES_TESTED
    }

    /// The log-likelihood is the sum, over these, of the count times the log of the observation's chance.
    pub fn terms(&self) -> impl Iterator<Item = (&Observation, f64)> {
        self.panels.iter().flat_map(|panel| {
            let seen = panel.tallies.iter().filter(|tally| tally.count > 0);
            let condition = panel.recorded_if.iter();
            seen.map(|tally| (&tally.observation, tally.count as f64))
                .chain(condition.map(|observation| (observation, -(panel.households() as f64))))
        })
    }
}

/// In a fixed order, so that the order of the rows changes no digit.
pub(super) fn arrange(
    data: &HouseholdData,
    options: &HouseholdOptions,
) -> Result<Vec<Composition>, FitError> {
    type Counts<'a> = &'a [usize];
    type Tallies = BTreeMap<Vec<Vec<usize>>, usize>;
    let mut sorted: BTreeMap<(Counts, Counts), BTreeMap<Counts, Tallies>> = BTreeMap::new();
    for cell in data.cells() {
        let results = possible_results(cell, options)?;
        if !results.is_empty() && any(cell.tested()) {
            let panels = sorted
                .entry((cell.susceptibles(), cell.infectives()))
                .or_default();
            *panels
                .entry(cell.tested())
                .or_default()
                .entry(results)
                .or_default() += cell.count();
        }
    }
    let mut compositions = Vec::new();
    for ((susceptibles, infectives), mut panels) in sorted {
        panels.retain(|_, tallies| tallies.values().any(|&count| count > 0));
        options.progress.check()?;
        // With no source at all, nobody can be infected whatever the rates.
        if panels.is_empty() || (needs_an_index(options) && !any(infectives)) {
            continue;
        }
        let solver = Solver::new(susceptibles, infectives).map_err(too_large)?;
        solver.check_size().map_err(too_large)?;
        let solver = solver.with_stop(options.progress.stop_flag().cloned());
        let panel = |(tested, tallies): (Counts, Tallies)| {
            let observation =
                |results: &[Vec<usize>]| Observation::new(&solver, susceptibles, tested, results);
            let all_negative = (options.affected_only && !any(infectives))
                .then(|| observation(&[vec![0; tested.len()]]));
            Panel {
                tested: tested.to_vec(),
                tallies: tallies
                    .into_iter()
                    .map(|(results, count)| Tally {
                        observation: observation(&results),
                        results,
                        count,
                    })
                    .collect(),
                recorded_if: all_negative
                    .map(|negative| negative.complement(solver.outcomes().len())),
            }
        };
        let panels = panels.into_iter().map(panel).collect();
        compositions.push(Composition {
            susceptibles: susceptibles.to_vec(),
            infectives: infectives.to_vec(),
            solver,
            panels,
        });
    }
    if compositions.is_empty() {
        return Err(FitError::UnsuitableData("no household has a tested susceptible who could have been infected, so there is nothing to fit".into()));
    }
    Ok(compositions)
}

/// The position of a cell's composition and its panel, unless the cell says nothing.
pub(super) fn locate<'a>(
    compositions: &'a [Composition],
    cell: &HouseholdCell,
) -> Option<(usize, &'a Panel)> {
    let key = (cell.susceptibles(), cell.infectives());
    let place = compositions
        .binary_search_by_key(&key, |own| (&own.susceptibles, &own.infectives))
        .ok()?;
    let mut panels = compositions[place].panels.iter();
    Some((place, panels.find(|panel| panel.tested == cell.tested())?))
}

/// Every result that the tests of a panel could have given.
pub(super) fn result_grid(panel: &Panel) -> Result<Solver, FitError> {
    Solver::new(&panel.tested, &vec![0; panel.tested.len()]).map_err(too_large)
}

pub(super) fn any(counts: &[usize]) -> bool {
    counts.iter().any(|&count| count > 0)
}

fn needs_an_index(options: &HouseholdOptions) -> bool {
    options.community == Community::Absent && !options.affected_only
}

fn too_large(error: FinalSizeError) -> FitError {
    FitError::TooLarge(error.to_string())
}

/// A cell's outcomes less those that the options rule out.
pub(super) fn possible_results(
    cell: &HouseholdCell,
    options: &HouseholdOptions,
) -> Result<Vec<Vec<usize>>, FitError> {
    let mut results = cell.outcomes().to_vec();
    if any(cell.infectives()) {
        return Ok(results);
    }
    let mut rule_out = |affected: bool, reason: &str| {
        results.retain(|result| any(result) != affected);
        if results.is_empty() && cell.count() > 0 {
            let (susceptibles, infected) = (cell.susceptibles(), &cell.outcomes()[0]);
            return Err(FitError::UnsuitableData(format!(
                "a household with {susceptibles:?} susceptible and {infected:?} infected {reason}"
            )));
        }
        Ok(())
    };
    if needs_an_index(options) {
        rule_out(
            true,
            "has no initial infective; mark its index case, give `--affected-only` if that is not known, or leave out `--no-community`",
        )?;
    }
    if options.affected_only {
        rule_out(
            false,
            "has no case, so it cannot be in a sample of affected households; remove it, or leave out `--affected-only`",
        )?;
    }
    Ok(results)
}
