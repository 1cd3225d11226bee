//! The course of an outbreak with a latent period or a contact matrix, on a grid of times.
//!
//! With exponential infectious periods, a type's pressure is linear in the shares removed. Those who have
//! become infectious are those infected, delayed by the latent period. The rule is of second order.

use epifit_events::InfectiousPeriod;
use ndarray::Array2;
use statrs::function::gamma::checked_gamma_lr;

use super::trajectory::{LimitState, Peak};
use super::{DeterministicLimit, TypeShare, uneven};
use crate::error::SimulationError;

/// Steps in the time that a case takes to infect one other, or to be removed. It gives four digits.
const STEPS_A_GENERATION: f64 = 100.0;
const MOST_STORED: usize = 10_000_000;
const MOST_WORK: usize = 1_000_000_000;
/// A major outbreak starts from this part of one person, or of its final size if that is less.
const SEED: f64 = 1e-6;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Renewal {
    step: f64,
    types: Vec<TypeShare>,
    /// By step and then by type: the shares ever infected, ever infectious and removed.
    shares: Vec<[f64; 3]>,
}

impl Renewal {
    pub fn solve(limit: &DeterministicLimit) -> Result<Self, SimulationError> {
        let model = &limit.model;
        let mut types = limit.types.clone();
        if !limit.from_initial {
            let seed = SEED
                * limit
                    .attack_rate()
                    .min(1.0 / model.population().total() as f64);
            for (kind, rate) in types.iter_mut().zip(limit.attack_rates()) {
                kind.infectious = seed * kind.susceptible * rate;
            }
        }
        let forces = uneven::forces(model);
        let shortest = types
            .iter()
            .map(|kind| kind.mean_period)
            .fold(f64::MAX, f64::min);
        let longest_step = shortest / model.r0().max(1.0) / STEPS_A_GENERATION;
        let delay = Delay::new(model.latent_period(), longest_step).ok_or(TOO_LONG)?;
        let mut course = Self {
            step: delay.step,
            shares: Vec::new(),
            types,
        };
        let start = |kind: &TypeShare| [kind.infectious, kind.infectious * delay.at_once, 0.0];
        course.shares.extend(course.types.iter().map(start));

        let count = course.types.len();
        let work = count * (2 * count + delay.weights.len());
        let mut highest: f64 = 0.0;
        for step in 1..(MOST_STORED / count).min(MOST_WORK / work) {
            course.advance(&forces, &delay);
            let now = course.at_step(step);
            let active: f64 = now.iter().map(|[cases, _, removed]| cases - removed).sum();
            let cases: f64 = now.iter().map(|[cases, ..]| cases).sum();
            highest = highest.max(active);
            if active <= 1e-5 * highest && cases >= 0.9995 * limit.attack_rate() {
                return Ok(course);
            }
        }
        Err(TOO_LONG)
    }

    fn at_step(&self, step: usize) -> &[[f64; 3]] {
        &self.shares[step * self.types.len()..][..self.types.len()]
    }

    fn steps(&self) -> usize {
        self.shares.len() / self.types.len()
    }

    /// One step of the trapezoid rule, whose implicit part is predicted and then corrected.
    fn advance(&mut self, forces: &Array2<f64>, delay: &Delay) {
        let (step, last) = (self.steps(), self.at_step(self.steps() - 1).to_vec());
        let infected = |at: usize, i: usize| self.at_step(at)[i][0] - self.types[i].infectious;
        let earlier = |i: usize| -> f64 {
            let lags = (delay.first.max(1)..=step).take_while(|&lag| lag < delay.end());
            lags.map(|lag| delay.weight(lag) * infected(step - lag, i))
                .sum()
        };
        let earlier: Vec<f64> = (0..last.len()).map(earlier).collect();
        // The initial infectives come all at once, so their mean over the step is taken exactly.
        let [initial_before, initial_mean, initial_now] = delay.passed(step);
        let mut next = last.clone();
        for _ in 0..3 {
            let exerted: Vec<f64> = (next.iter().zip(&self.types))
                .map(|([.., removed], kind)| kind.mean_period * removed)
                .collect();
            for (i, kind) in self.types.iter().enumerate() {
                let pressure = forces.row(i).iter().zip(&exerted).map(|(a, b)| a * b).sum();
                let infected = kind.infected_at(pressure);
                let onsets = earlier[i] + delay.weight(0) * infected;
                let onsets_before = last[i][1] - kind.infectious * initial_before;
                let mean = (onsets_before + onsets) / 2.0 + kind.infectious * initial_mean;
                let rate = self.step / kind.mean_period;
                next[i] = [
                    kind.infectious + infected,
                    onsets + kind.infectious * initial_now,
                    (last[i][2] * (1.0 - rate / 2.0) + rate * mean) / (1.0 + rate / 2.0),
                ];
            }
        }
        self.shares.extend(next);
    }

    /// All types together.
    fn infectious(&self, step: usize) -> f64 {
        let shares = self.at_step(step).iter();
        shares.map(|[_, onsets, removed]| onsets - removed).sum()
    }

    /// The time from which `is_over(infectious, cases)` holds for good.
    pub fn end(&self, is_over: impl Fn(f64, f64) -> bool) -> f64 {
        let cases = |step: usize| self.at_step(step).iter().map(|[cases, ..]| cases).sum();
        let is_running = |&step: &usize| !is_over(self.infectious(step), cases(step));
        ((0..self.steps()).rfind(is_running).unwrap_or(0) + 1) as f64 * self.step
    }

