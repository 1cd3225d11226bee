//! Tables of counts, exposures, and empty times that may be unknown.

use std::fmt::Write;

use epifit_events::Population;
use epifit_io::{MultitypeData, read_clustering, read_experiment, read_households, read_multitype};

use crate::{assert_refused, cases, file, history, households, plain, warning_codes};

const BY_DATE: &str =
    "removal_time,n\n2023-02-27,2\n2023-02-28,0\n2023-03-01,3\n2023-03-03,1\n2023-03-04,2\n";
const ONE_BY_ONE: &str = "removal_time\n2023-02-27\n2023-02-27\n2023-03-01\n2023-03-01\n2023-03-01\n2023-03-03\n2023-03-04\n2023-03-04\n";

#[test]
fn counts_per_date_are_that_many_cases() {
    for name in ["n", "I", "incidence", "Cases", "count"] {
        let table = BY_DATE.replace(",n", &format!(",{name}"));
        assert_eq!(cases(table, plain()), cases(ONE_BY_ONE, plain()), "{name}");
    }
    let named = plain().with_column("count", "sick");
    assert_eq!(
        cases(BY_DATE.replace(",n", ",sick"), named),
        cases(ONE_BY_ONE, plain())
    );
    let summed = cases(format!("{}\n,8", BY_DATE.replace(",n", ",count")), plain());
    assert_eq!(summed, (cases(ONE_BY_ONE, plain()).0, vec!["skipped_rows"]));
}

#[test]
fn a_column_that_may_hold_counts_is_asked_about() {
    let options = plain().with_population(Population::single(60).unwrap());
    let tables = [
        BY_DATE.replace(",n", ",sick"),
        "removal_time,S,I\n1,58,2\n2,55,4\n3,54,3\n".into(),
        "removal_time,n\n1,1\n2,3\n3,7\n4,7\n5,9\n6,10\n".into(),
        "removal_time,district,cases\n1,a,2\n1,b,3\n".into(),
        "id,removal_time,count\na,1,2\nb,2,3\n".into(),
    ];
    for table in tables {
        assert_refused(
            read_multitype(&file(&table), &options),
            &["line", "--column count="],
        );
        let (_, warnings) = cases(table, plain().with_column("count", "none"));
        assert!(warnings.is_empty());
    }
}

#[test]
fn other_numbers_beside_different_times_are_no_counts() {
    for table in [
        "removal_time,age\n1,30\n2,4\n5,7\n6,61\n9,2\n",
        "n,removal_time\n1,1\n2,2\n3,5\n4,6\n5,9\n",
        "removal_time,contacts\n1.5,3\n2,4\n5,7\n6,1\n9,2\n",
        "id,removal_time,contacts\na,1,3\nb,2,4\nc,5,7\nd,6,1\ne,9,2\n",
    ] {
        let (MultitypeData::Removals(history), warnings) = cases(table, plain()) else {
            panic!("not removals");
        };
        assert_eq!((history.removals().len(), warnings), (5, vec![]));
    }
}

#[test]
fn a_count_repeats_members_too_unless_it_is_their_number() {
    let tidy = "household,infected\nA,1\nA,0\nA,0\nB,0\nB,0\n";
    for table in [
        "household,infected,count\nA,1,1\nA,0,2\nB,0,2\nB,1,0\n",
        "household,infected,count\nA,1,3\nA,0,3\nA,0,3\nB,0,2\nB,0,2\n",
    ] {
        assert_eq!(households(table, &plain()), households(tidy, &plain()));
        let groups = |text| read_clustering(&file(text), &["household".into()], None, &plain());
        assert_eq!(groups(table).unwrap().data(), groups(tidy).unwrap().data());
    }
    let doubtful = "household,infected,count\nA,1,4\nA,0,4\nB,0,3\n";
    assert_refused(read_households(&file(doubtful), &plain()), &["count=none"]);
    let pens = |text| {
        read_experiment(&file(text), &plain())
            .unwrap()
            .into_parts()
            .0
    };
    assert_eq!(
        pens("group,index,infected,count\n1,1,1,5\n1,0,1,2\n1,0,0,3\n"),
        pens("susceptible,infectives,infected\n5,5,2\n")
    );
}

