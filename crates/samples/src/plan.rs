//! The design of a trial to simulate.

use epifit_events::{DataError, InfectiousPeriod, SampledTrial};
use epifit_simulate::Simulate;

/// The most animals × sampling times in a simulated trial.
const MOST_SAMPLES: usize = 50_000_000;

/// A trial with equal pens, in which the inoculation is at time 0.
///
/// ```
/// use epifit_events::InfectiousPeriod;
/// use epifit_samples::TrialPlan;
///
/// // Four pens of five inoculated and five contact animals, swabbed daily for three weeks.
/// let plan = TrialPlan::new(4, 5, 5, (0..=21).map(f64::from).collect())?
///     .with_treatment("control", 3.0, InfectiousPeriod::gamma(4.0, 1.25)?)?
///     .with_latent(1.0)?;
/// assert_eq!(plan.simulate(7, 0)?.animals().count(), 40);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct TrialPlan {
    /// Each name, with its R0 and infectious period.
    pub(crate) treatments: Vec<(String, f64, InfectiousPeriod)>,
    pub(crate) pens: usize,
    pub(crate) inoculated: usize,
    contacts: usize,
    pub(crate) times: Vec<f64>,
    pub(crate) latent: f64,
    stagger: Option<f64>,
    pub(crate) missed: f64,
    pub(crate) fatality: f64,
    vaccinated: f64,
    /// The relative susceptibility and infectivity of a vaccinated animal.
    pub(crate) vaccine: (f64, f64),
    pub(crate) index_infectivity: f64,
    /// The pens in a room, and how many of them have inoculated animals.
    pub(crate) room: usize,
    seeded: usize,
    pub(crate) r0_between: Vec<f64>,
}

fn amount(what: &'static str, value: f64) -> Result<f64, DataError> {
    within(what, "lie between 0 and 1e30", 1e30, value)
}

fn share(what: &'static str, value: f64) -> Result<f64, DataError> {
    within(what, "lie in [0, 1]", 1.0, value)
}

fn within(
    what: &'static str,
    allowed: &'static str,
    most: f64,
    value: f64,
) -> Result<f64, DataError> {
    let error = DataError::OutOfRange {
        what,
        allowed,
        value,
    };
    (0.0..=most)
        .contains(&value)
        .then_some(value + 0.0)
        .ok_or(error)
}

impl Simulate for TrialPlan {
    type Data = SampledTrial;
    type Error = DataError;

    fn simulate(&self, seed: u64, replicate: u64) -> Result<SampledTrial, DataError> {
        self.simulate(seed, replicate)
    }
}

impl TrialPlan {
    /// So many `pens` for each treatment, each with these animals, all sampled at these `times`.
    ///
    /// # Errors
    ///
    /// If a count is 0, or there are not two or more times that rise from 0 or later.
    pub fn new(
        pens: usize,
        inoculated: usize,
        contacts: usize,
        times: Vec<f64>,
    ) -> Result<Self, DataError> {
        if pens == 0 || inoculated == 0 || contacts == 0 {
            return Err(DataError::Invalid(format!(
                "a trial needs at least one pen, with an inoculated and a contact animal; got {pens} pens of {inoculated} and {contacts}"
            )));
        }
        let times = times
            .into_iter()
            .map(|time| amount("a sampling time", time));
        let times: Vec<f64> = times.collect::<Result<_, _>>()?;
        if times.len() < 2 || !times.is_sorted_by(|a, b| a < b) {
            let message = "give two or more sampling times, in rising order";
            return Err(DataError::Invalid(message.into()));
        }
        Ok(Self {
            treatments: Vec::new(),
            pens,
            inoculated,
            contacts,
            times,
            latent: 0.0,
            stagger: None,
            missed: 0.0,
            fatality: 0.0,
            vaccinated: 0.0,
            vaccine: (1.0, 1.0),
            index_infectivity: 1.0,
            room: 1,
            seeded: 1,
            r0_between: Vec::new(),
        })
    }

    /// Adds a treatment. Its transmission rate is `r0` over the period's mean.
    ///
    /// # Errors
    ///
    /// If `r0` is negative or not finite.
    pub fn with_treatment(
        mut self,
        name: impl Into<String>,
        r0: f64,
        period: InfectiousPeriod,
    ) -> Result<Self, DataError> {
        self.treatments
            .push((name.into(), amount("R0", r0)?, period));
        Ok(self)
    }

    /// The time from infection to the start of shedding; 0 by default.
    ///
    /// # Errors
    ///
    /// If it is negative or not finite.
    pub fn with_latent(mut self, latent: f64) -> Result<Self, DataError> {
        self.latent = amount("the latent period", latent)?;
        Ok(self)
    }

    /// The inoculations take hold at random over this time. By default it is the first sampling
    /// interval, and with 0 all inoculated animals start to shed at once.
    ///
    /// # Errors
    ///
    /// If it is negative or not finite.
    pub fn with_stagger(mut self, stagger: f64) -> Result<Self, DataError> {
        self.stagger = Some(amount("the stagger", stagger)?);
        Ok(self)
    }

