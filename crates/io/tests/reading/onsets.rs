//! Dates of onset.

use epifit_events::{Multiplier, OnsetData, OnsetStatus, Population};
use epifit_io::{CovariateColumns, Loaded, OnsetColumns, OnsetStudy, ReadOptions, read_onsets};

use super::{assert_refused, edge_file, file, plain, warning_codes};

#[track_caller]
fn load(content: &str, columns: &OnsetColumns, options: &ReadOptions) -> Loaded<OnsetStudy> {
    read_onsets(&file(content), columns, options).unwrap()
}

#[track_caller]
fn data(content: &str) -> OnsetData {
    load(content, &OnsetColumns::default(), &plain())
        .data()
        .data()
        .clone()
}

fn statuses(data: &OnsetData) -> Vec<OnsetStatus> {
    data.records()
        .iter()
        .map(|record| record.status())
        .collect()
}

#[test]
fn the_columns_choose_the_setting() {
    let people = "household,onset\nA,1\nA,4\nA,\nB,2\nB,\n";
    assert_eq!(data(people).households().unwrap().group_count(), 2);
    let grouped = load(
        people,
        &OnsetColumns::default().with_group("household"),
        &plain(),
    );
    assert_eq!(
        (
            grouped.data().data().households(),
            grouped.data().data().structures().len()
        ),
        (None, 1)
    );
    assert_eq!(data("id,onset\n1,1\n2,4\n3,\n").population(), Some(3));
    assert_eq!(data("id,onset\n1,1\n2,4\n").population(), None);

    let counts = "date,cases\n2023-03-01,2\n2023-03-02,0\n2023-03-04,3\n";
    assert_eq!(
        statuses(&data(counts)),
        [OnsetStatus::Onset(0), OnsetStatus::Onset(3)]
    );
    let options = plain()
        .with_population(Population::single(40).unwrap())
        .with_until("2023-03-06");
    let closed = load(
        counts,
        &OnsetColumns::default().with_change("2023-03-03"),
        &options,
    )
    .into_parts()
    .0;
    assert_eq!(
        (closed.data().listed(), closed.data().population()),
        (5, Some(40))
    );
    assert_eq!(
        (closed.until(), closed.changes()),
        (Some(5), &[(2, "2023-03-03".to_owned())][..])
    );
}

#[test]
fn infected_marks_undated_infections_and_unknown_status() {
    let read = data("household,onset,infected\nA,1,\nA,3,1\nA,,1\nA,,0\nA,,\n");
    use OnsetStatus::*;
    assert_eq!(
        statuses(&read),
        [Onset(1), Onset(3), Undated, Escaped, Unknown]
    );
}

#[test]
fn a_count_stands_for_that_many_members() {
    let counted = data("household,onset,count\nA,1,1\nA,,3\nA,5,0\n");
    assert_eq!(
        counted.records(),
        data("household,onset\nA,1\nA,\nA,\nA,\n").records()
    );
}

#[test]
fn the_order_of_the_rows_changes_nothing() {
    let rows = ["c,A,1,30", "a,A,,4", "b,B,3,7", "d,,5,60", "e,B,,7"];
    let columns = OnsetColumns::default()
        .with_group("home")
        .with_edges(edge_file("a b 2\nc d 1\na e 3\n"))
        .with_covariates(CovariateColumns::default().with(Multiplier::Susceptibility, "age"));
    let [first, second] = [rows.to_vec(), rows.into_iter().rev().collect()].map(|rows| {
        let study = load(
            &format!("id,home,onset,age\n{}\n", rows.join("\n")),
            &columns,
            &plain(),
        )
        .into_parts()
        .0;
        let ids: Vec<_> = (0..5)
            .map(|record| study.id(record).unwrap().to_owned())
            .collect();
        (
            study.data().records().to_vec(),
            study.data().structures().to_vec(),
            study.data().covariates().clone(),
            ids,
        )
    });
    assert_eq!(first, second);
    let [a, b] = ["a", "b"].map(|id| first.3.iter().position(|other| other == id).unwrap());
    let epifit_events::Structure::Network(network) = &first.1[1].1 else {
        panic!("no network")
    };
    assert!(network.neighbours(a).contains(&(b as u32)));
}

