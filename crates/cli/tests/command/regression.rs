//! `epifit households` with covariates, as a user runs it.

use crate::common::{Scratch, epifit, estimate, warning_codes};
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

#[test]
fn a_plain_fit_warns_of_superspreading_with_what_the_flag_gives() {
    let scratch = Scratch::new();
    let simulate = "simulate households --susceptibles 4 --infectives 1 --rates 0.483 --households 300 --seed 1";
    scratch.write("even.csv", scratch.run(simulate).text());
    scratch.write(
        "uneven.csv",
        scratch.run(&format!("{simulate} --dispersion 0.3")).text(),
    );
    let fit = |flags: &str| {
        scratch
            .run(&format!("households {flags} --no-community --json"))
            .json()
    };
    assert!(warning_codes(&fit("even.csv")).is_empty());
    let (plain, cured) = (fit("uneven.csv"), fit("uneven.csv --dispersion estimate"));
    assert!(warning_codes(&plain).contains(&"overdispersed") && warning_codes(&cured).is_empty());
    let message = plain["warnings"].to_string();
    for (name, lead) in [("dispersion", "k of about "), ("sar", "from 0.233 to ")] {
        let quoted: f64 = message.split(lead).nth(1).unwrap()[..5].parse().unwrap();
        assert_relative_eq!(quoted, estimate(&cured, name), max_relative = 0.03);
    }
    let [given, held] = ["0.3", "estimate --fix dispersion=0.3"]
        .map(|k| fit(&format!("uneven.csv --dispersion {k}")));
    assert_relative_eq!(
        estimate(&given, "sar"),
        estimate(&held, "sar"),
        max_relative = 1e-5
    );
    assert_relative_eq!(
        estimate(&given, "sar"),
        1.0 - (1.0 + estimate(&given, "rate") / 0.3).powf(-0.3),
        max_relative = 1e-9
    );
    let both = scratch.run("households uneven.csv --dispersion 1 --period-cv 1");
    assert!(both.refusal(2).contains("two names for one model"));
}

#[test]
fn couples_give_the_closed_forms_of_each_recruitment_and_of_the_untested() {
    let scratch = Scratch::new();
    scratch.write("counts.csv", "susceptible,infected,count\n2,1,60\n2,2,40\n");
    let fit = |flags: &str| {
        scratch
            .run(&format!("households {flags} --no-community --json"))
            .json()
    };
    // Two cases make up p of the couples, or 2p / (1 + p) of those found through any case.
    // If half of the cases come forward, that is 3p / (2 + p).
    for (flags, sar) in [
        ("--affected-only", 0.4),
        ("--affected-only --recruited-by first-case", 0.4),
        ("--recruited-by any-case", 0.25),
        ("--recruited-by any-case --sought-care 0.5", 4.0 / 13.0),
        ("--recruited-by any-case --sought-care 1", 0.4),
    ] {
        assert_relative_eq!(
            estimate(&fit(&format!("counts.csv {flags}")), "sar"),
            sar,
            max_relative = 1e-5
        );
    }
    let couple = |number: usize| {
        format!(
            "{number},1,1\n{number},0,{}\n",
            ["1", "0", "", ""][number % 4]
        )
    };
    scratch.write(
        "people.csv",
        format!(
            "household,index,infected\n{}",
            (0..160).map(couple).collect::<String>()
        ),
    );
    assert!(
        fit("people.csv")["warnings"]
            .to_string()
            .contains("between 0.250 and 0.500")
    );
    for (flags, cure) in [
        ("--recruited-by any-case", "--no-community"),
        (
            "--no-community --sought-care 0.3",
            "--recruited-by any-case",
        ),
        (
            "--no-community --recruited-by any-case --sought-care 30",
            "from 0 to 1",
        ),
    ] {
        let refusal = scratch
            .run(&format!("households counts.csv {flags}"))
            .refusal(2);
        assert!(refusal.contains(cure), "{refusal}");
    }
}

#[test]
fn an_unknown_primary_case_is_the_same_by_types_and_as_a_regression() {
    let scratch = Scratch::new();
    let table = "susceptible_a,susceptible_b,infected_a,infected_b,count\n\
                 2,1,1,0,30\n2,1,0,1,9\n2,1,2,0,12\n2,1,1,1,8\n2,1,2,1,7\n1,2,1,0,20\n1,2,0,1,15\n1,2,1,1,9\n1,2,0,2,3\n";
    scratch.write("types.csv", table);
    let fit = |flags: &str| {
        scratch
            .run(&format!(
                "households types.csv --no-community --affected-only {flags} --json"
            ))
            .json()
    };
    let (typed, regression) = (
        fit("--mixing susceptibility"),
        fit("--susceptibility type --exposure type"),
    );
    assert_relative_eq!(
        estimate(&typed, "relative_susceptibility[b]"),
        estimate(&regression, "relative_susceptibility[type=b]"),
        max_relative = 1e-4
    );
    assert_eq!(typed["parameters"], regression["parameters"]);
    let is_assumed =
        |fit: &serde_json::Value| fit["assumptions"].to_string().contains("--exposure type");
    assert!(is_assumed(&fit("--susceptibility type")) && !is_assumed(&regression));
}

#[test]
fn tests_by_person_work_with_the_other_flags_and_a_simulated_study_is_read_again() {
    let scratch = Scratch::new();
    let person = |row: usize| {
        let (index, ill) = (row.is_multiple_of(3), row.is_multiple_of(3) || row % 7 < 2);
        format!(
            "{},{index},{ill},{},0.8,{}\n",
            row / 3,
            row % 2,
            [0.6, 1.0][row % 5 % 2]
        )
    };
    let table = format!(
        "household,index,infected,mask,same,found\n{}",
        (0..240).map(person).collect::<String>()
    );
    scratch.write("people.csv", &table);
    let fit = |flags: &str| {
        scratch.run(&format!(
            "households {flags} --no-community --contact mask --json"
        ))
    };
    let [column, number] =
        ["same", "0.8"].map(|own| fit(&format!("people.csv --sensitivity {own}")).json());
    assert_relative_eq!(
        estimate(&column, "mean_sar"),
        estimate(&number, "mean_sar"),
        max_relative = 1e-6
    );
    let all = "--sensitivity found --recruited-by any-case --dispersion 1 --robust";
    fit(&format!("people.csv {all} --simulate new.csv --seed 1")).json();
    let new = scratch.read("new.csv");
    assert!(
        new.lines()
            .skip(1)
            .all(|row| row.split(',').nth(1) == Some(""))
            && new.contains("\n0,,")
    );
    assert!(
        estimate(
            &fit(&format!("new.csv {all}")).json(),
            "relative_contact[mask]"
        ) > 0.0
    );
    scratch.write("people.csv", table.replacen("0.8,1\n", "0.8,90\n", 1));
    let refusal = fit("people.csv --sensitivity found").refusal(1);
    assert!(refusal.contains("line 3") && refusal.contains("proportion"));
}
