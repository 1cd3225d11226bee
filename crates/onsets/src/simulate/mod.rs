//! Simulated dates of onset.

mod days;
mod map;
mod outside;
mod record;
mod run;

use epifit_events::memory::require_memory;
use epifit_events::{GroupScaling, Groups, MAX_INDIVIDUALS, OnsetData, OnsetRecord, Structure};
use epifit_simulate::{Simulate, Stream};
use epifit_stats::{FitError, Progress};

use crate::delay::Delay;
use crate::kernel::Kernel;
use crate::options::{MAX_SPAN, SIZE_EXPONENTS, Timing, check_dispersion};

/// How often a small outbreak is drawn again before the simulation gives up.
const MAX_ATTEMPTS: usize = 10_000;
/// Measured, with nearly everyone infected.
const BYTES_A_PERSON: usize = 130;

#[derive(Debug, Clone)]
enum Setting {
    Households(Groups),
    Outbreak(usize),
    Unlimited,
}

/// A 0/1 covariate: its name, the share who have it, and its ratios in the order of the multipliers.
#[derive(Debug, Clone)]
struct Trait {
    name: String,
    share: f64,
    ratios: [Option<f64>; 4],
    /// For a switch: the days until it comes on, and whether they count from the person's own onset.
    switch: Option<(Delay, bool)>,
}

/// A case's z, which has the mean 1 and this variance.
pub(crate) fn infectiousness(variance: f64, stream: &mut Stream) -> f64 {
    match variance > 1e-12 {
        true => variance * stream.gamma(variance.recip()),
        false => 1.0,
    }
}

/// The daily model with known parameters, to simulate from. The first cases fall ill on day 0.
///
/// Replicate `r` of a seed is the same on every machine. Where a case's infectiousness would start
/// by the day of its own infection, those contacts are made on the day after.
///
/// ```
/// use epifit_events::Groups;
/// use epifit_onsets::{Delay, OnsetModel};
///
/// let households = Groups::from_sizes(&[(4, 100)])?;
/// let model = OnsetModel::in_households(households, 0.2, Delay::gamma(3.0, 1.5)?).with_follow_up(14);
/// let data = model.simulate(7, 0)?;
/// assert_eq!(data.records().iter().filter(|record| record.is_index()).count(), 100);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct OnsetModel {
    setting: Setting,
    rate: f64,
    structures: Vec<(String, Structure)>,
    within_rates: Vec<f64>,
    scaling: GroupScaling,
    kernel: Option<map::Spatial>,
    removal: Option<Delay>,
    stay: Option<Delay>,
    size_exponent: f64,
    dispersion: Option<f64>,
    timing: Timing,
    external_rate: f64,
    follow_up: Option<u32>,
    enrolment: u32,
    changes: Vec<(i32, f64)>,
    traits: Vec<Trait>,
    initial: usize,
    undated: f64,
    min_cases: usize,
    progress: Progress,
}

impl Simulate for OnsetModel {
    type Data = OnsetData;
    type Error = FitError;

    fn simulate(&self, seed: u64, replicate: u64) -> Result<OnsetData, FitError> {
        self.simulate(seed, replicate)
    }
}

impl OnsetModel {
    fn new(setting: Setting, rate: f64, serial_interval: Delay) -> Self {
        Self {
            setting,
            rate,
            structures: Vec::new(),
            within_rates: Vec::new(),
            scaling: GroupScaling::default(),
            kernel: None,
            removal: None,
            stay: None,
            size_exponent: 0.0,
            dispersion: None,
            timing: Timing::Serial(serial_interval),
            external_rate: 0.0,
            follow_up: None,
            enrolment: 1,
            changes: Vec::new(),
            traits: Vec::new(),
            initial: 1,
            undated: 0.0,
            min_cases: 0,
            progress: Progress::default(),
        }
    }

    /// Separate households, whose first members are the index cases.
    pub fn in_households(households: Groups, rate: f64, serial_interval: Delay) -> Self {
        Self::new(Setting::Households(households), rate, serial_interval)
    }

    /// One outbreak among so many people, of whom the first cases are drawn at random.
    pub fn in_outbreak(people: usize, community_rate: f64, serial_interval: Delay) -> Self {
        Self::new(Setting::Outbreak(people), community_rate, serial_interval)
    }

    /// One outbreak that never runs short of susceptibles.
    pub fn in_unlimited_population(r0: f64, serial_interval: Delay) -> Self {
        Self::new(Setting::Unlimited, r0, serial_interval)
    }

    /// For one outbreak: adds groups or a network, with the extra rate in them.
    #[must_use]
    pub fn with_structure(
        mut self,
        name: impl Into<String>,
        structure: Structure,
        rate: f64,
    ) -> Self {
        self.structures.push((name.into(), structure));
        self.within_rates.push(rate);
        self
    }

    /// For one outbreak: how the rate of a pair depends on the size of its group.
    #[must_use]
    pub fn with_scaling(self, scaling: GroupScaling) -> Self {
        Self { scaling, ..self }
    }

