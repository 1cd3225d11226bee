//! Stays that were given as follow-up, and follow-up that ends with a stay.

use crate::fit::OnsetFit;

/// Follow-up that misses this share of the people, on the day of a typical case, inflates R0 by two thirds.
const MOST_ABSENT: f64 = 0.4;
/// Onsets before the start count as recorded if they come to this share of those to be expected.
const RECORDED: f64 = 0.6;

/// So many onsets after removal would hardly all fail to happen.
const MISSED: f64 = 5.0;

impl OnsetFit {
    pub(crate) fn unseen_after_removal(&self) -> Option<String> {
        let [seen, expected] = self.curve.after_removal;
        (expected > MISSED && seen < 0.25 * expected).then(|| format!(
            "The fit expects {expected:.0} people to fall ill after their removal, having been infected before it, and the data have {seen:.0}. If such onsets are not recorded, as after culling or discharge, the rates are too low: give each removal as the end of follow-up too, in a column 'end'."
        ))
    }

    /// R0 is too high whether the others were away, or fell ill unseen. Late entry alone does no harm
    /// if earlier onsets are on record, since those are sources.
    pub(crate) fn stays(&self) -> Option<String> {
        let layout = &self.likelihood.layout;
        let is_closed = self.data().households().is_none() && !layout.is_unlimited();
        (is_closed && !layout.effects.timeline.has_stays()).then_some(())?;
        let people = &layout.roster.people;
        let cases = people.iter().filter(|person| !person.is_index);
        let origin = layout.roster.clusters.first()?.origin?;
        let cases =
            cases.filter_map(|case| Some((case.onset().filter(|&day| day > origin)?, case)));
        // Each day of onset, with the cases up to and including it.
        let mut days: Vec<(i32, f64)> = cases
            .clone()
            .map(|(day, case)| (day, case.count as f64))
            .collect();
        days.sort_unstable_by_key(|day| day.0);
        (1..days.len()).for_each(|index| days[index].1 += days[index - 1].1);
        let all = days.last()?.1;
        let share_before = |day: i32| {
            let earlier = days.partition_point(|case| case.0 < day);
            earlier
                .checked_sub(1)
                .map_or(0.0, |last| days[last].1 / all)
        };
        // A case's follow-up may end with its onset, so only the others show who was there.
        let (mut others, mut to_come, mut gone) = (0.0, 0.0, 0.0);
        for person in layout.roster.followed().filter(|person| !person.is_case()) {
            others += person.count as f64;
            to_come += person.count as f64 * share_before(person.start);
            gone += person.count as f64 * (1.0 - share_before(person.end + 1));
        }
        let (to_come, gone) = (to_come / others, gone / others);
        let early = cases.filter(|(day, case)| *day < case.start);
        let early = early.map(|(_, case)| case.count as f64).sum::<f64>() / all;
        let unseen = gone
            + if early < RECORDED * to_come {
                to_come
            } else {
                0.0
            };
        (unseen > MOST_ABSENT).then(|| format!(
            "On the day of a typical case only {:.0}% of the people were between their 'start' and 'end'. The model takes those days as follow-up, and everyone as present together throughout. \
             If they are stays, as in a hospital, or if onsets outside them were missed, R0 and the rates are too high, by about {:.1} times. \
             For stays, give `--presence` with `--column arrival=start` and `--column removal=end`.",
            100.0 * (1.0 - to_come - gone),
            (1.0 - to_come - gone).max(1e-4).recip(),
        ))
    }
}
