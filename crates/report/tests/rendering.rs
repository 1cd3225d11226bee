//! Every format, on ordinary, awkward and hostile results.

use epifit_report::{Report, TextStyle};
use epifit_stats::{
    Answer, ConfidenceLevel, Estimate, Figure, Mark, Spelling, Summary, Table, Test, Value,
    Warning, WarningCode,
};
use serde_json::json;

const INFINITY: f64 = f64::INFINITY;

fn empty() -> Summary {
    Summary::new("A trial", "trial", "exact", ConfidenceLevel::default())
}

/// Each kind of estimate, test and table entry, with `label` wherever a user's words can go.
fn varied(label: &str) -> Summary {
    let mut summary = empty();
    summary.data.push(format!("12 pens of {label} were read."));
    summary
        .description
        .push("Each pen is a closed epidemic.".into());
    summary.assumptions.push(format!("All {label} mix evenly."));
    let ordinary = Estimate::point(0.026_149).with_se(0.0304);
    for (kind, estimate) in [
        (label, ordinary.with_interval(0.0, 0.103_27)),
        (
            "calves",
            Estimate::point(INFINITY).with_interval(0.25, INFINITY),
        ),
        ("lambs", Estimate::point(0.1).with_interval(f64::NAN, 0.4)),
        ("kids", Estimate::UNIDENTIFIABLE),
    ] {
        let (name, words) = (format!("rate[{kind}]"), format!("Rate among {kind}"));
        summary.add_estimate(name, words, "per day", estimate);
    }
    summary.add_estimate("fixed", "Fixed risk", "probability", Estimate::point(0.0));
    summary.hide_estimate("fixed");
    summary.answer = (Answer::default().text(format!("Among {label} the rate is ")))
        .estimate(format!("rate[{label}]"))
        .text(", and among kids it is ")
        .estimate("rate[kids]")
        .text(". The model fits (")
        .p_value("fit")
        .text(").");
    summary.add_test(
        "fit",
        format!("Fit to {label}"),
        Test::chi_squared(24.6, 19),
    );
    summary.add_test("equal", "Equal rates", Test::UNAVAILABLE);
    summary.log_likelihood = Some(-480.0912);
    let columns = [
        ("kind", label),
        ("infected", "Infected"),
        ("expected", "Expected"),
    ];
    let mut table = Table::new("cells", format!("Pens of {label}"), &columns);
    table.rows = vec![
        vec![
            label.into(),
            [1usize, 0].into_iter().collect(),
            108.531.into(),
        ],
        vec!["calves".into(), Value::Missing, 0.25.into()],
    ];
    summary.tables.push(table);
    summary.notes.push(format!("{label} are the reference."));
    let warning = Warning::new(WarningCode::Boundary, format!("No {label} escaped."));
    summary.warnings.push(warning);
    summary
}

fn every_mark(points: &[(f64, f64)], label: &str) -> Figure {
    let (x, y) = points.first().copied().unwrap_or((f64::NAN, f64::NAN));
    let band = points.iter().map(|&(x, y)| (x, y, 2.0 * y)).collect();
    Figure::new(label, label, label)
        .with_caption(label)
        .with_series(label, Mark::Band(band))
        .with_series("bars", Mark::Bars(points.to_vec()))
        .with_series("", Mark::FaintLine(points.to_vec()))
        .with_series("line", Mark::Line(points.to_vec()))
        .with_series("dots", Mark::Points(points.to_vec()))
        .with_series(
            "",
            Mark::Links(points.iter().map(|&to| [(x, y), to]).collect()),
        )
        .with_series(
            "",
            Mark::LikelyLinks(points.iter().map(|&to| ([(x, y), to], to.1)).collect()),
        )
        .with_series("", Mark::Labels(vec![(x, y, label.to_owned())]))
        .with_series(
            "cells",
            Mark::Cells(points.iter().map(|&(to, y)| (y, x, to)).collect()),
        )
        .with_series("", Mark::Intervals(vec![(0.0, x, y, 2.0 * y)]))
        .with_series("", Mark::Vertical(x))
        .with_series("", Mark::Horizontal(y))
}

#[test]
fn text_gives_every_kind_of_value_in_words() {
    insta::assert_snapshot!(Report::new(varied("pigs")).to_text(TextStyle::default()));
}

#[test]
fn text_fits_its_width_and_cuts_long_tables() {
    let mut summary = varied("finishing pigs of the second vaccinated batch in the north barn");
    summary.tables[0].rows = vec![summary.tables[0].rows[0].clone(); 500];
    let report = Report::new(summary);
    for width in [72, 80, 100] {
        let text = report.to_text(TextStyle::default().with_width(width));
        assert!(
            text.lines().all(|line| line.len() <= width.into()),
            "{text}"
        );
        assert!(text.contains("0 to 0.103") && text.contains("of 500 rows; --all-rows"));
    }
}

#[test]
fn chosen_rows_are_named_and_all_can_be_had() {
    let mut summary = varied("pigs");
    summary.tables[0].shown = Some(vec![1]);
    summary.tables[0].shown_as = "those that fit worst".into();
    let report = Report::new(summary).with_spelling(Spelling::R);
    let text = report.to_text(TextStyle::default());
    assert!(text.contains("Of 2 rows, these are those that fit worst; all_rows = TRUE shows"));
    assert!(!text.contains("108.53"));
    assert!(report.with_all_rows(true).to_html().contains("108.53"));
}

