//! Kernels, stays and switches, under the daily model and in continuous time.

use epifit_events::{Groups, Locations, OnsetData, OnsetRecord, OnsetStatus};
use epifit_onsets::{Delay, Kernel, OnsetModel, OnsetOptions, fit_onsets};
use epifit_simulate::Stream;
use epifit_stats::WarningCode;
use rand_distr::{Distribution, Exp1, LogNormal};

use super::promise::{covers, keeps_level, measured, stays_quiet, warns};
use super::{Analysis, Scenario, study};
use crate::study::StudyError;

const SCALE: f64 = 2.0;
const POWER: f64 = 3.0;
const FARMS: usize = 600;
const SIDE: f64 = 40.0;
const DAILY_RATE: f64 = 0.03;
const CASES: (&str, &[(usize, usize)]) = ("cases or more", &[(100, 1)]);

pub(super) const SCENARIOS: &[Scenario] = &[
    study(
        "space-power",
        "Farms that are culled, with the power kernel",
        "600 farms on a square of 40 km. They are infectious from day 2 until they are culled, 8 ± 2 days after the onset. The rate is 0.03 a day, the scale 2 km and the power 3.",
        CASES,
        |cases, seed, replicate| farms((Kernel::Power, DAILY_RATE), cases, (seed, replicate)),
    ),
    study(
        "space-exponential",
        "The same, with the exponential kernel",
        "The rate is 0.035 a day, and the scale 2 km.",
        CASES,
        |cases, seed, replicate| farms((Kernel::Exponential, 0.035), cases, (seed, replicate)),
    ),
    study(
        "space-inverse",
        "The same, with the inverse kernel",
        "The rate is 0.15 a day at 1 km, and the power 3.",
        CASES,
        |cases, seed, replicate| farms((Kernel::Inverse, 0.15), cases, (seed, replicate)),
    ),
    study(
        "space-none",
        "No spread by distance",
        "The same farms mix evenly, with an R0 of 2. The fit has the exponential kernel in place of the community.",
        CASES,
        even,
    ),
    study(
        "space-continuous",
        "Clustered farms in continuous time",
        "600 farms in 30 villages, with the power kernel. A farm shows signs 5 ± 2 days after its infection, by a lognormal, and is infectious from 2 days before that until it is culled, 2 to 6 days after. Only the days are recorded, and the fit knows both delays.",
        CASES,
        continuous,
    ),
    study(
        "switch-households",
        "Isolation and treatment in households",
        "Households of four with a rate of 0.4, an incubation period of 4 ± 1.5 days and five infectious days. Six cases in ten are isolated within two days, which leaves 0.3 of their infectiousness. Four people in ten are treated within four days of the first onset, which halves their risk. 110 households give about 100 cases in follow-up.",
        ("households", &[(110, 1), (500, 2)]),
        switches,
    ),
    study(
        "stays-ward",
        "A ward with admissions and discharges",
        "Stays of 12 ± 6 days over a year, with a rate of 1 and a hazard of 0.004 a day from outside. The serial interval of 3 ± 1.5 days is estimated.",
        ("stays", &[(800, 1)]),
        ward,
    ),
];

fn on_map(kernel: Kernel) -> OnsetOptions {
    OnsetOptions::default()
        .with_kernel(kernel)
        .with_no_community(true)
}

fn farms((kernel, rate): (Kernel, f64), cases: usize, (seed, replicate): (u64, u64)) -> Analysis {
    let model = OnsetModel::in_outbreak(FARMS, 0.0, Delay::until_removal(2)?)
        .with_kernel(kernel, rate, (SCALE, POWER), SIDE)
        .with_removal(Delay::gamma(8.0, 2.0)?)
        .with_min_cases(cases);
    let mut promises = vec![
        covers("spatial_rate", rate),
        stays_quiet(WarningCode::Overdispersed),
    ];
    promises.extend((kernel != Kernel::Inverse).then(|| covers("kernel_scale", SCALE)));
    promises.extend((kernel != Kernel::Exponential).then(|| covers("kernel_power", POWER)));
    let options = on_map(kernel).with_serial_interval(Delay::until_removal(2)?);
    Ok((
        fit_onsets(&model.simulate(seed, replicate)?, &options)?.summary(),
        promises,
    ))
}

fn even(cases: usize, seed: u64, replicate: u64) -> Analysis {
    let serial: Delay = "1:1,2,2,1".parse()?;
    let model = OnsetModel::in_outbreak(FARMS / 3, 2.0, serial.clone())
        .with_kernel(Kernel::Exponential, 0.0, (SCALE, POWER), SIDE)
        .with_min_cases(cases);
    let options = on_map(Kernel::Exponential).with_serial_interval(serial);
    let promises = vec![
        keeps_level("likelihood_ratio[distance]"),
        measured(warns(WarningCode::WeaklyIdentified)),
    ];
    Ok((
        fit_onsets(&model.simulate(seed, replicate)?, &options)?.summary(),
        promises,
    ))
}

