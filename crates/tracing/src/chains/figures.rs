//! Plots of a fit of chains.

use std::f64::consts::PI;

use epifit_stats::{ConfidenceLevel, Figure, FitError, Mark, Quantity, Side, find_root};

use super::fit::ChainFit;
use super::tree;

/// The values of k at which the region is cut.
const SLICES: u32 = 30;
/// The region is drawn between these values of k, or a little beyond an estimate outside them.
const SHOWN: (f64, f64) = (0.005, 100.0);

pub(super) fn draw(fit: &ChainFit) -> Result<Vec<Figure>, FitError> {
    let model = fit.fitted().model();
    let spread = match region(fit) {
        Some(region) => Some(region),
        None => {
            let curve = fit
                .fitted()
                .profile_curve("r", SLICES as usize)
                .unwrap_or_default();
            (!curve.is_empty()).then(|| Figure::profile("R", curve, model.options.level))
        }
    };
    model.options.progress.check()?;
    Ok(
        [counts(fit), spread, fit.effects().figure(), tree::draw(fit)]
            .into_iter()
            .flatten()
            .collect(),
    )
}

fn counts(fit: &ChainFit) -> Option<Figure> {
    let (model, checks) = (fit.fitted().model(), &fit.checks);
    let (level, total) = (model.options.level, model.layout.counts.iter().sum());
    let (title, axis, noun) = match model.noun() {
        "cluster" => ("Observed and fitted sizes of clusters", "Clusters", "Size"),
        _ => ("Observed and fitted offspring", "Cases", "Infected"),
    };
    let remark = match model.cells.iter().any(|cell| cell.0.1.is_ongoing) {
        true => "An ongoing cluster is shared among the sizes that it may still reach.",
        false => "",
    };
    let rows = checks
        .labels()
        .zip(&checks.observed)
        .zip(&checks.expected)
        .map(|((label, &observed), &expected)| {
            let (low, high) = level.count_range(expected, Some(total));
            (format!("{noun} {label}"), [observed, low, expected, high])
        });
    Figure::observed_and_expected(title, (axis, remark), rows, level)
}

/// The pairs of R and k whose likelihood, at its best in all else, passes the test on two degrees of freedom.
fn region(fit: &ChainFit) -> Option<Figure> {
    let (model, maximum) = (fit.fitted().model(), fit.fitted().maximum());
    let options = &model.options;
    let is_held = ["r", "dispersion"]
        .iter()
        .any(|name| fit.fitted().is_held(name));
    (options.dispersion.is_none() && !is_held && !options.tools.is_robust()).then_some(())?;
    let (r, k) = (
        fit.r().value().filter(|r| r.is_normal())?,
        fit.dispersion().value()?,
    );
    let (watched, fall) = (
        options.progress.watch(model),
        -(1.0 - options.level.value()).ln(),
    );
    let slice = |log_k: f64| {
        let held = [(Quantity::parameter(1), (-log_k).exp())];
        let slice = maximum.holding(&watched, &held, &[]).ok()?;
        Some((
            slice.log_likelihood() - maximum.log_likelihood() + fall,
            slice,
        ))
    };
    let room = |log_k: f64| slice(log_k).map_or(f64::NAN, |slice| slice.0);
    let centre = if k.is_finite() {
        k
    } else {
        SHOWN.1.max(10.0 * fit.dispersion().lower()?)
    };
    let [low, high] = [
        SHOWN.0.min(centre / 3.0).max(1.001e-4),
        SHOWN.1.max(3.0 * centre),
    ]
    .map(|end| match room(end.ln()) < 0.0 {
        true => find_root(room, end.min(centre).ln(), end.max(centre).ln(), 1e-7).ok(),
        false => Some(end.ln()),
    });
    let (low, high) = (low?, high?);
    let cut = |at: u32| {
        let log_k =
            low + (high - low) * (0.5 - 0.5 * (PI * f64::from(at) / f64::from(SLICES)).cos());
        let (room, slice) = slice(log_k)?;
        let level = ConfidenceLevel::new(libm::erf(room.max(1e-3).sqrt())).ok()?;
        let [lower, upper] = [Side::Lower, Side::Upper]
            .map(|side| slice.limit(&watched, &model.r(&slice), side, level).ok()?);
        Some((log_k.exp(), lower?, upper?.min(10.0 * r.max(1.0))))
    };
    let band: Vec<_> = (0..=SLICES).filter_map(cut).collect();
    let percent = (1e4 * options.level.value()).round() / 100.0;
    let whose = if model.has_covariates() {
        "R at the baseline"
    } else {
        "R"
    };
    (band.len() > 2).then(|| {
        Figure::new("R and k together", "Dispersion k (log scale)", whose)
            .with_caption(format!("The shaded region holds the true pair in {percent}% of studies. Where it is cut off, it goes on. Above the dashed line, chains can grow without end."))
            .with_log_x()
            .with_series("Joint region", Mark::Band(band))
            .with_series("", Mark::Horizontal(1.0))
            .with_series("Estimate", Mark::Points(vec![(k.min(high.exp()), r)]))
    })
}
