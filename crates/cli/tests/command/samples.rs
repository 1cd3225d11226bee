//! `epifit samples` and `epifit simulate samples`, as a user runs them.

use crate::common::{Scratch, epifit, estimate, warning_codes};

fn with_swabs() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("swabs.csv", epifit("example swabs").text());
    scratch
}

#[test]
fn the_written_intervals_give_the_same_rates() {
    let scratch = with_swabs();
    let command =
        "samples swabs.csv --positive-below 35 --latent 1 --intervals intervals.csv --json";
    let fit = scratch.run(command).json();
    assert!(warning_codes(&fit).is_empty());
    let again = scratch
        .run("samples intervals.csv --period constant:5 --json")
        .json();
    for name in ["rate[control]", "rate_ratio[vaccinated]"] {
        assert!((estimate(&fit, name) / estimate(&again, name) - 1.0).abs() < 1e-6);
    }
    let r0 = 5.0 * estimate(&again, "rate[control]");
    assert!((estimate(&again, "r0[control]") - r0).abs() < 1e-9);
    let refusal = scratch.run("samples intervals.csv --latent 1").refusal(2);
    assert!(refusal.contains("--latent"));
}

#[test]
fn an_ended_trial_has_the_final_size_estimate_of_experiments() {
    let sheet = "group,index,d1,d2,d3,d4,d5,d6\nA,1,1,1,0,0,0,0\nA,1,0,0,0,0,0,0\nA,0,0,0,1,1,1,0\nA,0,0,0,0,0,0,0\n";
    let counts = "susceptible,infectives,infected,size\n2,1,1,4\n";
    let scratch = Scratch::new();
    let (fit, plain) = (
        scratch.pipe(sheet, "samples - --json").json(),
        scratch.pipe(counts, "experiments - --json").json(),
    );
    for part in ["value", "lower", "upper"] {
        let expected = &plain["estimates"]["r0"][part];
        assert_eq!(&fit["estimates"]["r0_final_size"][part], expected);
    }
    assert!(warning_codes(&fit).contains(&"assumed"));

    let running = scratch
        .pipe(sheet.replace("1,1,1,0\n", "1,1,1,1\n"), "samples - --json")
        .json();
    assert!(running["estimates"]["r0_final_size"]["value"].is_null());
}

#[test]
fn a_simulated_trial_reads_back_with_its_covariate() {
    let sheet = epifit(
        "simulate samples --r0 3 --groups 60 --latent 1 --fatality 0.3 --missed 0.05 --vaccinated 0.4 --relative-susceptibility 0.3 --seed 1",
    );
    let command = "samples - --latent 1 --susceptibility vaccinated --json";
    let fit = Scratch::new().pipe(sheet.text(), command).json();
    for (name, truth) in [
        ("r0", 3.0),
        ("relative_susceptibility[vaccinated=yes]", 0.3),
    ] {
        let se = fit["estimates"][name]["se"].as_f64().unwrap();
        assert!((estimate(&fit, name) - truth).abs() < 3.0 * se, "{name}");
    }
}

#[test]
fn the_page_draws_every_animal() {
    let scratch = with_swabs();
    scratch
        .run("samples swabs.csv --positive-below 35 --report trial.html")
        .text();
    let page = scratch.read("trial.html");
    assert!(page.contains("* 1: 1") && page.contains("12: 120"));
}

#[test]
fn options_that_cannot_apply_are_refused() {
    let scratch = with_swabs();
    let fit = "samples swabs.csv --positive-below 35";
    for (command, named) in [
        (format!("{fit} --positive-above 2"), "--positive-above"),
        (format!("{fit} --reference placebo"), "vaccinated"),
        (format!("{fit} --dead x --no X"), "--dead"),
        (format!("{fit} --exposure treatment"), "--exposure"),
        (format!("{fit} --contact treatment"), "--susceptibility"),
        ("simulate samples --r0 2 --seeded 1".into(), "--r0-between"),
        (
            "simulate samples --r0 2 --r0-between 1 --groups 1".into(),
            "2 pens",
        ),
        ("simulate samples --r0 2 --summary".into(), "--summary"),
        ("simulate samples --r0 2 --every 0".into(), "--every"),
        (
            "simulate samples --r0 2 --relative-infectivity 0.5".into(),
            "--vaccinated",
        ),
    ] {
        assert!(
            scratch.run(&command).refusal(2).contains(named),
            "{command}"
        );
    }
}

#[test]
fn a_trial_in_rooms_is_fitted_drawn_again_and_planned() {
    let scratch = Scratch::new();
    let design = "simulate samples --r0 3 --r0-between 0.5 --groups 16 --room-size 2 --seeded 1 --index-infectivity 2 --seed 1";
    scratch.write("rooms.csv", epifit(design).text());
    let flags = "--latent 0 --between-pens --infectivity index --json";
    let tools = "--simulate again.csv --plan 4 --replicates 1 --assume r0_between=0 --seed 1";
    let fit = scratch
        .run(&format!("samples rooms.csv {flags} {tools}"))
        .json();
    for (name, truth) in [
        ("r0", 3.0),
        ("r0_between", 0.5),
        ("relative_infectivity[index]", 2.0),
    ] {
        let se = fit["estimates"][name]["se"].as_f64().unwrap();
        assert!((estimate(&fit, name) - truth).abs() < 3.0 * se, "{name}");
    }
    let again = scratch
        .run(&format!("samples again.csv {flags} --cluster room"))
        .json();
    assert_eq!(estimate(&again, "between_rate"), 0.0);
}

#[test]
fn a_laboratorys_sheet_gives_the_tidy_result_and_is_drawn_again() {
    let sheet = "Trial 7\nid,group,index,swab,1 dpc,2 dpc,3 dpc,4 dpc,5 dpc,6 dpc
1,A,1,throat,36,25,36,22,,\n,,,cloaca,36,36,28,24,,\n,,,category,S,I,I,I,D,D
2,A,0,throat,33,36,36,30,36,36\n,,,cloaca,36,36,36,36,27,36\n,,,category,S,S,S,I,I,R
3,A,0,throat,36,36,31,36,36,36\n,,,cloaca,36,36,36,36,36,36\n,,,category,S,S,S,S,S,S\n";
    let tidy = "id,group,index,d1,d2,d3,d4,d5,d6\n1,A,1,0,1,1,1,dead,\n2,A,0,0,0,0,1,1,0\n3,A,0,0,0,0,0,0,0\n";
    let (scratch, flags) = (
        Scratch::new(),
        "--positive-below 34 --combine any --confirm 2 --json",
    );
    let refusal = scratch
        .pipe(sheet, &format!("samples - {flags}"))
        .refusal(1);
    assert!(refusal.contains("'D', 'I', 'R' and 'S'"), "{refusal}");
    let flags = format!("{flags} --dead D --missing S --missing I --missing R");
    let fit = scratch
        .pipe(
            sheet,
            &format!("samples - {flags} --simulate again.csv --assume rate=0"),
        )
        .json();
    assert_eq!(
        fit["estimates"],
        scratch.pipe(tidy, "samples - --json").json()["estimates"]
    );
    let again = scratch.run(&format!("samples again.csv {flags}")).json();
    assert_eq!(estimate(&again, "rate"), 0.0);
}
