//! A latent period delays an outbreak, and leaves its final size as it was.

use approx::assert_relative_eq;
use epifit_events::{ContactMode, ContactNetwork, InitialInfectives, NetworkModel};
use epifit_simulate::{DeterministicLimit, Epidemic, Simulation, SimulationError, random_graph};

use crate::{families, multitype, on_network, period};

const REPLICATES: u64 = 20_000;

/// The mean number of cases, and its variance.
fn mean_size(model: &impl Epidemic) -> (f64, f64) {
    let summaries = Simulation::new(model, 1).summaries(0..REPLICATES).unwrap();
    let moment = |power: i32| {
        let sizes = summaries.iter().map(|it| (it.cases() as f64).powi(power));
        sizes.sum::<f64>() / REPLICATES as f64
    };
    (
        moment(1),
        (moment(2) - moment(1).powi(2)) / REPLICATES as f64,
    )
}

fn assert_only_delayed<M: Epidemic>(plain: &M, with_two_latent_days: &M) {
    let (a, b) = (mean_size(plain), mean_size(with_two_latent_days));
    assert!((a.0 - b.0).abs() < 3.5 * (a.1 + b.1).sqrt(), "{a:?} {b:?}");
    let simulation = Simulation::new(with_two_latent_days, 1).with_min_cases(8);
    let history = simulation.unwrap().history(0).unwrap();
    for (rank, case) in history.cases().iter().enumerate() {
        let exposure = case.exposure().unwrap();
        assert_relative_eq!(case.infection() - exposure, 2.0, epsilon = 1e-12);
        let has_source = (history.cases().iter()).any(|other| other.is_infectious_at(exposure));
        assert_eq!(has_source, rank > 0);
    }
}

#[test]
fn every_simulator_keeps_its_final_size() {
    let latent = period("constant:2");
    let typed = multitype(&[8, 12], &[2.0, 1.0], &[1.0, 1.5], "exponential:1");
    assert_only_delayed(&typed, &typed.clone().with_latent_period(latent));
    let graph = random_graph::regular(20, 4, 1).unwrap();
    let network = on_network(graph, ContactMode::PerEdge, 0.8, "gamma:2,0.5");
    assert_only_delayed(&network, &network.clone().with_latent_period(latent));
    let homes = families(&[(5, 4)], [0.5, 2.0], "exponential:1");
    assert_only_delayed(&homes, &homes.clone().with_latent_period(latent));
}

/// The peak of the equations with `stages` exponential latent stages, by Runge and Kutta's rule.
fn peak_by_stages(stages: usize, latent: f64) -> (f64, f64) {
    let slopes = |x: &[f64]| -> Vec<f64> {
        let mut flows = vec![2.5 * x[0] * x[stages + 1]];
        flows.extend((1..=stages).map(|stage| x[stage] * stages as f64 / latent));
        flows.push(x[stages + 1]);
        let inflow = |at: usize| at.checked_sub(1).map_or(0.0, |before| flows[before]);
        (0..flows.len()).map(|at| inflow(at) - flows[at]).collect()
    };
    let moved = |x: &[f64], slopes: &[f64], time: f64| -> Vec<f64> {
        x.iter().zip(slopes).map(|(x, y)| x + time * y).collect()
    };
    let (mut x, step, mut peak) = (vec![0.0; stages + 2], 1e-3, (0.0, 0.0));
    (x[0], x[1]) = (0.999, 0.001);
    for count in 1..30_000 {
        x = moved(&x, &slopes(&moved(&x, &slopes(&x), step / 2.0)), step);
        if x[stages + 1] > peak.1 {
            peak = (f64::from(count) * step, x[stages + 1]);
        }
    }
    peak
}

#[test]
fn the_course_is_that_of_latent_stages() {
    let peak = |latent: &str| {
        let model = multitype(&[1000], &[1.0], &[2.5], "exponential:1");
        let limit = DeterministicLimit::from_initial(&model.with_latent_period(period(latent)));
        let peak = limit.trajectory().unwrap().peak();
        (peak.time(), peak.infectious())
    };
    for (text, stages) in [("exponential:2", 1), ("gamma:4,0.5", 4)] {
        let (found, expected) = (peak(text), peak_by_stages(stages, 2.0));
        assert_relative_eq!(found.0, expected.0, max_relative = 1e-4);
        assert_relative_eq!(found.1, expected.1, max_relative = 1e-4);
    }
    let (constant, nearly) = (peak("constant:2"), peak("gamma:10000,0.0002"));
    assert_relative_eq!(constant.0, nearly.0, max_relative = 1e-3);
    assert_relative_eq!(constant.1, nearly.1, max_relative = 1e-3);
}

#[test]
fn the_immune_are_never_infected() {
    let graph = random_graph::regular(30, 6, 1).unwrap();
    let immune = (0..30).map(|node| node % 3 == 0).collect();
    let contacts = ContactNetwork::new(graph, ContactMode::PerEdge).with_immune(immune);
    let model = NetworkModel::new(contacts.unwrap(), 50.0, period("constant:1")).unwrap();
    for replicate in 0..20 {
        let history = Simulation::new(&model, 1).history(replicate).unwrap();
        assert!(history.cases().iter().all(|case| case.person() % 3 != 0));
    }
    assert!(model.with_initial(InitialInfectives::Random(21)).is_err());
}

#[test]
fn a_stopped_simulation_says_so() {
    let model = multitype(&[4_000_000_000], &[1.0], &[3.0], "exponential:1");
    let stop = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(true));
    let simulation = Simulation::new(&model, 1).with_stop(stop);
    assert_eq!(simulation.summary(0), Err(SimulationError::Cancelled));
    assert_eq!(
        simulation.summaries(0..5000),
        Err(SimulationError::Cancelled)
    );
}
