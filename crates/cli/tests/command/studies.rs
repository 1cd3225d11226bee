//! `--simulate` and `--plan`, as a user runs them.

use std::collections::BTreeMap;

use crate::common::{Scratch, estimate};
use crate::holding::{FITS, examples, number};

fn cells(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split(',').collect()).collect()
}

#[test]
fn the_same_command_recovers_what_was_assumed() {
    const STUDIES: usize = 20;
    let scratch = examples();
    for (command, _, [name, _]) in FITS {
        let real = estimate(&scratch.run(&format!("{command} --json")).json(), name);
        let assumed = 0.6 * real;
        let flags =
            format!("--simulate new.csv --replicates {STUDIES} --assume {name}={assumed} --seed 1");
        scratch.run(&format!("{command} {flags}")).text();
        let again = command.replace(command.split(' ').nth(1).unwrap(), "new.csv");
        let error = |replicate: usize| {
            let fit = scratch
                .run(&format!("{again} --replicate {replicate} --json"))
                .json();
            (estimate(&fit, name) / assumed).ln()
        };
        let errors: Vec<f64> = (0..STUDIES).map(error).collect();
        let mean = errors.iter().sum::<f64>() / STUDIES as f64;
        let se = errors
            .iter()
            .map(|error| (error - mean).powi(2))
            .sum::<f64>()
            .sqrt()
            / STUDIES as f64;
        assert!(
            0.0 < se && se < 0.08 && mean.abs() < 3.5 * se,
            "{command}: {mean} ± {se}"
        );
    }
}

#[test]
fn only_the_outcomes_change() {
    let scratch = examples();
    for (command, ..) in FITS {
        scratch
            .run(&format!("{command} --simulate new.csv --seed 2"))
            .text();
        let [old, new] =
            [command.split(' ').nth(1).unwrap(), "new.csv"].map(|file| scratch.read(file));
        assert_ne!(old, new);
        let (old, new) = (cells(&old), cells(&new));
        assert_eq!((old.len(), &old[0]), (new.len(), &new[0]));
        for (column, name) in old[0].iter().enumerate() {
            for (old, new) in old.iter().zip(&new) {
                match *name {
                    "infected" | "onset" => {}
                    _ if name.starts_with("day") => {
                        assert_eq!(old[column].is_empty(), new[column].is_empty())
                    }
                    _ => assert_eq!(old[column], new[column], "{command}"),
                }
            }
        }
    }
}

#[test]
fn threads_change_nothing_and_the_seed_everything() {
    let scratch = examples();
    for (command, unit, _) in FITS {
        let size = if *unit == "group" { 4 } else { 60 };
        let run = |flags: &str| {
            let flags = format!("--plan {size} --replicates 6 --simulate new.csv {flags} --json");
            let plan = scratch.run(&format!("{command} {flags}")).json()["plan"].clone();
            (plan, scratch.read("new.csv"))
        };
        let first = run("--seed 3 --threads 1");
        assert_eq!(first, run("--seed 3 --threads 3"));
        let other = run("--seed 4");
        assert!(first.0 != other.0 && first.1 != other.1);
    }
}

#[test]
fn power_rises_with_size_and_is_the_level_without_an_effect() {
    let scratch = examples();
    let plan = |flags: &str, name: &str, column: &str| -> Vec<f64> {
        let result = scratch
            .run(&format!("{} --replicates 100 {flags} --json", FITS[0].0))
            .json();
        let rows = result["plan"].as_array().unwrap().iter();
        rows.filter(|row| row["name"] == name)
            .map(|row| number(&row[column]))
            .collect()
    };
    let (test, ratio) = ("susceptibility[vaccinated]", FITS[0].2[0]);
    let power = plan("--plan 20,160", test, "power");
    assert!(power[0] < 0.6 && power[1] > 0.9, "{power:?}");
    assert!(plan(&format!("--plan 80 --assume {ratio}=1"), test, "power")[0] < 0.12);
}

