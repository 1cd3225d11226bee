//! Workbooks, built here from the XML that spreadsheet programs write.

use std::io::{Cursor, Read, Write};
use std::iter::repeat;

use epifit_io::{read_edges, read_households, read_multitype};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::networks::edges;
use crate::{assert_refused, file, history, households, plain, warning_codes};

/// A name, and rows with cells separated by commas. A cell is a number if it looks like one,
/// `@` starts a date, `#` an error, `~` a duration in hours and `=` a formula without a value.
/// `^` is merged with the cell above. A sheet whose name starts with `_` is hidden.
pub type Sheet<'a> = (&'a str, &'a str);

fn archive(parts: &[(String, String)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn is_number(cell: &str) -> bool {
    cell.parse::<f64>()
        .is_ok_and(|number| number.to_string() == cell)
}

fn xlsx_sheet(rows: &str, epoch: &str) -> String {
    let epoch: jiff::civil::DateTime = epoch.parse().unwrap();
    let (mut data, mut merged) = (String::new(), String::new());
    for (row, cells) in (1..).zip(rows.lines()) {
        data += &format!(r#"<row r="{row}">"#);
        for (column, cell) in ('A'..).zip(cells.split(',')) {
            let content = match cell.split_at_checked(1) {
                None => continue,
                Some(("^", _)) => {
                    merged += &format!(r#"<mergeCell ref="{column}{}:{column}{row}"/>"#, row - 1);
                    continue;
                }
                Some(("@", date)) => {
                    let seconds = epoch.duration_until(date.parse().unwrap()).as_secs_f64();
                    format!(r#"s="1"><v>{}</v>"#, seconds / 86_400.0)
                }
                Some(("~", hours)) => {
                    format!(r#"s="2"><v>{}</v>"#, hours.parse::<f64>().unwrap() / 24.0)
                }
                Some(("=", formula)) => format!("><f>{formula}</f><v/>"),
                Some(("#", _)) => format!(r#"t="e"><v>{cell}</v>"#),
                _ if is_number(cell) => format!("><v>{cell}</v>"),
                _ if cell == "TRUE" => r#"t="b"><v>1</v>"#.into(),
                _ => format!(r#"t="inlineStr"><is><t>{cell}</t></is>"#),
            };
            data += &format!(r#"<c r="{column}{row}" {content}</c>"#);
        }
        data += "</row>";
    }
    format!("<worksheet><sheetData>{data}</sheetData><mergeCells>{merged}</mergeCells></worksheet>")
}

fn xlsx_from(is_1904: bool, sheets: &[Sheet<'_>]) -> Vec<u8> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let epoch = if is_1904 { "1904-01-01" } else { "1899-12-30" };
    let (mut parts, mut names, mut links) = (Vec::new(), String::new(), String::new());
    for (n, (name, rows)) in (1..).zip(sheets) {
        parts.push((
            format!("xl/worksheets/sheet{n}.xml"),
            xlsx_sheet(rows, epoch),
        ));
        let state = if name.starts_with('_') {
            "hidden"
        } else {
            "visible"
        };
        names += &format!(r#"<sheet name="{name}" state="{state}" sheetId="{n}" r:id="s{n}"/>"#);
        links += &format!(
            r#"<Relationship Id="s{n}" Type="{OFFICE}/worksheet" Target="worksheets/sheet{n}.xml"/>"#
        );
    }
    let fixed = [
        (
            "_rels/.rels",
            format!(
                r#"<Relationships><Relationship Id="w" Type="{OFFICE}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!("<Relationships>{links}</Relationships>"),
        ),
        (
            "xl/workbook.xml",
            format!(
                r#"<workbook xmlns:r="{OFFICE}"><workbookPr date1904="{is_1904}"/><sheets>{names}</sheets></workbook>"#
            ),
        ),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs></styleSheet>"#
                .into(),
        ),
    ];
    parts.extend(fixed.map(|(name, content)| (name.into(), content)));
    archive(&parts)
}

pub fn xlsx(sheets: &[Sheet<'_>]) -> Vec<u8> {
    xlsx_from(false, sheets)
}

fn ods(sheets: &[Sheet<'_>]) -> Vec<u8> {
    let cell = |(cell, below): (&str, &str)| {
        let span = if below == "^" { 2 } else { 1 };
        let value = match cell.strip_prefix('@') {
            _ if cell.is_empty() => return "<table:table-cell/>".to_owned(),
            _ if cell == "^" => return "<table:covered-table-cell/>".to_owned(),
            _ if cell.starts_with('=') => {
                return format!(r#"<table:table-cell table:formula="of:{cell}"/>"#);
            }
            _ if cell.starts_with('~') => {
                format!(r#""time" office:time-value="PT{}H00M00S""#, &cell[1..])
            }
            Some(date) => format!(r#""date" office:date-value="{date}""#),
            None if is_number(cell) => format!(r#""float" office:value="{cell}""#),
            None if cell == "TRUE" => r#""boolean" office:boolean-value="true""#.into(),
            None => r#""string""#.into(),
        };
        format!(
            r#"<table:table-cell table:number-rows-spanned="{span}" office:value-type={value}><text:p>{cell}</text:p></table:table-cell>"#
        )
    };
    let row = |(row, next): (&str, &str)| {
        let cells = row.split(',').zip(next.split(',').chain(repeat("")));
        format!(
            "<table:table-row>{}</table:table-row>",
            cells.map(cell).collect::<String>()
        )
    };
    let table = |(name, rows): &Sheet<'_>| {
        let rows = rows.lines().zip(rows.lines().skip(1).chain([""]));
        format!(
            r#"<table:table table:name="{name}" table:style-name="{}">{}</table:table>"#,
            &name[..1],
            rows.map(row).collect::<String>()
        )
    };
    ods_of(&sheets.iter().map(table).collect::<String>())
}

pub fn ods_of(tables: &str) -> Vec<u8> {
    const STYLES: &str = r#"<style:style style:name="_"><style:table-properties table:display="false"/></style:style>"#;
    archive(&[
        (
            "mimetype".into(),
            "application/vnd.oasis.opendocument.spreadsheet".into(),
        ),
        (
            "META-INF/manifest.xml".into(),
            "<manifest:manifest/>".into(),
        ),
        (
            "content.xml".into(),
            format!(
                "<office:document-content><office:automatic-styles>{STYLES}</office:automatic-styles><office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
            ),
        ),
    ])
}

type Format = fn(&[Sheet<'_>]) -> Vec<u8>;

pub const FORMATS: [Format; 3] = [xlsx, |sheets| xlsx_from(true, sheets), ods];

const CASES: &str = "\
Ward 4

,id,infected,infection_time,removal_time
,007,TRUE,@2020-02-28,@2020-03-02T18:00:00
,7,TRUE,@2020-03-01T06:00:00,13 March 2020
,8,0,,
";

#[test]
fn date_cells_give_the_same_days_as_text() {
    let notes = "Column,Meaning\ninfected,tested positive\ninfection_time,day of exposure\nremoval_time,day of isolation";
    for format in FORMATS {
        let workbook = format(&[
            ("Notes", notes),
            ("Cases", CASES),
            ("Blank form", "id,infection_time,removal_time"),
        ]);
        assert_eq!(
            history(&workbook, &plain()),
            history(CASES.replace('@', ""), &plain())
        );
        assert!(
            read_multitype(&file(workbook), &plain())
                .unwrap()
                .notes()
                .times_are_dates()
        );
    }
}

#[test]
fn a_sheet_can_be_named_and_its_rows_keep_their_numbers() {
    let (spring, autumn) = (
        "susceptible,infected\n2,1",
        "\n\nsusceptible,infected\n3,1\n3,1.5",
    );
    for format in FORMATS {
        let workbook = format(&[("Spring", spring), ("Autumn", autumn)]);
        assert_eq!(
            households(&workbook, &plain().with_sheet("spring")),
            households(spring, &plain())
        );
        let error = read_households(&file(workbook), &plain().with_sheet("Autumn")).unwrap_err();
        assert_eq!(
            (error.problems()[0].line(), error.problems()[0].value()),
            (5, Some("1.5"))
        );
    }
}

#[test]
fn a_merged_label_holds_for_all_its_rows_but_a_merged_count_only_once() {
    for format in FORMATS {
        let people = format(&[
            ("Notes", "a\n^"),
            ("People", "household,infected\nA,1\n^,0\nB,0"),
        ]);
        assert_eq!(
            households(people, &plain()),
            households("household,infected\nA,1\nA,0\nB,0", &plain())
        );
        let counts = format(&[(
            "Counts",
            "susceptible,infected,count,pool\n2,1,5,a\n2,2,^,^",
        )]);
        assert_eq!(
            households(counts, &plain()),
            households("susceptible,infected,count,pool\n2,1,5,a\n2,2,,a", &plain())
        );
    }
}

#[test]
fn edges_can_be_a_sheet() {
    for format in FORMATS {
        let workbook = format(&[
            ("Cases", CASES),
            ("Contacts", "from,to\n007,7\n\n7,Pen 8\nPen 9"),
        ]);
        assert_eq!(
            edges(workbook, &plain()),
            edges("007,7\n7,Pen 8\nPen 9,", &plain())
        );
    }
}

#[test]
fn a_workbook_that_unpacks_beyond_the_limit_is_refused_unopened() {
    let mut workbook = xlsx(&[("Cases", CASES)]);
    // The unpacked size stands 24 bytes into an entry of the central directory.
    let entry = workbook
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    workbook[entry + 24..entry + 28].copy_from_slice(&3_000_000_000u32.to_le_bytes());
    let error = read_multitype(&file(workbook), &plain()).unwrap_err();
    assert!(error.to_string().contains("limit of 2 GB"), "{error}");
}

#[test]
fn a_hidden_sheet_is_not_chosen_in_silence() {
    let counts = "susceptible,infected\n2,1";
    for format in FORMATS {
        let workbook = file(format(&[("_Old", counts), ("New", "size,ill\n3,1")]));
        let loaded = read_households(&workbook, &plain()).unwrap();
        assert!(
            loaded.notes().warnings()[0]
                .message()
                .contains("hidden sheet '_Old'")
        );
        let named = read_households(&workbook, &plain().with_sheet("_Old")).unwrap();
        assert!(warning_codes(&named).is_empty());
        let both = file(format(&[("_Old", counts), ("New", counts)]));
        assert_refused(
            read_households(&both, &plain()),
            &["'_Old' (hidden) and 'New' all"],
        );
        let links = file(format(&[("_Old", "from,to\n1,2"), ("New", "1,3")]));
        assert_eq!(
            warning_codes(&read_edges(&links, &plain()).unwrap()),
            ["assumed"]
        );
    }
}

/// An ods file whose content has been edited.
fn edited_ods(rows: &str, edit: impl Fn(String) -> String) -> Vec<u8> {
    let mut zip = zip::ZipArchive::new(Cursor::new(ods(&[("Data", rows)]))).unwrap();
    let mut content = String::new();
    zip.by_name("content.xml")
        .unwrap()
        .read_to_string(&mut content)
        .unwrap();
    archive(&[("content.xml".into(), edit(content))])
}

#[test]
fn an_ods_formula_that_failed_is_an_error_in_any_language() {
    for shown in ["#N/A", "#ССЫЛКА!", "#¡VALOR!", "Err:502"] {
        for stored in [
            r#""float" office:value="0""#,
            r#""string" office:string-value="""#,
            r#""string""#,
        ] {
            let failed = |rows| {
                edited_ods(rows, |xml| {
                    let cell = format!(r#"{stored} table:formula="of:=A9"><text:p>{shown}"#);
                    xml.replace(r#""string"><text:p>?"#, &cell)
                })
            };
            let answer = failed("household,infected\nA,1\nA,?");
            for workbook in [&answer, &failed("household,infected\nA,1\n?,0")] {
                let words = ["line 3", &format!("'{shown}'"), "spreadsheet error"];
                assert_refused(read_households(&file(workbook), &plain()), &words);
            }
            assert_eq!(
                households(answer, &plain().with_missing(shown)),
                households("household,infected\nA,1\nA,", &plain())
            );
        }
    }
}

#[test]
fn an_ods_file_may_choose_its_prefixes() {
    let renamed = edited_ods(CASES, |xml| {
        xml.replace("office:", "ns0:")
            .replace("table:", "t:")
            .replace("text:", "")
    });
    assert_eq!(
        history(renamed, &plain()),
        history(CASES.replace('@', ""), &plain())
    );
}

#[test]
fn the_two_times_of_a_part_of_the_archive_may_differ() {
    let tidy = xlsx(&[("Cases", CASES)]);
    let mut workbook = tidy.clone();
    // In the first part's own header, the time stands at byte 10 and the content from about byte 54.
    workbook[10] ^= 1;
    assert_eq!(history(&workbook, &plain()), history(tidy, &plain()));
    workbook[90] ^= 1;
    assert!(read_multitype(&file(workbook), &plain()).is_err());
}