#[test]
fn contradictions_are_refused_with_their_place_and_cure() {
    let cases = [
        (
            "household,onset,infected\nA,1,1\nA,3,0\n",
            "line 3, column 'infected', value '0': not infected, but the row has an onset",
        ),
        (
            "household,onset,start,end\nA,1,,9\nA,,5,4\n",
            "line 3, column 'end', value '4': follow-up ends before its start",
        ),
        ("household,onset,end\nA,20,30\nA,,14\n", "`--follow-up`"),
        (
            "household,onset,index\nA,,1\nA,3,0\n",
            "an index case needs its day of onset",
        ),
        ("household,id,onset\nA,1,1\nA,1,\nA,2,\n", "same id"),
        (
            "date,cases\n2020-W01,2\n2020-W02,5\n",
            "the times are weeks",
        ),
        ("date,cases\n2020-01-01,2\n,5\n", "these cases have no day"),
        ("onset,count\n1,2\n2,-1\n", "line 3"),
        ("onset\n1\n1e12\n", "100,000,000"),
        ("onset,infected\n1,1\n,1\n", "`--population`"),
    ];
    for (content, expected) in cases {
        let error = read_onsets(&file(content), &OnsetColumns::default(), &plain())
            .unwrap_err()
            .to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn skipping_a_member_skips_the_household() {
    let loaded = load(
        "household,onset\nA,1\nA,soon\nA,\nB,2\nB,\n",
        &OnsetColumns::default(),
        &plain().with_skip_invalid(true),
    );
    assert_eq!(
        (loaded.data().data().listed(), loaded.data().household(0)),
        (2, Some("B"))
    );
    assert_eq!(warning_codes(&loaded), ["skipped_rows"]);
}

#[test]
fn doubtful_readings_are_pointed_out() {
    let cases = [
        ("id,onset\n1,1\n2,2\n3,4\n4,4\n5,5\n6,\n", "missing_times"),
        ("household,onset\nA,1\nA,\nA,NA\n", "missing_times"),
        ("household,onset\nA,1.5\nA,\n", "assumed"),
        ("household,onset\nA,1\nA,3\n", "assumed"),
        ("household,onset,end\nA,1,9\nA,,\n", "assumed"),
        ("onset,count\n1,2\n2,3\n2,1\n", "assumed"),
    ];
    for (content, code) in cases {
        assert_eq!(
            warning_codes(&load(content, &OnsetColumns::default(), &plain())),
            [code],
            "{content}"
        );
    }
}

#[test]
fn counts_by_day_are_read_or_asked_about_under_any_name() {
    let days = "1,2\n2,1\n3,5\n4,3\n5,2\n";
    let tidy = data(&format!("onset,count\n{days}"));
    for name in ["n", "I", "incidence", "confirm"] {
        let read = data(&format!("date,{name}\n{days}"));
        assert_eq!(read.records(), tidy.records(), "{name}");
    }
    let read = |content: String| read_onsets(&file(content), &OnsetColumns::default(), &plain());
    assert_refused(read(format!("date,ill\n{days}")), &["count=ill"]);
    let regions = ["north", "south"].map(|region| days.replace('\n', &format!(",{region}\n")));
    let by_region = format!("date,ill,region\n{}", regions.concat());
    assert_refused(read(by_region), &["count=ill"]);
    assert_eq!(data(&format!("date,age\n{days}")).listed(), 5);
    assert_eq!(data(&format!("date,fever\n{days}5,4\n")).listed(), 6);
}

#[test]
fn a_day_a_year_from_its_household_is_an_outlier_in_a_long_study_too() {
    let study = |[index, contact, end]: [i32; 3]| {
        let households = (0..10).map(|home| {
            let (day, slip) = (100 * home, i32::from(home == 5));
            let (index, contact) = (day + slip * index, day + 3 + slip * contact);
            let (end, usual_end) = (day + 14 + slip * end, day + 14);
            format!("{home},{index},{usual_end}\n{home},{contact},{usual_end}\n{home},,{end}\n")
        });
        let content = format!("household,onset,end\n{}", households.collect::<String>());
        load(&content, &OnsetColumns::default(), &plain())
    };
    assert!(warning_codes(&study([0, 0, 0])).is_empty());
    let slips = [
        ([-365, 0, 0], "line 17"),
        ([0, 365, 0], "line 18"),
        ([0, 0, 365], "line 19"),
    ];
    for (slip, line) in slips {
        let loaded = study(slip);
        assert_eq!(warning_codes(&loaded), ["outlier"]);
        let message = loaded.notes().warnings()[0].message();
        assert!(message.contains(line), "{message}");
    }
}
