//! Who infected whom: a source's share of a case's hazard, averaged over the day of infection.

use epifit_stats::FitError;

use crate::layout::{Contact, Dating};
use crate::likelihood::{Evaluator, Kind, Pass, Stretch, dot, overlap};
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
            probability: total(same).min(1.0),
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
    /// Each pool's cases as (onset, infectivity, case), by day and the most infectious first.
    pools: Vec<Vec<(i32, f64, usize)>>,
    /// A source that has less than this along each route is not worth listing.
    least: f64,
    contacts: Vec<Contact>,
}

impl<'a> Tracer<'a> {
    fn new(posterior: &'a Posterior<'a>, least: f64) -> Self {
        let layout = posterior.layout;
        let pools = layout.routes.pools.iter().map(|pool| {
            let cases = pool.cases.iter().map(|&case| case as usize);
            let entry = |case| {
                Some((
                    layout.onset(case, &[])?,
                    infectivity(posterior, case, None),
                    case,
                ))
            };
            let mut cases: Vec<_> = cases.filter_map(entry).collect();
            cases.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
            cases
        });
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
        let (posterior, layout, factors) = (
            self.posterior,
            self.posterior.layout,
            &self.posterior.factors,
        );
        let (patterns, day) = (
            layout.effects.patterns(case),
            layout.onset(case, dating).unwrap_or(0),
        );
        let (first, last) = (
            day - layout.incubation.last(),
            day - layout.incubation.first(),
        );
        let window = Stretch {
            kind: Kind::Onset,
            susceptibility: patterns.susceptibility,
            first,
            last,
            period: None,
        };
        layout.gather(case, dating, &mut self.contacts);
        let has_source = layout.options.external
            || layout
                .least_gap(case, dating, |gap| layout.is_possible_gap(gap))
                .is_some();
        if !has_source
            || !self
                .evaluator
                .window(&window, &self.contacts, Pass::Credit)
                .is_finite()
        {
            return vec![(None, 0, 1.0)];
        }
        let (multipliers, credits) = (&factors.multipliers, &mut self.evaluator.slopes);
        let susceptibility = multipliers.susceptibility[patterns.susceptibility as usize];
        let outside = factors.external * multipliers.exposure[patterns.exposure as usize];
        let mut shares = vec![(
            None,
            0,
            susceptibility * outside * credits.iter().sum::<f64>(),
        )];
        for (day, credit) in (first..).zip(credits.iter_mut()) {
            *credit *= susceptibility * multipliers.period[layout.period_of(day)];
        }
        // The share of a source with this onset, for each unit of its infectivity and of the rate.
        let credit = |onset: i32| {
            let (days, lags) = overlap(&window, &factors.profile, onset);
            dot(&credits[days], &factors.profile.values[lags])
        };
        let share = |source: usize, channel: u32| {
            let credit = layout.onset(source, dating).map_or(0.0, credit);
            let share = factors.channels[channel as usize]
                * infectivity(posterior, source, Some(case))
                * credit;
            (
                Some(source),
                layout.routes.channels[channel as usize].route,
                share,
            )
        };
        let mut candidates = Vec::new();
        for circle in layout.routes.circles(case) {
            for &(source, channel) in layout
                .routes
                .listed(circle)
                .iter()
                .filter(|entry| entry.0 as usize != case)
            {
                shares.push(share(source as usize, channel));
                candidates.push(source as usize);
            }
            let Some(pool) = circle.pool.map(|pool| pool as usize) else {
                continue;
            };
            let (rate, mut best) = (
                factors.channels[layout.routes.pools[pool].channel as usize],
                (0.0, None),
            );
            let earliest = first - factors.profile.first - factors.profile.values.len() as i32;
            let mut rest =
                &self.pools[pool][self.pools[pool].partition_point(|entry| entry.0 < earliest)..];
            while let Some(&(onset, ..)) = rest
                .first()
                .filter(|entry| entry.0 <= last - factors.profile.first)
            {
                let (same_day, later) =
                    rest.split_at(rest.partition_point(|entry| entry.0 == onset));
                let others = same_day
                    .iter()
                    .filter(|entry| entry.2 != case || layout.roster.people[case].count > 1);
                let unit = rate * credit(onset);
                if let Some(top) = others.clone().next().filter(|top| unit * top.1 > best.0) {
                    best = (unit * top.1, Some(top.2));
                }
                candidates.extend(
                    others
                        .take_while(|entry| unit * entry.1 >= self.least && unit > 0.0)
                        .map(|entry| entry.2),
                );
                rest = later;
            }
            candidates.extend(best.1);
        }
        candidates.sort_unstable();
        candidates.dedup();
        for pool in layout.routes.circles(case).filter_map(|circle| circle.pool) {
            let is_in_pool = |source: &&usize| {
                layout.roster.people[**source].onset().is_some()
                    && layout
                        .routes
                        .circles(**source)
                        .any(|circle| circle.pool == Some(pool))
            };
            let channel = layout.routes.pools[pool as usize].channel;
            shares.extend(
                candidates
                    .iter()
                    .filter(is_in_pool)
                    .map(|&source| share(source, channel)),
            );
        }
        shares
    }
}

/// That of all the people of a record, without the `case` itself.
fn infectivity(posterior: &Posterior<'_>, source: usize, case: Option<usize>) -> f64 {
    let layout = posterior.layout;
    let count = layout.roster.people[source].count - i64::from(case == Some(source));
    count as f64
        * posterior.factors.multipliers.infectivity
            [layout.effects.patterns(source).infectivity as usize]
}
