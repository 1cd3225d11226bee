//! Dates of onset from outbreaks in continuous time, which spread or are recorded otherwise than the plain fit assumes.

use std::collections::BTreeMap;

use epifit_events::{
    Covariate, Covariates, Groups, Multiplier, OnsetData, OnsetRecord, OnsetStatus, Structure,
};
use epifit_onsets::{Delay, OnsetOptions, fit_onsets};
use epifit_simulate::Stream;
use epifit_stats::WarningCode::{self, Approximate, Biased, Outlier, Overdispersed, PoorFit};

use super::biology::{Biology, Case, Member};
use super::promise::{Promise, covers, measured, stays_quiet, stays_quiet_of, unbiased, warns};
use super::{Analysis, Scenario, study};
use crate::study::StudyError;

/// An estimate's name, its true value, and any goal for its coverage.
type Truth<'a> = (&'a str, f64, Option<(f64, f64)>);

/// The warnings that come from a test.
const TESTS: &[WarningCode] = &[Overdispersed, PoorFit, Biased, Outlier];
const RATIO: (&str, f64) = ("relative_susceptibility[vaccinated]", 0.4);
const DISPERSION: f64 = 0.3;
/// With an attack rate of 0.25.
const UNEVEN: Biology = Biology {
    rate: 0.482_7,
    dispersion: DISPERSION,
    ..Biology::ORDINARY
};
/// The mean and standard deviation that follow from those delays.
const SERIAL: (f64, f64) = (3.0, 1.58);
/// The mean without the 1.6% who fall ill no later than the day of their source, whom a serial interval cannot hold.
const LATER_DAYS: f64 = 3.055;

const HOUSEHOLDS: (&str, &[(usize, usize)]) = ("households", &[(300, 1)]);
const FIRST_CASES: (&str, &[(usize, usize)]) = ("first cases", &[(10, 1)]);
const PEOPLE: (&str, &[(usize, usize)]) = ("people", &[(400, 5)]);

#[rustfmt::skip]
pub(super) const SCENARIOS: &[Scenario] = &[
    study("dates-homes-none", "Onsets of an ordinary infection",
        "Households of 2 to 6, followed for 21 days, with an attack rate of 0.25 and a serial interval of 3 days. Half are vaccinated, which multiplies their susceptibility by 0.4. The serial interval is compared first with the mean of the intervals of a day or more, and then with that of all.",
        ("households", &[(50, 1), (300, 1)]), |size, seed, replicate| homes(Fault::None, Fit::Sound, (size, seed, replicate))),
    study("dates-homes-plain", "Superspreading, left out of the fit", "The dispersion is 0.3.",
        HOUSEHOLDS, |size, seed, replicate| homes(Fault::Uneven, Fit::Plain(warns(Overdispersed)), (size, seed, replicate))),
    study("dates-homes-estimated", "The same, with the dispersion estimated", "So is the serial interval.",
        HOUSEHOLDS, |size, seed, replicate| homes(Fault::Uneven, Fit::Estimated, (size, seed, replicate))),
    study("dates-homes-incubation", "The same, with an incubation period", "The fit is given both delays, rounded to days.",
        ("households", &[(300, 10)]), |size, seed, replicate| homes(Fault::Uneven, Fit::Incubation, (size, seed, replicate))),
    study("dates-homes-unrecorded", "Unrecorded infections", "Three in ten infected contacts have no onset, though they spread as the others do.",
        HOUSEHOLDS, |size, seed, replicate| homes(Fault::Unrecorded, Fit::Plain(measured(warns(Overdispersed))), (size, seed, replicate))),
    study("dates-homes-co-primary", "Co-primary cases", "In one household in five, a second member was infected with the first. The earlier to fall ill is the index case.",
        HOUSEHOLDS, |size, seed, replicate| homes(Fault::CoPrimary, Fit::Plain(measured(warns(Biased))), (size, seed, replicate))),
    study("dates-counts-none", "Counts by day of an ordinary infection", "R0 is 1.5, and the record has 24 days and at least 100 cases. The serial interval is given.",
        FIRST_CASES, |size, seed, replicate| counts(Biology::ORDINARY, Fit::Sound, (size, seed, replicate))),
    study("dates-counts-plain", "Counts with superspreading, left out of the fit", "The dispersion is 0.3.",
        FIRST_CASES, |size, seed, replicate| counts(UNEVEN, Fit::Plain(warns(Overdispersed).within((0.5, 1.0))), (size, seed, replicate))),
    study("dates-counts-given", "The same, with the dispersion given", "It is the true one.",
        FIRST_CASES, |size, seed, replicate| counts(UNEVEN, Fit::Given, (size, seed, replicate))),
    study("dates-counts-estimated", "The same, with the dispersion estimated", "Counts say little about it.",
        ("first cases", &[(10, 2)]), |size, seed, replicate| counts(UNEVEN, Fit::Estimated, (size, seed, replicate))),
    study("dates-town-none", "One outbreak of an ordinary infection", "Households of four, with rates of 1.3 in the community and 1.2 at home. Five are infected at first, and at least a fifth in the end. The serial interval is given.",
        ("people", &[(400, 1)]), |size, seed, replicate| town(Biology::ORDINARY, Contact::Ordinary, Fit::Sound, (size, seed, replicate))),
    study("dates-town-plain", "One outbreak with superspreading, left out of the fit", "The dispersion is 0.3.",
        PEOPLE, |size, seed, replicate| town(UNEVEN, Contact::Ordinary, Fit::Plain(warns(Overdispersed)), (size, seed, replicate))),
    study("dates-town-estimated", "The same, with the dispersion estimated", "The likelihood is that of a filter.",
        PEOPLE, |size, seed, replicate| town(UNEVEN, Contact::Ordinary, Fit::Estimated, (size, seed, replicate))),
    study("dates-town-close", "One outbreak with close contact at home", "The rate at home is 4, and cases are alike. The fit is given both delays.",
        ("people", &[(200, 1)]), |size, seed, replicate| town(Biology::ORDINARY, Contact::Close, Fit::Plain(stays_quiet(Overdispersed)), (size, seed, replicate))),
    study("dates-town-close-estimated", "The same with superspreading, and the dispersion estimated", "The dispersion is 0.3. The filter's correction counts least here.",
        ("people", &[(200, 2)]), |size, seed, replicate| town(UNEVEN, Contact::Close, Fit::Estimated, (size, seed, replicate))),
];

