//! Traced contacts. Outbreaks unfold in continuous time, with no use of the estimators' own simulators.

use std::f64::consts::{PI, TAU};

use epifit_events::{
    ChainData, ChainRecords, Cluster, Covariate, Covariates, Delay, DelayData, DelayLaw, EventPair,
    InfectiousPeriod, Multiplier, TracedCase,
};
use epifit_simulate::Stream;
use epifit_stats::WarningCode::{PoorFit, Unfinished, WeaklyIdentified};
use epifit_tracing::{ChainOptions, DelayOptions, fit_chains, fit_delays};

use super::promise::{Excuse, Promise, covers, keeps_level, stays_quiet, warns};
use super::{Analysis, Scenario, study};

const CASES: (&str, &[(usize, usize)]) = ("cases", &[(100, 1), (1000, 1)]);
const CLUSTERS: (&str, &[(usize, usize)]) = ("clusters", &[(50, 1), (500, 1)]);
const PAIRS: (&str, &[(usize, usize)]) = ("pairs", &[(30, 1), (300, 1)]);

pub(super) const SCENARIOS: &[Scenario] = &[
    study(
        "chains-offspring",
        "Counts of offspring",
        "R is 1.5 and k is 0.5.",
        CASES,
        |size, seed, replicate| offspring(size, 1.5, 0.5, &mut Stream::new(seed, replicate)),
    ),
    study(
        "chains-poisson",
        "Offspring with no superspreading",
        "R is 1, and all cases are alike.",
        CASES,
        |size, seed, replicate| {
            offspring(size, 1.0, f64::INFINITY, &mut Stream::new(seed, replicate))
        },
    ),
    study(
        "chains-clusters",
        "Sizes of clusters",
        "R is 0.6 and k is 0.5.",
        CLUSTERS,
        |size, seed, replicate| {
            clusters(
                size,
                0.6,
                (1, usize::MAX),
                &mut Stream::new(seed, replicate),
            )
        },
    ),
    Scenario {
        excuses: &[Excuse {
            names: &["dispersion", "top_share", "zero_share"],
            range: (0.95, 1.0),
            warnings: &[WeaklyIdentified],
            reason: "without the clusters of one case, k is barely identified, and its interval is too wide",
        }],
        ..study(
            "chains-clusters-cut",
            "Clusters that are missed when small, and ongoing when large",
            "R is 0.9 and k is 0.5. Clusters are seen from 2 cases, and are no longer followed from 20.",
            CLUSTERS,
            |size, seed, replicate| clusters(size, 0.9, (2, 20), &mut Stream::new(seed, replicate)),
        )
    },
    study(
        "chains-ended",
        "Traced chains that have ended",
        "R is 0.8 and k is 0.5. The serial interval is a gamma of 6 days with SD 3. Chains are added until there are so many cases.",
        CASES,
        |size, seed, replicate| traced(size, Record::Ended, &mut Stream::new(seed, replicate)),
    ),
    study(
        "chains-running",
        "A traced outbreak that is still running",
        "R is 1.8, or half that for the isolated half of the cases. Chains start on days 0 to 20, and the record ends on day 25. The serial interval is given.",
        CASES,
        |size, seed, replicate| traced(size, Record::Running, &mut Stream::new(seed, replicate)),
    ),
    study(
        "chains-running-serial",
        "The same, with the serial interval estimated",
        "The pairs are cut short by the end of the record.",
        CASES,
        |size, seed, replicate| {
            traced(
                size,
                Record::RunningUnknown,
                &mut Stream::new(seed, replicate),
            )
        },
    ),
    study(
        "chains-unfinished",
        "The same, fitted as if it were over",
        "The output should warn.",
        CASES,
        |size, seed, replicate| traced(size, Record::Unfinished, &mut Stream::new(seed, replicate)),
    ),
    study(
        "delays-gamma",
        "A gamma delay between dates",
        "The mean is 6 days and the SD 3. First events fall evenly on 40 days.",
        PAIRS,
        |size, seed, replicate| {
            delays(
                size,
                DelayLaw::Gamma,
                Record::Ended,
                &mut Stream::new(seed, replicate),
            )
        },
    ),
    study(
        "delays-lognormal",
        "A lognormal delay, from windows of exposure",
        "The median is 5 days, and the log has an SD of 0.45. Each first event is known to a window of 1 to 7 days.",
        PAIRS,
        |size, seed, replicate| {
            delays(
                size,
                DelayLaw::Lognormal,
                Record::Ended,
                &mut Stream::new(seed, replicate),
            )
        },
    ),
    study(
        "delays-weibull",
        "A Weibull delay between dates",
        "The shape is 2 and the scale 4 days.",
        PAIRS,
        |size, seed, replicate| {
            delays(
                size,
                DelayLaw::Weibull,
                Record::Ended,
                &mut Stream::new(seed, replicate),
            )
        },
    ),
    study(
        "delays-normal",
        "A normal delay that is often negative",
        "The mean and the SD are 4 days.",
        PAIRS,
        |size, seed, replicate| {
            delays(
                size,
                DelayLaw::Normal,
                Record::Ended,
                &mut Stream::new(seed, replicate),
            )
        },
    ),
    study(
        "delays-truncated",
        "A gamma delay in a growing outbreak",
        "First events grow by 0.1 a day, and the record ends after 40 days. Both are allowed for.",
        PAIRS,
        |size, seed, replicate| {
            delays(
                size,
                DelayLaw::Gamma,
                Record::Running,
                &mut Stream::new(seed, replicate),
            )
        },
    ),
    study(
        "delays-unfinished",
        "The same, fitted as if no pair were missing",
        "The output should warn.",
        ("pairs", &[(100, 1), (300, 1)]),
        |size, seed, replicate| {
            delays(
                size,
                DelayLaw::Gamma,
                Record::Unfinished,
                &mut Stream::new(seed, replicate),
            )
        },
    ),
];

