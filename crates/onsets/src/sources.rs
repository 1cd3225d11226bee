//! Who infected whom: a source's share of a case's hazard, averaged over the day of infection.

use epifit_stats::FitError;

use crate::layout::map::interpolate;
use crate::layout::{Contact, Dating, Pool};
use crate::likelihood::{Evaluator, Kind, Pass, Stretch};
use crate::posterior::Posterior;

/// Where a case may have caught the infection.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Origin {
    /// Another case.
    Case {
        /// Its record.
        source: usize,
        /// The likeliest route from it, as a place in [`OnsetLikelihood::routes`](crate::OnsetLikelihood::routes).
        route: usize,
    },
    /// Outside the data: the outside hazard, or an introduction.
    Outside,
    /// One of the cases that are each too unlikely to list.
    Others,
}

/// One possible source of one case.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// The case's record.
    pub case: usize,
    /// The source.
    pub origin: Origin,
    /// Its probability. Those of a case sum to 1.
    pub probability: f64,
}

/// A share of a case, as (source, route, share). No source is the outside.
type Share = (Option<usize>, usize, f64);

/// Each followed case's sources of at least the probability `least`, and its likeliest in any event.
pub(crate) fn sources(posterior: &Posterior<'_>, least: f64) -> Result<Vec<Source>, FitError> {
    let (layout, mut all) = (posterior.layout, Vec::new());
    let mut tracer = Tracer::new(posterior, least);
    for (number, cluster) in layout.roster.clusters.iter().enumerate() {
        let (undated, scenarios) = posterior.scenarios(number)?;
        let people = &layout.roster.people;
        for case in (layout.roster.members(cluster))
            .filter(|&k| people[k].is_followed && people[k].is_case())
        {
            // Twins were given their days in one order only, so they must share what each was given.
            let (twins, mut shares) = (undated.twins(case), Vec::new());
            for (dating, chance) in &scenarios {
                layout.options.progress.check()?;
                let found = twins.iter().flat_map(|&twin| tracer.trace(twin, dating));
                for (source, route, share) in found {
                    let share = share * chance / twins.len() as f64;
                    match source.filter(|&source| people[source].is_undated()) {
                        None => shares.push((source, route, share)),
                        Some(source) => {
                            let mut others = undated.twins(source);
                            others.retain(|&other| other != case);
                            shares.extend(
                                others.iter().map(|&other| {
                                    (Some(other), route, share / others.len() as f64)
                                }),
                            );
                        }
                    }
                }
            }
            all.extend(rank(case, shares, least));
        }
    }
    all.sort_by_key(|source| source.case);
    Ok(all)
}

fn rank(case: usize, mut shares: Vec<Share>, least: f64) -> Vec<Source> {
    shares.sort_by_key(|share| (share.0, share.1));
    let total = |shares: &[Share]| shares.iter().map(|share| share.2).sum::<f64>();
    let merged = shares.chunk_by(|a, b| a.0 == b.0).map(|same| {
        let main = same
            .chunk_by(|a, b| a.1 == b.1)
            .max_by(|a, b| total(a).total_cmp(&total(b)));
        let route = main.map_or(0, |main| main[0].1);
        let origin = same[0]
            .0
            .map_or(Origin::Outside, |source| Origin::Case { source, route });
        Source {
            case,
            origin,
            // Rounding must not put a sure source in doubt.
            probability: Some(total(same))
                .filter(|&it| it < 1.0 - 1e-14)
                .unwrap_or(1.0),
        }
    });
    shorten(case, merged.collect(), least)
}

/// The likeliest of a case's sources, any others of at least the probability `least`, and the rest as one.
pub(crate) fn shorten(case: usize, mut ranked: Vec<Source>, least: f64) -> Vec<Source> {
    ranked.retain(|source| source.probability > 0.0 && source.origin != Origin::Others);
    ranked.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    ranked.truncate(
        ranked
            .partition_point(|source| source.probability >= least)
            .max(1),
    );
    let probability = 1.0 - ranked.iter().map(|source| source.probability).sum::<f64>();
    ranked.extend((probability > 1e-9).then_some(Source {
        case,
        origin: Origin::Others,
        probability,
    }));
    ranked
}

struct Tracer<'a> {
    posterior: &'a Posterior<'a>,
    evaluator: Evaluator<'a>,
    /// Each pool's sheddings as (infectivity, case), with the most infectious of each batch first.
    pools: Vec<Vec<(f64, usize)>>,
    /// A source that has less than this along each route is not worth listing.
    least: f64,
    contacts: Vec<Contact>,
}

impl<'a> Tracer<'a> {
    fn new(posterior: &'a Posterior<'a>, least: f64) -> Self {
        let layout = posterior.layout;
        let ranked = |pool: &Pool| {
            let infectivities = &posterior.factors.multipliers.infectivity;
            let entries = pool.sheddings.iter().map(|it| {
                let count = layout.roster.people[it.case as usize].count as f64;
                (
                    count * infectivities[it.infectivity as usize],
                    it.case as usize,
                )
            });
            let mut entries: Vec<_> = entries.collect();
            for batch in &pool.batches {
                entries[batch.members.clone()].sort_by(|a, b| b.0.total_cmp(&a.0));
            }
            entries
        };
        let pools = layout.routes.pools.iter().map(ranked);
        Self {
            posterior,
            evaluator: posterior.evaluator(),
            pools: pools.collect(),
            least: least / layout.routes.routes.len() as f64,
            contacts: Vec::new(),
        }
    }

