//! The choices in a fit to dates of onset.

use epifit_events::{GroupScaling, OnsetData, OnsetRecord};
use epifit_stats::{ConfidenceLevel, FitError, Progress, Tools};

use crate::delay::Delay;
use crate::dispersion::DISPERSIONS;
use crate::kernel::Kernel;

/// The way from one case's onset to the next.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) enum Timing {
    /// A gamma serial interval, which is estimated.
    #[default]
    Estimated,
    Serial(Delay),
    Incubation {
        incubation: Delay,
        infectious: Delay,
    },
}

impl Timing {
    /// From infection to onset. With a serial interval, a case counts as infected on its day of onset.
    pub fn incubation(&self) -> Delay {
        match self {
            Self::Incubation { incubation, .. } => incubation.clone(),
            _ => Delay::none(),
        }
    }

    /// The shortest and the longest incubation period.
    pub fn incubation_days(&self) -> (i32, i32) {
        match self {
            Self::Incubation { incubation, .. } => (incubation.first(), incubation.last()),
            _ => (0, 0),
        }
    }

    /// w, unless it is estimated.
    pub fn profile(&self) -> Option<&Delay> {
        match self {
            Self::Estimated => None,
            Self::Serial(profile)
            | Self::Incubation {
                infectious: profile,
                ..
            } => Some(profile),
        }
    }

    pub fn is_until_removal(&self) -> bool {
        self.profile().is_some_and(Delay::is_until_removal)
    }

    pub fn check(&self) -> Result<(), FitError> {
        match self {
            Self::Incubation { incubation, .. } if incubation.is_until_removal() => {
                Err(FitError::InvalidOption(
                    "`--incubation` cannot last until removal; give that profile to `--infectious`"
                        .into(),
                ))
            }
            Self::Serial(serial) if serial.first() < 1 => Err(FitError::InvalidOption(format!(
                "`--serial-interval` must start on day 1 or later, got day {}; for spread around or before the onset give `--incubation` and `--infectious` in its place",
                serial.first()
            ))),
            Self::Incubation { incubation, .. } if incubation.first() < 0 => {
                Err(FitError::InvalidOption(format!(
                    "`--incubation` must start on day 0 or later, got day {}; for spread before the onset let `--infectious` start earlier",
                    incubation.first()
                )))
            }
            _ => Ok(()),
        }
    }
}

/// ρ, by which the rate in a household of n is divided by (n − 1)^ρ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SizeExponent {
    Given(f64),
    Estimated,
}

/// k, the shape of the gamma by which the infectiousness of cases varies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Dispersion {
    Given(f64),
    Estimated,
}

pub(crate) fn check_dispersion(shape: f64) -> Result<(), FitError> {
    match (DISPERSIONS.0..DISPERSIONS.1).contains(&shape) {
        true => Ok(()),
        false => Err(FitError::InvalidOption(format!(
            "`--dispersion` must be at least 0.01, got {shape}; a small k is much superspreading, and for none leave it out"
        ))),
    }
}

/// The range of ρ.
pub(crate) const SIZE_EXPONENTS: (f64, f64) = (-10.0, 10.0);

/// How [`fit_onsets`](crate::fit_onsets) works. By default the serial interval is estimated, there
/// is no outside source, the outbreak is over, and intervals are at 95%.
///
/// ```
/// use epifit_onsets::{Delay, OnsetOptions};
///
/// let options = OnsetOptions::default()
///     .with_serial_interval(Delay::gamma(3.0, 1.5)?)
///     .with_follow_up(14)
///     .with_external(true);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct OnsetOptions {
    pub(crate) timing: Timing,
    pub(crate) follow_up: Option<u32>,
    pub(crate) until: Option<i32>,
    pub(crate) external: bool,
    pub(crate) kernel: Option<Kernel>,
    pub(crate) no_community: bool,
    pub(crate) scaling: Option<GroupScaling>,
    pub(crate) size_exponent: Option<SizeExponent>,
    pub(crate) dispersion: Option<Dispersion>,
    pub(crate) skips_uncertain: bool,
    /// In order of their days.
    pub(crate) changes: Vec<(i32, String)>,
    pub(crate) level: ConfidenceLevel,
    pub(crate) tools: Tools,
    pub(crate) progress: Progress,
}

