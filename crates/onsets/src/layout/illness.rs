//! The profile of infectiousness, which may last until each case's removal.

use epifit_events::OnsetData;
use epifit_stats::FitError;

use super::people::{NO_END, Roster};
use crate::delay::Delay;
use crate::options::Timing;

#[derive(Debug, Clone)]
pub(crate) struct Illness {
    /// w, unless it is estimated.
    pub profile: Option<Delay>,
    /// The same for an average case, scaled to sum to 1.
    pub typical: Option<Delay>,
    /// The sum of w for an average case: 1, or until removal the mean number of infectious days.
    pub total: f64,
}

impl Illness {
    pub fn new(data: &OnsetData, roster: &Roster, timing: &Timing) -> Result<Self, FitError> {
        let profile = timing.profile().cloned();
        let Some(first) = (profile.as_ref())
            .filter(|it| it.is_until_removal())
            .map(Delay::first)
        else {
            return Ok(Self {
                typical: profile.clone(),
                profile,
                total: 1.0,
            });
        };
        // By the number of infectious days: the cases who were then removed, and all whose record ends there.
        let (mut ends, mut longest) = (vec![(0.0, 0.0); (Delay::MAX_DAYS - first + 2) as usize], 1);
        for cluster in &roster.clusters {
            let members = || roster.members(cluster).map(|k| (k, &roster.people[k]));
            let followed = members().filter(|it| it.1.is_followed);
            let end = followed.map(|it| it.1.onset().unwrap_or(it.1.end)).max();
            for (case, person) in members().filter(|it| it.1.is_case()) {
                let (onset, removal) = (
                    person.onset().unwrap_or(person.start),
                    data.records()[case].stay().1,
                );
                let last = removal.or(end).unwrap_or(onset);
                if last == NO_END {
                    return Err(FitError::InvalidOption(format!(
                        "{} has no removal and follow-up has no end, so it would be infectious for ever; fill in its removal, or give `--until`",
                        data.name(case)
                    )));
                } else if last - onset > Delay::MAX_DAYS {
                    return Err(FitError::TooLarge(format!(
                        "{} would be infectious for {} days, and the limit is {}; check its onset and removal, or count the times in a longer unit",
                        data.name(case),
                        last - onset,
                        Delay::MAX_DAYS
                    )));
                }
                let days = (last - onset - first + 1).max(0);
                let count = if person.is_undated() {
                    0.0
                } else {
                    person.count as f64
                };
                ends[days as usize].0 += count * f64::from(removal.is_some());
                ends[days as usize].1 += count;
                longest = longest.max(days);
            }
        }
        // Kaplan and Meier's estimate of the share who are still there on each day.
        let (mut left, mut share) = (ends.iter().map(|end| end.1).sum::<f64>(), 1.0_f64);
        let still_there = |&(removed, all): &(f64, f64)| {
            share *= 1.0 - removed / left.max(1.0);
            left -= all;
            // An infection without a date may last longer than all the others.
            share.max(1e-9)
        };
        let shares: Vec<f64> = ends[..longest as usize].iter().map(still_there).collect();
        let typical = Delay::from_weights(first, &shares)
            .map_err(|error| FitError::InvalidOption(error.to_string()))?;
        Ok(Self {
            profile: Some(Delay::constant(first, first + longest - 1)),
            typical: Some(typical),
            total: shares.iter().sum(),
        })
    }

    /// The first and the last day of w, from the onset.
    pub fn days(&self) -> (i32, i32) {
        (self.profile.as_ref()).map_or((1, Delay::MAX_DAYS), |w| (w.first(), w.last()))
    }
}
