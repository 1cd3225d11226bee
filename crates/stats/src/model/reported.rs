//! An estimate under its name, as a function of the parameters.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::error::FitError;
use crate::estimate::Estimate;
use crate::maximum::Maximum;
use crate::quantity::{Map, Quantity, invert_monotone};

type Function = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// How a quantity follows from two others.
struct Parts {
    rows: [Reported; 2],
    combine: Box<dyn Fn(f64, f64) -> f64 + Send + Sync>,
    /// If not, the two may reach 0 or infinity together, and still have a definite ratio.
    vary_apart: bool,
}

/// The most names that a message offers.
const NEAREST: usize = 4;

/// One row of a fit's results, before it is estimated: a [`Quantity`], or a monotone function of one.
/// Rows that are made from clones of one quantity share its profile.
///
/// ```
/// use epifit_stats::{Quantity, Reported};
///
/// let rate = Quantity::parameter(0);
/// let rows = [
///     Reported::new("rate", "Rate", "per unit time", rate.clone()),
///     Reported::new("sar", "Attack rate", "probability", rate).mapped(|x| 1.0 - (-x).exp(), |x| (-x).exp()),
/// ];
/// ```
#[derive(Clone)]
pub struct Reported {
    pub(super) name: String,
    pub(super) label: String,
    pub(super) unit: String,
    pub(super) hidden: bool,
    pub(super) quantity: Option<Quantity>,
    /// A parameter that may be infinite, and that the quantity is a multiple of.
    pub(super) multiple_of: Option<usize>,
    /// The value at an irregular maximum, and whether it has a standard error.
    pub(super) irregular: Option<(f64, bool)>,
    /// The estimate, where there is no quantity.
    known: Estimate,
    function: Function,
    slope: Function,
    /// The ends of the search, and the limits that stand for them.
    open_ends: Option<[(f64, f64); 2]>,
    parts: Option<Arc<Parts>>,
}

// It holds pure functions, and the released fits that hold one must stay unwind-safe.
impl UnwindSafe for Reported {}
impl RefUnwindSafe for Reported {}

impl fmt::Debug for Reported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reported({})", self.name)
    }
}

impl Reported {
    /// A quantity with its name for programs, its label for people, and its unit. `None` stands for
    /// one that is known to be unidentifiable.
    pub fn new(
        name: impl Into<String>,
        label: impl Into<String>,
        unit: &str,
        quantity: impl Into<Option<Quantity>>,
    ) -> Self {
        Self {
            name: name.into(),
            label: label.into(),
            unit: unit.to_owned(),
            hidden: false,
            quantity: quantity.into(),
            multiple_of: None,
            irregular: None,
            known: Estimate::UNIDENTIFIABLE,
            function: Arc::new(|x| x),
            slope: Arc::new(|_| 1.0),
            open_ends: None,
            parts: None,
        }
    }

    /// A row without words, for [`Applied`](crate::Applied).
    #[doc(hidden)]
    pub fn named(name: impl Into<String>, quantity: impl Into<Option<Quantity>>) -> Self {
        let name = name.into();
        Self::new(name.clone(), name, "", quantity)
    }

    /// As [`named`](Self::named), for an estimate from outside the likelihood, which no tool can use.
    pub fn outside(name: impl Into<String>) -> Self {
        Self::named(name, None).or_known(Estimate::UNIDENTIFIABLE.with_interval(0.0, f64::INFINITY))
    }

    /// Reports one over what was reported so far, which is not negative.
    #[must_use]
    pub fn reciprocal(self) -> Self {
        self.mapped(f64::recip, |x| -x.powi(-2))
    }

    /// Gives a row without a quantity its estimate: a value that the model takes as given, or one
    /// that comes from outside the likelihood.
    #[must_use]
    pub fn or_known(self, known: Estimate) -> Self {
        Self { known, ..self }
    }

    /// Reports a monotone `function` of what was reported so far; `slope` is its derivative.
    #[must_use]
    pub fn mapped(
        self,
        function: impl Fn(f64) -> f64 + Send + Sync + 'static,
        slope: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let (inner, inside, inner_slope) = (
            self.function.clone(),
            self.function.clone(),
            self.slope.clone(),
        );
        Self {
            known: self.known.transform(&function, &slope),
            function: Arc::new(move |x| function(inner(x))),
            slope: Arc::new(move |x| slope(inside(x)) * inner_slope(x)),
            ..self
        }
    }

    /// An interval that reaches an end of the `searched` range has no limit there, and gets that end of the `whole` one.
    #[must_use]
    pub fn searched_within(self, searched: (f64, f64), whole: (f64, f64)) -> Self {
        Self {
            open_ends: Some([searched, whole]),
            ..self
        }
    }

    /// Says that the quantity is a multiple of the parameter at this `place`, which has the range from 0
    /// up. If the likelihood rises for ever in that parameter, the estimate is then infinite.
    #[must_use]
    pub fn multiple_of(self, place: usize) -> Self {
        Self {
            multiple_of: Some(place),
            ..self
        }
    }

