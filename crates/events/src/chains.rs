//! Who infected whom, how many each case infected, or how large each cluster grew.

use crate::covariates::{Covariates, Multiplier};
use crate::error::{DataError, head_count, non_negative, require, same_length};

/// One case of a traced outbreak.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TracedCase {
    /// Its name.
    pub id: String,
    /// When it fell ill, if that is known.
    pub onset: Option<f64>,
    /// Whether it is known to have been infected outside the outbreak.
    pub is_index: bool,
}

impl TracedCase {
    /// A case with these fields.
    pub fn new(id: impl Into<String>, onset: Option<f64>, is_index: bool) -> Self {
        let id = id.into();
        Self {
            id,
            onset,
            is_index,
        }
    }
}

/// Clusters of one size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cluster {
    /// All the cases of one.
    pub size: usize,
    /// Those among them with which it began.
    pub infectives: usize,
    /// Whether it may still grow.
    pub is_ongoing: bool,
    /// How many such clusters there are.
    pub count: usize,
}

impl Cluster {
    /// So many clusters that began with one case, and have ended.
    pub fn new(size: usize, count: usize) -> Self {
        Self {
            size,
            infectives: 1,
            is_ongoing: false,
            count,
        }
    }
}

/// The rows of a [`ChainData`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ChainRecords {
    /// Cases, and the links (infector, infected) between their positions. A case with several links
    /// was infected by one of those cases.
    Cases(Vec<TracedCase>, Vec<(usize, usize)>),
    /// Numbers of offspring, each with the number of cases who had so many.
    Offspring(Vec<(usize, usize)>),
    /// Sizes of clusters.
    Clusters(Vec<Cluster>),
}

/// Chains of transmission, as far as they were traced.
///
/// ```
/// use epifit_events::{ChainData, ChainRecords, TracedCase};
///
/// let cases = vec![TracedCase::new("A", Some(0.0), true), TracedCase::new("B", Some(6.0), false)];
/// assert!(ChainData::new(ChainRecords::Cases(cases.clone(), vec![(0, 1)])).is_ok());
/// assert!(ChainData::new(ChainRecords::Cases(cases, vec![(0, 1), (1, 0)])).is_err());
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct ChainData {
    records: ChainRecords,
    covariates: Covariates,
    step: f64,
    origins: Vec<usize>,
}

impl ChainData {
    /// Checks the records. Links are put in the order of the infected cases, and count once each.
    /// Onsets stand for whole days if all are whole numbers.
    ///
    /// # Errors
    ///
    /// If there is no case, a link names none or leads to an index case, links form a cycle, or a
    /// cluster is smaller than it began.
    pub fn new(mut records: ChainRecords) -> Result<Self, DataError> {
        let refuse = |message: &str| Err(DataError::Invalid(message.into()));
        let mut step = 0.0;
        let (rows, total) = match &mut records {
            ChainRecords::Cases(cases, links) => {
                let onsets = || cases.iter().filter_map(|case| case.onset);
                for onset in onsets() {
                    require(onset.abs() < 1e100, "an onset", "lie within 1e100", onset)?;
                }
                step = f64::from(onsets().all(|onset| onset.fract() == 0.0));
                links.sort_unstable_by_key(|&(from, to)| (to, from));
                links.dedup();
                if links.iter().any(|&(from, to)| from.max(to) >= cases.len()) {
                    return refuse("a link names no case; cases count from 0");
                } else if links.iter().any(|&(_, to)| cases[to].is_index) {
                    return refuse("an index case has an infector; remove the link or the mark");
                } else if !Self::cycle(cases.len(), links).is_empty() {
                    return refuse(
                        "some cases infect each other in a cycle; correct one of the links",
                    );
                }
                (cases.len(), cases.len())
            }
            ChainRecords::Offspring(rows) => {
                head_count(rows.iter().map(|row| &row.0))?;
                (rows.len(), head_count(rows.iter().map(|row| &row.1))?)
            }
            ChainRecords::Clusters(rows) => {
                if rows
                    .iter()
                    .any(|row| !(1..=row.size).contains(&row.infectives))
                {
                    return refuse(
                        "a cluster begins with at least one case, and its size includes those",
                    );
                }
                head_count(rows.iter().map(|row| &row.size))?;
                (rows.len(), head_count(rows.iter().map(|row| &row.count))?)
            }
        };
        if total == 0 {
            return refuse("there is no case; give at least one");
        }
        Ok(Self {
            records,
            covariates: Covariates::new(rows),
            step,
            origins: Vec::new(),
        })
    }

    /// Adds what changes the infectivity of each row's cases.
    ///
    /// # Errors
    ///
    /// If they have another number of rows, or act on something else.
    pub fn with_covariates(self, covariates: Covariates) -> Result<Self, DataError> {
        same_length(
            "rows of covariates",
            self.covariates.rows(),
            covariates.rows(),
        )?;
        if (covariates.terms().iter()).any(|term| term.0 != Multiplier::Infectivity) {
            return Err(DataError::Invalid(
                "chains record only cases, so covariates can act only on infectivity".into(),
            ));
        }
        Ok(Self { covariates, ..self })
    }

    /// Says how long each onset lasts: 1 for dates, 7 for weeks, and 0 for exact moments.
    ///
    /// # Errors
    ///
    /// If that is negative or not finite.
    pub fn with_step(self, step: f64) -> Result<Self, DataError> {
        non_negative("the step of the onsets", step).map(|step| Self { step, ..self })
    }

    /// Says, of a study that was drawn like another, which of its rows each row is modelled on.
    #[doc(hidden)]
    #[must_use]
    pub fn with_origins(self, origins: Vec<usize>) -> Self {
        Self { origins, ..self }
    }

    /// The rows.
    pub fn records(&self) -> &ChainRecords {
        &self.records
    }

    /// Their covariates.
    pub fn covariates(&self) -> &Covariates {
        &self.covariates
    }

    /// How long each onset lasts.
    pub fn step(&self) -> f64 {
        self.step
    }

    #[doc(hidden)]
    pub fn origins(&self) -> &[usize] {
        &self.origins
    }

    /// The positions of some links that form a cycle, if any do.
    #[doc(hidden)]
    pub fn cycle(cases: usize, links: &[(usize, usize)]) -> Vec<usize> {
        const NONE: usize = usize::MAX;
        // Each case's links to its infectors, as a linked list that the walk uses up.
        let (mut first, mut next) = (vec![NONE; cases], vec![NONE; links.len()]);
        for (link, &(_, to)) in links.iter().enumerate() {
            next[link] = std::mem::replace(&mut first[to], link);
        }
        let (mut path, mut is_on_path) = (Vec::<usize>::new(), vec![false; cases]);
        for mut case in 0..cases {
            loop {
                let link = first[case];
                is_on_path[case] = link != NONE;
                if link == NONE {
                    let Some(back) = path.pop() else { break };
                    case = links[back].1;
                    continue;
                }
                path.push(link);
                first[case] = next[link];
                case = links[link].0;
                if is_on_path[case] {
                    let start = path.iter().position(|&link| links[link].1 == case);
                    return path.split_off(start.unwrap_or(0));
                }
            }
        }
        Vec::new()
    }
}
