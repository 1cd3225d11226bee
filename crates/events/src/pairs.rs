//! Pairs of events, each known to lie in a window.

use crate::error::{DataError, distinct_labels, finite, head_count, non_negative, require};

/// A first and a second event, such as an exposure and an onset. Each lies in a window (start, end),
/// and a window of no width is an exact time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EventPair {
    windows: [(f64, f64); 2],
    count: usize,
    group: usize,
}

impl EventPair {
    /// One pair, in the first group. Day 3 is the window (3, 4).
    ///
    /// # Errors
    ///
    /// If a time is not finite, or a window ends before it starts.
    pub fn new(first: (f64, f64), second: (f64, f64)) -> Result<Self, DataError> {
        for (start, end) in [first, second] {
            require(start.abs() < 1e100, "a time", "lie within 1e100", start)?;
            finite("a time", end)?;
            require(
                (0.0..1e100).contains(&(end - start)),
                "the width of a window",
                "lie between 0 and 1e100",
                end - start,
            )?;
        }
        Ok(Self {
            windows: [first, second],
            count: 1,
            group: 0,
        })
    }

    /// Makes it stand for so many pairs.
    #[must_use]
    pub fn with_count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Puts it in the group at this position.
    #[must_use]
    pub fn with_group(self, group: usize) -> Self {
        Self { group, ..self }
    }

    /// The window of the first event.
    pub fn first(&self) -> (f64, f64) {
        self.windows[0]
    }

    /// The window of the second event.
    pub fn second(&self) -> (f64, f64) {
        self.windows[1]
    }

    /// How many pairs it stands for.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The position of its group.
    pub fn group(&self) -> usize {
        self.group
    }

    /// Whether the second event can have come after the first.
    pub fn may_be_positive(&self) -> bool {
        self.second().1 > self.first().0
    }
}

/// The pairs of events from which a delay is estimated.
///
/// ```
/// use epifit_events::{DelayData, EventPair};
///
/// // Exposed on day 0 or 1 and ill on day 5; and two exposed on day 2 and ill on day 4.
/// let pairs = vec![EventPair::new((0.0, 2.0), (5.0, 6.0))?, EventPair::new((2.0, 3.0), (4.0, 5.0))?.with_count(2)];
/// assert_eq!(DelayData::new(pairs, Vec::new())?.pairs().len(), 2);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DelayData {
    pairs: Vec<EventPair>,
    groups: Vec<String>,
    steps: [f64; 2],
    origins: Vec<usize>,
}

impl DelayData {
    /// The `groups` each have a delay of their own. Without any, all pairs share one.
    ///
    /// # Errors
    ///
    /// If there is no pair, a name repeats, or a pair's group has none.
    pub fn new(pairs: Vec<EventPair>, groups: Vec<String>) -> Result<Self, DataError> {
        if !groups.is_empty() {
            distinct_labels("groups", crate::MAX_TYPES, &groups)?;
        }
        let fault = if head_count(pairs.iter().map(|pair| &pair.count))? == 0 {
            "there is no pair of events; give at least one row with both times"
        } else if pairs.iter().any(|pair| pair.group >= groups.len().max(1)) {
            "a pair's group has no name; groups count from 0"
        } else {
            return Ok(Self {
                pairs,
                groups,
                steps: [0.0; 2],
                origins: Vec::new(),
            });
        };
        Err(DataError::Invalid(fault.into()))
    }

    /// Says how long one recorded time of each event lasts, such as 1 for dates. The windows already allow for it.
    #[doc(hidden)]
    pub fn with_steps(self, steps: [f64; 2]) -> Result<Self, DataError> {
        for step in steps {
            non_negative("the step of the times", step)?;
        }
        Ok(Self { steps, ..self })
    }

    /// Says, of a study that was drawn like another, which of its rows each pair is modelled on.
    #[doc(hidden)]
    #[must_use]
    pub fn with_origins(self, origins: Vec<usize>) -> Self {
        Self { origins, ..self }
    }

    /// The pairs.
    pub fn pairs(&self) -> &[EventPair] {
        &self.pairs
    }

    /// The names of the groups.
    pub fn groups(&self) -> &[String] {
        &self.groups
    }

    #[doc(hidden)]
    pub fn steps(&self) -> [f64; 2] {
        self.steps
    }

    #[doc(hidden)]
    pub fn origins(&self) -> &[usize] {
        &self.origins
    }
}
