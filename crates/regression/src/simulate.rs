//! Studies drawn from the regression model.

use std::collections::BTreeMap;

use epifit_events::{
    DataError, Household, HouseholdCell, HouseholdMembers, InfectiousPeriod, Multiplier,
};
use epifit_final_size::members::{Group, Kind, Source};
use epifit_simulate::{Simulate, Stream};

use crate::accuracy::Accuracy;
use crate::likelihood::RegressionLikelihood;
use crate::outbreak;
use crate::panels::Selection;
use crate::recode::with_people_of;

/// A household that has no positive test in this many draws is taken never to have one.
const MOST_ATTEMPTS: usize = 100_000;

/// The true values behind a simulated study. They belong to the baseline, as in a fit.
///
/// ```
/// use epifit_events::MemberStatus::{Index, Negative};
/// use epifit_events::{Covariate, Covariates, Household, HouseholdMembers, Multiplier};
/// use epifit_regression::RegressionModel;
///
/// // 100 couples, in each of which the contact of the index case is vaccinated.
/// let couples = vec![Household::of_people("a couple", &[Index, Negative])?; 100];
/// let vaccinated = Covariate::labelled("vaccinated", ["no", "yes"], (0..200).map(|row| row % 2))?;
/// let covariates = Covariates::new(200).with(Multiplier::Susceptibility, vaccinated)?;
/// let plan = HouseholdMembers::new(couples, covariates)?;
///
/// let model = RegressionModel::new(0.4).with_ratio(Multiplier::Susceptibility, "vaccinated=yes", 0.0);
/// let study = model.simulate(&plan, 1, 0)?;
/// assert!(study.households().iter().all(|couple| couple.cell().outcomes() == [[0, 0]]));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct RegressionModel {
    rate: f64,
    period: InfectiousPeriod,
    community_risk: f64,
    size_exponent: f64,
    ratios: Vec<(Multiplier, String, f64)>,
    accuracy: Accuracy,
    selection: Selection,
}

struct Planned<'a>(&'a RegressionModel, &'a HouseholdMembers);

impl Simulate for Planned<'_> {
    type Data = HouseholdMembers;
    type Error = DataError;

    fn simulate(&self, seed: u64, replicate: u64) -> Result<HouseholdMembers, DataError> {
        self.0.simulate(self.1, seed, replicate)
    }
}

