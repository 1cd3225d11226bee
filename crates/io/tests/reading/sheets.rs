//! What people put around and into the table of a sheet.

use epifit_io::{read_experiment, read_households, read_multitype};

use crate::workbooks::{FORMATS, ods_of};
use crate::{assert_refused, cases, file, history, households, plain, times, warning_codes};

const HEADER: &str = "susceptible,infected,count\n";
const ROWS: &str = "2,0,100\n2,1,25\n2,2,13\n";

#[track_caller]
fn assert_tidy(content: impl AsRef<[u8]>, warnings: &[&str]) {
    let loaded = read_households(&file(content), &plain()).unwrap();
    assert_eq!(
        *loaded.data(),
        households(format!("{HEADER}{ROWS}"), &plain())
    );
    assert_eq!(warning_codes(&loaded), warnings);
}

#[test]
fn a_header_may_take_two_rows() {
    for header in [
        "Outcome,,count\nsusceptible,infected,\n",
        "Outcome,,count\nsusceptible,infected,households\n",
        "susceptible,Outcome,\n,infected,count\n",
        "A survey\nsusceptible,infected,Households\n,,count\n",
    ] {
        assert_tidy(format!("{header}{ROWS}"), &[]);
    }
    let tidy = households(
        "susceptible_a,susceptible_b,infected_a,infected_b,count\n2,3,1,0,7",
        &plain(),
    );
    for text in [
        "susceptible,,infected,,count\na,b,a,b,\n2,3,1,0,7",
        "a,,b,,\nsusceptible,infected,susceptible,infected,count\n2,1,3,0,7",
    ] {
        assert_eq!(households(text, &plain()), tidy);
    }
    assert_eq!(
        times(&history(
            "id,Infection,Removal\n,time,time\na,0,2\nb,,",
            &plain()
        )),
        [(0.0, Some(2.0))]
    );
    let people = "household,infected,note\nA,yes,index\nA,no,\n";
    assert_eq!(
        households(people, &plain()),
        households("susceptible,infected\n2,1", &plain())
    );
}

#[test]
fn a_short_footnote_is_left_out_but_a_last_name_is_not() {
    for note in [
        "Data from the 2019 survey",
        "Survey 2019,,",
        "Provisional",
        "After Smith, 2019",
        "a checked twice\nb from memory",
    ] {
        assert_tidy(format!("{HEADER}{ROWS}{note}"), &["skipped_rows"]);
    }
    let people = |last: &str, first: &str| {
        let text = format!("id,infection_time,removal_time\n{first},0,1\n{last}");
        history(text, &plain()).population().sizes()[0]
    };
    assert_eq!(people("Data from the survey,,", "7"), 1);
    assert_eq!(people("Ward notes", "7"), 1);
    assert_eq!(people("Anna van der Berg,,", "Mary Smith"), 2);
    assert_eq!(people("Pen 8,,", "7"), 2);
    assert_eq!(people("n=1,,", "7"), 1);
    assert_eq!(people("*estimated", "Mary"), 1);
    assert_eq!(people("pen=8,,", "pen=7"), 2);
    let numbered: String = (2..=10).map(|id| format!("{id},,\n")).collect();
    assert_eq!(people(&format!("{numbered}END"), "1"), 10);
    assert_eq!(people(&format!("{numbered}Teacher,,"), "1"), 11);
    let within = format!("{HEADER}Data from 2019\n{ROWS}");
    assert_refused(read_households(&file(within), &plain()), &["line 2"]);
}

