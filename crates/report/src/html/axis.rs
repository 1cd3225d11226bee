//! Scales and their ticks.

use maud::{Markup, html};

/// Larger sizes are drawn as this, so that differences cannot overflow.
const LARGEST: f64 = 1e300;
/// More would collide on a phone, unless their labels are short.
const MOST_STEPS: f64 = 6.0;
/// The characters that fit side by side under a plot on a phone.
const MOST_CHARACTERS: usize = 32;

/// A range of values, laid over the fractions 0 to 1 of a plot.
#[derive(Debug, Clone)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    logarithmic: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// The axis that holds the finite `values`, with a margin except at 0.
    pub fn linear(values: impl Iterator<Item = f64>) -> Self {
        let (mut low, mut high, mut whole) = (LARGEST, -LARGEST, true);
        for value in values.filter(|value| value.is_finite()) {
            let value = value.clamp(-LARGEST, LARGEST);
            (low, high) = (low.min(value), high.max(value));
            whole &= value.fract() == 0.0;
        }
        let size = low.abs().max(high.abs());
        if low > high || size < 1.0 / LARGEST {
            (low, high) = (0.0, 1.0);
        } else if high - low < 1e-9 * size {
            (low, high) = (low - size / 2.0, high + size / 2.0);
        }
        let least_step = if whole && high - low > 1.0 { 1.0 } else { 0.0 };
        let margin = |end: f64| if end == 0.0 { 0.0 } else { 0.03 * (high - low) };
        let (low, high) = (low - margin(low), high + margin(high));
        let ticks = |steps: f64| -> Vec<(f64, String)> {
            let step = round_step((high - low) / steps).max(least_step);
            ((low / step).ceil() as i64..=(high / step).floor() as i64)
                .map(|multiple| multiple as f64 * step)
                .map(|tick| (tick, tick_label(tick)))
                .collect()
        };
        let fine = ticks(MOST_STEPS + 2.0);
        let longest = fine.iter().map(|(_, label)| label.len() + 1).max();
        let fits = longest.unwrap_or(0) * fine.len() <= MOST_CHARACTERS;
        Self {
            low,
            high,
            logarithmic: false,
            ticks: if fits { fine } else { ticks(MOST_STEPS) },
        }
    }

    /// Whole powers of ten around two positive values.
    pub fn logarithmic(least: f64, most: f64) -> Self {
        let power = |value: f64| value.log10().clamp(-300.0, 300.0);
        let low = power(least).floor();
        let high = power(most).ceil().max(low + 1.0);
        let stride = ((high - low) / (MOST_STEPS - 1.0)).ceil() as i32;
        let ticks = (low as i32..=high as i32)
            .filter(|power| power % stride == 0)
            .map(|power| 10f64.powi(power))
            .map(|tick| (tick, tick_label(tick)));
        Self {
            low,
            high,
            logarithmic: true,
            ticks: ticks.collect(),
        }
    }

    /// A logarithmic axis that just holds the positive `values`, with ticks at 1, 2 and 5 if it is short.
    pub fn tightly_logarithmic(values: impl Iterator<Item = f64>) -> Self {
        let usable = values.filter(|value| (1.0 / LARGEST..=LARGEST).contains(value));
        let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
        let (least, most) = usable.fold((1.0, 1.0), widen);
        let margin = (most / least).powf(0.08).clamp(1.02, 10.0);
        let (least, most) = (least / margin, most * margin);
        let ticks: Vec<f64> = match most / least {
            ..5.0 => (Self::linear([least, most].into_iter()).ticks.iter())
                .map(|(tick, _)| *tick)
                .collect(),
            ..300.0 => (-3..=3)
                .flat_map(|power| [1.0, 2.0, 5.0].map(|multiple| multiple * 10f64.powi(power)))
                .collect(),
            _ => return Self::logarithmic(least, most),
        };
        let inside = ticks
            .into_iter()
            .filter(|tick| (least..=most).contains(tick));
        Self {
            low: least.log10(),
            high: most.log10(),
            logarithmic: true,
            ticks: inside.map(|tick| (tick, tick_label(tick))).collect(),
        }
    }

    /// Gives an axis of days after the date `zero` ticks at round dates, and returns its title.
    pub fn show_dates(&mut self, zero: &str) -> Option<String> {
        let title;
        (self.ticks, title) = super::calendar::ticks(zero, self.low, self.high)?;
        Some(title)
    }

    /// The same axis with every second or third tick, if it has more than so many.
    pub fn with_at_most(self, ticks: usize) -> Self {
        let stride = self.ticks.len().div_ceil(ticks).max(1);
        let ticks = self.ticks.into_iter().step_by(stride).collect();
        Self { ticks, ..self }
    }

    /// The same axis, running the other way.
    pub fn reversed(self) -> Self {
        Self {
            low: self.high,
            high: self.low,
            ..self
        }
    }

    /// Equal slots for the positions 0, 1, 2 and so on, with a tick at every `stride`th.
    pub fn slots(names: &[String], stride: usize) -> Self {
        let ticks = names.iter().enumerate().step_by(stride.max(1));
        Self {
            low: -0.5,
            high: names.len() as f64 - 0.5,
            logarithmic: false,
            ticks: ticks.map(|(at, name)| (at as f64, name.clone())).collect(),
        }
    }

    pub fn is_logarithmic(&self) -> bool {
        self.logarithmic
    }

    pub fn length(&self) -> f64 {
        self.high - self.low
    }

    /// The same axis, widened about its middle if it is shorter than this.
    pub fn at_least(self, length: f64) -> Self {
        let middle = self.low / 2.0 + self.high / 2.0;
        match self.length() < length {
            true => Self::linear([middle - length / 2.0, middle + length / 2.0].into_iter()),
            false => self,
        }
    }

    /// Where a value falls: infinite if no axis of this kind could hold it.
    pub fn fraction(&self, value: f64) -> f64 {
        let value = match self.logarithmic {
            true => value.max(0.0).log10(),
            false if value.is_finite() => value.clamp(-LARGEST, LARGEST),
            false => value,
        };
        (value - self.low) / (self.high - self.low)
    }

    /// The ticks, as fractions with their labels.
    pub fn ticks(&self) -> impl Iterator<Item = (f64, &str)> {
        (self.ticks.iter()).map(|(value, label)| (self.fraction(*value), label.as_str()))
    }

    pub fn longest_label(&self) -> usize {
        let lengths = self.ticks().map(|(_, label)| label.chars().count());
        lengths.max().unwrap_or(0)
    }

    /// Upright grid lines, for an axis that runs across.
    pub fn upright_grid(&self) -> Markup {
        html! {
            @for (at, _) in self.ticks() { line.grid x1=(share(at)) x2=(share(at)) y1="0" y2="100%" {} }
        }
    }

    /// The strip of labels under an axis that runs across.
    pub fn labels_below(&self) -> Markup {
        let stride = if self.longest_label() > 6 { 2 } else { 1 };
        html! {
            svg.ticks aria-hidden="true" {
                @for (at, label) in self.ticks().step_by(stride) {
                    text x=(share(at)) y="15" text-anchor="middle" { (label) }
                }
            }
        }
    }
}