impl RegressionModel {
    /// The simulator of this model in the households of a `plan`, as for [`simulate`](Self::simulate).
    pub fn in_households<'a>(
        &'a self,
        plan: &'a HouseholdMembers,
    ) -> impl Simulate<Data = HouseholdMembers, Error = DataError> {
        Planned(self, plan)
    }

    /// This rate from one case to one member, with a constant period of 1, no infection from outside,
    /// no effect of any covariate or of the size, and a perfect test.
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            period: InfectiousPeriod::UNIT_CONSTANT,
            community_risk: 0.0,
            size_exponent: 0.0,
            ratios: Vec::new(),
            accuracy: Accuracy::PERFECT,
            selection: Selection::Cohort,
        }
    }

    /// The infectious period of everyone. A gamma of shape k gives superspreading with the dispersion k.
    #[must_use]
    pub fn with_period(self, period: InfectiousPeriod) -> Self {
        Self { period, ..self }
    }

    /// The chance of infection from outside.
    #[must_use]
    pub fn with_community_risk(self, community_risk: f64) -> Self {
        Self {
            community_risk,
            ..self
        }
    }

    /// Divides the rate in a household of n by (n − 1) to this power.
    #[must_use]
    pub fn with_size_exponent(self, size_exponent: f64) -> Self {
        Self {
            size_exponent,
            ..self
        }
    }

    /// The ratio for one unit of a column of numbers, such as `age`, or for a level, such as `sex=M`.
    #[must_use]
    pub fn with_ratio(mut self, multiplier: Multiplier, of: &str, ratio: f64) -> Self {
        self.ratios
            .retain(|(on, name, _)| (*on, name.as_str()) != (multiplier, of));
        self.ratios.push((multiplier, of.to_owned(), ratio));
        self
    }

    /// The sensitivity and specificity of the test, unless the plan has each person's own.
    #[must_use]
    pub fn with_test(self, sensitivity: f64, specificity: f64) -> Self {
        Self {
            accuracy: Accuracy {
                sensitivity,
                specificity,
            },
            ..self
        }
    }

    /// Whether a household with no initial infective is drawn again until it has a positive test.
    #[must_use]
    pub fn with_affected_only(self, affected_only: bool) -> Self {
        Self {
            selection: if affected_only {
                Selection::Affected
            } else {
                Selection::Cohort
            },
            ..self
        }
    }

    /// New test results for the households of `plan`, which keep their covariates, their initial
    /// infectives and their untested members. A replicate of a seed is the same on every machine.
    ///
    /// # Errors
    ///
    /// If a value is out of its range, a ratio names no covariate of the plan, or a household that
    /// must be affected cannot be.
    pub fn simulate(
        &self,
        plan: &HouseholdMembers,
        seed: u64,
        replicate: u64,
    ) -> Result<HouseholdMembers, DataError> {
        self.check(plan)?;
        let counts: Vec<usize> = plan
            .households()
            .iter()
            .map(|household| household.cell().count())
            .collect();
        self.draw(
            plan,
            (&self.people(plan)?, &counts),
            &mut Stream::new(seed, replicate),
        )
    }

    /// So many copies of each household of a fit, at its `parameters`.
    pub(crate) fn draw_fitted(
        likelihood: &RegressionLikelihood,
        parameters: &[f64],
        counts: &[usize],
        stream: &mut Stream,
    ) -> Result<HouseholdMembers, DataError> {
        let (layout, rates, options) = (
            likelihood.layout(),
            likelihood.rates(parameters),
            likelihood.options(),
        );
        let model = Self {
            period: match rates.variance {
                0.0 => InfectiousPeriod::UNIT_CONSTANT,
                variance => InfectiousPeriod::gamma(variance.recip(), variance)?,
            },
            size_exponent: layout.size_exponent.of(parameters),
            accuracy: options.accuracy,
            selection: options.selection(),
            ..Self::new(0.0)
        };
        let in_a_couple = layout.pressure.hazard(parameters) * layout.size_factor(2, parameters);
        let person = |row: usize| {
            let kind = rates.people[layout.design.pattern(row)];
            Kind {
                pressure: in_a_couple * kind.pressure,
                ..kind
            }
        };
        let people: Vec<Kind> = (0..likelihood.data().covariates().rows())
            .map(person)
            .collect();
        model.draw(likelihood.data(), (&people, counts), stream)
    }

    fn draw(
        &self,
        plan: &HouseholdMembers,
        (people, counts): (&[Kind], &[usize]),
        stream: &mut Stream,
    ) -> Result<HouseholdMembers, DataError> {
        let period = match self.period.shape() {
            Some(shape) => InfectiousPeriod::gamma(shape, shape.recip())?,
            None => InfectiousPeriod::UNIT_CONSTANT,
        };
        let (mut households, mut rows) = (Vec::new(), Vec::new());
        for ((household, first), &copies) in plan.with_first_rows().zip(counts) {
            let (cell, parts) = (household.cell(), first..first + household.parts());
            let group = self.group(household, &people[parts.clone()]);
            let tests: Vec<_> = parts
                .clone()
                .map(|row| self.accuracy.of_row(plan, row))
                .collect();
            let mut outcomes = BTreeMap::new();
            for _ in 0..copies {
                *outcomes
                    .entry(self.results((household, &tests), &group, &period, stream)?)
                    .or_insert(0) += 1;
            }
            for (positives, count) in outcomes {
                let drawn = HouseholdCell::new(
                    cell.susceptibles().to_vec(),
                    cell.infectives().to_vec(),
                    positives,
                    count,
                )?;
                households.push(household.with_cell(drawn.with_tested(cell.tested().to_vec())?)?);
                rows.extend(parts.clone());
            }
        }
        with_people_of(plan, households, &rows)
    }

    fn check(&self, plan: &HouseholdMembers) -> Result<(), DataError> {
        let at_least_0 = |what, value: f64| {
            (
                what,
                "be finite and at least 0",
                value,
                value.is_finite() && value >= 0.0,
            )
        };
        let own = [
            at_least_0("the rate", self.rate),
            (
                "the community risk",
                "lie in [0, 1)",
                self.community_risk,
                (0.0..1.0).contains(&self.community_risk),
            ),
            (
                "the size exponent",
                "be finite",
                self.size_exponent,
                self.size_exponent.is_finite(),
            ),
        ];
        let mut all = own.into_iter().chain(
            self.ratios
                .iter()
                .map(|ratio| at_least_0("a ratio", ratio.2)),
        );
        match all.find(|rule| !rule.3) {
            Some((what, allowed, value, _)) => Err(DataError::OutOfRange {
                what,
                allowed,
                value,
            }),
            None => self
                .accuracy
                .fault()
                .or_else(|| self.accuracy.fault_in(plan))
                .map_or(Ok(()), |fault| Err(DataError::Invalid(fault))),
        }
    }

    /// The hazards of each row of covariates, in a household of two.
    fn people(&self, plan: &HouseholdMembers) -> Result<Vec<Kind>, DataError> {
        let mut multipliers = vec![[1.0; 4]; plan.covariates().rows()];
        for (multiplier, name, ratio) in &self.ratios {
            let terms = plan
                .covariates()
                .terms()
                .iter()
                .filter(|term| term.0 == *multiplier);
            let mut matches =
                terms.filter_map(|(_, column)| match name.strip_prefix(column.name())? {
                    "" => column.levels().is_empty().then_some((column, None)),
                    rest => column
                        .levels()
                        .iter()
                        .position(|level| rest.strip_prefix('=') == Some(level))
                        .map(|level| (column, Some(level))),
                });
            let (column, level) = matches.next().ok_or_else(|| {
                DataError::Invalid(format!(
                    "no column of numbers or level called '{name}' acts on {}; write a level as COLUMN=LEVEL",
                    multiplier.name()
                ))
            })?;
            for (row, &value) in multipliers.iter_mut().zip(column.values()) {
                row[multiplier.index()] *= libm::pow(
                    *ratio,
                    level.map_or(value, |level| f64::from(value == level as f64)),
                );
            }
        }
        let (pressure, outside) = (
            self.rate * self.period.mean(),
            -libm::log1p(-self.community_risk),
        );
        let person = |[susceptibility, infectivity, exposure, contact]: [f64; 4]| {
            let kind = Kind {
                susceptibility: susceptibility * contact,
                outside: outside * susceptibility * exposure,
                pressure: pressure * infectivity,
            };
            let is_finite = (kind.susceptibility + kind.outside + kind.pressure).is_finite();
            is_finite.then_some(kind).ok_or_else(|| {
                DataError::Invalid(
                    "the ratios give someone an infinite hazard; bring the numbers nearer to 0"
                        .into(),
                )
            })
        };
        multipliers.into_iter().map(person).collect()
    }

    fn group(&self, household: &Household, people: &[Kind]) -> Group {
        let scale = libm::pow((household.size().max(2) - 1) as f64, -self.size_exponent);
        let kinds: Vec<Kind> = people
            .iter()
            .map(|&kind| Kind {
                pressure: scale * kind.pressure,
                ..kind
            })
            .collect();
        let initial = kinds
            .iter()
            .zip(household.cell().infectives())
            .filter(|(_, count)| **count > 0);
        let sources = initial
            .map(|(kind, &count)| Source {
                count: count as f64,
                pressure: kind.pressure,
            })
            .collect();
        Group {
            kinds,
            sources,
            variance: self.period.coefficient_of_variation().powi(2),
        }
    }

    /// The positive tests in each part of one household.
    fn results(
        &self,
        (household, tests): (&Household, &[Accuracy]),
        group: &Group,
        period: &InfectiousPeriod,
        stream: &mut Stream,
    ) -> Result<Vec<usize>, DataError> {
        let cell = household.cell();
        let (selection, tested) = (
            self.selection.of(household),
            cell.tested().iter().sum::<usize>(),
        );
        let is_certain = !tests.iter().any(|test| test.gives_false_positives());
        let seeded = selection.has_one_primary() || (selection.needs_a_positive() && is_certain);
        for _ in 0..MOST_ATTEMPTS {
            let infected = outbreak::draw(group, cell.susceptibles(), period, seeded, stream);
            let parts = infected
                .into_iter()
                .zip(cell.susceptibles())
                .zip(cell.tested())
                .zip(tests);
            let positives: Vec<usize> = parts
                .map(|(((infected, &people), &tested), &own)| {
                    test(own, infected, (people, tested), stream)
                })
                .collect();
            let weight = selection.weight(positives.iter().sum());
            let is_recorded = match selection {
                Selection::AnyCase(_) => stream.uniform() * selection.weight(tested) < weight,
                _ => weight > 0.0,
            };
            if is_recorded {
                return Ok(positives);
            }
        }
        Err(DataError::Invalid(format!(
            "{} never has a positive test, so it cannot be among affected households; give it tested members and a community risk",
            household.name()
        )))
    }
}

/// The positives among those `tested` of some `people` who are alike.
fn test(
    accuracy: Accuracy,
    mut infected: usize,
    (people, tested): (usize, usize),
    stream: &mut Stream,
) -> usize {
    if tested == people && accuracy == Accuracy::PERFECT {
        return infected;
    }
    let is_positive = |&done: &usize| {
        let is_case = stream.below(people - done) < infected;
        infected -= usize::from(is_case);
        stream.uniform()
            < if is_case {
                accuracy.sensitivity
            } else {
                1.0 - accuracy.specificity
            }
    };
    (0..tested).filter(is_positive).count()
}
