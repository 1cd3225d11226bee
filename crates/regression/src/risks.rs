//! The rate and the risks of given people, as things to be estimated.

use epifit_events::{CovariateValue, HouseholdMembers, Multiplier, Pair};
use epifit_final_size::members::Escape;
use epifit_stats::{Estimate, FitError, Maximum, Quantity, Reported};

use crate::options::RegressionOptions;
use crate::parameters::{CONTACT, INFECTIVITY, Layout, Slot};

/// With no more parameters than this, differences are as quick as exact derivatives.
const FEW_PARAMETERS: usize = 8;
/// Above this a hazard may be as good as infinite, and is profiled by its logarithm if need be.
const LARGE_HAZARD: f64 = 3.0;
/// From this hazard on, the chance of infection rounds to 1.
pub(crate) const SURE_HAZARD: f64 = 40.0;

/// What the fit says of one infective and one susceptible.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The chance that the infective infects the susceptible directly.
    pub secondary_attack_rate: Estimate,
    /// The chance that the susceptible is infected from outside.
    pub community_risk: Estimate,
}

/// The people of a [`Pair`] as the design takes them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct People {
    /// For each multiplier, its columns with their numbers or the positions of their levels.
    values: [Vec<(String, f64)>; 4],
    size: usize,
}

impl People {
    pub fn new(
        data: &HouseholdMembers,
        size: usize,
        value: impl Fn(Multiplier, &str) -> f64,
    ) -> Self {
        let mut values: [Vec<_>; 4] = Default::default();
        for (multiplier, column) in data.covariates().terms() {
            values[multiplier.index()]
                .push((column.name().to_owned(), value(*multiplier, column.name())));
        }
        Self { values, size }
    }

    /// `number` counts the pairs from 1, for messages.
    pub fn of_pair(
        data: &HouseholdMembers,
        options: &RegressionOptions,
        (number, pair): (usize, &Pair),
    ) -> Result<Self, FitError> {
        let refuse = |reason: String| FitError::InvalidOption(format!("pair {number} {reason}"));
        let mut values: [Vec<_>; 4] = Default::default();
        for (multiplier, column) in data.covariates().terms() {
            let (name, levels) = (column.name(), column.levels());
            let value = match pair.value(*multiplier, name) {
                Some(&CovariateValue::Number(value)) => {
                    Some(value).filter(|value| value.is_finite() && levels.is_empty())
                }
                Some(CovariateValue::Level(level)) => levels
                    .iter()
                    .position(|own| own == level)
                    .map(|code| code as f64),
                _ => None,
            };
            let value = value.ok_or_else(|| {
                let whose = if *multiplier == Multiplier::Infectivity {
                    "infective"
                } else {
                    "susceptible"
                };
                let wanted = if levels.is_empty() {
                    "a number".to_owned()
                } else {
                    format!("one of the levels {}", levels.join(", "))
                };
                refuse(format!("needs {wanted} for the {whose}'s '{name}'"))
            })?;
            values[multiplier.index()].push((name.to_owned(), value));
        }
        let size = match (options.size_scaling, pair.household_size()) {
            (None, _) => 2,
            (_, Some(size @ 2..)) => size,
            _ => {
                return Err(refuse(
                    "needs a household size of at least 2, since the fit has `--size-scaling`"
                        .into(),
                ));
            }
        };
        Ok(Self { values, size })
    }
}

/// One thing to be profiled.
#[derive(Debug, Clone, PartialEq)]
enum Wanted {
    /// The rate times the mean period.
    Pressure(People),
    /// Only with an estimated spread of the period does this need a profile of its own.
    AttackRate(People),
    /// The hazard from outside.
    Outside(People),
}

/// Makes the rows of people's risks, such that equal ones share a profile.
pub(crate) struct Risks<'a> {
    layout: &'a Layout,
    maximum: &'a Maximum,
    known: Vec<(Wanted, Quantity)>,
}

impl<'a> Risks<'a> {
    pub fn new(layout: &'a Layout, maximum: &'a Maximum) -> Self {
        Self {
            layout,
            maximum,
            known: Vec::new(),
        }
    }

    fn quantity(&mut self, wanted: Wanted) -> Quantity {
        if let Some((_, quantity)) = self.known.iter().find(|known| known.0 == wanted) {
            return quantity.clone();
        }
        let mut quantity = wanted.quantity(self.layout, self.maximum);
        if !matches!(wanted, Wanted::Pressure(_)) {
            quantity = quantity.saturated_at(SURE_HAZARD);
        }
        self.known.push((wanted, quantity.clone()));
        quantity
    }

    pub fn pressure(&mut self, mut people: People) -> Quantity {
        people.values[Multiplier::Exposure.index()].clear();
        self.quantity(Wanted::Pressure(people))
    }

