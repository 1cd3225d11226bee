//! Series of onsets that start late or are reported late, and stays in a hospital.
//!
//! The simulators follow each case's offspring and each bed, and share no code with the daily model.

use epifit_events::{OnsetData, OnsetRecord, OnsetStatus};
use epifit_onsets::{Delay, OnsetModel, OnsetOptions, fit_onsets};
use epifit_simulate::Stream;
use epifit_stats::WarningCode::Biased;
use rand_distr::{Distribution, Gamma};

use super::promise::{covers, stays_quiet, unbiased, warns};
use super::{Analysis, Scenario, study};
use crate::study::StudyError;

const DAILY: (&str, &[(usize, usize)]) = ("cases a day", &[(10, 1), (100, 2)]);
const FIRST: (&str, &[(usize, usize)]) = ("first cases", &[(3, 1), (100, 1)]);
const BEDS: (&str, &[(usize, usize)]) = ("beds", &[(30, 2), (100, 4)]);

pub(super) const SCENARIOS: &[Scenario] = &[
    study(
        "series-midway",
        "Counts that start in mid-epidemic",
        "R is 0.85, 1.1 or 1.4, and the serial interval has a mean of 3, 5, 8 or 12 days and half that deviation. The record lasts six serial intervals.",
        DAILY,
        |size, seed, replicate| series(Fault::Midway(false), size, seed, replicate),
    ),
    study(
        "series-midway-cured",
        "The same with a later start",
        "Follow-up starts on the day that the warning names.",
        DAILY,
        |size, seed, replicate| series(Fault::Midway(true), size, seed, replicate),
    ),
    study(
        "series-late",
        "Counts whose last days are under-reported",
        "The same epidemics, with the size that of the last day. Reports take an exponential time with a mean of three days.",
        ("cases a day", &[(30, 1), (300, 2)]),
        |size, seed, replicate| series(Fault::Late(false), size, seed, replicate),
    ),
    study(
        "series-late-cured",
        "The same with an earlier end",
        "The last nine days are left out.",
        ("cases a day", &[(30, 1), (300, 2)]),
        |size, seed, replicate| series(Fault::Late(true), size, seed, replicate),
    ),
    study(
        "series-sound",
        "Whole series",
        "The same epidemics from their first cases, with at least 20 cases more.",
        FIRST,
        |size, seed, replicate| series(Fault::None, size, seed, replicate),
    ),
    study(
        "series-superspreading",
        "Whole series with superspreading",
        "The offspring have a dispersion of 0.3.",
        FIRST,
        |size, seed, replicate| series(Fault::Superspreading, size, seed, replicate),
    ),
    study(
        "series-weekdays",
        "Whole series with weekends",
        "Three in ten of a weekend's onsets are dated on the Monday.",
        FIRST,
        |size, seed, replicate| series(Fault::Weekends, size, seed, replicate),
    ),
    study(
        "series-change",
        "Whole series with a change",
        "R is half as high again until half-way, and the fit has that change.",
        FIRST,
        |size, seed, replicate| series(Fault::Change, size, seed, replicate),
    ),
    study(
        "stays-hospital",
        "Stays given as start and end",
        "A year in a ward with a mean stay of ten days. One patient in 25 comes in ill, and R is 0.6.",
        BEDS,
        |beds, seed, replicate| ward(false, beds, seed, replicate),
    ),
    study(
        "stays-hospital-cured",
        "The same, from the cases alone",
        "Those who came in ill are index cases.",
        BEDS,
        |beds, seed, replicate| ward(true, beds, seed, replicate),
    ),
    study(
        "stays-cohort",
        "Staggered follow-up that is sound",
        "A closed population with R0 = 2. People enter over 60 days, with earlier onsets on record, and one in five drops out.",
        ("people", &[(100, 1), (1000, 4)]),
        cohort,
    ),
];

/// With `true`, the fit has the cure.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    Midway(bool),
    Late(bool),
    Superspreading,
    Weekends,
    Change,
}

fn gamma(shape: f64, mean: f64, stream: &mut Stream) -> f64 {
    Gamma::new(shape, mean / shape).map_or(mean, |law| law.sample(stream))
}

/// The days from a case to each of its offspring.
fn offspring(mean: f64, serial: f64, stream: &mut Stream) -> Vec<i32> {
    let (mut gaps, mut left) = (Vec::new(), mean + stream.uniform().ln());
    while left > 0.0 {
        gaps.push(gamma(4.0, serial, stream).round().max(1.0) as i32);
        left += stream.uniform().ln();
    }
    gaps
}

