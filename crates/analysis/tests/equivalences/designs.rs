//! Small random studies for each command. They come from one rough epidemic that is nobody's
//! fitted model, and range from no spread at all to everyone ill at once.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::study::{Random, Row, Study};

/// A command, a word for the kind of study, how many to try, and how to draw one.
pub type Design = (&'static str, &'static str, u32, fn(&mut Random) -> Study);

pub const DESIGNS: &[Design] = &[
    ("households", "typed", 30, typed_households),
    ("households", "regression", 24, households),
    ("households", "found", 4, found_households),
    ("onsets", "households", 30, household_onsets),
    ("onsets", "outbreak", 16, outbreak_onsets),
    ("onsets", "unlimited", 30, unlimited_onsets),
    ("onsets", "map", 8, onsets_on_map),
    ("onsets", "stays", 12, onsets_with_stays),
    ("chains", "cases", 12, crate::tracing::cases),
    ("chains", "counts", 9, crate::tracing::counts),
    ("delays", "pairs", 9, crate::tracing::pairs),
    ("trend", "cases", 24, trend_cases),
    ("trend", "reports", 16, trend_reports),
    ("experiments", "animals", 20, experiment),
    ("samples", "animals", 10, samples),
    ("multitype", "times", 16, multitype),
    ("multitype", "removals", 10, removals),
    ("multitype", "final", 20, final_state),
    ("network", "times", 12, network),
    ("clustering", "times", 8, clustering),
];

struct Person {
    group: usize,
    is_index: bool,
    /// Infinite for one who escaped.
    infection: f64,
    period: f64,
    /// The id and the spare columns.
    row: Row,
}

impl Person {
    fn is_case(&self) -> bool {
        self.infection.is_finite()
    }

