//! All that stays the same while the moments change.

use super::blocks::Blocks;
use super::calendar::{Calendar, Event, REMOVAL};
use super::gaps::GapLaw;
use super::links::Links;
use super::opening::Opening;
use super::{NONE, Spread};
use crate::rates::EventCount;

pub(super) struct Layout {
    pub events: Vec<Event>,
    /// As in the [`Calendar`].
    pub classes: Vec<u32>,
    pub lengthenings: Vec<f64>,
    /// Where each day's events end.
    pub day_ends: Vec<usize>,
    pub blocks: Blocks,
    pub links: Links,
    pub laws: [Option<GapLaw>; 2],
    /// By event, its place among the infections that have a possible source.
    pub row_of: Vec<u32>,
    /// Those infections, by class.
    pub infections: Vec<f64>,
    /// The later cases with no possible source.
    pub introductions: usize,
    /// As [`Calendar::removals`].
    pub removals: EventCount,
    pub log_removal_factors: f64,
    /// The length of a day.
    pub unit: f64,
}

impl Layout {
    /// Also returns moments that are possible.
    pub fn new(spread: &Spread<'_>) -> (Self, Vec<f64>) {
        let calendar = Calendar::new(spread);
        let blocks = Blocks::new(spread, &calendar);
        let links = Links::new(&blocks, calendar.events.len());
        let opening = Opening::new(&calendar.events, &blocks, &links);
        let mut infections = vec![0.0; spread.class_sizes.len()];
        let (mut row_of, mut rows) = (vec![NONE; calendar.events.len()], 0);
        for (index, event) in calendar.events.iter().enumerate() {
            if event.is_target && !opening.is_introduction[index] {
                (row_of[index], rows) = (rows, rows + 1);
                infections[calendar.classes[index] as usize] += 1.0;
            }
        }
        let days = calendar.events.chunk_by(|a, b| a.day == b.day);
        let day_ends = days.scan(0, |end, events| {
            *end += events.len();
            Some(*end)
        });
        let removed = calendar
            .cases
            .iter()
            .filter(|case| case.events[REMOVAL] != NONE);
        let layout = Self {
            day_ends: day_ends.collect(),
            removals: calendar.removals(),
            log_removal_factors: removed.map(|case| case.removal_factor.ln()).sum(),
            introductions: opening.is_introduction.iter().filter(|&&is| is).count(),
            classes: calendar.classes,
            lengthenings: calendar.lengthenings,
            events: calendar.events,
            laws: calendar.laws,
            unit: spread.grid.unit(),
            links,
            blocks,
            row_of,
            infections,
        };
        (layout, opening.moments)
    }

    pub fn columns(&self) -> usize {
        self.blocks.exposure[0].len()
    }

    pub fn rows(&self) -> usize {
        self.infections.iter().sum::<f64>() as usize
    }
}
