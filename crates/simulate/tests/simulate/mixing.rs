//! Contact matrices, against even mixing and against each other's simulator and limit.

use approx::assert_relative_eq;
use epifit_events::{ContactMatrix, MultitypeModel};
use epifit_simulate::{DeterministicLimit, Simulation};
use ndarray::{Array2, array};

use crate::multitype;

fn mixed(model: &MultitypeModel, contacts: Array2<f64>) -> MultitypeModel {
    let contacts = ContactMatrix::new(contacts).unwrap();
    model.clone().with_contact_matrix(contacts).unwrap()
}

#[test]
fn contacts_in_proportion_to_size_are_even_mixing() {
    let even = multitype(
        &[250, 750],
        &[2.0, 1.0],
        &[1.0, 1.5],
        "exponential:1;exponential:2",
    );
    let matrix = mixed(&even, array![[0.25, 0.75], [0.25, 0.75]]);
    assert_relative_eq!(matrix.r0(), even.r0(), epsilon = 1e-14);
    for limit in [
        DeterministicLimit::major_outbreak,
        DeterministicLimit::from_initial,
    ] {
        let [even, matrix] = [&even, &matrix].map(limit);
        assert_relative_eq!(
            &matrix.attack_rates()[..],
            &even.attack_rates()[..],
            epsilon = 1e-12
        );
        let [a, b] = [&even, &matrix].map(DeterministicLimit::major_outbreak_probability);
        assert_relative_eq!(a, b, epsilon = 1e-12);
        let [a, b] = [&even, &matrix].map(|limit| limit.trajectory().unwrap().peak());
        assert_relative_eq!(a.time(), b.time(), max_relative = 1e-4);
        assert_relative_eq!(a.infectious(), b.infectious(), max_relative = 1e-4);
    }
}

#[test]
fn simulated_outbreaks_follow_the_limit() {
    let plain = multitype(&[2000, 4000], &[1.0, 1.0], &[1.0, 1.0], "gamma:2,0.5");
    let model = mixed(&plain, array![[8.0, 4.0], [2.0, 6.0]])
        .with_r0(1.8)
        .unwrap();
    let limit = DeterministicLimit::major_outbreak(&model);
    let [children, adults] = limit.attack_rates()[..] else {
        unreachable!()
    };
    assert_relative_eq!(
        children,
        -(-1.44 * children - 0.72 * adults).exp_m1(),
        epsilon = 1e-12
    );
    assert_relative_eq!(
        adults,
        -(-0.36 * children - 1.08 * adults).exp_m1(),
        epsilon = 1e-12
    );

    let simulation = Simulation::new(&model, 1);
    let counts = |replicate| {
        let outbreak = simulation.typed_history(replicate).unwrap();
        outbreak.count_by_type(outbreak.history().cases())
    };
    let major: Vec<_> = (0..600).map(counts).filter(|it| it[0] > 300).collect();
    let chance = limit.major_outbreak_probability();
    let error = (chance * (1.0 - chance) / 600.0).sqrt();
    assert_relative_eq!(major.len() as f64 / 600.0, chance, epsilon = 3.5 * error);
    for (index, expected) in [2000.0 * children, 4000.0 * adults].into_iter().enumerate() {
        let total: usize = major.iter().map(|counts| counts[index]).sum();
        assert_relative_eq!(
            total as f64 / major.len() as f64,
            expected,
            max_relative = 0.006
        );
    }
}

#[test]
fn a_type_that_the_initial_infectives_cannot_reach_is_spared() {
    let plain = multitype(&[500, 500], &[1.0, 1.0], &[1.0, 1.0], "exponential:1");
    let model = mixed(&plain, array![[2.0, 0.0], [0.0, 3.0]]);
    let rates = DeterministicLimit::from_initial(&model).attack_rates();
    assert!(rates[0] > 0.79 && rates[1] == 0.0);
    let simulation = Simulation::new(&model, 1).with_min_cases(100).unwrap();
    let outbreak = simulation.typed_history(0).unwrap();
    assert_eq!(outbreak.count_by_type(outbreak.history().cases())[1], 0);
}
