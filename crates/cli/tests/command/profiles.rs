//! `--fix` and `--contrast` in the fits to one outbreak and to experiments, against each fit's own intervals.

use approx::assert_abs_diff_eq;
use serde_json::Value;

use crate::common::{Scratch, estimate, warning_codes};

const CUTOFF: f64 = 3.841_458_820_694_124 / 2.0; // qchisq(0.95, 1) / 2

fn examples() -> Scratch {
    let scratch = Scratch::new();
    for name in [
        "school",
        "school-dates",
        "herd",
        "village",
        "village-edges",
        "families",
        "vaccine-trial",
    ] {
        scratch.write(name, scratch.run(&format!("example {name}")).text());
    }
    scratch
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Holds each name at its estimate and at its limits. A name with a colon is a contrast.
fn check(command: &str, names: &[&str], tolerance: f64) {
    let scratch = examples();
    for name in names {
        let contrast = match name.contains(':') {
            true => format!("--contrast '{name}'"),
            false => String::new(),
        };
        let fit = |flags: &str| {
            scratch
                .run(&format!("{command} --json {contrast} {flags}"))
                .json()
        };
        let free = fit("");
        let at = |value: f64| fit(&format!("--fix '{name}={value}'"));
        let fall = |held: &Value| number(&free["log_likelihood"]) - number(&held["log_likelihood"]);

        let held = at(estimate(&free, name));
        assert_abs_diff_eq!(fall(&held), 0.0, epsilon = tolerance);
        assert_eq!(
            number(&held["parameters"]),
            number(&free["parameters"]) - 1.0,
            "{name}"
        );
        assert!(held["estimates"][name]["lower"].is_null(), "{name}");
        for (other, own) in free["estimates"].as_object().unwrap() {
            if let Some(se) = own["se"].as_f64() {
                assert_abs_diff_eq!(
                    estimate(&held, other),
                    estimate(&free, other),
                    epsilon = 0.01 * se
                );
            }
        }
        for side in ["lower", "upper"] {
            let held = at(number(&free["estimates"][name][side]));
            assert_abs_diff_eq!(fall(&held), CUTOFF, epsilon = tolerance);
        }
        if let Some(statistic) = free["tests"][name]["statistic"].as_f64() {
            assert_abs_diff_eq!(statistic, 2.0 * fall(&at(1.0)), epsilon = tolerance);
        }
    }
}

#[test]
fn complete_data_agree_with_their_intervals() {
    let names = [
        "r0",
        "infectious_period",
        "relative_susceptibility[child]",
        "susceptibility[child]:susceptibility[adult]",
    ];
    check("multitype school", &names, 1e-3);
    check(
        "multitype school-dates --equal-infectivity",
        &names[..3],
        1e-3,
    );
}

#[test]
fn removals_agree_with_their_intervals() {
    let names = ["r0", "infectious_period", "transmission_rate"];
    check("multitype herd --population 60", &names, 5e-3);
}

#[test]
fn networks_agree_with_their_intervals() {
    let names = [
        "contact_rate",
        "infectious_period",
        "transmission_probability",
        "contact_rate:removal_rate",
    ];
    check("network village --edges village-edges", &names, 1e-3);
}

#[test]
fn clustering_agrees_with_its_intervals() {
    let names = [
        "within_rate[household]",
        "community_share",
        "within_rate[household]:community_rate",
    ];
    check(
        "clustering families --group household --permutations 0",
        &names,
        1e-3,
    );
}

#[test]
fn experiments_agree_with_their_profile_intervals() {
    let names = ["r0[control]", "r0[vaccinated]:r0[control]"];
    check("experiments vaccine-trial --interval profile", &names, 1e-3);
}

#[test]
fn a_rate_held_at_zero_gives_the_likelihood_ratio_and_no_boundary_warning() {
    let scratch = examples();
    let fit = |flags| {
        scratch
            .run(&format!(
                "clustering families --group household --permutations 0 --json {flags}"
            ))
            .json()
    };
    let (free, held) = (fit(""), fit("--fix 'within_rate[household]=0'"));
    assert_abs_diff_eq!(
        number(&free["tests"]["likelihood_ratio[household]"]["statistic"]),
        2.0 * (number(&free["log_likelihood"]) - number(&held["log_likelihood"])),
        epsilon = 1e-6
    );
    assert!(held["tests"]["likelihood_ratio[household]"]["p"].is_null());
    assert!(!warning_codes(&held).contains(&"boundary"));
}

#[test]
fn a_contrast_that_the_holds_settle_has_no_test() {
    let flags = "--fix contact_rate=1 --fix removal_rate=0.2 --contrast contact_rate:removal_rate";
    let fit = examples()
        .run(&format!(
            "network village --edges village-edges --json {flags}"
        ))
        .json();
    assert_abs_diff_eq!(
        estimate(&fit, "contact_rate:removal_rate"),
        5.0,
        epsilon = 1e-9
    );
    assert!(fit["tests"]["contact_rate:removal_rate"]["p"].is_null());
}

#[test]
fn a_held_treatment_leaves_the_others_their_exact_intervals() {
    let scratch = examples();
    let fit = |flags| {
        scratch
            .run(&format!("experiments vaccine-trial --json {flags}"))
            .json()
    };
    let (free, held) = (fit(""), fit("--fix 'r0[control]=2'"));
    assert_eq!(
        held["estimates"]["r0[vaccinated]"],
        free["estimates"]["r0[vaccinated]"]
    );
    assert_abs_diff_eq!(
        estimate(&held, "r0_ratio[vaccinated]"),
        estimate(&free, "r0[vaccinated]") / 2.0,
        epsilon = 1e-5
    );
    let tied = fit("--fix 'r0_ratio[vaccinated]=1'");
    assert_abs_diff_eq!(
        number(&free["tests"]["equal_r0[vaccinated]"]["statistic"]),
        2.0 * (number(&free["log_likelihood"]) - number(&tied["log_likelihood"])),
        epsilon = 1e-5
    );
}

#[test]
fn what_a_method_cannot_honour_is_refused_with_the_reason() {
    let scratch = examples();
    for (command, reason) in [
        (
            "multitype school --observed final-state --fix r0=2",
            "no profile likelihood",
        ),
        (
            "multitype school --observed removals --method pseudo --contrast r0:infectious_period",
            "pseudo-likelihood has no profile",
        ),
        (
            "multitype school-dates --fix infectious_period=0.5",
            "not accurate so far",
        ),
        ("multitype school --fix R0=2", "nearest names are 'r0'"),
        ("multitype school --fix r0=-1", "out of range"),
        (
            "clustering families --group household --fix infectious_period=4",
            "not a parameter",
        ),
        (
            "experiments vaccine-trial --contrast 'r0_martingale[control]:r0[control]'",
            "does not come from",
        ),
        (
            "experiments vaccine-trial --interval exact --fix 'r0_ratio[vaccinated]=1'",
            "exact interval",
        ),
    ] {
        let message = scratch.run(command).refusal(2);
        assert!(message.contains(reason), "{message}");
    }
}