#[test]
fn rows_of_sums_are_left_out_whatever_their_label() {
    for sums in ["6,3,138", "276,51,138", ",,138"] {
        assert_tidy(format!("{HEADER}{ROWS}{sums}"), &["skipped_rows"]);
    }
    let read = |rows: &str| {
        read_experiment(
            &file(format!("group,susceptible,infectives,infected\n{rows}")),
            &plain(),
        )
    };
    let pens = "1,5,5,1\n2,5,5,4\n3,5,5,2\n";
    for sums in [",15,15,7", "Tutti,15,15,7", "6,15,15,7"] {
        assert_eq!(
            read(&format!("{pens}{sums}")).unwrap().data(),
            read(pens).unwrap().data()
        );
    }
    let subtotals = format!("{pens},15,15,7\n{pens},15,15,7\n,30,30,14");
    assert_eq!(
        read(&subtotals).unwrap().data(),
        read(&pens.repeat(2)).unwrap().data()
    );
    assert_eq!(
        read(&format!("{pens}4,15,15,7"))
            .unwrap()
            .data()
            .treatments()[0]
            .1
            .len(),
        4
    );
    assert_refused(read("1,5,5,1\n2,5,5,4\nBeide,10,10,5"), &["line 4", "sums"]);
    let list = "id,infection_time,removal_time\na,0,2.5\nb,1.5,4\nc,2,7\n";
    assert_eq!(
        cases(format!("{list},3.5,13.5"), plain()).0,
        cases(list, plain()).0
    );
    for sound in [
        "removal_time\n0\n1\n2\n3",
        "removal_time,count\n2020-01-01,1\n2020-01-02,1\n2020-01-03,2\n2020-01-04,4",
    ] {
        assert!(cases(sound, plain()).1.is_empty());
    }
}

#[test]
fn the_limit_on_title_rows_is_named() {
    let titled = |rows| format!("{}{HEADER}{ROWS}", "About this study\n".repeat(rows));
    assert_tidy(titled(150), &[]);
    assert_refused(
        read_households(&file(titled(1100)), &plain()),
        &["first 1000 rows"],
    );
}

#[test]
fn merged_values_hold_for_all_their_rows() {
    for format in FORMATS {
        assert_tidy(
            format(&[(
                "A",
                "Outcome,,count\nsusceptible,infected,^\n2,0,100\n^,1,25\n2,2,13",
            )]),
            &[],
        );
        let merged = format(&[("A", "id,infection_time,removal_time\n1,0,4\n2,2,13\n3,^,^")]);
        assert_eq!(
            cases(merged, plain()),
            cases("infection_time,removal_time\n0,4\n2,13\n2,13", plain())
        );
    }
}

#[test]
fn durations_old_dates_and_formulas_without_a_value() {
    let tidy = cases("infection_time,removal_time\n0,1.5\n1,4", plain());
    for format in FORMATS {
        let sheet = |rows| format(&[("A", &format!("infection_time,removal_time,check\n{rows}"))]);
        assert_eq!(cases(sheet("~0,~36\n~24,~96\n,,=A4"), plain()), tidy);
        assert_eq!(
            cases(
                sheet("@1861-11-29,@1861-11-30T12:00:00\n@1861-11-30,@1861-12-03"),
                plain()
            ),
            tidy
        );
        assert_refused(
            read_multitype(&file(sheet("0,1\n1,=A3+3")), &plain()),
            &["line 3", "formula"],
        );
    }
}

#[test]
fn an_ods_sheet_costs_what_its_filled_cells_do() {
    let cell = |text: &str, repeats| {
        format!(
            r#"<table:table-cell table:number-columns-repeated="{repeats}"><office:annotation><text:p>a comment</text:p></office:annotation><text:p>{text}</text:p></table:table-cell>"#
        )
    };
    let row = |cells: String, repeats| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>"#
        )
    };
    let sheet = |last: String| {
        let rows = [
            row(
                cell("susceptible", 1) + &cell("in<text:span>fected</text:span>", 1),
                1,
            ),
            row(cell("&#50;", 2), 3),
            row(cell("", 16_000), 1_048_000),
            last,
        ];
        ods_of(&format!(
            r#"<table:table table:name="A">{}</table:table>"#,
            rows.concat()
        ))
    };
    assert_eq!(
        households(sheet(row(cell("", 16_000) + &cell("x", 1), 1)), &plain()),
        households("susceptible,infected,count\n2,2,3", &plain())
    );
    let flooded = file(sheet(row(cell("1", 16_000), 1_000_000)));
    assert_refused(
        read_households(&flooded, &plain()),
        &["filled cells", "limit"],
    );
}
