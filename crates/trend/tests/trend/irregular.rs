//! Reports that transmission does not explain.

use epifit_trend::{Delay, TrendFit, TrendModel};

use crate::{codes, counts, fit, interval, options, waves};

/// The curve stays near that of the sound counts, and one warning names the day.
#[track_caller]
fn assert_mended(spoil: impl Fn(&mut [Option<usize>]), code: &str, day: &str) {
    let mut cases = counts(&waves());
    let sound = fit(&cases, &options());
    spoil(&mut cases);
    let mended = fit(&cases, &options());
    assert_eq!((codes(&sound), codes(&mended)), (vec![], vec![code]));
    assert!(
        mended.warnings()[0].message().contains(day),
        "{:?}",
        mended.warnings()
    );
    for (a, b) in sound.curve().iter().zip(mended.curve()) {
        let [own, other] = [a, b].map(|day| day.r().se().unwrap());
        assert!(
            b.r().covers(a.r().value().unwrap()) == Some(true) && other < 2.0 * own,
            "{a:?} and {b:?}"
        );
    }
}

#[test]
fn a_backlog_is_set_aside() {
    for day in [0, 40] {
        let words = format!("day {day} (5000 cases)");
        assert_mended(|cases| cases[day] = Some(5000), "outlier", &words);
    }
    // The last R hangs on the last count, so without it the yardstick is a missing report.
    let [backlog, missing] = [Some(5000), None].map(|last| {
        let mut cases = counts(&waves());
        cases[83] = last;
        fit(&cases, &options())
    });
    assert_eq!(codes(&backlog), ["outlier"]);
    assert_eq!(backlog.r(), missing.r());
}

#[test]
fn a_catch_up_is_shared_with_the_days_before() {
    for left in [Some(0), Some(30), None] {
        let hold_back = |cases: &mut [Option<usize>]| {
            cases[43] = Some(cases[40..44].iter().flatten().sum::<usize>() - 3 * left.unwrap_or(0));
            cases[40..43].fill(left);
        };
        assert_mended(hold_back, "outlier", "day 43");
    }
}

#[test]
fn zeros_among_busy_days_are_missing_reports() {
    assert_mended(
        |cases| cases[40..43].fill(Some(0)),
        "missing_times",
        "day 40 to day 42",
    );
    assert_mended(
        |cases| cases[82..].fill(Some(0)),
        "unfinished",
        "day 82 to day 83",
    );
}

#[test]
fn busy_mondays_are_a_pattern_and_no_backlog() {
    let fit = fit(
        &counts(&waves().with_reported([1.0, 0.3, 0.3, 0.3, 0.3, 0.2, 0.2])),
        &options(),
    );
    assert!(codes(&fit).is_empty());
    assert!(fit.summary().notes[0].contains("on that of day 77"));
}

#[test]
fn incomplete_days_are_noticed_unless_the_delay_is_given() {
    let delay = Delay::gamma(2.0, 2.0).unwrap();
    let cases = counts(&waves().with_reporting_delay(delay.clone()));
    assert_eq!(codes(&fit(&cases, &options())), ["unfinished"]);
    assert_eq!(
        codes(&fit(&cases, &options().with_window(7))),
        ["unfinished"]
    );
    assert!(codes(&fit(&cases, &options().with_reporting_delay(delay))).is_empty());
}

#[test]
fn a_second_outbreak_starts_from_an_introduction() {
    let outbreak = counts(&TrendModel::new(
        (0..60).map(|day| if day < 20 { 1.5 } else { 0.2 }),
        interval(),
    ));
    let cases = [
        &outbreak[..],
        &[Some(0); 60],
        &[1, 0, 0, 1, 1, 0, 2, 1, 2, 3, 2, 4, 5, 4, 7].map(Some),
    ]
    .concat();
    let fit: TrendFit = fit(&cases, &options());
    assert!(
        codes(&fit).contains(&"introductions"),
        "{:?}",
        fit.warnings()
    );
    assert!(fit.curve()[10].r().covers(1.5) == Some(true) && fit.r().lower() > Some(1.0));
}
