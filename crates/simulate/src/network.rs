//! The event-driven simulator for networks.

use std::hint::{black_box, select_unpredictable};

use epifit_events::NetworkModel;

use crate::model::sealed::{Sealed, Simulator};
use crate::model::{Epidemic, Model};
use crate::observer::{Event, EventKind, Observer};
use crate::people::Infected;
use crate::queue::{Queue, Scheduled};
use crate::stream::{Draw, Purpose, Stream};

impl Sealed for NetworkModel {}
impl Epidemic for NetworkModel {}

impl Model for NetworkModel {
    fn people(&self) -> usize {
        self.contacts().network().node_count()
    }
}

impl Simulator for NetworkModel {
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
            cases: 0,
        };
        for node in self.contacts().immune() {
            outbreak.infected.insert(node);
        }
        let initial = outbreak
            .infected
            .start(self.initial(), self.people(), &mut outbreak.stream);
        for node in initial {
            observer.observe(outbreak.infect(node, 0.0));
        }
        while !observer.has_seen_enough()
            && let Some(next) = outbreak.next()
        {
            let (time, node) = (next.time(), next.subject());
            if next.is_removal() {
                let case = next.detail();
                observer.observe(Event::personal(time, EventKind::Removal, case, node));
            } else if next.is_onset() {
                let case = next.detail();
                observer.observe(Event::personal(time, EventKind::Infection, case, node));
            } else if outbreak.infected.insert(node) {
                observer.observe(outbreak.infect(node, time));
            }
        }
        outbreak.cases
    }
}

struct Outbreak<'a> {
    model: &'a NetworkModel,
    stream: Stream,
    infected: Infected,
    queue: Queue,
    cases: usize,
}

impl Outbreak<'_> {
    /// Contacts with nodes that have been infected meanwhile are dropped before they are sorted. The
    /// others' neighbours are fetched together, so that the waits for memory overlap.
    #[inline(always)]
    fn next(&mut self) -> Option<Scheduled> {
        let network = self.model.contacts().network();
        self.queue.pop_previewing(f64::INFINITY, |events| {
            let (mut kept, mut fetched) = (0, 0);
            for index in 0..events.len() {
                let event = events[index];
                let infects = !self.infected.contains(event.subject());
                events[kept] = event;
                kept += usize::from(infects | event.is_certain());
                let neighbours =
                    network.neighbours(select_unpredictable(infects, event.subject(), 0));
                if let (Some(first), Some(last)) = (neighbours.first(), neighbours.last()) {
                    fetched ^= first ^ last;
                }
            }
            events.truncate(kept);
            black_box(fetched);
        })
    }

    /// Schedules a new case's removal, and its first contact with each neighbour before then.
    #[inline]
    fn infect(&mut self, node: usize, exposure: f64) -> Event {
        let contacts = self.model.contacts();
        let (mut time, mut kind) = (exposure, EventKind::Infection);
        if let Some(latent) = self.model.latent_period() {
            (time, kind) = (exposure + self.stream.period(&latent), EventKind::Exposure);
            self.queue.push(Scheduled::onset(time, node, self.cases));
        }
        let period = self.stream.period(&self.model.period()) / contacts.removal_factor(node);
        let case = self.cases;
        self.cases += 1;
        self.queue.push(Scheduled::new(
            time + period,
            EventKind::Removal,
            node,
            case,
        ));
        let rate = self.model.contact_rate() * contacts.edge_factor(node);
        let neighbours = contacts.network().neighbours(node);
        match contacts.network().weights(node) {
            None => self.meet_evenly(neighbours, rate, time, period),
            Some(weights) => {
                for (&neighbour, weight) in neighbours.iter().zip(weights) {
                    let delay = self.stream.exponential() / (rate * weight);
                    if delay < period {
                        self.meet(neighbour, time + delay);
                    }
                }
            }
        }
        Event::personal(exposure, kind, case, node)
    }

    /// Lays the neighbours' periods of exposure end to end. One exponential wait then passes over
    /// all who escape, and what is left of it is the delay until the next one is met.
    #[inline]
    fn meet_evenly(&mut self, mut neighbours: &[u32], rate: f64, time: f64, period: f64) {
        let (mean_wait, per_period) = (1.0 / rate, 1.0 / period);
        while !neighbours.is_empty() {
            let wait = self.stream.exponential() * mean_wait;
            let escapes = (wait * per_period) as u32;
            let Some([neighbour, rest @ ..]) = neighbours.get(escapes as usize..) else {
                return;
            };
            let delay = wait - f64::from(escapes) * period;
            self.meet(*neighbour, time + delay.clamp(0.0, period));
            neighbours = rest;
        }
    }

    #[inline(always)]
    fn meet(&mut self, node: u32, time: f64) {
        let node = node as usize;
        if !self.infected.contains(node) {
            self.queue
                .push(Scheduled::new(time, EventKind::Infection, node, 0));
        }
    }
}
