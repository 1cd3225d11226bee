//! Simulated spread over a map.

use epifit_stats::FitError;

use super::run::Run;
use super::{OnsetModel, Setting};
use crate::kernel::{Kernel, POWERS};

#[derive(Debug, Clone, Copy)]
pub(super) struct Spatial {
    pub kernel: Kernel,
    pub rate: f64,
    pub scale: f64,
    pub power: f64,
    pub side: f64,
}

impl Spatial {
    /// The rate of a pair. `libm` makes it the same on every machine.
    fn between(&self, (x, y): (f64, f64), other: (f64, f64)) -> f64 {
        let square = (x - other.0) * (x - other.0) + (y - other.1) * (y - other.1);
        self.rate
            * match self.kernel {
                Kernel::Power => {
                    1.0 / (1.0 + libm::pow(square / (self.scale * self.scale), self.power / 2.0))
                }
                Kernel::Exponential => libm::exp(-square.sqrt() / self.scale),
                Kernel::Inverse => libm::pow(square, -self.power / 2.0),
            }
    }
}

/// At a higher rate a pair is sure to meet on the first day that it can, and more contacts would only take time.
const HIGHEST_RATE: f64 = 1e4;

impl OnsetModel {
    pub(super) fn check_map(&self) -> Result<(), FitError> {
        let Some(Spatial {
            kernel,
            rate,
            scale,
            power,
            side,
        }) = self.kernel
        else {
            return Ok(());
        };
        let is_length = |length: f64| (1e-9..=1e9).contains(&length);
        let message = if !matches!(self.setting, Setting::Outbreak(_)) {
            "`--kernel` is for one outbreak in a closed population; give its size with `--population`"
        } else if !(0.0..=1e50).contains(&rate) {
            "`--spatial-rate` must be a number that is not negative"
        } else if !is_length(side) || (kernel.has_scale() && !is_length(scale)) {
            "`--map-side` and `--kernel-scale` must lie between 1e-9 and 1e9"
        } else if kernel.has_power() && !(POWERS.0..=POWERS.1).contains(&power) {
            "`--kernel-power` must lie between 0 and 30"
        } else {
            return Ok(());
        };
        Err(FitError::InvalidOption(message.into()))
    }
}

impl Run<'_> {
    pub fn scatter(&mut self) {
        if let Some(spatial) = &self.model.kernel {
            // On a fine grid, so that a file holds the places in full.
            let steps = libm::exp10(6.0 - libm::log10(spatial.side).ceil());
            let mut coordinate = || (self.stream.uniform() * spatial.side * steps).round() / steps;
            self.places = (0..self.people.len())
                .map(|_| (coordinate(), coordinate()))
                .collect();
        }
    }

    pub fn spread_over_map(&mut self, case: usize, infection: i32) -> Result<(), FitError> {
        let Some(spatial) = &self.model.kernel else {
            return Ok(());
        };
        let (here, mut total) = (self.places[case], 0.0);
        let running = self.places.iter().enumerate().map(|(other, &place)| {
            total += if other == case {
                0.0
            } else {
                spatial.between(here, place).min(HIGHEST_RATE)
            };
            total
        });
        let sums: Vec<f64> = running.collect();
        self.meet((case, infection), (total, None), |stream| {
            let wanted = total * stream.uniform();
            Some(
                sums.partition_point(|&sum| sum < wanted)
                    .min(sums.len() - 1),
            )
        })
    }
}
