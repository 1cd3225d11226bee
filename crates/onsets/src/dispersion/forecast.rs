//! What a fit with superspreading expects of each day, and of each source.

use std::collections::BTreeMap;

use epifit_stats::FitError;

use super::Inputs;
use super::filter::{Filter, Log};
use super::schedule::Schedule;
use super::tape::Tape;
use crate::posterior::Posterior;
use crate::sources::{Origin, Source};

/// A dating that is less likely than this, against the likeliest, is passed over.
const UNLIKELY: f64 = 1e-3;
/// The chances of the sources are settled once no step changes one by more.
const SETTLED: f64 = 1e-7;

#[derive(Debug, Clone)]
pub(crate) struct Forecast {
    variance: f64,
    /// By day from the origin, the onsets expected and the variance that superspreading adds to them.
    pub days: BTreeMap<i32, [f64; 2]>,
    /// By record, the number that a case would have infected at a z of 1.
    exposures: Vec<f64>,
    /// For each rate, the cases that it caused.
    pub credits: Vec<f64>,
}

impl Forecast {
    pub fn new(posterior: &Posterior<'_>, variance: f64) -> Result<Self, FitError> {
        let (layout, tape) = (posterior.layout, Tape::default());
        let inputs = Inputs::new(&tape, layout, (&posterior.factors, variance), false);
        let (mut days, mut exposures) = (BTreeMap::new(), vec![0.0; layout.roster.people.len()]);
        let mut credits = vec![0.0; layout.places.rates.len()];
        for (number, cluster) in layout.roster.clusters.iter().enumerate() {
            let mut scenarios = match layout.data.households() {
                Some(_) => posterior.scenarios(number)?.1,
                None => vec![(Vec::new(), 1.0)],
            };
            let top = scenarios.iter().map(|it| it.1).fold(0.0, f64::max);
            scenarios.retain(|it| it.1 > UNLIKELY * top);
            let total: f64 = scenarios.iter().map(|it| it.1).sum();
            for (dating, chance) in scenarios {
                let (schedule, weight) = (Schedule::new(layout, cluster, &dating), chance / total);
                let mut log = Log::default();
                Filter::new(layout, &schedule, &inputs).run(Some(&mut log));
                layout.options.progress.check()?;
                for (day, expected, extra) in log.days {
                    let sums: &mut [f64; 2] =
                        days.entry(day - cluster.origin.unwrap_or(0)).or_default();
                    *sums = [sums[0] + weight * expected, sums[1] + weight * extra];
                }
                for (source, exposure) in schedule.sources.iter().zip(log.exposures) {
                    (source.records.iter())
                        .for_each(|&record| exposures[record] += weight * exposure);
                }
                (credits.iter_mut().zip(log.credits)).for_each(|(sum, own)| *sum += weight * own);
            }
        }
        Ok(Self {
            variance,
            days,
            exposures,
            credits,
        })
    }

    /// Weighs each source by its mean z, given all cases but the one in question, which is
    /// (k + its other offspring) / (k + its exposure). The `sources` come case by case, and `count` is that of a record.
    pub fn reweigh(&self, sources: &mut [Source], count: impl Fn(usize) -> f64) {
        let plain: Vec<f64> = sources.iter().map(|found| found.probability).collect();
        let (mut offspring, mut weights) = (vec![0.0; self.exposures.len()], Vec::new());
        for _ in 0..200 {
            offspring.fill(0.0);
            for found in &*sources {
                if let Origin::Case { source, .. } = found.origin {
                    offspring[source] += count(found.case) * found.probability;
                }
            }
            let (mut plain, mut change) = (plain.iter(), 0.0_f64);
            for own in sources.chunk_by_mut(|a, b| a.case == b.case) {
                weights.clear();
                weights.extend(own.iter().zip(&mut plain).map(
                    |(found, plain)| match found.origin {
                        Origin::Case { source, .. } => {
                            let others =
                                (offspring[source] - found.probability).max(0.0) / count(source);
                            plain * (1.0 + self.variance * others)
                                / (1.0 + self.variance * self.exposures[source])
                        }
                        _ => *plain,
                    },
                ));
                let total: f64 = weights.iter().sum();
                for (found, weight) in own.iter_mut().zip(&weights) {
                    change = change.max((weight / total - found.probability).abs());
                    found.probability = weight / total;
                }
            }
            if change < SETTLED {
                break;
            }
        }
    }
}
