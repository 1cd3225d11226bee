//! Households with covariates, and the columns of covariates that other readers share.

use epifit_events::Multiplier::{Infectivity, Susceptibility};
use epifit_events::{CovariateValue, HouseholdMembers};
use epifit_io::{CovariateColumns, Frame, ReadOptions, Source, read_household_members, read_pairs};

use super::{file, plain, warning_codes};

const PEOPLE: &str = "\
household,index,infected,age,sex,doses,tested_on
B,1,1,40,M,10,2021-03-01
A,1,1,35,F,2,2021-03-03
B,0,0,8,F,2,2021-03-11
A,0,,15,M,0,2021-04-01
A,0,1,70,F,0,2021-03-02
";

fn on_susceptibility(names: &[&str]) -> CovariateColumns {
    (names.iter()).fold(CovariateColumns::default(), |all, name| {
        all.with(Susceptibility, name)
    })
}

#[track_caller]
fn members(content: &str, columns: &CovariateColumns, options: &ReadOptions) -> HouseholdMembers {
    read_household_members(&file(content), columns, options)
        .unwrap()
        .into_parts()
        .0
}

/// Each term as `name [levels] values`.
fn terms(study: &HouseholdMembers) -> Vec<String> {
    let columns = study.covariates().terms().iter().map(|term| &term.1);
    columns
        .map(|column| {
            format!(
                "{} [{}] {:?}",
                column.name(),
                column.levels().join(" "),
                column.values()
            )
        })
        .collect()
}

#[test]
fn numbers_labels_classes_and_dates_follow_their_households() {
    let columns = on_susceptibility(&["age", "sex", "doses", "tested_on"])
        .with_factor("doses")
        .with_baseline("sex", "m");
    let study = members(PEOPLE, &columns, &plain());
    let expected = [
        "age [] [40.0, 8.0, 35.0, 15.0, 70.0]",
        "sex [M F] [0.0, 1.0, 1.0, 0.0, 1.0]",
        "doses [0 2 10] [2.0, 1.0, 1.0, 0.0, 0.0]",
        "tested_on [] [0.0, 10.0, 2.0, 31.0, 1.0]",
    ];
    assert_eq!(terms(&study), expected);
    let second = study.households()[1].cell();
    assert_eq!(
        (second.infectives(), second.tested()),
        (&[1, 0, 0][..], &[0, 0, 1][..])
    );

    let cut = on_susceptibility(&["age"])
        .with_breaks("age", vec![12.0, 18.0, 30.0])
        .with_baseline("age", "30+");
    assert_eq!(
        terms(&members(PEOPLE, &cut, &plain())),
        ["age [30+ 0-11 12-17] [0.0, 1.0, 0.0, 2.0, 0.0]"]
    );
    let as_type = plain().with_column("type", "age").with_breaks(vec![18.0]);
    assert_eq!(
        terms(&members(PEOPLE, &on_susceptibility(&["type"]), &as_type)),
        ["type [0-17 18+] [1.0, 0.0, 1.0, 0.0, 1.0]"]
    );
}

#[test]
fn the_first_category_of_a_frame_is_the_baseline() {
    let frame = Frame::new()
        .with_text("household", ["A", "A", "B"].map(Some))
        .with_text("infected", ["1", "0", "0"].map(Some))
        .with_categories(
            "dose",
            ["never", "low", "high"],
            [Some(2), Some(1), Some(2)],
        );
    let study = read_household_members(
        &Source::frame("people", frame),
        &on_susceptibility(&["dose"]),
        &plain(),
    );
    assert_eq!(
        terms(study.unwrap().data()),
        ["dose [low high] [1.0, 0.0, 1.0]"]
    );
}

#[test]
fn counts_have_their_types_and_pool_only_within_a_level() {
    let counts = "\
susceptible_child,susceptible_adult,infected_child,infected_adult,town,pool,count
1,2,1,0,north,a,3
1,2,0,1,north,a,
1,2,1,0,south,a,2
0,2,0,0,south,,5
2,2,0,0,east,,0
";
    let study = members(counts, &on_susceptibility(&["type", "town"]), &plain());
    assert_eq!(
        terms(&study),
        [
            "type [adult child] [1.0, 0.0, 1.0, 0.0, 0.0]",
            "town [north south] [0.0, 0.0, 1.0, 1.0, 1.0]"
        ]
    );
    let cells = study
        .households()
        .iter()
        .map(|household| (household.cell().outcomes().len(), household.cell().count()));
    assert_eq!(cells.collect::<Vec<_>>(), [(2, 3), (1, 2), (1, 5)]);
}

