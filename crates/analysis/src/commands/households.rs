//! `epifit households`

use epifit_io::read_households;
use epifit_partial::households::{Community, HouseholdOptions, Mixing, fit_households};

use super::Run;
use super::reading::Reading;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, Periods, choices, options};

options! {
    pub(super) struct Households {
        /// The table of households or of people
        file: Input,
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all
        /// types, or one a type separated by ';'
        period: Periods = "constant:1",
        /// Structure of the rates between types
        mixing: Mixing = "general",
        /// Fit one escape probability for all types
        common_escape: bool,
        /// Assume no infection from outside the household
        no_community: bool,
        /// Only households with a case were recorded
        affected_only: bool,
        /// Fit all mixing structures, with AIC and likelihood-ratio tests
        compare: bool,
        reading: Reading,
    }
}

choices!(Mixing {
    "general" => Self::General,
    "susceptibility" => Self::Susceptibility,
    "infectivity" => Self::Infectivity,
    "proportional" => Self::Proportional,
    "homogeneous" => Self::Homogeneous,
});

impl Run for Households {
    const NAME: &str = "households";
    const ABOUT: &str = "Fit transmission within and between households to their final outcomes";
    const DETAILS: &str = "\
The file has one of two layouts:
  Counts: susceptible, infected, and optionally infectives, count and pool. With types,
  susceptible_child, infected_child and so on.
  People: household, infected, and optionally type and index. A blank infected means untested.";
    const EXAMPLES: &[&str] =
        &["epifit example tecumseh-by-size | epifit households - --period constant:4.1"];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        context.refuse_together("common_escape", &["no_community"])?;
        let reading = (self.reading.options(context)?)
            .with_no_community(self.no_community)
            .with_affected_only(self.affected_only);
        let (data, notes) = read_households(&self.file.0, &reading)?.into_parts();
        let community = match (self.no_community, self.common_escape) {
            (true, _) => Community::Absent,
            (false, true) => Community::Common,
            (false, false) => Community::ByType,
        };
        let options = HouseholdOptions::default()
            .with_periods(self.period.0)
            .with_mixing(self.mixing)
            .with_community(community)
            .with_affected_only(self.affected_only)
            .with_comparison(self.compare)
            .with_level(context.level())
            .with_progress(context.progress());
        let fit = fit_households(&data, &options)?;
        Ok(Findings::new(fit.summary())
            .with_input(&notes)
            .with_figures(move || fit.figures()))
    }
}