#[test]
fn a_bad_count_is_reported_once_and_a_huge_one_at_once() {
    let options = plain().with_population(Population::single(60).unwrap());
    let error = read_multitype(&file("removal_time,count\nx,3\n2,\n3,1"), &options).unwrap_err();
    assert_eq!(
        error
            .problems()
            .iter()
            .map(|problem| problem.line())
            .collect::<Vec<_>>(),
        [2, 3]
    );
    let huge = file("removal_time,count\n1,3000000000");
    assert_refused(read_multitype(&huge, &options), &["3000000000", "10000000"]);
}

#[test]
fn a_case_without_a_date_is_warned_of_but_a_full_roster_is_not() {
    for table in [
        "id,removal_time\n1,0\n2,NA\n3,2\n",
        "id,removal_time\n1,0\n2,\n3,2\n",
        "removal_time\n0\n\n2\n",
        "id,infection_time,removal_time\n1,0,1\n2,NA,NA\n",
    ] {
        assert_eq!(cases(table, plain()).1, ["missing_times"], "{table}");
    }
    assert!(
        cases("infected,removal_time\n1,0\n0,NA\n1,2\n", plain())
            .1
            .is_empty()
    );
    let three = plain().with_population(Population::single(3).unwrap());
    let codes = |text, options| warning_codes(&read_multitype(&file(text), options).unwrap());
    for roster in [
        "id,removal_time\n1,0\n2,\n3,2\n",
        "id,removal_time\n1,0\n2,NA\n3,2\n",
    ] {
        assert!(codes(roster, &three).is_empty());
    }
    assert_eq!(
        codes("id,removal_time\n1,0\n2,NA\n3,\n", &three),
        ["missing_times"]
    );
}

#[test]
fn removals_that_are_unknown_are_told_from_those_still_to_come() {
    let outbreak = |is_blank: fn(usize, usize) -> bool| {
        (0..60).fold(
            String::from("infection_time,removal_time\n"),
            |mut text, case| {
                let (infection, removal) = (case / 2, case / 2 + 1 + case % 5);
                match is_blank(case, removal) {
                    true => writeln!(text, "{infection},"),
                    false => writeln!(text, "{infection},{removal}"),
                }
                .unwrap();
                text
            },
        )
    };
    assert_eq!(
        cases(outbreak(|case, _| case % 7 == 3), plain()).1,
        ["missing_times"]
    );
    assert!(
        cases(outbreak(|_, removal| removal > 29), plain())
            .1
            .is_empty()
    );
}

#[test]
fn unknown_removals_are_noticed_though_one_known_period_is_as_long() {
    let rows = |row: &str, count| format!("{row}\n").repeat(count);
    let known = format!("infection_time,removal_time\n0,20\n{}", rows("1,3", 40));
    assert!(
        cases(known.clone() + &rows("2,", 10), plain())
            .1
            .contains(&"missing_times")
    );
    assert!(
        !cases(known + &rows("19,", 10), plain())
            .1
            .contains(&"missing_times")
    );
}

#[test]
fn exposures_are_read_with_those_still_latent() {
    let text =
        "exposure_time,infection_time,removal_time,infected\n0,2,5,1\n3,4.5,,1\n4,,,1\n4,,,0\n";
    let outbreak = history(text, &plain());
    let courses: Vec<_> = (outbreak.history().cases().iter())
        .map(|case| (case.exposure().unwrap(), case.infection(), case.removal()))
        .collect();
    assert_eq!(
        courses,
        [
            (0.0, 2.0, Some(5.0)),
            (3.0, 4.5, None),
            (4.0, f64::INFINITY, None)
        ]
    );
    let read = |from, to| read_multitype(&file(text.replace(from, to)), &plain());
    assert_refused(read("3,4.5", "5,4.5"), &["line 3", "before its exposure"]);
    assert_refused(read("4,,,1", "4,,6,1"), &["line 4", "infection_time"]);
}