/// Whether a record is complete, and what the fit is told.
#[derive(Clone, Copy, PartialEq)]
enum Record {
    Ended,
    Running,
    RunningUnknown,
    Unfinished,
}

const K: f64 = 0.5;

/// The events of a Poisson process while a case is infectious, which is for a gamma time.
fn contacts(r: f64, k: f64, stream: &mut Stream) -> usize {
    let period = InfectiousPeriod::gamma(k, k.recip()).unwrap_or(InfectiousPeriod::UNIT_CONSTANT);
    let mut left = r * stream.period(&period);
    let is_in_time = |_: &usize| {
        left -= stream.exponential();
        left > 0.0
    };
    (0..).take_while(is_in_time).count()
}

/// At k = 0.5 a case's infectiousness is the square of a normal, and 31.6% of those hold 80% of their sum.
fn of_spread(r: f64) -> Vec<Promise> {
    vec![
        covers("r", r),
        covers("dispersion", K),
        covers("top_share", 0.316_062),
        covers("zero_share", (1.0 + r / K).powf(-K)),
        stays_quiet(PoorFit),
    ]
}

fn offspring(cases: usize, r: f64, k: f64, stream: &mut Stream) -> Analysis {
    let rows = (0..cases).map(|_| (contacts(r, k, stream), 1)).collect();
    let fit = fit_chains(
        &ChainData::new(ChainRecords::Offspring(rows))?,
        &ChainOptions::default(),
    )?;
    let extinction = (0..500).fold(0.0, |q: f64, _| (1.0 + r / K * (1.0 - q)).powf(-K));
    let promises = match k.is_finite() {
        true => [
            of_spread(r),
            vec![
                covers("extinction_probability", extinction),
                keeps_level("goodness_of_fit"),
            ],
        ]
        .concat(),
        false => vec![
            covers("r", r),
            keeps_level("superspreading"),
            keeps_level("r_below_1"),
        ],
    };
    Ok((fit.summary(), promises))
}

fn clusters(count: usize, r: f64, (least, most): (usize, usize), stream: &mut Stream) -> Analysis {
    let draw = || {
        let (mut size, mut removed) = (1, 0);
        while removed < size && size < most {
            (size, removed) = (size + contacts(r, K, stream), removed + 1);
        }
        let mut cluster = Cluster::new(size.min(most), 1);
        cluster.is_ongoing = size >= most;
        cluster
    };
    let seen = std::iter::repeat_with(draw).filter(|cluster| cluster.size >= least);
    let data = ChainData::new(ChainRecords::Clusters(seen.take(count).collect()))?;
    let fit = fit_chains(&data, &ChainOptions::default().with_min_size(least))?;
    let mut promises = of_spread(r);
    promises.extend((least > 1).then(|| warns(WeaklyIdentified)));
    Ok((fit.summary(), promises))
}