#[test]
fn a_table_is_written_in_its_own_words() {
    let mut table = "Study of 2024\nRegion;Gezin;Eerste;Ziek;Score;Koorts\n".to_owned();
    for home in 0..60 {
        let region = ["Noord", "Zuid"][home % 2];
        for (first, ill) in [
            ("ja", "ja"),
            ("nee", ["ja", "nee", "nee"][home % 3]),
            ("nee", "nee"),
            ("nee", "?"),
        ] {
            table += &format!("{region};00{home};{first};{ill};-{},5;=A1+1\n", home % 7);
        }
    }
    let scratch = Scratch::new();
    scratch.write("old.csv", table);
    let flags = "--column household=Gezin --column index=Eerste --column infected=Ziek --yes ja --no nee \
        --missing ? --where Region=Zuid --no-community --susceptibility Score --json";
    let old = scratch
        .run(&format!(
            "households old.csv {flags} --simulate new.csv --seed 1"
        ))
        .json();
    assert!(old["notes"].to_string().contains("not read ('Koorts')"));
    let text = scratch.read("new.csv");
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(lines.len(), 1 + 30 * 4);
    assert_eq!(lines[0], "Region,Gezin,Eerste,Ziek,Score,Koorts");
    assert_eq!(lines[1], "Zuid,001,ja,ja,\"-1,5\",'=A1+1");
    assert_eq!(lines[4], "Zuid,001,nee,?,\"-1,5\",'=A1+1");
    let new = scratch.run(&format!("households new.csv {flags}")).json();
    assert_eq!(new["observations"], old["observations"]);
}

#[test]
fn counts_are_tabulated_again() {
    let scratch = Scratch::new();
    for flags in ["--susceptibility type", ""] {
        let old = "testdata/tecumseh-by-age.csv";
        scratch
            .run(&format!(
                "households {old} {flags} --simulate new.csv --seed 1"
            ))
            .text();
        let [old, new] = [old, "new.csv"].map(|file| scratch.read(file));
        let by_composition = |text: &str| {
            let (rows, mut totals) = (cells(text), BTreeMap::<String, usize>::new());
            for row in &rows[1..] {
                let under = |name: &str| {
                    let own = rows[0].iter().zip(row).filter(|it| it.0.starts_with(name));
                    own.map(|it| *it.1).collect::<Vec<_>>().join(",")
                };
                *totals.entry(under("susceptible")).or_default() +=
                    under("count").parse().unwrap_or(0);
            }
            totals.retain(|_, total| *total > 0);
            totals
        };
        assert_eq!(by_composition(&old), by_composition(&new));
        let outcomes: std::collections::HashSet<_> = cells(&new)
            .into_iter()
            .map(|row| row[..4].to_vec())
            .collect();
        assert_eq!(outcomes.len(), new.lines().count());
        scratch.run(&format!("households new.csv {flags}")).text();
    }
}

#[test]
fn dates_keep_their_form_and_counted_people_get_a_row_each() {
    let mut table = "household,index,onset,end,count\n".to_owned();
    for home in 1..=40 {
        let [first, second] =
            [0, 1 + home % 5].map(|lag| format!("{}/3/2021", 1 + home % 20 + lag));
        table += &format!("{home},1,{first},9/4/2021,1\n{home},0,,9/4/2021,2\n");
        table += &format!("{home},0,{},9/4/2021,1\n", [&second, ""][home % 2]);
    }
    let scratch = Scratch::new();
    scratch.write("old.csv", table);
    let flags = "--serial-interval 3,1.5 --until 2/4/2021";
    scratch
        .run(&format!(
            "onsets old.csv {flags} --simulate new.csv --seed 1"
        ))
        .text();
    let text = scratch.read("new.csv");
    let rows = &cells(&text)[1..];
    assert_eq!(rows.len(), 40 * 4);
    assert!(rows.iter().all(|row| row[3..] == ["9/4/2021", "1"]));
    let cases: Vec<_> = rows
        .iter()
        .filter(|row| row[1] == "0" && !row[2].is_empty())
        .collect();
    assert!(cases.len() > 5 && cases.iter().all(|row| row[2].ends_with("/2021")));
    scratch.run(&format!("onsets new.csv {flags}")).text();
}

/// Deaths are drawn again, so some animals gain samples and others lose them.
#[test]
fn both_layouts_of_a_trial_with_deaths_give_the_same_new_trial() {
    let scratch = Scratch::new();
    let text = scratch
        .run("simulate samples --r0 3 --fatality 0.5 --missed 0.1 --until 16 --seed 1")
        .text();
    let wide = cells(&text);
    let first = wide[0].iter().position(|name| *name == "day0").unwrap();
    let mut long = format!("{},time,status\n", wide[0][..first].join(","));
    for row in &wide[1..] {
        for (day, status) in row[first..]
            .iter()
            .enumerate()
            .filter(|it| !it.1.is_empty())
        {
            long += &format!("{},{day},{status}\n", row[..first].join(","));
        }
    }
    let [wide, long] = [&text, &long].map(|table| {
        let old = scratch
            .pipe(
                table,
                "samples - --latent 0 --simulate new.csv --seed 1 --json",
            )
            .json();
        let new = scratch.run("samples new.csv --latent 0 --json").json();
        assert_ne!(old["estimates"], new["estimates"]);
        assert!(scratch.read("new.csv").contains("dead"));
        new["estimates"].clone()
    });
    assert_eq!(wide, long);
}
