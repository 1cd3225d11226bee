//! A typed table in memory gives the data of the same table as a file.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use epifit_events::Population;
use epifit_io::{
    DateOrder, DecimalMark, Frame, MultitypeData, ReadOptions, Source, read_edges, read_experiment,
    read_households, read_multitype,
};
use epifit_stats::Progress;

use crate::{edge_file, file, history, households, plain};

const NAN: f64 = f64::NAN;

fn table(frame: Frame) -> Source {
    Source::frame("people", frame)
}

fn multitype(frame: Frame, options: &ReadOptions) -> MultitypeData {
    let loaded = read_multitype(&table(frame), options).unwrap();
    assert_eq!(loaded.notes().warnings(), []);
    loaded.into_parts().0
}

#[test]
fn numbers_are_taken_as_they_are_whatever_the_decimal_mark() {
    let frame = Frame::new()
        .with_numbers("infection_time", [0.0, 1.234, NAN])
        .with_numbers("removal_time", [Some(2.125), None, None]);
    let tidy = "id,infection_time,removal_time\n1,0,2.125\n2,1.234,\n3,,\n";
    assert_eq!(
        multitype(frame, &plain().with_decimal_mark(DecimalMark::Comma)),
        MultitypeData::Complete(history(tidy, &plain()))
    );
}

#[test]
fn dates_and_date_times_count_in_days_whatever_the_date_order() {
    // 1861-11-02 is day -39,506.
    let frame = Frame::new()
        .with_integers("id", [i64::MAX, i64::MAX - 1, 3])
        .with_dates("infection_time", [-39_506.0, -39_504.0, NAN])
        .with_date_times("removal_time", [-39_502.75 * 86_400.0, NAN, NAN]);
    let loaded = read_multitype(
        &table(frame),
        &plain().with_date_order(DateOrder::MonthFirst),
    );
    let loaded = loaded.unwrap();
    let tidy = "id,infection_time,removal_time\n1,0,3.25\n2,2,\n3,,\n";
    assert_eq!(
        *loaded.data(),
        MultitypeData::Complete(history(tidy, &plain()))
    );
    assert_eq!(loaded.notes().date_of(1.5).unwrap(), "1861-11-03 12:00:00");
    assert_eq!(loaded.notes().time_unit(), None);
}

#[test]
fn the_first_category_is_the_reference() {
    let frame = Frame::new()
        .with_categories(
            "treatment",
            ["unused", "control", "vaccine"],
            [2, 1].map(Some),
        )
        .with_integers("susceptible", [5, 5])
        .with_integers("infectives", [5, 5])
        .with_integers("infected", [1, 4]);
    let tidy = "treatment,susceptible,infectives,infected\ncontrol,5,5,4\nvaccine,5,5,1\n";
    assert_eq!(
        read_experiment(&table(frame), &plain()).unwrap().data(),
        read_experiment(&file(tidy), &plain()).unwrap().data()
    );
}

#[test]
fn labelled_numbers_are_read_by_label_and_named_by_either() {
    let frame = Frame::new()
        .with_numbers("household", [1.0, 1.0, 1.0, 2.0])
        .with_labelled(
            "type",
            [1.0, 2.0, 2.0, 1.0],
            [(2.0, "adult"), (1.0, "child")],
        )
        .with_labelled(
            "infected",
            [2.0, 1.0, 9.0, 1.0],
            [(1.0, "No"), (2.0, "Yes"), (9.0, "Refused")],
        )
        .with_booleans("index", [true, false, false, false]);
    let tidy = "household,type,infected,index\n1,a,1,1\n1,b,0,0\n1,b,,0\n2,a,0,0\n";
    for options in [
        plain().with_missing("9"),
        plain().with_missing("infected=refused"),
        plain().with_missing("9").with_yes("2").with_no("1"),
    ] {
        let study = read_households(&table(frame.clone()), &options).unwrap();
        assert_eq!(study.data().types(), ["child", "adult"]);
        assert_eq!(study.data().cells(), households(tidy, &plain()).cells());
    }
}