/// Each farm's times of onset and of culling, from the first farm's infection.
fn spread(
    places: &[(f64, f64)],
    stream: &mut Stream,
) -> Result<Vec<Option<(f64, f64)>>, StudyError> {
    let incubation = LogNormal::from_mean_cv(5.0, 0.4)
        .map_err(|error| StudyError::InvalidSetting(error.to_string()))?;
    let (mut infections, mut cases) = (vec![f64::INFINITY; FARMS], vec![None; FARMS]);
    infections[0] = stream.uniform();
    loop {
        let waiting =
            (0..FARMS).filter(|&farm| cases[farm].is_none() && infections[farm].is_finite());
        let Some(source) = waiting.min_by(|&a, &b| infections[a].total_cmp(&infections[b])) else {
            return Ok(cases);
        };
        let onset = infections[source] + incubation.sample(stream);
        let (start, culling) = (
            (onset - 2.0).max(infections[source]),
            onset + 2.0 + 4.0 * stream.uniform(),
        );
        cases[source] = Some((onset, culling));
        for (infection, (x, y)) in infections.iter_mut().zip(places) {
            let distance = (x - places[source].0).hypot(y - places[source].1);
            let wait: f64 = Exp1.sample(stream);
            let contact = start + wait * (1.0 + (distance / SCALE).powf(POWER)) / DAILY_RATE;
            if contact < culling {
                *infection = infection.min(contact);
            }
        }
    }
}

fn continuous(least: usize, seed: u64, replicate: u64) -> Analysis {
    let mut stream = Stream::new(seed, replicate);
    let mut around =
        |(x, y): (f64, f64), side: f64| (x + side * stream.uniform(), y + side * stream.uniform());
    let villages: Vec<_> = (0..30).map(|_| around((0.0, 0.0), 1.5 * SIDE)).collect();
    let places: Vec<_> = (0..FARMS)
        .map(|farm| around(villages[farm % 30], 6.0))
        .collect();
    let mut cases = Vec::new();
    while cases.iter().flatten().count() < least {
        cases = spread(&places, &mut stream)?;
    }
    let record = |case: Option<(f64, f64)>| match case {
        Some((onset, culling)) => OnsetRecord::new(OnsetStatus::Onset(onset as i32))?
            .with_stay(None, Some(culling as i32)),
        None => OnsetRecord::new(OnsetStatus::Escaped),
    };
    let data = OnsetData::in_outbreak(
        cases.into_iter().map(record).collect::<Result<_, _>>()?,
        Vec::new(),
    )?
    .with_locations(Locations::on_plane(places)?)?;
    let incubation = Delay::from_weights(1, &"lognormal:5,2".parse::<Delay>()?.weights()[..20])?;
    let options = on_map(Kernel::Power).with_incubation(incubation, Delay::until_removal(-2)?);
    let promises = vec![
        covers("kernel_scale", SCALE),
        covers("kernel_power", POWER),
        measured(covers("spatial_rate", DAILY_RATE)),
    ];
    Ok((fit_onsets(&data, &options)?.summary(), promises))
}

fn switches(households: usize, seed: u64, replicate: u64) -> Analysis {
    let (incubation, infectious): (Delay, Delay) =
        (Delay::gamma(4.0, 1.5)?, "0:1,1,1,1,1".parse()?);
    let model = OnsetModel::in_households(
        Groups::from_sizes(&[(4, households)])?,
        0.4,
        infectious.clone(),
    )
    .with_incubation(incubation.clone(), infectious.clone())
    .with_covariate("isolated", 0.6, [None, Some(0.3), None])
    .with_switch("0:1,2,1".parse()?, true)
    .with_covariate("treated", 0.4, [Some(0.5), None, None])
    .with_switch("0:1,1,1,1,1".parse()?, false)
    .with_follow_up(28);
    let promises = vec![
        covers("rate", 0.4),
        covers("relative_infectivity[isolated]", 0.3),
        covers("relative_susceptibility[treated]", 0.5),
        stays_quiet(WarningCode::Overdispersed),
    ];
    let options = OnsetOptions::default().with_incubation(incubation, infectious);
    Ok((
        fit_onsets(&model.simulate(seed, replicate)?, &options)?.summary(),
        promises,
    ))
}

fn ward(stays: usize, seed: u64, replicate: u64) -> Analysis {
    let model = OnsetModel::in_outbreak(stays, 1.0, Delay::gamma(3.0, 1.5)?)
        .with_stays(Delay::gamma(12.0, 6.0)?)
        .with_external_rate(0.004)
        .with_follow_up(365);
    let promises = vec![
        covers("community_rate", 1.0),
        covers("external_rate", 0.004),
        covers("serial_interval", 3.0),
        stays_quiet(WarningCode::PoorFit),
        stays_quiet(WarningCode::Overdispersed),
    ];
    let options = OnsetOptions::default().with_external(true);
    Ok((
        fit_onsets(&model.simulate(seed, replicate)?, &options)?.summary(),
        promises,
    ))
}