    /// The top of the parabola through the highest step and its neighbours, unless it is a jump.
    pub fn peak(&self) -> Peak {
        let by_height = |a: &usize, b: &usize| self.infectious(*a).total_cmp(&self.infectious(*b));
        let top = (0..self.steps()).max_by(by_height).unwrap_or(0);
        let around = [top.saturating_sub(1), top, (top + 1).min(self.steps() - 1)];
        let [before, height, after] = around.map(|step| self.infectious(step));
        let is_smooth = top > 0 && before > 0.99 * height;
        let offset = Some((after - before) / (4.0 * height - 2.0 * (before + after)));
        let offset = offset.filter(|x| is_smooth && x.is_finite()).unwrap_or(0.0);
        Peak {
            time: (top as f64 + offset) * self.step,
            infectious: height + offset * (after - before) / 4.0,
        }
    }

    /// When the share infectious first reaches `share`.
    pub fn time_of(&self, share: f64) -> f64 {
        let step = (1..self.steps()).find(|&step| self.infectious(step) >= share);
        step.map_or(0.0, |step| {
            let (before, after) = (self.infectious(step - 1), self.infectious(step));
            (step as f64 - ((after - share) / (after - before)).clamp(0.0, 1.0)) * self.step
        })
    }

    pub fn state_at(&self, time: f64, origin: f64) -> LimitState {
        let position = ((origin + time) / self.step).min((self.steps() - 1) as f64);
        let (before, after) = (position.floor() as usize, position.ceil() as usize);
        let between = |(a, b): (&[f64; 3], &[f64; 3])| {
            [0, 1, 2].map(|part| a[part] + position.fract() * (b[part] - a[part]))
        };
        let pairs = self.at_step(before).iter().zip(self.at_step(after));
        let shares: Vec<[f64; 3]> = pairs.map(between).collect();
        let each = |part: &dyn Fn(&TypeShare, [f64; 3]) -> f64| {
            let types = self.types.iter().zip(&shares);
            types.map(|(kind, now)| part(kind, *now).max(0.0)).collect()
        };
        LimitState {
            time,
            susceptible: each(&|kind, [cases, ..]| kind.susceptible + kind.infectious - cases),
            exposed: each(&|_, [cases, onsets, _]| cases - onsets),
            infectious: each(&|_, [_, onsets, removed]| onsets - removed),
            removed: each(&|_, [.., removed]| removed),
        }
    }
}

const TOO_LONG: SimulationError = SimulationError::Unavailable(
    "the course of this outbreak cannot be followed, since R0 is too near 1 or the periods differ too widely; simulate it instead",
);

/// The latent period, shared between the two steps around each of its values.
struct Delay {
    step: f64,
    /// The lag of the first weight.
    first: usize,
    weights: Vec<f64>,
    /// The running sums of the weights.
    sums: Vec<f64>,
    /// The chance that the period is 0.
    at_once: f64,
    /// Whether it is a whole number of steps.
    is_on_grid: bool,
}

impl Delay {
    fn new(period: Option<InfectiousPeriod>, longest_step: f64) -> Option<Self> {
        let mean = period.map_or(0.0, |period| period.mean());
        let whole_steps = (mean / longest_step).ceil();
        let shape = period.and_then(|period| period.shape());
        let (step, first, weights) = match shape {
            // A step that divides the period, unless that is too short to matter.
            None if whole_steps > 1.0 => (mean / whole_steps, whole_steps as usize, vec![1.0]),
            None => {
                let share = mean / longest_step;
                (longest_step, 0, vec![1.0 - share, share])
            }
            Some(shape) => (longest_step, 0, gamma_weights(shape, mean / longest_step)?),
        };
        let running = weights.iter().scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        Some(Self {
            step,
            first,
            sums: running.collect(),
            weights,
            at_once: f64::from(period.is_none()),
            is_on_grid: shape.is_none(),
        })
    }

    fn end(&self) -> usize {
        self.first.saturating_add(self.weights.len())
    }

    fn weight(&self, lag: usize) -> f64 {
        let place = lag.checked_sub(self.first);
        place
            .and_then(|at| self.weights.get(at).copied())
            .unwrap_or(0.0)
    }

    /// The chance that the period has passed: before this step, on average during it, and after it.
    fn passed(&self, step: usize) -> [f64; 3] {
        let mean = |step: usize| match (step - 1).checked_sub(self.first) {
            Some(place) => self.sums.get(place).copied().unwrap_or(1.0),
            None => 0.0,
        };
        let after = |step: usize| match step {
            0 => self.at_once,
            _ if self.is_on_grid => mean(step + 1),
            _ => (mean(step) + mean(step + 1)) / 2.0,
        };
        [after(step - 1), mean(step), after(step)]
    }
}

/// For a gamma with this mean in steps: second differences of E(L − x)₊, which keep its mean.
fn gamma_weights(shape: f64, mean: f64) -> Option<Vec<f64>> {
    let excess = |x: f64| {
        let beyond = |shape_of: f64| checked_gamma_lr(shape_of, x * shape / mean).map(|p| 1.0 - p);
        match x > 0.0 {
            true => Some(mean * beyond(shape + 1.0).ok()? - x * beyond(shape).ok()?),
            false => Some(mean - x),
        }
    };
    let (mut weights, mut before, mut here) = (Vec::new(), excess(-1.0)?, excess(0.0)?);
    while weights.len() < 100_000 {
        let after = excess(weights.len() as f64 + 1.0)?;
        if here - after < 1e-8 {
            weights.push(before - here);
            return Some(weights);
        }
        weights.push((before - 2.0 * here + after).max(0.0));
        (before, here) = (here, after);
    }
    None
}
