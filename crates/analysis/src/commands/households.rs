//! `epifit households`

use std::sync::Arc;

use epifit_events::Household;
use epifit_io::{CovariateColumns, read_household_members, read_households, read_pairs};
use epifit_partial::households::{Community, HouseholdOptions, Mixing, fit_households};
use epifit_regression::{Prediction, Recruitment, RegressionOptions, Setting, fit_regression};
use epifit_stats::Table;

use super::Run;
use super::covariates::CovariateOptions;
use super::predictor::Predictor;
use super::reading::Reading;
use super::studies::Studies;
use crate::catalogue::OptionKind;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, Periods, Value, choices, mention, options};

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
        covariates: CovariateOptions,
        regression: Regression,
        studies: Studies,
        reading: Reading,
    }
}

options! {
    struct Regression under "Household regression" {
        /// Divide the rate in a household of n by (n - 1) to this power; a number, or estimate
        size_scaling: Option<Setting> as "RHO",
        /// A gamma period with the mean of `--period` and this coefficient of variation; a number,
        /// or estimate
        period_cv: Option<Setting> as "CV",
        /// Superspreading: each case's infectiousness is gamma with this shape k; a number, or
        /// estimate
        dispersion: Option<Setting> as "K",
        /// The chance that someone infected tests positive, or a column with each person's
        /// [default: 1]
        sensitivity: Option<Chance> as "P",
        /// The chance that someone not infected tests negative, or a column with each person's
        /// [default: 1]
        specificity: Option<Chance> as "P",
        /// With `--no-community`: whether a household was found through its first case, or through
        /// any case who sought care
        recruited_by: Recruitment = "first-case",
        /// With `--recruited-by any-case`: the share of all cases who sought care or a test
        /// [default: a small share]
        sought_care: Option<f64> as "P",
        /// A table of pairs of people, for whom to predict the secondary attack rate and the
        /// community risk
        pairs: Option<Input>,
    }
}

/// The options that select the regression, beside `--breaks` with a column's name.
const OF_REGRESSION: &[&str] = &[
    "susceptibility",
    "infectivity",
    "exposure",
    "contact",
    "factor",
    "baseline",
    "size_scaling",
    "period_cv",
    "dispersion",
    "recruited_by",
    "sought_care",
    "sensitivity",
    "specificity",
    "pairs",
];

impl Value for Setting {
    fn parse(text: &str) -> Result<Self, String> {
        text.parse()
            .map_err(|_| "give a number, or the word estimate".into())
    }
}

/// A property of the test.
enum Chance {
    Common(f64),
    Column(String),
}

impl Value for Chance {
    const KIND: OptionKind = OptionKind::Number;

    fn parse(text: &str) -> Result<Self, String> {
        match text.chars().any(char::is_alphabetic) && text.parse::<f64>().is_err() {
            true => Ok(Self::Column(text.into())),
            false => f64::parse(text).map(Self::Common),
        }
    }
}

choices!(Recruitment {
    "first-case" => Self::FirstCase,
    "any-case" => Self::AnyCase,
});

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
  People: household, infected, and optionally type and index. A blank infected means untested.

A covariate, a scaling with size, superspreading, an imperfect test or a way of recruitment
selects the regression, in which type is a covariate like any other. In a table of counts a
further column describes the whole household.";
    const EXAMPLES: &[&str] = &[
        "epifit example tecumseh-by-size | epifit households - --period constant:4.1",
        "epifit example household-vaccine | epifit households - --no-community --susceptibility vaccinated,age --infectivity vaccinated",
    ];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        context.refuse_together("common_escape", &["no_community"])?;
        let mut columns = self.covariates.columns(&self.reading);
        if let Some(Chance::Column(name)) = &self.regression.sensitivity {
            columns = columns.with_sensitivity(name);
        }
        if let Some(Chance::Column(name)) = &self.regression.specificity {
            columns = columns.with_specificity(name);
        }
        match columns.is_empty() && !OF_REGRESSION.iter().any(|name| context.is_given(name)) {
            true => self.fit_by_type(context),
            false => self.fit_regression(&columns, context),
        }
    }
}

impl Households {
    fn fit_by_type(self, context: &Context) -> Result<Findings, Error> {
        let reading = (self.reading.options(context)?)
            .with_no_community(self.no_community && !self.affected_only)
            .with_affected_only(self.affected_only);
        let reading = self.studies.reading(reading, context)?;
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
            .with_tools(self.studies.tools(&notes, context)?)
            .with_level(context.level())
            .with_progress(context.progress());
        let fit = Arc::new(fit_households(&data, &options)?);
        let findings = Findings::of_shared(fit.clone()).with_input(&notes);
        (self.studies).finish(fit.fitted(), (&data, &notes), findings, context)
    }

