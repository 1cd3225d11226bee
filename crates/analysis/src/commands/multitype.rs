//! `epifit multitype`

use epifit_events::{FinalState, RemovalHistory, TypedHistory};
use epifit_io::{MultitypeData, Observed, ReadOptions, read_multitype};
use epifit_likelihood::{MultitypeOptions, Ties, fit_multitype};
use epifit_partial::final_state::{FinalStateOptions, fit_final_state};
use epifit_partial::removals::{RemovalMethod, RemovalOptions, TieRule, fit_removals};
use epifit_regression::Setting;
use epifit_stats::Tools;

use super::Run;
use super::clustering::gather_everyone_infected;
use super::holding::Holding;
use super::reading::{Reading, with_each};
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::findings::Findings;
use crate::options::{Headcount, Input, choices, options};

options! {
    pub(super) struct Multitype {
        /// One row a person, with infection_time, removal_time or infected, and optionally id, type
        /// and index; or one row a type, with type, susceptible, infectives and infected
        file: Input,
        /// Sizes, initial infectives included, such as 120 or child=40,adult=80. The file then need
        /// list only the cases. The first type is the reference
        population: Option<Headcount>,
        /// How much of the record to use [default: the most that the columns allow]
        observed: Option<Observed> as "WHAT",
        /// Observation stopped at this time or date; later events are ignored. Complete data only
        until: Option<String> as "TIME",
        /// All types are equally infectious
        equal_infectivity: bool,
        /// A gamma infectious period with this coefficient of variation; a number, or estimate.
        /// Complete data only [default: an exponential period]
        period_cv: Option<Setting> as "CV",
        /// For removal times [default: exact, up to a number of cases that depends on the types]
        method: Option<RemovalMethod>,
        /// Simulated outbreaks behind the intervals of the pseudo-likelihood; 0 for none
        bootstrap: usize = RemovalOptions::DEFAULT_BOOTSTRAP,
        /// For events that share a time [default: counted, where the times are whole days or other units]
        ties: Option<TieRule> as "RULE",
        holding: Holding,
        reading: Reading,
    }
}

choices!(Observed {
    /// Infection and removal times
    "complete" => Self::Complete,
    /// Removal times of an outbreak that has ended
    "removals" => Self::Removals,
    /// The final counts
    "final-state" => Self::FinalState,
});

choices!(RemovalMethod {
    /// The exact likelihood, with profile intervals
    "exact" => Self::Exact,
    /// Britton's pseudo-likelihood for large outbreaks, with bootstrap intervals
    "pseudo" => Self::Pseudo,
});

choices!(TieRule {
    /// Each time stands for its whole day, week or other unit
    "counted" => Self::Counted,
    /// No time passed between them
    "simultaneous" => Self::Simultaneous,
    /// The times were rounded, so space them evenly over the day or other unit
    "spread" => Self::Spread,
});

impl Run for Multitype {
    const NAME: &str = "multitype";
    const ABOUT: &str = "Fit one outbreak in a mixing population of one or more types";
    const EXAMPLES: &[&str] = &[
        "epifit example school | epifit multitype -",
        "epifit example school | epifit multitype - --observed removals --method pseudo",
        "epifit example school | epifit multitype - --observed final-state",
    ];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let tools = self.holding.tools()?;
        let (data, notes) =
            read_multitype(&self.file.0, &self.read_options(context)?)?.into_parts();
        if self.period_cv.is_some() && !matches!(data, MultitypeData::Complete(_)) {
            return Err(Error::usage(
                "`--period-cv` needs both infection and removal times, but the file was read without them; drop `--period-cv`",
            ));
        }
        let findings = match data {
            MultitypeData::Complete(history) => self.complete(history, tools, context),
            MultitypeData::Removals(history) => self.removals(&history, tools, context),
            MultitypeData::FinalState(state) => self.final_state(&state, &tools, context),
        };
        Ok(gather_everyone_infected(findings?.with_input(&notes)))
    }
}

impl Multitype {
    fn read_options(&self, context: &Context) -> Result<ReadOptions, Error> {
        let mut options = with_each(
            self.reading.options(context)?,
            &self.until,
            ReadOptions::with_until,
        );
        if let Some(headcount) = &self.population {
            options = options.with_population(headcount.population().for_option("`--population`")?);
        }
        if let Some(observed) = self.observed {
            options = options.with_observed(observed);
        }
        Ok(options)
    }

    /// A choice that would be ignored is refused, so that nobody reports a method that did not run.
    fn refuse_removal_options(&self, read_as: &str) -> Result<(), Error> {
        let option = match (self.method, self.ties) {
            (Some(_), _) => "`--method`",
            (_, Some(TieRule::Spread)) => "`--ties spread`",
            _ => return Ok(()),
        };
        Err(Error::usage(format!(
            "{option} is for removal times alone, but the file was read as {read_as}; drop {option}, or give `--observed removals`"
        )))
    }

    fn complete(
        &self,
        history: TypedHistory,
        tools: Tools,
        context: &Context,
    ) -> Result<Findings, Error> {
        self.refuse_removal_options("complete data")?;
        let mut options = MultitypeOptions::default()
            .with_equal_infectivity(self.equal_infectivity)
            .with_seed(context.seed())
            .with_tools(tools)
            .with_level(context.level())
            .with_progress(context.progress());
        match self.ties {
            Some(TieRule::Counted) => options = options.with_ties(Ties::Counted),
            Some(_) => options = options.with_ties(Ties::Simultaneous),
            None => {}
        }
        match self.period_cv {
            Some(Setting::Given(cv)) => options = options.with_period_cv(cv),
            Some(_) => options = options.with_estimated_period_cv(),
            None => {}
        }
        let fit = fit_multitype(&history, &options)?.into_owned();
        let ties = fit.ties().name();
        Ok(Findings::of(fit)
            .with_option("observed", "complete")
            .with_option("ties", ties))
    }

    fn removals(
        &self,
        history: &RemovalHistory,
        tools: Tools,
        context: &Context,
    ) -> Result<Findings, Error> {
        let mut options = RemovalOptions::default()
            .with_equal_infectivity(self.equal_infectivity)
            .with_bootstrap(self.bootstrap)
            .with_seed(context.seed())
            .with_tools(tools)
            .with_level(context.level())
            .with_progress(context.progress());
        if let Some(method) = self.method {
            options = options.with_method(method);
        }
        if let Some(ties) = self.ties {
            options = options.with_ties(ties);
        }
        let fit = fit_removals(history, &options)?;
        let (method, ties) = (fit.method().name(), fit.ties().name());
        Ok(Findings::of(fit)
            .with_option("observed", "removals")
            .with_option("method", method)
            .with_option("ties", ties))
    }

    fn final_state(
        &self,
        state: &FinalState,
        tools: &Tools,
        context: &Context,
    ) -> Result<Findings, Error> {
        self.refuse_removal_options("final counts")?;
        if self.ties.is_some() {
            return Err(Error::usage(
                "`--ties` is for times, but the file was read as final counts; drop `--ties`",
            ));
        }
        tools.refuse("final counts give large-sample intervals, and no profile likelihood; leave it out, or fit the times")?;
        let options = FinalStateOptions::default()
            .with_equal_infectivity(self.equal_infectivity)
            .with_level(context.level());
        Ok(Findings::of(fit_final_state(state, &options)?).with_option("observed", "final-state"))
    }
}
