//! What the answer would be if cases differed, or if symptoms had decided who was tested.

use epifit_final_size::concerns::{self, Shift};
use epifit_stats::{
    FitError, Fitted, Listed, Model, Study, Test, Tools, Warning, WarningCode, maximise,
};

use crate::fit::RegressionFit;
use crate::likelihood::RegressionLikelihood;
use crate::recode::all_tested;
use crate::summary::{MOST_RATIOS_NAMED, head_counts};

/// Unless the spread between cases was estimated: the test that it is no greater, and a warning if it is.
pub(crate) fn superspreading(
    fit: &RegressionFit,
) -> Result<Option<(Test, Option<Warning>)>, FitError> {
    let (own, options) = (fit.fitted(), &fit.options);
    let Some((wider, place, given)) = own.model().with_free_variance() else {
        return Ok(None);
    };
    let found =
        (options.tools).test_within(&wider, (place, given), own.maximum(), &options.progress)?;
    Ok(found.map(|(test, best)| {
        let warning = test.p().filter(|&p| p < concerns::LEVEL).map(|_| {
            let dispersion = best[place].recip();
            let ratios = fit.effects().mentions().take(MOST_RATIOS_NAMED);
            let ratios = ratios.map(|(name, words)| (name, format!("the relative {words}")));
            let shifts = shifts(fit, (&wider, &[best]), ratios).unwrap_or_default();
            let cure = match options.period_cv {
                Some(_) => "`--dispersion estimate` in place of `--period-cv`",
                None => "`--dispersion estimate`",
            };
            let message = concerns::superspreading(Some((dispersion, &shifts)), cure);
            Warning::new(WarningCode::Overdispersed, message)
        });
        (test, warning)
    }))
}

pub(crate) fn untested(fit: &RegressionFit) -> Option<Warning> {
    let own = fit.fitted();
    let as_negative = || {
        let model = own.model().with_data(&all_tested(fit.data()).ok()?).ok()?;
        let starts = [vec![own.maximum().parameters().to_vec()], model.starts()].concat();
        let outside = (fit.options.community).then(|| ("cpi", "the community risk".into()));
        shifts(fit, (&model, &starts[..2]), outside.into_iter())
    };
    let (susceptibles, tested) = head_counts(fit.data());
    let message = concerns::untested((susceptibles - tested, susceptibles), as_negative)?;
    Some(Warning::new(WarningCode::Biased, message))
}

/// What the mean attack rate and some `others`, by name and in words, become at the maximum of another model.
fn shifts<'a>(
    fit: &RegressionFit,
    (model, starts): (&RegressionLikelihood, &[Vec<f64>]),
    others: impl Iterator<Item = (&'a str, String)>,
) -> Option<Vec<Shift>> {
    let progress = fit.options.progress.silent();
    let free = maximise(model, starts).ok()?;
    let maximum = fit.options.tools.hold(model, free, &progress).ok()?;
    let rows = Listed::new(model, model.starts(), model.reported(&maximum));
    let other = Fitted::at(rows, maximum, &Tools::default(), None, &progress).ok()?;
    let shift = |(name, words): (&str, String)| {
        let own = fit.fitted().estimate(name)?;
        Some(Shift {
            words,
            from: own.value()?,
            limits: own.lower().zip(own.upper())?,
            to: other.estimate(name)?.value()?,
        })
    };
    let all = [("mean_sar", "the mean attack rate".into())]
        .into_iter()
        .chain(others);
    Some(all.filter_map(shift).collect())
}
