//! A treatment against the reference.

use super::*;

#[test]
fn the_comparison_keeps_its_level_and_has_the_planned_power() {
    let outcomes = every_outcome(&[(2, 2), (2, 2)]);
    let pairs = outcomes
        .iter()
        .flat_map(|a| outcomes.iter().map(move |b| (a, b)));
    let fits: Vec<_> = pairs
        .map(|(a, b)| (a, b, fit(&[a, b], EXPONENTIAL).treatments()[1].clone()))
        .collect();
    let chance_that = |reference: f64,
                       treated: f64,
                       event: &dyn Fn(&TreatmentFit) -> bool|
     -> f64 {
        fits.iter()
            .filter(|(.., fit)| event(fit))
            .map(|(a, b, _)| chance(a, reference, EXPONENTIAL) * chance(b, treated, EXPONENTIAL))
            .sum()
    };
    let rejects = |fit: &TreatmentFit| fit.equal_r0().unwrap().p().unwrap() <= 0.05;
    assert!(r0_grid().all(|r0| chance_that(r0, r0, &rejects) <= 0.05));

    for (.., fit) in fits.iter().step_by(7) {
        let test = fit.equal_r0().unwrap();
        let as_extreme = |other: &TreatmentFit| {
            other.equal_r0().unwrap().statistic().unwrap() >= test.statistic().unwrap() - 1e-7
        };
        let largest = r0_grid()
            .map(|r0| chance_that(r0, r0, &as_extreme))
            .fold(0.0, f64::max);
        assert_relative_eq!(test.p().unwrap(), largest, max_relative = 1e-3);
    }

    let plan = Plan::new(2, 2, 0.3).unwrap().with_reference(5.0).unwrap();
    let planned = power(&plan, &[2], &ExperimentOptions::default())
        .unwrap()
        .rows()[0];
    assert_relative_eq!(
        planned.equal_r0.unwrap().value().unwrap(),
        chance_that(5.0, 0.3, &rejects),
        max_relative = 1e-9
    );
}

/// The p-value for a ratio by brute force: every pair of outcomes, each maximised on a fine grid.
fn p_by_brute_force(reference: &[Pen], treated: &[Pen], ratio: f64) -> f64 {
    let curves = |pens: &[Pen], factor: f64| -> (usize, Vec<(f64, Vec<f64>)>) {
        let designs: Vec<_> = pens
            .iter()
            .map(|pen| (pen.susceptibles(), pen.infectives()))
            .collect();
        let outcomes = every_outcome(&designs);
        let curve = |outcome: &Vec<Pen>| {
            let grid = (-450..450).map(|step| factor * (f64::from(step) / 40.0).exp());
            let chances: Vec<f64> = grid.map(|r0| chance(outcome, r0, EXPONENTIAL)).collect();
            (chances.iter().copied().fold(0.0, f64::max), chances)
        };
        let observed = outcomes.iter().position(|outcome| outcome == pens).unwrap();
        (observed, outcomes.iter().map(curve).collect())
    };
    let ((i, first), (j, second)) = (curves(reference, 1.0), curves(treated, ratio));
    let support = |a: &(f64, Vec<f64>), b: &(f64, Vec<f64>)| {
        a.1.iter().zip(&b.1).map(|(a, b)| a * b).fold(0.0, f64::max) / (a.0 * b.0)
    };
    let (observed, mut tail) = (support(&first[i], &second[j]), vec![0.0; 900]);
    for (a, b) in first
        .iter()
        .flat_map(|a| second.iter().map(move |b| (a, b)))
    {
        if support(a, b) <= observed * (1.0 + 1e-9) {
            (0..900).for_each(|point| tail[point] += a.1[point] * b.1[point]);
        }
    }
    tail.into_iter().fold(0.0, f64::max)
}

#[test]
fn the_limits_of_a_ratio_are_where_the_exact_test_starts_to_reject() {
    for (reference, treated) in [
        (pens(9, 1, &[9, 8]), pens(9, 1, &[0, 0])),
        (pens(5, 5, &[4, 5]), pens(5, 5, &[1, 0])),
        (
            pens(4, 2, &[0]),
            [pens(3, 1, &[3]), pens(4, 4, &[1])].concat(),
        ),
        (
            [pens(3, 1, &[2]), pens(4, 4, &[3])].concat(),
            pens(6, 2, &[2]),
        ),
    ] {
        let fit = fit(&[&reference, &treated], EXPONENTIAL);
        let ratio = fit.treatments()[1].r0_ratio().unwrap();
        let limits = [
            (ratio.lower().unwrap(), 0.99),
            (ratio.upper().unwrap(), 1.01),
        ];
        assert!(limits.iter().any(|(limit, _)| limit.is_normal()));
        for (limit, outwards) in limits.into_iter().filter(|(limit, _)| limit.is_normal()) {
            assert!(
                p_by_brute_force(&reference, &treated, limit / outwards) >= 0.05,
                "{ratio:?}"
            );
            assert!(
                p_by_brute_force(&reference, &treated, limit * outwards) < 0.05,
                "{ratio:?}"
            );
        }
    }
}

