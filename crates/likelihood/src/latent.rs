//! The mean latent period, from the gaps between exposure and infection.

use epifit_events::{EventHistory, InfectiousPeriod};
use epifit_stats::{ConfidenceLevel, Estimate};

/// The mean of the gaps, if there are times of exposure. Cases who were still latent at the end enter
/// through the Kaplan–Meier curve, whose area it is. The interval is Student's, on the log scale.
/// `unit` is that of counted times, and 0 for exact ones.
pub(crate) fn latent_period(
    history: &EventHistory,
    unit: f64,
    level: Option<ConfidenceLevel>,
) -> Option<Estimate> {
    history.has_exposures().then_some(())?;
    // (length, whether it was cut short), so that among equal lengths the ended ones come first.
    let mut gaps: Vec<(f64, bool)> = (history.cases().iter())
        .filter_map(|case| {
            let length = case.infection().min(history.end()) - case.exposure()?;
            Some((length, case.infection().is_infinite()))
        })
        .collect();
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let ended = gaps.iter().filter(|gap| !gap.1).count() as f64;
    if ended == 0.0 {
        return Some(Estimate::UNIDENTIFIABLE);
    }
    // Each end of a gap, with the area before it and the number still latent.
    let (mut mean, mut latent, mut clock, mut ends) = (0.0, 1.0, 0.0, Vec::new());
    for (rank, &(length, is_cut)) in gaps.iter().enumerate() {
        mean += latent * (length - std::mem::replace(&mut clock, length));
        if !is_cut {
            let at_risk = (gaps.len() - rank) as f64;
            latent *= 1.0 - at_risk.recip();
            ends.push((mean, at_risk));
        }
    }
    let terms = (ends.iter().filter(|end| end.1 > 1.0))
        .map(|(before, at_risk)| (mean - before).powi(2) / (at_risk * (at_risk - 1.0)));
    // Gaps that are recorded alike need not be: rounding both ends has a variance of unit² / 6.
    let rounding = unit * unit / (6.0 * ended);
    let se = (terms.sum::<f64>() * ended / (ended - 1.0))
        .max(rounding)
        .sqrt();
    if ended < 2.0 || mean == 0.0 {
        return Some(Estimate::point(mean));
    }
    let estimate = Estimate::point(mean).with_se(se);
    Some(level.map_or(estimate, |level| {
        let factor = (student_quantile(level.z(), ended - 1.0) * se / mean).exp();
        estimate.with_interval(mean / factor, mean * factor)
    }))
}

/// A gamma with the mean and variance of the gaps that ended, for simulations, unless all are 0.
pub(crate) fn latent_law(history: &EventHistory) -> Option<InfectiousPeriod> {
    let gaps: Vec<f64> = (history.infections().iter())
        .filter_map(|case| Some(case.infection() - case.exposure()?))
        .collect();
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / gaps.len() as f64;
    InfectiousPeriod::gamma(mean * mean / variance, variance / mean)
        .or_else(|_| InfectiousPeriod::constant(mean))
        .ok()
}

/// From the normal quantile, by the Cornish–Fisher series.
fn student_quantile(z: f64, df: f64) -> f64 {
    let square = z * z;
    let terms = [
        (square + 1.0) / 4.0,
        ((5.0 * square + 16.0) * square + 3.0) / 96.0,
        (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
        ((((79.0 * square + 776.0) * square + 1482.0) * square - 1920.0) * square - 945.0)
            / 92160.0,
    ];
    z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / df))
}
