//! Turns people into terms, once for all evaluations.

use std::collections::BTreeMap;

use epifit_stats::FitError;
use foldhash::HashMap;

use super::escapes::Escapes;
use super::split::{Splitter, check_size};
use super::terms::{Mixture, TermTable, Terms};
use crate::layout::{Contact, Layout, NO_END, Undated};

/// The log-likelihood as a sum of terms.
#[derive(Debug, Clone, Default)]
pub(crate) struct Program {
    /// The terms of clusters in which every infection has a date, and how often each counts.
    pub certain: Terms,
    pub counts: Vec<f64>,
    /// The terms of the mixtures.
    pub uncertain: Terms,
    /// Each with the number of clusters that share it.
    pub mixtures: Vec<(Mixture, f64)>,
    /// The mixture of each cluster that has one.
    pub mixture_of: HashMap<usize, usize>,
    pub escapes: Option<Escapes>,
    pub constant: f64,
    /// The cases without a possible source.
    pub introductions: Vec<usize>,
    /// The longest that any case had to wait after its nearest source.
    pub longest_gap: i32,
    /// The last day of w that is told apart from later ones.
    pub longest_lag: i32,
}

impl Program {
    pub fn new(layout: &Layout) -> Result<Self, FitError> {
        let (mut program, mut splitter) = (Self::default(), Splitter::new(layout));
        let (mut certain, mut uncertain) = (TermTable::default(), TermTable::default());
        let mut mixtures = HashMap::<Mixture, (usize, f64)>::default();
        for (number, cluster) in layout.roster.clusters.iter().enumerate() {
            let undated = Undated::new(layout, cluster)?;
            if undated.is_empty() {
                splitter.escapes = Escapes::new(layout);
                let sourceless =
                    splitter.split_all(cluster, &[], &mut certain, |term, count| {
                        program
                            .counts
                            .resize(program.counts.len().max(term as usize + 1), 0.0);
                        program.counts[term as usize] += count as f64;
                    })?;
                program.introductions.extend(sourceless);
                continue;
            }
            let (mixture, sourceless) = splitter.mix(cluster, &undated, &mut uncertain)?;
            program.introductions.extend(sourceless);
            let next = mixtures.len();
            let (place, clusters) = mixtures.entry(mixture).or_insert((next, 0.0));
            *clusters += 1.0;
            program.mixture_of.insert(number, *place);
        }
        let mut mixtures: Vec<_> = mixtures.into_iter().collect();
        mixtures.sort_by_key(|(_, (place, _))| *place);
        program.mixtures = (mixtures
            .into_iter()
            .map(|(mixture, (_, count))| (mixture, count)))
        .collect();
        (program.certain, program.uncertain) = (certain.terms, uncertain.terms);
        program.introductions.sort_unstable();
        (program.longest_gap, program.escapes) = (splitter.longest_gap, splitter.escapes);
        program.longest_lag = program.find_longest_lag(layout);
        if layout.is_unlimited() {
            program.constant = program.poisson_constant(layout);
        }
        let spans = layout.routes.pools.iter().map(|pool| pool.span());
        check_size(
            4 * spans
                .map(|(first, last)| (last - first) as usize)
                .sum::<usize>(),
        )?;
        Ok(program)
    }

    fn find_longest_lag(&self, layout: &Layout) -> i32 {
        let terms = self.certain.iter().chain(self.uncertain.iter());
        let lags = terms.flat_map(|(stretch, contacts)| {
            let day = if stretch.last == NO_END {
                stretch.first
            } else {
                stretch.last
            };
            contacts.iter().filter_map(move |&contact| match contact {
                Contact::Outside { .. } | Contact::Part { .. } => None,
                Contact::Case { onset, .. } => Some(day - onset),
                _ => Some(day - layout.active_days(contact).0 + layout.infectious_days.0),
            })
        });
        let field = layout.routes.field.iter().map(|field| &field.cases);
        let batches = (layout.routes.pools.iter().chain(field)).flat_map(|pool| &pool.batches);
        // The days on which a pooled case comes, goes or changes.
        let cuts = batches.flat_map(|batch| [batch.lags.0, batch.lags.1].map(i32::from));
        let cuts =
            cuts.filter(|&lag| layout.infectious_days.0 < lag && lag < layout.infectious_days.1);
        let gathered = self.escapes.iter().map(|escapes| escapes.longest_lag);
        lags.chain(cuts).chain(gathered).max().unwrap_or(0)
    }

    /// −Σ log n! over the days, which makes the terms those of Poisson counts.
    fn poisson_constant(&self, layout: &Layout) -> f64 {
        let mut counts = BTreeMap::new();
        for (number, person) in layout.roster.people.iter().enumerate() {
            if let Some(day) = person.onset().filter(|_| person.is_followed)
                && self.introductions.binary_search(&number).is_err()
            {
                *counts.entry(day).or_insert(0.0) += person.count as f64;
            }
        }
        -counts
            .values()
            .map(|count| libm::lgamma(count + 1.0))
            .sum::<f64>()
    }
}

/// The log-likelihood cluster by cluster. A cluster whose infections all have dates is a mixture of one.
#[derive(Debug)]
pub(super) struct ByCluster {
    pub terms: Terms,
    pub mixtures: Vec<Mixture>,
}

impl ByCluster {
    pub fn new(layout: &Layout) -> Result<Self, FitError> {
        let (mut splitter, mut table) = (Splitter::new(layout), TermTable::default());
        let mixture = |cluster| {
            Ok(splitter
                .mix(cluster, &Undated::new(layout, cluster)?, &mut table)?
                .0)
        };
        let mixtures = layout
            .roster
            .clusters
            .iter()
            .map(mixture)
            .collect::<Result<_, FitError>>()?;
        Ok(Self {
            terms: table.terms,
            mixtures,
        })
    }
}
