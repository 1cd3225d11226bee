//! `epifit power`

use epifit_events::InfectiousPeriod;
use epifit_partial::experiments::{ExperimentOptions, Plan, power};

use super::Run;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Counts, NonNegative, PositiveCount, options};

options! {
    pub(super) struct Power {
        /// Susceptible animals in each group
        susceptibles: PositiveCount,
        /// Inoculated animals in each group
        infectives: PositiveCount,
        /// The numbers of groups a treatment to try
        groups: Counts = "1,2,3,4,6,8",
        /// The true R0 under the treatment
        r0: NonNegative,
        /// The true R0 under the reference, for the power of the comparison
        reference_r0: Option<NonNegative> as "R0",
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE
        period: InfectiousPeriod = "exponential:1",
    }
}

impl Run for Power {
    const NAME: &str = "power";
    const ABOUT: &str = "Find how many groups a transmission experiment needs";
    const DETAILS: &str = "A test rejects when its p-value is at most 1 minus `--level`.";
    const EXAMPLES: &[&str] =
        &["epifit power --susceptibles 5 --infectives 5 --groups 2,4,8 --r0 0.5 --reference-r0 3"];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let mut plan = Plan::new(self.susceptibles.0, self.infectives.0, self.r0.0)?;
        if let Some(NonNegative(r0)) = self.reference_r0 {
            plan = plan.with_reference(r0)?;
        }
        let options = ExperimentOptions::default()
            .with_period(self.period)
            .with_level(context.level())
            .with_seed(context.seed())
            .with_progress(context.progress());
        let curve = power(&plan, &self.groups.0, &options)?;
        Ok(Findings::new(curve.summary()).with_figures(move || curve.figures()))
    }
}
