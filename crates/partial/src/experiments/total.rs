//! The exact distribution of a treatment's total number infected.

use epifit_stats::FitError;

use super::arm::{Arm, Design};

/// The masses from `first` on; those outside are negligible.
#[derive(Debug, Clone)]
pub(super) struct Total {
    first: usize,
    masses: Vec<f64>,
}

impl Total {
    pub fn new(arm: &Arm, r0: f64) -> Result<Self, FitError> {
        // Long vectors are trimmed harder, since the cost is the square of their length.
        let negligible = if arm.susceptibles() > 5000 {
            1e-40
        } else {
            1e-150
        };
        let mut total = Self {
            first: 0,
            masses: vec![1.0],
        };
        for design in &arm.designs {
            let (mut power, mut pens) = (
                Self {
                    first: 0,
                    masses: design.probabilities(r0)?,
                },
                design.pens(),
            );
            while pens > 0 {
                if pens % 2 == 1 {
                    total = total.plus(&power, negligible, design)?;
                }
                pens /= 2;
                if pens > 0 {
                    power = power.plus(&power, negligible, design)?;
                }
            }
        }
        Ok(total)
    }

    pub fn at_most(&self, count: usize) -> f64 {
        self.masses
            .iter()
            .take((count + 1).saturating_sub(self.first))
            .sum::<f64>()
            .min(1.0)
    }

    pub fn at_least(&self, count: usize) -> f64 {
        self.masses
            .iter()
            .skip(count.saturating_sub(self.first))
            .sum::<f64>()
            .min(1.0)
    }

    /// The largest total whose lower tail is at most `size`.
    pub fn critical_count(&self, size: f64) -> Option<usize> {
        let tails = self.masses.iter().scan(0.0, |sum, mass| {
            *sum += mass;
            Some(*sum)
        });
        (self.first + tails.take_while(|&tail| tail <= size).count()).checked_sub(1)
    }

    fn plus(&self, other: &Self, negligible: f64, design: &Design) -> Result<Self, FitError> {
        let mut masses = vec![0.0; self.masses.len() + other.masses.len() - 1];
        for (shift, mass) in self.masses.iter().enumerate() {
            if design.is_stopped() {
                return Err(FitError::Cancelled);
            }
            masses[shift..]
                .iter_mut()
                .zip(&other.masses)
                .for_each(|(sum, term)| *sum += mass * term);
        }
        let from = masses
            .iter()
            .position(|&mass| mass > negligible)
            .unwrap_or(0);
        let to = masses
            .iter()
            .rposition(|&mass| mass > negligible)
            .unwrap_or(from);
        Ok(Self {
            first: self.first + other.first + from,
            masses: masses[from..=to].to_vec(),
        })
    }
}
