//! Where each parameter stands, and the rates that the parameters give.

use epifit_events::{Household, HouseholdMembers, Multiplier};
use epifit_final_size::members::Kind;
use epifit_stats::{Design, FitError};

use crate::options::{MAX_PERIOD_CV, MAX_SIZE_EXPONENT, RegressionOptions, Setting};
use crate::sums::Rates;

pub(crate) const SUSCEPTIBILITY: usize = Multiplier::Susceptibility.index();
pub(crate) const INFECTIVITY: usize = Multiplier::Infectivity.index();
pub(crate) const CONTACT: usize = Multiplier::Contact.index();
/// One primary case is the limit of an affected household as the hazard from outside vanishes. This stands
/// for that limit, to within rounding.
const HAZARD_OF_A_PRIMARY: f64 = 1e-20;
/// Rates stop growing at the exponential of this, where everyone whom they reach is infected.
const LARGEST_LOG: f64 = 120.0;
/// A search stays far enough below that for its differences to be smooth.
pub(crate) const CEILING: f64 = LARGEST_LOG - 1.0;

/// A number of the model: a parameter, or given.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Slot {
    At(usize),
    Given(f64),
}

impl Slot {
    pub fn of(self, parameters: &[f64]) -> f64 {
        match self {
            Self::At(place) => parameters[place],
            Self::Given(value) => value,
        }
    }

    /// The hazard x of a slot that holds log(1 + x). On that scale it can be exactly 0, and a search
    /// can also follow it to infinity.
    pub fn hazard(self, parameters: &[f64]) -> f64 {
        self.of(parameters).min(LARGEST_LOG).exp_m1()
    }

    pub fn place(self) -> Option<usize> {
        match self {
            Self::At(place) => Some(place),
            Self::Given(_) => None,
        }
    }

    pub fn write(self, score: &mut [f64], slope: f64) {
        self.place()
            .into_iter()
            .for_each(|place| score[place] = slope);
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    /// The rate times the mean period, between average members of an average household.
    pub pressure: Slot,
    /// The hazard from outside to an average member.
    pub outside: Slot,
    pub size_exponent: Slot,
    pub variance: Slot,
    pub design: Design,
    /// The design's multipliers that scale the hazard to a person from cases, and from outside.
    pub of_contact: usize,
    pub of_outside: usize,
    /// Whether those two can differ.
    routes_differ: bool,
    /// The sizes of the households, in order.
    pub sizes: Vec<usize>,
    /// The mean of log(n − 1).
    mean_log_others: f64,
}

/// The multipliers behind some [`Rates`], by profile: on the hazard from cases, on that to others, and on that from outside.
pub(crate) type Multipliers = [Vec<f64>; 3];

impl Layout {
    pub fn new(data: &HouseholdMembers, options: &RegressionOptions) -> Result<Self, FitError> {
        let mut next = 1;
        let mut slot = |setting: Setting| match setting {
            Setting::Given(value) => Slot::Given(value),
            Setting::Estimated => {
                next += 1;
                Slot::At(next - 1)
            }
        };
        let has_primary = |household| options.selection().of(household).has_one_primary();
        let outside = slot(match options.community {
            true => Setting::Estimated,
            false if data.households().iter().any(has_primary) => {
                Setting::Given(HAZARD_OF_A_PRIMARY)
            }
            false => Setting::Given(0.0),
        });
        let size_exponent = slot(options.size_scaling.unwrap_or(Setting::Given(0.0)));
        let variance = slot(options.variance());
        let roles: Vec<[bool; 4]> = data
            .with_first_rows()
            .flat_map(|household| roles(data, household, options))
            .collect();
        let covariates = data.covariates();
        let has_contact = covariates.acts_on(Multiplier::Contact);
        let names = &Multiplier::ALL_NAMES[..CONTACT + usize::from(has_contact)];
        let design = Design::new(
            next,
            names,
            covariates.rows(),
            covariates.columns(),
            |multiplier, row| roles[row][multiplier],
        )?;
        let exposure = Multiplier::Exposure.index();
        let mut design =
            design.with_product((SUSCEPTIBILITY, exposure), |row| roles[row][exposure])?;
        if has_contact {
            design = design.with_product((SUSCEPTIBILITY, CONTACT), |row| roles[row][CONTACT])?;
        }
        let mut sizes: Vec<usize> = data.households().iter().map(Household::size).collect();
        sizes.sort_unstable();
        let shared = &sizes[sizes.partition_point(|&size| size < 2)..];
        let mean_log_others = match shared {
            [first, .., last] if first < last => {
                shared.iter().map(|&size| log_others(size)).sum::<f64>() / shared.len() as f64
            }
            _ => log_others(shared.first().copied().unwrap_or(2)),
        };
        sizes.dedup();
        Ok(Self {
            pressure: Slot::At(0),
            outside,
            size_exponent,
            variance,
            design,
            of_contact: if has_contact {
                names.len() + 1
            } else {
                SUSCEPTIBILITY
            },
            of_outside: names.len(),
            routes_differ: has_contact || covariates.acts_on(Multiplier::Exposure),
            sizes,
            mean_log_others,
        })
    }

