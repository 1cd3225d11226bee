//! The multipliers of covariates and of changes in transmission.

use std::borrow::Cow;
use std::ops::Range;

use epifit_events::{Covariates, Multiplier, OnsetData};
use epifit_stats::{Design, FitError};
use foldhash::HashMap;

use crate::layout::{Roster, Shedding, Timeline};
use crate::options::OnsetOptions;

const CONTACT: usize = Multiplier::Contact.index();
/// A smaller multiplier of contact is as good as 0, and could not be divided by.
const LEAST_CONTACT: f64 = 1e-100;

/// A person's pattern of covariates for each multiplier. People who differ only in the columns of
/// other multipliers have the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Patterns {
    pub susceptibility: u32,
    pub infectivity: u32,
    pub exposure: u32,
}

/// Days on which a person is there, with the same covariates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Phase {
    pub first: i32,
    pub last: i32,
    pub patterns: Patterns,
}

/// s, i and e by pattern, and m by period; or the derivatives in them. The multiplier c of contact is
/// part of them, since s (ε e + c Σ) is s c (ε e/c + Σ).
#[derive(Debug, Clone)]
pub(crate) struct Multipliers {
    pub susceptibility: Vec<f64>,
    pub infectivity: Vec<f64>,
    pub exposure: Vec<f64>,
    pub period: Vec<f64>,
    /// c by pattern, if any column acts on it.
    contact: Vec<f64>,
}