    /// Says that the maximum lies at infinity or on a plateau, where it stands for this `value` of a
    /// quantity that is never negative; NaN if any value fits. Each limit is then searched for afresh.
    #[must_use]
    pub fn irregular(mut self, value: f64, has_se: bool) -> Self {
        self.irregular = Some((value, has_se));
        self
    }

    /// Keeps the row out of the tables for people, if `hidden`.
    #[must_use]
    pub fn hidden_if(self, hidden: bool) -> Self {
        Self { hidden, ..self }
    }

    /// Says that the quantity is `combine` of two `parts` that vary apart, and is monotone in each.
    /// A search can only stand a large number in for infinity, so the ends 0 and ∞ then come from the
    /// parts' own intervals. So does a limit that the profile cannot reach, with a warning.
    #[must_use]
    pub fn combining(
        self,
        parts: [Self; 2],
        combine: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let parts = Some(Arc::new(Parts {
            rows: parts,
            combine: Box::new(combine),
            vary_apart: true,
        }));
        Self { parts, ..self }
    }

    /// Amends what the profile `found` from the estimates of the parts, and says whether that widened it.
    pub(super) fn enclose(
        &self,
        found: Estimate,
        has_limits: bool,
        of_part: &dyn Fn(&Self) -> Estimate,
    ) -> (Estimate, bool) {
        let Some(Parts {
            rows,
            combine,
            vary_apart,
        }) = self.parts.as_deref()
        else {
            return (found, false);
        };
        // A part may itself combine others. Unlike the rows of a contrast, it is not mapped after that.
        let [first, second] = rows.each_ref().map(|row| match of_part(row) {
            own if *vary_apart && own.upper().is_some() => row.enclose(own, has_limits, of_part).0,
            own => own,
        });
        let range = |part: Estimate| match (part.value(), part.lower(), part.upper()) {
            (None, ..) => Some([0.0, f64::INFINITY]),
            (Some(held), None, None) if part.se().is_none() => Some([held; 2]),
            (_, lower, upper) => Some([lower?, upper?]),
        };
        let corners = |(first, second): ([f64; 2], [f64; 2])| {
            first.map(|a| second.map(|b| combine(a, b))).concat()
        };
        let corners = range(first).zip(range(second)).map_or(Vec::new(), corners);
        if !vary_apart && corners.iter().any(|corner| corner.is_nan()) {
            return (found, false);
        }
        let point = match first
            .value()
            .zip(second.value())
            .map(|(a, b)| combine(a, b))
        {
            Some(value) if !value.is_normal() => Estimate::point(value),
            _ => found,
        };
        if !has_limits || point.value().is_none() {
            return (point, false);
        }
        let outer =
            [f64::min, f64::max].map(|extreme| corners.iter().copied().fold(f64::NAN, extreme));
        let [lower, upper] = [found.lower(), found.upper()];
        let lower = if outer[0] == 0.0 { Some(0.0) } else { lower };
        let upper = if outer[1] == f64::INFINITY {
            Some(outer[1])
        } else {
            upper
        };
        let estimate = point.with_interval(lower.unwrap_or(outer[0]), upper.unwrap_or(outer[1]));
        (estimate, lower.and(upper).is_none() && !outer[0].is_nan())
    }

    /// The row's estimate, from that of its quantity.
    pub(super) fn estimate(&self, of_quantity: Option<Estimate>) -> Estimate {
        let estimate = of_quantity.map_or(self.known, |found| {
            // With no information and no limit on either side, the value is only where the search stopped.
            let is_open = (found.lower(), found.upper()) == (Some(0.0), Some(f64::INFINITY));
            if is_open && found.se().is_none() && found.value().is_some_and(f64::is_normal) {
                return Estimate::UNIDENTIFIABLE;
            }
            found.transform(&*self.function, &*self.slope)
        });
        let Some([searched, whole]) = self.open_ends else {
            return estimate;
        };
        let [lower, upper] =
            [estimate.lower(), estimate.upper()].map(|limit| limit.unwrap_or(f64::NAN));
        estimate.with_interval(
            if lower <= searched.0 { whole.0 } else { lower },
            if upper >= searched.1 { whole.1 } else { upper },
        )
    }

    pub(super) fn value(&self, parameters: &[f64]) -> f64 {
        match &self.quantity {
            Some(quantity) => (self.function)(quantity.value(parameters)),
            None => self.known.value().unwrap_or(f64::NAN),
        }
    }

    /// A multiple of the gradient, with the right sign.
    pub(super) fn direction(&self, maximum: &Maximum) -> Option<Vec<f64>> {
        let quantity = self.quantity.as_ref()?;
        let sign = (self.slope)(quantity.value(maximum.parameters())).signum();
        Some(
            maximum
                .gradient(quantity)
                .iter()
                .map(|slope| sign * slope)
                .collect(),
        )
    }

    /// The least and the greatest value.
    fn range(&self, bounds: &[(f64, f64)]) -> Option<(f64, f64)> {
        let (lower, upper) = self.quantity.as_ref()?.range(bounds);
        let [first, last] = [lower, upper].map(&*self.function);
        Some((first.min(last), first.max(last)))
    }

