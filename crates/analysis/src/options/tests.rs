use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use epifit_events::{InfectiousPeriod, MAX_INDIVIDUALS, Population};
use serde_json::json;

use super::*;

fn joined<T: ToString>(values: impl IntoIterator<Item = T>, separator: &str) -> String {
    let words: Vec<String> = values.into_iter().map(|v| v.to_string()).collect();
    words.join(separator)
}

fn rate() -> impl Strategy<Value = f64> {
    prop::num::f64::POSITIVE | prop::num::f64::NORMAL | prop::num::f64::ZERO
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::with_cases(1000)
    })]

    #[test]
    fn what_is_accepted_is_usable(
        text in r"([0-9]{1,3}|[0-9]{19,21}|[-+.,;=x×e: é]|inf|nan|gamma:|constant:|\PC){0,8}"
    ) {
        let is_rate = |value: &f64| value.is_finite() && value.is_sign_positive();
        if let Ok(Numbers(values)) = Value::parse(&text) {
            prop_assert!(!values.is_empty() && values.iter().all(is_rate));
        }
        if let Ok(Rates(rates)) = Value::parse(&text) {
            prop_assert!(rates.is_square() && rates.iter().all(is_rate));
        }
        if let Ok(Counts(counts)) = Value::parse(&text) {
            let numbers = counts.iter().map(|&count| count as f64).collect();
            prop_assert_eq!(Value::parse(&text), Ok(Numbers(numbers)));
        }
        if let Ok(Periods(periods)) = Value::parse(&text) {
            prop_assert!(periods.iter().all(|period| period.mean() > 0.0));
        }
        if let Ok(GroupSizes(groups)) = Value::parse(&text) {
            let people: usize = groups.iter().map(|(size, number)| size * number).sum();
            prop_assert!((1..=MAX_INDIVIDUALS).contains(&people));
        }
        if let Ok(people) = Headcount::parse(&text) && let Ok(population) = people.population() {
            prop_assert_eq!(people.by_type(&population).unwrap(), population.sizes());
        }
    }

    #[test]
    fn rates_read_back(rows in (1..5usize).prop_flat_map(|n| vec(vec(rate(), n), n))) {
        let text = joined(rows.iter().map(|row| joined(row, ", ")), ";");
        let Rates(rates) = Value::parse(&text).unwrap();
        prop_assert_eq!(rates.outer_iter().map(|row| row.to_vec()).collect::<Vec<_>>(), rows);
    }

    #[test]
    fn types_read_back(types in btree_map("[a-zé0-9<>=+-]{1,6}", any::<usize>(), 1..6)) {
        let text = joined(types.iter().map(|(name, size)| format!("{name} = {size}")), ",");
        prop_assert_eq!(Value::parse(&text), Ok(Headcount::ByType(types.into_iter().collect())));
    }

    #[test]
    fn periods_read_back(gammas in vec((0.01..100.0, 0.01..100.0), 1..4)) {
        let gamma = |&(shape, scale)| InfectiousPeriod::gamma(shape, scale).unwrap();
        let periods: Vec<_> = gammas.iter().map(gamma).collect();
        prop_assert_eq!(Value::parse(&joined(&periods, ";")), Ok(Periods(periods)));
    }

    #[test]
    fn groups_read_back(groups in vec((1..50usize, 1..5000usize), 1..5)) {
        let text = joined(groups.iter().map(|(size, number)| format!("{size}x{number}")), ",");
        prop_assert_eq!(Value::parse(&text), Ok(GroupSizes(groups)));
    }
}

#[test]
fn a_count_may_be_written_as_r_writes_it() {
    assert_eq!(count("1e+05"), Ok(100_000));
    for text in ["2.5", "-1", "1e300", "nan", "inf", ""] {
        assert!(count(text).is_err(), "{text}");
    }
}

#[test]
fn a_thousands_separator_is_not_two_types() {
    assert!(Headcount::parse("1,200").is_err());
}

#[test]
fn initial_cases_are_matched_by_name() {
    let population = Population::new([("child", 40), ("adult", 80)]).unwrap();
    let initial = |text: &str| Headcount::parse(text)?.by_type(&population);
    assert_eq!(initial("adult=2"), Ok(vec![0, 2]));
    assert_eq!(initial("3"), Ok(vec![3, 0]));
    assert!(initial("teen=1").unwrap_err().contains("child, adult"));
}

/// The record of one option that was given this value.
fn recorded<T: Setting>(value: serde_json::Value) -> Result<serde_json::Value, String> {
    let mut arguments = Arguments::new(vec![("x".into(), Given::Json(value))]);
    T::read("x", None, &mut arguments).map_err(|error| error.to_string())?;
    Ok(arguments.records.pop().map(|(_, record)| record).into())
}

#[test]
fn a_typed_value_stands_for_its_text() {
    for (record, text) in [
        (recorded::<Counts>(json!([3.0, 2])), json!("3,2")),
        (recorded::<Numbers>(json!(1e-300)), json!("1e-300")),
        (
            recorded::<Rates>(json!([[0.1, 2], [3, 0.4]])),
            json!("0.1,2;3,0.4"),
        ),
        (recorded::<Rates>(json!([[0.1]])), json!("0.1")),
        (
            recorded::<Periods>(json!(["constant:4", {"gamma": [2, 2.05]}])),
            json!("constant:4;gamma:2,2.05"),
        ),
        (
            recorded::<Headcount>(json!({"b": 4, "a, old": 1e5})),
            json!("b=4,a, old=100000"),
        ),
        (
            recorded::<GroupSizes>(json!({"4": 500, "2": 100})),
            json!("4x500,2x100"),
        ),
        (recorded::<usize>(json!("1e+05")), json!(100_000)),
        (recorded::<Vec<String>>(json!("ill")), json!(["ill"])),
        (
            recorded::<Vec<String>>(json!([9, {"age": [98, 99]}])),
            json!(["9", "age=98", "age=99"]),
        ),
        (recorded::<Vec<Numbers>>(json!([18, 65])), json!(["18,65"])),
        (recorded::<Vec<String>>(json!([])), json!(null)),
        (recorded::<Option<YesOrNo>>(json!(false)), json!("false")),
        (recorded::<Option<SideTable>>(json!(false)), json!(null)),
    ] {
        assert_eq!(record, Ok(text));
    }
}

#[test]
fn a_value_of_the_wrong_shape_is_refused() {
    for (record, words) in [
        (recorded::<usize>(json!([1, 2])), "give one value"),
        (recorded::<usize>(json!(true)), "not a whole number"),
        (
            recorded::<Numbers>(json!({"adult": 1, "child": 2})),
            "without names",
        ),
        (recorded::<Numbers>(json!([1, null])), "missing"),
        (
            recorded::<Numbers>(json!([[1, 2], [3, 4]])),
            "not a finite number",
        ),
        (recorded::<bool>(json!("no")), "true or false"),
        (recorded::<f64>(json!(null)), "required"),
        (recorded::<Input>(json!(3)), "a table or the name of a file"),
    ] {
        let message = record.unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_comma_in_brackets_belongs_to_its_name() {
    let names = Names::parse("sex, poly(age, 2)1,size").unwrap();
    assert_eq!(names.0, ["sex", "poly(age, 2)1", "size"]);
}
