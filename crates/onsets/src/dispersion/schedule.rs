//! One outbreak or household in the order of its days, with people who differ in nothing taken together.

use foldhash::HashMap;

use crate::layout::{Cluster, Dating, Layout, NO_END};

const FAINT: f64 = 1e-5;

/// Cases with one day of onset, one infectivity, and the same contacts.
#[derive(Debug, Default)]
pub(super) struct Source {
    pub onset: i32,
    pub infectivity: u32,
    pub count: f64,
    pub records: Vec<usize>,
    /// The rings that list it, each with its channel.
    pub links: Vec<(usize, u32)>,
    /// The class in which it is at risk until its onset, if it is listed anywhere.
    pub class: Option<usize>,
}

/// People who are followed over the same days, with the same covariates and contacts.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub susceptibility: u32,
    pub exposure: u32,
    pub start: i32,
    /// The day of onset, or the end.
    pub last: i32,
    pub is_case: bool,
    pub rings: Vec<usize>,
    /// The source that it is itself, if it is listed anywhere.
    pub source: Option<usize>,
}

/// A circle of the layout.
#[derive(Debug, Default)]
pub(super) struct Ring {
    /// The channel of a pool.
    pub pooled: Option<u32>,
    /// In order of onset, each with its channel.
    pub sources: Vec<(usize, u32)>,
}

#[derive(Debug, Default)]
pub(crate) struct Schedule {
    /// The serial interval fades out between twice this weight and this.
    pub(super) faint: f64,
    /// In order of onset.
    pub(super) sources: Vec<Source>,
    /// Each with its number of people, in order of their last days.
    pub(super) classes: Vec<(Class, f64)>,
    pub(super) rings: Vec<Ring>,
    /// From this day on, a ring has so many more people of this susceptibility who escape. In order of the days.
    pub(super) moves: Vec<(i32, usize, u32, f64)>,
}

impl Schedule {
    /// Infections that the `dating` gives no day are left out.
    pub fn new(layout: &Layout, cluster: &Cluster, dating: &Dating) -> Self {
        let (routes, people) = (&layout.routes, &layout.roster.people);
        let members = || {
            let members = layout.roster.members(cluster);
            members.filter(|&k| !people[k].is_undated() || layout.onset(k, dating).is_some())
        };
        let (mut schedule, mut ring_of) = (Self::default(), HashMap::default());
        schedule.faint = FAINT;
        let mut links = HashMap::<usize, Vec<(usize, u32)>>::default();
        let mut rings_of = |person: usize, rings: &mut Vec<Ring>| -> Vec<usize> {
            let circles = routes.numbered_circles(person).map(|(number, circle)| {
                *ring_of.entry(number).or_insert_with(|| {
                    let pooled = circle.pool.map(|pool| routes.pools[pool as usize].channel);
                    for &(case, channel) in
                        routes.listed(circle).iter().filter(|_| pooled.is_none())
                    {
                        (links.entry(case as usize).or_default()).push((rings.len(), channel));
                    }
                    let sources = Vec::new();
                    rings.push(Ring { pooled, sources });
                    rings.len() - 1
                })
            });
            circles.collect()
        };
        let rings: Vec<Vec<usize>> = members()
            .map(|k| rings_of(k, &mut schedule.rings))
            .collect();

        let case = |(k, rings)| {
            let alone = links.contains_key(&k).then_some(k);
            let infectivity = layout.effects.patterns(k).infectivity;
            Some(((layout.onset(k, dating)?, infectivity, rings, alone), k))
        };
        let mut cases: Vec<_> = members().zip(&rings).filter_map(case).collect();
        cases.sort_unstable();
        let mut source_of = HashMap::default();
        for (place, alike) in cases.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let (onset, infectivity, own, alone) = alike[0].0;
            let links = alone.and_then(|k| links.remove(&k)).unwrap_or_default();
            let pools = (own.iter()).filter_map(|&at| Some((at, schedule.rings[at].pooled?)));
            for (ring, channel) in [pools.collect(), links.clone()].concat() {
                schedule.rings[ring].sources.push((place, channel));
            }
            source_of.extend(alone.map(|k| (k, place)));
            schedule.sources.push(Source {
                onset,
                infectivity,
                count: alike.iter().map(|it| people[it.1].count as f64).sum(),
                records: alike.iter().map(|it| it.1).collect(),
                links,
                class: None,
            });
        }

        let mut class_of = HashMap::default();
        for (k, rings) in members().zip(rings).filter(|it| people[it.0].is_followed) {
            let (patterns, onset) = (layout.effects.patterns(k), layout.onset(k, dating));
            let class = Class {
                susceptibility: patterns.susceptibility,
                exposure: patterns.exposure,
                start: people[k].start,
                last: onset.unwrap_or(people[k].end),
                is_case: onset.is_some(),
                rings,
                source: source_of.get(&k).copied(),
            };
            let place = *class_of.entry(class).or_insert_with_key(|class| {
                schedule.classes.push((class.clone(), 0.0));
                schedule.classes.len() - 1
            });
            schedule.classes[place].1 += people[k].count as f64;
        }
        schedule.classes.sort_by_key(|class| class.0.last);
        schedule.add_moves(layout.is_unlimited());
        schedule
    }

    fn add_moves(&mut self, is_unlimited: bool) {
        let mut moves = Vec::new();
        for (place, (class, count)) in self.classes.iter().enumerate() {
            if let Some(source) = class.source {
                self.sources[source].class = Some(place);
            }
            // In the limit, one record holds everyone's escape.
            for &ring in class
                .rings
                .iter()
                .filter(|_| !(is_unlimited && class.is_case))
            {
                moves.push((class.start, ring, class.susceptibility, *count));
                if class.last != NO_END {
                    let day = class.last + i32::from(!class.is_case);
                    moves.push((day, ring, class.susceptibility, -count));
                }
            }
        }
        moves.sort_unstable_by_key(|it| (it.0, it.1, it.2));
        let alike = moves.chunk_by(|a, b| (a.0, a.1, a.2) == (b.0, b.1, b.2));
        let merged = alike.map(|all| {
            (
                all[0].0,
                all[0].1,
                all[0].2,
                all.iter().map(|it| it.3).sum(),
            )
        });
        self.moves = merged.collect();
    }
}
