//! Small random studies of traced contacts, from chains that are not negative binomial.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::study::{Random, Row, Study, number};

/// Cases with the spare columns, an infector and an onset. A chain stays at one site, and ends by day 30.
fn outbreak(rng: &mut Random) -> Vec<Row> {
    let (chains, most) = (rng.random_range(8..=25), rng.random_range(2..=6));
    let case = |rng: &mut Random, id: usize, infector: &str, site: &str, onset: f64| {
        Row::from([
            ("id", id.to_string()),
            ("infector", infector.into()),
            ("onset", onset.to_string()),
            ("site", site.into()),
            ("sex", ["F", "M"][rng.random_range(0..2)].into()),
            ("age", rng.random_range(1..80).to_string()),
        ])
    };
    let mut cases = Vec::new();
    for id in 1..=chains {
        let (site, onset) = (
            ["north", "south", "east", "west"][id % 4],
            rng.random_range(0..6),
        );
        cases.push(case(rng, id, "", site, onset.into()));
    }
    let mut next = 0;
    while let Some(infector) = cases.get(next).cloned().filter(|_| cases.len() < 80) {
        for _ in 0..rng.random_range(1..=most) * u8::from(rng.random_bool(0.3)) {
            let delay = f64::from(rng.random_range(0..4) + rng.random_range(1..5));
            let onset = number(&infector, "onset").unwrap() + delay;
            let new = case(
                rng,
                cases.len() + 1,
                &infector["id"],
                &infector["site"],
                onset,
            );
            cases.extend((onset < 30.0).then_some(new));
        }
        next += 1;
    }
    cases
}

fn study(rows: Vec<Row>) -> Study {
    Study {
        rows,
        ..Study::default()
    }
}

pub fn cases(rng: &mut Random) -> Study {
    let study = study(outbreak(rng));
    match ["", "", "4,2", "lognormal:4,2"].choose(rng).unwrap() {
        &"" => study,
        delay => study.with("serial_interval", delay),
    }
}

/// The offspring of each case, or the size of each chain.
pub fn counts(rng: &mut Random) -> Study {
    fn size(case: &Row, all: &[Row]) -> usize {
        let offspring = all.iter().filter(|it| it["infector"] == case["id"]);
        1 + offspring.map(|it| size(it, all)).sum::<usize>()
    }
    let (all, are_clusters) = (outbreak(rng), rng.random_bool(0.5));
    let mut rows = all.clone();
    rows.retain(|row| !are_clusters || row["infector"].is_empty());
    for row in &mut rows {
        if are_clusters {
            row.insert("size", size(row, &all).to_string());
            row.insert("ongoing", u8::from(rng.random_bool(0.1)).to_string());
        } else {
            let offspring = all.iter().filter(|it| it["infector"] == row["id"]).count();
            row.insert("offspring", offspring.to_string());
        }
    }
    study(rows).without_columns(&["id", "infector", "onset"])
}

pub fn pairs(rng: &mut Random) -> Study {
    let (mut rows, widest) = (outbreak(rng), rng.random_range(0..4));
    for row in &mut rows {
        let first = rng.random_range(0..12);
        let second = first + rng.random_range(0..5) + rng.random_range(1..6);
        let [early, late] = [0; 2].map(|_| rng.random_range(0..=widest));
        let times = [first - early, first, second, second + late / 2];
        let columns = ["from_earliest", "from_latest", "to_earliest", "to_latest"];
        row.extend(
            columns
                .into_iter()
                .zip(times.map(|time: i32| (time + 3).to_string())),
        );
    }
    study(rows).without_columns(&["id", "infector", "onset"])
}

/// The record as it stood at the end of `--until`.
pub fn cut(mut study: Study) -> Option<Study> {
    let until = number(&study.options, "until");
    let second = |row: &Row| number(row, "onset").or(number(row, "to_earliest"));
    study.rows.retain(|row| second(row) <= until);
    until.map(|_| study)
}