    /// For separate households: divides the rate in a household of n by (n − 1)^`exponent`.
    #[must_use]
    pub fn with_size_exponent(self, size_exponent: f64) -> Self {
        Self {
            size_exponent,
            ..self
        }
    }

    /// Multiplies each case's infectiousness by a gamma with mean 1 and this `shape`, which is at least 0.01.
    #[must_use]
    pub fn with_dispersion(self, shape: f64) -> Self {
        let dispersion = Some(shape);
        Self { dispersion, ..self }
    }

    /// Replaces the serial interval by an incubation period and the infectiousness by day from the onset.
    #[must_use]
    pub fn with_incubation(self, incubation: Delay, infectious: Delay) -> Self {
        Self {
            timing: Timing::Incubation {
                incubation,
                infectious,
            },
            ..self
        }
    }

    /// Adds a daily hazard from outside, which needs a [follow-up](Self::with_follow_up). In an
    /// unlimited population it is the mean number of such infections a day.
    #[must_use]
    pub fn with_external_rate(self, external_rate: f64) -> Self {
        Self {
            external_rate,
            ..self
        }
    }

    /// Ends the record so many days after the first cases' onset.
    #[must_use]
    pub fn with_follow_up(self, days: u32) -> Self {
        Self {
            follow_up: Some(days),
            ..self
        }
    }

    /// For separate households: spreads the onsets of the index cases at random over so many days from day 0.
    #[must_use]
    pub fn with_enrolment(self, days: u32) -> Self {
        Self {
            enrolment: days,
            ..self
        }
    }

    /// From `day` on, transmission is `ratio` times that before the first change.
    #[must_use]
    pub fn with_change(mut self, day: i32, ratio: f64) -> Self {
        self.changes.push((day, ratio));
        self.changes.sort_by_key(|change| change.0);
        self
    }

    /// Gives a `share` of the people a 1 in the covariate `name`. Their susceptibility, infectivity
    /// and exposure are multiplied by the `ratios`, and the data let it act where a ratio is given.
    #[must_use]
    pub fn with_covariate(
        mut self,
        name: impl Into<String>,
        share: f64,
        ratios: [Option<f64>; 3],
    ) -> Self {
        self.traits.push(Trait {
            name: name.into(),
            share,
            ratios: [ratios[0], ratios[1], ratios[2], None],
            switch: None,
        });
        self
    }

    /// A 1 in the [covariate](Self::with_covariate) that was added last also multiplies the risk from other cases by `ratio`.
    #[must_use]
    pub fn with_contact(mut self, ratio: f64) -> Self {
        if let Some(last) = self.traits.last_mut() {
            last.ratios[3] = Some(ratio);
        }
        self
    }

    /// Makes the [covariate](Self::with_covariate) that was added last a switch. It comes on after a
    /// `delay` from the first cases' onset, or if `after_onset`, from the person's own.
    #[must_use]
    pub fn with_switch(mut self, delay: Delay, after_onset: bool) -> Self {
        if let Some(last) = self.traits.last_mut() {
            last.switch = Some((delay, after_onset));
        }
        self
    }

