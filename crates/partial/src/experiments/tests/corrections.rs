//! The martingale estimate's corrections for wasted infectivity.

use super::*;

#[test]
fn the_martingale_in_its_z_form_has_mean_zero_and_the_c_form_is_biased() {
    for (size, infectives, r0) in [(2, 1, 2.0), (10, 5, 4.0), (6, 1, 1.2)] {
        let model = MultitypeModel::new(
            Population::single(size).unwrap(),
            vec![1.0],
            vec![r0],
            vec![EXPONENTIAL],
        )
        .unwrap();
        let model = model.with_initial(vec![infectives]).unwrap();
        let simulation = Simulation::new(&model, 1);
        let (mut by_z, mut by_c) = (Vec::new(), Vec::new());
        for replicate in 0..20_000 {
            let history = simulation.history(replicate).unwrap();
            let wasted = WastedInfectivity::from_history(&history).unwrap();
            let pen = Pen::new(
                size - infectives,
                infectives,
                history.cases().len() - infectives,
            )
            .unwrap();
            by_z.push(
                pen.with_correction(Correction::LastGeneration(wasted.last_generation()))
                    .unwrap(),
            );
            by_c.push(
                pen.with_correction(Correction::UsedInfectivity(wasted.used_infectivity()))
                    .unwrap(),
            );
        }
        // (estimate − R0) × its denominator is the martingale's sum over the pens.
        let [z, c] =
            [by_z, by_c].map(|pens| martingale_r0(&pens, EXPONENTIAL, ConfidenceLevel::default()));
        assert!(
            (z.value().unwrap() - r0).abs() < 4.0 * z.se().unwrap(),
            "{z:?}"
        );
        assert!(
            r0 < 2.0 || c.value().unwrap() < r0 - 4.0 * c.se().unwrap(),
            "{c:?}"
        );
    }
}

#[test]
fn a_history_gives_both_corrections() {
    let cases = [(0.0, 1.5), (1.0, 4.0), (2.0, 5.5)]
        .into_iter()
        .enumerate()
        .map(|(i, (from, to))| Case::new(i, from, Some(to)).unwrap());
    let wasted = |people| {
        WastedInfectivity::from_history(
            &EventHistory::new(people, cases.clone().collect()).unwrap(),
        )
        .unwrap()
    };
    assert_eq!(
        (wasted(3).last_generation(), wasted(3).used_infectivity()),
        (2, 2.5 / 8.0)
    );
    assert_eq!(
        (wasted(4).last_generation(), wasted(4).used_infectivity()),
        (0, 1.0)
    );
}
