//! Whether a time is a moment or a whole unit, and what a summary says of that.

use epifit_events::{EventHistory, TimeGrid};
use epifit_stats::{Estimate, FitError, Reported, Summary, Warning, WarningCode};

use crate::inference::Inference;
use crate::latent::latent_period;
use crate::rates::TIME;
use crate::wording::{counted, short};

/// Times count as exact by default if the mean period holds this many of their units.
const FINE: f64 = 1000.0;
/// The simulation error that is promised, in standard errors.
const ALLOWED_ERROR: f64 = 0.1;

pub(crate) const EXPONENTIAL_PERIOD: &str = "The infectious period is exponential. If it is not, the rates of infection still hold, but the intervals of the period and of what depends on it do not, nor their values while cases are still infectious.";

/// How to read times that several events share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// Each time stands for its whole unit, such as a day. The moments within it are missing data,
    /// and the intervals allow for them. They are drawn at random, until the error that this leaves is
    /// below a tenth of a standard error.
    ///
    /// Cases of the first unit are the initial infectives, and the likelihood starts at its end.
    Counted,
    /// Each time is exact. A person is infectious at t if infection < t ≤ removal, so people who
    /// were infected at the same time cannot have infected each other.
    Simultaneous,
}

impl Ties {
    /// The name in machine output: `counted` or `simultaneous`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Counted => "counted",
            Self::Simultaneous => "simultaneous",
        }
    }
}

/// What the random draws of a counted fit leave open.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct SimulationError {
    /// Of the least certain limit, in standard errors.
    pub limits: f64,
    pub log_likelihood: f64,
    /// The share of the information in exact times that the units lack.
    pub lost_information: f64,
}

/// How a fit read the times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Timing {
    pub ties: Ties,
    grid: Option<TimeGrid>,
    is_chosen: bool,
    pub error: SimulationError,
    pub latent_period: Option<Estimate>,
}

impl Timing {
    pub fn new(history: &EventHistory, inference: &Inference) -> Result<Self, FitError> {
        let grid = history.time_grid();
        let ties = match (inference.ties, grid) {
            (Some(Ties::Counted), None) => {
                return Err(FitError::InvalidOption(
                    "`--ties counted` needs times in whole units, such as days, and at least two different ones; these have no common unit, so round them or leave out `--ties`".into(),
                ));
            }
            (Some(ties), _) => ties,
            (None, Some(grid)) if grid.has_ties() && !is_fine(history, grid) => Ties::Counted,
            (None, _) => Ties::Simultaneous,
        };
        if ties == Ties::Counted
            && grid.is_some_and(|grid| grid.index(history.end()) >= u32::MAX.into())
        {
            return Err(FitError::TooLarge(
                "observation goes on for over four billion units of time; give an earlier `--until`".into(),
            ));
        }
        let unit = (grid.filter(|_| ties == Ties::Counted)).map_or(0.0, |grid| grid.unit());
        Ok(Self {
            ties,
            grid,
            is_chosen: inference.ties.is_some(),
            error: SimulationError::default(),
            latent_period: latent_period(history, unit, inference.interval_level()),
        })
    }

    pub fn with_error(self, error: SimulationError) -> Self {
        Self { error, ..self }
    }

    /// The units, if the times are counted.
    pub fn counted(&self) -> Option<TimeGrid> {
        self.grid.filter(|_| self.ties == Ties::Counted)
    }

    /// Adds what was assumed of the times, and of the `period`.
    pub fn describe(&self, history: &EventHistory, period: &str, summary: &mut Summary) {
        summary.assumptions.push(match history.has_exposures() {
            true => "A case stops being susceptible at its exposure time, and is infectious from its infection time to its removal. Nobody is infected twice.".into(),
            false => "A case is infectious from the moment of infection to its removal. With a latent period, add a column exposure_time, or fit dates of onset with `epifit onsets`.".into(),
        });
        summary.assumptions.push(period.into());
        summary.observations = Some(history.cases().len());
        let Some(grid) = self.counted() else {
            return summary.assumptions.push("The times are exact.".into());
        };
        let steps = summary.timed(|unit| format!(
            "Times are known only in steps of {} (in {unit}), so each stands for its whole step (`--ties counted`). The intervals allow for the unknown order within a step.",
            short(grid.unit())
        ));
        summary.description.push(steps);
        summary.notes.push(format!(
            "The moments within each step were drawn at random. Another `--seed` would move a limit by about {:.2} standard errors. The log-likelihood may be off by about {:.1}, so allow for that when you compare models by it.",
            self.error.limits.max(0.01),
            self.error.log_likelihood.max(0.1),
        ));
    }

    pub fn latent_row(&self) -> Option<Reported> {
        (self.latent_period).map(|_| Reported::outside("latent_period"))
    }

