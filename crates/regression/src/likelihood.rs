//! The likelihood of household final outcomes with covariates.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use epifit_events::{HouseholdMembers, Multiplier};
use epifit_final_size::members::Kind;
use epifit_stats::{FitError, Likelihood};

use crate::accuracy::Accuracy;
use crate::levels::Levels;
use crate::options::{RegressionOptions, Setting};
use crate::panels::{Panel, Selection, Tally, arrange};
use crate::parameters::{CEILING, Layout, Multipliers, Slot};
use crate::recode::without_index;
use crate::sums::{Rates, Sums, TooLarge, Workspace, is_large};

/// The chance of an affected household vanishes with the outside hazard, but its outcomes keep their
/// shares. Below this hazard their part of the log-likelihood is extended as a straight line.
const LEAST_OUTSIDE: f64 = 1e-6;

/// Σ log P(test results), with the binomial coefficients of the plain fit to the same table.
///
/// The parameters, of which those that the options fix are left out, are:
///
/// 1. log(1 + rate × mean period), between average members of a household of average size;
/// 2. log(1 + hazard from outside), to an average member;
/// 3. the size exponent;
/// 4. the square of the period's coefficient of variation, which is one over the dispersion;
/// 5. the coefficients of the [`design`](Self::design).
///
/// ```
/// use epifit_events::MemberStatus::{Index, Negative, Positive};
/// use epifit_events::{Covariates, Household, HouseholdMembers};
/// use epifit_regression::{RegressionLikelihood, RegressionOptions};
/// use epifit_stats::Likelihood;
///
/// let household = Household::of_people("the household", &[Index, Positive, Negative])?;
/// let data = HouseholdMembers::new(vec![household], Covariates::new(3))?;
/// let options = RegressionOptions::default().with_no_community(true);
/// let likelihood = RegressionLikelihood::new(&data, &options)?;
///
/// // With a rate of 1, either of two is infected, and the other escapes two cases.
/// let chance = 2.0 * (1.0 - (-1f64).exp()) * (-2f64).exp();
/// assert!((likelihood.log_likelihood(&[2f64.ln()]) - chance.ln()).abs() < 1e-14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct RegressionLikelihood {
    layout: Arc<Layout>,
    bounds: Vec<(f64, f64)>,
    study: Arc<Study>,
}

/// What does not depend on which parameters are free.
#[derive(Debug)]
struct Study {
    data: HouseholdMembers,
    options: RegressionOptions,
    levels: Levels,
    panels: Vec<Panel>,
    plain: Sums,
    /// Households that could be recorded only after an infection from outside.
    introduced: Sums,
    /// The sums of one household of each tally, and each household's tally.
    singles: OnceLock<(Vec<Sums>, Vec<Option<usize>>)>,
    /// Buffers that are not in use.
    idle: Mutex<Vec<Workspace>>,
}

impl RegressionLikelihood {
    /// The likelihood of the model that the options describe.
    ///
    /// # Errors
    ///
    /// If an option is out of range, a household is impossible under the options or too large to
    /// sum over, or no household says anything.
    pub fn new(data: &HouseholdMembers, options: &RegressionOptions) -> Result<Self, FitError> {
        Self::with_levels(data, options, None)
    }

    pub(crate) fn with_levels(
        data: &HouseholdMembers,
        options: &RegressionOptions,
        levels: Option<&Levels>,
    ) -> Result<Self, FitError> {
        options.check()?;
        if let Some(fault) = options.accuracy.fault_in(data) {
            return Err(FitError::UnsuitableData(fault));
        }
        let data = match options.selection() {
            Selection::AnyCase(_) => {
                without_index(data).map_err(|error| FitError::UnsuitableData(error.to_string()))?
            }
            _ => data.clone(),
        };
        let layout = Layout::new(&data, options)?;
        if layout.outside == Slot::Given(0.0) && data.covariates().acts_on(Multiplier::Exposure) {
            return Err(FitError::InvalidOption(
                "`--exposure` changes the risk from outside, which `--no-community` sets to 0 unless the primary case is unknown; leave one of them out".into(),
            ));
        }
        let profiles: Vec<usize> = (0..data.covariates().rows())
            .map(|row| layout.design.pattern(row))
            .collect();
        let panels = arrange(&data, &profiles, options)?;
        let sums = |introduced: bool| {
            let chosen = panels.iter().filter(|panel| {
                let is_certain = !panel.composition.has_test(Accuracy::gives_false_positives);
                (panel.selection == Selection::Affected && is_certain) == introduced
            });
            Sums::new(chosen, &layout.sizes, options)
                .map_err(|household| too_large(household, &data, options))
        };
        let (plain, introduced) = (sums(false)?, sums(true)?);
        options.progress.check()?;
        let study = Study {
            options: options.clone().with_progress(options.progress.silent()),
            levels: levels.map_or_else(|| Levels::new(&data, &panels, options), Levels::clone),
            data,
            panels,
            plain,
            introduced,
            singles: OnceLock::new(),
            idle: Mutex::default(),
        };
        Ok(Self {
            bounds: layout.bounds(),
            layout: Arc::new(layout),
            study: Arc::new(study),
        })
    }

