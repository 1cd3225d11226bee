//! `epifit onsets` and `epifit simulate onsets`, as a user runs them.

use crate::common::{Scratch, epifit, estimate, warning_codes};
use serde_json::Value;

#[track_caller]
fn assert_covers(result: &Value, name: &str, truth: f64) {
    let limit = |side: &str| result["estimates"][name][side].as_f64().unwrap();
    assert!(
        (limit("lower")..=limit("upper")).contains(&truth),
        "{name}: {}",
        result["estimates"][name]
    );
}

/// Fits what was simulated, with intervals so wide that a miss is a fault.
fn round_trip(scratch: &Scratch, simulate: &str, fit: &str) -> Value {
    let rows = scratch
        .run(&format!("simulate onsets {simulate} --seed 1"))
        .text();
    scratch
        .pipe(rows, &format!("onsets - {fit} --level 0.999 --json"))
        .json()
}

#[test]
fn simulated_households_are_read_unchanged() {
    let result = round_trip(
        &Scratch::new(),
        "--sizes 3x300,6x200 --rate 0.5 --size-scaling 0.7 --incubation 2:1,2,1 --infectious -1:1,2,1 --external-rate 0.003 --follow-up 12 \
         --enrolment 40 --change 20=0.5 --undated 0.05 --covariate child=0.4 --susceptibility child=1.5",
        "--size-scaling estimate --incubation 2:1,2,1 --infectious -1:1,2,1 --external --change 20 --susceptibility child",
    );
    let truths = [
        ("rate", 0.5),
        ("size_exponent", 0.7),
        ("external_rate", 0.003),
        ("relative_rate[20]", 0.5),
        ("relative_susceptibility[child]", 1.5),
    ];
    truths
        .into_iter()
        .for_each(|(name, truth)| assert_covers(&result, name, truth));
    assert!(result["tests"]["change[20]"]["p"].as_f64() < Some(0.01));
}

#[test]
fn a_simulated_outbreak_with_groups_and_edges_is_read_unchanged() {
    let scratch = Scratch::new();
    let ring: String = (0..600)
        .map(|node| format!("p{node} p{}\n", (node + 7) % 600))
        .collect();
    let result = round_trip(
        scratch.write("ring.txt", ring),
        "--community-rate 0.8 --group home=4x150 --group class=20x10 --edges ring.txt --within-rate home=0.2 --within-rate class=0.05 \
         --within-rate edges=0.3 --scaling per-pair --serial-interval 4,2 --min-attack 0.3",
        "--group home --group class --edges ring.txt --scaling per-pair",
    );
    let truths = [
        ("community_rate", 0.8),
        ("within_rate[home]", 0.2),
        ("within_rate[class]", 0.05),
        ("within_rate[edges]", 0.3),
        ("serial_interval", 4.0),
    ];
    truths
        .into_iter()
        .for_each(|(name, truth)| assert_covers(&result, name, truth));
    let shares = ["community", "home", "class", "edges"]
        .map(|route| estimate(&result, &format!("share[{route}]")));
    assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-9);
}

#[test]
fn simulated_counts_carry_their_end() {
    let simulate = "--community-rate 1.6 --serial-interval 3,1.5 --initial 10 --follow-up 25";
    let result = round_trip(&Scratch::new(), simulate, "--serial-interval 3,1.5");
    assert_covers(&result, "r0", 1.6);
    assert_eq!(warning_codes(&result), [""; 0]);
}

#[test]
fn sources_name_cases_and_dates_and_keep_text_as_text() {
    let scratch = Scratch::new();
    scratch.write(
        "home.csv",
        "household,id,onset\nA,=ann,2024-02-28\nA,bo,2024-02-29\nA,cy,2024-03-01\nA,di,\n",
    );
    scratch
        .run("onsets home.csv --serial-interval 1:1,3 --sources sources.csv")
        .text();
    let sources = scratch.read("sources.csv");
    let rows: Vec<Vec<&str>> = sources
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    assert_eq!(
        rows[0],
        [
            "case",
            "source",
            "probability",
            "route",
            "onset",
            "source_onset",
            "household"
        ]
    );
    assert_eq!(rows[2][3..], ["household", "2024-03-01", "2024-02-28", "A"]);
    for (row, (case, source, chance)) in rows[1..].iter().zip([
        ("bo", "'=ann", 1.0),
        ("cy", "'=ann", 0.75),
        ("cy", "bo", 0.25),
    ]) {
        assert_eq!(row[..2], [case, source]);
        assert!((row[2].parse::<f64>().unwrap() - chance).abs() < 1e-12);
    }
}

