//! Events, and what watches them.

use std::sync::atomic::{AtomicBool, Ordering};

use epifit_events::{Case, DataError};

/// What happened to a person.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// The person became infectious. Without a latent period, initial infectives do so at time 0.
    Infection,
    /// The person stopped being infectious.
    Removal,
    /// The person was infected, in a model with a latent period.
    Exposure,
}

/// One exposure, infection or removal.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When it happened.
    pub time: f64,
    /// What happened.
    pub kind: EventKind,
    /// The case's place in the order of infection, from 0.
    pub case: usize,
    /// The node or family member. A multitype model numbers only its cases, so there it equals `case`.
    pub person: usize,
    /// The person's type in a multitype model, and otherwise 0.
    pub type_index: usize,
}

impl Event {
    /// An event in a model without types.
    #[inline(always)]
    pub(crate) fn personal(time: f64, kind: EventKind, case: usize, person: usize) -> Self {
        Self {
            time,
            kind,
            case,
            person,
            type_index: 0,
        }
    }

    /// An event in a multitype model.
    #[inline(always)]
    pub(crate) fn typed(time: f64, kind: EventKind, case: usize, type_index: usize) -> Self {
        Self {
            type_index,
            ..Self::personal(time, kind, case, case)
        }
    }
}

/// Receives the events of one outbreak in order of time. A `Vec<Event>` keeps them all.
///
/// ```
/// use epifit_events::{InfectiousPeriod, MultitypeModel, Population};
/// use epifit_simulate::{Event, EventKind, Observer, Simulation};
///
/// #[derive(Default)]
/// struct CasesInFirstWeek(usize);
///
/// impl Observer for CasesInFirstWeek {
///     const NEEDS_IDENTITIES: bool = false;
///
///     fn observe(&mut self, event: Event) {
///         self.0 += usize::from(event.kind == EventKind::Infection && event.time < 7.0);
///     }
/// }
///
/// let period = InfectiousPeriod::exponential(4.0)?;
/// let model = MultitypeModel::new(Population::single(1000)?, vec![1.0], vec![0.5], vec![period])?;
/// let early = Simulation::new(&model, 1).observe(0, CasesInFirstWeek::default)?;
/// assert!(early.0 >= 1);
/// # Ok::<(), epifit_simulate::SimulationError>(())
/// ```
pub trait Observer {
    /// Whether [`Event::case`] and [`Event::person`] matter. If not, they may be 0, and a multitype
    /// model with exponential periods stores nobody. The outbreak is the same either way.
    const NEEDS_IDENTITIES: bool = true;

    /// Takes note of one event.
    fn observe(&mut self, event: Event);

    /// Whether the outbreak may be broken off. A few more events can still follow.
    #[inline(always)]
    fn has_seen_enough(&self) -> bool {
        false
    }
}

/// An observer that has seen enough once a flag is set.
pub(crate) struct Stoppable<'a, O>(pub(crate) O, pub(crate) &'a AtomicBool);

impl<O: Observer> Observer for Stoppable<'_, O> {
    const NEEDS_IDENTITIES: bool = O::NEEDS_IDENTITIES;

    #[inline(always)]
    fn observe(&mut self, event: Event) {
        self.0.observe(event);
    }

    #[inline(always)]
    fn has_seen_enough(&self) -> bool {
        self.1.load(Ordering::Relaxed) || self.0.has_seen_enough()
    }
}

impl Observer for Vec<Event> {
    fn observe(&mut self, event: Event) {
        self.push(event);
    }
}

/// The size, length and height of one outbreak.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OutbreakSummary {
    pub(crate) initial: usize,
    pub(crate) cases: usize,
    pub(crate) duration: f64,
    pub(crate) peak: usize,
}

impl OutbreakSummary {
    /// Holds the place of a summary that is still to come.
    pub(crate) const NONE: Self = Self {
        initial: 0,
        cases: 0,
        duration: 0.0,
        peak: 0,
    };

    /// Everyone who was ever infectious, initial infectives included.
    pub fn cases(&self) -> usize {
        self.cases
    }

    /// The susceptibles who were infected, which leaves out the initial infectives.
    pub fn infected(&self) -> usize {
        self.cases - self.initial
    }

    /// The time of the last removal.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The most people who were infectious at once.
    pub fn peak(&self) -> usize {
        self.peak
    }
}

/// Keeps the duration and the peak.
#[derive(Debug, Default)]
pub(crate) struct Course {
    infectious: usize,
    pub(crate) peak: usize,
    pub(crate) duration: f64,
}

impl Observer for Course {
    const NEEDS_IDENTITIES: bool = false;

    #[inline(always)]
    fn observe(&mut self, event: Event) {
        self.infectious += usize::from(event.kind == EventKind::Infection);
        self.infectious -= usize::from(event.kind == EventKind::Removal);
        self.peak = self.peak.max(self.infectious);
        self.duration = event.time;
    }
}

/// Keeps each case's times, in order of infection.
#[derive(Debug, Default)]
pub(crate) struct LineList {
    lines: Vec<Line>,
    /// Empty without a latent period.
    exposures: Vec<f64>,
}

#[derive(Debug)]
struct Line {
    person: u32,
    type_index: u32,
    infection: f64,
    removal: f64,
}

impl LineList {
    /// Each case with its type.
    pub(crate) fn into_cases(self) -> impl Iterator<Item = Result<(usize, Case), DataError>> {
        let mut exposures = self.exposures.into_iter();
        self.lines.into_iter().map(move |line| {
            let case = Case::new(line.person as usize, line.infection, Some(line.removal))?;
            let case = (exposures.next()).map_or(Ok(case), |time| case.with_exposure(time))?;
            Ok((line.type_index as usize, case))
        })
    }
}

impl Observer for LineList {
    #[inline]
    fn observe(&mut self, event: Event) {
        match (event.kind, self.lines.get_mut(event.case)) {
            (EventKind::Removal, Some(line)) => line.removal = event.time,
            (_, Some(line)) => line.infection = event.time,
            (kind, None) => {
                self.exposures
                    .extend((kind == EventKind::Exposure).then_some(event.time));
                self.lines.push(Line {
                    person: event.person as u32,
                    type_index: event.type_index as u32,
                    infection: event.time,
                    removal: event.time,
                });
            }
        }
    }
}

/// Keeps the type and time of each removal.
#[derive(Debug, Default)]
pub(crate) struct Removals(pub(crate) Vec<(usize, f64)>);

impl Observer for Removals {
    const NEEDS_IDENTITIES: bool = false;

    #[inline]
    fn observe(&mut self, event: Event) {
        if event.kind == EventKind::Removal {
            self.0.push((event.type_index, event.time));
        }
    }
}
