//! What holds for any small study.

use proptest::prelude::*;

use super::*;

fn studies() -> impl Strategy<Value = (HouseholdData, HouseholdOptions)> {
    let periods = prop::sample::select(vec!["constant:4", "exponential:1", "gamma:2.5,0.5"]);
    let communities = prop::sample::select(vec![
        Community::ByType,
        Community::Common,
        Community::Absent,
    ]);
    (
        1usize..=3,
        prop::sample::select(Mixing::ALL),
        communities,
        any::<bool>(),
        periods,
    )
        .prop_flat_map(|(types, mixing, community, affected_only, period)| {
            let member = (
                0usize..=6 / (types + 1) + 1,
                0usize..6,
                0usize..8,
                0usize..6,
            );
            let rows =
                prop::collection::vec((prop::collection::vec(member, types), 1usize..12), 1..12);
            rows.prop_map(move |rows| {
                let cell = |(members, count): (Vec<(usize, usize, usize, usize)>, usize)| {
                    let susceptibles: Vec<usize> = members.iter().map(|m| m.0).collect();
                    let tested: Vec<usize> = members
                        .iter()
                        .map(|m| m.0.saturating_sub(m.2 / 7))
                        .collect();
                    let infected: Vec<usize> = members
                        .iter()
                        .zip(&tested)
                        .map(|(m, &tested)| (m.3 / 2).min(tested))
                        .collect();
                    let mut infectives: Vec<usize> = members.iter().map(|m| m.1 / 5).collect();
                    if community == Community::Absent || (affected_only && !study::any(&infected)) {
                        infectives[count % types] = 1;
                    }
                    HouseholdCell::new(susceptibles, infectives, infected, count)
                        .unwrap()
                        .with_tested(tested)
                        .unwrap()
                };
                let options = HouseholdOptions::default()
                    .with_periods(vec![period.parse().unwrap()])
                    .with_mixing(mixing);
                (
                    data(types, rows.into_iter().map(cell).collect()),
                    options
                        .with_community(community)
                        .with_affected_only(affected_only),
                )
            })
        })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_score_matches_finite_differences((data, options) in studies(), point in prop::collection::vec(0.05..0.8, 13)) {
        let Ok(likelihood) = HouseholdLikelihood::new(&data, &options) else { return Ok(()) };
        let point = &point[..likelihood.bounds().len()];
        let mut score = vec![0.0; point.len()];
        assert_relative_eq!(likelihood.score(point, &mut score), likelihood.log_likelihood(point), max_relative = 1e-14);
        let information = likelihood.information(point);
        for j in 0..point.len() {
            let at = |step: f64| likelihood.log_likelihood(&(0..point.len()).map(|i| point[i] + step * f64::from(i == j)).collect::<Vec<_>>());
            assert_relative_eq!(score[j], (at(1e-6) - at(-1e-6)) / 2e-6, max_relative = 1e-6, epsilon = 1e-5);
            assert_relative_eq!(information[[j, j]], (2.0 * at(0.0) - at(1e-4) - at(-1e-4)) / 1e-8, max_relative = 1e-4, epsilon = 1e-2);
        }
    }

    #[test]
    fn small_odd_studies_are_fitted_with_ordered_intervals((data, options) in studies()) {
        if HouseholdLikelihood::new(&data, &options).is_err() {
            return Ok(());
        }
        let fit = fit_households(&data, &options).unwrap();
        for row in fit.summary().estimates {
            if let (Some(lower), Some(value), Some(upper)) = (row.estimate.lower(), row.estimate.value(), row.estimate.upper()) {
                prop_assert!(lower <= value && value <= upper && lower < upper, "{row:?}");
            }
            prop_assert!(row.estimate.value().is_some() || has(&fit, WarningCode::Unidentifiable));
        }
        let (observed, expected) = fit.cells().iter().fold((0, 0.0), |sum, cell| (sum.0 + cell.observed, sum.1 + cell.expected));
        assert_relative_eq!(observed as f64, expected, max_relative = 1e-8);
    }
}
