//! A typed table in memory, such as a data frame of R or Python.

pub(super) mod rows;
pub(super) mod values;

use std::sync::Arc;

use crate::error::{ReadError, Result};
use crate::interner::Strings;
use crate::limits::{MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, too_large};
use crate::literal::DAY_MILLIS;
use crate::text::{counted, quoted, trim};
use values::{Values, Zone, label_of};

/// A table in memory whose columns have types. [`Source::frame`](crate::Source::frame) hands it to
/// any reader, which checks it as it would a file, and counts its rows from 1 in messages.
///
/// `None` and NaN are missing values. Numbers and dates are taken as they are, whatever the options
/// say of decimal marks and date orders. Text is read like the cells of a file.
///
/// ```
/// use epifit_io::{Frame, ReadOptions, Source, read_households};
///
/// let people = Frame::new()
///     .with_text("household", ["A", "A", "B"].map(Some))
///     .with_categories("type", ["child", "adult"], [0, 1, 1].map(Some))
///     .with_booleans("infected", [Some(true), None, Some(false)]);
/// let study = read_households(&Source::frame("people", people), &ReadOptions::default())?;
/// assert_eq!(study.data().types(), ["child", "adult"]);
/// # Ok::<(), epifit_io::ReadError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Frame {
    pub(super) names: Vec<String>,
    columns: Vec<Arc<Values>>,
    has_too_much_text: bool,
}

impl Frame {
    /// A table without columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column of numbers.
    #[must_use]
    pub fn with_numbers(
        self,
        name: &str,
        values: impl IntoIterator<Item = impl Into<Option<f64>>>,
    ) -> Self {
        self.with(name, Values::Numbers(floats(values, |value| value)))
    }

    /// Adds a column of whole numbers. As ids they keep every digit, however many they have.
    #[must_use]
    pub fn with_integers(
        self,
        name: &str,
        values: impl IntoIterator<Item = impl Into<Option<i64>>>,
    ) -> Self {
        let values: Vec<Option<i64>> = values.into_iter().map(Into::into).collect();
        let fits_a_float = |value: &i64| value.unsigned_abs() < 1 << f64::MANTISSA_DIGITS;
        match values.iter().flatten().all(fits_a_float) {
            true => self.with_numbers(name, values.iter().map(|value| value.map(|n| n as f64))),
            false => self.with_text(name, values.iter().map(|it| it.map(|n| n.to_string()))),
        }
    }

    /// Adds a column of text.
    #[must_use]
    pub fn with_text(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = Option<impl AsRef<str>>>,
    ) -> Self {
        let mut cells = Strings::default();
        for value in values {
            let text = value.as_ref().map_or("", |text| trim(text.as_ref()));
            self.has_too_much_text |= cells.joined().len() + text.len() > MAX_FILE_BYTES;
            cells.push(if self.has_too_much_text { "" } else { text });
        }
        self.with(name, Values::Text(cells))
    }

    /// Adds a column of yes and no. As labels they are `false` and `true`, in that order.
    #[must_use]
    pub fn with_booleans(
        self,
        name: &str,
        values: impl IntoIterator<Item = impl Into<Option<bool>>>,
    ) -> Self {
        let values = values.into_iter().map(Into::into).collect();
        self.with(name, Values::Booleans(values))
    }

    /// Adds a column of dates, as days since 1970-01-01.
    #[must_use]
    pub fn with_dates(
        self,
        name: &str,
        days: impl IntoIterator<Item = impl Into<Option<f64>>>,
    ) -> Self {
        let millis = floats(days, |days| (days * DAY_MILLIS as f64).round());
        self.with(name, Values::Moments(millis, None))
    }

    /// Adds a column of date-times, as seconds since the start of 1970-01-01 on the local clock.
    /// They are kept to the millisecond, and count as dates if all are at midnight.
    #[must_use]
    pub fn with_date_times(
        self,
        name: &str,
        seconds: impl IntoIterator<Item = impl Into<Option<f64>>>,
    ) -> Self {
        let millis = floats(seconds, |seconds| (seconds * 1000.0).round());
        self.with(name, Values::Moments(millis, None))
    }

