//! Which quantities a fit reports, and their intervals.

use std::collections::BTreeMap;

use epifit_events::{HouseholdMembers, Multiplier};
use epifit_stats::{Effects, Estimate, FitError, Maximum};

use crate::columns::{Column, quantile};
use crate::likelihood::RegressionLikelihood;
use crate::options::{MAX_PERIOD_CV, MAX_SIZE_EXPONENT, RegressionOptions};
use crate::parameters::Layout;
use crate::risks::{People, Profiles, Wanted};

/// Which risk of a level is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum RiskKind {
    /// The secondary attack rate to a susceptible of the level.
    AttackRateTo,
    /// The secondary attack rate from an infective of the level.
    AttackRateFrom,
    /// The community risk of a susceptible of the level.
    Community,
}

/// A risk at one level of one covariate. Other labels are at their baseline, and other numbers at
/// their median, or at their lowest if they take at most four values. The household is of median size.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LevelRisk {
    /// Which risk.
    pub kind: RiskKind,
    /// The covariate, or `household size`.
    pub column: String,
    /// The level, or a number: a quartile if the column has many.
    pub level: String,
    /// The risk.
    pub estimate: Estimate,
    pub(crate) position: usize,
}

/// Positions are those in `profiles`.
#[derive(Debug, Clone)]
pub(crate) struct Estimates {
    pub profiles: Profiles,
    pub pressure: usize,
    pub attack_rate: usize,
    pub outside: Option<usize>,
    pub size_exponent: Option<usize>,
    pub variance: Option<usize>,
    pub levels: Vec<LevelRisk>,
    /// The household size of the `levels`, if it matters.
    pub median_size: Option<usize>,
    pub effects: Effects,
}

impl Estimates {
    pub fn find(
        data: &HouseholdMembers,
        likelihood: &RegressionLikelihood,
        maximum: &mut Maximum,
        options: &RegressionOptions,
    ) -> Result<Self, FitError> {
        let (layout, mut profiles) = (likelihood.layout(), Profiles::default());
        let coefficients: Vec<usize> = layout
            .design
            .places()
            .map(|place| profiles.ask(Wanted::Parameter(place)))
            .collect();
        let baseline = People::new(data, 2, |_, _| 0.0);
        let pressure = profiles.ask(Wanted::pressure(baseline.clone()));
        let attack_rate = profiles.ask(Wanted::attack_rate(layout, baseline.clone()));
        let outside = Wanted::outside(layout, baseline).map(|wanted| profiles.ask(wanted));
        let [size_exponent, variance] = [layout.size_exponent, layout.variance].map(|slot| {
            slot.place()
                .map(|place| profiles.ask(Wanted::Parameter(place)))
        });
        let sizes = options.size_scaling.map(|_| size_quartiles(likelihood));
        let mut levels = ask_levels(data, layout, sizes, &mut profiles);
        profiles.run(likelihood, maximum, options)?;
        for level in &mut levels {
            level.estimate = profiles.chance(layout, Some(level.position));
        }
        let coefficients: Vec<Estimate> = coefficients
            .into_iter()
            .map(|at| profiles.estimate(at))
            .collect();
        let effects =
            layout
                .design
                .effects(likelihood, maximum, &coefficients, &options.progress)?;
        Ok(Self {
            profiles,
            pressure,
            attack_rate,
            outside,
            size_exponent,
            variance,
            levels,
            median_size: sizes.map(|sizes| sizes[1]),
            effects,
        })
    }

    /// An interval that reaches the end of the range allowed has no limit there.
    pub fn size_exponent(&self) -> Option<Estimate> {
        let exponent = self.profiles.estimate(self.size_exponent?);
        let open = |limit: f64| match limit.abs() < MAX_SIZE_EXPONENT {
            true => limit,
            false => limit * f64::INFINITY,
        };
        Some(match (exponent.lower(), exponent.upper()) {
            (Some(lower), Some(upper)) => exponent.with_interval(open(lower), open(upper)),
            _ => exponent,
        })
    }

    /// An interval that reaches the largest value allowed has no upper limit.
    pub fn period_cv(&self) -> Option<Estimate> {
        let cv = self
            .profiles
            .estimate(self.variance?)
            .transform(f64::sqrt, |variance| 0.5 / variance.sqrt());
        Some(match (cv.lower(), cv.upper()) {
            (Some(lower), Some(upper)) if upper >= MAX_PERIOD_CV => {
                cv.with_interval(lower, f64::INFINITY)
            }
            _ => cv,
        })
    }
}

/// Of the households in which someone can infect another.
fn size_quartiles(likelihood: &RegressionLikelihood) -> [usize; 3] {
    let mut sizes = BTreeMap::new();
    for panel in likelihood
        .panels()
        .iter()
        .filter(|panel| panel.composition.size > 1)
    {
        *sizes.entry(panel.composition.size).or_insert(0) += panel.households();
    }
    let sizes: Vec<(usize, usize)> = sizes.into_iter().collect();
    [0.25, 0.5, 0.75].map(|share| quantile(&sizes, share).max(2))
}

fn ask_levels(
    data: &HouseholdMembers,
    layout: &Layout,
    sizes: Option<[usize; 3]>,
    profiles: &mut Profiles,
) -> Vec<LevelRisk> {
    let columns = Column::all(data);
    let references: Vec<(&str, f64)> = columns
        .iter()
        .map(|column| (column.name(), column.reference()))
        .collect();
    let reference = |name: &str| {
        references
            .iter()
            .find(|entry| entry.0 == name)
            .map_or(0.0, |entry| entry.1)
    };
    let mut levels = Vec::new();
    let mut ask = |kind: RiskKind, column: &str, level: String, people: People| {
        let wanted = match kind {
            RiskKind::Community => Wanted::outside(layout, people),
            _ => Some(Wanted::attack_rate(layout, people)),
        };
        let position = wanted.map(|wanted| profiles.ask(wanted));
        levels.extend(position.map(|position| LevelRisk {
            kind,
            column: column.to_owned(),
            level,
            estimate: Estimate::UNIDENTIFIABLE,
            position,
        }));
    };
    let kinds = [
        (RiskKind::AttackRateTo, &[Multiplier::Susceptibility][..]),
        (RiskKind::AttackRateFrom, &[Multiplier::Infectivity]),
        (
            RiskKind::Community,
            &[Multiplier::Susceptibility, Multiplier::Exposure],
        ),
    ];
    for (kind, changed) in kinds {
        for column in columns
            .iter()
            .filter(|column| column.multipliers.iter().any(|own| changed.contains(own)))
        {
            for shown in column.shown_values() {
                let value = |multiplier, name: &str| {
                    if changed.contains(&multiplier) && name == column.name() {
                        shown
                    } else {
                        reference(name)
                    }
                };
                ask(
                    kind,
                    column.name(),
                    column.show(shown),
                    People::new(data, sizes.map_or(2, |sizes| sizes[1]), value),
                );
            }
        }
    }
    let mut sizes: Vec<usize> = sizes.into_iter().flatten().collect();
    sizes.dedup();
    for size in sizes {
        ask(
            RiskKind::AttackRateTo,
            SIZE,
            size.to_string(),
            People::new(data, size, |_, name| reference(name)),
        );
    }
    levels.sort_by_key(|level| level.kind);
    levels
}

/// What results call the number of members.
pub(crate) const SIZE: &str = "household size";
