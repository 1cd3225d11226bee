//! What a fit says, and how it runs.

use super::*;

#[test]
fn households_that_all_have_a_case_are_suspected_of_being_selected() {
    let affected = [(3, 0, 1, 26), (3, 0, 2, 10), (3, 0, 3, 4)];
    let suspected = |more: &[(usize, usize, usize, usize)], affected_only| {
        let options = HouseholdOptions::default().with_affected_only(affected_only);
        let fit = fit_households(&one_type(&[&affected, more].concat()), &options).unwrap();
        has(&fit, WarningCode::Ascertainment)
    };
    assert!(suspected(&[], false));
    // One index case who tested negative does not make it a cohort, nor do homes with a marked index case.
    assert!(suspected(
        &[(3, 0, 0, 1), (3, 0, 1, 130), (3, 0, 2, 50), (3, 0, 3, 20)],
        false
    ));
    assert!(suspected(&[(2, 1, 0, 20)], false));
    assert!(!suspected(&[], true) && !suspected(&[(3, 0, 0, 15)], false));
}

#[test]
fn people_see_no_repeated_or_fixed_row_and_only_the_worst_cells() {
    let study = ideal_study(&array![[0.5, 0.1], [0.2, 0.3]], |_| true);
    let shown = |mixing, community| {
        let options = HouseholdOptions::default()
            .with_mixing(mixing)
            .with_community(community);
        let summary = fit_households(&study, &options).unwrap().summary();
        assert_eq!(summary.tables[0].shown.as_ref().map(Vec::len), None);
        let rows = summary.estimates.into_iter().filter(|row| !row.hidden);
        rows.map(|row| row.name).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        shown(Mixing::Susceptibility, Community::Common),
        "sar[t0<-t0] sar[t1<-t0] cpi[t0] relative_susceptibility[t1] rate[t0<-t0] rate[t1<-t0] escape[t0]"
    );
    let options = HouseholdOptions::default().with_community(Community::Absent);
    let rows = one_type(&[(2, 1, 0, 50), (2, 1, 1, 20), (2, 1, 2, 5), (30, 1, 0, 40)]);
    let summary = fit_households(&rows, &options).unwrap().summary();
    assert!(
        summary
            .estimates
            .iter()
            .all(|row| row.hidden == ["cpi", "escape"].contains(&&*row.name))
    );
    // The rate is low for the sake of the large groups, which leaves the second and third cells unexplained.
    let worst = summary.tables[0].shown.as_ref().unwrap();
    assert!(worst.len() == 12 && worst[..3].contains(&1) && worst[..3].contains(&2));
}

#[test]
fn the_covariance_of_derived_estimates_follows_the_delta_method() {
    let study = ideal_study(&array![[0.64, 0.16], [0.16, 0.04]], |_| true);
    let options = HouseholdOptions::default()
        .with_mixing(Mixing::Proportional)
        .with_intervals(false);
    let summary = fit_households(&study, &options).unwrap().summary();
    let covariance = summary.covariance();
    let relative = |a: &str, b: &str| {
        let [i, j] = [a, b].map(|name| {
            covariance
                .names
                .iter()
                .position(|other| other == name)
                .unwrap()
        });
        covariance.matrix[i][j].unwrap()
            / value(summary.estimate(a).unwrap())
            / value(summary.estimate(b).unwrap())
    };
    // The log of the mixed rate is the mean of those within the types, and that of the ratio half their difference.
    let with_risk = |name: &str| relative(name, "cpi[t0]");
    let (first, second) = (with_risk("rate[t0<-t0]"), with_risk("rate[t1<-t1]"));
    assert_relative_eq!(
        with_risk("rate[t0<-t1]"),
        (first + second) / 2.0,
        max_relative = 1e-4,
        epsilon = 0.0
    );
    assert_relative_eq!(
        with_risk("relative_infectivity[t1]"),
        (second - first) / 2.0,
        max_relative = 1e-4,
        epsilon = 0.0
    );
    assert_relative_eq!(
        with_risk("escape[t0]"),
        -0.25 * with_risk("cpi[t0]"),
        max_relative = 1e-4,
        epsilon = 0.0
    );
    assert_eq!(summary.parameters, Some(4));
}

#[test]
fn a_search_reports_its_progress_and_can_be_cancelled() {
    let (stop, seen) = (
        Arc::new(AtomicBool::new(false)),
        Arc::new(Mutex::new(Vec::new())),
    );
    let (flag, log) = (stop.clone(), seen.clone());
    let progress = Progress::new(move |_, done, total| {
        log.lock().unwrap().push(done);
        flag.fetch_or(4 * done > total, Ordering::Relaxed);
    });
    let options = HouseholdOptions::default().with_progress(progress.with_stop(stop));
    let rows = one_type(&[(2, 0, 0, 50), (2, 0, 1, 9), (2, 0, 2, 5), (300, 0, 170, 1)]);
    assert_eq!(
        fit_households(&rows, &options).err(),
        Some(FitError::Cancelled)
    );
    assert!(seen.lock().unwrap().len() > 5);
}
