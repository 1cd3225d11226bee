//! Final outcomes in many small groups, by Sellke's (1983) construction.

use std::collections::BTreeMap;

use epifit_events::{
    DataError, HouseholdCell, HouseholdData, HouseholdModel, MAX_INDIVIDUALS, MAX_PEOPLE,
};

use crate::error::{SimulationError, at_most};
use crate::model::Model;
use crate::model::sealed::Sealed;
use crate::simulation::Simulation;
use crate::stream::{Purpose, Stream};

/// A number of independent households of one composition. A replicate is the whole study.
///
/// ```
/// use epifit_events::{HouseholdModel, InfectiousPeriod};
/// use epifit_simulate::{HouseholdStudy, Simulation};
///
/// let period = InfectiousPeriod::constant(4.1)?;
/// let household = HouseholdModel::new(vec![4], ndarray::array![[0.04]], vec![period])?;
/// let study = HouseholdStudy::new(household.with_escape(vec![0.87])?, 500)?;
/// let data = Simulation::new(&study, 1).household_data(0, vec!["all".into()])?;
/// assert_eq!(data.household_count(), 500);
/// # Ok::<(), epifit_simulate::SimulationError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct HouseholdStudy {
    household: HouseholdModel,
    count: usize,
}

impl HouseholdStudy {
    /// `count` households like this one.
    ///
    /// # Errors
    ///
    /// If there are no households, or too many.
    pub fn new(household: HouseholdModel, count: usize) -> Result<Self, SimulationError> {
        if count == 0 {
            let message = "a study needs at least one household, got 0";
            return Err(DataError::Invalid(message.into()).into());
        }
        at_most("households", MAX_INDIVIDUALS, count)?;
        let study = Self { household, count };
        at_most("people", MAX_PEOPLE, study.people())?;
        Ok(study)
    }

    /// The model of each household.
    pub fn household(&self) -> &HouseholdModel {
        &self.household
    }

    /// The number of households.
    pub fn count(&self) -> usize {
        self.count
    }
}

impl Sealed for HouseholdStudy {}

impl Model for HouseholdStudy {
    fn people(&self) -> usize {
        let members = self.household.susceptibles().iter();
        let size: usize = members.chain(self.household.infectives()).sum();
        size.saturating_mul(self.count)
    }
}

impl Simulation<'_, HouseholdStudy> {
    /// How many households of one replicate had each outcome, which is the number of susceptibles
    /// of each type who were infected.
    ///
    /// # Errors
    ///
    /// If redrawing gives up, or the work is cancelled.
    pub fn outcomes(&self, replicate: u64) -> Result<BTreeMap<Vec<usize>, usize>, SimulationError> {
        let study = self.model();
        let mut household = Sellke::new(&study.household);
        let initial: usize = study.household.infectives().iter().sum();
        let kept = self.redraw(self.first_attempt(replicate), |draw| {
            let mut stream = draw.stream(Purpose::Events);
            let mut counts = BTreeMap::<Vec<usize>, usize>::new();
            let mut cases = 0;
            for _ in (0..study.count).take_while(|_| self.check_stop().is_ok()) {
                let infected = household.run(&mut stream);
                cases += initial + infected.iter().sum::<usize>();
                match counts.get_mut(infected) {
                    Some(count) => *count += 1,
                    None => drop(counts.insert(infected.to_vec(), 1)),
                }
            }
            (cases, counts)
        })?;
        Ok(kept.1)
    }

    /// The [`outcomes`](Self::outcomes) as data for an estimator, with these names for the types.
    ///
    /// # Errors
    ///
    /// As for the outcomes, or unless there is one distinct name a type.
    pub fn household_data(
        &self,
        replicate: u64,
        types: Vec<String>,
    ) -> Result<HouseholdData, SimulationError> {
        let household = self.model().household();
        let cell = |(infected, count)| {
            let (susceptibles, infectives) = (household.susceptibles(), household.infectives());
            HouseholdCell::new(susceptibles.to_vec(), infectives.to_vec(), infected, count)
        };
        let cells = self.outcomes(replicate)?.into_iter().map(cell);
        Ok(HouseholdData::new(types, cells.collect::<Result<_, _>>()?)?)
    }
}

/// Each susceptible has an exponential resistance, and is infected once its exposure exceeds that.
/// Resistances are drawn in rising order as they are needed, so those who escape cost nothing.
struct Sellke<'a> {
    model: &'a HouseholdModel,
    outside_exposure: Vec<f64>,
    /// By type: what the least resistant susceptible can still bear.
    resistance: Vec<f64>,
    /// By type: the infectives who have yet to act.
    waiting: Vec<usize>,
    infected: Vec<usize>,
}

impl<'a> Sellke<'a> {
    fn new(model: &'a HouseholdModel) -> Self {
        let types = model.type_count();
        let exposure = |&escape: &f64| -libm::log(escape);
        Self {
            model,
            outside_exposure: model.escape().iter().map(exposure).collect(),
            resistance: vec![0.0; types],
            waiting: vec![0; types],
            infected: vec![0; types],
        }
    }

    fn run(&mut self, stream: &mut Stream) -> &[usize] {
        let model = self.model;
        self.waiting.copy_from_slice(model.infectives());
        self.infected.fill(0);
        for (target, &susceptibles) in model.susceptibles().iter().enumerate() {
            self.resistance[target] = stream.exponential() / susceptibles as f64;
            self.expose(target, self.outside_exposure[target], stream);
        }
        while let Some(source) = self.waiting.iter().position(|&count| count > 0) {
            self.waiting[source] -= 1;
            let period = stream.period(&model.periods()[source]);
            for target in 0..model.type_count() {
                self.expose(target, model.rates()[[target, source]] * period, stream);
            }
        }
        &self.infected
    }

    fn expose(&mut self, target: usize, exposure: f64, stream: &mut Stream) {
        let mut left = self.model.susceptibles()[target] - self.infected[target];
        self.resistance[target] -= exposure;
        while left > 0 && self.resistance[target] < 0.0 {
            left -= 1;
            self.infected[target] += 1;
            self.waiting[target] += 1;
            self.resistance[target] += stream.exponential() / left as f64;
        }
    }
}