    pub fn add_latent_period(&self, summary: &mut Summary) {
        if let Some(period) = self.latent_period {
            summary.add_estimate("latent_period", "Mean latent period", TIME, period);
            summary.add_covariance(&ndarray::array![[1.0]], [("latent_period", vec![1.0])]);
        }
    }

    /// `tied` cases had no possible source but one infected at the same time. `bias` says what taking
    /// coarse times as exact does to this fit.
    pub fn warnings(&self, history: &EventHistory, tied: usize, bias: &str) -> Vec<Warning> {
        let of_ties = match self.counted() {
            Some(grid) => heaped_warning(history, grid, bias).or_else(|| self.imprecise()),
            None => self.taken_as_exact(history, tied, bias),
        };
        of_ties
            .into_iter()
            .chain(missing_exposures(history))
            .collect()
    }

    fn imprecise(&self) -> Option<Warning> {
        (self.error.limits > ALLOWED_ERROR).then(|| {
            let message = "The times are so coarse beside the speed of this outbreak that the draws of the moments within them did not settle. \
                 The intervals are likely to be too narrow, most of all at the upper limits of the rates. Compare the results of another `--seed`, or use finer times.";
            Warning::new(WarningCode::Approximate, message)
        })
    }

    fn taken_as_exact(&self, history: &EventHistory, tied: usize, bias: &str) -> Option<Warning> {
        let later = history.moments().skip(1).map(|moment| {
            let onsets = moment.infections.iter();
            let delayed = onsets.filter(|case| case.susceptible_until() < moment.time);
            moment.exposures.len() + delayed.count() + moment.removals.len()
        });
        let at_start =
            (history.removals()).partition_point(|case| case.removal() == Some(history.start()));
        let sharing = at_start + later.filter(|&events| events > 1).sum::<usize>();
        // Among many precise times, a few agree by chance.
        let is_chance = !self.is_chosen
            && tied == 0
            && self.grid.is_some_and(|grid| !is_heaped(history, grid, 4.0));
        (sharing > 0 && !is_chance).then(|| {
            let lost = match tied {
                0 => String::new(),
                _ => format!(" That leaves {} without a possible source.", counted(tied, "case", "cases")),
            };
            let cure = match self.grid.filter(|&grid| !is_fine(history, grid)) {
                Some(_) => "`--ties counted` corrects that.",
                None => "Round all times to one unit, such as the day, to have that corrected.",
            };
            let message = format!(
                "{} a time with another. They were taken as simultaneous, so people infected at the same time cannot infect each other.{lost} \
                 If the times are coarse beside the infectious period, such as whole days for a period of three, {bias}. {cure}",
                counted(sharing, "event shares", "events share"),
            );
            Warning::new(WarningCode::Ties, message)
        })
    }
}

/// Whether the unit is too short to matter.
fn is_fine(history: &EventHistory, grid: TimeGrid) -> bool {
    let cases = history.cases();
    let infectious: f64 = cases.iter().map(|case| history.infectious_time(case)).sum();
    let spreading = cases
        .last()
        .map_or(0.0, |last| last.susceptible_until() - history.start());
    FINE * grid.unit() <= spreading.min(infectious / cases.len() as f64)
}

/// Whether far more events share a unit than lie in neighbouring ones, as when a few times of day stand
/// among dates. Where the unit is the true one, the two counts of pairs are about equal.
fn is_heaped(history: &EventHistory, grid: TimeGrid, allowance: f64) -> bool {
    let (mut same, mut neighbouring, mut last) = (0.0, 0.0, (0, 0.0));
    for moment in history.moments().skip(1) {
        let (index, events) = (
            grid.index(moment.time),
            (moment.exposures.len() + moment.removals.len()) as f64,
        );
        same += events * (events - 1.0);
        neighbouring += f64::from(index == last.0 + 1) * events * last.1;
        last = (index, events);
    }
    // An outbreak of a few units has most of its events in one.
    last.0 >= 20 && same > 4.0 * neighbouring + allowance
}

fn heaped_warning(history: &EventHistory, grid: TimeGrid, bias: &str) -> Option<Warning> {
    is_heaped(history, grid, 30.0).then(|| {
        let message = |unit| format!(
            "The times were read in steps of {} (in {unit}), but most seem to be rounded to longer ones. If so, {bias}. Round all times to the longer step.",
            short(grid.unit())
        );
        Warning::timed(WarningCode::Ties, message)
    })
}

fn missing_exposures(history: &EventHistory) -> Option<Warning> {
    let later = &history.cases()[history.initial_infectives().len()..];
    let missing = later
        .iter()
        .filter(|case| case.exposure().is_none())
        .count();
    (history.has_exposures() && missing > 0).then(|| {
        let message = format!(
            "{} after the first had no exposure time. Such a case counts as exposed at its infection time, which may give it the wrong sources, and adds nothing to the latent period. Fill in a best guess.",
            counted(missing, "case", "cases")
        );
        Warning::new(WarningCode::MissingTimes, message)
    })
}
