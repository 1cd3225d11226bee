//! What is known of one person.

use crate::error::{DataError, head_count, require};

/// What is known of a person's illness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum OnsetStatus {
    /// Fell ill on this day.
    Onset(i32),
    /// Was infected during follow-up, on a day that is not known.
    Undated,
    /// Had not fallen ill by the end of follow-up.
    Escaped,
    /// Nothing is known. Such a person counts only in the sizes of their groups.
    Unknown,
}

/// One person, or several alike.
///
/// ```
/// use epifit_events::{OnsetRecord, OnsetStatus};
///
/// let contact = OnsetRecord::new(OnsetStatus::Escaped)?.with_follow_up(None, Some(14))?;
/// assert_eq!((contact.onset(), contact.end()), (None, Some(14)));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct OnsetRecord {
    status: OnsetStatus,
    index: bool,
    start: Option<i32>,
    end: Option<i32>,
    between: (Option<i32>, Option<i32>),
    stay: (Option<i32>, Option<i32>),
    pub(super) count: usize,
}

impl OnsetRecord {
    /// The furthest that a day may lie from day 0.
    pub const MAX_DAY: i32 = 100_000_000;

    /// A person with the default follow-up.
    ///
    /// # Errors
    ///
    /// If the day of onset is beyond [`MAX_DAY`](Self::MAX_DAY).
    pub fn new(status: OnsetStatus) -> Result<Self, DataError> {
        let record = Self {
            status,
            index: false,
            start: None,
            end: None,
            between: (None, None),
            stay: (None, None),
            count: 1,
        };
        check_day(record.onset()).map(|()| record)
    }

    /// An index case, or one that was imported: it infects others, but its own infection is not explained.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn index_case(onset: i32) -> Result<Self, DataError> {
        Ok(Self {
            index: true,
            ..Self::new(OnsetStatus::Onset(onset))?
        })
    }

    /// Sets the first and the last day of follow-up, both included. By default it starts on the
    /// day after the index case fell ill, and has no end.
    ///
    /// # Errors
    ///
    /// If the end is before the start, or a day is beyond [`MAX_DAY`](Self::MAX_DAY).
    pub fn with_follow_up(self, start: Option<i32>, end: Option<i32>) -> Result<Self, DataError> {
        check_day(start).and(check_day(end))?;
        match (start, end) {
            (Some(start), Some(end)) if end < start => Err(DataError::Invalid(format!(
                "follow-up ends on day {end}, before its start on day {start}; correct one of them"
            ))),
            _ => Ok(Self { start, end, ..self }),
        }
    }

    /// For an infection without a date: the earliest and the latest day of its onset, where known.
    ///
    /// ```
    /// use epifit_events::{OnsetRecord, OnsetStatus};
    ///
    /// let case = OnsetRecord::new(OnsetStatus::Undated)?.with_onset_between(Some(3), Some(7))?;
    /// assert_eq!(case.onset_between(), (Some(3), Some(7)));
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the record has another status, the latest day is before the earliest, or a day is beyond [`MAX_DAY`](Self::MAX_DAY).
    pub fn with_onset_between(
        self,
        earliest: Option<i32>,
        latest: Option<i32>,
    ) -> Result<Self, DataError> {
        check_day(earliest).and(check_day(latest))?;
        let fault = match (earliest, latest) {
            (Some(earliest), Some(latest)) if latest < earliest => {
                "the latest onset is before the earliest; correct one of them"
            }
            (Some(_), _) | (_, Some(_)) if self.status != OnsetStatus::Undated => {
                "only an infection without a date has an earliest and a latest onset"
            }
            between => return Ok(Self { between, ..self }),
        };
        Err(DataError::Invalid(fault.into()))
    }

    /// Sets the first and the last day on which the person was there, and could infect or be
    /// infected. That is a separate matter from follow-up.
    ///
    /// ```
    /// let culled = epifit_events::OnsetRecord::index_case(0)?.with_stay(None, Some(6))?;
    /// assert_eq!(culled.stay(), (None, Some(6)));
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the removal is before the arrival, or a day is beyond [`MAX_DAY`](Self::MAX_DAY).
    pub fn with_stay(self, arrival: Option<i32>, removal: Option<i32>) -> Result<Self, DataError> {
        check_day(arrival).and(check_day(removal))?;
        match (arrival, removal) {
            (Some(arrival), Some(removal)) if removal < arrival => Err(DataError::Invalid(
                "the removal is before the arrival; correct one of the two days".into(),
            )),
            stay => Ok(Self { stay, ..self }),
        }
    }

    /// Lets this record stand for `count` people, where there are no households, groups or network.
    ///
    /// # Errors
    ///
    /// If the count is 0 or too large, or several undated infections would share a record.
    pub fn with_count(self, count: usize) -> Result<Self, DataError> {
        require(count > 0, "a record's count", "be at least 1", 0.0)?;
        if count > 1 && self.status == OnsetStatus::Undated {
            return Err(DataError::Invalid(
                "each infection without a date needs a record of its own".into(),
            ));
        }
        let count = head_count(&[count])?;
        Ok(Self { count, ..self })
    }

    /// What is known of the illness.
    pub fn status(&self) -> OnsetStatus {
        self.status
    }

    /// The day of onset, if there is one.
    pub fn onset(&self) -> Option<i32> {
        match self.status {
            OnsetStatus::Onset(day) => Some(day),
            _ => None,
        }
    }

    /// The earliest and the latest day of onset of an infection without a date, where they were given.
    pub fn onset_between(&self) -> (Option<i32>, Option<i32>) {
        self.between
    }

    /// Whether this is marked as an index case.
    pub fn is_index(&self) -> bool {
        self.index
    }

    /// The first day of follow-up, if one was given.
    pub fn start(&self) -> Option<i32> {
        self.start
    }

    /// The last day of follow-up, if one was given.
    pub fn end(&self) -> Option<i32> {
        self.end
    }

    /// The days of arrival and of removal, where they were given.
    pub fn stay(&self) -> (Option<i32>, Option<i32>) {
        self.stay
    }

    /// The number of people.
    pub fn count(&self) -> usize {
        self.count
    }
}

pub(super) fn check_day(day: Option<i32>) -> Result<(), DataError> {
    let day = f64::from(day.unwrap_or(0));
    let is_near = day.abs() <= f64::from(OnsetRecord::MAX_DAY);
    require(is_near, "a day", "lie within 100,000,000 of day 0", day).map(drop)
}
