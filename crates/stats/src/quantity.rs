//! Parameters and functions of them, as things to be estimated.

mod values;

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::likelihood::{RELATIVE_STEP, local_scale};
pub(crate) use values::invert_monotone;

type Function = Arc<dyn Fn(&[f64]) -> f64 + Send + Sync>;
/// From a point to a cheap function that has the same value and slopes there. That is told which one parameter has moved.
pub(crate) type Local = Arc<dyn Fn(&[f64]) -> Box<dyn Fn(&[f64], usize) -> f64> + Send + Sync>;

/// Something to estimate. For a monotone function of one of these, use
/// [`Estimate::transform`](crate::Estimate::transform) on its estimate.
#[derive(Clone)]
pub struct Quantity {
    form: Form,
    /// The factor on the root deviance at the limits of its interval.
    widening: f64,
    /// The value beyond which no profile is followed.
    saturation: f64,
}

#[derive(Clone)]
enum Form {
    Parameter(usize),
    Function(Function, Option<Local>, (f64, f64), Map),
    Ratio(Function, Function),
}

/// From the function that is profiled to the quantity.
#[derive(Clone, Copy)]
pub(crate) enum Map {
    Times(f64),
    Exponential,
}

impl Quantity {
    fn new(form: Form) -> Self {
        Self {
            form,
            widening: 1.0,
            saturation: f64::INFINITY,
        }
    }

    /// The parameter at this position.
    pub fn parameter(index: usize) -> Self {
        Self::new(Form::Parameter(index))
    }

    /// A smooth, cheap function of the parameters, whose values lie in the closed `range`.
    pub fn function(
        range: (f64, f64),
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::mapped(range, function, Map::Times(1.0))
    }

    pub(crate) fn mapped(
        range: (f64, f64),
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        map: Map,
    ) -> Self {
        Self::new(Form::Function(Arc::new(function), None, range, map))
    }

    /// Takes a function's slopes from a cheaper one.
    pub(crate) fn with_local(mut self, local: Option<Local>) -> Self {
        if let Form::Function(_, own, ..) = &mut self.form {
            *own = local;
        }
        self
    }

    /// The ratio of two smooth functions that are never negative. Either may be 0: the ratio is
    /// then 0 or infinite with a one-sided interval, or unidentifiable if both are.
    pub fn ratio(
        numerator: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        denominator: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::new(Form::Ratio(Arc::new(numerator), Arc::new(denominator)))
    }

    /// Widens its interval by a Bartlett `factor` on the deviance, for a study in which that is larger than χ² has it.
    #[doc(hidden)]
    #[must_use]
    pub fn widened(self, factor: f64) -> Self {
        Self {
            widening: factor.sqrt(),
            ..self
        }
    }

    /// Ends its profile at a `value` from which on what is reported of it no longer changes.
    #[doc(hidden)]
    #[must_use]
    pub fn saturated_at(self, value: f64) -> Self {
        Self {
            saturation: value,
            ..self
        }
    }

    pub(crate) fn widening(&self) -> f64 {
        self.widening
    }

    pub(crate) fn is_parameter(&self, index: usize) -> bool {
        matches!(self.form, Form::Parameter(own) if own == index)
    }

    /// The quantity as seen from the maximum `at`; `None` if it has no value there.
    pub(crate) fn axis<'a>(
        &'a self,
        at: &[f64],
        bounds: &'a [(f64, f64)],
        longest_steps: &'a [f64],
    ) -> Option<Axis<'a>> {
        let (range, unit) = match &self.form {
            Form::Parameter(index) => (*bounds.get(*index)?, 1.0),
            Form::Function(.., range, _) => (*range, 1.0),
            Form::Ratio(numerator, denominator) => {
                let ratio = numerator(at) / denominator(at);
                ((0.0, 1.0), if ratio.is_normal() { ratio } else { 1.0 })
            }
        };
        let axis = Axis {
            form: &self.form,
            bounds,
            longest_steps,
            range,
            unit,
            saturation: self.saturation,
        };
        (axis.position(at).is_finite() && range.0 <= range.1).then_some(axis)
    }
}

// It holds pure functions, and the released fits that hold one must stay unwind-safe.
impl UnwindSafe for Quantity {}
impl RefUnwindSafe for Quantity {}

impl fmt::Debug for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.form {
            Form::Parameter(index) => write!(f, "Parameter({index})"),
            Form::Function(..) => f.write_str("Function"),
            Form::Ratio(..) => f.write_str("Ratio"),
        }
    }
}

