//! Sheets of sampled animals.

use epifit_events::SampleResult::{Dead, Negative, Positive, Removed};
use epifit_events::{Multiplier, SampleData, SampledTrial};
use epifit_io::{Combine, CovariateColumns, ReadOptions, SampleReading, read_samples};

use crate::{file, plain, warning_codes};

const WIDE: &str = "id,group,index,day1,day2,day4\n1,A,1,1,1,dead\n2,A,0,0,,1\n3,A,0,0,culled,\n";
const LONG: &str = "group,id,index,time,status
A,2,0,4,pos\nA,1,1,1,pos\nA,1,1,2,pos\nA,1,1,4,died\nA,2,0,1,neg\nA,3,0,1,neg\nA,3,0,2,removed\n";

#[track_caller]
fn trial_with(content: &str, options: &ReadOptions, reading: &SampleReading) -> SampledTrial {
    match read_samples(&file(content), options, reading)
        .unwrap()
        .into_parts()
        .0
    {
        SampleData::Animals(trial) => trial,
        other => panic!("not animals: {other:?}"),
    }
}

#[track_caller]
fn trial(content: &str) -> SampledTrial {
    trial_with(content, &plain(), &SampleReading::default())
}

#[track_caller]
fn assert_refused(content: &str, reading: &SampleReading, words: &[&str]) {
    let message = read_samples(&file(content), &plain(), reading)
        .unwrap_err()
        .to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn ct() -> SampleReading {
    SampleReading::default().with_positive_below(35.0)
}

#[test]
fn wide_and_long_sheets_give_one_trial() {
    let wide = trial(WIDE);
    let samples: Vec<_> = wide.animals().map(|animal| animal.samples()).collect();
    assert_eq!(samples[0], [(1.0, Positive), (2.0, Positive), (4.0, Dead)]);
    assert_eq!(samples[1], [(1.0, Negative), (4.0, Positive)]);
    assert_eq!(samples[2], [(1.0, Negative), (2.0, Removed)]);
    assert_eq!(trial(LONG), wide);
}

#[test]
fn headers_give_their_times() {
    let cases: [(&str, [f64; 3]); 8] = [
        ("1,2,4", [1.0, 2.0, 4.0]),
        ("1 dpi,Day 2,D4", [1.0, 2.0, 4.0]),
        ("X1.dpi,X2.dpi,X4.dpi", [1.0, 2.0, 4.0]),
        ("day-1,day-2,day-4", [1.0, 2.0, 4.0]),
        ("day-1,day0,day0.5", [-1.0, 0.0, 0.5]),
        ("swab_10,swab_20,swab_100", [10.0, 20.0, 100.0]),
        ("2024-02-28,2024-02-29,2024-03-02", [0.0, 1.0, 3.0]),
        ("X2024.02.28,X2024.02.29,X2024.03.02", [0.0, 1.0, 3.0]),
    ];
    for (headers, times) in cases {
        let trial = trial(&WIDE.replace("day1,day2,day4", headers));
        assert_eq!(trial.pens().next().unwrap().times(), times, "{headers}");
    }
}

#[test]
fn other_numbered_columns_are_not_taken_for_samples() {
    let sheet = "group,index,weight_d0,op1,op2,cl1,cl2\nA,1,1,1,1,0,1\nA,0,1,0,1,0,0\n";
    assert_refused(
        sheet,
        &SampleReading::default(),
        &["'cl1'", "'op1'", "--sample-columns"],
    );
    let chosen = trial_with(
        sheet,
        &plain(),
        &SampleReading::default().with_sample_columns("CL*"),
    );
    assert_eq!(
        chosen.animals().filter_map(|animal| animal.spell()).count(),
        1
    );
    let single = file(sheet.replace("cl1,cl2", "sex,age"));
    let loaded = read_samples(&single, &plain(), &SampleReading::default()).unwrap();
    assert_eq!(warning_codes(&loaded), ["assumed"]);
}

#[test]
fn measured_values_meet_their_threshold() {
    let sheet =
        "id;group;index;day1;day2;day4\n1;A;1;1;34,9;D\n2;A;0;35;NA;<20\n3;A;0;>40;culled;\n";
    assert_eq!(
        trial_with(sheet, &plain(), &ct().with_dead("D")),
        trial(WIDE)
    );
    let titres =
        "id,group,index,day1,day2,day4\n1,A,1,2.1,6,dead\n2,A,0,<2,,3\n3,A,0,neg,culled,\n";
    let above = SampleReading::default().with_positive_above(2.0);
    assert_eq!(trial_with(titres, &plain(), &above), trial(WIDE));

    let with = |cell: &str| format!("group,index,d1,d2\nA,1,22,23\nA,0,40,{cell}\n");
    assert_refused(&with("0"), &ct(), &["line 3", "'d2'", "no signal"]);
    assert_refused(&with(">30"), &ct(), &["line 3", "either side"]);
    assert_refused(&with("ND"), &ct(), &["'ND'", "--no"]);
    let zero = trial_with(&with("0"), &plain().with_no("status=0"), &ct());
    assert_eq!(zero, trial_with(&with("Undetermined"), &plain(), &ct()));
}

#[test]
fn a_sheet_of_ct_values_needs_its_threshold_and_its_negatives() {
    let sheet = "group,index,d1,d2,d3,d4\nA,1,22,23,25,31\nA,0,,,28,21\n";
    assert_refused(sheet, &SampleReading::default(), &["--positive-below"]);
    assert_refused(sheet, &ct(), &["--no ''"]);
    let filled = trial_with(sheet, &plain().with_no(""), &ct());
    assert_eq!(
        filled
            .animals()
            .map(|animal| animal.escapes().count())
            .sum::<usize>(),
        2
    );
}

#[test]
fn contradictions_are_refused_with_their_place() {
    let cases: [(String, &[&str]); 10] = [
        (
            WIDE.replace("1,1,dead", "1,dead,1"),
            &["line 2", "'day4'", "death", "'day2'"],
        ),
        (
            format!("{LONG}A,1,1,5,pos\n"),
            &["line 9", "death on line 5"],
        ),
        (
            format!("{LONG}A,2,0,4,neg\n"),
            &["line 9", "line 2", "another result"],
        ),
        (
            format!("{WIDE}2,A,0,0,0,0\n"),
            &["line 5", "line 3", "two results"],
        ),
        (
            WIDE.replace("day4", "2 dpi"),
            &["'day2'", "'2 dpi'", "two results"],
        ),
        (
            format!("{LONG}B,2,0,5,neg\n"),
            &["line 9", "'2'", "two groups"],
        ),
        (
            WIDE.replace("day4", "day4_rep2"),
            &["'day4_rep2'", "two numbers"],
        ),
        (
            LONG.replace("A,1,1,2", "A,1,0,2"),
            &["line 4", "'index'", "same animal"],
        ),
        (
            "group,treatment,index,d1,d2\nA,x,1,1,1\nA,y,0,0,1\n".into(),
            &["line 3", "--susceptibility"],
        ),
        (
            "S,I,C,N\n5,2,1,10\n4,3,5,10\n".into(),
            &["line 3", "'C'", "more than the 4 susceptible"],
        ),
    ];
    for (content, words) in cases {
        assert_refused(&content, &SampleReading::default(), words);
    }
}

#[test]
fn pens_may_number_their_own_animals() {
    let second = LONG.split_once('\n').unwrap().1.replace("A,", "B,");
    assert_eq!(trial(&format!("{LONG}{second}")).animals().count(), 6);
}

#[test]
fn skipping_a_row_drops_its_whole_pen() {
    let sheet = format!("{WIDE}4,B,1,1,1,0\n5,B,0,dead,1,1\n");
    let options = plain().with_skip_invalid(true);
    assert_eq!(
        trial_with(&sheet, &options, &SampleReading::default()),
        trial(WIDE)
    );
}

#[test]
fn covariates_follow_their_animals() {
    let sheet = "id,group,treatment,index,d1,d2\n3,B,vac,0,0,0\n2,A,vac,0,0,1\n4,B,none,1,1,1\n1,A,none,1,1,0\n";
    let columns = CovariateColumns::default().with(Multiplier::Susceptibility, "treatment");
    let trial = trial_with(
        sheet,
        &plain(),
        &SampleReading::default().with_covariates(columns),
    );
    let ids: Vec<&str> = trial.animals().map(|animal| animal.id()).collect();
    assert_eq!(ids, ["1", "2", "3", "4"]);
    assert_eq!(
        trial.covariates().unwrap().terms()[0].1.values(),
        [0.0, 1.0, 1.0, 0.0]
    );
}

#[test]
fn a_table_of_intervals_keeps_its_treatments_in_order() {
    let sheet = "treatment,S,I,C,N,duration\nz,5,2.5,1,10,2\na,4,3,0,9,1\nz,4,3,2,10,1\n";
    let loaded = read_samples(&file(sheet), &plain(), &SampleReading::default()).unwrap();
    assert_eq!(loaded.data().treatment_names(), ["z", "a"]);
    let SampleData::Intervals(table) = loaded.data() else {
        panic!("not intervals");
    };
    let first = table.treatments()[0].1[0];
    assert_eq!((first.infectious(), first.duration()), (2.5, 2.0));
    assert_refused(sheet, &ct(), &["threshold", "one row an interval"]);
}

/// One row a sample, of three penmates that are swabbed daily, each `lag` days after the one before.
fn in_turn(lag: f64) -> String {
    let mut sheet = String::from("group,id,index,time,status\n");
    for (animal, results) in (0..).zip(["0 0 1 1 0", "1 1 dead", "0 1 1 0 0"]) {
        for (day, result) in (0..).zip(results.split(' ')) {
            let time = f64::from(day) + f64::from(animal) * lag;
            sheet += &format!("A,{animal},{},{time},{result}\n", u8::from(animal == 1));
        }
    }
    sheet
}

#[test]
fn penmates_swabbed_in_turn_are_one_round() {
    for minutes in [1.0, 20.0, 90.0] {
        assert_eq!(trial(&in_turn(minutes / 1440.0)), trial(&in_turn(0.0)));
    }
    let rounds = |sheet: &str| trial(sheet).pens().next().unwrap().times().len();
    assert_eq!(rounds(&in_turn(0.25)), 12);
    assert_eq!(
        rounds("group,index,h0,h1,h24,h48\nA,1,0,1,1,0\nA,0,0,0,1,1\n"),
        4
    );
    let culled = in_turn(0.001) + "A,0,0,4.0005,culled\n";
    let exit = trial(&culled).animals().next().unwrap().exit();
    assert_eq!(exit, Some((4.0005, Removed)));
}

#[test]
fn headers_without_a_year_are_asked_about() {
    let with = |headers| WIDE.replace("day1,day2,day4", headers);
    for headers in [
        "0429,0430,0502",
        "429,430,502",
        "X2904,X3004,X0205",
        "2004,2104,2304",
        "29.04.,30.04.,02.05.",
        "29.09,30.09,2.1",
        "4.20,4.21,4.23",
        "1230,1231,102",
        "29/4,30/4,2/5",
        "29-Apr,30-Apr,2-May",
        "Apr 29,Apr 30,May 2",
    ] {
        assert_refused(&with(headers), &SampleReading::default(), &["year"]);
    }
    assert_refused(
        &with("240429,240430,240502"),
        &SampleReading::default(),
        &["--date-order"],
    );
    for (headers, span) in [
        ("0420,0421,0423", 3.0),
        ("20 Apr,21 Apr,23 Apr", 3.0),
        ("1.5,2.5,4.5", 3.0),
        ("h120,h216,h312", 192.0),
        ("45411,45412,45414", 3.0),
    ] {
        let times = trial(&with(headers))
            .pens()
            .next()
            .unwrap()
            .times()
            .to_vec();
        assert_eq!(times[2] - times[0], span, "{headers}");
    }
}

fn warnings(sheet: &str) -> String {
    let loaded = read_samples(&file(sheet), &plain(), &SampleReading::default()).unwrap();
    let all = loaded.notes().warnings().iter();
    all.map(|warning| warning.message()).collect()
}

#[test]
fn a_row_without_an_id_may_be_a_second_swab() {
    assert!(
        warnings(&format!("{WIDE},A,0,0,0,1\n")).contains("'id' is empty in 1 row, first line 5")
    );
    assert_eq!(
        warnings(&WIDE.replace("\n2,", "\n,").replace("\n3,", "\n,")),
        ""
    );
}

#[test]
fn samples_that_stop_at_a_positive_one_may_hide_a_death() {
    let with = |first: &str| {
        warnings(&format!(
            "group,index,1,2,3,4,5,6\nA,1,{first}\nA,0,0,0,1,1,0,0\nA,0,0,0,0,0,0,1\n"
        ))
    };
    let message = with("1,1,1,,,");
    assert!(
        message.contains("line 2 in column '3'") && message.contains("'dead'"),
        "{message}"
    );
    for sound in ["1,1,1,dead,,", "1,1,0,,,", "1,1,,1,1,"] {
        assert_eq!(with(sound), "", "{sound}");
    }
}

#[test]
fn the_advice_names_the_cell_that_may_mean_negative() {
    for (cell, word) in [("-", "-"), ("NA", "NA"), ("-ve", "status=-ve")] {
        let sheet = "group,index,d1,d2,d3\nA,1,+,+,?\nA,0,?,,+\n".replace('?', cell);
        assert_refused(
            &sheet,
            &SampleReading::default(),
            &[&format!("`--no {word}`")],
        );
        assert_eq!(
            trial_with(&sheet, &plain().with_no(word), &SampleReading::default()),
            trial(&sheet.replace(cell, "neg"))
        );
    }
}

#[test]
fn swabs_are_combined_from_rows_series_or_samples() {
    let rows = "id,group,index,swab,d1,d2,d3\n1,A,1,throat,1,0,\n,,,cloaca,1,1,dead\n2,A,0,throat,0,,1\n,A,0,cloaca,0,1,0\n";
    let series = "id,group,index,throat1,throat2,throat3,cloaca1,cloaca2,cloaca3\n1,A,1,1,0,,1,1,dead\n2,A,0,0,,1,0,1,0\n";
    let long = "id,group,index,time,status\n1,A,1,1,1\n1,A,1,1,1\n1,A,1,2,0\n1,A,1,2.001,1\n1,A,1,3,dead\n\
        2,A,0,1,0\n2,A,0,1,0\n2,A,0,2,1\n2,A,0,3,1\n2,A,0,3,0\n";
    for (rule, tidy) in [
        (Combine::Any, "1,A,1,1,1,dead\n2,A,0,0,1,1\n"),
        (Combine::All, "1,A,1,1,0,dead\n2,A,0,0,1,0\n"),
    ] {
        let tidy = trial(&format!("id,group,index,d1,d2,d3\n{tidy}"));
        let reading = SampleReading::default().with_combine(rule);
        for sheet in [rows, series, long] {
            assert_eq!(trial_with(sheet, &plain(), &reading), tidy, "{sheet}");
        }
    }
    for sheet in [series, long] {
        assert_refused(sheet, &SampleReading::default(), &["--combine any"]);
    }
    let any = SampleReading::default().with_combine(Combine::Any);
    assert_refused(&rows.replace("1,0,\n", "1,0,1\n"), &any, &["death"]);
    // Nothing to join, and a row without an id that may be another animal.
    for sheet in [WIDE, &format!("{rows},A,0,throat,0,0,0\n")] {
        let read = read_samples(&file(sheet), &plain(), &any).unwrap();
        assert_eq!(warning_codes(&read).len(), 1, "{sheet}");
    }
}

#[test]
fn only_runs_of_positives_are_confirmed() {
    let head = "group,index,d1,d2,d3,d4,d5\n";
    let sheet = format!("{head}A,1,1,,1,0,1\nA,0,0,1,0,1,1\nA,0,0,0,1,dead,\n");
    let tidy = format!("{head}A,1,1,,1,0,0\nA,0,0,0,0,1,1\nA,0,0,0,0,dead,\n");
    let reading = SampleReading::default().with_confirm(2);
    assert_eq!(trial_with(&sheet, &plain(), &reading), trial(&tidy));
}

#[test]
fn a_row_of_data_is_not_taken_for_the_header() {
    let sheet = "Group,Role,d1,d2,d3,d4\nA,contact,S,S,I,I\n";
    assert_refused(sheet, &SampleReading::default(), &["'index'", "'Role'"]);
}

#[test]
fn a_daily_round_may_take_a_working_day() {
    let sheet = |hours: f64| {
        let row = |i: u8| {
            let (day, animal) = (i / 3, i % 3);
            let time = f64::from(day) + f64::from(animal) * hours / 48.0;
            format!(
                "{animal},A,{},{time},{}\n",
                u8::from(animal == 0),
                u8::from(day > animal)
            )
        };
        format!(
            "id,group,index,time,status\n{}",
            (0..15).map(row).collect::<String>()
        )
    };
    for hours in [5.0, 9.0] {
        assert_eq!(trial(&sheet(hours)), trial(&sheet(0.0)));
    }
}

#[test]
fn rooms_are_read_when_asked_for_and_hold_whole_pens() {
    let sheet = "room,group,index,d1,d2\nX,A,1,1,0\nX,A,0,0,1\nY,B,1,1,0\n";
    let reading = SampleReading::default().with_rooms(true);
    let read = trial_with(sheet, &plain(), &reading);
    let rooms: Vec<_> = read.pens().map(|pen| pen.room()).collect();
    assert_eq!(rooms, [Some("X"), Some("Y")]);
    assert!(trial(sheet).pens().all(|pen| pen.room().is_none()));
    assert_refused(&sheet.replace("Y,B", "Y,A"), &reading, &["room+group"]);
}

#[test]
fn contact_animals_are_the_baseline_of_index_however_it_is_written() {
    let columns = CovariateColumns::default().with(Multiplier::Infectivity, "index");
    let reading = SampleReading::default().with_covariates(columns);
    for (header, yes, no, levels) in [
        ("index", "1", "0", 0),
        ("inoculated", "1", "", 0),
        ("index", "challenged", "sentinel", 2),
    ] {
        let sheet = format!("group,{header},d1,d2\nA,{yes},1,0\nA,{no},0,1\n");
        let options = plain().with_yes("challenged").with_no("sentinel");
        let read = trial_with(&sheet, &options, &reading);
        let column = &read.covariates().unwrap().terms()[0].1;
        assert_eq!(
            (column.values(), column.levels().len()),
            (&[1.0, 0.0][..], levels)
        );
    }
}
