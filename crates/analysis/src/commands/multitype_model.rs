//! The options that describe a typed population, for `predict` and `simulate multitype`.

use epifit_events::{InfectiousPeriod, MultitypeModel};
use epifit_io::{ReadNotes, ReadOptions, read_contact_matrix};

use crate::OptionKind;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{
    Headcount, Input, NonNegative, Numbers, Periods, Value, non_negative, options,
};

options! {
    pub(super) struct TypedPopulation {
        /// People, initial infectives included: 1000, or child=400,adult=600
        population: Headcount,
        /// Susceptibility of each type, in the order of `--population`, such as 1,2 [default: 1 each]
        susceptibility: Option<Numbers>,
        /// Infectivity of each type, per unit of time; a pair meets at the rate infectivity ×
        /// susceptibility / population [default with `--r0`: equal]
        infectivity: Option<Numbers>,
        /// Scale all rates by one factor, so that the basic reproduction number is this
        r0: Option<NonNegative> as "R0",
        /// In place of even mixing: a square table with the types as headers, in which a type's row
        /// gives the contacts of one such person with each type
        contact_matrix: Option<Input>,
        /// Latent period: a number for a constant one, exponential:MEAN or gamma:SHAPE,SCALE
        /// [default: none]
        latent: Option<LatentPeriod>,
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all
        /// types, or one a type separated by ';'
        period: Periods = "exponential:1",
        /// Initial infectives: 10 of the first type, or child=1,adult=2 [default: 1]
        initial: Option<Headcount> as "COUNTS",
    }
}

/// None, if it is 0.
#[derive(Debug, Clone, Copy)]
pub(super) struct LatentPeriod(Option<InfectiousPeriod>);

impl LatentPeriod {
    /// The period that an option gives, if any.
    pub fn of(option: Option<Self>) -> Option<InfectiousPeriod> {
        option.and_then(|latent| latent.0)
    }
}

impl Value for LatentPeriod {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "PERIOD";
    const AFTER_NAME: Option<&str> = Some(":");

    fn parse(text: &str) -> Result<Self, String> {
        let period = match text.contains(':') {
            true => InfectiousPeriod::parse(text),
            false => match non_negative(text)? {
                0.0 => return Ok(Self(None)),
                length => InfectiousPeriod::constant(length).map_err(|error| error.to_string()),
            },
        };
        let period = period.map_err(|error| error.replace("an infectious period", "a period"))?;
        Ok(Self(Some(period)))
    }
}

impl TypedPopulation {
    pub fn has_initial(&self) -> bool {
        self.initial.is_some()
    }

    /// The model, and how its contact matrix was read.
    pub fn model(&self, context: &Context) -> Result<(MultitypeModel, ReadNotes), Error> {
        let (mut model, mut notes) = (self.evenly_mixing()?, ReadNotes::default());
        if let Some(Input(source)) = &self.contact_matrix {
            let options = ReadOptions::default().with_progress(context.progress());
            let contacts;
            (contacts, notes) =
                read_contact_matrix(source, model.population(), &options)?.into_parts();
            model = (model.with_contact_matrix(contacts)).for_option("`--contact-matrix`")?;
        }
        if let Some(NonNegative(r0)) = self.r0 {
            model = model.with_r0(r0).for_option("`--r0`")?;
        }
        if let Some(latent) = LatentPeriod::of(self.latent) {
            model = model.with_latent_period(latent);
        }
        Ok((model, notes))
    }

    fn evenly_mixing(&self) -> Result<MultitypeModel, Error> {
        let population = self.population.population().for_option("`--population`")?;
        let types = population.type_count();
        let susceptibility =
            (self.susceptibility.clone()).map_or(vec![1.0; types], |given| given.0);
        let infectivity = match (&self.infectivity, self.r0) {
            (Some(given), _) => given.0.clone(),
            (None, Some(_)) => vec![1.0; types],
            (None, None) => {
                let message = "say how fast it spreads, with `--infectivity` or `--r0`";
                return Err(Error::usage(message));
            }
        };
        let periods = self.period.0.clone();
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