impl OnsetOptions {
    /// Takes the time from a case's onset to that of someone it infects as known.
    #[must_use]
    pub fn with_serial_interval(self, serial_interval: Delay) -> Self {
        let timing = Timing::Serial(serial_interval);
        Self { timing, ..self }
    }

    /// In place of a serial interval: the time from infection to onset, and the infectiousness by day from the onset.
    #[must_use]
    pub fn with_incubation(self, incubation: Delay, infectious: Delay) -> Self {
        let timing = Timing::Incubation {
            incubation,
            infectious,
        };
        Self { timing, ..self }
    }

    /// Ends follow-up so many days after the onset of the index case, or the first of the outbreak.
    #[must_use]
    pub fn with_follow_up(self, days: u32) -> Self {
        Self {
            follow_up: Some(days),
            ..self
        }
    }

    /// Ends everyone's follow-up with this day. Of several ends, the earliest holds.
    #[must_use]
    pub fn with_until(self, day: i32) -> Self {
        Self {
            until: Some(day),
            ..self
        }
    }

    /// With `true`, also fits a daily hazard from outside. Follow-up then needs an end.
    #[must_use]
    pub fn with_external(self, external: bool) -> Self {
        Self { external, ..self }
    }

    /// For one outbreak whose data have [locations](OnsetData::with_locations): adds the route `distance`.
    ///
    /// ```
    /// use epifit_onsets::{Kernel, OnsetOptions};
    ///
    /// let options = OnsetOptions::default().with_kernel(Kernel::Power).with_no_community(true);
    /// ```
    #[must_use]
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        let kernel = Some(kernel);
        Self { kernel, ..self }
    }

    /// For one outbreak: with `true`, only its groups, networks and kernel carry infection.
    #[must_use]
    pub fn with_no_community(self, no_community: bool) -> Self {
        Self {
            no_community,
            ..self
        }
    }

    /// For one outbreak: how the rate of a pair depends on the size of its group.
    #[must_use]
    pub fn with_scaling(self, scaling: GroupScaling) -> Self {
        Self {
            scaling: Some(scaling),
            ..self
        }
    }

    /// For separate households: divides the rate in a household of n by (n − 1)^`exponent`.
    #[must_use]
    pub fn with_size_exponent(self, exponent: f64) -> Self {
        Self {
            size_exponent: Some(SizeExponent::Given(exponent)),
            ..self
        }
    }

    /// For separate households: estimates that exponent.
    #[must_use]
    pub fn with_estimated_size_exponent(self) -> Self {
        Self {
            size_exponent: Some(SizeExponent::Estimated),
            ..self
        }
    }

    /// Allows for superspreading: each case's infectiousness is multiplied by a gamma with mean 1 and
    /// this `shape`, which is at least 0.01. A rate is then the mean over cases.
    ///
    /// ```
    /// let options = epifit_onsets::OnsetOptions::default().with_dispersion(0.3);
    /// ```
    #[must_use]
    pub fn with_dispersion(self, shape: f64) -> Self {
        let dispersion = Some(Dispersion::Given(shape));
        Self { dispersion, ..self }
    }

    /// Estimates that shape.
    #[must_use]
    pub fn with_estimated_dispersion(self) -> Self {
        let dispersion = Some(Dispersion::Estimated);
        Self { dispersion, ..self }
    }

    /// With `true`, a household with too many infections without a date is left out with a warning, and does not stop the fit.
    #[must_use]
    pub fn with_skip_invalid(self, skips_uncertain: bool) -> Self {
        Self {
            skips_uncertain,
            ..self
        }
    }

    /// Lets transmission change from `day` on. Results call that day `label`.
    #[must_use]
    pub fn with_change(mut self, day: i32, label: impl Into<String>) -> Self {
        self.changes.push((day, label.into()));
        self.changes.sort();
        self
    }

    /// Sets the level of the intervals.
    #[must_use]
    pub fn with_level(self, level: ConfidenceLevel) -> Self {
        Self { level, ..self }
    }

    /// Sets estimates to hold or to compare, and robust intervals.
    #[must_use]
    pub fn with_tools(self, tools: Tools) -> Self {
        Self { tools, ..self }
    }

    /// Sets where progress is reported, and how the work is stopped.
    #[must_use]
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    pub(crate) fn check(&self, data: &OnsetData) -> Result<(), FitError> {
        self.timing.check()?;
        if let Some(Dispersion::Given(shape)) = self.dispersion {
            check_dispersion(shape)?;
        }
        let has_households = data.households().is_some();
        let has_groups = (data.structures().iter())
            .any(|(_, structure)| matches!(structure, epifit_events::Structure::Groups(_)));
        let days = self.changes.iter().map(|change| change.0).chain(self.until);
        let twice = |pair: &&[(i32, String)]| pair[0].0 == pair[1].0 || pair[0].1 == pair[1].1;
        let stays = || data.records().iter().map(OnsetRecord::stay);
        let message = if self.kernel.is_some() && data.locations().is_none() {
            "`--kernel` needs the place of everyone in one outbreak; give the columns 'x' and 'y', or 'longitude' and 'latitude'".into()
        } else if self.kernel.is_some() && data.population() != Some(data.listed()) {
            "`--kernel` needs the place of those who escaped too, which `--population` does not give; list them, with a blank onset".into()
        } else if self.kernel.is_some() && data.structures().iter().any(|it| it.0 == "distance") {
            "with `--kernel`, results keep the name 'distance' for its route; give the grouping another".into()
        } else if self.no_community && has_households {
            "`--no-community` is for one outbreak; separate households have no community, so leave it out".into()
        } else if self.no_community && self.kernel.is_none() && data.structures().is_empty() {
            "`--no-community` leaves no way to infect anyone; add `--group`, `--edges` or `--kernel`, or leave it out".into()
        } else if self.timing.is_until_removal() && stays().all(|stay| stay.1.is_none()) {
            "a profile that lasts until removal needs the days of removal; give `--presence`, and a column 'removal'".into()
        } else if data.population().is_none() && stays().any(|stay| stay.0.is_some()) {
            "with arrivals, the rates depend on how many were there each day, but these data have only cases; list those who escaped too, or give `--column arrival=none`".into()
        } else if self.scaling.is_some() && has_households {
            "`--scaling` is for the groups of one outbreak; for separate households give `--size-scaling 1` (a rate for each household) or `--size-scaling 0` (for each pair)".into()
        } else if self.scaling.is_some() && !has_groups {
            "`--scaling` needs groups; name their column with `--group`, or leave it out".into()
        } else if self.size_exponent.is_some() && !has_households {
            "`--size-scaling` is for separate households; leave it out, and for the groups of one outbreak choose with `--scaling`".into()
        } else if let Some(SizeExponent::Given(exponent)) = self.size_exponent
            && !(SIZE_EXPONENTS.0..=SIZE_EXPONENTS.1).contains(&exponent)
        {
            format!("`--size-scaling` must lie between -10 and 10, got {exponent}")
        } else if self
            .follow_up
            .is_some_and(|days| !(1..=MAX_SPAN as u32).contains(&days))
        {
            format!("`--follow-up` must lie between 1 and {MAX_SPAN} days")
        } else if days.map(i32::unsigned_abs).max() > Some(OnsetRecord::MAX_DAY as u32) {
            "`--until` and `--change` must lie within 100,000,000 days of day 0".into()
        } else if let Some(pair) = self.changes.windows(2).find(twice) {
            format!(
                "`--change {}` is given twice; give each day once",
                pair[1].1
            )
        } else if self.changes.len() > MAX_CHANGES {
            format!("`--change` may be given at most {MAX_CHANGES} times; use longer periods")
        } else {
            return Ok(());
        };
        Err(FitError::InvalidOption(message))
    }
}

/// The most days in one household's study, or in one outbreak.
pub(crate) const MAX_SPAN: i32 = 36_600;
const MAX_CHANGES: usize = 50;
