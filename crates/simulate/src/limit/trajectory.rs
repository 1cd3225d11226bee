//! The deterministic course of an outbreak.

use super::renewal::Renewal;
use super::solution::Solution;
use super::{DeterministicLimit, LimitInformation};
use crate::error::SimulationError;

const MAX_CURVE_POINTS: usize = 100_000;

/// The solution of the differential equations, from [`DeterministicLimit::trajectory`].
///
/// Time 0 is when the initial infectives appear. A major outbreak has no first moment, so there it
/// is when one person is infectious, or a tenth as many as at the peak if that comes first.
#[derive(Debug, Clone, PartialEq)]
pub struct Trajectory {
    limit: DeterministicLimit,
    course: Course,
    /// The solver's time at time 0.
    origin: f64,
}

#[derive(Debug, Clone, PartialEq)]
enum Course {
    Markov(Solution),
    Renewal(Renewal),
}

/// Each type's susceptible, exposed, infectious and removed people, as fractions of the whole population.
#[derive(Debug, Clone, PartialEq)]
pub struct LimitState {
    pub(super) time: f64,
    pub(super) susceptible: Vec<f64>,
    pub(super) exposed: Vec<f64>,
    pub(super) infectious: Vec<f64>,
    pub(super) removed: Vec<f64>,
}

impl LimitState {
    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// σ.
    pub fn susceptible(&self) -> &[f64] {
        &self.susceptible
    }

    /// Those in their latent period.
    pub fn exposed(&self) -> &[f64] {
        &self.exposed
    }

    /// ι.
    pub fn infectious(&self) -> &[f64] {
        &self.infectious
    }

    /// ρ.
    pub fn removed(&self) -> &[f64] {
        &self.removed
    }
}

/// The moment at which the most people are infectious.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Peak {
    pub(super) time: f64,
    pub(super) infectious: f64,
}

impl Peak {
    /// When it comes.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The fraction of the population that is infectious then.
    pub fn infectious(&self) -> f64 {
        self.infectious
    }
}

impl Trajectory {
    pub(super) fn solve(limit: &DeterministicLimit) -> Result<Self, SimulationError> {
        if !limit
            .model
            .periods()
            .iter()
            .all(|period| period.is_exponential())
        {
            return Err(SimulationError::Unavailable(
                "the course of an outbreak is predicted only for exponential periods; simulate it for others",
            ));
        }
        if limit.attack_rate() == 0.0 {
            return Err(SimulationError::Unavailable(
                "there is no major outbreak, since R0 is not above 1; give initial infectives to follow a fading one",
            ));
        }
        let course = match limit.model.is_markov() {
            true => Course::Markov(Solution::solve(limit)?),
            false => Course::Renewal(Renewal::solve(limit)?),
        };
        let mut trajectory = Self {
            limit: limit.clone(),
            course,
            origin: 0.0,
        };
        if !limit.from_initial {
            // Near the threshold there may never be a whole infective, so stop at a tenth of the peak.
            let one_person = 1.0 / limit.model.population().total() as f64;
            let share = one_person.min(0.1 * trajectory.peak().infectious);
            trajectory.origin = match &trajectory.course {
                Course::Markov(solution) => solution.time_of(share),
                Course::Renewal(renewal) => renewal.time_of(share),
            };
        }
        Ok(trajectory)
    }

    /// The highest number infectious, all types together.
    pub fn peak(&self) -> Peak {
        let peak = match &self.course {
            Course::Markov(solution) => solution.peak(),
            Course::Renewal(renewal) => renewal.peak(),
        };
        Peak {
            time: peak.time - self.origin,
            ..peak
        }
    }

    /// The state at evenly spaced round times, from 0 until the number infectious has fallen to a
    /// thousandth of its peak and under a thousandth of the cases are still to come.
    /// There are at most `points` times, which is taken to be from 2 to 100,000.
    pub fn curve(&self, points: usize) -> Vec<LimitState> {
        let floor = 1e-3 * self.peak().infectious;
        let nearly_all = 0.999 * self.limit.attack_rate();
        let is_over = |infectious: f64, cases: f64| infectious < floor && cases > nearly_all;
        let end = match &self.course {
            Course::Markov(solution) => solution.end(is_over),
            Course::Renewal(renewal) => renewal.end(is_over),
        };
        let length = end - self.origin;
        let least_spacing = length / (points.clamp(2, MAX_CURVE_POINTS) - 1) as f64;
        let power = least_spacing.log10().floor() as i32;
        // Dividing by a whole power of ten gives times that print briefly.
        let time = |units: f64| match power {
            0.. => units * 10f64.powi(power),
            _ => units / 10f64.powi(-power),
        };
        let units = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|&units| time(units) >= least_spacing);
        let units = units.unwrap_or(10.0);
        (0..=(length / time(units)).ceil() as usize)
            .map(|index| self.state_at(time(index as f64 * units)))
            .collect()
    }

    /// Σ_d, the information that complete observation gives for each person in the population.
    ///
    /// # Errors
    ///
    /// Unless mixing is even, all types share one period and have no latent one, and someone is infected.
    pub fn information(&self) -> Result<LimitInformation, SimulationError> {
        match &self.course {
            Course::Markov(solution) => LimitInformation::along(&self.limit, solution),
            Course::Renewal(_) => Err(SimulationError::Unavailable(
                "the information is known only for even mixing with no latent period",
            )),
        }
    }

    fn state_at(&self, time: f64) -> LimitState {
        match &self.course {
            Course::Markov(solution) => solution.state_at(time, self.origin),
            Course::Renewal(renewal) => renewal.state_at(time, self.origin),
        }
    }
}
