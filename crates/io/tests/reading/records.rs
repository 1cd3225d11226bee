//! Records that would be misread: joined groups, columns that were overlooked, and counts that are not by day.

use epifit_events::{Multiplier, OnsetRecord, Population};
use epifit_io::{
    CovariateColumns, Frame, Loaded, OnsetColumns, ReadError, ReadOptions, SampleReading, Source,
    read_experiment, read_household_members, read_households, read_multitype, read_onsets,
    read_samples,
};

use crate::{assert_refused, file, households, plain};

/// All warnings, as one text.
#[track_caller]
fn said<T>(loaded: Result<Loaded<T>, ReadError>) -> String {
    let notes = loaded.unwrap().into_parts().1;
    notes.warnings().iter().map(|it| it.message()).collect()
}

fn onsets(text: &str, options: &ReadOptions) -> Result<Loaded<epifit_io::OnsetStudy>, ReadError> {
    read_onsets(&file(text), &OnsetColumns::default(), options)
}

#[track_caller]
fn records(text: &str, options: &ReadOptions) -> Vec<OnsetRecord> {
    onsets(text, options)
        .unwrap()
        .data()
        .data()
        .records()
        .to_vec()
}

fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    (0..rows).fold(format!("{header}\n"), |text, at| text + &row(at) + "\n")
}

/// Forty households of four on two sites, which each number them from 0 if `modulus` is 20.
fn sites(modulus: usize, order: fn(usize) -> usize) -> String {
    table("Ort,household,index,infected,onset,Geschlecht", 160, |at| {
        let (home, member) = (order(at) / 4, order(at) % 4);
        let is_case = member <= home % 3;
        let onset = if is_case {
            (1 + home + 2 * member).to_string()
        } else {
            String::new()
        };
        let (site, sex) = (
            ["Ost", "West"][home / 20],
            ["m", "w"][(home / 3 + member) % 2],
        );
        format!(
            "{site},{},{},{},{onset},{sex}",
            home % modulus,
            u8::from(member == 0),
            u8::from(is_case)
        )
    })
}

#[test]
fn households_numbered_within_sites_are_noticed_and_can_be_joined() {
    let cure = "`--column household=Ort+household`";
    let joined = plain().with_column("household", "Ort+household");
    let orders: [fn(usize) -> usize; 2] = [|at| at, |at| at * 37 % 160];
    for order in orders {
        let (text, tidy) = (sites(20, order), sites(40, order));
        assert!(said(read_households(&file(&text), &plain())).contains(cure));
        assert!(said(onsets(&text, &plain())).contains(cure));
        let by_site = CovariateColumns::default().with(Multiplier::Susceptibility, "Ort");
        assert!(said(read_household_members(&file(&text), &by_site, &plain())).contains(cure));
        assert_eq!(households(&text, &joined), households(&tidy, &plain()));
        assert_eq!(
            said(onsets(&text, &joined)) + &said(onsets(&tidy, &plain())),
            ""
        );
    }
    let unmarked = plain().with_column("index", "none");
    assert!(said(onsets(&sites(20, |at| at), &unmarked)).contains(cure));
    assert_eq!(said(onsets(&sites(40, |at| at), &unmarked)), "");
}

#[test]
fn joined_labels_stay_apart_and_need_every_part() {
    let joined = plain().with_column("household", "a + b");
    assert_eq!(
        households("a,b,infected\n1+2,3,1\n1,2+3,0\n1,2+3,0\n", &joined).household_count(),
        2
    );
    let read = |text| read_households(&file(text), &joined);
    assert_refused(
        read("a,b,infected\nx,1,1\n,1,0\n"),
        &["line 3", "'a+b'", "missing"],
    );
    assert_refused(
        read("a,b,infected\nx,1,1\nditto,1,0\n"),
        &["line 3", "as above"],
    );
    for slip in ["x.,1", "x,NA"] {
        let text = format!("a,b,infected\nx,1,1\nx,1,0\n{slip},0\n");
        assert!(
            said(read_households(&file(text), &joined)).contains("line 4"),
            "{slip}"
        );
    }
    assert_refused(read("a,c,infected\nx,1,1\n"), &["no column 'b'"]);
}

#[test]
fn pens_within_treatments_or_experiments_are_noticed() {
    let animals = |header, name: fn(usize) -> String| {
        table(header, 32, |at| {
            format!(
                "{},{},0,{}",
                name(at / 8),
                u8::from(at % 8 < 2),
                u8::from(at % 8 < 5)
            )
        })
    };
    let trial = animals("trial,group,index,weight,infected", |pen| {
        format!("{},{}", pen / 2, pen % 2)
    });
    assert!(said(read_experiment(&file(&trial), &plain())).contains("group=trial+group"));
    let joined = plain().with_column("group", "trial+group");
    assert_eq!(said(read_experiment(&file(&trial), &joined)), "");
    let sheet = animals("group,pen,index,day1,day2", |pen| {
        format!("{},{pen}", ["a", "b"][pen / 2])
    });
    let warning = said(read_samples(
        &file(&sheet),
        &plain(),
        &SampleReading::default(),
    ));
    assert!(
        warning.contains("'pen'") && warning.contains("treatment=group"),
        "{warning}"
    );
}

