//! Each person's record as terms.
//!
//! With an incubation period of `short` to `long` days, someone who is well on day x was not infected
//! by day x − long, and only the days from there to x − short are in doubt. So the chance of any
//! record is a sure escape, whose log is linear in the hazards, times a sum over a short window.

use epifit_stats::FitError;

use super::terms::{Kind, Mixture, Stretch, TermTable};
use crate::layout::{Cluster, Contact, Dating, Layout, NO_END, Undated};

/// The most contacts in all terms, and the most days in all pools.
const MAX_SIZE: usize = 200_000_000;

pub(super) fn check_size(size: usize) -> Result<(), FitError> {
    match size <= MAX_SIZE {
        true => Ok(()),
        false => Err(FitError::TooLarge(
            "the contacts and days are too many to hold in memory; use fewer groupings, or cut numeric covariates into classes with `--breaks`".into(),
        )),
    }
}

/// Splits each person's record into terms.
pub(super) struct Splitter<'a> {
    layout: &'a Layout,
    contacts: Vec<Contact>,
    active: Vec<Contact>,
    pub longest_gap: i32,
}

impl<'a> Splitter<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            contacts: Vec::new(),
            active: Vec::new(),
            longest_gap: 0,
        }
    }

    /// Only the datings that leave the fewest cases without a source count, as they would beside a tiny outside hazard.
    pub fn mix(
        &mut self,
        cluster: &Cluster,
        undated: &Undated,
        table: &mut TermTable,
    ) -> Result<(Mixture, Vec<usize>), FitError> {
        let (mut mixture, mut entries) = (Mixture::default(), Vec::new());
        let mut fewest: Option<Vec<usize>> = None;
        undated.visit(|dating, mut log_orders| {
            entries.clear();
            let sourceless = self.split_all(cluster, dating, table, |term, count| {
                entries.push((term, count))
            })?;
            let least = fewest.as_ref().map_or(usize::MAX, Vec::len);
            if sourceless.len() < least {
                mixture.rule_out_all();
                fewest = Some(sourceless);
            } else if sourceless.len() > least {
                entries.clear();
                log_orders = f64::NEG_INFINITY;
            }
            mixture.push(log_orders, &mut entries);
            Ok(())
        })?;
        Ok((mixture, fewest.unwrap_or_default()))
    }

    /// Gives `add` each term's number and count, and returns the cases without a possible source.
    pub fn split_all(
        &mut self,
        cluster: &Cluster,
        dating: &Dating,
        table: &mut TermTable,
        mut add: impl FnMut(u32, i64),
    ) -> Result<Vec<usize>, FitError> {
        let (layout, mut sourceless) = (self.layout, Vec::new());
        for person in layout
            .roster
            .members(cluster)
            .filter(|&k| layout.roster.people[k].is_followed)
        {
            layout.options.progress.check()?;
            check_size(table.terms.size())?;
            let count = layout.roster.people[person].count;
            let mut emit = |stretch: Stretch, contacts: &[Contact], sign: i64| {
                add(table.number(stretch, contacts), sign * count)
            };
            if !self.split(person, dating, &mut emit) {
                sourceless.push(person);
            }
        }
        Ok(sourceless)
    }

    /// Returns whether the record could be explained in full.
    fn split(
        &mut self,
        person: usize,
        dating: &Dating,
        emit: &mut impl FnMut(Stretch, &[Contact], i64),
    ) -> bool {
        let layout = self.layout;
        let (short, long) = (layout.incubation.first(), layout.incubation.last());
        let (own, onset) = (&layout.roster.people[person], layout.onset(person, dating));
        let susceptibility = layout.effects.patterns(person).susceptibility;
        let stretch = |kind, first, last| Stretch {
            kind,
            susceptibility,
            first,
            last,
            period: None,
        };
        let quiet = |day: i32| stretch(Kind::Quiet, day - long + 1, day - short);
        layout.gather(person, dating, &mut self.contacts);

        let gap = layout.least_gap(person, dating, |gap| layout.is_possible_gap(gap));
        self.longest_gap = self.longest_gap.max(gap.unwrap_or(0));
        let explained = onset.filter(|_| gap.is_some() || layout.options.external);
        if let Some(day) = explained {
            self.window(stretch(Kind::Onset, day - long, day - short), 1, emit);
        }
        // In the limit, one record holds everyone's escape.
        if onset.is_none() || !layout.is_unlimited() {
            // An introduction counts as followed up to the eve of its onset.
            let well = onset.map_or(own.end, |day| day - 1);
            let escaped = if well == NO_END { NO_END } else { well - long };
            self.escape(stretch(Kind::Escape, own.start - long, escaped), emit);
            if explained.is_none() && well != NO_END {
                self.window(quiet(well), 1, emit);
            }
            self.window(quiet(own.start - 1), -1, emit);
        }
        onset == explained
    }

    /// One term for each contact and period, since terms that small are shared by the most people.
    fn escape(&self, days: Stretch, emit: &mut impl FnMut(Stretch, &[Contact], i64)) {
        let (layout, changes) = (self.layout, &self.layout.options.changes);
        for &contact in &self.contacts {
            let active = layout.active_days(contact);
            let (first, last) = (days.first.max(active.0), days.last.min(active.1));
            match contact {
                _ if first > last => {}
                Contact::Outside { .. } => emit(
                    Stretch {
                        first: 0,
                        last: last - first,
                        ..days
                    },
                    &[contact],
                    1,
                ),
                Contact::Pool(_) => {
                    let last = if last == active.1 { NO_END } else { last };
                    // A pool's hazard must be known day by day up to the last change.
                    let cut = changes
                        .last()
                        .map(|change| change.0)
                        .filter(|&day| last == NO_END && day > first);
                    if let Some(day) = cut {
                        emit(
                            Stretch {
                                first,
                                last: day - 1,
                                ..days
                            },
                            &[contact],
                            1,
                        );
                    }
                    emit(
                        Stretch {
                            first: cut.unwrap_or(first),
                            last,
                            ..days
                        },
                        &[contact],
                        1,
                    );
                }
                Contact::Case {
                    channel,
                    infectivity,
                    onset,
                } => {
                    for period in layout.period_of(first)..=layout.period_of(last) {
                        let from = period
                            .checked_sub(1)
                            .map_or(first, |before| changes[before].0.max(first));
                        let to = changes
                            .get(period)
                            .map_or(last, |next| last.min(next.0 - 1));
                        let last = if to == active.1 { NO_END } else { to - onset };
                        let stretch = Stretch {
                            first: from - onset,
                            last,
                            period: Some(period as u8),
                            ..days
                        };
                        emit(
                            stretch,
                            &[Contact::Case {
                                channel,
                                infectivity,
                                onset: 0,
                            }],
                            1,
                        );
                    }
                }
            }
        }
    }

    fn window(
        &mut self,
        mut days: Stretch,
        sign: i64,
        emit: &mut impl FnMut(Stretch, &[Contact], i64),
    ) {
        let layout = self.layout;
        let overlaps = |contact: &&Contact| {
            let (first, last) = layout.active_days(**contact);
            first.max(days.first) <= last.min(days.last)
        };
        self.active.clear();
        self.active.extend(self.contacts.iter().filter(overlaps));
        if self.active.is_empty() {
            return;
        }
        let period = layout.period_of(days.first);
        let has_pool = (self.active.iter()).any(|contact| matches!(contact, Contact::Pool(_)));
        if !has_pool && period == layout.period_of(days.last) {
            for contact in &mut self.active {
                if let Contact::Case { onset, .. } = contact {
                    *onset -= days.first;
                }
            }
            (days.first, days.last, days.period) = (0, days.last - days.first, Some(period as u8));
        }
        self.active.sort_unstable();
        emit(days, &self.active, sign);
    }
}
