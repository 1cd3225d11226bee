//! Each person's record as terms.
//!
//! With an incubation period of `short` to `long` days, someone who is well on day x was not infected
//! by day x − long, and only the days from there to x − short are in doubt. So the chance of any
//! record is a sure escape, whose log is linear in the hazards, times a sum over a short window.

use epifit_stats::FitError;

use super::escapes::Escapes;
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
    pub longest_gap: i32,
    /// If there are any, they take the escapes from the field, which are else terms like the others.
    pub escapes: Option<Escapes>,
}

impl<'a> Splitter<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            contacts: Vec::new(),
            longest_gap: 0,
            escapes: None,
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
        let (who, quiet) = ((person, dating), |day: i32| {
            (Kind::Quiet, day - long + 1, day - short)
        });
        let gap = layout.least_gap(person, dating, |gap| layout.is_possible_gap(gap));
        self.longest_gap = self.longest_gap.max(gap.unwrap_or(0));
        let explained =
            onset.filter(|&day| gap.is_some() || layout.is_open_to_outside(person, day));
        if let Some(day) = explained {
            self.window(who, (Kind::Onset, day - long, day - short), 1, emit);
        }
        // In the limit, one record holds everyone's escape.
        if onset.is_none() || !layout.is_unlimited() {
            // An introduction counts as followed up to the eve of its onset.
            let well = onset.map_or(own.end, |day| day - 1);
            let escaped = if well == NO_END { NO_END } else { well - long };
            let days = (Kind::Escape, own.start - long, escaped);
            let days = Stretch::gather(layout, who, days, &mut self.contacts);
            for (part, contacts) in days.parts(&self.contacts) {
                for &contact in contacts {
                    match (contact, &mut self.escapes) {
                        (Contact::Field(_), Some(escapes)) => escapes.add(layout, person, &part),
                        _ => escape(layout, part, contact, emit),
                    }
                }
            }
            if explained.is_none() && well != NO_END {
                self.window(who, quiet(well), 1, emit);
            }
            self.window(who, quiet(own.start - 1), -1, emit);
        }
        onset == explained
    }

    fn window(
        &mut self,
        who: (usize, &Dating),
        days: (Kind, i32, i32),
        sign: i64,
        emit: &mut impl FnMut(Stretch, &[Contact], i64),
    ) {
        if days.1 > days.2 {
            return;
        }
        let (layout, contacts) = (self.layout, &mut self.contacts);
        let mut days = Stretch::gather(layout, who, days, contacts);
        if contacts.is_empty() {
            return;
        }
        let period = layout.period_of(days.first);
        let is_dated = |it: &Contact| matches!(it, Contact::Pool { .. } | Contact::Field(_));
        if !contacts.iter().any(is_dated) && period == layout.period_of(days.last) {
            for contact in contacts.iter_mut() {
                match contact {
                    Contact::Case { onset, .. } => *onset -= days.first,
                    Contact::Part { first, last, .. } => {
                        (*first, *last) = (*first - days.first, *last - days.first)
                    }
                    _ => {}
                }
            }
            (days.first, days.last, days.period) = (0, days.last - days.first, Some(period as u8));
        }
        (contacts.split_mut(Contact::is_mark)).for_each(<[Contact]>::sort_unstable);
        emit(days, contacts, sign);
    }
}

/// One term for each contact and period, since terms that small are shared by the most people.
pub(super) fn escape(
    layout: &Layout,
    days: Stretch,
    contact: Contact,
    emit: &mut impl FnMut(Stretch, &[Contact], i64),
) {
    let active = layout.active_days(contact);
    let (first, last) = (days.first.max(active.0), days.last.min(active.1));
    let mut between = |first, last| {
        emit(
            Stretch {
                first,
                last,
                ..days
            },
            &[contact],
            1,
        )
    };
    match contact {
        Contact::Outside { .. } => between(0, last - first),
        Contact::Pool { .. } | Contact::Field(_) => {
            let last = if last == active.1 { NO_END } else { last };
            // A pool's hazard must be known day by day up to the last change.
            let cut = (layout.options.changes.last().map(|change| change.0))
                .filter(|&day| last == NO_END && day > first);
            if let Some(day) = cut {
                between(first, day - 1);
            }
            between(cut.unwrap_or(first), last);
        }
        Contact::Case {
            channel,
            infectivity,
            onset,
            ..
        } => {
            let (least, most) = layout.infectious_days;
            let lags = (least as i16, most as i16);
            for (period, from, to) in layout.periods(first, last) {
                let stretch = Stretch {
                    first: from - onset,
                    last: if to - onset == most {
                        NO_END
                    } else {
                        to - onset
                    },
                    period: Some(period as u8),
                    ..days
                };
                emit(
                    stretch,
                    &[Contact::Case {
                        channel,
                        infectivity,
                        onset: 0,
                        lags,
                    }],
                    1,
                );
            }
        }
        Contact::Part { .. } => {}
    }
}