/// A fraction as an SVG length, kept inside the plot.
pub(super) fn share(fraction: f64) -> String {
    format!("{:.2}%", 100.0 * fraction.clamp(0.0, 1.0))
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `least`.
fn round_step(least: f64) -> f64 {
    let unit = 10f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|multiple| multiple * unit);
    (steps.into_iter().find(|&step| step >= least)).unwrap_or(10.0 * unit)
}

/// The shortest form of a round number, without the noise of 3 × 0.1.
fn tick_label(tick: f64) -> String {
    let tick: f64 = format!("{tick:.11e}").parse().unwrap_or(tick);
    match tick.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e6 => format!("{tick}"),
        _ => format!("{tick:e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round() {
        let linear = |values: &[f64]| Axis::linear(values.iter().copied());
        assert_eq!(labels(&linear(&[0.0, 0.31])), ["0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(&linear(&[0.0, 1.0, 2.0])), ["0", "1", "2"]);
        assert_eq!(
            labels(&Axis::logarithmic(0.2, 30.0)),
            ["0.1", "1", "10", "100"]
        );
    }

    #[test]
    fn any_finite_values_fit_and_get_a_few_ticks() {
        let extremes = [
            0.0,
            5e-324,
            1e-300,
            -1.0,
            1.0,
            1.0 + 1e-15,
            1e15,
            f64::MAX,
            f64::MIN,
        ];
        for first in extremes {
            for second in extremes {
                let axis = Axis::linear([first, second, f64::NAN, f64::INFINITY].into_iter());
                assert!((-1e-9..=1.0).contains(&axis.fraction(first)), "{axis:?}");
                assert!((2..=9).contains(&axis.ticks().count()), "{axis:?}");
            }
        }
    }
}
