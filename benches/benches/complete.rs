//! Fits of fully observed outbreaks, from files and from memory. Each name gives its target.

#![allow(missing_docs, clippy::unwrap_used, reason = "this is benchmark code")]

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use criterion::{Criterion, criterion_group, criterion_main};
use epifit_events::{
    Case, ContactMode, ContactNetwork, EventHistory, InfectiousPeriod, MultitypeModel,
    NetworkModel, Population, TypedHistory,
};
use epifit_io::{
    Field, MultitypeData, ReadOptions, RowFormat, RowWriter, Source, read_multitype, read_network,
    write_edges,
};
use epifit_likelihood::{MultitypeOptions, NetworkOptions, fit_multitype, fit_network};
use epifit_simulate::{Simulation, random_graph};
use epifit_stats::Summary;

#[path = "support/days.rs"]
mod days;
mod support;
use days::by_day;
use support::group;

const SIZES: [(usize, &str); 2] = [(100_000, "100,000"), (1_000_000, "a million")];
const PERIOD: InfectiousPeriod = InfectiousPeriod::UNIT_EXPONENTIAL;

/// Types of equal size with α = β from 1 to 2. Two of them are Britton's (1998) example.
fn typed_outbreak(people: usize, types: usize) -> TypedHistory {
    let population =
        Population::new((0..types).map(|i| (format!("type{i}"), people / types))).unwrap();
    let rates: Vec<f64> = (0..types)
        .map(|i| 1.0 + i as f64 / (types - 1) as f64)
        .collect();
    let model = MultitypeModel::new(population, rates.clone(), rates, vec![PERIOD]).unwrap();
    Simulation::new(&model, 1)
        .with_min_attack(0.1)
        .unwrap()
        .typed_history(0)
        .unwrap()
}

fn write_cases<'a>(
    path: &Path,
    history: &EventHistory,
    type_of: impl Fn(&Case) -> &'a str,
) -> Source {
    let columns = ["id", "type", "infection_time", "removal_time"];
    let mut writer = RowWriter::new(
        BufWriter::new(File::create(path).unwrap()),
        RowFormat::Csv,
        &columns,
    );
    writer.write_header().unwrap();
    for case in history.cases() {
        let row = [
            case.person().into(),
            type_of(case).into(),
            case.infection().into(),
            case.removal().into(),
        ];
        writer.write_row(&row).unwrap();
    }
    Source::new(path)
}

fn multitype_summary(outbreak: &TypedHistory) -> Summary {
    fit_multitype(outbreak, &MultitypeOptions::default())
        .unwrap()
        .summary()
}

fn network_summary(contacts: &ContactNetwork, history: &EventHistory) -> Summary {
    fit_network(contacts, history, &NetworkOptions::default())
        .unwrap()
        .summary()
}

fn multitype(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let mut from_file = group(
        criterion,
        "two types from CSV (million in 2 s, 15x of 100,000)",
    );
    for (people, name) in SIZES {
        let outbreak = typed_outbreak(people, 2);
        let population = outbreak.population();
        let source = write_cases(
            &folder.path().join("cases.csv"),
            outbreak.history(),
            |case| &population.names()[outbreak.type_of(case)],
        );
        let options = ReadOptions::default().with_population(population.clone());
        from_file.bench_function(name, |bencher| {
            bencher.iter(|| match read_multitype(&source, &options).unwrap().data() {
                MultitypeData::Complete(outbreak) => multitype_summary(outbreak),
                _ => unreachable!("the file has both times"),
            });
        });
    }
    from_file.finish();

    let mut in_memory = group(criterion, "multitype fit with all intervals");
    for (people, types) in [(500, 2), (1_000_000, 2), (1_000_000, 5)] {
        let outbreak = typed_outbreak(people, types);
        in_memory.bench_function(format!("{people} people of {types} types"), |bencher| {
            bencher.iter(|| multitype_summary(&outbreak))
        });
    }
}

fn network(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let mut group = group(
        criterion,
        "network of degree 10 (million in 5 s, 15x of 100,000)",
    );
    for (nodes, name) in SIZES {
        let contacts = ContactNetwork::new(
            random_graph::erdos_renyi(nodes, 10.0, 1).unwrap(),
            ContactMode::PerNode,
        );
        let model = NetworkModel::new(contacts, 3.0, PERIOD).unwrap();
        let history = Simulation::new(&model, 1)
            .with_min_attack(0.1)
            .unwrap()
            .history(0)
            .unwrap();
        group.bench_function(format!("{name} in memory"), |bencher| {
            bencher.iter(|| network_summary(model.contacts(), &history))
        });

        let (people, path) = (
            write_cases(&folder.path().join("cases.csv"), &history, |_| "all"),
            folder.path().join("edges.csv"),
        );
        write_edges(
            BufWriter::new(File::create(&path).unwrap()),
            model.contacts().network(),
            Field::from,
        )
        .unwrap();
        group.bench_function(format!("{name} from files"), |bencher| {
            bencher.iter(|| {
                let read = read_network(
                    &people,
                    &Source::new(&path),
                    ContactMode::PerNode,
                    &ReadOptions::default(),
                )
                .unwrap();
                network_summary(read.data().contacts(), read.data().history())
            });
        });
    }
}

fn whole_days(criterion: &mut Criterion) {
    let mut group = group(criterion, "whole days (100,000 in 12x of 10,000)");
    for people in [10_000, 100_000] {
        let exact = typed_outbreak(people, 2);
        let cases = by_day(exact.history()).into_iter();
        let typed = cases.map(|case| (exact.type_of(&case), case));
        let outbreak = TypedHistory::from_cases(exact.population().clone(), typed).unwrap();
        group.bench_function(format!("{people} people of two types"), |bencher| {
            bencher.iter(|| multitype_summary(&outbreak))
        });

        let network = random_graph::erdos_renyi(people, 10.0, 1).unwrap();
        let contacts = ContactNetwork::new(network, ContactMode::PerNode);
        let model = NetworkModel::new(contacts, 3.0, PERIOD).unwrap();
        let simulation = Simulation::new(&model, 1).with_min_attack(0.1).unwrap();
        let history = EventHistory::new(people, by_day(&simulation.history(0).unwrap())).unwrap();
        group.bench_function(format!("{people} nodes of degree 10"), |bencher| {
            bencher.iter(|| network_summary(model.contacts(), &history))
        });
    }
}

criterion_group!(benches, multitype, network, whole_days);
criterion_main!(benches);