    pub fn bounds(&self) -> Vec<(f64, f64)> {
        let slots = [
            (self.pressure, (0.0, f64::INFINITY)),
            (self.outside, (0.0, f64::INFINITY)),
            (self.size_exponent, (-MAX_SIZE_EXPONENT, MAX_SIZE_EXPONENT)),
            (self.variance, (0.0, MAX_PERIOD_CV.powi(2))),
        ];
        let own = slots.into_iter().filter(|(slot, _)| slot.place().is_some());
        own.map(|(_, range)| range)
            .chain(self.design.bounds())
            .collect()
    }

    /// The parameters with these values, where they are free, and no effect of any covariate.
    pub fn start(
        &self,
        pressure: f64,
        outside: f64,
        size_exponent: f64,
        variance: f64,
    ) -> Vec<f64> {
        let mut parameters = vec![0.0; self.design.places().end];
        self.pressure.write(&mut parameters, pressure.ln_1p());
        self.outside.write(&mut parameters, outside.ln_1p());
        self.size_exponent.write(&mut parameters, size_exponent);
        self.variance.write(&mut parameters, variance);
        parameters
    }

    /// The logarithm of the rate in a household of this size over the average, for a size exponent of 1.
    pub fn size_term(&self, size: usize) -> f64 {
        self.mean_log_others - log_others(size)
    }

    pub fn size_factor(&self, size: usize, parameters: &[f64]) -> f64 {
        (self.size_exponent.of(parameters) * self.size_term(size))
            .min(LARGEST_LOG)
            .exp()
    }

    pub fn multipliers(&self, parameters: &[f64]) -> Multipliers {
        let of = |multiplier| self.design.multipliers(multiplier, parameters);
        let susceptibility = of(self.of_contact);
        let outside = if self.routes_differ {
            of(self.of_outside)
        } else {
            susceptibility.clone()
        };
        [susceptibility, of(INFECTIVITY), outside]
    }

    pub fn rates(
        &self,
        parameters: &[f64],
        [susceptibility, infectivity, exposure]: &Multipliers,
    ) -> Rates {
        let (pressure, outside) = (
            self.pressure.hazard(parameters),
            self.outside.hazard(parameters),
        );
        let person = |((&susceptibility, &pressure), exposure): ((&f64, &f64), &f64)| Kind {
            susceptibility,
            outside: outside * exposure,
            pressure,
        };
        Rates {
            people: susceptibility
                .iter()
                .zip(infectivity)
                .zip(exposure)
                .map(person)
                .collect(),
            pressures: self
                .sizes
                .iter()
                .map(|&size| pressure * self.size_factor(size, parameters))
                .collect(),
            variance: self.variance.of(parameters),
        }
    }

    /// Turns the `slopes` in the `rates` into the score.
    pub fn pull_back(
        &self,
        parameters: &[f64],
        multipliers: &Multipliers,
        (rates, slopes): (&Rates, &Rates),
        score: &mut [f64],
    ) {
        let (mut by_pressure, mut by_exponent) = (0.0, 0.0);
        for ((&size, pressure), slope) in self
            .sizes
            .iter()
            .zip(&rates.pressures)
            .zip(&slopes.pressures)
        {
            by_pressure += slope * self.size_factor(size, parameters);
            by_exponent += slope * pressure * self.size_term(size);
        }
        let people = || rates.people.iter().zip(&slopes.people);
        let [.., exposure] = multipliers;
        let by_outside: f64 = slopes
            .people
            .iter()
            .zip(exposure)
            .map(|(slope, exposure)| slope.outside * exposure)
            .sum();
        self.pressure.write(
            score,
            by_pressure * (1.0 + self.pressure.hazard(parameters)),
        );
        self.outside
            .write(score, by_outside * (1.0 + self.outside.hazard(parameters)));
        self.size_exponent.write(score, by_exponent);
        self.variance.write(score, slopes.variance);
        score[self.design.places()].fill(0.0);
        let mut by_log = Vec::with_capacity(rates.people.len());
        for (multiplier, values) in [self.of_contact, INFECTIVITY, self.of_outside]
            .into_iter()
            .zip(multipliers)
        {
            by_log.clear();
            by_log.extend(people().map(|(person, slope)| match multiplier {
                INFECTIVITY => slope.pressure * person.pressure,
                _ if multiplier == self.of_outside => slope.outside * person.outside,
                _ => slope.susceptibility * person.susceptibility,
            }));
            self.design.add_score(multiplier, values, &by_log, score);
        }
    }
}

fn log_others(size: usize) -> f64 {
    ((size.max(2) - 1) as f64).ln()
}

/// For each part of a household, whether the likelihood can depend on each of its multipliers.
fn roles<'a>(
    data: &'a HouseholdMembers,
    (household, first): (&'a Household, usize),
    options: &'a RegressionOptions,
) -> impl Iterator<Item = [bool; 4]> + 'a {
    let cell = household.cell();
    let any = |counts: &[usize]| counts.iter().any(|&count| count > 0);
    let has_source =
        options.community || options.selection().has_one_primary() || any(cell.infectives());
    let counts = cell.count() > 0 && any(cell.tested()) && has_source;
    (0..household.parts()).map(move |part| {
        let (people, tested) = (cell.susceptibles()[part], cell.tested()[part]);
        let may_be_case = cell.infectives()[part] > 0
            || tested < people
            || (people > 0 && options.accuracy.of_row(data, first + part).misses_cases())
            || cell.outcomes().iter().any(|outcome| outcome[part] > 0);
        [
            people > 0,
            may_be_case && household.size() > 1,
            people > 0,
            people > 0,
        ]
        .map(|role| role && counts)
    })
}
