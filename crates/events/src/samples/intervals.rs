//! A trial as counts for each interval between two samples.

use crate::MAX_TREATMENTS;
use crate::error::{DataError, distinct_labels, head_count, non_negative, require};

/// The animals of one pen between two samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SamplingInterval {
    susceptible: usize,
    infectious: f64,
    cases: usize,
    size: usize,
    duration: f64,
}

impl SamplingInterval {
    /// An interval of one unit of time, in which `cases` of the `susceptible` were infected.
    /// `infectious` may be a mean over the interval, and `size` counts all animals.
    ///
    /// # Errors
    ///
    /// If there are more cases than susceptibles, or more susceptible or infectious animals than all.
    pub fn new(
        susceptible: usize,
        infectious: f64,
        cases: usize,
        size: usize,
    ) -> Result<Self, DataError> {
        non_negative("the number of infectious animals", infectious)?;
        head_count(&[size])?;
        if cases > susceptible {
            return Err(DataError::Invalid(format!(
                "{cases} cases are more than the {susceptible} susceptible; count the susceptibles at the start of the interval"
            )));
        }
        if susceptible > size || infectious > size as f64 {
            return Err(DataError::Invalid(format!(
                "a size of {size} cannot hold {susceptible} susceptible and {infectious} infectious animals; it counts all that are in the pen"
            )));
        }
        Ok(Self {
            susceptible,
            infectious,
            cases,
            size,
            duration: 1.0,
        })
    }

    /// Sets the time between the two samples.
    ///
    /// # Errors
    ///
    /// Unless it lies between 1e-30 and 1e30.
    pub fn with_duration(self, duration: f64) -> Result<Self, DataError> {
        let usable = (1e-30..=1e30).contains(&duration);
        let rule = "lie between 1e-30 and 1e30";
        Ok(Self {
            duration: require(usable, "the duration", rule, duration)?,
            ..self
        })
    }

    /// The animals at risk at the start.
    pub fn susceptible(&self) -> usize {
        self.susceptible
    }

    /// The infectious animals.
    pub fn infectious(&self) -> f64 {
        self.infectious
    }

    /// The susceptibles that were infected by the end.
    pub fn cases(&self) -> usize {
        self.cases
    }

    /// All animals in the pen.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The time between the two samples.
    pub fn duration(&self) -> f64 {
        self.duration
    }
}

/// The intervals of each treatment.
///
/// ```
/// use epifit_events::{IntervalTable, SamplingInterval};
///
/// // Two of five susceptibles were infected, with three of the ten animals infectious.
/// let interval = SamplingInterval::new(5, 3.0, 2, 10)?.with_duration(2.0)?;
/// let table = IntervalTable::new(vec![("control".into(), vec![interval])])?;
/// assert_eq!(table.treatments()[0].1[0].cases(), 2);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct IntervalTable {
    treatments: Vec<(String, Vec<SamplingInterval>)>,
}

impl IntervalTable {
    /// The treatments, each with a name of its own.
    ///
    /// # Errors
    ///
    /// If there are no treatments, too many, or two of one name.
    pub fn new(treatments: Vec<(String, Vec<SamplingInterval>)>) -> Result<Self, DataError> {
        distinct_labels("treatments", MAX_TREATMENTS, &super::names(&treatments))?;
        Ok(Self { treatments })
    }

    /// The treatments and their intervals.
    pub fn treatments(&self) -> &[(String, Vec<SamplingInterval>)] {
        &self.treatments
    }
}
