//! The warning about outbreaks that something slowed or stopped.

use epifit_events::{Population, TypedHistory};
use epifit_likelihood::{MultitypeOptions, fit_multitype, stopped_early};
use epifit_simulate::Simulation;

use crate::support::{codes, two_types};

#[test]
fn an_end_is_early_if_neither_chance_nor_a_lack_of_susceptibles_explains_it() {
    assert!(stopped_early(&[300], &[100_000], 1).is_some());
    assert!(stopped_early(&[12], &[100_000], 1).is_none());
    assert!(stopped_early(&[300], &[100_000], 100).is_none());
    assert!(stopped_early(&[300, 2], &[400, 100_000], 1).is_none());
}

#[test]
fn a_fall_in_the_rate_is_seen_while_the_outbreak_runs() {
    let model = two_types(2000, [1.0, 1.0], [2.5, 2.5]);
    let outbreak = Simulation::new(&model, 1)
        .with_min_attack(0.1)
        .unwrap()
        .typed_history(0)
        .unwrap();
    let cases = outbreak.history().cases();
    let (change, end) = (cases[200].infection(), cases[900].infection());
    // From the change on, only one case in `kept` comes about.
    let is_warned = |kept: usize, end: f64| {
        let thinned = cases
            .iter()
            .enumerate()
            .filter(|(rank, case)| case.infection() <= change || rank % kept == 0);
        let thinned = TypedHistory::from_cases(
            Population::single(2000).unwrap(),
            thinned.map(|(_, case)| (0, *case)),
        );
        let thinned = thinned.unwrap().until(end).unwrap();
        codes(
            &fit_multitype(&thinned, &MultitypeOptions::default())
                .unwrap()
                .warnings(),
        )
        .contains(&"controlled")
    };
    assert_eq!(
        [is_warned(1, end), is_warned(8, end), is_warned(8, change)],
        [false, true, false]
    );
}
