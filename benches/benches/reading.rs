//! Reading files from memory into checked data, at two sizes to show how the time scales.

#![allow(missing_docs, clippy::unwrap_used, reason = "this is a benchmark")]

use std::fmt::Write;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use epifit_events::ContactMode;
use epifit_io::{Frame, ReadOptions, Source, read_clustering, read_multitype, read_network};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Families of four and two types. Four in five are cases, with times at full precision.
fn line_list(people: usize, id_prefix: &str) -> Source {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut text = String::from("id,household,type,infection_time,removal_time\n");
    for person in 0..people {
        let kind = ["child", "adult"][person % 2];
        write!(text, "{id_prefix}{person},{},{kind},", person / 4).unwrap();
        let infection = 20.0 * rng.random::<f64>();
        match rng.random_bool(0.8) {
            true => writeln!(text, "{infection},{}", infection + rng.random::<f64>()),
            false => writeln!(text, ","),
        }
        .unwrap();
    }
    Source::bytes("people.csv", text)
}

/// The same kind of table as a data frame.
fn frame(people: usize) -> Source {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let course = |_| {
        let infection = 20.0 * rng.random::<f64>();
        (rng.random_bool(0.8)).then(|| (infection, infection + rng.random::<f64>()))
    };
    let courses: Vec<_> = (0..people).map(course).collect();
    let frame = Frame::new()
        .with_integers("id", 0..people as i64)
        .with_integers("household", (0..people as i64).map(|person| person / 4))
        .with_text(
            "type",
            (0..people).map(|person| Some(["child", "adult"][person % 2])),
        )
        .with_numbers(
            "infection_time",
            courses.iter().map(|course| Some((*course)?.0)),
        )
        .with_numbers(
            "removal_time",
            courses.iter().map(|course| Some((*course)?.1)),
        );
    Source::frame("people", frame)
}

/// Five edges from each node to random others, for a mean degree of ten.
fn edge_list(nodes: usize, id_prefix: &str) -> Source {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut text = String::new();
    for edge in 0..5 * nodes {
        writeln!(
            text,
            "{id_prefix}{} {id_prefix}{}",
            edge / 5,
            rng.random_range(0..nodes)
        )
        .unwrap();
    }
    Source::bytes("edges.txt", text)
}

fn reading(criterion: &mut Criterion) {
    let options = ReadOptions::default();
    let mut group = criterion.benchmark_group("reading");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_secs(1));
    for size in [100_000, 1_000_000] {
        let people = line_list(size, "");
        group.bench_function(BenchmarkId::new("line list", size), |bencher| {
            bencher.iter(|| read_multitype(&people, &options).unwrap());
        });
        let table = frame(size);
        group.bench_function(BenchmarkId::new("line list as a frame", size), |bencher| {
            bencher.iter(|| read_multitype(&table, &options).unwrap());
        });
        group.bench_function(
            BenchmarkId::new("line list with households", size),
            |bencher| {
                bencher.iter(|| {
                    read_clustering(&people, &["household".into()], None, &options).unwrap()
                });
            },
        );
        for (name, id_prefix) in [("network, numbered ids", ""), ("network, text ids", "P-")] {
            let (people, edges) = (line_list(size, id_prefix), edge_list(size, id_prefix));
            group.bench_function(BenchmarkId::new(name, size), |bencher| {
                bencher.iter(|| {
                    read_network(&people, &edges, ContactMode::PerNode, &options).unwrap()
                });
            });
        }
    }
    group.finish();
}

criterion_group!(benches, reading);
criterion_main!(benches);