    pub fn attack_rate(
        &mut self,
        name: impl Into<String>,
        label: impl Into<String>,
        mut people: People,
    ) -> Reported {
        people.values[Multiplier::Exposure.index()].clear();
        let (wanted, variance) = match self.layout.variance {
            Slot::At(_) => (Wanted::AttackRate(people), 0.0),
            Slot::Given(variance) => (Wanted::Pressure(people), variance),
        };
        chance(
            Reported::new(name, label, "probability", self.quantity(wanted)),
            variance,
        )
    }

    /// Exactly 0 if there is no infection from outside.
    pub fn outside(
        &mut self,
        name: impl Into<String>,
        label: impl Into<String>,
        mut people: People,
    ) -> Reported {
        people.values[INFECTIVITY].clear();
        people.values[CONTACT].clear();
        let wanted = Wanted::Outside(People { size: 2, ..people });
        let hazard = self.layout.outside.place().map(|_| self.quantity(wanted));
        chance(Reported::new(name, label, "probability", hazard), 0.0)
            .or_known(Estimate::point(0.0))
    }
}

/// From a row of a load to that of the chance of infection, with a period of mean 1 and this variance.
pub(crate) fn chance(load: Reported, variance: f64) -> Reported {
    let escape = move |load: f64| Escape::new(load.min(1e150), variance);
    load.mapped(
        move |load| {
            if load.is_finite() {
                -(-escape(load).hazard).exp_m1()
            } else {
                1.0
            }
        },
        move |load| (-escape(load).hazard).exp() * escape(load).by_load,
    )
}

impl Wanted {
    fn quantity(&self, layout: &Layout, maximum: &Maximum) -> Quantity {
        let (base, people, size_term) = match self {
            Self::Outside(people) => (layout.outside, people, 0.0),
            Self::Pressure(people) | Self::AttackRate(people) => {
                (layout.pressure, people, layout.size_term(people.size))
            }
        };
        let log_multiplier = |multiplier: usize, of: &[Multiplier]| {
            let values = of.iter().flat_map(|of| &people.values[of.index()]);
            let values: Vec<(&str, f64)> = values
                .map(|(column, value)| (column.as_str(), *value))
                .collect();
            (
                layout.design.log_multiplier(multiplier, &values),
                layout.design.log_multiplier_slopes(multiplier, &values),
            )
        };
        let factors = match self {
            Self::Outside(_) => vec![log_multiplier(
                layout.of_outside,
                &[Multiplier::Susceptibility, Multiplier::Exposure],
            )],
            _ => vec![
                log_multiplier(
                    layout.of_contact,
                    &[Multiplier::Susceptibility, Multiplier::Contact],
                ),
                log_multiplier(INFECTIVITY, &[Multiplier::Infectivity]),
            ],
        };
        let (exponent, variance) = (layout.size_exponent, layout.variance);
        let (factors, of_factors): (Vec<_>, Vec<_>) = factors.into_iter().unzip();
        let slopes = move |at: &[f64]| {
            let mut slopes = vec![0.0; at.len()];
            exponent.write(&mut slopes, size_term);
            of_factors.iter().for_each(|add| add(at, &mut slopes));
            slopes
        };
        let log_factor = move |at: &[f64]| {
            factors.iter().map(|factor| factor(at)).sum::<f64>() + exponent.of(at) * size_term
        };
        match self {
            Self::AttackRate(_) => {
                let hazard = move |at: &[f64]| {
                    // The hazard of the pair is the pressure times a factor, which stays finite at a pressure of 0.
                    let log_factor = log_factor(at);
                    let log_spread = log_factor + (base.hazard(at) * variance.of(at)).ln();
                    log_factor + log_shrinkage(log_spread)
                };
                scaled(maximum, base, hazard, None::<fn(&[f64]) -> Vec<f64>>)
            }
            _ => scaled(maximum, base, log_factor, Some(slopes)),
        }
    }
}

/// The log of log(1 + s) / s, from that of s: by so much a gamma period lowers a hazard, where s is its product with the variance.
fn log_shrinkage(log_spread: f64) -> f64 {
    match log_spread > 40.0 {
        true => log_spread.ln() - log_spread,
        false => Escape::new(1.0, log_spread.exp()).hazard.ln(),
    }
}

/// The hazard of a `base` times a factor. Any `slopes` are those of its log, or NaN where they are not known.
pub(crate) fn scaled(
    maximum: &Maximum,
    base: Slot,
    log_factor: impl Fn(&[f64]) -> f64 + Clone + Send + Sync + 'static,
    slopes: Option<impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static>,
) -> Quantity {
    let slopes = slopes.filter(|_| maximum.parameters().len() > FEW_PARAMETERS);
    if base.hazard(maximum.parameters()) <= LARGE_HAZARD {
        return maximum.scaled_with_slopes(move |at| base.hazard(at), log_factor, slopes);
    }
    let log = move |at: &[f64]| base.hazard(at).max(f64::MIN_POSITIVE).ln() + log_factor(at);
    let slopes = slopes.map(|of_factor| {
        move |at: &[f64]| {
            let mut slopes = of_factor(at);
            base.write(&mut slopes, f64::NAN);
            slopes
        }
    });
    maximum.scaled_with_slopes(|_| 1.0, log, slopes)
}
