//! The picture of who infected whom.

use epifit_stats::{Figure, FitError, Mark};

use crate::fit::OnsetFit;
use crate::layout::Person;
use crate::sources::Origin;

/// The most cases in a tree.
const SMALL_OUTBREAK: usize = 250;
/// Up to so many cases are all named. Of more, only so many of the most infectious have room.
const NAMED: (usize, usize) = (30, 12);
/// A source that is not the likeliest is drawn too from this probability on.
const RIVAL: f64 = 0.2;

/// A possible infection, between places among the dated cases.
#[derive(Clone, Copy)]
struct Link {
    source: usize,
    case: usize,
    route: usize,
    probability: f64,
}

impl OnsetFit {
    pub(crate) fn tree_figure(&self) -> Result<Option<Figure>, FitError> {
        let layout = &self.likelihood.layout;
        let people = &layout.roster.people;
        let is_tree = layout.roster.count(Person::is_case) <= SMALL_OUTBREAK
            && (people.iter()).all(|person| !person.is_case() || person.count == 1);
        let ([cluster], true) = (&layout.roster.clusters[..], is_tree) else {
            return Ok(None);
        };
        let mut cases: Vec<(i32, usize)> = (0..people.len())
            .filter_map(|case| Some((people[case].onset()?, case)))
            .collect();
        cases.sort_unstable();
        let place = |case: usize| cases.iter().position(|entry| entry.1 == case);
        let (mut parents, mut links) = (vec![None; cases.len()], Vec::new());
        let (mut offspring, mut drawn) = (vec![0.0; cases.len()], vec![0_usize; cases.len()]);
        for own in self.sources(1e-3)?.chunk_by(|a, b| a.case == b.case) {
            let possible = own.iter().filter_map(|found| {
                let Origin::Case { source, route } = found.origin else {
                    return None;
                };
                Some(Link {
                    source: place(source)?,
                    case: place(found.case)?,
                    route,
                    probability: found.probability,
                })
            });
            (possible.clone()).for_each(|link| offspring[link.source] += link.probability);
            // A link to a later case could close a loop. Sources that are equally likely take turns.
            let earlier = possible.filter(|link| link.source < link.case);
            let best = (earlier.clone())
                .filter(|link| link.probability >= 0.999 * own[0].probability)
                .min_by_key(|link| drawn[link.source]);
            if let Some(link) = best {
                parents[link.case] = best;
                drawn[link.source] += 1;
            }
            let is_best = |link: &Link| best.is_some_and(|best| best.source == link.source);
            links.extend(earlier.filter(|link| is_best(link) || link.probability >= RIVAL));
        }
        // Depth first, so that each case stands just below its source.
        let children = |of: Option<usize>| {
            let parents = &parents;
            (0..cases.len()).filter(move |&case| parents[case].map(|link: Link| link.source) == of)
        };
        let mut points = vec![(0.0, 0.0); cases.len()];
        let (mut waiting, mut row): (Vec<_>, _) =
            (children(None).rev().collect(), cases.len() as f64);
        while let Some(case) = waiting.pop() {
            points[case] = (f64::from(cases[case].0 - cluster.origin.unwrap_or(0)), row);
            row -= 1.0;
            waiting.extend(children(Some(case)).rev());
        }
        let mut figure = Figure::new("The likeliest tree", self.day_label(), "Cases")
            .with_time_at_zero(self.first_day())
            .with_caption("Each dated case, joined to its likeliest source and to any other with a chance of 20% or more. The less sure a link, the paler it is, so a fan of pale links is no superspreader. Beside a name is the number that the case is estimated to have infected; in a large outbreak only the highest are named. `--sources` gives all the chances.");
        for route in 0..layout.places.routes {
            let own = links.iter().filter(|link| link.route == route);
            let lines: Vec<_> = own
                .map(|it| ([points[it.source], points[it.case]], it.probability))
                .collect();
            let ends = parents.iter().flatten().filter(|link| link.route == route);
            if !lines.is_empty() {
                let label = format!("From {}", self.likelihood.route_in_words(route));
                figure = figure
                    .with_series(&label, Mark::LikelyLinks(lines))
                    .with_series(
                        label,
                        Mark::Points(ends.map(|link| points[link.case]).collect()),
                    );
            }
        }
        let mut named: Vec<usize> = (0..cases.len()).collect();
        if named.len() > NAMED.0 {
            named.sort_by(|&a, &b| offspring[b].total_cmp(&offspring[a]));
            named.truncate(NAMED.1);
        }
        let label = |case: usize| {
            let (x, y) = points[case];
            (
                x,
                y,
                format!(
                    "{} ({:.1})",
                    self.data().label(cases[case].1),
                    offspring[case]
                ),
            )
        };
        let roots = children(None).map(|case| points[case]);
        Ok(Some(
            figure
                .with_series(
                    "First cases, or from outside",
                    Mark::Points(roots.collect()),
                )
                .with_series("", Mark::Labels(named.into_iter().map(label).collect())),
        ))
    }
}