    /// Whether households in which someone can infect another come in several sizes.
    pub(crate) fn sizes_differ(&self) -> bool {
        let mut sizes = self
            .panels()
            .iter()
            .map(|panel| panel.composition.size)
            .filter(|&size| size > 1);
        sizes
            .next()
            .is_some_and(|first| sizes.any(|size| size != first))
    }

    /// If the size exponent is given and could be estimated: the likelihood in which it is, its place there, and the given value.
    pub(crate) fn with_free_exponent(&self) -> Option<(Self, usize, f64)> {
        let (Slot::Given(given), true) = (self.layout.size_exponent, self.sizes_differ()) else {
            return None;
        };
        let layout = Layout::new(
            self.data(),
            &self.options().clone().with_size_scaling(Setting::Estimated),
        )
        .ok()?;
        let place = layout.size_exponent.place()?;
        Some((
            Self {
                bounds: layout.bounds(),
                layout: Arc::new(layout),
                study: self.study.clone(),
            },
            place,
            given,
        ))
    }

    /// The same for a given variance of the period, which may then grow.
    pub(crate) fn with_free_variance(&self) -> Option<(Self, usize, f64)> {
        let shows_it = |panel: &Panel| panel.composition.size > 2 && !is_large(&panel.composition);
        let (Slot::Given(given), true) = (self.layout.variance, self.panels().iter().any(shows_it))
        else {
            return None;
        };
        let options = RegressionOptions {
            period_cv: None,
            dispersion: Some(Setting::Estimated),
            variance_if_large: Some(given),
            ..self.options().clone()
        };
        let mut wider = Self::with_levels(self.data(), &options, Some(self.levels())).ok()?;
        let place = wider.layout.variance.place()?;
        wider.bounds[place].0 = given;
        (given < wider.bounds[place].1).then_some((wider, place, given))
    }