/// The scale on which a quantity is profiled. It is the quantity itself, except that a ratio n/d
/// becomes n/(n + unit · d), which reaches infinity at 1.
#[derive(Clone, Copy)]
pub(crate) struct Axis<'a> {
    form: &'a Form,
    bounds: &'a [(f64, f64)],
    /// Of a difference in each parameter.
    longest_steps: &'a [f64],
    pub range: (f64, f64),
    unit: f64,
    saturation: f64,
}

impl<'a> Axis<'a> {
    /// Another quantity of the same model.
    pub fn of(&self, quantity: &'a Quantity, at: &[f64]) -> Option<Self> {
        quantity.axis(at, self.bounds, self.longest_steps)
    }

    /// The part of this axis that a profile follows.
    pub fn unsaturated(mut self) -> Self {
        if let Form::Function(.., map) = self.form {
            self.range.1 = self.range.1.min(map.position_of(self.saturation));
        }
        self
    }

    pub fn parameter(&self) -> Option<usize> {
        match self.form {
            Form::Parameter(index) => Some(*index),
            _ => None,
        }
    }

    pub fn position(&self, parameters: &[f64]) -> f64 {
        match self.form {
            Form::Parameter(index) => parameters[*index],
            Form::Function(function, ..) => function(parameters),
            Form::Ratio(numerator, _) => numerator(parameters) / self.leverage(parameters),
        }
    }

    /// The quantity at a position.
    pub fn value(&self, position: f64) -> f64 {
        match self.form {
            Form::Ratio(..) => self.unit * position / (1.0 - position),
            Form::Function(.., Map::Times(factor)) => factor * position,
            Form::Function(.., Map::Exponential) => position.exp(),
            Form::Parameter(_) => position,
        }
    }

    /// Whether this is a log so far out that the quantity is as good as 0 or infinite.
    pub fn overflows(&self, position: f64) -> bool {
        self.is_log() && position.abs() > 500.0
    }

    pub fn is_log(&self) -> bool {
        matches!(self.form, Form::Function(.., Map::Exponential))
    }

    /// The derivative of [`value`](Self::value).
    pub fn slope(&self, position: f64) -> f64 {
        match self.form {
            Form::Ratio(..) => self.unit / (1.0 - position).powi(2),
            Form::Function(.., Map::Times(factor)) => *factor,
            Form::Function(.., Map::Exponential) => position.exp(),
            Form::Parameter(_) => 1.0,
        }
    }

    /// A smooth function that is 0 where the quantity is at `target`.
    pub fn residual(&self, parameters: &[f64], target: f64) -> f64 {
        match self.form {
            Form::Ratio(numerator, denominator) => {
                (1.0 - target) * numerator(parameters)
                    - target * self.unit * denominator(parameters)
            }
            _ => self.position(parameters) - target,
        }
    }

    /// Minus the derivative of the residual in its target.
    pub fn leverage(&self, parameters: &[f64]) -> f64 {
        match self.form {
            Form::Ratio(numerator, denominator) => {
                numerator(parameters) + self.unit * denominator(parameters)
            }
            _ => 1.0,
        }
    }

    /// The gradient of the residual, by differences that stay within the bounds.
    pub fn normal(&self, parameters: &[f64], target: f64) -> Vec<f64> {
        let mut moved = parameters.to_vec();
        let local = match self.form {
            Form::Function(_, Some(local), ..) => Some(local(parameters)),
            _ => None,
        };
        let derivative = |(j, &(lower, upper)): (usize, &(f64, f64))| {
            if let Some(index) = self.parameter() {
                return f64::from(j == index && lower < upper);
            }
            if lower == upper {
                return 0.0;
            }
            let step = RELATIVE_STEP * local_scale(parameters, j, (lower, upper));
            let step = step.min(self.longest_steps[j]);
            let ends = [
                (parameters[j] - step).max(lower),
                (parameters[j] + step).min(upper),
            ];
            let [below, above] = ends.map(|end| {
                moved[j] = end;
                local
                    .as_ref()
                    .map_or_else(|| self.residual(&moved, target), |local| local(&moved, j))
            });
            moved[j] = parameters[j];
            Some((above - below) / (ends[1] - ends[0]))
                .filter(|slope| slope.is_finite())
                .unwrap_or(0.0)
        };
        self.bounds.iter().enumerate().map(derivative).collect()
    }

    /// The gradient of the position.
    pub fn gradient(&self, parameters: &[f64]) -> Vec<f64> {
        let leverage = self.leverage(parameters);
        self.normal(parameters, self.position(parameters))
            .into_iter()
            .map(|slope| slope / leverage)
            .collect()
    }
}