    /// The hold that gives this row a `value`, which the option `flag` asks for.
    pub(super) fn hold(
        &self,
        value: f64,
        bounds: &[(f64, f64)],
        flag: &str,
    ) -> Result<(Quantity, f64), FitError> {
        let (Some(quantity), Some((least, most))) = (&self.quantity, self.range(bounds)) else {
            let reason = format!(
                "'{}' is not a parameter of this fit's likelihood; leave it out",
                self.name
            );
            return Err(FitError::unsupported(flag, reason));
        };
        let range = quantity.range(bounds);
        let reaches = |end: f64| quantity.reaches(end).then(|| (self.function)(end));
        let ends = [reaches(range.0), reaches(range.1)];
        let is_allowed =
            (least < value && value < most) || (value.is_finite() && ends.contains(&Some(value)));
        let found = invert_monotone(&*self.function, range, value).filter(|_| is_allowed);
        found.map(|found| (quantity.clone(), found)).ok_or_else(|| {
            let words = |end: f64, closed: &str, open: &str| {
                let side = if ends.contains(&Some(end)) {
                    closed
                } else {
                    open
                };
                end.is_finite()
                    .then(|| format!("{side} {}", (end * 1e6).round() / 1e6))
            };
            let limits = [
                words(least, "at least", "above"),
                words(most, "at most", "below"),
            ];
            let limits: Vec<String> = limits.into_iter().flatten().collect();
            FitError::OutOfRange {
                option: flag.into(),
                name: self.name.clone(),
                value,
                range: (least, most),
                allowed: limits.join(" and "),
            }
        })
    }

    /// This row over another.
    pub(super) fn over(&self, other: &Self, bounds: &[(f64, f64)]) -> Result<Self, FitError> {
        let name = format!("{}:{}", self.name, other.name);
        let refuse = |reason: String| {
            Err(FitError::InvalidOption(format!(
                "`--contrast {name}` {reason}"
            )))
        };
        for row in [self, other] {
            if row.quantity.is_none() && row.known.lower().is_some() {
                let reason = format!(
                    "'{}' does not come from this fit's likelihood; compare two others",
                    row.name
                );
                return Err(FitError::unsupported("contrast", reason));
            } else if row.quantity.is_none() && row.value(&[]) == 0.0 {
                return refuse(format!(
                    "has '{}' in it, which this model takes to be 0; compare two others",
                    row.name
                ));
            } else if row.range(bounds).is_some_and(|range| range.0 < 0.0) {
                return refuse(format!(
                    "is a ratio, and '{}' can be negative; compare two rates, risks or ratios",
                    row.name
                ));
            }
        }
        if self.name == other.name {
            return refuse("names one estimate twice; give two".into());
        }
        let never_ends = |row: &Self| {
            row.quantity
                .as_ref()
                .is_some_and(|quantity| !quantity.reaches(quantity.range(bounds).0))
        };
        let (top, bottom) = (self.clone(), other.clone());
        let quantity = match never_ends(self) && never_ends(other) {
            true => Quantity::mapped(
                (f64::NEG_INFINITY, f64::INFINITY),
                move |at| top.value(at).ln() - bottom.value(at).ln(),
                Map::Exponential,
            ),
            false => Quantity::ratio(move |at| top.value(at), move |at| bottom.value(at)),
        };
        let parts = Some(Arc::new(Parts {
            rows: [self.clone(), other.clone()],
            combine: Box::new(|top, bottom| top / bottom),
            vary_apart: false,
        }));
        let limit = |row: &Self| {
            row.irregular
                .map(|(value, has_se)| ((row.function)(value), has_se))
        };
        let irregular = limit(self)
            .zip(limit(other))
            .map(|(top, bottom)| (top.0 / bottom.0, top.1 && bottom.1));
        Ok(Self {
            irregular,
            parts,
            ..Self::new(name, ratio_label(&self.label, &other.label), "", quantity)
        })
    }
}

pub(super) fn ratio_label(top: &str, bottom: &str) -> String {
    format!("{top}, over {}", uncapitalised(bottom))
}

/// A label as it stands inside a sentence. One such as "R0" stays as it is.
fn uncapitalised(label: &str) -> String {
    let mut letters = label.chars();
    match (letters.next(), letters.clone().next()) {
        (Some(first), Some(second)) if second.is_lowercase() => {
            first.to_lowercase().chain(letters).collect()
        }
        _ => label.to_owned(),
    }
}

/// The row of this name, which the option `flag` gave.
pub(super) fn find<'a>(
    rows: &'a [Reported],
    name: &str,
    flag: &str,
) -> Result<&'a Reported, FitError> {
    rows.iter().find(|row| row.name == name).ok_or_else(|| {
        let mut names: Vec<&str> = rows.iter().map(|row| row.name.as_str()).collect();
        // The first measure finds slips of the fingers, and the second parts of long names.
        let likeness = |known: &str| {
            strsim::normalized_damerau_levenshtein(name, known) + strsim::sorensen_dice(name, known)
        };
        names.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
        names.truncate(NEAREST);
        FitError::UnknownName {
            option: flag.into(),
            name: name.into(),
            nearest: names.into_iter().map(String::from).collect(),
        }
    })
}