    /// The covariates' coefficients, and the multipliers that they give. A fourth multiplier, the
    /// product of susceptibility and exposure, scales the hazard from outside. If a column acts on contact,
    /// that is the fourth, the product is the fifth, and the sixth is susceptibility times contact.
    pub fn design(&self) -> &epifit_stats::Design {
        &self.layout.design
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    pub(crate) fn panels(&self) -> &[Panel] {
        &self.study.panels
    }

    pub(crate) fn data(&self) -> &HouseholdMembers {
        &self.study.data
    }

    /// One row of covariates for each profile.
    pub(crate) fn example_rows(&self) -> Vec<usize> {
        let mut rows = vec![0; self.design().patterns()];
        (0..self.data().covariates().rows()).for_each(|row| rows[self.design().pattern(row)] = row);
        rows
    }

    pub(crate) fn options(&self) -> &RegressionOptions {
        &self.study.options
    }

    pub(crate) fn levels(&self) -> &Levels {
        &self.study.levels
    }

    /// The rates at these parameters, with enough outside hazard for a household to be affected.
    pub(crate) fn rates(&self, parameters: &[f64]) -> Rates {
        let (layout, mut parameters) = (self.layout(), parameters.to_vec());
        if let Some(place) = layout
            .outside
            .place()
            .filter(|_| !self.study.introduced.is_empty())
        {
            parameters[place] = parameters[place].max(LEAST_OUTSIDE * LEAST_OUTSIDE);
        }
        layout.rates(&parameters, &layout.multipliers(&parameters))
    }

    /// The log-likelihood of one copy of each of these households.
    pub(crate) fn terms_of_households(&self, parameters: &[f64], households: &[usize]) -> Vec<f64> {
        if !self.is_valid(parameters) {
            return vec![f64::NEG_INFINITY; households.len()];
        }
        let (singles, tally_of) = self.study.singles.get_or_init(|| self.singles());
        let rates = self.rates(parameters);
        let (mut slopes, mut space, mut known) = (
            rates.clone(),
            Workspace::default(),
            vec![None; singles.len()],
        );
        let mut term = |tally: usize| {
            let evaluate = || {
                singles[tally].evaluate(&rates, &mut slopes, &mut space, &self.options().progress)
            };
            known[tally]
                .get_or_insert_with(evaluate)
                .unwrap_or(f64::NEG_INFINITY)
        };
        households
            .iter()
            .map(|&household| {
                tally_of
                    .get(household)
                    .copied()
                    .flatten()
                    .map_or(0.0, &mut term)
            })
            .collect()
    }

    fn singles(&self) -> (Vec<Sums>, Vec<Option<usize>>) {
        let (mut singles, mut tally_of) = (Vec::new(), vec![None; self.data().households().len()]);
        for panel in self.panels() {
            for tally in &panel.tallies {
                let single = Tally {
                    results: tally.results.clone(),
                    count: 1,
                    households: vec![0],
                };
                let single = Panel {
                    composition: panel.composition.clone(),
                    tallies: vec![single],
                    selection: panel.selection,
                };
                tally
                    .households
                    .iter()
                    .for_each(|&household| tally_of[household] = Some(singles.len()));
                // None is too large, or the whole likelihood would have been.
                singles.push(
                    Sums::new([&single].into_iter(), &self.layout.sizes, self.options())
                        .unwrap_or_default(),
                );
            }
        }
        (singles, tally_of)
    }

    fn is_valid(&self, parameters: &[f64]) -> bool {
        let is_within = |(x, (lower, upper)): (&f64, &(f64, f64))| {
            x.is_finite() && (lower..=upper).contains(&x)
        };
        parameters.len() == self.bounds.len() && parameters.iter().zip(&self.bounds).all(is_within)
    }

    fn try_score(&self, parameters: &[f64], score: &mut [f64]) -> Option<f64> {
        let (
            size,
            Study {
                plain, introduced, ..
            },
        ) = (self.bounds.len(), &*self.study);
        if score.len() != size || !self.is_valid(parameters) {
            return None;
        }
        let multipliers = self.layout.multipliers(parameters);
        let near_zero =
            |&place: &usize| parameters[place] < LEAST_OUTSIDE && !introduced.is_empty();
        let Some(outside) = self.layout.outside.place().filter(near_zero) else {
            return self.part(&[plain, introduced], parameters, &multipliers, score);
        };
        let mut total = self.part(&[plain], parameters, &multipliers, score)?;
        let (mut moved, mut slopes) = (parameters.to_vec(), vec![0.0; size]);
        let along = parameters[outside] / LEAST_OUTSIDE;
        for (at, weight) in [(1.0, 2.0 - along), (2.0, along - 1.0)] {
            moved[outside] = at * LEAST_OUTSIDE;
            total += weight * self.part(&[introduced], &moved, &multipliers, &mut slopes)?;
            score
                .iter_mut()
                .zip(&slopes)
                .for_each(|(sum, slope)| *sum += weight * slope);
        }
        Some(total)
    }

    fn part(
        &self,
        sums: &[&Sums],
        parameters: &[f64],
        multipliers: &Multipliers,
        score: &mut [f64],
    ) -> Option<f64> {
        let rates = self.layout.rates(parameters, multipliers);
        let mut slopes = Rates {
            people: vec![Kind::default(); rates.people.len()],
            pressures: vec![0.0; rates.pressures.len()],
            variance: 0.0,
        };
        let idle = || {
            self.study
                .idle
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let mut space = idle().pop().unwrap_or_default();
        let total: Option<f64> = sums
            .iter()
            .map(|sums| sums.evaluate(&rates, &mut slopes, &mut space, &self.options().progress))
            .sum();
        idle().push(space);
        self.layout
            .pull_back(parameters, multipliers, (&rates, &slopes), score);
        total.filter(|total| total.is_finite() && score.iter().all(|slope| slope.is_finite()))
    }
}

impl Likelihood for RegressionLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.clone()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        // The pass that finds the score is also the one that bounds the rounding error.
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        self.try_score(parameters, score).unwrap_or_else(|| {
            score.fill(0.0);
            f64::NEG_INFINITY
        })
    }

    fn ceiling(&self, index: usize) -> f64 {
        match [self.layout.pressure, self.layout.outside].contains(&Slot::At(index)) {
            true => CEILING,
            false => f64::INFINITY,
        }
    }

    fn is_stopped(&self) -> bool {
        self.options().progress.is_stopped()
    }
}

fn too_large(found: TooLarge, data: &HouseholdMembers, options: &RegressionOptions) -> FitError {
    let TooLarge {
        household,
        people,
        kinds,
        misses_cases,
    } = found;
    let (who, other_cure) = match misses_cases {
        _ if options.selection().is_any_case() => (
            "members, all of whom count under `--recruited-by any-case`",
            "",
        ),
        true => (
            "susceptibles, any of whom may have been infected under `--sensitivity`",
            "leave out that option, ",
        ),
        false => ("people who tested positive or were not tested", ""),
    };
    let limit = if options.variance() == Setting::Given(0.0) {
        "14"
    } else {
        "12 (14 with a constant period)"
    };
    let detail = match kinds {
        1 => "all alike. The limit is about 460. Leave that household out".to_owned(),
        _ => format!(
            "with {kinds} different sets of covariates. The limit is {limit} who all differ, and more if some are alike. \
             Cut numbers into a few classes, as with `--breaks age=18,65`, use fewer covariates, {other_cure}or leave that household out"
        ),
    };
    let name = data.households()[household].name();
    FitError::TooLarge(format!(
        "{name} is too large to sum over: it has {people} {who}, {detail}"
    ))
}
