//! What changes in a result when the file has dates.

use serde_json::Value;

use crate::{Request, Source, TextStyle};

/// The text, and the date at the start of each figure that has one. In `rows`, `@12` is day 12 of
/// March, written after `prefix`.
fn shown(request: &Request, rows: &str, prefix: &str) -> (String, Vec<String>) {
    let file = Source::bytes("cases.csv", rows.replace('@', prefix));
    let outcome = request.clone().with_table("file", file).run(&mut ());
    let analysis = outcome.unwrap().analysis.unwrap();
    let figures = analysis.figures_json(&mut ()).unwrap();
    let figures: Vec<Value> = serde_json::from_str(&figures).unwrap();
    let dates = figures.iter().filter_map(|it| it["date_at_zero"].as_str());
    let text = analysis.to_text(TextStyle::default());
    let words: Vec<&str> = text.split_whitespace().collect();
    let labels: String = figures.iter().map(|it| it["x_label"].to_string()).collect();
    (words.join(" ") + &labels, dates.map(String::from).collect())
}

#[test]
fn units_become_days_and_axes_get_their_dates() {
    let cases = "infection_time,removal_time\n@10,@14\n@12,@17\n@13,@16\n@15,@21\n";
    let removals = "removal_time\n@10\n@12\n@13\n@13\n@17\n";
    let onsets = "onset\n@10\n@13\n@14\n@16\n@19\n";
    let samples = "group,index,@10,@11,@12,@13,@14\nA,1,0,1,1,0,0\nA,0,0,0,1,1,0\nA,0,0,0,0,0,0\n";
    let outbreak = |command| Request::new(command).with_option("population", 20);
    for (request, rows) in [
        (outbreak("multitype"), cases),
        (outbreak("multitype"), removals),
        (
            outbreak("onsets").with_option("serial_interval", "3,1.5"),
            onsets,
        ),
        (Request::new("samples").with_option("latent", 1), samples),
    ] {
        let (text, dates) = shown(&request, rows, "2024-03-");
        assert!(
            !text.contains("time units") && !text.contains("unit time"),
            "{text}"
        );
        assert!(
            !dates.is_empty() && dates.iter().all(|date| date == "2024-03-10"),
            "{rows}"
        );
        let (text, dates) = shown(&request, rows, "");
        assert!(dates.is_empty() && !text.contains("per day"), "{text}");
    }
}

#[test]
fn a_users_label_is_no_unit() {
    let rows =
        "type,infection_time,removal_time\ntime units,@10,@14\nb,@12,@17\nb,,\ntime units,,\n";
    let (text, _) = shown(&Request::new("multitype"), rows, "2024-03-");
    assert!(text.contains(", time units"), "{text}");
}