#[test]
fn results_do_not_depend_on_threads() {
    let (rows, scratch) = (epifit("example household-onsets").text(), Scratch::new());
    let [one, three] = [1, 3].map(|threads| {
        scratch
            .pipe(
                &rows,
                &format!("onsets - --external --json --threads {threads}"),
            )
            .json()
    });
    assert_eq!(one["estimates"], three["estimates"]);
}

#[test]
fn bad_options_are_refused_with_their_cure() {
    let scratch = Scratch::new();
    scratch.write("home.csv", "household,onset,age\nA,1,4\nA,3,30\nA,,9\n");
    scratch.write("cases.csv", "onset,age\n1,4\n3,30\n4,9\n");
    let cases = [
        ("onsets home.csv --serial-interval 1:0.5,-0.2", "negative"),
        (
            "onsets home.csv --serial-interval 3,1 --incubation 2,1",
            "--incubation",
        ),
        ("onsets home.csv --incubation 2,1", "--infectious"),
        ("onsets home.csv --external", "--until"),
        ("onsets home.csv --exposure age", "--external"),
        ("onsets home.csv --population 50", "--group household"),
        ("onsets home.csv --scaling per-pair", "--size-scaling"),
        (
            "onsets home.csv --group household --size-scaling 1",
            "--scaling",
        ),
        (
            "onsets cases.csv --susceptibility age",
            "a row for everyone",
        ),
        ("simulate onsets --sizes 4x5 --rate 1", "--serial-interval"),
        ("simulate onsets --serial-interval 3,1", "--community-rate"),
        (
            "simulate onsets --serial-interval 3,1 --community-rate 1 --group home=4x5",
            "--within-rate home=",
        ),
        (
            "simulate onsets --serial-interval 3,1 --sizes 4x5 --rate 1 --external-rate 0.1",
            "--follow-up",
        ),
        (
            "simulate onsets --serial-interval 3,1 --sizes 4x5 --rate 1 --susceptibility old=2",
            "--covariate",
        ),
    ];
    for (arguments, cure) in cases {
        let message = scratch.run(arguments).refusal(2);
        assert!(message.contains(cure), "{arguments}: {message}");
    }
}

#[test]
fn superspreading_is_noticed_and_then_allowed_for() {
    let scratch = Scratch::new();
    let simulate = "--sizes 5x300 --rate 0.5 --dispersion 0.3 --serial-interval 3,1.5 --follow-up 14 --covariate mask=0.5 --contact mask=0.4";
    let plain = round_trip(&scratch, simulate, "--contact mask");
    assert!(warning_codes(&plain).contains(&"overdispersed"));
    let result = round_trip(&scratch, simulate, "--contact mask --dispersion estimate");
    for (name, truth) in [
        ("dispersion", 0.3),
        ("rate", 0.5),
        ("relative_contact[mask]", 0.4),
    ] {
        assert_covers(&result, name, truth);
    }
    assert!(result["tests"]["superspreading"]["p"].as_f64().unwrap() < 0.01);
}

#[test]
fn limits_of_an_onset_date_it_or_narrow_its_days() {
    let fit = |rows: &str, flags: &str| {
        let file = format!(
            "household,onset,onset_earliest,onset_latest\nA,0,,\nA,,,\nB,0,,\nB,,,\n{rows}"
        );
        let command = format!("onsets - --serial-interval 1:0,1,0,1 --follow-up 28 --json {flags}");
        Scratch::new().pipe(file, &command).json()
    };
    let dated = estimate(&fit("A,2,,\n", ""), "rate");
    for rows in ["A,,2,2\n", "A,,1,3\n", "A,,,3\n", "A,2,1,9\n"] {
        assert!(
            (estimate(&fit(rows, ""), "rate") - dated).abs() < 1e-6,
            "{rows}"
        );
    }
    let vague = fit(
        &format!("A,2,,\nC,0,,\n{}", "C,,1,\n".repeat(7)),
        "--skip-invalid",
    );
    assert!((estimate(&vague, "rate") - dated).abs() < 1e-6);
    assert!(vague["warnings"].to_string().contains("(household 'C')"));
}

const CULLED: &str = "--kernel power --no-community --presence --serial-interval 2:until-removal";