fn series(fault: Fault, size: usize, seed: u64, replicate: u64) -> Analysis {
    let (r, serial): (f64, i32) = (
        [0.85, 1.1, 1.4][replicate as usize % 3],
        [3, 5, 8, 12][replicate as usize % 4],
    );
    let (stream, end) = (&mut Stream::new(seed, replicate), 6 * serial);
    let steady =
        |generations: i32| (size as f64 * f64::from(serial) / r.powi(generations)) as usize;
    let (first, cases) = match fault {
        Fault::Midway(_) => (-3 * serial, steady(3)),
        Fault::Late(_) => (0, steady(6)),
        _ => (0, size),
    };
    let mut onsets = Vec::new();
    while onsets.len() < cases + 20 {
        onsets = vec![first; cases];
        let mut next = 0;
        while let Some(&day) = onsets.get(next) {
            let own = if fault == Fault::Superspreading {
                gamma(0.3, r, stream)
            } else {
                r
            };
            let boost = if fault == Fault::Change { 1.5 } else { 1.0 };
            let days = offspring(own * boost, serial.into(), stream)
                .into_iter()
                .map(|gap| day + gap);
            onsets.extend(
                days.filter(|&day| day <= end && (day < end / 2 || stream.uniform() * boost < 1.0)),
            );
            next += 1;
        }
    }
    let mut counts = vec![0; end as usize + 3];
    for day in onsets.into_iter().filter(|&day| day >= 0) {
        match fault {
            Fault::Late(_) if -3.0 * stream.uniform().ln() > f64::from(end + 1 - day) => {}
            Fault::Weekends if day % 7 >= 5 && stream.uniform() < 0.3 => {
                counts[(day + 7 - day % 7) as usize] += 1
            }
            _ => counts[day as usize] += 1,
        }
    }
    let start = (fault == Fault::Midway(true)).then_some(5 * serial / 2);
    let record = |(day, count)| {
        OnsetRecord::new(OnsetStatus::Onset(day))?
            .with_follow_up(start, None)?
            .with_count(count)
    };
    let records: Result<_, _> = (0..)
        .zip(counts)
        .filter(|day| day.1 > 0)
        .map(record)
        .collect();
    let mut options = given(serial.into())?.with_until(if fault == Fault::Late(true) {
        end - 9
    } else {
        end
    });
    if fault == Fault::Change {
        options = options.with_change(end / 2, "half");
    }
    let promises = match fault {
        Fault::Midway(false) | Fault::Late(false) => vec![warns(Biased)],
        Fault::Midway(true) | Fault::Late(true) => {
            vec![covers("r0", r), unbiased("r0", r), stays_quiet(Biased)]
        }
        _ => vec![stays_quiet(Biased)],
    };
    Ok((
        fit_onsets(&OnsetData::in_unlimited_population(records?)?, &options)?.summary(),
        promises,
    ))
}

fn given(serial: f64) -> Result<OnsetOptions, StudyError> {
    Ok(OnsetOptions::default().with_serial_interval(Delay::gamma(serial, serial / 2.0)?))
}

fn ward(is_cured: bool, beds: usize, seed: u64, replicate: u64) -> Analysis {
    const DAYS: i32 = 365;
    let stream = &mut Stream::new(seed, replicate);
    // Each bed has a day of admission, and perhaps of onset. `due` has the day of every infection.
    let (mut beds, mut due, mut records) = (vec![(0, None); beds], Vec::new(), Vec::new());
    for day in 0..=DAYS {
        for _ in 0..due.iter().filter(|&&it| it == day).count() {
            stream.shuffle(&mut beds);
            if let Some(bed) = beds.iter_mut().find(|bed| bed.1.is_none()) {
                bed.1 = Some((day, false));
            }
        }
        for bed in &mut beds {
            if bed.0 == day && bed.1.is_none() && stream.uniform() < 0.04 {
                bed.1 = Some((day, true));
            }
            if bed.1.is_some_and(|onset| onset.0 == day) {
                due.extend(offspring(0.6, 4.0, stream).into_iter().map(|gap| day + gap));
            }
            if day == DAYS || stream.uniform() < 0.1 {
                let (admission, onset) = std::mem::replace(bed, (day + 1, None));
                let record = match onset {
                    Some((day, true)) => OnsetRecord::index_case(day)?,
                    Some((day, false)) => OnsetRecord::new(OnsetStatus::Onset(day))?,
                    None => OnsetRecord::new(OnsetStatus::Escaped)?,
                };
                match is_cured {
                    true => records.extend(onset.map(|_| record)),
                    false => records.push(record.with_follow_up(Some(admission), Some(day))?),
                }
            }
        }
    }
    let (data, promises) = match is_cured {
        true => (
            OnsetData::in_unlimited_population(records)?,
            vec![covers("r0", 0.6), unbiased("r0", 0.6), stays_quiet(Biased)],
        ),
        false => (
            OnsetData::in_outbreak(records, Vec::new())?,
            vec![warns(Biased)],
        ),
    };
    Ok((
        fit_onsets(&data, &given(4.0)?.with_until(DAYS))?.summary(),
        promises,
    ))
}

fn cohort(people: usize, seed: u64, replicate: u64) -> Analysis {
    let model =
        OnsetModel::in_outbreak(people, 2.0, Delay::gamma(5.0, 2.5)?).with_min_cases(people / 5);
    let (whole, stream) = (
        model.simulate(seed, replicate)?,
        &mut Stream::new(!seed, replicate),
    );
    let records = whole.records().iter().map(|record| {
        let start = stream.below(60) as i32;
        let end = if stream.uniform() < 0.2 {
            start + stream.below(60) as i32
        } else {
            150
        };
        record.with_follow_up(Some(start), Some(end))
    });
    let data = OnsetData::in_outbreak(records.collect::<Result<_, _>>()?, Vec::new())?;
    Ok((
        fit_onsets(&data, &given(5.0)?)?.summary(),
        vec![stays_quiet(Biased)],
    ))
}
