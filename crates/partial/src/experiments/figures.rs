//! Plots of an experiment.

use epifit_stats::{Figure, Likelihood, Mark};

use super::fit::ExperimentFit;
use super::likelihood::ExperimentLikelihood;
use super::treatment::{Hold, TreatmentFit};

const MOST_CURVES: usize = 8;

/// The likelihood of R0 under each treatment.
pub(super) fn draw(fit: &ExperimentFit) -> Vec<Figure> {
    let fitted = || {
        fit.treatments()
            .iter()
            .filter(|treatment| treatment.r0().value().is_some() && treatment.hold != Hold::Held)
    };
    let limits = fitted().flat_map(|treatment| {
        [
            treatment.r0().lower().map(|lower| 1.5 * lower),
            treatment.r0().upper(),
        ]
    });
    let widest = 1.2
        * limits
            .flatten()
            .filter(|limit| limit.is_finite())
            .fold(1.0, f64::max);
    let curve = |treatment: &TreatmentFit| {
        if let (Some(joint), Hold::Tied) = (&fit.joint, treatment.hold) {
            let place = fit
                .treatments()
                .iter()
                .take_while(|own| own.name() != treatment.name());
            return Mark::Line(joint.curve(place.count(), &fit.options));
        }
        let likelihood = ExperimentLikelihood::of(&treatment.arm);
        let point = |r0: f64| {
            (
                r0,
                (likelihood.log_likelihood(&[r0]) - treatment.log_likelihood).exp(),
            )
        };
        // Denser near 0, where the curves of vaccinated groups lie.
        Mark::Line(
            (0..=120)
                .map(|step| point(widest * (f64::from(step) / 120.0).powi(2)))
                .collect(),
        )
    };
    let figure = |treatments: &[&TreatmentFit]| {
        let empty = Figure::new(
            "Support for each value of R0",
            "R0",
            "Likelihood, relative to the best",
        )
        .with_caption(
            "A curve that has fallen close to 0 before the dashed line speaks for an R0 below 1.",
        );
        let label = |treatment: &TreatmentFit| {
            if fit.treatments().len() > 1 {
                treatment.name().to_owned()
            } else {
                String::new()
            }
        };
        let drawn = treatments.iter().fold(empty, |figure, treatment| {
            figure.with_series(label(treatment), curve(treatment))
        });
        drawn.with_series("R0 = 1", Mark::Vertical(1.0))
    };
    fitted()
        .collect::<Vec<_>>()
        .chunks(MOST_CURVES)
        .map(figure)
        .collect()
}