#[test]
fn totals_gaps_and_other_replicates_are_left_out_as_in_a_file() {
    let frame = Frame::new()
        .with_text(
            "name",
            [Some("a"), None, Some("b"), Some("c"), Some("Total")],
        )
        .with_numbers("replicate", [1.0, NAN, 1.0, 0.0, NAN])
        .with_numbers("susceptible", [2.0, NAN, 3.0, 4.0, 9.0])
        .with_numbers("infected", [1.0, NAN, 0.0, 4.0, 5.0]);
    assert_eq!(
        *read_households(&table(frame), &plain().with_replicate(1))
            .unwrap()
            .data(),
        households("susceptible,infected\n2,1\n3,0", &plain())
    );
}

#[test]
fn errors_name_the_row() {
    let refusal = |frame| {
        let options = plain().with_population(Population::single(9).unwrap());
        read_multitype(&table(frame), &options)
            .unwrap_err()
            .to_string()
    };
    let removals = || Frame::new().with_numbers("removal_time", [1.0, 2.5]);
    let cases = [
        (
            removals().with_numbers("infection_time", [0.0, 3.0]),
            "row 2, column 'removal_time', value '2.5'",
        ),
        (
            removals().with_numbers("infection_time", [0.0, f64::INFINITY]),
            "row 2, column 'infection_time', value 'inf'",
        ),
        (
            removals().with_integers("id", [7, 7]),
            "row 1 has the same id",
        ),
        (
            Frame::new().with_dates("removal_time", [0.0, 1e300]),
            "row 2, column 'removal_time'",
        ),
        (
            removals().with_integers("id", [7]),
            "column 'id' has 1 value, but 'removal_time' has 2",
        ),
        (
            removals().with_categories("type", ["a"], [0, 1].map(Some)),
            "row 2, column 'type'",
        ),
        (Frame::new(), "no columns"),
    ];
    for (frame, expected) in cases {
        let message = refusal(frame);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_frame_can_be_an_edge_list() {
    let frame = Frame::new()
        .with_integers("from", [1, 2])
        .with_numbers("to", [2.0, 3.0]);
    assert_eq!(
        read_edges(&table(frame), &plain()).unwrap().data(),
        read_edges(&edge_file("1 2\n2 3"), &plain()).unwrap().data()
    );
}

#[test]
fn reading_can_be_cancelled() {
    let progress = Progress::default().with_stop(Arc::new(AtomicBool::new(true)));
    let options = plain().with_progress(progress);
    let frame = Frame::new().with_booleans("infected", [true, false]);
    for source in [table(frame), file("infected\n1\n0\n")] {
        let error = read_multitype(&source, &options).unwrap_err();
        assert!(error.is_cancelled() && !error.is_usage());
    }
}

#[test]
fn columns_in_different_time_zones_share_a_clock() {
    // The hours since 1970 in UTC at which a case was infected and removed, and the offsets that show them.
    let period = |zones: [&str; 2], hours: [f64; 2], offsets: [f64; 2]| {
        let mut frame =
            Frame::new().with_zoned_date_times("entered", Some("Asia/Dubai"), [(14_460.0, 60.0)]);
        for (at, name) in ["infection_time", "removal_time"].into_iter().enumerate() {
            let seconds = [((hours[at] + offsets[at]) * 3600.0, hours[at] * 3600.0)];
            frame = frame.with_zoned_date_times(name, Some(zones[at]), seconds);
        }
        let options = plain().with_population(epifit_events::Population::single(9).unwrap());
        let loaded = epifit_io::read_multitype(&Source::frame("cases", frame), &options).unwrap();
        let epifit_io::MultitypeData::Complete(history) = loaded.data() else {
            panic!("not complete");
        };
        let (infection, removal) = crate::times(history)[0];
        removal.unwrap() - infection
    };
    assert_eq!(period(["UTC", "Asia/Tokyo"], [6.0, 54.0], [0.0, 9.0]), 2.0);
    // A day on which the clocks change is a whole day, and midnights are dates.
    assert_eq!(period(["Europe/Paris"; 2], [5.0, 52.0], [1.0, 2.0]), 2.0);
    assert_eq!(period(["UTC", "Asia/Tokyo"], [0.0, 39.0], [0.0, 9.0]), 2.0);
}
