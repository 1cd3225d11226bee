//! Who shares a group with whom, and when.

use std::ops::Range;

use epifit_events::{Groups, Structure};
use epifit_stats::FitError;

use super::quarters::Quarters;
use crate::layout::{Layout, NO_END, RouteKind};

/// In a group with more people at a time, a pair's hazard is so small that they need not be taken one by one.
const MOST_PARTNERS: usize = 200;

/// A group from a day on: how many are there, and the channel's weight and `log_others`.
pub(super) type Census = (i32, usize, (f64, f64));

#[derive(Debug)]
pub(super) struct Group {
    pub route: usize,
    pub is_wide: bool,
    pub census: Vec<Census>,
    /// In classes whose stays are about as long, and in each by arrival.
    pub members: Vec<usize>,
    /// Each with its longest stay.
    classes: Vec<(Range<usize>, i64)>,
}

#[derive(Debug)]
pub(crate) struct Partners {
    pub(super) groups: Vec<Group>,
    /// For each grouping, each person's place among the `groups`.
    group_of: Vec<Vec<u32>>,
    pub(super) quarters: Option<Quarters>,
    /// The last day on which anything was recorded.
    pub(super) last_day: i32,
}

impl Partners {
    pub fn new(layout: &Layout) -> Result<Self, FitError> {
        let (data, people) = (&layout.data, layout.roster.people.len());
        let days =
            (data.records().iter()).flat_map(|it| [it.onset(), it.end(), it.stay().0, it.stay().1]);
        let has_arrivals = layout.effects.timeline.has_arrivals;
        let mut partners = Self {
            groups: Vec::new(),
            group_of: Vec::new(),
            quarters: (layout.routes.field.as_ref())
                .map(|field| Quarters::new(&field.map, has_arrivals)),
            last_day: days
                .flatten()
                .filter(|&day| day != NO_END)
                .max()
                .unwrap_or(0),
        };
        let lists = |groups: &Groups| {
            let members = |group| groups.members(group).iter().map(|&k| k as usize).collect();
            (0..groups.group_count()).map(members).collect()
        };
        let mut structures = data.structures().iter();
        for (route, kind) in layout.routes.routes.iter().map(|it| it.kind).enumerate() {
            let groups: Vec<Vec<usize>> = match kind {
                RouteKind::Community => vec![(0..people).collect()],
                RouteKind::Household => data.households().map_or_else(Vec::new, lists),
                _ => match structures.next() {
                    Some((_, Structure::Groups(groups))) => lists(groups),
                    _ => continue,
                },
            };
            let mut group_of = vec![u32::MAX; people];
            for members in groups {
                layout.options.progress.check()?;
                (members.iter()).for_each(|&k| group_of[k] = partners.groups.len() as u32);
                partners
                    .groups
                    .push(Group::new(layout, (route, kind), members)?);
            }
            partners.group_of.push(group_of);
        }
        Ok(partners)
    }

    /// The places of a person's groups, with `u32::MAX` for none.
    pub(super) fn groups_of(&self, person: usize) -> impl Iterator<Item = usize> {
        self.group_of.iter().map(move |all| all[person] as usize)
    }
}

impl Group {
    fn new(
        layout: &Layout,
        (route, kind): (usize, RouteKind),
        mut members: Vec<usize>,
    ) -> Result<Self, FitError> {
        let timeline = &layout.effects.timeline;
        let counts = members
            .iter()
            .map(|&k| (k, layout.roster.people[k].count.max(1)));
        let census = (timeline.census(counts).into_iter())
            .map(|(day, size)| Ok((day, size, kind.channel(&layout.options, size)?)));
        let census: Vec<Census> = census.collect::<Result<_, FitError>>()?;
        let length = |&k: &usize| i64::from(timeline.stay(k).1) - i64::from(timeline.stay(k).0);
        let class = |k: &usize| length(k).leading_zeros();
        members.sort_by_key(|k| (class(k), timeline.stay(*k).0));
        let mut classes: Vec<(Range<usize>, i64)> = Vec::new();
        for alike in members.chunk_by(|a, b| class(a) == class(b)) {
            let from = classes.last().map_or(0, |last| last.0.end);
            classes.push((
                from..from + alike.len(),
                alike.iter().map(length).max().unwrap_or(0),
            ));
        }
        Ok(Self {
            route,
            is_wide: census.iter().any(|day| day.1 > MOST_PARTNERS),
            census,
            members,
            classes,
        })
    }

    /// The place in the census of a day.
    pub fn step(&self, day: i32) -> usize {
        self.census.partition_point(|step| step.0 <= day).max(1) - 1
    }

    /// All members who are there on any of some days, and a few who are not.
    pub fn around(
        &self,
        layout: &Layout,
        (first, last): (i32, i32),
    ) -> impl Iterator<Item = usize> {
        let timeline = &layout.effects.timeline;
        self.classes.iter().flat_map(move |(class, longest)| {
            let (members, arrival) = (&self.members[class.clone()], |&k: &usize| {
                timeline.stay(k).0
            });
            let some = match timeline.has_arrivals {
                true => {
                    members.partition_point(|k| i64::from(arrival(k)) + longest < i64::from(first))
                        ..members.partition_point(|k| arrival(k) <= last)
                }
                false => 0..members.len(),
            };
            members.get(some).into_iter().flatten().copied()
        })
    }
}
