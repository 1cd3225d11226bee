//! Plots of an outbreak's course and of a likelihood's profiles.

use epifit_events::{Case, EventHistory};
use epifit_simulate::{Epidemic, Event, EventKind, Observer, Simulation};
use epifit_stats::{Figure, FitError, Likelihood, Mark, Maximum, Progress, Quantity};

use crate::inference::Inference;

/// A long curve keeps this many points evenly spaced in time, and as many evenly spaced in count.
const CURVE_POINTS: usize = 100;
const PROFILE_POINTS: usize = 30;
const MOST_SIMULATIONS: usize = 20;
/// The simulations of one figure hold about this many people in all.
const SIMULATED_PEOPLE: usize = 5_000_000;

/// The cumulative count of `events`, such as "removals", in the data and in simulations.
///
/// Each list holds the times of the events in rising order. Long curves are thinned, and each
/// simulation is shifted to reach half the observed count when the data do.
pub fn epidemic_curve_figure(
    events: &str,
    observed: &[f64],
    simulated: impl IntoIterator<Item = Vec<f64>>,
) -> Figure {
    curve_figure(events, observed, simulated, f64::INFINITY)
}

/// Simulations are cut off at `end`.
fn curve_figure(
    events: &str,
    observed: &[f64],
    simulated: impl IntoIterator<Item = Vec<f64>>,
    end: f64,
) -> Figure {
    let mut figure = Figure::new("Epidemic curve", "Time", format!("Cumulative {events}"))
        .with_time_at_zero(0.0);
    let half = observed.len().saturating_sub(1) / 2;
    for mut times in simulated {
        if let (Some(target), Some(&own)) = (observed.get(half), times.get(half).or(times.last())) {
            times
                .iter_mut()
                .for_each(|time| *time = *time - own + target);
            times.truncate(times.partition_point(|&time| time <= end));
            figure = figure.with_series(
                "Simulated from the fit",
                Mark::FaintLine(cumulative(&times)),
            );
        }
    }
    let caption = if figure.series.is_empty() {
        format!("The {events} observed.")
    } else {
        format!(
            "The {events} observed, and those of outbreaks simulated from the fit that reach at least half their number. \
             Chance decides when an outbreak takes off, so each is shifted to pass that half together with the data. \
             If the model fits, the observed curve looks like one of them."
        )
    };
    figure
        .with_series("Observed", Mark::Line(cumulative(observed)))
        .with_caption(caption)
}

/// The staircase of a short list of times, or some points of a long one.
fn cumulative(times: &[f64]) -> Vec<(f64, f64)> {
    if times.len() <= CURVE_POINTS * 2 {
        let steps = times.iter().enumerate();
        return steps
            .flat_map(|(before, &time)| [(time, before as f64), (time, (before + 1) as f64)])
            .collect();
    }
    let (last, first_time) = (times.len() - 1, times[0]);
    let by_count = (0..=CURVE_POINTS).map(|step| last * step / CURVE_POINTS);
    let by_time = (0..CURVE_POINTS).map(|step| {
        let time = first_time + (times[last] - first_time) * step as f64 / CURVE_POINTS as f64;
        times.partition_point(|&other| other < time).min(last)
    });
    let mut kept: Vec<usize> = by_count.chain(by_time).collect();
    kept.sort_unstable();
    kept.dedup();
    kept.into_iter()
        .map(|index| (times[index], (index + 1) as f64))
        .collect()
}

#[derive(Default)]
struct InfectionTimes(Vec<f64>);

impl Observer for InfectionTimes {
    const NEEDS_IDENTITIES: bool = false;

    fn observe(&mut self, event: Event) {
        if event.kind == EventKind::Infection {
            self.0.push(event.time);
        }
    }
}

/// The infections of `history`, beside simulations if the fit gives a model that is not too large.
pub(crate) fn infection_figure(
    history: &EventHistory,
    model: Option<impl Epidemic>,
    seed: u64,
    progress: &Progress,
) -> Result<Figure, FitError> {
    let observed: Vec<f64> = history.infections().iter().map(Case::infection).collect();
    let simulation = model.as_ref().and_then(|model| {
        (progress.stop_flag().cloned().into_iter())
            .fold(Simulation::new(model, seed), Simulation::with_stop)
            .with_min_cases(observed.len().div_ceil(2))
            .ok()
    });
    let count = (SIMULATED_PEOPLE / history.people()).min(MOST_SIMULATIONS) as u64;
    // A model that hardly ever gives an outbreak this large fails in every replicate, so one try is enough.
    let simulated = (0..count).map_while(|replicate| {
        Some(
            simulation
                .as_ref()?
                .observe(replicate, InfectionTimes::default)
                .ok()?
                .0,
        )
    });
    let end = if history.has_ended() {
        f64::INFINITY
    } else {
        history.end()
    };
    let figure = curve_figure("infections", &observed, simulated, end);
    progress.check().map(|()| figure)
}

/// The profile of each named quantity that has one.
pub(crate) fn profile_figures(
    maximum: &Maximum,
    likelihood: &dyn Likelihood,
    inference: &Inference,
    quantities: impl IntoIterator<Item = (String, Option<Quantity>)>,
) -> Result<Vec<Figure>, FitError> {
    let (likelihood, level) = (&inference.progress.watch(likelihood), inference.level);
    let mut figures = Vec::new();
    for (name, quantity) in quantities {
        let Some(quantity) = quantity else { continue };
        let curve = maximum.profile_curve(likelihood, &quantity, level, PROFILE_POINTS)?;
        if curve.len() > 1 {
            figures.push(Figure::profile(&name, curve, level));
        }
    }
    Ok(figures)
}
