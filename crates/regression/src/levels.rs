//! The risks that a fit reports at each level of each covariate.

use std::collections::BTreeMap;

use epifit_events::{HouseholdMembers, Multiplier};
use epifit_stats::{Estimate, Reported};

use crate::columns::{Column, quantile};
use crate::options::RegressionOptions;
use crate::panels::Panel;
use crate::risks::{People, Risks};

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
}

impl LevelRisk {
    /// Its name in results, such as `sar_to[sex=M]`.
    pub fn name(&self) -> String {
        match self.kind {
            _ if self.column == SIZE => format!("sar_at_size[{}]", self.level),
            RiskKind::AttackRateTo => format!("sar_to[{}={}]", self.column, self.level),
            RiskKind::AttackRateFrom => format!("sar_from[{}={}]", self.column, self.level),
            RiskKind::Community => format!("cpi[{}={}]", self.column, self.level),
        }
    }

    pub(crate) fn label(&self) -> String {
        match self.kind {
            _ if self.column == SIZE => format!("Attack rate in a household of {}", self.level),
            RiskKind::AttackRateTo => format!("Attack rate to {} {}", self.column, self.level),
            RiskKind::AttackRateFrom => format!("Attack rate from {} {}", self.column, self.level),
            RiskKind::Community => format!("Community risk, {} {}", self.column, self.level),
        }
    }
}

/// A risk that is yet to be estimated.
#[derive(Debug, Clone)]
pub(crate) struct Level {
    pub risk: LevelRisk,
    pub people: People,
    /// The number or the position of the level, unless it is a household size.
    pub value: Option<f64>,
}

impl Level {
    pub fn reported(&self, risks: &mut Risks) -> Reported {
        let (name, label, people) = (self.risk.name(), self.risk.label(), self.people.clone());
        match self.risk.kind {
            RiskKind::Community => risks.outside(name, label, people),
            _ => risks.attack_rate(name, label, people),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Levels {
    pub risks: Vec<Level>,
    /// The household size of the `risks`, if it matters.
    pub median_size: Option<usize>,
}

impl Levels {
    pub fn new(data: &HouseholdMembers, panels: &[Panel], options: &RegressionOptions) -> Self {
        let sizes = options.size_scaling.map(|_| size_quartiles(panels));
        let mut risks = levels(data, sizes);
        risks.retain(|_| options.risks_by_level);
        risks.retain(|level| options.community || level.risk.kind != RiskKind::Community);
        Self {
            risks,
            median_size: sizes.map(|sizes| sizes[1]),
        }
    }
}

/// Of the households in which someone can infect another.
fn size_quartiles(panels: &[Panel]) -> [usize; 3] {
    let mut sizes = BTreeMap::new();
    for panel in panels.iter().filter(|panel| panel.composition.size > 1) {
        *sizes.entry(panel.composition.size).or_insert(0) += panel.households();
    }
    let sizes: Vec<(usize, usize)> = sizes.into_iter().collect();
    [0.25, 0.5, 0.75].map(|share| quantile(&sizes, share).max(2))
}

fn levels(data: &HouseholdMembers, sizes: Option<[usize; 3]>) -> Vec<Level> {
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
    let mut ask =
        |kind: RiskKind, column: &str, (level, value): (String, Option<f64>), people: People| {
            let risk = LevelRisk {
                kind,
                column: column.to_owned(),
                level,
                estimate: Estimate::UNIDENTIFIABLE,
            };
            levels.push(Level {
                risk,
                people,
                value,
            });
        };
    let kinds = [
        (
            RiskKind::AttackRateTo,
            &[Multiplier::Susceptibility, Multiplier::Contact][..],
        ),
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
                    (column.show(shown), Some(shown)),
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
            (size.to_string(), None),
            People::new(data, size, |_, name| reference(name)),
        );
    }
    levels.sort_by_key(|level| level.risk.kind);
    levels
}

/// What results call the number of members.
pub(crate) const SIZE: &str = "household size";
