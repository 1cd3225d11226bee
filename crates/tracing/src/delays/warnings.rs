//! What to know before trusting a delay.

use epifit_events::{DelayLaw, EventPair};
use epifit_stats::{Estimate, Warning, WarningCode};

use super::fit::DelayFit;
use super::sample::{Sample, divisors};
use super::windows::Law;
use crate::counted;
use crate::tally::{moments, tally};

const FEW_PAIRS: usize = 30;
/// Another law has to beat the AIC by this much, which a wrong one does in under 1% of studies.
const CLEARLY_BETTER: f64 = 10.0;
/// A sign of an unfinished record counts if a finished one shows it less often than this.
pub(crate) const RARE: f64 = 0.005;

pub(super) fn collect(fit: &DelayFit) -> Vec<Warning> {
    let model = fit.fitted().model();
    let mut warnings = Vec::new();
    for (group, sample) in &model.samples {
        let noun = match model.data.groups().get(*group) {
            Some(name) => format!("delay of '{name}'"),
            None => "delay".into(),
        };
        let estimates = [fit.mean(*group), fit.sd(*group)];
        warnings.extend(of_sample(
            sample,
            model.pairs_of(*group),
            model.options.law,
            estimates,
            &noun,
        ));
    }
    if let Some((law, gain)) = fit.best_law().filter(|best| best.1 > CLEARLY_BETTER) {
        warnings.push(Warning::new(WarningCode::PoorFit, format!(
            "The {} fits far better than the {}: its AIC is lower by {gain:.0}. Quantiles depend much on the law, so give `--distribution {}`.",
            law.noun(), model.options.law.noun(), law.name()
        )));
    }
    warnings.extend(fit.fitted().warnings());
    warnings
}

/// The warnings on one delay, which is called `noun`.
pub(crate) fn of_sample<'a>(
    sample: &Sample,
    pairs: impl Iterator<Item = &'a EventPair> + Clone,
    law: DelayLaw,
    [mean, sd]: [Estimate; 2],
    noun: &str,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut warn = |code, message: String| warnings.push(Warning::new(code, message));
    if sample.count < FEW_PAIRS {
        warn(
            WarningCode::SmallOutbreak,
            format!(
                "The {noun} rests on {}. With fewer than {FEW_PAIRS}, its intervals are somewhat too narrow.",
                counted(sample.count, "pair")
            ),
        );
    }
    let law = mean
        .value()
        .zip(sd.value())
        .and_then(|(mean, sd)| Law::new(law, mean, sd));
    let is_endless = |it: Estimate| it.value().is_none() || it.upper() == Some(f64::INFINITY);
    let longest = sample.divisors.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let within_reach = (law.as_ref().zip(longest)).map_or(1.0, |(law, it)| {
        sample
            .windows
            .chance_by(law, f64::from_bits(it.0), it.1)
            .value
    });
    if is_endless(mean) || sd.upper() == Some(f64::INFINITY) || within_reach < 0.9 {
        let cause = match sample.end {
            Some(_) => {
                "Too little time had passed by `--until` for long delays to show, so the estimate rests on the shape of the law"
            }
            None => "The pairs are too few, or their windows too wide",
        };
        warn(
            WarningCode::WeaklyIdentified,
            format!(
                "These data say little about how long the {noun} can be. {cause}. Quote the lower limits, or hold the standard deviation with `--fix`."
            ),
        );
    } else if sd.value().is_none() || sd.lower() == Some(0.0) {
        warn(
            WarningCode::WeaklyIdentified,
            format!(
                "The windows are too wide to show how much the {noun} varies: it may be the same in all pairs. Give finer times, or hold its standard deviation with `--fix`."
            ),
        );
    }
    if let (None, Some(law)) = (sample.end, &law)
        && let Some([early, late]) = shortening(sample, pairs, law)
    {
        warnings.push(Warning::timed(WarningCode::Unfinished, |unit| format!(
            "The latest pairs are shorter than the earlier ones: the {noun} averages {late:.1} {unit} in the last quarter, and {early:.1} before. If long delays had not ended when the data were drawn, the estimate is too short; give the last day of the record with `--until`."
        )));
    }
    warnings
}

/// The mean delay before and in the last quarter of the first events, if it falls. That counts if the
/// fall is clear, or if a complete record would hardly have ended as soon as this one does.
fn shortening<'a>(
    sample: &Sample,
    pairs: impl Iterator<Item = &'a EventPair> + Clone,
    law: &Law,
) -> Option<[f64; 2]> {
    // A wide window ties the first event's start to the delay's midpoint, so those are left out.
    let width = |pair: &EventPair| pair.first().1 - pair.first().0;
    let narrow = pairs.clone().map(width).fold(f64::INFINITY, f64::min) + sample.windows.spread;
    let dated = || pairs.clone().filter(|pair| width(pair) <= narrow);
    let starts = tally(
        dated()
            .map(|it| ((), it.first().0, it.count() as f64))
            .collect(),
    );
    let mut left = 0.25 * starts.iter().map(|it| it.2).sum::<f64>();
    let mut cut = None;
    for &(_, start, count) in starts.iter().skip(1).rev() {
        cut = if left > 0.0 { Some(start) } else { cut };
        left -= count;
    }
    let delay =
        |it: &EventPair| 0.5 * (it.second().0 + it.second().1 - it.first().0 - it.first().1);
    let cut = cut?;
    let [early, late] = [false, true].map(|is_late| {
        let own = pairs
            .clone()
            .filter(|it| width(it) <= narrow && (it.first().0 >= cut) == is_late);
        moments(own.map(|it| (delay(it), it.count() as f64)))
    });
    let se = sample.windows.spread * (early[0].recip() + late[0].recip()).sqrt();
    let last = pairs
        .clone()
        .map(|it| it.second().1)
        .fold(f64::NEG_INFINITY, f64::max);
    let log_chance = |(width, elapsed, count): (u64, f64, f64)| {
        count
            * sample
                .windows
                .chance_by(law, f64::from_bits(width), elapsed)
                .value
                .ln()
    };
    let ends_soon = || {
        divisors(pairs, last)
            .into_iter()
            .map(log_chance)
            .sum::<f64>()
            < RARE.ln()
    };
    let fall = (early[1] - late[1]) / se;
    (fall > 3.0 || (fall > 0.0 && ends_soon())).then_some([early[1], late[1]])
}