#[test]
fn simulated_maps_stays_and_switches_are_read_unchanged() {
    let scratch = Scratch::new();
    let farms = round_trip(
        &scratch,
        "--population 400 --community-rate 0 --kernel power --map-side 30 --spatial-rate 0.03 --kernel-scale 2 --kernel-power 3 \
         --serial-interval 2:until-removal --removal 8,2 --min-attack 0.3",
        CULLED,
    );
    for (name, truth) in [
        ("spatial_rate", 0.03),
        ("kernel_scale", 2.0),
        ("kernel_power", 3.0),
    ] {
        assert_covers(&farms, name, truth);
    }
    let ward = round_trip(
        &scratch,
        "--population 2000 --community-rate 1.2 --serial-interval 3,1.5 --stay 12,5 --follow-up 200 --external-rate 0.004 \
         --covariate treated=0.5 --switch treated=60,40 --susceptibility treated=0.4",
        "--presence --serial-interval 3,1.5 --external --susceptibility treated --switch treated",
    );
    for (name, truth) in [
        ("community_rate", 1.2),
        ("external_rate", 0.004),
        ("relative_susceptibility[treated]", 0.4),
    ] {
        assert_covers(&ward, name, truth);
    }
}

#[test]
fn the_risks_of_farms_average_to_r0_and_their_route_is_distance() {
    let scratch = Scratch::new();
    scratch.write("farms.csv", epifit("example farms").text());
    let result = (scratch.run(&format!(
        "onsets farms.csv {CULLED} --risks risks.csv --sources sources.csv --json"
    )))
    .json();
    let risks = scratch.read("risks.csv");
    assert!(
        risks
            .starts_with("id,reproduction_number,chance_of_infection,onset,longitude,latitude\n1,")
    );
    let numbers = risks
        .lines()
        .skip(1)
        .map(|line| line.split(',').nth(1).unwrap().parse::<f64>().unwrap());
    assert!((numbers.sum::<f64>() / 600.0 - estimate(&result, "r0")).abs() < 1e-6);
    assert!(scratch.read("sources.csv").contains(",distance,2024-"));
    assert_eq!(result["estimates"]["kernel_scale"]["unit"], "km");
}

#[test]
fn a_lag_is_a_later_date_of_a_switch() {
    let fit = |day: i32, switch: &str| {
        let rows = format!("onset,treated\n0,\n2,{day}\n3,\n5,{day}\n,{day}\n,{day}\n6,\n,\n");
        let command = format!(
            "onsets - --serial-interval 3,1.5 --susceptibility treated --switch {switch} --json"
        );
        Scratch::new().pipe(rows, &command).json()["estimates"].clone()
    };
    assert_eq!(fit(1, "treated=3"), fit(4, "treated"));
    assert_ne!(fit(1, "treated"), fit(4, "treated"));
}

#[test]
fn faults_of_places_and_days_name_their_line_or_their_flag() {
    let rows = "x,y,onset,removal\n5.1,52.1,0,4\n5.2,52.1,2,6\n5.2,52.3,4,7\n5.4,52.2,,\n";
    let sphere = rows.replace("x,y", "lon,lat");
    let cases = [
        (
            rows.replace("5.4", ""),
            "--kernel power",
            "line 5, column 'x': the coordinate is missing",
        ),
        (
            sphere.replace("52.3", "152.3"),
            "--kernel power",
            "line 4, column 'lat', value '152.3': a latitude",
        ),
        (
            rows.replace("y,", "arrival,"),
            "--presence",
            "line 2, column 'removal', value '4': the removal is before",
        ),
        (
            rows.replace("x,y", "a,b"),
            "--kernel power",
            "--column x=NAME",
        ),
        (
            rows.into(),
            "--switch removal",
            "also give 'removal' to --susceptibility",
        ),
        (rows.into(), "--kernel power", "look like degrees"),
        (sphere.clone(), "--kernel power", "give --presence"),
        (rows.into(), "", "give --presence"),
        (
            sphere.replace(",,", ",5,9"),
            "--kernel exponential",
            "fitted to cases alone",
        ),
        (
            sphere.clone(),
            "--kernel power --no-community",
            "to the kernel's",
        ),
    ];
    for (rows, flags, words) in cases {
        let run = Scratch::new().pipe(
            rows,
            &format!("onsets - --serial-interval 2,1 --json {flags}"),
        );
        let said = format!("{}{}", run.stdout, run.stderr);
        assert!(said.contains(words), "{flags}: {said}");
    }
}
