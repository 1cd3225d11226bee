//! The simulator for two levels of mixing.
//!
//! Removals wait in a queue, and so does each family's next infection from within, which is redrawn
//! whenever the family changes. The next infection in the community races against that queue.

use std::hint::{black_box, select_unpredictable};

use epifit_events::{FamilyModel, Groups};

use crate::model::sealed::{Sealed, Simulator};
use crate::model::{Epidemic, Model};
use crate::observer::{Event, EventKind, Observer};
use crate::people::Infected;
use crate::queue::{Queue, Scheduled};
use crate::stream::{Draw, Purpose, Stream};

impl Sealed for FamilyModel {}
impl Epidemic for FamilyModel {}

impl Model for FamilyModel {
    fn people(&self) -> usize {
        self.groups().people()
    }
}

impl Simulator for FamilyModel {
    fn initial_count(&self) -> usize {
        self.initial().count()
    }

    fn likely_cases(&self) -> usize {
        self.people()
    }

    fn run<O: Observer>(&self, draw: Draw, observer: &mut O) -> usize {
        let mut outbreak = Outbreak {
            model: self,
            stream: draw.stream(Purpose::Events),
            infected: Infected::nobody(self.people()),
            queue: Queue::default(),
            families: vec![(0, 0); self.groups().group_count()],
            latent: vec![0; (self.latent_period()).map_or(0, |_| self.groups().group_count())],
            contacts: Vec::new(),
            time: 0.0,
            cases: 0,
            infectious: 0,
            removed: 0,
        };
        let initial = outbreak
            .infected
            .start(self.initial(), self.people(), &mut outbreak.stream);
        for person in initial {
            observer.observe(outbreak.infect(person));
        }
        while outbreak.removed < outbreak.cases && !observer.has_seen_enough() {
            observer.observe(outbreak.next_event());
        }
        outbreak.cases
    }
}

struct Outbreak<'a> {
    model: &'a FamilyModel,
    stream: Stream,
    infected: Infected,
    queue: Queue,
    /// Each family's infections and removals so far. Their sum dates its entries in the queue.
    families: Vec<(u32, u32)>,
    /// Each family's members who are not infectious yet; empty without a latent period.
    latent: Vec<u32>,
    /// People drawn at random for the next contacts in the community.
    contacts: Vec<usize>,
    time: f64,
    cases: usize,
    infectious: usize,
    removed: usize,
}

