//! The rules of a request itself.

use serde_json::json;

use super::for_each_case;
use crate::{ErrorKind, Request, Source, Spelling, TextStyle, Values};

fn request(command: &str, options: serde_json::Value) -> Request {
    serde_json::from_value(json!({"command": command, "options": options})).unwrap()
}

#[test]
fn mistakes_are_named_in_the_callers_words() {
    for (command, options, words) in [
        ("household", json!({}), "choose from households"),
        (
            "power",
            json!({"group": 2}),
            "power() has no option 'group'",
        ),
        ("households", json!({}), "the data are missing"),
        (
            "final_size",
            json!({"susceptibles": 3}),
            "'rates' is required",
        ),
        (
            "power",
            json!({"level": 95}),
            "invalid value '95' for 'level'",
        ),
        (
            "simulate_families",
            json!({"all_rows": true}),
            "all_rows = TRUE: simulate_families()",
        ),
        (
            "households",
            json!({"file": "x.csv", "common_escape": true, "no-community": true}),
            "common_escape = TRUE cannot be used with no_community = TRUE",
        ),
    ] {
        let request = request(command, options).with_spelling(Spelling::R);
        let error = request.run(&mut ()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn no_result_shows_a_flag_to_python_or_a_backtick_to_anyone() {
    for_each_case(|case| {
        let request = case.request.clone().with_spelling(Spelling::Python);
        if let Some(analysis) = request.run(&mut ()).unwrap().analysis {
            let text = analysis.to_text(TextStyle::default()) + &analysis.to_json();
            assert!(!text.contains('`') && !text.contains(" --"), "{text}");
        }
    });
}

#[test]
fn dates_make_the_unit_a_day_in_words_and_plots() {
    let rows = "infection_time,removal_time\n2024-03-01,2024-03-05\n2024-03-03,2024-03-09\n";
    let request = request("multitype", json!({"population": 9}));
    let outcome = request
        .with_table("file", Source::bytes("cases", rows))
        .run(&mut ());
    let analysis = outcome.unwrap().analysis.unwrap();
    let page = analysis.to_html(&mut ()).unwrap();
    assert!(page.contains("per day") && !page.contains("per unit time"));
}

#[test]
fn a_side_table_stays_in_the_outcome_when_it_is_given_no_file() {
    let options = json!({"random_graph": [4, 3], "contact_rate": 1, "write_edges": true});
    let tables = request("simulate network", options)
        .run(&mut ())
        .unwrap()
        .tables;
    let names: Vec<_> = tables.iter().map(|table| table.name()).collect();
    assert_eq!(names, ["write_edges", "output"]);
    // With degree 3, four nodes have every edge.
    let ends: Vec<_> = tables[0]
        .columns()
        .map(|(_, values)| values.clone())
        .collect();
    assert_eq!(
        ends,
        [vec![1, 1, 1, 2, 2, 3], vec![2, 3, 4, 3, 4, 4]].map(Values::Counts)
    );
}
