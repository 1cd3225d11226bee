//! The pieces of the log-likelihood, each stored once however many people share it.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::layout::{Contact, Dating, Layout};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// Surely not infected on these days.
    Escape,
    /// Infected on one of these days, and ill from the day that they lead to.
    Onset,
    /// Perhaps infected on one of these days, but not ill by the day that they lead to.
    Quiet,
}

/// What befell a person over a stretch of days.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Stretch {
    pub kind: Kind,
    /// The pattern of covariates.
    pub susceptibility: u32,
    pub first: i32,
    pub last: i32,
    /// The period that holds all its days. Where this is known the days may be shifted, together with the onsets of its contacts.
    pub period: Option<u8>,
}

impl Stretch {
    /// Some days of a person's, whose `contacts` it fills in.
    pub fn gather(
        layout: &Layout,
        who: (usize, &Dating),
        (kind, first, last): (Kind, i32, i32),
        contacts: &mut Vec<Contact>,
    ) -> Self {
        Self {
            kind,
            susceptibility: layout.gather(who, (first, last), contacts),
            first,
            last,
            period: None,
        }
    }

    /// The parts into which the marks among its `contacts` cut it, each with its own contacts.
    #[inline]
    pub fn parts(self, mut contacts: &[Contact]) -> impl Iterator<Item = (Self, &[Contact])> {
        std::iter::from_fn(move || {
            let (
                &Contact::Part {
                    first,
                    last,
                    susceptibility,
                },
                rest,
            ) = contacts.split_first()?
            else {
                return Some((self, std::mem::take(&mut contacts)));
            };
            let own;
            (own, contacts) =
                rest.split_at(rest.iter().position(Contact::is_mark).unwrap_or(rest.len()));
            Some((
                Self {
                    first,
                    last,
                    susceptibility,
                    ..self
                },
                own,
            ))
        })
    }

    /// The places of a part's days among its own.
    #[inline]
    pub fn places(&self, part: &Self) -> Range<usize> {
        (part.first - self.first) as usize..(part.last + 1 - self.first) as usize
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Terms {
    terms: Vec<(Stretch, Range<u32>)>,
    contacts: Vec<Contact>,
}

impl Terms {
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn get(&self, term: usize) -> (&Stretch, &[Contact]) {
        let (stretch, contacts) = &self.terms[term];
        (
            stretch,
            &self.contacts[contacts.start as usize..contacts.end as usize],
        )
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Stretch, &[Contact])> {
        (0..self.len()).map(|term| self.get(term))
    }

    /// The number of contacts in all terms.
    pub fn size(&self) -> usize {
        self.contacts.len()
    }
}

/// Numbers terms in order of appearance.
#[derive(Default)]
pub(crate) struct TermTable {
    pub terms: Terms,
    /// A part of each term's hash, with which the table grows without a look at the terms, and its number.
    numbers: HashTable<(u32, u32)>,
}

impl TermTable {
    pub fn number(&mut self, stretch: Stretch, contacts: &[Contact]) -> u32 {
        let hash = FixedState::default().hash_one((stretch, contacts)) as u32;
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let terms = &mut self.terms;
        let is_same = |&(other, term): &(u32, u32)| {
            other == hash && terms.get(term as usize) == (&stretch, contacts)
        };
        let entry = self
            .numbers
            .entry(widen(hash), is_same, |entry| widen(entry.0));
        let entry = entry.or_insert_with(|| {
            let from = terms.contacts.len() as u32;
            terms.contacts.extend(contacts);
            terms
                .terms
                .push((stretch, from..terms.contacts.len() as u32));
            (hash, terms.len() as u32 - 1)
        });
        entry.get().1
    }
}

/// The sum over the datings of a cluster's undated infections.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mixture {
    /// For each dating, the bits of the log of its number of orders, and the end of its `entries`.
    datings: Vec<(u64, usize)>,
    /// Terms, and how often each counts.
    entries: Vec<(u32, i64)>,
}

impl Mixture {
    pub fn push(&mut self, log_orders: f64, entries: &mut [(u32, i64)]) {
        entries.sort_unstable();
        let merged = entries.chunk_by(|a, b| a.0 == b.0);
        let merged = merged.map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()));
        self.entries.extend(merged.filter(|entry| entry.1 != 0));
        self.datings
            .push((log_orders.to_bits(), self.entries.len()));
    }

    /// Rules out the datings so far.
    pub fn rule_out_all(&mut self) {
        self.entries.clear();
        self.datings.fill((f64::NEG_INFINITY.to_bits(), 0));
    }

    pub fn datings(&self) -> impl Iterator<Item = (f64, &[(u32, i64)])> {
        self.datings.iter().scan(0, |from, &(log_orders, to)| {
            Some((
                f64::from_bits(log_orders),
                &self.entries[std::mem::replace(from, to)..to],
            ))
        })
    }

    /// The log of the sum, from the values of the terms. `chances` gets each dating's share of it.
    pub fn weigh(&self, values: &[f64], chances: &mut Vec<f64>) -> f64 {
        chances.clear();
        chances.extend(self.datings().map(|(log_orders, entries)| {
            let parts = entries
                .iter()
                .map(|&(term, count)| count as f64 * values[term as usize]);
            Some(log_orders + parts.sum::<f64>())
                .filter(|sum| sum.is_finite())
                .unwrap_or(f64::NEG_INFINITY)
        }));
        let top = chances.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        chances
            .iter_mut()
            .for_each(|chance| *chance = (*chance - top).exp());
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
        top + total.ln()
    }
}