#[test]
fn a_ratio_covers_at_every_r0_and_holds_one_just_when_the_test_accepts() {
    let outcomes = every_outcome(&[(9, 1)]);
    let pairs = outcomes
        .iter()
        .flat_map(|a| outcomes.iter().map(move |b| (a, b)));
    let mut ratios = Vec::new();
    for (a, b) in pairs {
        let treated = fit(&[a, b], EXPONENTIAL).treatments()[1].clone();
        let (ratio, p) = (
            treated.r0_ratio().unwrap(),
            treated.equal_r0().unwrap().p().unwrap(),
        );
        assert_eq!(ratio.covers(1.0) != Some(false), p >= 0.05);
        ratios.push((a, b, ratio));
    }
    for truth in [0.02, 0.1, 0.5, 1.0, 1.3, 4.0] {
        for r0 in r0_grid().step_by(4) {
            let missed = ratios
                .iter()
                .filter(|(.., ratio)| ratio.covers(truth) == Some(false));
            let chances = missed
                .map(|(a, b, _)| chance(a, r0, EXPONENTIAL) * chance(b, truth * r0, EXPONENTIAL));
            assert!(chances.sum::<f64>() <= 0.0501, "ratio {truth}, R0 {r0}");
        }
    }
}

#[test]
fn with_too_many_outcomes_a_ratio_has_the_profile_of_a_grid_search() {
    let many = |infected: [usize; 2]| pens(5, 5, &infected.repeat(6));
    for (reference, treated) in [([4, 5], [1, 0]), ([5, 5], [1, 2]), ([0, 0], [3, 1])] {
        let (reference, treated) = (many(reference), many(treated));
        let fit = fit(&[&reference, &treated], EXPONENTIAL);
        let ratio = fit.treatments()[1].r0_ratio().unwrap();
        let limits = [ratio.lower().unwrap(), ratio.upper().unwrap()];
        assert!(limits.iter().any(|limit| limit.is_normal()));
        for limit in limits.into_iter().filter(|limit| limit.is_normal()) {
            let joint = |r0: f64| {
                6.0 * (chance(&reference[..2], r0, EXPONENTIAL)
                    * chance(&treated[..2], limit * r0, EXPONENTIAL))
                .ln()
            };
            let profile = (-3000..3000)
                .map(|step| joint((f64::from(step) / 500.0).exp()))
                .fold(f64::NEG_INFINITY, f64::max);
            assert_relative_eq!(fit.log_likelihood() - profile, CUTOFF, max_relative = 1e-4);
        }
    }
}

#[test]
fn ratios_to_one_reference_vary_together() {
    let arms = [[4, 3], [1, 1], [2, 0]].map(|infected| pens(5, 5, &infected));
    let summary = fit(&[&arms[0], &arms[1], &arms[2]], EXPONENTIAL).summary();
    let covariance = summary.covariance();
    let entry = |a: &str, b: &str| {
        let [a, b] = [a, b].map(|name| {
            covariance
                .names
                .iter()
                .position(|other| other == name)
                .unwrap()
        });
        covariance.matrix[a][b]
    };
    let value = |name: &str| summary.estimate(name).unwrap().value().unwrap();
    let shared = entry("r0[t0]", "r0[t0]").unwrap() / value("r0[t0]").powi(2);
    assert_relative_eq!(
        entry("r0_ratio[t1]", "r0_ratio[t2]").unwrap(),
        shared * value("r0_ratio[t1]") * value("r0_ratio[t2]"),
        max_relative = 1e-10
    );
    assert_eq!(
        (
            entry("r0[t0]", "r0[t1]"),
            entry("r0[t0]", "r0_martingale[t0]")
        ),
        (Some(0.0), None)
    );
    assert_eq!(
        (summary.parameters, summary.observations),
        (Some(3), Some(6))
    );
}
