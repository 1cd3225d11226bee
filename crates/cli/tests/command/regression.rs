//! `epifit households` with covariates, as a user runs it.

use crate::common::{Scratch, epifit, estimate};
use approx::assert_relative_eq;

#[test]
fn types_as_covariates_give_the_typed_fit_of_tecumseh() {
    let fit = |flags: &str| {
        epifit(&format!(
            "households testdata/tecumseh-by-age.csv {flags} --json"
        ))
        .json()
    };
    let typed = fit("--mixing susceptibility");
    let regression = fit("--susceptibility type --exposure type --baseline type=child");
    for (by_type, by_level) in [
        (
            "relative_susceptibility[adult]",
            "relative_susceptibility[type=adult]",
        ),
        ("rate[child<-child]", "rate"),
        ("sar[adult<-child]", "sar_to[type=adult]"),
        ("cpi[adult]", "cpi[type=adult]"),
    ] {
        assert_relative_eq!(
            estimate(&typed, by_type),
            estimate(&regression, by_level),
            max_relative = 1e-5
        );
    }
    let [typed, regression] =
        [typed, regression].map(|fit| fit["log_likelihood"].as_f64().unwrap());
    assert_relative_eq!(typed, regression, epsilon = 1e-7);
}

#[test]
fn the_example_shows_its_vaccine_and_predicts_for_pairs() {
    let scratch = Scratch::new();
    scratch.write("study.csv", scratch.run("example household-vaccine").text());
    scratch.write(
        "pairs.csv",
        "age,vaccinated,infective_vaccinated\n0,no,no\n0,no,yes\n",
    );
    let model = "--no-community --susceptibility vaccinated,age --infectivity vaccinated";
    let result = scratch
        .run(&format!(
            "households study.csv {model} --pairs pairs.csv --json"
        ))
        .json();
    for (multiplier, truth) in [("susceptibility", 0.4), ("infectivity", 0.6)] {
        let ratio = &result["estimates"][format!("relative_{multiplier}[vaccinated=yes]")];
        assert!(ratio["lower"].as_f64() < Some(truth) && Some(truth) < ratio["upper"].as_f64());
        assert!(
            result["tests"][format!("{multiplier}[vaccinated]")]["p"]
                .as_f64()
                .unwrap()
                < 0.01
        );
    }
    let predicted = |row: usize| result["predictions"][row]["sar"].as_f64().unwrap();
    assert_relative_eq!(predicted(0), estimate(&result, "sar"), max_relative = 1e-9);
    let rate =
        estimate(&result, "rate") * estimate(&result, "relative_infectivity[vaccinated=yes]");
    assert_relative_eq!(predicted(1), -(-rate).exp_m1(), max_relative = 1e-9);
}

#[test]
fn flags_that_do_not_go_together_are_refused() {
    for (flags, expected) in [
        ("--sensitivity 0.9 --compare", "selects the regression"),
        (
            "--size-scaling 1 --period 'constant:1;constant:2'",
            "one for everyone",
        ),
        ("--size-scaling some", "the word estimate"),
        ("--specificity 98", "such as 0.95"),
        ("--susceptibility type --factor age", "not a covariate"),
    ] {
        let message =
            epifit(&format!("households testdata/tecumseh-by-age.csv {flags}")).refusal(2);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn an_answer_with_many_ratios_gives_the_first_with_their_intervals() {
    let scratch = Scratch::new();
    scratch.write("study.csv", scratch.run("example household-vaccine").text());
    let model = "--no-community --susceptibility vaccinated,age --breaks age=12,18,65";
    let result = scratch
        .run(&format!("households study.csv {model} --json"))
        .json();
    let answer = result["answer"].as_str().unwrap();
    assert!(
        answer.starts_with("Averaged over this study's households")
            && answer.contains(". The relative susceptibility for vaccinated yes"),
        "{answer}"
    );
    assert_eq!(answer.matches("95% interval").count(), 4, "{answer}");
    assert!(answer.ends_with("all 4 ratios."), "{answer}");
}