    /// Adds a column of date-times that are shown in a time zone, or each in its own if `zone` is
    /// `None`. Each is given twice as seconds since 1970: on its local clock, and in UTC.
    ///
    /// Times in one zone count by its clock, as do dates, which are all at midnight. Otherwise they
    /// count as in a file that gives each time its offset from UTC.
    ///
    /// ```
    /// use epifit_io::{Frame, ReadOptions, Source, read_multitype};
    ///
    /// // Infected at 09:00 in Tokyo, and removed an hour later, at 01:00 in London.
    /// let cases = Frame::new()
    ///     .with_zoned_date_times("infection_time", Some("Asia/Tokyo"), [(32_400.0, 0.0)])
    ///     .with_zoned_date_times("removal_time", Some("UTC"), [(3600.0, 3600.0)]);
    /// let options = ReadOptions::default().with_population(epifit_events::Population::single(9)?);
    /// assert!(read_multitype(&Source::frame("cases", cases), &options).is_ok());
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    #[must_use]
    pub fn with_zoned_date_times(
        self,
        name: &str,
        zone: Option<&str>,
        seconds: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let split = |(local, utc): (f64, f64)| {
            let minutes = Some(((local - utc) / 60.0).round()).filter(|it| it.abs() <= 1440.0);
            ((local * 1000.0).round(), minutes.map(|it| it as i16))
        };
        let (millis, offsets) = seconds.into_iter().map(split).unzip();
        let zone = Zone {
            name: zone.map(String::from),
            offsets,
        };
        self.with(name, Values::Moments(millis, Some(zone)))
    }

    /// Adds a column of categories, each row's as its position in `levels`, from 0. The first level
    /// that occurs is the reference type, the reference treatment or the baseline.
    #[must_use]
    pub fn with_categories(
        self,
        name: &str,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
        positions: impl IntoIterator<Item = Option<u32>>,
    ) -> Self {
        let levels = Vec::from_iter(levels.into_iter().map(|it| trim(it.as_ref()).into()));
        let positions = positions.into_iter().collect();
        self.with(name, Values::Categories { levels, positions })
    }

    /// Adds a column of numbers with labels for some of them, as in Stata and SPSS.
    ///
    /// A number with a label is read as that label, and options may name it by either. If all have
    /// one, they are categories in the order of their numbers.
    #[must_use]
    pub fn with_labelled(
        self,
        name: &str,
        values: impl IntoIterator<Item = impl Into<Option<f64>>>,
        labels: impl IntoIterator<Item = (f64, impl AsRef<str>)>,
    ) -> Self {
        let mut labels: Vec<(f64, String)> = (labels.into_iter())
            .map(|(value, label)| (value + 0.0, trim(label.as_ref()).to_owned()))
            .filter(|(value, label)| !value.is_nan() && !label.is_empty())
            .collect();
        labels.sort_by(|a, b| a.0.total_cmp(&b.0));
        let values = floats(values, |value| value + 0.0);
        match values.iter().any(|&it| label_of(&labels, it).is_some()) {
            true => self.with(name, Values::Labelled { values, labels }),
            false => self.with(name, Values::Numbers(values)),
        }
    }

    fn with(mut self, name: &str, values: Values) -> Self {
        self.has_too_much_text |= values.label_bytes() > MAX_FILE_BYTES / 2;
        self.names.push(trim(name).into());
        self.columns.push(Arc::new(values));
        self
    }

    pub(crate) fn values(&self, column: usize) -> &Arc<Values> {
        &self.columns[column]
    }

    pub(crate) fn rows(&self) -> usize {
        self.columns.first().map_or(0, |values| values.len())
    }

    /// Refuses what is no table. Everything that looks at cells relies on this.
    pub(crate) fn check(&self, name: &str) -> Result<()> {
        let refuse = |message: String| Err(ReadError::in_file(name, message));
        if self.columns.is_empty() {
            return refuse("the table has no columns".into());
        } else if self.columns.len() > MAX_COLUMNS || self.rows() > MAX_ROWS {
            return refuse(format!(
                "the table is larger than the limit of {MAX_ROWS} rows and {MAX_COLUMNS} columns"
            ));
        } else if self.has_too_much_text {
            return Err(too_large(name));
        }
        for (column, values) in self.names.iter().zip(&self.columns) {
            if values.len() != self.rows() {
                return refuse(format!(
                    "column {} has {}, but {} has {}; give every column one value a row",
                    quoted(column),
                    counted(values.len(), "value"),
                    quoted(&self.names[0]),
                    self.rows()
                ));
            }
            if let Values::Categories { levels, positions } = &**values
                && let Some(row) = (positions.iter())
                    .position(|position| position.is_some_and(|at| at as usize >= levels.len()))
            {
                return refuse(format!(
                    "row {}, column {}: the category is not one of the {}; count them from 0",
                    row + 1,
                    quoted(column),
                    counted(levels.len(), "level")
                ));
            }
        }
        Ok(())
    }
}

fn floats(
    values: impl IntoIterator<Item = impl Into<Option<f64>>>,
    convert: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let float = |value: Option<f64>| value.map_or(f64::NAN, &convert);
    values.into_iter().map(Into::into).map(float).collect()
}