    fn with<const N: usize>(&self, cells: [(&'static str, String); N]) -> Row {
        self.row.clone().into_iter().chain(cells).collect()
    }

    fn outcome(&self, unit: &'static str) -> Row {
        self.with([
            (unit, (self.group + 1).to_string()),
            ("index", flag(self.is_index)),
            ("infected", flag(self.is_case())),
        ])
    }

    fn onset(&self) -> (&'static str, String) {
        ("onset", time(self.infection.ceil()))
    }

    fn times(&self) -> Row {
        self.with([
            ("infection_time", time(self.infection)),
            ("removal_time", time(self.infection + self.period)),
        ])
    }
}

fn flag(is_so: bool) -> String {
    u8::from(is_so).to_string()
}

fn time(time: f64) -> String {
    match time.is_finite() {
        true => ((time * 1e4).round() / 1e4).to_string(),
        false => String::new(),
    }
}

fn pick<T: Copy>(rng: &mut Random, values: &[T]) -> T {
    *values.choose(rng).unwrap()
}

/// Groups of two to five, in each of the first `seeded` of which one person is infected at time 0.
fn people(rng: &mut Random, groups: usize, seeded: usize) -> Vec<Person> {
    let mut people = Vec::new();
    for group in 0..groups {
        let site = pick(rng, &["north", "south", "east", "west"]);
        for member in 0..rng.random_range(2..=5) {
            let is_index = member == 0 && group < seeded;
            people.push(Person {
                group,
                is_index,
                infection: if is_index { 0.0 } else { f64::INFINITY },
                period: rng.random_range(1.0..6.0),
                row: Row::from([
                    ("id", (people.len() + 1).to_string()),
                    ("sex", pick(rng, &["F", "M"]).into()),
                    ("age", rng.random_range(1..80).to_string()),
                    ("site", site.into()),
                ]),
            });
        }
    }
    people
}

/// Lets each case, in the order of infection, meet the others at this rate while it is infectious.
fn spread(rng: &mut Random, people: &mut [Person], rate: impl Fn(usize, usize) -> f64) {
    let mut waiting: Vec<usize> = (0..people.len()).collect();
    while !waiting.is_empty() {
        waiting.sort_by(|&a, &b| people[b].infection.total_cmp(&people[a].infection));
        let source = waiting.pop().unwrap();
        for &other in &waiting {
            let wait = 0.01 - (1.0 - rng.random::<f64>()).ln() / rate(source, other);
            if wait < people[source].period {
                let contact = people[source].infection + wait;
                people[other].infection = people[other].infection.min(contact);
            }
        }
    }
}

/// Separate groups, each with an index case, and a chance of infection from outside.
fn separate(rng: &mut Random, groups: usize, outside: f64) -> Vec<Person> {
    let mut people = people(rng, groups, groups);
    for person in people.iter_mut().filter(|person| !person.is_index) {
        if rng.random_bool(outside) {
            person.infection = rng.random_range(0.5..10.0);
        }
    }
    let group: Vec<usize> = people.iter().map(|person| person.group).collect();
    let rate = pick(rng, &[0.05, 0.1, 0.2, 0.6]);
    spread(rng, &mut people, |a, b| {
        rate * f64::from(group[a] == group[b])
    });
    people
}

/// One population, with more spread inside its groups.
fn outbreak(rng: &mut Random, most_groups: usize) -> Vec<Person> {
    let (groups, seeded) = (rng.random_range(2..=most_groups), rng.random_range(1..=2));
    let mut people = people(rng, groups, seeded);
    let group: Vec<usize> = people.iter().map(|person| person.group).collect();
    let between = pick(rng, &[0.4, 0.7, 1.5]) / people.len() as f64;
    let within = pick(rng, &[0.0, 0.2, 1.0]);
    spread(rng, &mut people, |a, b| {
        between + within * f64::from(group[a] == group[b])
    });
    people
}

fn study(rows: impl IntoIterator<Item = Row>, unit: Option<&'static str>) -> Study {
    Study {
        rows: rows.into_iter().collect(),
        unit,
        ..Study::default()
    }
}

/// A ring with a few chords, so that everyone has a contact.
fn contacts(rng: &mut Random, people: usize) -> Vec<(usize, usize)> {
    let pairs = (0..people).flat_map(|a| (0..a).map(move |b| (a, b)));
    let mut is_edge = |a, b| a == b + 1 || a - b == people - 1 || rng.random_bool(0.1);
    pairs.filter(|&(a, b)| is_edge(a, b)).collect()
}

fn with_edges(mut study: Study, contacts: &[(usize, usize)]) -> Study {
    let id = |person: usize| (person + 1).to_string();
    let edge = |&(a, b): &(usize, usize)| Row::from([("from", id(a)), ("to", id(b))]);
    study.edges = contacts.iter().map(edge).collect();
    study.with("edges_header", "yes")
}

/// Groups, contacts, both, or with `may_lack_both` neither.
fn with_structure(
    rng: &mut Random,
    mut study: Study,
    people: &[Person],
    may_lack_both: bool,
) -> Study {
    let kind = rng.random_range(0..4 + 2 * u8::from(may_lack_both));
    if kind < 3 {
        for (row, person) in study.rows.iter_mut().zip(people) {
            row.insert("class", (person.group + 1).to_string());
        }
        study = study.with("group", "class");
    }
    match kind {
        2 | 3 => with_edges(study, &contacts(rng, people.len())),
        _ => study,
    }
}

/// In half of the studies, the ages give two types.
fn with_types(rng: &mut Random, mut study: Study) -> Study {
    if rng.random() {
        for row in &mut study.rows {
            let is_child = row["age"].parse::<u8>().unwrap() < 35;
            row.insert("type", if is_child { "child" } else { "adult" }.into());
        }
    }
    study
}

fn with_delays(rng: &mut Random, study: Study) -> Study {
    match rng.random_range(0..6) {
        0 => study,
        1 => (study.with("incubation", "1:2,1")).with("infectious", "0:1,2,1"),
        _ => study.with(
            "serial_interval",
            pick(rng, &["3,1.5", "2,1", "2,0.2", "1:3,2,1,1"]),
        ),
    }
}

fn households(rng: &mut Random) -> Study {
    let groups = rng.random_range(3..=12);
    let people = separate(rng, groups, 0.1);
    let rows = people.iter().map(|person| person.outcome("household"));
    study(rows, Some("household"))
}

/// Found through any of their cases, so that each has one.
fn found_households(rng: &mut Random) -> Study {
    let people = separate(rng, 12, 0.0);
    let has_case = |group| people.iter().any(|it| it.group == group && it.is_case());
    let found = people.iter().filter(|person| has_case(person.group));
    let study = study(found.map(|it| it.outcome("household")), Some("household"));
    let study = (study.with("no_community", true)).with("recruited_by", "any-case");
    study.with("sought_care", pick(rng, &[0.0, 0.3, 0.3]))
}

fn typed_households(rng: &mut Random) -> Study {
    let study = households(rng);
    let mut study = with_types(rng, study).without_columns(&["sex", "age"]);
    // These would select the regression.
    study.never = &[
        "sensitivity",
        "specificity",
        "size_scaling",
        "period_cv",
        "dispersion",
        "recruited_by",
    ];
    study
}

fn household_onsets(rng: &mut Random) -> Study {
    let (groups, undated) = (rng.random_range(2..=8), pick(rng, &[0.0, 0.0, 0.3]));
    let people = separate(rng, groups, 0.05);
    let row = |person: &Person| {
        let mut row = person.outcome("household");
        let is_dated = person.is_index || !rng.random_bool(undated);
        let day = person.infection.ceil() + (person.group % 3) as f64;
        row.insert("onset", time(if is_dated { day } else { f64::NAN }));
        row
    };
    let study = study(people.iter().map(row), Some("household"));
    with_delays(rng, study)
}

fn outbreak_onsets(rng: &mut Random) -> Study {
    let people = outbreak(rng, 8);
    let rows = people.iter().map(|person| person.with([person.onset()]));
    let study = study(rows, None).with("population", people.len());
    let study = with_structure(rng, study, &people, true);
    with_delays(rng, study)
}

fn onsets_on_map(rng: &mut Random) -> Study {
    let mut people = people(rng, 12, 2);
    let mut place = |_| [(); 2].map(|()| f64::from(rng.random_range(0..700)) / 100.0);
    let places: Vec<[f64; 2]> = people.iter().map(&mut place).collect();
    spread(rng, &mut people, |a, b| {
        let distance = (places[a][0] - places[b][0]).hypot(places[a][1] - places[b][1]);
        0.3 / (1.0 + distance.powi(3))
    });
    let row = |(person, [x, y]): (&Person, &[f64; 2])| {
        let onset = time((person.infection / 1.5).ceil());
        person.with([("onset", onset), ("x", x.to_string()), ("y", y.to_string())])
    };
    let study = study(people.iter().zip(&places).map(row), None).with("population", people.len());
    let kernel = pick(rng, &["power", "exponential", "inverse"]);
    let mut study = with_delays(rng, study.with("kernel", kernel));
    // So few cases seldom bound a scale, and the filter then takes seconds to show that.
    if kernel != "inverse" {
        study.slow = &["dispersion"];
    }
    if rng.random() {
        with_stays(rng, study)
    } else {
        study
    }
}

fn onsets_with_stays(rng: &mut Random) -> Study {
    let study = if rng.random() {
        household_onsets(rng)
    } else {
        outbreak_onsets(rng)
    };
    with_stays(rng, study)
}

/// Removals and in half of the studies arrivals, around each onset; and perhaps a switch.
fn with_stays(rng: &mut Random, mut study: Study) -> Study {
    let (has_arrivals, has_switch) = (rng.random::<bool>(), rng.random::<bool>());
    // With superspreading each dating is an integral, and a household of undated cases takes half a minute.
    let is_undated =
        |row: &Row| row["onset"].is_empty() && row.get("infected").is_some_and(|it| it == "1");
    if study.rows.iter().filter(|row| is_undated(row)).count() > 2 {
        study.slow = &["dispersion"];
    }
    for row in &mut study.rows {
        let day = crate::study::number(row, "onset").unwrap_or(rng.random_range(3..12).into());
        row.insert("removal", time(day + f64::from(rng.random_range(1..8))));
        if has_arrivals {
            row.insert(
                "arrival",
                time((day - f64::from(rng.random_range(2..9))).max(0.0)),
            );
        }
        if has_switch {
            row.insert(
                "treated",
                time(pick(rng, &[f64::NAN, f64::NAN, 0.0, 2.0, 4.0])),
            );
        }
    }
    if study.options.contains_key("serial_interval") && rng.random() {
        study = study.with("serial_interval", "1:until-removal");
    }
    match has_switch {
        true => study
            .with("switch", "treated=1")
            .with("susceptibility", "treated"),
        false => study,
    }
    .with("presence", true)
}

fn unlimited_onsets(rng: &mut Random) -> Study {
    let people = outbreak(rng, 8);
    let cases = people.iter().filter(|person| person.is_case());
    let rows = cases.map(|person| person.with([person.onset()]));
    with_delays(rng, study(rows, None))
}

fn trend_cases(rng: &mut Random) -> Study {
    let people = outbreak(rng, 30);
    let cases = people.iter().filter(|person| person.is_case());
    let mut study = study(cases.map(|person| person.with([person.onset()])), None);
    if rng.random_bool(0.3) {
        study = study
            .with("window", pick(rng, &[1, 3]))
            .with("prior", "2,3");
    }
    let interval = pick(rng, &["3,1.5", "1:2,1,1"]);
    (study.with("serial_interval", interval)).with("row_covers", "day")
}

/// Uneven reports, some of them missing, as new cases or as running totals.
fn trend_reports(rng: &mut Random) -> Study {
    let (is_cumulative, growth) = (rng.random_bool(0.5), rng.random_range(-0.1..0.2));
    let (mut rows, mut total) = (Vec::new(), 0);
    for day in 0..24 {
        total += (30.0 * (growth * f64::from(day)).exp() * rng.random_range(0.7..1.3)) as u32;
        if day < 2 || rng.random_bool(0.7) {
            let is_missing = day >= 2 && !is_cumulative && rng.random_bool(0.1);
            let cases = if is_missing {
                String::new()
            } else {
                total.to_string()
            };
            rows.push(Row::from([("onset", day.to_string()), ("cases", cases)]));
            total *= u32::from(is_cumulative);
        }
    }
    let mut study = study(rows, None).with("serial_interval", "3,1.5");
    study.never = &["cumulative"];
    if is_cumulative {
        study = study.with("cumulative", true);
    }
    study.with("row_covers", "since-previous")
}

/// Pens, of one treatment or two.
fn trial(rng: &mut Random) -> (Vec<Person>, Study) {
    let (pens, treatments) = (rng.random_range(2..=6), rng.random_range(1..=2));
    let people = separate(rng, pens, 0.0);
    let row = |person: &Person| {
        let mut row = person.outcome("group");
        let treatment = ["control", "vaccine"][person.group % treatments];
        row.insert("treatment", treatment.into());
        row
    };
    let study = study(people.iter().map(row), Some("group"));
    (people, study.with("reference", "control"))
}

fn experiment(rng: &mut Random) -> Study {
    trial(rng).1
}

fn samples(rng: &mut Random) -> Study {
    let (people, mut study) = trial(rng);
    let (step, last) = (rng.random_range(1..=2), pick(rng, &[4, 8, 14]));
    let missed = pick(rng, &[0.0, 0.1]);
    let (words, threshold) = pick(
        rng,
        &[
            (["0", "1"], None),
            (["40", "25"], Some("positive_below")),
            (["10", "320"], Some("positive_above")),
        ],
    );
    study.options.extend(threshold.zip(Some("35".into())));
    for (animal, person) in std::mem::take(&mut study.rows).into_iter().zip(people) {
        for day in (0..=last).step_by(step).map(f64::from) {
            let sheds = (0.0..person.period).contains(&(day - person.infection - 0.5));
            let is_missed = day > 0.0 && rng.random_bool(missed);
            let status = if is_missed { "" } else { words[sheds as usize] };
            let cells = [("time", time(day)), ("status", status.into())];
            study
                .rows
                .push(animal.clone().into_iter().chain(cells).collect());
        }
    }
    study.without_columns(&["infected"])
}

fn multitype(rng: &mut Random) -> Study {
    let study = study(outbreak(rng, 3).iter().map(Person::times), None);
    with_types(rng, study).with("bootstrap", 0)
}

fn removals(rng: &mut Random) -> Study {
    let study = study(outbreak(rng, 4).iter().map(Person::times), None);
    study.with("observed", "removals").with("bootstrap", 50)
}

fn final_state(rng: &mut Random) -> Study {
    let people = outbreak(rng, 8);
    let study = study(people.iter().map(|person| person.outcome("class")), None);
    with_types(rng, study).without_columns(&["class"])
}

fn network(rng: &mut Random) -> Study {
    let groups = rng.random_range(2..=6);
    let mut people = people(rng, groups, 1);
    let (contacts, rate) = (contacts(rng, people.len()), pick(rng, &[0.2, 0.5, 1.0]));
    spread(rng, &mut people, |a, b| {
        rate * f64::from(contacts.contains(&(a.max(b), a.min(b))))
    });
    let mut study = with_edges(study(people.iter().map(Person::times), None), &contacts);
    if rng.random() {
        for edge in &mut study.edges {
            edge.insert("weight", pick(rng, &["0.5", "1", "3"]).into());
        }
        study = study.with("weighted", true);
    }
    study
}

fn clustering(rng: &mut Random) -> Study {
    let people = outbreak(rng, 8);
    let study = with_types(rng, study(people.iter().map(Person::times), None));
    with_structure(rng, study, &people, false).with("permutations", 0)
}
