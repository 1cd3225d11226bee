//! Outbreaks like the observed one, simulated from a fit.

use epifit_events::{InfectiousPeriod, MultitypeModel, RemovalHistory};
use epifit_simulate::{Simulation, Stream};
use epifit_stats::Progress;

use super::parameters::Layout;

/// A replicate gives up after this many minor outbreaks.
const ATTEMPTS: usize = 200_000;

pub(super) struct Replicas {
    /// One model for each way that the outbreak may start, with the number of ways up to it.
    models: Vec<(usize, MultitypeModel)>,
    marked: Option<Vec<usize>>,
    removal_rate: f64,
    least_cases: usize,
    seed: u64,
}

impl Replicas {
    /// `None` if the parameters are too extreme to simulate.
    pub fn new(
        history: &RemovalHistory,
        layout: &Layout,
        parameters: &[f64],
        seed: u64,
    ) -> Option<Self> {
        let types = || 0..layout.types();
        let infectivity: Vec<f64> = types()
            .map(|i| parameters[layout.infectivity_at(i)])
            .collect();
        let susceptibility = types()
            .map(|i| parameters[layout.susceptibility_at(i)])
            .collect();
        let period = vec![InfectiousPeriod::UNIT_EXPONENTIAL];
        let model = MultitypeModel::new(
            history.population().clone(),
            susceptibility,
            infectivity.clone(),
            period,
        )
        .ok()?;
        // Marked cases whose fitted infectivity is 0 would start nothing, so a random index case stands in.
        let marked = history
            .marked_infectives()
            .filter(|marked| types().any(|i| marked[i] > 0 && infectivity[i] > 0.0));
        let starts: Vec<(usize, Vec<usize>)> = match marked {
            Some(marked) => vec![(1, marked.to_vec())],
            None => types()
                .filter(|&i| layout.sizes()[i] > 0 && infectivity[i] > 0.0)
                .map(|i| {
                    (
                        layout.sizes()[i],
                        types().map(|other| usize::from(other == i)).collect(),
                    )
                })
                .collect(),
        };
        let mut ways = 0;
        let started = |(weight, initial): (usize, Vec<usize>)| {
            ways += weight;
            Some((ways, model.clone().with_initial(initial).ok()?))
        };
        Some(Self {
            models: starts.into_iter().map(started).collect::<Option<_>>()?,
            marked: marked.map(<[usize]>::to_vec),
            removal_rate: parameters[layout.removal_rate_at()],
            least_cases: history.removals().len().div_ceil(2).max(2),
            seed,
        })
    }

    /// An outbreak with at least half the observed cases; `None` if those are too rare, or the work was stopped.
    pub fn draw(&self, replicate: u64, progress: &Progress) -> Option<RemovalHistory> {
        let mut stream = Stream::new(self.seed, replicate);
        let ways = self.models.last()?.0;
        for _ in 0..ATTEMPTS {
            progress.check().ok()?;
            let way = stream.below(ways);
            let model = &self.models.iter().find(|(up_to, _)| way < *up_to)?.1;
            let attempt = stream.below(usize::MAX) as u64;
            let mut simulation = Simulation::new(model, self.seed);
            if let Some(stop) = progress.stop_flag() {
                simulation = simulation.with_stop(stop.clone());
            }
            let outbreak = simulation.removal_history(attempt).ok()?;
            if outbreak.removals().len() >= self.least_cases {
                let in_time_units = |&(i, time): &(usize, f64)| (i, time / self.removal_rate);
                let removals = outbreak.removals().iter().map(in_time_units).collect();
                return RemovalHistory::new(
                    model.population().clone(),
                    removals,
                    self.marked.clone(),
                )
                .ok();
            }
        }
        None
    }
}
