//! Observed against expected cases, and the test of fit.

mod expected;
mod law;
mod pearson;

use std::collections::BTreeMap;

use epifit_events::HouseholdMembers;
use epifit_final_size::AscertainmentCheck;
use epifit_simulate::Stream;
use epifit_stats::{FitError, Likelihood, Maximum, Test};

use crate::columns::Column;
use crate::levels::SIZE;
use crate::likelihood::RegressionLikelihood;
use crate::options::RegressionOptions;
use crate::panels::Panel;
use law::{Laws, is_summed};

/// Large households share this many simulated members, within these limits of draws for each.
const SIMULATED_MEMBERS: usize = 1_000_000;
const DRAWS: (usize, usize) = (100, 10_000);

/// The positive tests among some susceptibles, and how many the fit expects.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct CaseCheck {
    /// What they share: `household size`, or the name of a covariate.
    pub column: String,
    /// Their size or level, or a range of numbers.
    pub level: String,
    /// How many were tested.
    pub tested: usize,
    /// How many were positive. A pooled outcome counts as its mean under the fit.
    pub observed: f64,
    /// How many the fit expects to be positive.
    pub expected: f64,
}

impl CaseCheck {
    fn add(&mut self, other: &Self) {
        self.tested += other.tested;
        self.observed += other.observed;
        self.expected += other.expected;
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Checks {
    pub by_size: Vec<CaseCheck>,
    pub by_level: Vec<CaseCheck>,
    pub test: Test,
    /// Households whose expected cases were simulated, and which the test leaves out.
    pub simulated: usize,
    /// Why the households look selected for having a case, if they do.
    pub ascertainment: Option<String>,
}

impl Checks {
    pub fn new(
        data: &HouseholdMembers,
        likelihood: &RegressionLikelihood,
        maximum: &Maximum,
        options: &RegressionOptions,
    ) -> Result<Self, FitError> {
        let (layout, rates) = (likelihood.layout(), likelihood.rates(maximum.parameters()));
        let mut laws = Laws::new(&layout.sizes);
        let large = || {
            likelihood
                .panels()
                .iter()
                .filter(|panel| !is_summed(&panel.composition))
        };
        let members: usize = large().map(|panel| panel.composition.size).sum();
        let draws = (SIMULATED_MEMBERS / members.max(1)).clamp(DRAWS.0, DRAWS.1);
        let mut by_profile = vec![CaseCheck::default(); layout.design.patterns()];
        let mut by_size = BTreeMap::<usize, CaseCheck>::new();
        let (mut ascertainment, mut summed, mut totals) =
            (AscertainmentCheck::default(), Vec::new(), Vec::new());
        for (number, panel) in (0..).zip(likelihood.panels()) {
            options.progress.check()?;
            let (composition, households) = (&panel.composition, panel.households());
            let law = match is_summed(composition) {
                true => laws.summed(panel, &rates),
                false => laws.simulated(
                    panel,
                    &rates,
                    (draws, &mut Stream::new(options.seed, number)),
                    &options.progress,
                )?,
            };
            let mut observed = vec![0.0; law.positives.len()];
            for tally in &panel.tallies {
                let each = laws.observed(panel, tally, &law);
                observed
                    .iter_mut()
                    .zip(each)
                    .for_each(|(sum, each)| *sum += tally.count as f64 * each);
            }
            for ((alike, observed), mean) in composition
                .susceptibles
                .iter()
                .zip(observed)
                .zip(&law.positives)
            {
                let check = CaseCheck {
                    tested: households * alike.tested,
                    observed,
                    expected: households as f64 * mean,
                    ..CaseCheck::default()
                };
                by_profile[alike.profile].add(&check);
                by_size.entry(composition.size).or_default().add(&check);
            }
            if !panel.selection.needs_a_positive() && composition.infectives.is_empty() {
                let clear = panel
                    .tallies
                    .iter()
                    .filter(|tally| tally.results[0].0.iter().all(|&positive| positive == 0));
                ascertainment.add(
                    households,
                    clear.map(|tally| tally.count).sum(),
                    law.totals[0],
                );
            }
            if is_summed(composition) && panel.tallies.iter().all(|tally| tally.results.len() == 1)
            {
                summed.push(panel);
                totals.push(law.totals);
            }
        }
        let named = |(size, check): (usize, CaseCheck)| CaseCheck {
            column: SIZE.into(),
            level: size.to_string(),
            ..check
        };
        Ok(Self {
            by_size: by_size.into_iter().map(named).collect(),
            by_level: by_level(data, likelihood, &by_profile),
            test: pearson::test(
                &summed,
                &totals,
                moved(likelihood, maximum, &summed, (&mut laws, options)),
            )?,
            simulated: large().map(Panel::households).sum(),
            ascertainment: ascertainment.concern(),
        })
    }
}

/// The chances of each number positive after a small step in each way that the parameters can move.
fn moved<'a>(
    likelihood: &'a RegressionLikelihood,
    maximum: &'a Maximum,
    panels: &'a [&Panel],
    (laws, options): (&'a mut Laws<'_>, &'a RegressionOptions),
) -> impl Iterator<Item = Result<(Vec<Vec<f64>>, f64), FitError>> {
    let (bounds, covariance) = (likelihood.bounds(), maximum.covariance());
    let with_error = move |direction: Vec<f64>| {
        let direction = ndarray::Array1::from(direction);
        let se = direction.dot(&covariance.dot(&direction)).sqrt() / direction.dot(&direction);
        (direction, se.min(10.0))
    };
    (maximum.free_directions().into_iter().map(with_error))
        .filter(|(_, se)| *se > 0.0)
        .map(move |(direction, se)| {
            let ways = || maximum.parameters().iter().zip(&direction).zip(&bounds);
            let room = ways()
                .filter(|((_, way), _)| **way != 0.0)
                .map(|((x, way), (lower, upper))| ((lower - x) / way).max((upper - x) / way));
            let step = room.fold(1e-3 * se, f64::min);
            let parameters: Vec<f64> = ways().map(|((x, way), _)| x + step * way).collect();
            let rates = likelihood.rates(&parameters);
            let totals = |panel: &&Panel| {
                options
                    .progress
                    .check()
                    .map(|()| laws.summed(panel, &rates).totals)
            };
            Ok((
                panels.iter().map(totals).collect::<Result<_, _>>()?,
                se / step,
            ))
        })
}

fn by_level(
    data: &HouseholdMembers,
    likelihood: &RegressionLikelihood,
    by_profile: &[CaseCheck],
) -> Vec<CaseCheck> {
    let row_of = likelihood.example_rows();
    let mut checks = Vec::new();
    for column in Column::all(data) {
        let classes = column.classes();
        let named = |(_, level): &(f64, String)| CaseCheck {
            column: column.name().into(),
            level: level.clone(),
            ..CaseCheck::default()
        };
        let mut own: Vec<CaseCheck> = classes.iter().map(named).collect();
        for (check, &row) in by_profile.iter().zip(&row_of) {
            let class =
                classes.partition_point(|&(highest, _)| highest < column.covariate.values()[row]);
            own[class.min(classes.len() - 1)].add(check);
        }
        checks.extend(own.into_iter().filter(|check| check.tested > 0));
    }
    checks
}