#[test]
fn a_probability_is_answered_as_a_percentage() {
    let mut summary = empty();
    let risk = Estimate::point(0.161_2).with_interval(0.119, 0.207_3);
    summary.add_estimate("sar", "", "probability", risk);
    summary.answer = Answer::default().estimate("sar");
    assert_eq!(
        Report::new(summary).answer(),
        "16.1% (95% interval 11.9% to 20.7%)"
    );
}

#[test]
fn a_label_of_any_length_can_be_shown() {
    let text = Report::new(varied(&"é".repeat(70_000))).to_text(TextStyle::default());
    assert!(text.contains("0 to 0.103") && text.contains("..."));
}

#[test]
fn json_keeps_full_precision_infinity_and_absence() -> serde_json::Result<()> {
    let report = Report::new(varied("pigs"))
        .with_seed(7)
        .with_option("period", "constant:1")
        .with_field(
            "mean",
            [0.1 + 0.2, -INFINITY].into_iter().collect::<Value>(),
        );
    let document: serde_json::Value = serde_json::from_str(&report.to_json())?;
    assert_eq!(
        document["estimates"]["rate[calves]"],
        json!({"value": "Inf", "se": null, "lower": 0.25, "upper": "Inf",
               "label": "Rate among calves", "unit": "per day"})
    );
    assert_eq!(
        document["tests"]["equal"],
        json!({"statistic": null, "df": null, "p": null, "label": "Equal rates"})
    );
    assert_eq!(
        document["cells"][0],
        json!({"kind": "pigs", "infected": [1, 0], "expected": 108.531})
    );
    assert_eq!(document["mean"], json!([0.1 + 0.2, "-Inf"]));
    assert_eq!(document["warnings"][0]["code"], "boundary");
    assert_eq!(document["options"], json!({"period": "constant:1"}));
    assert_eq!(document["seed"], 7);
    assert_eq!(document["estimates"]["fixed"]["value"], 0.0);
    assert_eq!(
        document["covariance"],
        json!({"names": ["rate[pigs]"], "matrix": [[0.0304 * 0.0304]]})
    );
    Ok(())
}

#[test]
fn hostile_labels_stay_text() -> serde_json::Result<()> {
    let label = "\"></svg><script>alert(1)</script>\x1b[2J\r\u{9b}\u{202e}";
    let figure = every_mark(&[(0.0, 1.0), (1.0, 2.0)], label);
    let report = Report::new(varied(label))
        .with_command(label)
        .with_figures([
            figure.clone().with_categories(vec![label.into(); 2]),
            figure.clone().with_categories(vec!["<x>".into(); 2]),
            figure.clone().with_rows(vec![label.into(); 2]),
            figure,
        ]);
    let (page, json) = (report.to_html(), report.to_json());
    assert!(!page.contains("<script") && !page.contains("<x>"));
    assert!(page.contains("&quot;&gt;&lt;/svg&gt;&lt;script&gt;"));
    for output in [&page, &json, &report.to_text(TextStyle::default())] {
        assert!(!output.contains(['\x1b', '\r', '\u{9b}', '\u{202e}']));
    }
    let document: serde_json::Value = serde_json::from_str(&json)?;
    assert_eq!(document["cells"][0]["kind"], label);
    Ok(())
}

#[test]
fn any_numbers_give_a_page_with_finite_coordinates() {
    let extremes = [
        0.0,
        5e-324,
        -1.0,
        3.0,
        1e18,
        f64::MAX,
        f64::MIN,
        INFINITY,
        f64::NAN,
    ];
    for first in extremes {
        for second in extremes {
            let mut summary = empty();
            summary.add_estimate(
                "r0",
                "",
                "",
                Estimate::point(first).with_interval(first, second),
            );
            let points = [(first, second), (second, first), (first, first)];
            let figures = (0..=3).map(|count| every_mark(&points[..count], "a"));
            let named = every_mark(&points, "a").with_categories(vec!["a long name".into(); 4]);
            let rows = (every_mark(&points, "a").with_rows(vec!["a".into(); 4])).with_log_x();
            let page = Report::new(summary)
                .with_figures(figures.chain([named, rows]))
                .to_html();
            let mut attributes = page.split('"').skip(1).step_by(2);
            let fault = attributes.find(|value| value.contains("NaN") || value.contains("inf"));
            assert_eq!(fault, None, "{first} and {second}");
        }
    }
}

#[test]
fn a_huge_figure_gives_a_small_page() {
    let wave = |i| (f64::from(i), f64::from(i).sin());
    let points: Vec<_> = (0..300_000).map(wave).collect();
    let report = Report::new(empty()).with_figures([every_mark(&points, "a")]);
    assert!(report.to_html().len() < 1_000_000);
}

#[test]
fn a_dot_stands_where_its_axis_says() {
    let mut summary = empty();
    summary.add_estimate("rate", "", "", Estimate::point(2.0).with_interval(1.0, 4.0));
    let page = Report::new(summary).to_html();
    // The axis runs from 0 to 4, with a margin of 3%.
    let at = format!("{:.2}%", 100.0 * 2.0 / 4.12);
    assert!(page.contains(&format!(r#"cx="{at}""#)));
    assert!(page.contains(&format!(r#"x="{at}" y="15" text-anchor="middle">2<"#)));
}