#[test]
fn a_skipped_row_takes_its_whole_household() {
    let content = PEOPLE.replace(",8,", ",NA,");
    let study = read_household_members(
        &file(content),
        &on_susceptibility(&["age"]),
        &plain().with_skip_invalid(true),
    )
    .unwrap();
    assert_eq!(terms(study.data()), ["age [] [35.0, 15.0, 70.0]"]);
    assert_eq!(warning_codes(&study), ["skipped_rows"]);
    assert!(
        study.notes().warnings()[0]
            .message()
            .contains("1 whole household")
    );
}

#[test]
fn pairs_are_cut_like_the_study() {
    let columns = on_susceptibility(&["age"])
        .with(Infectivity, "age")
        .with(Infectivity, "sex")
        .with_breaks("age", vec![18.0]);
    let study = members(PEOPLE, &columns, &plain());
    let read = |content: &str| read_pairs(&file(content), &study, &columns, &plain());
    let pairs = read("age,infective_age,sex,size\n5,18+,f,4\n")
        .unwrap()
        .into_parts()
        .0;
    let values = [
        (Susceptibility, "age"),
        (Infectivity, "age"),
        (Infectivity, "sex"),
    ]
    .map(|(on, name)| pairs[0].value(on, name).unwrap().clone());
    assert_eq!(
        (values, pairs[0].household_size()),
        (["0-17", "18+", "F"].map(CovariateValue::from), Some(4))
    );
    assert_eq!(read("age,sex\n5,F\n40,M\n").unwrap().data().len(), 2);
    assert!(
        read("age\n5\n")
            .unwrap_err()
            .to_string()
            .contains("there is no column 'infective_sex'")
    );
    let unknown = read("age,sex\n5,F\n7,X\n").unwrap_err().to_string();
    assert!(
        unknown.contains("line 3")
            && unknown.contains("'F' and 'M'")
            && !unknown.contains("--skip-invalid"),
        "{unknown}"
    );
}

#[test]
fn bad_covariates_are_named_with_their_cure() {
    let many: String = (1..=12)
        .map(|n| format!("{},{},{n},p{n},{}\n", n / 3, n % 2, n % 3))
        .collect();
    let many = format!("household,infected,person,name,ward_id\n{many}");
    let on = |name: &str| on_susceptibility(&[name]);
    let cases = [
        (PEOPLE.replace(",8,", ",,"), on("age")),
        (PEOPLE.replace(",8,F", ",8,"), on("sex")),
        (PEOPLE.replace(",8,F", ",8,2"), on("sex")),
        (PEOPLE.replace(",70,", ",70+,"), on("age")),
        (PEOPLE.replace(",M,", ",F,"), on("sex")),
        (PEOPLE.into(), on("household")),
        (PEOPLE.into(), on("infected")),
        (PEOPLE.into(), on("weight")),
        (PEOPLE.into(), on("type")),
        (many.clone(), on("person")),
        (many.clone(), on("name")),
        (many, on("ward_id")),
        (PEOPLE.into(), on("sex").with_baseline("sex", "X")),
        (PEOPLE.into(), on("age").with_baseline("age", "8")),
        (PEOPLE.into(), on("age").with_factor("doses")),
        (
            PEOPLE.into(),
            on("age").with_breaks("age", vec![18.0, 12.0]),
        ),
        (
            PEOPLE.into(),
            on("sex")
                .with_baseline("sex", "F")
                .with_baseline("sex", "M"),
        ),
    ];
    let refusal = |(content, columns): (String, _)| {
        read_household_members(&file(content), &columns, &plain())
            .unwrap_err()
            .to_string()
    };
    insta::assert_snapshot!(cases.map(refusal).join("\n\n"));
}

#[test]
fn a_code_for_unknown_among_the_numbers_of_a_covariate_is_pointed_out() {
    let warnings = |values: [i32; 4], columns: &CovariateColumns| {
        let rows = values.map(|value| format!("A,{},{value}\n", value.rem_euclid(2)));
        let content = format!("household,infected,x\n{}", rows.concat());
        warning_codes(&read_household_members(&file(content), columns, &plain()).unwrap())
    };
    let plain_numbers = on_susceptibility(&["x"]);
    for coded in [[4, 35, 999, 70], [0, 1, 9, 1], [4, -1, 35, 70]] {
        assert_eq!(warnings(coded, &plain_numbers), ["outlier"], "{coded:?}");
    }
    for sound in [
        [4, 35, 99, 70],
        [9, 35, 41, 70],
        [-1, 0, 1, 0],
        [0, 0, 9, 9],
    ] {
        assert!(warnings(sound, &plain_numbers).is_empty(), "{sound:?}");
    }
}
