//! The options that describe one household, for `final-size` and `simulate households`.

use epifit_events::{HouseholdModel, InfectiousPeriod};

use crate::error::{Error, ForOption};
use crate::options::{Counts, Numbers, Periods, Rates, options};

options! {
    pub(super) struct Household {
        /// Initial susceptibles of each type, such as 3,2
        susceptibles: Counts,
        /// Initial infectives of each type, who are not among the susceptibles [default: none]
        infectives: Option<Counts>,
        /// Rates from one infective to one susceptible, such as "0.09,0.04;0.03,0.04"; a row is a
        /// susceptible type and a column an infective type
        rates: Rates,
        /// Probability of escaping infection from outside: one for all types, or one a type
        escape: Numbers as "PROBABILITIES" = "1",
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all
        /// types, or one a type separated by ';'
        period: Periods = "constant:1",
        /// Superspreading: each case's infectiousness is gamma with this shape k, which takes the
        /// place of the shape of `--period`
        dispersion: Option<f64> as "K",
    }
}

impl Household {
    pub fn model(&self) -> Result<HouseholdModel, Error> {
        let types = self.susceptibles.0.len();
        let infectives = (self.infectives.clone()).map_or(vec![0; types], |counts| counts.0);
        let escape = match self.escape.0[..] {
            [common] => vec![common; types],
            _ => self.escape.0.clone(),
        };
        self.one_a_type("`--rates`", "row", self.rates.0.nrows())?;
        self.one_a_type("`--infectives`", "count", infectives.len())?;
        self.one_a_type("`--escape`", "probability", escape.len())?;
        if self.period.0.len() > 1 {
            self.one_a_type("`--period`", "period", self.period.0.len())?;
        }
        let (rates, mut periods) = (self.rates.0.clone(), self.period.0.clone());
        if let Some(k) = self.dispersion {
            for period in &mut periods {
                *period =
                    InfectiousPeriod::gamma(k, period.mean() / k).for_option("`--dispersion`")?;
            }
        }
        HouseholdModel::new(self.susceptibles.0.clone(), rates, periods)
            .for_option("`--susceptibles`")?
            .with_infectives(infectives)
            .for_option("`--infectives`")?
            .with_escape(escape)
            .for_option("`--escape`")
    }

    fn one_a_type(&self, option: &str, entry: &str, found: usize) -> Result<(), Error> {
        let types = self.susceptibles.0.len();
        if found == types {
            return Ok(());
        }
        Err(Error::usage(format!(
            "{option}: give one {entry} for each type of `--susceptibles`; expected {types}, got {found}"
        )))
    }
}
