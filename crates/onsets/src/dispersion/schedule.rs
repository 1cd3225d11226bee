//! One outbreak or household in the order of its days, with people who differ in nothing taken together.

use foldhash::HashMap;

use crate::effects::Phase;
use crate::layout::{Cluster, Dating, Layout, NO_END};

const FAINT: f64 = 1e-5;

/// Cases with one day of onset, one infectivity, and the same contacts.
#[derive(Debug, Default)]
pub(super) struct Source {
    pub onset: i32,
    pub infectivity: u32,
    /// With stays or switches: the first and the last day of each infectivity.
    pub phases: Vec<(i32, i32, u32)>,
    pub count: f64,
    pub records: Vec<usize>,
    /// The rings that list it, each with its channel.
    pub links: Vec<(usize, u32)>,
    /// The classes in which it is at risk until its onset, if it is listed anywhere.
    pub classes: Vec<usize>,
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
    /// On a map, where no two are alike.
    pub person: Option<usize>,
}

impl Class {
    /// The days on which it escapes.
    pub fn escapes(&self) -> std::ops::Range<i32> {
        self.start..self.last + i32::from(!self.is_case)
    }
}

/// A circle of the layout.
#[derive(Debug, Default)]
pub(super) struct Ring {
    /// The channel of a pool.
    pub pooled: Option<u32>,
    /// In order of onset, each with its channel.
    pub sources: Vec<(usize, u32)>,
    /// Where the number who are there changes: the channel from each day of onset on.
    steps: Vec<(i32, u32)>,
}

impl Ring {
    /// The channel on a day, which is the `usual` one unless people arrive.
    #[inline]
    pub fn channel(&self, usual: u32, day: i32) -> usize {
        let steps = &self.steps[..self.steps.partition_point(|step| step.0 <= day)];
        steps.last().map_or(usual, |step| step.1) as usize
    }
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
    /// The same on a map: a day, a class, and 1 if it starts to escape or −1 if it stops.
    pub(super) visits: Vec<(i32, usize, f64)>,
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
        let (on_map, varies) = (routes.field.is_some(), layout.effects.timeline.varies());
        // The filter goes by days of onset, so what befalls those at risk counts one mean incubation period later.
        let shift = |day: i32| match day.abs() {
            NO_END => day,
            _ => day + layout.incubation.mean().round() as i32,
        };
        let mut links = HashMap::<usize, Vec<(usize, u32)>>::default();
        let mut rings_of = |person: usize, rings: &mut Vec<Ring>| -> Vec<usize> {
            let circles = routes.numbered_circles(person).map(|(number, circle)| {
                *ring_of.entry(number).or_insert_with(|| {
                    let steps = routes.steps(circle);
                    let pooled = circle.pool.map(|_| steps[0].channel);
                    for &(case, channel) in
                        routes.listed(circle).iter().filter(|_| pooled.is_none())
                    {
                        (links.entry(case as usize).or_default()).push((rings.len(), channel));
                    }
                    let later = steps.iter().skip(1).map(|it| (shift(it.first), it.channel));
                    rings.push(Ring {
                        pooled,
                        sources: Vec::new(),
                        steps: later.collect(),
                    });
                    rings.len() - 1
                })
            });
            circles.collect()
        };
        let rings: Vec<Vec<usize>> = members()
            .map(|k| rings_of(k, &mut schedule.rings))
            .collect();

