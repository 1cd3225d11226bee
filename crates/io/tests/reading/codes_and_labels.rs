//! Codes that reach the wrong column, and labels that would split or join groups.

use epifit_io::{LabelCase, read_clustering, read_experiment, read_households, read_multitype};

use crate::{assert_refused, file, households, plain, warning_codes};

const TIDY: &str =
    "household,id,index,infected\n1,1,1,1\n1,2,0,1\n1,3,0,0\n2,4,1,1\n2,5,0,0\n3,6,1,1\n3,7,0,0\n";

/// The study with other cells in one column.
fn with_column(column: usize, cells: &str) -> String {
    let mut cells = [None].into_iter().chain(cells.split(' ').map(Some));
    let line = |line: &str| {
        let mut row: Vec<&str> = line.split(',').collect();
        row[column] = cells.next().unwrap().unwrap_or(row[column]);
        row.join(",") + "\n"
    };
    TIDY.lines().map(line).collect()
}

#[test]
fn an_id_may_occur_once_in_each_group() {
    for row in ["1,2,0,1", "1,02,0,1"] {
        assert_refused(
            read_households(&file(format!("{TIDY}{row}")), &plain()),
            &["line 9", "line 3", "'id'"],
        );
    }
    let pens = format!("{TIDY}1,2,0,1").replace("household,id", "group,Animal ID");
    assert_refused(
        read_experiment(&file(pens), &plain()),
        &["line 9", "line 3"],
    );
    for ids in ["1 2 3 1 2 1 2", "1 1 1 2 2 3 3"] {
        let loaded = read_households(&file(with_column(1, ids)), &plain()).unwrap();
        assert_eq!(
            (loaded.data(), warning_codes(&loaded)),
            (&households(TIDY, &plain()), vec![])
        );
    }
}

#[test]
fn one_number_in_several_spellings_needs_a_choice() {
    let text = with_column(0, "1 1.0 01 2 2 3 3");
    assert_refused(
        read_households(&file(&text), &plain()),
        &["line 3", "'1.0'", "--label-case"],
    );
    assert_eq!(
        households(&text, &plain().with_label_case(LabelCase::Merge)),
        households(TIDY, &plain())
    );
    assert_eq!(
        households(&text, &plain().with_label_case(LabelCase::Distinct)).household_count(),
        5
    );
    let near = read_households(&file(with_column(0, "H1 H1 H-01 H2 H2 H3 H3")), &plain());
    assert_eq!(warning_codes(&near.unwrap()), ["assumed"]);
}

#[test]
fn marks_for_as_above_are_refused() {
    let groups =
        |text: &str, options| read_clustering(&file(text), &["household".into()], None, &options);
    for mark in ["-", "\"\"\"\"", "〃", "Ditto", "–"] {
        let text = with_column(0, &"1 ? ? 2 ? 3 ?".replace('?', mark));
        assert_refused(
            read_households(&file(&text), &plain()),
            &["line 3", "as above"],
        );
        assert_refused(
            groups(&text, plain().with_skip_invalid(true)),
            &["line 3", "as above"],
        );
        assert_eq!(
            households(&text, &plain().with_label_case(LabelCase::Distinct)).household_count(),
            4
        );
    }
    let headed = with_column(0, "1   2  3 ");
    assert_refused(
        groups(&headed, plain()),
        &["line 3", "only on its first row"],
    );
    assert!(groups(&headed, plain().with_label_case(LabelCase::Distinct)).is_ok());
    assert!(warning_codes(&groups(&with_column(0, "1 1  2 2 3 "), plain()).unwrap()).is_empty());
    assert_eq!(
        warning_codes(&groups(TIDY, plain().with_blank("2")).unwrap()),
        ["assumed"]
    );
    assert!(warning_codes(&groups(TIDY, plain().with_blank("household=2")).unwrap()).is_empty());
    let signs = "treatment,susceptible,infectives,infected\n+,5,5,1\n-,5,5,4\n";
    assert!(warning_codes(&read_experiment(&file(signs), &plain()).unwrap()).is_empty());
}

#[test]
fn a_word_for_one_column_does_not_change_another_unnoticed() {
    let coded = with_column(3, "2 2 1 2 1 2 1");
    let everywhere = plain().with_yes("2").with_no("1");
    assert_refused(
        read_households(&file(&coded), &everywhere),
        &["'index'", "COLUMN="],
    );
    assert_refused(
        read_households(&file(coded.replace(",0,", ",,")), &everywhere),
        &["'index'"],
    );
    assert_refused(
        read_households(&file(&coded), &plain().with_yes("2")),
        &["'infected'", "--no infected=1"],
    );
    let reversed = with_column(3, "0 0 1 0 1 0 1");
    assert_refused(
        read_households(&file(&reversed), &plain().with_yes("0").with_no("1")),
        &["COLUMN="],
    );
    let tidy = households(TIDY, &plain());
    let by_header = plain()
        .with_column("infected", "PCR result")
        .with_yes("pcr_result=2")
        .with_no("infected=1");
    let sound = [
        (coded.replace("infected", "PCR result"), by_header),
        (coded.clone(), everywhere.with_yes("index=1")),
        (
            reversed,
            plain().with_yes("infected=0").with_no("infected=1"),
        ),
        (
            with_column(3, "2 1 0 2 0 1 0"),
            plain().with_yes("2").with_yes("1"),
        ),
        (with_column(3, "1 1 2 1 2 1 2"), plain().with_no("2")),
        (with_column(3, "1 1  1 0 1 "), plain().with_no("")),
    ];
    for (text, options) in sound {
        let loaded = read_households(&file(&text), &options).unwrap();
        assert_eq!(
            (loaded.data(), warning_codes(&loaded)),
            (&tidy, vec![]),
            "{text}"
        );
    }
}

#[test]
fn a_code_for_missing_does_not_blank_a_real_time() {
    let text = "infected,removal_time\n1,3\n1,9\n1,7\n9,\n0,\n";
    assert_refused(
        read_multitype(&file(text), &plain().with_missing("9")),
        &["line 3", "--missing infected=9"],
    );
    let read = |text: &str, options| {
        read_multitype(&file(text), &options)
            .unwrap()
            .into_parts()
            .0
    };
    assert_eq!(
        read(text, plain().with_missing("infected=9")),
        read(&text.replace("9,\n", "0,\n"), plain())
    );
}

#[test]
fn a_word_that_reaches_no_column_is_pointed_out() {
    assert_refused(
        read_households(&file(TIDY), &plain().with_missing("infcted=9")),
        &["no column 'infcted'"],
    );
    let counts = "susceptible,infected,note\n2,1,x";
    for options in [plain().with_yes("x"), plain().with_missing("note=x")] {
        assert_eq!(
            warning_codes(&read_households(&file(counts), &options).unwrap()),
            ["assumed"]
        );
    }
    let text = with_column(3, "ct=20 ct=20 0 ct=20 0 ct=20 0");
    assert_eq!(
        households(text, &plain().with_yes("ct=20")),
        households(TIDY, &plain())
    );
}

#[test]
fn types_must_not_give_two_pairs_one_name() {
    let read = |other| {
        read_households(
            &file(format!("household,type,infected\n1,a,1\n1,{other},0")),
            &plain(),
        )
    };
    assert_refused(read("a<-a"), &["'a<-a<-a'", "rename"]);
    assert!(read("b<-c").is_ok());
}