#[derive(Clone, Copy, PartialEq)]
enum Contact {
    Ordinary,
    /// With a rate at home that few escape, and both delays in the fit.
    Close,
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    Uneven,
    Unrecorded,
    CoPrimary,
}

enum Fit {
    /// The plain fit, where it should hold.
    Sound,
    /// The plain fit where it does not, with what it should say.
    Plain(Promise),
    Given,
    Estimated,
    Incubation,
}

impl Fit {
    /// The coverage of each of the `truths` should lie in the range `goal`, if it has one.
    fn run(self, data: &OnsetData, options: OnsetOptions, truths: &[Truth]) -> Analysis {
        let is_plain = matches!(self, Self::Plain(_));
        let (options, mut promises) = match self {
            Self::Sound => (options, vec![stays_quiet_of(TESTS)]),
            Self::Plain(promise) => (options, vec![promise, measured(stays_quiet_of(TESTS))]),
            Self::Given => (
                options.with_dispersion(DISPERSION),
                vec![stays_quiet_of(&[PoorFit])],
            ),
            Self::Estimated | Self::Incubation => (
                options.with_estimated_dispersion(),
                [
                    covers("dispersion", DISPERSION),
                    unbiased("dispersion", DISPERSION),
                    stays_quiet_of(&[PoorFit]),
                ]
                .map(measured)
                .to_vec(),
            ),
        };
        for &(name, truth, goal) in truths {
            promises.push(match goal.filter(|_| !is_plain) {
                Some(goal) => covers(name, truth).within(goal),
                None => measured(covers(name, truth)),
            });
            promises.push(measured(unbiased(name, truth)));
        }
        Ok((fit_onsets(data, &options)?.summary(), promises))
    }
}

/// The day of each onset, on a calendar that starts at a random hour.
fn days(cases: Vec<Option<Case>>, stream: &mut Stream) -> Vec<Option<i32>> {
    let hour = stream.uniform();
    (cases
        .into_iter()
        .map(|case| Some((case?.onset + hour).floor() as i32)))
    .collect()
}

fn record(onset: Option<i32>, is_index: bool) -> Result<OnsetRecord, StudyError> {
    Ok(match onset {
        Some(day) if is_index => OnsetRecord::index_case(day)?,
        _ => OnsetRecord::new(onset.map_or(OnsetStatus::Escaped, OnsetStatus::Onset))?,
    })
}

