//! A quantity on its own scale, away from any profile.

use std::sync::Arc;

use super::{Form, Function, Map, Quantity};

impl Map {
    pub(super) fn position_of(self, value: f64) -> f64 {
        match self {
            Self::Times(factor) => value / factor,
            Self::Exponential => value.ln(),
        }
    }

    fn of(self, position: f64) -> f64 {
        match self {
            Self::Times(factor) => factor * position,
            Self::Exponential => position.exp(),
        }
    }
}

impl Quantity {
    /// Its place, if it is a parameter.
    pub(crate) fn place(&self) -> Option<usize> {
        match self.form {
            Form::Parameter(place) => Some(place),
            _ => None,
        }
    }

    /// Whether this is the same parameter as `other`, or a clone of it.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (&self.form, &other.form) {
            (Form::Parameter(a), Form::Parameter(b)) => a == b,
            (Form::Function(a, ..), Form::Function(b, ..))
            | (Form::Ratio(a, _), Form::Ratio(b, _)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    pub(crate) fn value(&self, at: &[f64]) -> f64 {
        match &self.form {
            Form::Parameter(place) => at.get(*place).copied().unwrap_or(f64::NAN),
            Form::Function(function, .., map) => map.of(function(at)),
            Form::Ratio(numerator, denominator) => numerator(at) / denominator(at),
        }
    }

    /// Its least and greatest values.
    pub(crate) fn range(&self, bounds: &[(f64, f64)]) -> (f64, f64) {
        match &self.form {
            Form::Parameter(place) => bounds.get(*place).copied().unwrap_or_default(),
            Form::Function(.., (lower, upper), map) => (map.of(*lower), map.of(*upper)),
            Form::Ratio(..) => (0.0, f64::INFINITY),
        }
    }

    /// Whether finite parameters take it to this `end` of its range.
    pub(crate) fn reaches(&self, end: f64) -> bool {
        end.is_finite() && !matches!(self.form, Form::Function(.., Map::Exponential))
    }

    /// A smooth function that is 0 where the quantity has this `value`.
    pub(crate) fn gap(&self, at: &[f64], value: f64) -> f64 {
        match &self.form {
            Form::Function(function, .., Map::Exponential) => function(at) - value.ln(),
            Form::Ratio(numerator, denominator) => numerator(at) - value * denominator(at),
            _ => self.value(at) - value,
        }
    }

    /// The same quantity of the parameters that `map` gives.
    pub(crate) fn after(
        &self,
        bounds: &[(f64, f64)],
        map: impl Fn(&[f64]) -> Option<Vec<f64>> + Clone + Send + Sync + 'static,
    ) -> Self {
        let composed = |function: Function| -> Function {
            let map = map.clone();
            Arc::new(move |at| map(at).map_or(f64::NAN, |mapped| function(&mapped)))
        };
        let form = match self.form.clone() {
            Form::Parameter(place) => Form::Function(
                composed(Arc::new(move |at| at[place])),
                None,
                self.range(bounds),
                Map::Times(1.0),
            ),
            Form::Function(function, _, range, outer) => {
                Form::Function(composed(function), None, range, outer)
            }
            Form::Ratio(numerator, denominator) => {
                Form::Ratio(composed(numerator), composed(denominator))
            }
        };
        Self { form, ..*self }
    }
}

/// Where in a `range` a monotone function has a `value`. The range may be infinite, so this halves
/// the list of floating-point numbers, not the distance.
pub(crate) fn invert_monotone(
    function: impl Fn(f64) -> f64,
    (lower, upper): (f64, f64),
    value: f64,
) -> Option<f64> {
    let rank = |x: f64| i128::from(x.abs().to_bits()) * if x < 0.0 { -1 } else { 1 };
    let number =
        |rank: i128| f64::from_bits(rank.unsigned_abs() as u64) * if rank < 0 { -1.0 } else { 1.0 };
    // Many numbers near 0 can give one value, and 0 itself is the one that is meant.
    let exact = [lower, upper, 0.0_f64.clamp(lower, upper)]
        .into_iter()
        .find(|&x| function(x) == value);
    let rises = function(lower) < function(upper);
    if exact.is_some() || (function(lower) < value) == (function(upper) < value) {
        return exact;
    }
    let (mut below, mut above) = (rank(lower), rank(upper));
    while above - below > 1 {
        let middle = (below + above).div_euclid(2);
        match (function(number(middle)) < value) == rises {
            true => below = middle,
            false => above = middle,
        }
    }
    Some(number(above))
}
