//! Plots of a delay.

use epifit_stats::{Figure, FitError, Mark};

use super::fit::DelayFit;
use super::nonparametric;

const MOST_GROUPS: usize = 12;
const POINTS: u32 = 120;

pub(super) fn draw(fit: &DelayFit) -> Result<Vec<Figure>, FitError> {
    let model = fit.fitted().model();
    let step = model.data.steps()[0].min(model.data.steps()[1]);
    let mut figures = Vec::new();
    for ((group, sample), rivals) in model.samples.iter().zip(&fit.rivals).take(MOST_GROUPS) {
        model.options.progress.check()?;
        let is_positive = rivals.iter().any(|it| !it.law.allows_negative());
        let mut points = nonparametric::estimate(sample, step, is_positive);
        let (low, high) = (points[0].0, points[points.len() - 1].0);
        let mut caption = "The dots assume no law, and allow for the windows as the fit does. A law fits if its curve follows them.".to_owned();
        // Truncated data say nothing of the share of delays that are too long to have been seen.
        if let Some(own) = rivals
            .iter()
            .find(|it| it.law == model.options.law && sample.end.is_some())
        {
            let reached = own.law.with(own.mean, own.sd).tails(high).below.value;
            points.iter_mut().for_each(|point| point.1 *= reached);
            caption += &format!(
                " They are scaled to end on the {}, since longer delays could not be seen.",
                own.law.noun()
            );
        }
        let figure = |title: &str, y_label: &str| {
            Figure::new(model.words("", title, *group).1, "Delay", y_label).with_duration_axis()
        };
        let rise = |two: &[(f64, f64)]| {
            (
                0.5 * (two[0].0 + two[1].0),
                (two[1].1 - two[0].1) / (two[1].0 - two[0].0),
            )
        };
        // Neighbouring bins trade their shares, so wider bars show the shape better.
        let joined = (0.5 * sample.windows.spread / (points[1].0 - low)).ceil() as usize;
        let joined = joined.min(points.len() / 4).max(points.len().div_ceil(18));
        let edges: Vec<_> = points.iter().copied().step_by(joined).collect();
        let bars: Vec<_> = edges.windows(2).map(rise).collect();
        let tallest = bars.iter().map(|bar| bar.1).fold(0.0, f64::max);
        let mut shares = figure("The laws and the data", "Share of delays up to this length")
            .with_caption(caption);
        let mut densities = figure("The density of each law", "Density")
            .with_caption(
                "The bars are the same estimate as the dots above. Wide windows make them uneven.",
            )
            .with_series("No law assumed", Mark::Bars(bars));
        shares = shares.with_series("No law assumed", Mark::Points(points));
        for rival in rivals {
            let law = rival.law.with(rival.mean, rival.sd);
            let grid =
                || (1..=POINTS).map(|at| low + (high - low) * f64::from(at) / f64::from(POINTS));
            let density = grid().map(|x| (x, law.log_density(x).value.exp()));
            shares = shares.with_series(
                rival.law.noun(),
                Mark::Line(grid().map(|x| (x, law.tails(x).below.value)).collect()),
            );
            densities = densities.with_series(
                rival.law.noun(),
                Mark::Line(density.filter(|it| it.1 < 3.0 * tallest).collect()),
            );
        }
        figures.extend([shares, densities]);
    }
    Ok(figures)
}
