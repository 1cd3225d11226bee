//! Derivatives by the chain rule, backwards through a record of the arithmetic.

use std::cell::{Cell, RefCell};
use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// A number and its place on a tape. Place 0 is that of all constants, which leave no record.
#[derive(Clone, Copy)]
pub(super) struct Var<'t> {
    pub value: f64,
    place: u32,
    tape: &'t Tape,
}

#[derive(Default)]
pub(super) struct Tape {
    /// The places of a result and of one of its arguments, and the derivative between them.
    steps: RefCell<Vec<(u32, u32, f64)>>,
    last: Cell<u32>,
    slopes: RefCell<Vec<f64>>,
}

/// How far a tape had got.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize, u32);

impl Tape {
    #[inline]
    pub fn constant(&self, value: f64) -> Var<'_> {
        Var {
            value,
            place: 0,
            tape: self,
        }
    }

    #[inline]
    pub fn input(&self, value: f64) -> Var<'_> {
        self.last.set(self.last.get() + 1);
        Var {
            place: self.last.get(),
            ..self.constant(value)
        }
    }

    /// A result, with its derivative in each argument.
    #[inline(always)]
    pub fn result<'t>(
        &'t self,
        value: f64,
        arguments: impl IntoIterator<Item = (Var<'t>, f64)>,
    ) -> Var<'t> {
        let (mut steps, place) = (self.steps.borrow_mut(), self.last.get() + 1);
        let before = steps.len();
        for (argument, slope) in arguments {
            if argument.place > 0 {
                steps.push((place, argument.place, slope));
            }
        }
        match steps.len() > before {
            true => self.input(value),
            false => self.constant(value),
        }
    }

    /// The same for a few arguments, which is quicker.
    #[inline(always)]
    pub fn record<'t, const N: usize>(
        &'t self,
        value: f64,
        arguments: [(Var<'t>, f64); N],
    ) -> Var<'t> {
        if arguments.iter().fold(0, |any, it| any | it.0.place) == 0 {
            return self.constant(value);
        }
        let result = self.input(value);
        let steps = arguments.map(|(argument, slope)| (result.place, argument.place, slope));
        self.steps.borrow_mut().extend_from_slice(&steps);
        result
    }

    /// Σ a b, as one result.
    #[inline]
    pub fn dot<'t>(&'t self, pairs: impl Iterator<Item = (Var<'t>, Var<'t>)> + Clone) -> Var<'t> {
        let value = pairs.clone().map(|(a, b)| a.value * b.value).sum();
        self.result(value, pairs.flat_map(|(a, b)| [(a, b.value), (b, a.value)]))
    }

    pub fn mark(&self) -> Mark {
        Mark(self.steps.borrow().len(), self.last.get())
    }

    /// Passes the derivative of a `result` back to what came before the mark, and forgets the rest.
    pub fn unwind(&self, mark: Mark, result: Var<'_>) {
        let (mut steps, mut slopes) = (self.steps.borrow_mut(), self.slopes.borrow_mut());
        slopes.resize(self.last.get() as usize + 1, 0.0);
        slopes[result.place as usize] += 1.0;
        for (result, argument, slope) in steps.drain(mark.0..).rev() {
            let outer = slopes[result as usize];
            if outer != 0.0 {
                slopes[argument as usize] += outer * slope;
            }
        }
        slopes.truncate(mark.1 as usize + 1);
        self.last.set(mark.1);
    }

    /// The derivatives that have been passed back so far.
    pub fn take_slopes(&self) -> Vec<f64> {
        self.slopes.take()
    }

    /// Adds those of another tape, which has been unwound to the point that this one has reached.
    pub fn add_slopes(&self, others: &[f64]) {
        let mut slopes = self.slopes.borrow_mut();
        slopes.resize(self.last.get() as usize + 1, 0.0);
        (slopes.iter_mut().zip(others)).for_each(|(slope, other)| *slope += other);
    }
}

/// ln(1 + x) / x, which is 1 at 0, and its derivative.
#[inline]
pub(crate) fn damping(x: f64) -> (f64, f64) {
    if x.abs() < 1e-3 {
        return (
            1.0 - x * (1.0 / 2.0 - x * (1.0 / 3.0 - x * (1.0 / 4.0 - x * (1.0 / 5.0)))),
            x * (2.0 / 3.0 - x * (3.0 / 4.0 - x * (4.0 / 5.0))) - 1.0 / 2.0,
        );
    }
    let value = x.ln_1p() / x;
    (value, ((1.0 + x).recip() - value) / x)
}

