//! How R0 moves with the latent period.

use epifit_stats::{Estimate, FitError, Fitted, Tools};
use rayon::prelude::*;

use crate::likelihood::{SampleLikelihood, Scope};

/// With more pens in all, robust intervals change their method, which a treatment alone would not show.
const FEW_PENS: usize = 100;

/// The fit for one latent period.
#[derive(Debug, Clone)]
pub(crate) struct LatentRow {
    pub latent: f64,
    pub r0: Vec<Estimate>,
    /// Cases without a source. A period that is too long leaves many.
    pub introductions: Vec<usize>,
}

pub(crate) fn latent_rows(fit: &Fitted<SampleLikelihood>) -> Result<Vec<LatentRow>, FitError> {
    let (model, options) = (fit.model(), &*fit.model().options);
    if options.skips_latent_table || model.trial().is_none() {
        return Ok(Vec::new());
    }
    let fitted = options.latent.unwrap_or(0.0);
    let arms = model.treatments.iter().map(|it| &it.arm);
    let (total, spells) = arms.fold((0.0, 0.0), |(total, spells), arm| {
        let count = arm.tally.spells as f64;
        (total + count * arm.spells.mean_span(), spells + count)
    });
    let periods = latent_periods(total / spells, fitted);
    let task = options.progress.task("latent periods", periods.len());
    let row = |latent: f64| {
        task.advance(1);
        let (model, r0) = match latent == fitted {
            true => (model.clone(), r0_of(fit)),
            false => {
                let other = SampleLikelihood::sharing(
                    model.data.clone(),
                    options.clone().with_latent(latent),
                )?;
                let r0 = refit(
                    &other,
                    &options.tools,
                    &Vec::from_iter(0..other.treatments.len()),
                )?;
                (other, r0)
            }
        };
        let introductions = model
            .treatments
            .iter()
            .map(|it| it.arm.tally.introductions)
            .collect();
        Ok(LatentRow {
            latent,
            r0,
            introductions,
        })
    };
    periods.into_par_iter().map(row).collect()
}

fn r0_of(fit: &Fitted<SampleLikelihood>) -> Vec<Estimate> {
    let r0 = |t| fit.estimate(&fit.model().name("r0", t)).unwrap_or_default();
    (0..fit.model().treatments.len()).map(r0).collect()
}

/// The R0 of the `wanted` treatments. It fits those alone, unless covariates or tools tie in the rest.
pub(crate) fn refit(
    model: &SampleLikelihood,
    tools: &Tools,
    wanted: &[usize],
) -> Result<Vec<Estimate>, FitError> {
    let (options, all): (_, Vec<usize>) = (&model.options, (0..model.treatments.len()).collect());
    let names_nothing = tools.clone().with_robust(false) == Tools::default();
    let pens = model.trial().map_or(0, |trial| trial.pens().count());
    let (fitted, together) = match names_nothing && model.is_separable() {
        true if tools.is_robust() && pens > FEW_PENS => (wanted, wanted.len()),
        true => (wanted, 1),
        false => (&all[..], all.len()),
    };
    let scope = if names_nothing { Scope::R0 } else { Scope::All };
    let fit = |treatments: &[usize]| {
        let (part, level) = (model.part(treatments, scope), Some(options.level));
        match Fitted::new(part, tools, level, &options.progress.silent()) {
            Ok(fit) => Ok(r0_of(&fit)),
            Err(FitError::Cancelled) => Err(FitError::Cancelled),
            // A side result is not worth losing the fit for; it then shows no estimate.
            Err(_) => Ok(vec![Estimate::UNIDENTIFIABLE; together]),
        }
    };
    let parts: Result<Vec<_>, _> = fitted.par_chunks(together).map(fit).collect();
    let found = parts?.concat();
    let own = |t: &usize| Some(found[fitted.iter().position(|it| it == t)?]);
    Ok(wanted.iter().filter_map(own).collect())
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
