//! The options that describe a typed population, for `predict` and `simulate multitype`.

use epifit_events::MultitypeModel;

use crate::error::{Error, ForOption};
use crate::options::{Headcount, Numbers, Periods, options};

options! {
    pub(super) struct TypedPopulation {
        /// People, initial infectives included: 1000, or child=400,adult=600
        population: Headcount,
        /// Susceptibility of each type, in the order of `--population`, such as 1,2 [default: 1 each]
        susceptibility: Option<Numbers>,
        /// Infectivity of each type, per unit of time; a pair meets at the rate infectivity ×
        /// susceptibility / population
        infectivity: Numbers,
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all
        /// types, or one a type separated by ';'
        period: Periods = "exponential:1",
        /// Initial infectives: 10 of the first type, or child=1,adult=2 [default: 1]
        initial: Option<Headcount> as "COUNTS",
    }
}

impl TypedPopulation {
    pub fn has_initial(&self) -> bool {
        self.initial.is_some()
    }

    pub fn model(&self) -> Result<MultitypeModel, Error> {
        let population = self.population.population().for_option("`--population`")?;
        let types = population.type_count();
        let susceptibility =
            (self.susceptibility.clone()).map_or(vec![1.0; types], |given| given.0);
        let (infectivity, periods) = (self.infectivity.0.clone(), self.period.0.clone());
        for (option, found) in [
            ("`--susceptibility`", susceptibility.len()),
            ("`--infectivity`", infectivity.len()),
            (
                "`--period`",
                if periods.len() == 1 {
                    types
                } else {
                    periods.len()
                },
            ),
        ] {
            if found != types {
                return Err(Error::usage(format!(
                    "{option}: give one value for each type of `--population`; expected {types}, got {found}"
                )));
            }
        }
        let model = MultitypeModel::new(population, susceptibility, infectivity, periods)
            .for_option("`--susceptibility` or `--infectivity`")?;
        let Some(initial) = &self.initial else {
            return Ok(model);
        };
        let counts = initial
            .by_type(model.population())
            .for_option("`--initial`")?;
        model.with_initial(counts).for_option("`--initial`")
    }
}