fn traced(size: usize, record: Record, stream: &mut Stream) -> Analysis {
    let (r, ratio, end) = match record {
        Record::Ended => (0.8, 1.0, f64::INFINITY),
        _ => (1.8, 0.5, 26.0),
    };
    let (mut times, mut links, mut isolated) = (Vec::<(f64, bool)>::new(), Vec::new(), Vec::new());
    while isolated.len() < times.len().max(size) {
        let case = isolated.len();
        times.extend((case == times.len()).then(|| (21.0 * stream.uniform(), true)));
        isolated.push(stream.below(2) as f64);
        for _ in 0..contacts(r * f64::powf(ratio, isolated[case]), K, stream) {
            let time = times[case].0 + delay(DelayLaw::Gamma, stream);
            if time < end {
                links.push((case, times.len()));
                times.push((time, false));
            }
        }
    }
    let cases = times
        .iter()
        .map(|&(time, is_index)| TracedCase::new("", Some(time.floor()), is_index));
    let mut data = ChainData::new(ChainRecords::Cases(cases.collect(), links))?;
    let (mut options, mut promises) = (ChainOptions::default(), of_spread(r));
    if record != Record::Ended {
        let column = Covariate::numeric("isolated", isolated)?;
        data = data
            .with_covariates(Covariates::new(times.len()).with(Multiplier::Infectivity, column)?)?;
        promises.push(covers("relative_infectivity[isolated]", ratio));
    }
    let serial = [
        covers("serial_interval", 6.0),
        covers("serial_interval_sd", 3.0),
    ];
    match record {
        Record::Ended => promises.extend(serial.into_iter().chain([stays_quiet(Unfinished)])),
        Record::Running => {
            options = options
                .with_until(25.0)
                .with_serial_interval(Delay::gamma(6.0, 3.0)?)
        }
        Record::RunningUnknown => {
            options = options.with_until(25.0);
            promises.extend(serial);
        }
        Record::Unfinished => promises = vec![warns(Unfinished)],
    }
    Ok((fit_chains(&data, &options)?.summary(), promises))
}

fn delay(law: DelayLaw, stream: &mut Stream) -> f64 {
    let mut normal = || (2.0 * stream.exponential()).sqrt() * (TAU * stream.uniform()).cos();
    match law {
        DelayLaw::Lognormal => 5.0 * (0.45 * normal()).exp(),
        DelayLaw::Normal => 4.0 + 4.0 * normal(),
        DelayLaw::Weibull => 4.0 * stream.exponential().sqrt(),
        _ => (0..4).map(|_| 1.5 * stream.exponential()).sum(),
    }
}

/// The mean, the standard deviation, the median and the 95% quantile of a [`delay`].
fn truth(law: DelayLaw) -> [f64; 4] {
    const Z: f64 = 1.644_853_6;
    let log_variance: f64 = 0.45 * 0.45;
    match law {
        DelayLaw::Lognormal => {
            let mean = 5.0 * (0.5 * log_variance).exp();
            [
                mean,
                mean * log_variance.exp_m1().sqrt(),
                5.0,
                5.0 * (0.45 * Z).exp(),
            ]
        }
        DelayLaw::Normal => [4.0, 4.0, 4.0, 4.0 + 4.0 * Z],
        DelayLaw::Weibull => {
            [PI / 4.0, 1.0 - PI / 4.0, 2f64.ln(), 20f64.ln()].map(|it| 4.0 * it.sqrt())
        }
        // It is 0.75 times a χ² on 8 degrees of freedom.
        _ => [6.0, 3.0, 0.75 * 7.344_121, 0.75 * 15.507_313],
    }
}

fn delays(count: usize, law: DelayLaw, record: Record, stream: &mut Stream) -> Analysis {
    let mut pairs = Vec::new();
    while pairs.len() < count {
        let first = match record {
            Record::Ended => 40.0 * stream.uniform(),
            _ => 40.0 - 10.0 * stream.exponential(),
        };
        let second = (first + delay(law, stream)).floor();
        let width = if law == DelayLaw::Lognormal {
            1 + stream.below(7)
        } else {
            1
        };
        let start = first.floor() - stream.below(width) as f64;
        if record == Record::Ended || (first > 0.0 && second < 40.0) {
            pairs.push(EventPair::new(
                (start, start + width as f64),
                (second, second + 1.0),
            )?);
        }
    }
    let names = ["mean", "sd", "median", "quantile[0.95]"].into_iter();
    let mut promises: Vec<_> = names
        .zip(truth(law))
        .map(|(name, value)| covers(name, value))
        .collect();
    let mut options = DelayOptions::default().with_law(law);
    match record {
        Record::Ended => promises.extend([stays_quiet(Unfinished), stays_quiet(PoorFit)]),
        Record::Unfinished => promises = vec![warns(Unfinished)],
        _ => options = options.with_until(40.0).with_growth_rate(0.1),
    }
    let data = DelayData::new(pairs, Vec::new())?;
    Ok((fit_delays(&data, &options)?.summary(), promises))
}