    /// For one outbreak: scatters everyone at random over a square with this `side`, and adds spread
    /// by distance at this `rate`. A kernel without a scale or a power passes over that number.
    ///
    /// ```
    /// use epifit_onsets::{Delay, Kernel, OnsetModel};
    ///
    /// let model = OnsetModel::in_outbreak(200, 0.0, Delay::until_removal(2)?)
    ///     .with_kernel(Kernel::Power, 0.03, (2.0, 3.0), 30.0)
    ///     .with_removal(Delay::gamma(8.0, 2.0)?);
    /// assert!(model.simulate(1, 0)?.locations().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_kernel(
        self,
        kernel: Kernel,
        rate: f64,
        (scale, power): (f64, f64),
        side: f64,
    ) -> Self {
        let kernel = Some(map::Spatial {
            kernel,
            rate,
            scale,
            power,
            side,
        });
        Self { kernel, ..self }
    }

    /// Removes each case so many days after its onset.
    #[must_use]
    pub fn with_removal(self, delay: Delay) -> Self {
        let removal = Some(delay);
        Self { removal, ..self }
    }

    /// Lets everyone arrive on a random day from day 0 to the end of [follow-up](Self::with_follow_up),
    /// and leave so many days later. The first cases arrive on day 0.
    #[must_use]
    pub fn with_stays(self, length: Delay) -> Self {
        let stay = Some(length);
        Self { stay, ..self }
    }

    /// Sets the number of first cases, in each household or in the outbreak; by default 1.
    #[must_use]
    pub fn with_initial(self, initial: usize) -> Self {
        Self { initial, ..self }
    }

    /// Hides the date of this share of the onsets during follow-up.
    #[must_use]
    pub fn with_undated(self, undated: f64) -> Self {
        Self { undated, ..self }
    }

    /// Draws again until there are at least so many cases.
    #[must_use]
    pub fn with_min_cases(self, min_cases: usize) -> Self {
        Self { min_cases, ..self }
    }

    /// Sets how the work is stopped.
    #[must_use]
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// The number of people; `None` if it is unlimited.
    pub fn people(&self) -> Option<usize> {
        match &self.setting {
            Setting::Households(households) => Some(households.people()),
            Setting::Outbreak(people) => Some(*people),
            Setting::Unlimited => None,
        }
    }

    /// One replicate: a record for each person in their order, or in an unlimited population for each day with a case.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range or does not suit the setting, an outbreak in an unlimited
    /// population passes ten million cases, all outbreaks are too small, or the work is cancelled.
    pub fn simulate(&self, seed: u64, replicate: u64) -> Result<OnsetData, FitError> {
        self.check()?;
        let people = self.people().unwrap_or(0);
        require_memory(people, "people", BYTES_A_PERSON, "simulate fewer")
            .map_err(|error| FitError::TooLarge(error.to_string()))?;
        let mut stream = Stream::new(seed, replicate);
        for _ in 0..MAX_ATTEMPTS {
            if let Some(data) = run::draw(self, &mut stream)? {
                return Ok(data);
            }
        }
        Err(FitError::InvalidOption(format!(
            "none of {MAX_ATTEMPTS} outbreaks reached {} cases; lower `--min-attack` or `--min-cases`, or raise the rates",
            self.min_cases
        )))
    }

    fn check(&self) -> Result<(), FitError> {
        self.timing.check()?;
        self.dispersion.map_or(Ok(()), check_dispersion)?;
        self.check_map()?;
        self.check_days()?;
        let ratios = self
            .traits
            .iter()
            .flat_map(|own| own.ratios)
            .flatten()
            .chain(self.changes.iter().map(|change| change.1));
        let mut numbers = [self.rate, self.external_rate]
            .into_iter()
            .chain(self.within_rates.iter().copied())
            .chain(ratios);
        let mut shares = self
            .traits
            .iter()
            .map(|own| own.share)
            .chain([self.undated]);
        let covers = |structure: &Structure| match structure {
            Structure::Groups(groups) => Some(groups.people()) == self.people(),
            Structure::Network(network) => Some(network.node_count()) == self.people(),
            _ => false,
        };
        let (is_separate, most) = match &self.setting {
            Setting::Households(groups) => (
                true,
                (0..groups.group_count())
                    .map(|group| groups.members(group).len())
                    .min()
                    .unwrap_or(0),
            ),
            Setting::Outbreak(people) => (false, *people),
            Setting::Unlimited => (false, run::MAX_CASES),
        };
        let message = if let Some(number) = numbers.find(|number| !(0.0..=1e4).contains(number)) {
            format!("rates and ratios must lie between 0 and 10,000, got {number}")
        } else if let Some(share) = shares.find(|share| !(0.0..=1.0).contains(share)) {
            format!("a share must lie between 0 and 1, got {share}")
        } else if self.people() > Some(MAX_INDIVIDUALS) {
            format!(
                "at most {MAX_INDIVIDUALS} people can be simulated; leave out `--population` for an unlimited one"
            )
        } else if !(1..=most).contains(&self.initial) {
            format!(
                "`--initial` must lie between 1 and the {most} people of the smallest household or the outbreak, got {}",
                self.initial
            )
        } else if self.people().is_some_and(|people| people < self.min_cases) {
            format!(
                "`--min-cases {}` is more than there are people; lower it",
                self.min_cases
            )
        } else if self.external_rate > 0.0 && self.follow_up.is_none() {
            "an outside source never stops, so `--external-rate` needs `--follow-up`".into()
        } else if !(self.follow_up.iter().chain([&self.enrolment]))
            .all(|days| (1..=MAX_SPAN as u32).contains(days))
        {
            format!("`--follow-up` and `--enrolment` must lie between 1 and {MAX_SPAN} days")
        } else if self.changes.windows(2).any(|pair| pair[0].0 == pair[1].0)
            || self
                .changes
                .iter()
                .any(|change| change.0.unsigned_abs() > OnsetRecord::MAX_DAY as u32)
        {
            "each `--change` needs a day of its own, within 100,000,000 of day 0".into()
        } else if !is_separate && (self.size_exponent != 0.0 || self.enrolment != 1) {
            "`--size-scaling` and `--enrolment` are for separate households; leave them out, or give `--sizes`".into()
        } else if !(SIZE_EXPONENTS.0..=SIZE_EXPONENTS.1).contains(&self.size_exponent) {
            format!(
                "`--size-scaling` must lie between -10 and 10, got {}",
                self.size_exponent
            )
        } else if !self
            .structures
            .iter()
            .all(|(_, structure)| !is_separate && covers(structure))
        {
            "groups and networks are for one outbreak in a closed population, and each must hold all its people".into()
        } else if self.people().is_none() && (self.undated > 0.0 || !self.traits.is_empty()) {
            "an unlimited population gives only counts by day, so `--undated` and covariates need `--population`".into()
        } else {
            return Ok(());
        };
        Err(FitError::InvalidOption(message))
    }
}