    /// The chance that a sample is missed.
    ///
    /// # Errors
    ///
    /// Unless it lies in [0, 1].
    pub fn with_missed(mut self, chance: f64) -> Result<Self, DataError> {
        self.missed = share("the chance of a missed sample", chance)?;
        Ok(self)
    }

    /// The chance that a spell ends in death.
    ///
    /// # Errors
    ///
    /// Unless it lies in [0, 1].
    pub fn with_fatality(mut self, chance: f64) -> Result<Self, DataError> {
        self.fatality = share("the fatality", chance)?;
        Ok(self)
    }

    /// Vaccinates this share of the inoculated and of the contact animals in every pen, to the nearest
    /// animal, and multiplies their susceptibility and infectivity. R0 is that of the others.
    ///
    /// # Errors
    ///
    /// If the share lies outside [0, 1], or a multiplier is negative or not finite.
    pub fn with_vaccinated(
        mut self,
        vaccinated: f64,
        susceptibility: f64,
        infectivity: f64,
    ) -> Result<Self, DataError> {
        self.vaccinated = share("the share vaccinated", vaccinated)?;
        self.vaccine = (
            amount("the relative susceptibility", susceptibility)?,
            amount("the relative infectivity", infectivity)?,
        );
        Ok(self)
    }

    /// Multiplies the infectivity of the inoculated animals. R0 is that of contact animals.
    ///
    /// # Errors
    ///
    /// If it is negative or not finite.
    pub fn with_index_infectivity(mut self, ratio: f64) -> Result<Self, DataError> {
        self.index_infectivity = amount("the infectivity of inoculated animals", ratio)?;
        Ok(self)
    }

    /// Puts each treatment's pens into rooms of so many `pens`, of which the first `seeded` have
    /// inoculated animals and the others only contact animals. `r0_between` is R0 between the pens
    /// of a room: one for all treatments, or one for each.
    ///
    /// ```
    /// use epifit_events::InfectiousPeriod;
    /// use epifit_samples::{SampleOptions, TrialPlan, fit_samples};
    ///
    /// // Ten rooms, each with one pen that is seeded and one that is not.
    /// let trial = TrialPlan::new(20, 2, 8, (0..=40).map(f64::from).collect())?
    ///     .with_treatment("all", 3.0, InfectiousPeriod::gamma(4.0, 1.25)?)?
    ///     .with_rooms(2, 1, &[0.3])?
    ///     .simulate(1, 0)?;
    /// let fit = fit_samples(&trial.into(), &SampleOptions::default().with_between_pens(true))?;
    /// assert!(fit.treatments()[0].r0_between().and_then(|r0| r0.upper()) < Some(1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless a room has from two pens to those of a treatment, of which at least one is seeded, and
    /// there is an R0 and each is finite and not negative.
    pub fn with_rooms(
        mut self,
        pens: usize,
        seeded: usize,
        r0_between: &[f64],
    ) -> Result<Self, DataError> {
        if !(2..=self.pens).contains(&pens)
            || !(1..=pens).contains(&seeded)
            || r0_between.is_empty()
        {
            return Err(DataError::Invalid(format!(
                "a room needs an R0, at least 2 pens and at most the {} of a treatment, and from one to all of them seeded; got {seeded} seeded of {pens}",
                self.pens
            )));
        }
        let checked = r0_between.iter().map(|&r0| amount("R0 between pens", r0));
        self.r0_between = checked.collect::<Result<_, _>>()?;
        (self.room, self.seeded) = (pens, seeded);
        Ok(self)
    }

    /// The inoculated animals of the pen at this place in its room.
    pub(crate) fn inoculated_in(&self, place: usize) -> usize {
        self.inoculated * usize::from(place < self.seeded)
    }

    /// The sampling times.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Whether the animal at this position in its pen is vaccinated.
    pub fn is_vaccinated(&self, position: usize) -> bool {
        let (rank, among) = match position.checked_sub(self.inoculated) {
            Some(rank) => (rank, self.contacts),
            None => (position, self.inoculated),
        };
        (rank as f64) < (self.vaccinated * among as f64).round()
    }

    pub(crate) fn multipliers(&self, position: usize) -> (f64, f64) {
        match self.is_vaccinated(position) {
            true => self.vaccine,
            false => (1.0, 1.0),
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.inoculated.saturating_add(self.contacts)
    }

    pub(crate) fn stagger(&self) -> f64 {
        self.stagger.unwrap_or(self.times[1] - self.times[0])
    }

    pub(crate) fn check(&self) -> Result<(), DataError> {
        if self.r0_between.len() > 1 && self.r0_between.len() != self.treatments.len() {
            let message = "give one R0 between pens, or one for each treatment";
            return Err(DataError::Invalid(message.into()));
        }
        let counts = [
            self.treatments.len(),
            self.pens,
            self.size(),
            self.times.len(),
        ];
        match counts.into_iter().fold(1, usize::saturating_mul) {
            found if found > MOST_SAMPLES => Err(DataError::TooLarge {
                what: "samples in one trial",
                limit: MOST_SAMPLES,
                found,
            }),
            _ => Ok(()),
        }
    }
}