impl Outbreak<'_> {
    fn next_event(&mut self) -> Event {
        let people = self.model.people();
        let pair_rate = self.model.community_rate() / (people - 1).max(1) as f64;
        let rate = pair_rate * self.infectious as f64 * (people - self.cases) as f64;
        let in_community = self.time + self.stream.exponential() / rate;
        while let Some(next) = self.pop_before(in_community) {
            if next.is_removal() {
                self.time = next.time();
                return self.remove(next.subject(), next.detail());
            }
            if next.is_onset() {
                self.time = next.time();
                return self.end_latency(next.subject(), next.detail());
            }
            if is_current(next, &self.families) {
                self.time = next.time();
                let members = self.model.groups().members(next.subject());
                let person = self
                    .infected
                    .insert_first(|| members[self.stream.below(members.len())] as usize);
                return self.infect(person);
            }
        }
        self.time = in_community;
        loop {
            match self.contacts.pop() {
                Some(person) if self.infected.insert(person) => return self.infect(person),
                Some(_) => {}
                None => self.draw_contacts(),
            }
        }
    }

    /// Drawing a batch lets the waits for their families' memory overlap.
    fn draw_contacts(&mut self) {
        let people = self.model.people();
        let batch = (0..self.cases.min(32)).map(|_| self.stream.below(people));
        self.contacts.extend(batch);
        self.contacts
            .retain(|&person| !self.infected.contains(person));
        let groups = self.model.groups();
        let families = self.contacts.iter().map(|&person| groups.group_of(person));
        fetch(groups, &self.families, families);
    }

    fn pop_before(&mut self, time: f64) -> Option<Scheduled> {
        let groups = self.model.groups();
        self.queue.pop_previewing(time, |events| {
            let family = |event: &Scheduled| {
                let (is_personal, subject) = (event.is_certain(), event.subject());
                let of_person = groups.group_of(select_unpredictable(is_personal, subject, 0));
                select_unpredictable(is_personal, of_person, Some(subject))
            };
            fetch(groups, &self.families, events.iter().map(family));
            events.retain(|&event| event.is_certain() || is_current(event, &self.families));
            let infections = events.iter().filter(|event| !event.is_certain());
            let members = infections.filter_map(|event| groups.members(event.subject()).first());
            black_box(
                members
                    .filter_map(|&person| groups.group_of(person as usize))
                    .max(),
            );
        })
    }

    fn infect(&mut self, person: usize) -> Event {
        let case = self.cases;
        self.cases += 1;
        let (mut onset, mut kind) = (self.time, EventKind::Infection);
        match self.model.latent_period() {
            Some(latent) => {
                (onset, kind) = (onset + self.stream.period(&latent), EventKind::Exposure);
                self.queue.push(Scheduled::onset(onset, person, case));
            }
            None => self.infectious += 1,
        }
        let removal = onset + self.stream.period(&self.model.period());
        self.queue
            .push(Scheduled::new(removal, EventKind::Removal, person, case));
        if let Some(family) = self.model.groups().group_of(person) {
            self.families[family].0 += 1;
            if let Some(latent) = self.latent.get_mut(family) {
                *latent += 1;
            }
            self.reschedule(family);
        }
        Event::personal(self.time, kind, case, person)
    }

    /// The family's date stays, so the new infective's next infection races against the one in the queue.
    fn end_latency(&mut self, person: usize, case: usize) -> Event {
        self.infectious += 1;
        if let Some(family) = self.model.groups().group_of(person) {
            self.latent[family] -= 1;
            self.schedule(family, 1);
        }
        Event::personal(self.time, EventKind::Infection, case, person)
    }

    fn remove(&mut self, person: usize, case: usize) -> Event {
        self.infectious -= 1;
        self.removed += 1;
        if let Some(family) = self.model.groups().group_of(person) {
            self.families[family].1 += 1;
            self.reschedule(family);
        }
        Event::personal(self.time, EventKind::Removal, case, person)
    }

    fn reschedule(&mut self, family: usize) {
        let (infections, removals) = self.families[family];
        let latent = self.latent.get(family).copied().unwrap_or(0);
        self.schedule(family, infections - removals - latent);
    }

    /// Schedules the next infection within a family by this many of its infectives.
    fn schedule(&mut self, family: usize, infectives: u32) {
        let (infections, removals) = self.families[family];
        let susceptible = self.model.groups().members(family).len() - infections as usize;
        let pairs = susceptible as f64 * f64::from(infectives);
        let rate = self.model.pair_rate(family) * pairs;
        if rate > 0.0 {
            let time = self.time + self.stream.exponential() / rate;
            let date = (infections + removals) as usize;
            self.queue
                .push(Scheduled::new(time, EventKind::Infection, family, date));
        }
    }
}

/// Whether a family is still as it was when this infection within it was scheduled.
fn is_current(infection: Scheduled, families: &[(u32, u32)]) -> bool {
    let (infections, removals) = families[infection.subject()];
    infection.detail() == (infections + removals) as usize
}

/// Brings these families' counts and sizes into the cache. Listing them first keeps the reads
/// independent of each other.
fn fetch(groups: &Groups, families: &[(u32, u32)], wanted: impl Iterator<Item = Option<usize>>) {
    let mut listed = [0; 256];
    let count = (listed.iter_mut().zip(wanted.flatten()))
        .map(|(slot, family)| *slot = family)
        .count();
    let read = |&family: &usize| families[family].0 as usize ^ groups.members(family).len();
    black_box(listed[..count].iter().map(read).fold(0, |a, b| a ^ b));
}
