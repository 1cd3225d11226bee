//! How R0 moves with the latent period.

use epifit_events::SampleData;
use epifit_stats::{Estimate, FitError};
use rayon::prelude::*;

use crate::likelihood::SampleLikelihood;
use crate::options::SampleOptions;
use crate::product::Product;
use crate::solution::Solution;
use crate::treatment::TreatmentFit;

/// The fit for one latent period.
#[derive(Debug, Clone)]
pub(crate) struct LatentRow {
    pub latent: f64,
    pub r0: Vec<Estimate>,
    /// Cases without a source. A period that is too long leaves many.
    pub introductions: Vec<usize>,
}

impl LatentRow {
    fn new(latent: f64, r0: Vec<Estimate>, likelihood: &SampleLikelihood) -> Self {
        let arms = likelihood.treatments.iter().map(|terms| &terms.arm);
        Self {
            latent,
            r0,
            introductions: arms.map(|arm| arm.tally.introductions).collect(),
        }
    }
}

pub(crate) fn latent_rows(
    data: &SampleData,
    options: &SampleOptions,
    solution: &Solution,
    treatments: &[TreatmentFit],
) -> Result<Vec<LatentRow>, FitError> {
    if options.skips_latent_table || !matches!(data, SampleData::Animals(_)) {
        return Ok(Vec::new());
    }
    let fitted = options.latent.unwrap_or(0.0);
    let arms = solution.likelihood.treatments.iter().map(|it| &it.arm);
    let (total, spells) = arms.fold((0.0, 0.0), |(total, spells), arm| {
        let count = arm.tally.spells as f64;
        (total + count * arm.spells.mean_span(), spells + count)
    });
    let periods = latent_periods(total / spells, fitted);
    let task = options.progress.task("latent periods", periods.len());
    let row = |latent: f64| {
        task.advance(1);
        if latent == fitted {
            let r0 = treatments.iter().map(TreatmentFit::r0).collect();
            return Ok(LatentRow::new(latent, r0, &solution.likelihood));
        }
        let likelihood = SampleLikelihood::new(data, &options.clone().with_latent(latent))?;
        let r0 = Solution::find(likelihood.clone()).and_then(|mut solution| {
            solution.map(|summit, _, position| {
                let r0 = Product::r0(&summit.likelihood, position);
                Ok(summit.estimates(&[r0], options.level)?[0])
            })
        });
        // A side table is not worth losing the fit for; its row then shows no estimate.
        let r0 = match r0 {
            Err(FitError::NoConvergence(_)) => vec![Estimate::UNIDENTIFIABLE; treatments.len()],
            other => other?,
        };
        Ok(LatentRow::new(latent, r0, &likelihood))
    };
    periods.into_par_iter().map(row).collect()
}

/// The fitted period, and 0 to 3 round steps of about a fifth of a spell.
fn latent_periods(spell: f64, fitted: f64) -> Vec<f64> {
    let wanted = spell / 5.0;
    let exponent = wanted.log10().floor() as i32;
    let digit = match wanted / 10f64.powi(exponent) {
        ..1.6 => 1,
        ..3.5 => 2,
        ..5.5 => 5,
        _ => 10,
    };
    // Through text, so that three steps of 0.1 are 0.3.
    let round = |steps: i32| format!("{}e{exponent}", steps * digit).parse().ok();
    let mut periods: Vec<f64> = (0..=3).filter_map(round).chain([fitted]).collect();
    periods.retain(|&latent| latent <= 1e30);
    periods.sort_by(f64::total_cmp);
    periods.dedup();
    periods
}