#[test]
fn animals_numbered_within_experiments_are_refused_with_the_column_that_parts_them() {
    let animal = |at: usize| {
        format!(
            "{},{},{},{}",
            at / 8,
            at / 4 % 2,
            at % 4,
            u8::from(at % 4 < 1)
        )
    };
    let wide = table("trial,group,id,index,day1,day2", 16, |at| {
        animal(at) + ",0,1"
    });
    let long = table("trial,group,id,index,time,status", 32, |at| {
        format!("{},{},{}", animal(at / 2), at % 2, at % 2)
    });
    for text in [wide, long] {
        let read = |options| read_samples(&file(&text), &options, &SampleReading::default());
        assert_refused(read(plain()), &["`--column group=trial+group`"]);
        assert!(!said(read(plain().with_column("group", "trial+group"))).contains("splits"));
    }
}

#[test]
fn where_reads_any_value_of_one_column_and_all_columns() {
    let text = "site,year,susceptible,infected\nA,1,3,1\nB,1,2,x\nC,1,4,2\nA,2,5,5\n";
    let chosen = plain()
        .with_where("site", "a")
        .with_where("Year", "1.0")
        .with_where("site", "C");
    let tidy = households("susceptible,infected\n3,1\n4,2\n", &plain());
    assert_eq!(households(text, &chosen), tidy);
    let frame = Frame::new()
        .with_text("site", ["A", "B", "C", "A"].map(Some))
        .with_numbers("year", vec![1.0, 1.0, 1.0, 2.0])
        .with_booleans("kept", [true, false, true, false].map(Some))
        .with_numbers("susceptible", vec![3.0, 2.0, 4.0, 5.0])
        .with_numbers("infected", vec![1.0, 9.0, 2.0, 5.0]);
    for options in [chosen, plain().with_where("kept", "yes")] {
        let read = read_households(&Source::frame("study", frame.clone()), &options);
        assert_eq!(read.unwrap().data(), &tidy);
    }
    let read = |column, value| read_households(&file(text), &plain().with_where(column, value));
    assert_refused(read("site", "D"), &["`--where site=D`", "'A', 'B' and 'C'"]);
    assert_refused(read("place", "A"), &["no column 'place'"]);
    assert!(
        said(read_households(
            &file(text.replace("A,2", "A.,2")),
            &plain().with_where("site", "A")
        ))
        .contains("'A.' on line 5")
    );
    let choose = |column, value| {
        said(onsets(
            &sites(20, |at| at),
            &plain().with_where(column, value),
        ))
    };
    assert_eq!(choose("Ort", "West"), "");
    assert!(choose("Geschlecht", "m").contains("part of some groups"));
}

#[test]
fn imported_cases_are_index_cases_in_every_layout() {
    let tidy = "onset,index,count\n1,1,2\n3,0,4\n3,1,1\n4,0,2\n";
    for text in [
        "day,cases,imported\n1,0,2\n2,0,0\n3,4,1\n4,2,\n",
        "day,local,imported\n1,0,2\n2,0,0\n3,4,1\n4,2,0\n",
        "day,imported,cases\n1,yes,2\n3,no,4\n3,yes,1\n4,no,2\n",
        "day,imported,cases\n1,1,2\n3,0,4\n3,1,1\n4,0,2\n",
    ] {
        assert_eq!(records(text, &plain()), records(tidy, &plain()), "{text}");
    }
    let list = "onset,imported\n1,yes\n2,no\n4,yes\n5,no\n";
    assert_eq!(
        records(list, &plain()),
        records(&list.replace("imported", "index"), &plain())
    );
    assert!(
        onsets(list, &plain())
            .unwrap()
            .notes()
            .description()
            .concat()
            .contains("imported=none")
    );
    assert_eq!(
        records(list, &plain().with_column("imported", "none")),
        records("onset\n1\n2\n4\n5\n", &plain())
    );
    let covariate = CovariateColumns::default().with(Multiplier::Infectivity, "imported");
    let study = read_onsets(
        &file(list),
        &OnsetColumns::default().with_covariates(covariate),
        &plain(),
    );
    assert_eq!(study.unwrap().data().data().covariates().terms().len(), 1);
    assert!(said(onsets(&list.replace("yes", "Peru"), &plain())).contains("--yes imported=Peru"));
    assert_eq!(
        records("household,onset,imported\nA,1,0\nA,5,1\nA,,1\n", &plain()),
        records("household,onset,index\nA,1,1\nA,5,1\nA,,0\n", &plain())
    );
}