    fn fit_regression(
        self,
        columns: &CovariateColumns,
        context: &Context,
    ) -> Result<Findings, Error> {
        let options = self.regression_options(context)?;
        // Neither a false positive nor an unknown primary case needs a source.
        let any_case = self.regression.recruited_by == Recruitment::AnyCase;
        let cases_are_certain = matches!(
            self.regression.specificity,
            None | Some(Chance::Common(1.0))
        );
        let reading = (self.reading.options_beside_covariates(context)?)
            .with_no_community(
                self.no_community && cases_are_certain && !self.affected_only && !any_case,
            )
            .with_affected_only(self.affected_only);
        let of_study = self.studies.reading(reading.clone(), context)?;
        let (data, notes) = read_household_members(&self.file.0, columns, &of_study)?.into_parts();
        let counts_an_index =
            |it: &Household| !it.lists_people() && it.cell().infectives().iter().any(|&n| n > 0);
        if any_case && context.is_given("simulate") && data.households().iter().any(counts_an_index)
        {
            return Err(Error::usage(
                "`--recruited-by any-case` has no initial infectives, so `--simulate` cannot write this table; count them among the susceptible and the infected",
            ));
        }
        let pairs = (self.regression.pairs.as_ref())
            .map(|pairs| read_pairs(&pairs.0, &data, columns, &reading))
            .transpose()?;
        let options =
            (options.with_tools(self.studies.tools(&notes, context)?)).with_seed(context.seed());
        let fit = Arc::new(fit_regression(&data, &options)?);
        let mut findings = Findings::of_shared(fit.clone()).with_input(&notes);
        if let Some(pairs) = pairs {
            let summary = &mut findings.summary;
            summary
                .tables
                .insert(0, predictions(&fit.predict(pairs.data())?));
            summary.warnings.extend_from_slice(pairs.notes().warnings());
        }
        findings.predictor = context.formulas().map(|_| {
            Arc::new(Predictor {
                fit: fit.clone(),
                columns: columns.clone(),
                reading: self.reading,
                notes: notes.clone(),
                needs_size: self.regression.size_scaling.is_some(),
            })
        });
        (self.studies).finish(fit.fitted(), (&data, &notes), findings, context)
    }

    fn regression_options(&self, context: &Context) -> Result<RegressionOptions, Error> {
        if let Some(by_type) = ["mixing", "compare", "common_escape"]
            .into_iter()
            .find(|name| context.is_given(name))
        {
            let selector = OF_REGRESSION
                .iter()
                .find(|name| context.is_given(name))
                .unwrap_or(&"breaks");
            return Err(Error::usage(format!(
                "{} cannot be used with {}, which selects the regression; leave one out. In a regression, types \
                 differ by `--susceptibility type`, `--infectivity type` and `--exposure type`",
                mention(by_type),
                mention(selector)
            )));
        }
        let &[period] = self.period.0.as_slice() else {
            return Err(Error::usage(
                "`--period` gives several periods, but the regression has one for everyone; give one",
            ));
        };
        let mut options = RegressionOptions::default()
            .with_period(period)
            .with_recruitment(self.regression.recruited_by)
            .with_risks_by_level(!context.formulas().is_some_and(|it| it.ties_columns()))
            .with_no_community(self.no_community)
            .with_affected_only(self.affected_only)
            .with_level(context.level())
            .with_progress(context.progress());
        if let Some(share) = self.regression.sought_care {
            options = options.with_sought_care(share);
        }
        if let Some(exponent) = self.regression.size_scaling {
            options = options.with_size_scaling(exponent);
        }
        if let Some(cv) = self.regression.period_cv {
            options = options.with_period_cv(cv);
        }
        if let Some(dispersion) = self.regression.dispersion {
            options = options.with_dispersion(dispersion);
        }
        if let Some(Chance::Common(sensitivity)) = self.regression.sensitivity {
            options = options.with_sensitivity(sensitivity);
        }
        if let Some(Chance::Common(specificity)) = self.regression.specificity {
            options = options.with_specificity(specificity);
        }
        options.check()?;
        Ok(options)
    }
}

fn predictions(predictions: &[Prediction]) -> Table {
    let columns = [
        ("pair", "Pair"),
        ("sar", "Attack rate"),
        ("sar_se", "SE"),
        ("sar_lower", "Lower"),
        ("sar_upper", "Upper"),
        ("cpi", "Community risk"),
        ("cpi_se", "SE"),
        ("cpi_lower", "Lower"),
        ("cpi_upper", "Upper"),
    ];
    let mut table = Table::new("predictions", "Predictions, one row a pair", &columns);
    for (number, prediction) in (1usize..).zip(predictions) {
        let risks = [prediction.secondary_attack_rate, prediction.community_risk];
        let numbers = risks
            .into_iter()
            .flat_map(|risk| [risk.value(), risk.se(), risk.lower(), risk.upper()]);
        table.rows.push(
            [number.into()]
                .into_iter()
                .chain(numbers.map(Into::into))
                .collect(),
        );
    }
    table
}