        let case = |(k, rings)| {
            let (onset, alone) = (
                layout.onset(k, dating)?,
                (on_map || links.contains_key(&k)).then_some(k),
            );
            let infectivity = layout.effects.patterns(k).infectivity;
            let sheddings = layout
                .effects
                .sheddings(k, onset, layout.infectious_days)
                .filter(|_| varies);
            let days = sheddings.map(|it| {
                (
                    onset + i32::from(it.lags.0),
                    onset + i32::from(it.lags.1),
                    it.infectivity,
                )
            });
            Some(((onset, infectivity, rings, alone, Vec::from_iter(days)), k))
        };
        let mut cases: Vec<_> = members().zip(&rings).filter_map(case).collect();
        cases.sort_unstable();
        let mut source_of = HashMap::default();
        for (place, alike) in cases.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let (onset, infectivity, own, alone, phases) = alike[0].0.clone();
            let links = alone.and_then(|k| links.remove(&k)).unwrap_or_default();
            let pools = (own.iter()).filter_map(|&at| Some((at, schedule.rings[at].pooled?)));
            for (ring, channel) in [pools.collect(), links.clone()].concat() {
                schedule.rings[ring].sources.push((place, channel));
            }
            source_of.extend(alone.map(|k| (k, place)));
            schedule.sources.push(Source {
                onset,
                infectivity,
                phases,
                count: alike.iter().map(|it| people[it.1].count as f64).sum(),
                records: alike.iter().map(|it| it.1).collect(),
                links,
                classes: Vec::new(),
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
                person: on_map.then_some(k),
            };
            let mut add = |class: Class| {
                let place = *class_of.entry(class).or_insert_with_key(|class| {
                    schedule.classes.push((class.clone(), 0.0));
                    schedule.classes.len() - 1
                });
                schedule.classes[place].1 += people[k].count as f64;
            };
            let later = |phase: Phase| Phase {
                first: shift(phase.first),
                last: shift(phase.last),
                ..phase
            };
            match varies {
                true => split(&class, layout.effects.phases(k).map(later))
                    .into_iter()
                    .for_each(add),
                false => add(class),
            }
        }
        schedule.classes.sort_by_key(|class| class.0.last);
        schedule.add_moves(layout.is_unlimited());
        schedule
    }

    /// The first day on which anyone is at risk.
    pub(super) fn first_day(&self) -> Option<i32> {
        let on_map = self.classes.iter().filter(|it| it.0.person.is_some());
        (on_map
            .map(|it| it.0.start)
            .chain(self.moves.first().map(|it| it.0)))
        .min()
    }

    fn add_moves(&mut self, is_unlimited: bool) {
        let mut moves = Vec::new();
        for (place, (class, count)) in self.classes.iter().enumerate() {
            if let Some(source) = class.source {
                self.sources[source].classes.push(place);
            }
            let days = class.escapes();
            if class.person.is_some() && !days.is_empty() {
                self.visits
                    .extend([(days.start, place, 1.0), (days.end, place, -1.0)]);
            }
            // In the limit, one record holds everyone's escape.
            for &ring in class
                .rings
                .iter()
                .filter(|_| !(is_unlimited && class.is_case))
            {
                moves.push((class.start, ring, class.susceptibility, *count));
                if class.last != NO_END {
                    moves.push((days.end, ring, class.susceptibility, -count));
                }
            }
        }
        self.visits.sort_by_key(|visit| visit.0);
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

/// A person's follow-up in parts, one for each of their `phases`. An onset outside them all goes with the nearest.
fn split(whole: &Class, phases: impl Iterator<Item = Phase>) -> Vec<Class> {
    let phases: Vec<Phase> = phases.collect();
    let part = |phase: &Phase, (start, last): (i32, i32), is_case: bool| Class {
        susceptibility: phase.patterns.susceptibility,
        exposure: phase.patterns.exposure,
        start,
        last,
        is_case,
        ..whole.clone()
    };
    let escaped = phases.iter().filter_map(|phase| {
        let days = (
            phase.first.max(whole.start),
            phase.last.min(whole.escapes().end - 1),
        );
        (days.0 <= days.1).then(|| part(phase, days, false))
    });
    let nearest = (phases.iter().find(|phase| phase.last >= whole.last)).or(phases.last());
    let onset = nearest.filter(|_| whole.is_case);
    escaped
        .chain(onset.map(|phase| part(phase, (whole.last, whole.last), true)))
        .collect()
}