#[test]
fn a_column_that_may_be_the_real_one_is_named() {
    let dates = "date,Beginn\n2024-03-05,2024-03-01\n2024-03-05,2024-03-02\n";
    assert!(said(onsets(dates, &plain())).contains("`--column onset=Beginn`"));
    assert_eq!(
        said(onsets(dates, &plain().with_column("onset", "date"))),
        ""
    );
    assert!(
        said(onsets("day,symptom_onset\n5,1\n5,3\n", &plain())).contains("onset=symptom_onset")
    );
    let town = plain().with_population(Population::single(40).unwrap());
    for name in ["in_bed", "onsets", "infected"] {
        let text = table(&format!("date,{name}"), 8, |day| {
            format!("2024-03-0{},{}", day + 1, day * 7 % 30)
        });
        assert_refused(onsets(&text, &town), &[&format!("`--column count={name}`")]);
    }
    assert_refused(
        onsets("household,onset,cases\nA,1,1\nA,,0\n", &plain()),
        &["infected=cases"],
    );
    assert_refused(
        onsets("when,what,count\n1,onset,8\n2,onset,3\n", &plain()),
        &["'when'"],
    );
}

#[test]
fn counts_that_are_not_by_day_point_to_trend() {
    let series = |rows, row: &dyn Fn(usize) -> (usize, usize)| {
        let text = table("day,cases", rows, |at| {
            format!("{},{}", row(at).0, row(at).1)
        });
        said(onsets(&text, &plain()))
    };
    let noisy = |day: usize| 8 + day * 7 % 11 % 5;
    assert_eq!(series(30, &|day| (day, noisy(day))), "");
    assert_eq!(series(12, &|at| (at * at / 4 + at, 1 + at % 3 / 2)), "");
    for warning in [
        series(20, &|at| (20 - at, 100 - 4 * at)),
        series(20, &|day| (day, if day == 9 { 30 } else { 4 * day })),
        series(4, &|at| (7 * at + at % 2, noisy(at))),
        series(6, &|at| (30 * at, 1 + at * 2 % 5)),
        series(20, &|at| (at + at / 5 * 2, noisy(at))),
        said(onsets(
            "day,cases\n1,3\n2,\n3,2\n",
            &plain().with_skip_invalid(true),
        )),
    ] {
        assert!(warning.contains("`epifit trend`"), "{warning}");
    }
    let totals = table("removal_time,count", 12, |at| {
        format!("{},{}", 12 - at, 30 - 2 * at)
    });
    let town = plain().with_population(Population::single(400).unwrap());
    assert!(said(read_multitype(&file(totals), &town)).contains("cumulative"));
}

#[test]
fn a_total_among_regions_is_refused_under_any_name_and_can_be_chosen() {
    for label in ["Nederland", "Total"] {
        let text = table("day,cases,regio", 9, |day| {
            format!(
                "{day},{},N\n{day},2,Z\n{day},{},{label}",
                day % 4,
                2 + day % 4
            )
        });
        assert_refused(
            onsets(&text, &plain()),
            &[&format!("`--where regio={label}`")],
        );
        let tidy = table("day,cases", 9, |day| format!("{day},{}", 2 + day % 4));
        assert_eq!(
            records(&text, &plain().with_where("regio", label)),
            records(&tidy, &plain())
        );
    }
}

#[test]
fn a_code_for_never_ill_is_noticed_but_day_0_of_each_household_is_not() {
    let study = |code: &str| {
        table("household,onset", 20, |home| {
            format!("{home},{}\n{home},{}\n{home},{code}", 1 + home, 4 + home)
        })
    };
    for code in ["0", "-1", "999"] {
        let warning = said(onsets(&study(code), &plain()));
        assert!(
            warning.contains(&format!("`--missing onset={code}`")),
            "{warning}"
        );
        let cured = plain().with_missing(&format!("onset={code}"));
        assert_eq!(records(&study(code), &cured), records(&study(""), &plain()));
    }
    let pairs = table("household,onset", 30, |home| {
        format!("{home},0\n{home},{}", ["2", "", "3", "4"][home % 4])
    });
    assert_eq!(said(onsets(&pairs, &plain())), "");
}

#[test]
fn a_level_that_is_short_for_another_is_noticed() {
    let columns = CovariateColumns::default().with(Multiplier::Susceptibility, "x");
    let read = |levels: [&str; 3]| {
        let text = table("household,infected,x", 12, |at| {
            format!("{},{},{}", at / 4, at % 2, levels[at % 3])
        });
        said(read_household_members(&file(text), &columns, &plain()))
    };
    for levels in [
        ["Y", "yes", "no"],
        ["M", "Male", "Female"],
        ["J", "ja", "nein"],
        ["yes", "TRUE", "no"],
    ] {
        assert!(
            read(levels).contains(&format!("'{}'", levels[0])),
            "{levels:?}"
        );
    }
    for levels in [
        ["A", "AB", "B"],
        ["I", "II", "III"],
        ["F", "N", "T"],
        ["low", "high", "low dose"],
    ] {
        assert_eq!(read(levels), "");
    }
}