impl Multipliers {
    pub fn zeroed(&self) -> Self {
        Self {
            susceptibility: vec![0.0; self.susceptibility.len()],
            infectivity: vec![0.0; self.infectivity.len()],
            exposure: vec![0.0; self.exposure.len()],
            period: vec![0.0; self.period.len()],
            contact: Vec::new(),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Effects {
    pub covariates: Design,
    /// The periods as the levels of one column. Each has the pattern of its own number.
    pub periods: Design,
    pub timeline: Timeline,
    /// By the pattern of all columns together.
    patterns: Vec<Patterns>,
    has_contact: bool,
    /// Whether s, i and e depend on any coefficient.
    pub are_fitted: [bool; 3],
}

impl Effects {
    /// The coefficients start at the parameter `first`.
    pub fn new(
        data: &OnsetData,
        roster: &Roster,
        options: &OnsetOptions,
        first: usize,
    ) -> Result<Self, FitError> {
        let timeline = Timeline::new(data);
        let columns = match data.switches() {
            [] => Cow::Borrowed(data.covariates()),
            _ => Cow::Owned(
                (timeline.covariates(data))
                    .map_err(|error| FitError::InvalidOption(error.to_string()))?,
            ),
        };
        check((data, &columns), roster, options)?;
        let counts = |multiplier: usize, row: usize| {
            let person = &roster.people[timeline.record_of(row)];
            match multiplier == Multiplier::Infectivity.index() {
                true => person.is_case(),
                false => person.is_followed,
            }
        };
        let covariates = Design::new(
            first,
            Multiplier::ALL_NAMES,
            columns.rows(),
            columns.columns(),
            counts,
        )?;

        let mut examples = vec![0; covariates.patterns()];
        (0..columns.rows()).for_each(|row| examples[covariates.pattern(row)] = row);
        let mut seen = [(); 3].map(|()| HashMap::<Vec<u64>, u32>::default());
        let patterns = (0..).zip(examples).map(|(pattern, row)| {
            let [susceptibility, infectivity, exposure] = [0, 1, 2].map(|multiplier| {
                let has_contact = multiplier != Multiplier::Infectivity.index();
                let own = (columns.columns()).filter(|column| {
                    column.0 == multiplier || (has_contact && column.0 == CONTACT)
                });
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
        let has_contact = columns.acts_on(Multiplier::Contact);
        Ok(Self {
            patterns: patterns.collect(),
            has_contact,
            are_fitted: [
                has_contact || columns.acts_on(Multiplier::Susceptibility),
                columns.acts_on(Multiplier::Infectivity),
                has_contact || columns.acts_on(Multiplier::Exposure),
            ],
            covariates,
            periods,
            timeline,
        })
    }

    /// Where the coefficients stand among the parameters.
    pub fn places(&self) -> Range<usize> {
        self.covariates.places().start..self.periods.places().end
    }

    /// Those before any switch.
    #[inline]
    pub fn patterns(&self, person: usize) -> Patterns {
        self.patterns[self.covariates.pattern(person)]
    }

    #[inline]
    pub fn phases(&self, person: usize) -> impl Iterator<Item = Phase> {
        self.timeline.rows(person).map(|(first, last, row)| Phase {
            first,
            last,
            patterns: self.patterns(row),
        })
    }

    /// The phases of a case that fall within the days of w from its onset.
    #[inline]
    pub fn sheddings(
        &self,
        case: usize,
        onset: i32,
        (least, most): (i32, i32),
    ) -> impl Iterator<Item = Shedding> {
        self.phases(case).filter_map(move |phase| {
            let (first, last) = (
                (phase.first - onset).max(least),
                (phase.last - onset).min(most),
            );
            (first <= last).then_some(Shedding {
                onset,
                lags: (first as i16, last as i16),
                infectivity: phase.patterns.infectivity,
                case: case as u32,
            })
        })
    }

    pub fn multipliers(&self, parameters: &[f64]) -> Multipliers {
        let of = |multiplier: usize| self.covariates.multipliers(multiplier, parameters);
        let [mut susceptibility, infectivity, mut exposure] = [0, 1, 2].map(of);
        let contact = if self.has_contact {
            of(CONTACT)
        } else {
            Vec::new()
        };
        for (pattern, contact) in contact.iter().enumerate() {
            susceptibility[pattern] *= contact.max(LEAST_CONTACT);
            exposure[pattern] /= contact.max(LEAST_CONTACT);
        }
        Multipliers {
            susceptibility,
            infectivity,
            exposure,
            period: self.periods.multipliers(0, parameters),
            contact,
        }
    }

    /// Writes the coefficients' part of the score.
    pub fn pull_back(&self, values: &Multipliers, mut slopes: Multipliers, score: &mut [f64]) {
        let (covariates, contact) = (&self.covariates, &values.contact);
        let parts = [
            (
                covariates,
                0,
                &values.susceptibility,
                &mut slopes.susceptibility,
                1,
            ),
            (
                covariates,
                1,
                &values.infectivity,
                &mut slopes.infectivity,
                0,
            ),
            (covariates, 2, &values.exposure, &mut slopes.exposure, -1),
            (&self.periods, 0, &values.period, &mut slopes.period, 0),
        ];
        for (design, multiplier, values, slopes, power) in parts {
            (slopes.iter_mut().zip(values)).for_each(|(slope, value)| *slope *= value);
            let mut own = Cow::from(values);
            for (pattern, contact) in contact.iter().enumerate().filter(|_| power != 0) {
                own.to_mut()[pattern] /= contact.max(LEAST_CONTACT).powi(power);
            }
            design.write_score(multiplier, &own, slopes, score);
        }
        if self.has_contact {
            let both = slopes.susceptibility.iter().zip(&slopes.exposure);
            let slopes: Vec<f64> = both.map(|(all, outside)| all - outside).collect();
            covariates.write_score(CONTACT, contact, &slopes, score);
        }
    }

    /// The log of what turns a fitted rate into that of the baseline in the first period.
    pub fn log_baseline(
        &self,
        is_external: bool,
    ) -> impl Fn(&[f64]) -> f64 + Clone + Send + Sync + use<> {
        let [susceptibility, infectivity, exposure, contact] =
            [0, 1, 2, CONTACT].map(|multiplier| self.covariates.log_multiplier(multiplier, &[]));
        let period = self.periods.log_multiplier(0, &[]);
        move |at: &[f64]| {
            susceptibility(at)
                + if is_external {
                    exposure(at)
                } else {
                    infectivity(at) + contact(at) + period(at)
                }
        }
    }
}

fn check(
    (data, covariates): (&OnsetData, &Covariates),
    roster: &Roster,
    options: &OnsetOptions,
) -> Result<(), FitError> {
    let refuse = |message: String| Err(FitError::InvalidOption(message));
    let acts = |multiplier: &Multiplier| covariates.acts_on(*multiplier);
    if acts(&Multiplier::Exposure) && !options.external {
        return refuse("`--exposure` changes the risk from outside, which is not fitted; give `--external` too, or use `--susceptibility`".into());
    }
    let terms = covariates.terms();
    for (_, column) in terms.iter().filter(|term| term.0 == Multiplier::Contact) {
        let has = |multiplier| {
            terms
                .iter()
                .any(|it| it.0 == multiplier && it.1.name() == column.name())
        };
        if has(Multiplier::Susceptibility) && (!options.external || has(Multiplier::Exposure)) {
            return refuse(format!(
                "`--contact {0}` repeats `--susceptibility {0}`, since the two differ only in the risk from outside, which is {1}; leave one out",
                column.name(),
                if options.external {
                    "left to `--exposure`"
                } else {
                    "not fitted"
                }
            ));
        }
    }
    let on_everyone = [
        Multiplier::Susceptibility,
        Multiplier::Exposure,
        Multiplier::Contact,
    ]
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
