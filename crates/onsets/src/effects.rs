//! The multipliers of covariates and of changes in transmission.

use std::ops::Range;

use epifit_events::{Multiplier, OnsetData};
use epifit_stats::{Design, FitError};
use foldhash::HashMap;

use crate::layout::Roster;
use crate::options::OnsetOptions;

/// A person's pattern of covariates for each multiplier. People who differ only in the columns of
/// other multipliers have the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Patterns {
    pub susceptibility: u32,
    pub infectivity: u32,
    pub exposure: u32,
}

/// s, i and e by pattern, and m by period; or the derivatives in them.
#[derive(Debug, Clone)]
pub(crate) struct Multipliers {
    pub susceptibility: Vec<f64>,
    pub infectivity: Vec<f64>,
    pub exposure: Vec<f64>,
    pub period: Vec<f64>,
}

impl Multipliers {
    fn from_array([susceptibility, infectivity, exposure, period]: [Vec<f64>; 4]) -> Self {
        Self {
            susceptibility,
            infectivity,
            exposure,
            period,
        }
    }

    fn as_array(&self) -> [&Vec<f64>; 4] {
        [
            &self.susceptibility,
            &self.infectivity,
            &self.exposure,
            &self.period,
        ]
    }

    pub fn zeroed(&self) -> Self {
        Self::from_array(self.as_array().map(|values| vec![0.0; values.len()]))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Effects {
    pub covariates: Design,
    /// The periods as the levels of one column. Each has the pattern of its own number.
    pub periods: Design,
    /// By the pattern of all columns together.
    patterns: Vec<Patterns>,
}

impl Effects {
    /// The coefficients start at the parameter `first`.
    pub fn new(
        data: &OnsetData,
        roster: &Roster,
        options: &OnsetOptions,
        first: usize,
    ) -> Result<Self, FitError> {
        check(data, roster, options)?;
        let (columns, people) = (data.covariates(), &roster.people);
        let counts =
            |multiplier: usize, row: usize| match multiplier == Multiplier::Infectivity.index() {
                true => people[row].is_case(),
                false => people[row].is_followed,
            };
        let covariates = Design::new(
            first,
            &Multiplier::NAMES,
            columns.rows(),
            columns.columns(),
            counts,
        )?;

        let mut examples = vec![0; covariates.patterns()];
        (0..columns.rows()).for_each(|row| examples[covariates.pattern(row)] = row);
        let mut seen = [(); 3].map(|()| HashMap::<Vec<u64>, u32>::default());
        let patterns = (0..).zip(examples).map(|(pattern, row)| {
            let [susceptibility, infectivity, exposure] = [0, 1, 2].map(|multiplier| {
                let own = columns.columns().filter(|column| column.0 == multiplier);
                let values = own.map(|column| column.3[row].to_bits()).collect();
                *seen[multiplier].entry(values).or_insert(pattern)
            });
            Patterns {
                susceptibility,
                infectivity,
                exposure,
            }
        });

        let numbers: Vec<f64> = (0..=options.changes.len())
            .map(|period| period as f64)
            .collect();
        let levels: Vec<String> = numbers.iter().map(f64::to_string).collect();
        let term = (numbers.len() > 1).then_some((0, "period", &levels[..], &numbers[..]));
        let periods = Design::new(
            covariates.places().end,
            &["rate"],
            numbers.len(),
            term,
            |_, _| true,
        )?;
        Ok(Self {
            patterns: patterns.collect(),
            covariates,
            periods,
        })
    }

    /// Where the coefficients stand among the parameters.
    pub fn places(&self) -> Range<usize> {
        self.covariates.places().start..self.periods.places().end
    }

    #[inline]
    pub fn patterns(&self, person: usize) -> Patterns {
        self.patterns[self.covariates.pattern(person)]
    }

    fn designs(&self) -> [(&Design, usize); 4] {
        [
            (&self.covariates, 0),
            (&self.covariates, 1),
            (&self.covariates, 2),
            (&self.periods, 0),
        ]
    }

    pub fn multipliers(&self, parameters: &[f64]) -> Multipliers {
        Multipliers::from_array(
            self.designs()
                .map(|(design, multiplier)| design.multipliers(multiplier, parameters)),
        )
    }

    /// Writes the coefficients' part of the score.
    pub fn pull_back(&self, values: &Multipliers, slopes: Multipliers, score: &mut [f64]) {
        let slopes = [
            slopes.susceptibility,
            slopes.infectivity,
            slopes.exposure,
            slopes.period,
        ];
        for (((design, multiplier), values), mut slopes) in self
            .designs()
            .into_iter()
            .zip(values.as_array())
            .zip(slopes)
        {
            slopes
                .iter_mut()
                .zip(values)
                .for_each(|(slope, value)| *slope *= value);
            design.write_score(multiplier, values, &slopes, score);
        }
    }

    /// The log of what turns a fitted rate into that of the baseline in the first period.
    pub fn log_baseline(
        &self,
        is_external: bool,
    ) -> impl Fn(&[f64]) -> f64 + Clone + Send + Sync + use<> {
        let [susceptibility, infectivity, exposure, period] = self
            .designs()
            .map(|(design, multiplier)| design.log_multiplier(multiplier, &[]));
        move |at: &[f64]| {
            susceptibility(at)
                + if is_external {
                    exposure(at)
                } else {
                    infectivity(at) + period(at)
                }
        }
    }
}

fn check(data: &OnsetData, roster: &Roster, options: &OnsetOptions) -> Result<(), FitError> {
    let refuse = |message: String| Err(FitError::InvalidOption(message));
    let acts = |multiplier: &Multiplier| data.covariates().acts_on(*multiplier);
    if acts(&Multiplier::Exposure) && !options.external {
        return refuse("`--exposure` changes the risk from outside, which is not fitted; give `--external` too, or use `--susceptibility`".into());
    }
    let on_everyone = [Multiplier::Susceptibility, Multiplier::Exposure]
        .into_iter()
        .find(acts);
    if let Some(multiplier) = on_everyone.filter(|_| data.population() != Some(data.listed())) {
        return refuse(format!(
            "`--{}` compares cases with those who escaped, so it needs a row for everyone; list them too, or leave it out",
            multiplier.name()
        ));
    }
    let incubation = options.timing.incubation();
    let first = roster
        .followed()
        .map(|person| person.start - incubation.last())
        .min();
    let last = roster
        .followed()
        .map(|person| person.onset().unwrap_or(person.end) - incubation.first())
        .max();
    for (day, label) in &options.changes {
        if Some(*day) <= first || Some(*day) > last {
            let side = if Some(*day) <= first {
                "before it"
            } else {
                "from then on"
            };
            return refuse(format!(
                "`--change {label}` has nothing to compare, since no infection {side} could have been seen; choose a day within follow-up"
            ));
        }
    }
    Ok(())
}