fn homes(fault: Fault, fit: Fit, (count, seed, replicate): (usize, u64, u64)) -> Analysis {
    let biology = if fault == Fault::Uneven {
        UNEVEN
    } else {
        Biology::ORDINARY
    };
    let stream = &mut Stream::new(seed, replicate);
    let (mut records, mut sizes, mut vaccinated) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..count {
        let size = 2 + stream.below(5);
        vaccinated.extend((0..size).map(|_| stream.below(2) as f64));
        let member = |&has: &f64| Member {
            susceptibility: RATIO.1.powf(has),
            ..Member::BASELINE
        };
        let members: Vec<Member> = vaccinated[records.len()..].iter().map(member).collect();
        let primaries =
            &[0, 1][..1 + usize::from(fault == Fault::CoPrimary && stream.below(5) == 0)];
        let onsets = days(biology.household(&members, primaries, stream)?, stream);
        let index = primaries.iter().copied().min_by_key(|&k| onsets[k]);
        for (k, onset) in onsets.into_iter().enumerate() {
            let is_missed = fault == Fault::Unrecorded && k > 0 && stream.uniform() < 0.3;
            records.push(record(onset.filter(|_| !is_missed), Some(k) == index)?);
        }
        sizes.push((size, 1));
    }
    let covariates = Covariates::new(records.len()).with(
        Multiplier::Susceptibility,
        Covariate::numeric("vaccinated", vaccinated)?,
    )?;
    let data = OnsetData::in_households(records, Groups::from_sizes(&sizes)?)?
        .with_covariates(covariates)?;
    let (goal, options) = (
        Some((0.92, 0.97)),
        OnsetOptions::default().with_follow_up(21),
    );
    let truths = [
        ("sar", biology.attack_rate(), None),
        (RATIO.0, RATIO.1, goal),
        ("serial_interval", LATER_DAYS, goal),
        ("serial_interval", SERIAL.0, None),
    ];
    match fit {
        Fit::Incubation => fit.run(&data, with_both_delays(options)?, &truths[..2]),
        _ => fit.run(&data, options, &truths),
    }
}

fn with_both_delays(options: OnsetOptions) -> Result<OnsetOptions, StudyError> {
    Ok(options.with_incubation(
        "1:298,467,180,43,9,2".parse()?,
        "-1:82,332,294,164,76,32,13,5,2".parse()?,
    ))
}

fn given() -> Result<OnsetOptions, StudyError> {
    Ok(OnsetOptions::default().with_serial_interval(Delay::gamma(SERIAL.0, SERIAL.1)?))
}

fn counts(biology: Biology, fit: Fit, (first, seed, replicate): (usize, u64, u64)) -> Analysis {
    const LAST: i32 = 24;
    let (biology, stream) = (
        Biology {
            rate: 1.5,
            ..biology
        },
        &mut Stream::new(seed, replicate),
    );
    let onsets = loop {
        let cases = biology.branching(first, f64::from(LAST + 1), stream)?;
        let onsets = days(cases.into_iter().map(Some).collect(), stream);
        if onsets.iter().filter(|&&day| day <= Some(LAST)).count() >= 100 {
            break onsets;
        }
    };
    let mut days = BTreeMap::new();
    for (case, onset) in onsets
        .into_iter()
        .enumerate()
        .filter(|it| it.1 <= Some(LAST))
    {
        *days.entry((onset, case < first)).or_insert(0) += 1;
    }
    let day = |((onset, is_index), count)| Ok(record(onset, is_index)?.with_count(count)?);
    let data = OnsetData::in_unlimited_population(
        days.into_iter()
            .map(day)
            .collect::<Result<_, StudyError>>()?,
    )?;
    let goal = (!matches!(fit, Fit::Estimated)).then_some((0.9, 1.0));
    fit.run(
        &data,
        given()?.with_until(LAST),
        &[("r0", biology.rate, goal)],
    )
}

fn town(
    biology: Biology,
    contact: Contact,
    fit: Fit,
    (people, seed, replicate): (usize, u64, u64),
) -> Analysis {
    let (biology, stream) = (
        Biology {
            rate: 1.0,
            ..biology
        },
        &mut Stream::new(seed, replicate),
    );
    let (at_home, options) = match contact {
        Contact::Ordinary => (1.2, given()?),
        Contact::Close => (4.0, with_both_delays(OnsetOptions::default())?),
    };
    let (community, home) = (1.3 / (people - 1) as f64, at_home / 3.0);
    let weight = |j: usize, k: usize| community + home * f64::from(j / 4 == k / 4);
    let (members, primaries) = (vec![Member::BASELINE; people], [0, 4, 8, 12, 16]);
    let onsets = loop {
        let cases = biology.outbreak(&members, &primaries, weight, stream)?;
        if 5 * cases.iter().flatten().count() >= people {
            break days(cases, stream);
        }
    };
    let records =
        (onsets.into_iter().enumerate()).map(|(k, onset)| record(onset, primaries.contains(&k)));
    let homes = Structure::Groups(Groups::from_sizes(&[(4, people / 4)])?);
    let data = OnsetData::in_outbreak(
        records.collect::<Result<_, _>>()?,
        vec![("household".into(), homes)],
    )?;
    let infected = |rate: f64| Biology { rate, ..biology }.attack_rate();
    let r0 = 3.0 * infected(community + home) + (people - 4) as f64 * infected(community);
    let truths = [
        (
            "r0",
            r0,
            (contact == Contact::Ordinary).then_some((0.9, 1.0)),
        ),
        ("within_rate[household]", at_home, None),
    ];
    let is_warned_of = contact == Contact::Close && biology.dispersion.is_finite();
    let (summary, mut promises) = fit.run(&data, options, &truths)?;
    promises.extend(is_warned_of.then(|| warns(Approximate)));
    Ok((summary, promises))
}