/// [`Var::damped`], and its derivatives in both numbers.
#[inline(always)]
fn damped(hazard: f64, variance: f64) -> [f64; 3] {
    let (factor, slope) = damping(hazard * variance);
    [
        hazard * factor,
        (1.0 + hazard * variance).recip(),
        hazard * hazard * slope,
    ]
}

impl<'t> Var<'t> {
    /// The derivative in an input, once the tape is unwound to it.
    pub fn slope(self) -> f64 {
        match self.is_recorded() {
            true => self.tape.slopes.borrow()[self.place as usize],
            false => 0.0,
        }
    }

    pub fn is_recorded(self) -> bool {
        self.place > 0
    }

    pub fn tape(self) -> &'t Tape {
        self.tape
    }

    /// A function of this number, from its value and derivative.
    #[inline(always)]
    pub fn map(self, (value, slope): (f64, f64)) -> Self {
        // What only shifts a number has the same derivatives, and so shares its place.
        match self.place == 0 || slope == 1.0 {
            true => Self { value, ..self },
            false => self.tape.record(value, [(self, slope)]),
        }
    }

    #[inline]
    pub fn ln(self) -> Self {
        self.map((self.value.ln(), self.value.recip()))
    }

    #[inline]
    pub fn ln_1p(self) -> Self {
        self.map((self.value.ln_1p(), (1.0 + self.value).recip()))
    }

    #[inline]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.map((root, 0.5 / root))
    }

    /// 1 / (1 + x)
    #[inline]
    pub fn shrinkage(self) -> Self {
        let value = (1.0 + self.value).recip();
        self.map((value, -value * value))
    }

    /// 1 − exp(−x)
    #[inline]
    pub fn chance(self) -> Self {
        let chance = crate::likelihood::chance_of_infection(self.value);
        self.map((chance, 1.0 - chance))
    }

    /// −ln E exp(−z × this hazard) for a gamma z with mean 1 and this variance.
    #[inline]
    pub fn damped(self, variance: Self) -> Self {
        let [value, by_hazard, by_variance] = damped(self.value, variance.value);
        (self.tape).record(value, [(self, by_hazard), (variance, by_variance)])
    }

    /// Adds the same for a `hazard` and a z with this `mean`, whose variance over its mean is `scale`.
    #[inline(always)]
    pub fn add_damped(&mut self, hazard: Self, mean: Self, scale: Self) {
        let [value, by_hazard, by_scale] = damped(hazard.value, scale.value);
        let slopes = [
            (*self, 1.0),
            (mean, value),
            (hazard, mean.value * by_hazard),
            (scale, mean.value * by_scale),
        ];
        *self = self.tape.record(self.value + mean.value * value, slopes);
    }

    /// ln E z^this for the same z.
    pub fn log_moment(self, variance: Self) -> Self {
        let (power, shape) = (self.value, variance.value.recip());
        if variance.value > 0.1 {
            use statrs::function::gamma::digamma;
            let value = libm::lgamma(shape + power) - libm::lgamma(shape) - power * shape.ln();
            let top = digamma(shape + power);
            let by_shape = top - digamma(shape) - power / shape;
            let slopes = [
                (self, top - shape.ln()),
                (variance, -by_shape * shape * shape),
            ];
            return self.tape.result(value, slopes);
        }
        // Stirling's series, since the two gamma functions cancel.
        let rest = |x: Self| x * (1.0 / 12.0 - x * x * (1.0 / 360.0 - x * x * (1.0 / 1260.0)));
        let growth = self * variance;
        (self - 0.5) * growth.ln_1p()
            + (self.damped(variance) - self)
            + (rest(variance * growth.shrinkage()) - rest(variance))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $value:expr, $by_first:expr, $by_second:expr) => {
        impl<'t> $name for Var<'t> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.value, other.value);
                match (self.place, other.place) {
                    (_, 0) => self.map(($value, $by_first)),
                    (0, _) => other.map(($value, $by_second)),
                    _ => (self.tape).record($value, [(self, $by_first), (other, $by_second)]),
                }
            }
        }

        impl $name<f64> for Var<'_> {
            type Output = Self;

            #[inline]
            fn $method(self, other: f64) -> Self {
                self.$method(self.tape.constant(other))
            }
        }

        impl<'t> $name<Var<'t>> for f64 {
            type Output = Var<'t>;

            #[inline]
            fn $method(self, other: Var<'t>) -> Var<'t> {
                other.tape.constant(self).$method(other)
            }
        }
    };
}

operator!(Add, add, |a, b| a + b, 1.0, 1.0);
operator!(Sub, sub, |a, b| a - b, 1.0, -1.0);
operator!(Mul, mul, |a, b| a * b, b, a);
operator!(Div, div, |a, b| a / b, b.recip(), -a / b / b);

impl AddAssign for Var<'_> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
