//! Fits to removal times, intervals included unless the name says `point`.
//!
//! The fits at the exact method's limits take many seconds each, so they run only when the filter
//! names them: `cargo bench --bench removals -- limit`. They are timed once each.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use epifit_events::{InfectiousPeriod, MultitypeModel, Population, RemovalHistory};
use epifit_partial::removals::{RemovalMethod, RemovalOptions, TieRule, fit_removals};
use epifit_simulate::Simulation;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Every type has infectivity 1, and a case is infectious for `period` on average.
struct Design<'a> {
    sizes: &'a [usize],
    /// Each type's reproduction number if it were alone in the population.
    susceptibility: &'a [f64],
    period: f64,
}

impl Design<'_> {
    /// The first simulated outbreak whose number of cases is at most `cases`, and within 1% of it.
    fn outbreak(&self, cases: usize) -> Outcome<RemovalHistory> {
        let population = Population::new(('a'..).map(String::from).zip(self.sizes.to_vec()))?;
        let infectivity = vec![self.period.recip(); self.sizes.len()];
        let period = vec![InfectiousPeriod::exponential(self.period)?];
        let model = MultitypeModel::new(
            population,
            self.susceptibility.to_vec(),
            infectivity,
            period,
        )?;
        let simulation = Simulation::new(&model, 1).with_min_cases(cases - cases / 100)?;
        for replicate in 0..10_000 {
            let history = simulation.removal_history(replicate)?;
            if history.removals().len() <= cases {
                return Ok(history);
            }
        }
        Err("the design gives no outbreak of that size".into())
    }

    /// As [`outbreak`](Self::outbreak), in whole days or weeks.
    fn counted_outbreak(&self, cases: usize, unit: f64) -> Outcome<RemovalHistory> {
        let history = self.outbreak(cases)?;
        let removals = history
            .removals()
            .iter()
            .map(|&(i, time)| (i, unit * (time / unit).ceil()))
            .collect();
        Ok(RemovalHistory::new(
            history.population().clone(),
            removals,
            None,
        )?)
    }
}

fn fits(criterion: &mut Criterion) -> Outcome {
    let abakaliki = Design {
        sizes: &[120],
        susceptibility: &[1.13],
        period: 11.0,
    }
    .counted_outbreak(30, 1.0)?;
    let tristan = Design {
        sizes: &[25, 36, 193],
        susceptibility: &[3.0, 1.2, 0.85],
        period: 3.3,
    }
    .counted_outbreak(40, 1.0)?;
    let two_types = |half: usize, cases: usize| {
        Design {
            sizes: &[half; 2],
            susceptibility: &[1.5, 3.0],
            period: 1.0,
        }
        .outbreak(cases)
    };
    let (million, thousands) = (two_types(500_000, 812_000)?, two_types(1_000, 1_620)?);

    let weekly = large_outbreak(1, 2_000, Some(7.0))?;
    let daily = large_outbreak(2, 150, Some(1.0))?;

    let exact = RemovalOptions::default();
    let pseudo = RemovalOptions::default().with_method(RemovalMethod::Pseudo);
    let cases = [
        ("exact/shape_of_abakaliki", &abakaliki, exact.clone(), 0),
        ("counted/2000_by_the_week", &weekly, exact.clone(), 2),
        (
            "counted/150_of_two_types_by_the_day",
            &daily,
            exact.clone(),
            2,
        ),
        ("exact/shape_of_tristan", &tristan, exact.clone(), 0),
        (
            "exact/shape_of_tristan_equal_infectivity",
            &tristan,
            exact.with_equal_infectivity(true),
            0,
        ),
        (
            "pseudo/point_million_people",
            &million,
            pseudo.clone().with_intervals(false),
            0,
        ),
        (
            "pseudo/bootstrap_2000_people_one_thread",
            &thousands,
            pseudo.clone(),
            1,
        ),
        (
            "pseudo/bootstrap_2000_people_two_threads",
            &thousands,
            pseudo,
            2,
        ),
    ];
    let mut group = criterion.benchmark_group("removals");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(2));
    for (name, history, options, threads) in cases {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?;
        group.bench_function(name, |bencher| {
            bencher.iter(|| pool.install(|| fit_removals(black_box(history), &options)))
        });
    }
    group.finish();
    Ok(())
}

/// An outbreak that infects about four people in five, with a mean period of three days.
fn large_outbreak(types: usize, cases: usize, unit: Option<f64>) -> Outcome<RemovalHistory> {
    let susceptibility: Vec<f64> = (0..types)
        .map(|i| 1.0 + 2.0 * (i as f64 + 0.5) / types as f64)
        .collect();
    let design = Design {
        sizes: &vec![cases * 5 / 4 / types + 1; types],
        susceptibility: &susceptibility,
        period: 3.0,
    };
    match unit {
        Some(unit) => design.counted_outbreak(cases, unit),
        None => design.outbreak(cases),
    }
}

fn limits() -> Outcome {
    let exact = (1..=6).map(|types| (types, RemovalMethod::exact_limit(types), None));
    let daily = [1, 3].map(|types| (types, TieRule::counted_limits(types).0, Some(1.0)));
    let goals = [(2, 400, None), (1, 2_000, Some(1.0))];
    for (types, cases, unit) in goals.into_iter().chain(exact).chain(daily) {
        let history = large_outbreak(types, cases, unit)?;
        let start = Instant::now();
        let options = RemovalOptions::default().with_method(RemovalMethod::Exact);
        let rule = fit_removals(&history, &options)?.ties().name();
        let times = unit.map_or(String::new(), |days| format!("_{rule}_by_{days}_days"));
        println!(
            "removals/limit/{types}_types_{cases}_cases{times}: {:.1?}",
            start.elapsed()
        );
    }
    Ok(())
}

fn main() -> Outcome {
    if std::env::args().any(|argument| argument == "limit") {
        return limits();
    }
    let mut criterion = Criterion::default().configure_from_args();
    fits(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
