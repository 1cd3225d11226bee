//! The martingale estimate of R0 (Höhle 2003), and its correction for wasted infectivity.

use epifit_events::{Correction, EventHistory, InfectiousPeriod, Pen};
use epifit_stats::{ConfidenceLevel, Estimate, FitError};

use super::arm::is_informative;

/// R0 = Σ N Σ 1/s ÷ Σ c R over the pens, with its standard error and a normal interval on the log scale.
///
/// A pen in which everyone was infected uses its [`Correction`]; without one the estimate is too low.
/// There is no estimate if no infectivity was used at all, and no interval if nobody was infected.
pub fn martingale_r0(pens: &[Pen], period: InfectiousPeriod, level: ConfidenceLevel) -> Estimate {
    let (mut pressure, mut variation, mut used) = (0.0, 0.0, 0.0);
    for pen in pens.iter().filter(|pen| is_informative(pen)) {
        let (count, size) = (pen.count() as f64, pen.size() as f64);
        for left in pen.susceptibles() - pen.infected() + 1..=pen.susceptibles() {
            pressure += count * size / left as f64;
            variation += count * (size / left as f64).powi(2);
        }
        used += count * used_infectives(pen);
    }
    if used <= 0.0 {
        return Estimate::UNIDENTIFIABLE;
    }
    let r0 = pressure / used;
    let se = (variation + (r0 * period.coefficient_of_variation()).powi(2) * used).sqrt() / used;
    let factor = (level.z() * se / r0).exp();
    Estimate::point(r0)
        .with_se(se)
        .with_interval(r0 / factor, r0 * factor)
}

/// c R: the infectives whose infectivity met susceptibles.
fn used_infectives(pen: &Pen) -> f64 {
    match pen
        .correction()
        .filter(|_| pen.infected() == pen.susceptibles())
    {
        Some(Correction::UsedInfectivity(c)) => c * pen.removed() as f64,
        Some(Correction::LastGeneration(z)) => (pen.removed() - z) as f64,
        _ => pen.removed() as f64,
    }
}

/// How much infectivity a pen wasted after its last susceptible fell ill, in both forms.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WastedInfectivity {
    last_generation: usize,
    used_infectivity: f64,
}

impl WastedInfectivity {
    /// From the complete history of one pen, whose people are its susceptibles and infectives.
    ///
    /// # Errors
    ///
    /// [`FitError::UnsuitableData`] if an animal is still infectious, or none was before the last infection.
    pub fn from_history(history: &EventHistory) -> Result<Self, FitError> {
        if !history.has_ended() {
            return Err(FitError::UnsuitableData(
                "an animal is still infectious; the correction needs every removal time".into(),
            ));
        }
        let cases = history.cases();
        let Some(last) = cases
            .last()
            .map(|case| case.infection())
            .filter(|_| cases.len() == history.people())
        else {
            return Ok(Self {
                last_generation: 0,
                used_infectivity: 1.0,
            });
        };
        let area = |until: f64| {
            cases
                .iter()
                .map(|case| history.infectious_until(case).min(until) - case.infection())
                .sum::<f64>()
        };
        if area(last) <= 0.0 {
            return Err(FitError::UnsuitableData(
                "no animal was infectious before the last infection; check the times".into(),
            ));
        }
        let last_generation = cases
            .iter()
            .filter(|case| history.infectious_until(case) >= last)
            .count();
        Ok(Self {
            last_generation,
            used_infectivity: area(last) / area(f64::INFINITY),
        })
    }

    /// Becker's Z: how many were infectious when the last susceptible fell ill, that one included;
    /// 0 if some escaped. Prefer this form: it alone gives a martingale.
    pub fn last_generation(&self) -> usize {
        self.last_generation
    }

    /// Höhle's c: the share of all infectious time that passed while there were susceptibles.
    /// It looks into the future, and leaves the estimate too low.
    pub fn used_infectivity(&self) -> f64 {
        self.used_infectivity
    }
}
