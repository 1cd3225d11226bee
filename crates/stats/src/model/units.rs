//! The independent units of a study.

use std::collections::BTreeMap;

use crate::error::FitError;
use crate::maximum::Cluster;

/// With fewer clusters than this, their spread says next to nothing.
const LEAST_CLUSTERS: usize = 4;

/// The households or pens of a study.
///
/// ```
/// use epifit_stats::Units;
///
/// let pens = Units::new("pens", vec![1; 4]).with_strata("treatment", vec![0, 0, 1, 1]);
/// assert_eq!(pens.copies(Some(3), |_| 0), [3, 0, 3, 0]);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Units {
    noun: &'static str,
    counts: Vec<usize>,
    strata: Vec<usize>,
    stratum_noun: Option<&'static str>,
}

impl Units {
    /// Units called by this plural `noun`, each with the number of copies that it stands for.
    pub fn new(noun: &'static str, counts: Vec<usize>) -> Self {
        Self {
            noun,
            strata: vec![0; counts.len()],
            counts,
            stratum_noun: None,
        }
    }

    /// Gives each unit its stratum, such as a treatment, whose number of units is set by design.
    #[must_use]
    pub fn with_strata(self, noun: &'static str, mut strata: Vec<usize>) -> Self {
        strata.resize(self.counts.len(), 0);
        let stratum_noun = strata
            .iter()
            .any(|&stratum| stratum != strata[0])
            .then_some(noun);
        Self {
            strata,
            stratum_noun,
            ..self
        }
    }

    /// How many copies of each unit a new study has: those of this one, or a `size` for each stratum
    /// drawn with replacement. `below(n)` draws a number under n.
    pub fn copies(&self, size: Option<usize>, mut below: impl FnMut(usize) -> usize) -> Vec<usize> {
        let Some(size) = size else {
            return self.counts.clone();
        };
        let mut totals = BTreeMap::<usize, Vec<(usize, usize)>>::new();
        for unit in (0..self.counts.len()).filter(|&unit| self.counts[unit] > 0) {
            let own = totals.entry(self.strata[unit]).or_default();
            own.push((
                unit,
                own.last().map_or(0, |last| last.1) + self.counts[unit],
            ));
        }
        let mut copies = vec![0; self.counts.len()];
        for own in totals.values() {
            for _ in 0..size {
                let drawn = below(own[own.len() - 1].1);
                copies[own[own
                    .partition_point(|entry| entry.1 <= drawn)
                    .min(own.len() - 1)]
                .0] += 1;
            }
        }
        copies
    }

    /// Such as "pens a treatment".
    pub(super) fn size_in_words(&self) -> String {
        self.stratum_noun.map_or(self.noun.into(), |stratum| {
            format!("{} a {stratum}", self.noun)
        })
    }

    pub(super) fn noun(&self) -> &'static str {
        self.noun
    }

    /// Each unit alone, or those together that share a number in `labels`.
    pub(super) fn clusters(&self, labels: Option<&[usize]>) -> Result<Vec<Cluster>, FitError> {
        if labels.is_some_and(|labels| labels.len() != self.counts.len()) {
            return Err(FitError::InvalidOption(format!(
                "`--cluster` needs one value for each of the {} {}",
                self.counts.len(),
                self.noun
            )));
        }
        let (mut clusters, mut is_nested) = (BTreeMap::<usize, Cluster>::new(), true);
        for unit in (0..self.counts.len()).filter(|&unit| self.counts[unit] > 0) {
            let (count, stratum) = (self.counts[unit] as f64, self.strata[unit]);
            let (label, within, copies) =
                labels.map_or((unit, 1.0, count), |labels| (labels[unit], count, 1.0));
            let cluster = clusters.entry(label).or_insert(Cluster {
                units: Vec::new(),
                copies,
                stratum,
            });
            cluster.units.push((unit, within));
            is_nested &= cluster.stratum == stratum;
        }
        let mut sizes = BTreeMap::<usize, f64>::new();
        for cluster in clusters.values_mut() {
            cluster.stratum *= usize::from(is_nested);
            *sizes.entry(cluster.stratum).or_default() += cluster.copies;
        }
        let fewest = sizes.values().copied().reduce(f64::min).unwrap_or(0.0);
        if fewest < LEAST_CLUSTERS as f64 {
            let (flag, noun) = if labels.is_some() {
                ("`--cluster`", "clusters")
            } else {
                ("`--robust`", self.noun)
            };
            let (each, place) = match self.stratum_noun.filter(|_| is_nested) {
                Some(stratum) => (format!(" a {stratum}"), format!("one {stratum}")),
                None => (String::new(), "this study".into()),
            };
            let message = format!(
                "{flag} measures how much {noun} differ, which takes at least {LEAST_CLUSTERS}{each}, and {place} has {fewest}; leave it out"
            );
            return Err(FitError::TooFewClusters {
                found: fewest as usize,
                needed: LEAST_CLUSTERS,
                message,
            });
        }
        Ok(clusters.into_values().collect())
    }
}
