//! The test that the pens of a treatment share one rate.
//!
//! Under the alternative each pen's rate is multiplied by a gamma variable z. A pen's log-likelihood
//! is close to a ln z − b z, that of a Poisson count, so that z integrates out in closed form.

use epifit_stats::Test;
use statrs::function::gamma::ln_gamma;

use crate::covariates::ByKind;
use crate::likelihood::SampleLikelihood;

/// The variances of z that are tried: so many, from the first, each this multiple of the last.
const VARIANCES: (i32, f64, f64) = (40, 0.004, 1.25);
/// It stands for none.
const NO_VARIANCE: f64 = 1e-6;

/// A pen's a and b: about its cases, and those that its treatment's rate leads one to expect.
type Counts = (f64, f64);

/// The likelihood-ratio test of no variance. There is none unless a treatment with cases has two pens.
pub(crate) fn equal_pens(model: &SampleLikelihood, parameters: &[f64]) -> Option<Test> {
    let multipliers = ByKind::multipliers(model.design.as_deref(), parameters);
    let mut scratch = multipliers.zeros();
    let mut treatments = vec![Vec::<Counts>::new(); model.treatments.len()];
    for pen in model.pens() {
        let (own, step) = (&parameters[model.places(pen.number)], 1e-4);
        let [slope, further] =
            [1.0, 1.0 + step].map(|z| pen.slope_in_factor(z, own, (&multipliers, &mut scratch)));
        let cases = ((slope - further) / step).max(0.0);
        let counts = Some((cases, cases - slope)).filter(|(_, expected)| *expected > 1e-9);
        treatments[pen.number].extend(counts);
    }
    treatments.retain(|pens| pens.len() > 1 && pens.iter().any(|(cases, _)| *cases > 1e-3));
    let mut means = vec![1.0; treatments.len()];
    let mut height = |variance: f64| -> f64 {
        let each = treatments.iter().zip(&mut means);
        each.map(|(pens, mean)| adjusted_profile(pens, variance, mean))
            .sum()
    };
    let (alike, (count, first, factor)) = (height(NO_VARIANCE), VARIANCES);
    let heights = (0..count).map(|step| height(first * factor.powi(step)));
    let best = (heights.take_while(|height| *height > alike - 1.0)).fold(alike, f64::max);
    (!treatments.is_empty()).then(|| Test::likelihood_ratio_at_bound(best, alike))
}

/// One treatment's log-likelihood at the best `mean` of z, which is sought from its present value.
/// Cox and Reid's (1987) term makes up for estimating that from few pens.
fn adjusted_profile(pens: &[Counts], variance: f64, mean: &mut f64) -> f64 {
    let mut information = 0.0;
    for _ in 0..50 {
        let mut score = 0.0;
        information = 0.0;
        for (cases, expected) in pens {
            let (expected, spread) = (*mean * expected, 1.0 + variance * *mean * expected);
            score += (cases - expected) / spread;
            information += expected * (1.0 + variance * cases) / spread.powi(2);
        }
        *mean *= (score / information).clamp(-1.0, 1.0).exp();
        if score.abs() < 1e-8 * information {
            break;
        }
    }
    let (shape, scale) = (variance.recip(), variance * *mean);
    let (constant, log_scale) = (ln_gamma(shape), scale.ln());
    let term = |(cases, expected): &Counts| {
        ln_gamma(shape + cases) - constant + cases * log_scale
            - (shape + cases) * (scale * expected).ln_1p()
    };
    pens.iter().map(term).sum::<f64>() - information.ln() / 2.0
}