    /// The shares of the outside and of all sources that might be worth listing.
    fn trace(&mut self, case: usize, dating: &Dating) -> Vec<Share> {
        let (layout, factors) = (self.posterior.layout, &self.posterior.factors);
        let (routes, multipliers) = (&layout.routes, &factors.multipliers);
        let day = layout.onset(case, dating).unwrap_or(0);
        let (first, last) = (
            day - layout.incubation.last(),
            day - layout.incubation.first(),
        );
        let window = Stretch::gather(
            layout,
            (case, dating),
            (Kind::Onset, first, last),
            &mut self.contacts,
        );
        if !layout.has_source(case, dating)
            || !(self.evaluator.window(&window, &self.contacts, Pass::Credit)).is_finite()
        {
            return vec![(None, 0, 1.0)];
        }
        // By day, the share of the case that a hazard of 1 would have at a susceptibility of 1.
        let (mut credits, mut outside) = (vec![0.0; self.evaluator.slopes.len()], 0.0);
        for run in layout.runs(case, (first, last)) {
            for day in (run.first..=run.last).map(|day| (day - first) as usize) {
                credits[day] = self.evaluator.slopes[day]
                    * multipliers.susceptibility[run.patterns.susceptibility as usize];
                outside += credits[day]
                    * factors.external
                    * multipliers.exposure[run.patterns.exposure as usize];
            }
        }
        // A source's share for each unit of the rate, without the case's own part in its record.
        let share = |source: usize, credits: &[f64]| {
            let count = layout.roster.people[source].count - i64::from(source == case);
            let onset = layout.onset(source, dating).into_iter();
            let sheddings = onset.flat_map(|day| {
                layout
                    .effects
                    .sheddings(source, day, layout.infectious_days)
            });
            let parts = sheddings.map(|it| {
                multipliers.infectivity[it.infectivity as usize]
                    * self
                        .evaluator
                        .weigh_days(&window, (it.onset, it.lags), credits)
            });
            count as f64 * parts.sum::<f64>()
        };
        let (mut shares, mut candidates, mut pools) =
            (vec![(None, 0, outside)], Vec::new(), Vec::new());
        for circle in routes.circles(case) {
            // A group's rate may differ by day, and that of a neighbour by the neighbour.
            let rated = (first..).zip(&credits).map(|(day, credit)| {
                Some(credit * factors.channels[routes.step_on(circle, day)?.0.channel as usize])
            });
            let rated: Option<Vec<f64>> = rated.collect();
            for &(source, channel) in routes
                .listed(circle)
                .iter()
                .filter(|it| it.0 as usize != case)
            {
                let (source, channel) = (source as usize, channel as usize);
                let share = match &rated {
                    Some(rated) => share(source, rated),
                    None => factors.channels[channel] * share(source, &credits),
                };
                shares.push((Some(source), routes.channels[channel].route, share));
                candidates.push(source);
            }
            if let Some((pool, rated)) = circle.pool.zip(rated) {
                self.add_pooled((case, &window), (pool as usize, &rated), &mut candidates);
                pools.push((pool, routes.steps(circle)[0].channel, rated));
            }
        }
        self.add_near((case, &window), &credits, &mut candidates);
        candidates.sort_unstable();
        candidates.dedup();
        candidates.retain(|&source| layout.roster.people[source].onset().is_some());
        for (pool, channel, rated) in pools {
            let route = routes.channels[channel as usize].route;
            let is_in_pool =
                |source: &&usize| routes.circles(**source).any(|it| it.pool == Some(pool));
            shares.extend(
                (candidates.iter().filter(is_in_pool))
                    .map(|&source| (Some(source), route, share(source, &rated))),
            );
        }
        if let Some(field) = &routes.field {
            shares.extend(candidates.iter().map(|&source| {
                let rate = interpolate(&factors.kernel, field.map.between(case, source));
                (Some(source), field.route, rate * share(source, &credits))
            }));
        }
        shares
    }

    /// Adds the likeliest source in a pool, and all that are worth listing.
    fn add_pooled(
        &self,
        (case, window): (usize, &Stretch),
        (pool, credits): (usize, &[f64]),
        candidates: &mut Vec<usize>,
    ) {
        let (layout, mut best) = (self.posterior.layout, (0.0, None));
        for batch in self.evaluator.reaching(&layout.routes.pools[pool], window) {
            let unit = self
                .evaluator
                .weigh_days(window, (batch.onset, batch.lags), credits);
            let others = (self.pools[pool][batch.members.clone()].iter())
                .filter(|entry| entry.1 != case || layout.roster.people[case].count > 1);
            if let Some(top) = others.clone().next().filter(|top| unit * top.0 > best.0) {
                best = (unit * top.0, Some(top.1));
            }
            let likely = others.take_while(|entry| unit * entry.0 >= self.least && unit > 0.0);
            candidates.extend(likely.map(|entry| entry.1));
        }
        candidates.extend(best.1);
    }

    /// The same on the map.
    fn add_near(
        &self,
        (case, window): (usize, &Stretch),
        credits: &[f64],
        candidates: &mut Vec<usize>,
    ) {
        let (factors, mut best) = (&self.posterior.factors, (0.0, None));
        let Some(field) = &self.posterior.layout.routes.field else {
            return;
        };
        for batch in self.evaluator.reaching(&field.cases, window) {
            let unit = self
                .evaluator
                .weigh_days(window, (batch.onset, batch.lags), credits);
            for (source, distance) in field.around(case, batch) {
                let infectivity = factors.multipliers.infectivity[source.infectivity as usize];
                let share = unit * infectivity * interpolate(&factors.kernel, distance);
                if share > best.0 {
                    best = (share, Some(source.case as usize));
                }
                candidates.extend((share >= self.least).then_some(source.case as usize));
            }
        }
        candidates.extend(best.1);
    }
}
