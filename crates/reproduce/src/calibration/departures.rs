//! Final outcomes in households that spread, are found or are tested otherwise than the plain fit assumes.

use epifit_events::MemberStatus::{self, Index, Negative, Positive, Untested};
use epifit_events::Multiplier::{self, Contact, Susceptibility};
use epifit_events::{
    Covariate, Covariates, Household, HouseholdCell, HouseholdData, HouseholdMembers,
};
use epifit_partial::households::{Community, HouseholdOptions, fit_households};
use epifit_regression::{Recruitment, RegressionOptions, Setting, fit_regression};
use epifit_simulate::Stream;
use epifit_stats::Summary;
use epifit_stats::WarningCode::{Biased, Overdispersed, PoorFit};

use super::biology::{Biology, Case, Member};
use super::promise::{Promise, covers, measured, stays_quiet, stays_quiet_of, unbiased, warns};
use super::{Analysis, Scenario};
use crate::study::StudyError;

const fn departure(
    (name, title): (&'static str, &'static str),
    description: &'static str,
    analyse: fn(usize, u64, u64) -> Analysis,
) -> Scenario {
    Scenario {
        name,
        title,
        description,
        unit: "households",
        sizes: &[(300, 1)],
        analyse,
        excuses: &[],
    }
}

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        sizes: &[(50, 1), (300, 1)],
        ..departure(
            ("departures-none", "Final outcomes of an ordinary infection"),
            "Households of 2 to 6 with an index case, simulated in continuous time, with an attack rate of 0.25. Half are vaccinated, which multiplies their susceptibility by 0.4. One contact in twenty is untested, at random.",
            sound,
        )
    },
    departure(
        (
            "departures-typed-none",
            "The same without a vaccine, fitted by types",
        ),
        "There is one type, and everyone is tested.",
        |size, seed, replicate| {
            typed(
                Biology::ORDINARY,
                stays_quiet(Overdispersed),
                (size, seed, replicate),
            )
        },
    ),
    departure(
        ("departures-superspreading", "Superspreading"),
        "The dispersion is 0.3, and is estimated. Here and below, the warnings are those of the plain fit.",
        superspreading,
    ),
    departure(
        (
            "departures-typed-superspreading",
            "Superspreading, fitted by types",
        ),
        "The dispersion is 0.3, and there is no vaccine.",
        |size, seed, replicate| typed(UNEVEN, warns(Overdispersed), (size, seed, replicate)),
    ),
    departure(
        ("departures-primary", "An unknown primary case"),
        "The primary case is drawn by susceptibility, and is not marked. The plain fit marks the first to fall ill.",
        unknown_primary,
    ),
    departure(
        (
            "departures-any-case",
            "Households found through anyone who sought care",
        ),
        "Each case seeks care with a chance of 0.1. The first to do so is marked as the index case. The cure is not told that share.",
        |count, seed, replicate| any_case((10, false), (count, seed, replicate)),
    ),
    departure(
        ("departures-any-case-rare", "The same, where few seek care"),
        "The chance is 0.02.",
        |count, seed, replicate| any_case((50, false), (count, seed, replicate)),
    ),
    departure(
        ("departures-any-case-common", "The same, where many do"),
        "The chance is 0.5.",
        |count, seed, replicate| any_case((2, false), (count, seed, replicate)),
    ),
    departure(
        (
            "departures-any-case-given",
            "The same, with the share given",
        ),
        "The chance is 0.1 in half of the studies, and 0.5 in the others.",
        |count, seed, replicate| {
            any_case(
                ([10, 2][replicate as usize % 2], true),
                (count, seed, replicate),
            )
        },
    ),
    departure(
        ("departures-symptoms", "Only those with symptoms are tested"),
        "They are 70% of the infected and 35% of the others. The cure records the untested as negative, with a sensitivity of 0.7.",
        symptoms,
    ),
    departure(
        ("departures-unrecorded", "Unrecorded infections"),
        "The test finds 80% of infections, and 60% in the vaccinated. The cure gives each person's sensitivity.",
        unrecorded,
    ),
    departure(
        ("departures-co-primary", "Co-primary cases"),
        "In one household in five, a second member was infected with the index case. The cure marks both.",
        co_primary,
    ),
    departure(
        ("departures-contact", "Protection that acts only at home"),
        "A cohort with a community risk of 0.2, in which the ratio of 0.4 holds between cases only. The plain fit takes it for susceptibility.",
        contact,
    ),
];

const RATIO: f64 = 0.4;
/// With an attack rate of 0.25.
const UNEVEN: Biology = Biology {
    rate: 0.482_7,
    dispersion: 0.3,
    ..Biology::ORDINARY
};

/// A household with its outbreak.
struct Home {
    protected: Vec<bool>,
    cases: Vec<Option<Case>>,
}

impl Home {
    /// `primaries` picks from the members.
    fn draw(
        (biology, on): (Biology, Option<Multiplier>),
        primaries: impl Fn(&[Member], &mut Stream) -> Vec<usize>,
        stream: &mut Stream,
    ) -> Result<Self, StudyError> {
        let protected: Vec<bool> = (0..2 + stream.below(5))
            .map(|_| stream.below(2) == 0)
            .collect();
        let member = |&is_protected: &bool| {
            let ratio = |multiplier| {
                if is_protected && on == Some(multiplier) {
                    RATIO
                } else {
                    1.0
                }
            };
            Member {
                susceptibility: ratio(Susceptibility),
                contact: ratio(Contact),
                ..Member::BASELINE
            }
        };
        let members: Vec<Member> = protected.iter().map(member).collect();
        let cases = biology.household(&members, &primaries(&members, stream), stream)?;
        Ok(Self { protected, cases })
    }

    /// The true outcomes, with these members marked.
    fn results(&self, index: &[usize]) -> Vec<MemberStatus> {
        let status = |(k, case): (usize, &Option<Case>)| match case {
            Some(_) if index.contains(&k) => Index,
            Some(_) => Positive,
            None => Negative,
        };
        self.cases.iter().enumerate().map(status).collect()
    }

    /// The first to fall ill of those cases who are `chosen`.
    fn first(&self, mut chosen: impl FnMut() -> bool) -> Option<usize> {
        let onsets = self
            .cases
            .iter()
            .enumerate()
            .filter_map(|(k, case)| Some((k, (*case)?.onset)));
        onsets
            .filter(|_| chosen())
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|first| first.0)
    }
}

fn by_susceptibility(members: &[Member], stream: &mut Stream) -> Vec<usize> {
    let times = members
        .iter()
        .map(|member| stream.exponential() / member.susceptibility);
    Vec::from_iter(
        times
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|first| first.0),
    )
}

/// Households with a vaccine, whose first member is the primary case.
fn homes(biology: Biology, count: usize, stream: &mut Stream) -> Result<Vec<Home>, StudyError> {
    (0..count)
        .map(|_| Home::draw((biology, Some(Susceptibility)), |_, _| vec![0], stream))
        .collect()
}

/// The study as it was recorded, with the protection acting `on` a multiplier.
fn recorded<'a>(
    homes: &'a [Home],
    on: Multiplier,
    mut results: impl FnMut(&'a Home) -> Vec<MemberStatus>,
) -> Result<HouseholdMembers, StudyError> {
    let households = homes
        .iter()
        .map(|home| Household::of_people("a household", &results(home)));
    let protected: Vec<f64> = homes
        .iter()
        .flat_map(|home| &home.protected)
        .map(|&it| it.into())
        .collect();
    let covariates =
        Covariates::new(protected.len()).with(on, Covariate::numeric("protected", protected)?)?;
    Ok(HouseholdMembers::new(
        households.collect::<Result<_, _>>()?,
        covariates,
    )?)
}

/// The same with a marked first member, and the others' results passed through a `test`.
fn tested(
    homes: &[Home],
    mut test: impl FnMut(MemberStatus, bool) -> MemberStatus,
) -> Result<HouseholdMembers, StudyError> {
    recorded(homes, Susceptibility, |home| {
        let members = home.results(&[0]).into_iter().zip(&home.protected);
        members
            .map(|(status, &protected)| {
                if status == Index {
                    Index
                } else {
                    test(status, protected)
                }
            })
            .collect()
    })
}

fn closed() -> RegressionOptions {
    RegressionOptions::default().with_no_community(true)
}

/// The attack rate and the ratio of both fits, and the warnings of the `plain` one.
fn compare(
    biology: Biology,
    [plain, cured]: [(&HouseholdMembers, RegressionOptions); 2],
    own: impl IntoIterator<Item = Promise>,
) -> Analysis {
    let (mut summary, mut promises) = (Summary::default(), Vec::new());
    for (prefix, (data, options)) in [("", cured), ("plain_", plain)] {
        let fit = fit_regression(data, &options)?;
        let ratio = fit.effects().ratios().next().map(|ratio| ratio.1);
        let known = [
            (
                "sar",
                Some(fit.secondary_attack_rate()),
                biology.attack_rate(),
            ),
            ("ratio", ratio, RATIO),
            ("dispersion", fit.dispersion(), biology.dispersion),
        ];
        for (name, estimate, truth) in known {
            if let Some(estimate) = estimate {
                let name = format!("{prefix}{name}");
                summary.add_estimate(&name, "", "", estimate);
                let both = [covers(&name, truth), unbiased(&name, truth)];
                promises.extend(if prefix.is_empty() {
                    both
                } else {
                    both.map(measured)
                });
            }
        }
        summary.warnings = fit.warnings().to_vec();
    }
    promises.extend(own);
    Ok((summary, promises))
}

fn noticed() -> [Promise; 2] {
    [Overdispersed, PoorFit].map(warns).map(measured)
}

fn sound(count: usize, seed: u64, replicate: u64) -> Analysis {
    let stream = &mut Stream::new(seed, replicate);
    let homes = homes(Biology::ORDINARY, count, stream)?;
    let data = tested(&homes, |status, _| {
        if stream.below(20) == 0 {
            Untested
        } else {
            status
        }
    })?;
    let own = [
        covers("sar", Biology::ORDINARY.attack_rate()),
        covers("relative_susceptibility[protected]", RATIO),
    ];
    let quiet = [
        stays_quiet(Overdispersed),
        stays_quiet_of(&[Overdispersed, PoorFit, Biased]),
    ];
    Ok((
        fit_regression(&data, &closed())?.summary(),
        own.into_iter().chain(quiet).collect(),
    ))
}

fn typed(
    biology: Biology,
    promise: Promise,
    (count, seed, replicate): (usize, u64, u64),
) -> Analysis {
    let (stream, mut cells) = (&mut Stream::new(seed, replicate), Vec::new());
    for _ in 0..count {
        let Home { cases, .. } = Home::draw((biology, None), |_, _| vec![0], stream)?;
        let infected = cases.iter().flatten().count() - 1;
        cells.push(HouseholdCell::new(
            vec![cases.len() - 1],
            vec![1],
            vec![infected],
            1,
        )?);
    }
    let options = HouseholdOptions::default().with_community(Community::Absent);
    let fit = fit_households(&HouseholdData::new(vec!["all".into()], cells)?, &options)?;
    let mut summary = fit.summary();
    summary.add_estimate("plain_sar", "", "", fit.secondary_attack_rates()[[0, 0]]);
    let quiet = biology
        .dispersion
        .is_infinite()
        .then(|| stays_quiet_of(&[Overdispersed, PoorFit, Biased]));
    Ok((
        summary,
        [
            measured(covers("plain_sar", biology.attack_rate())),
            promise,
        ]
        .into_iter()
        .chain(quiet)
        .collect(),
    ))
}

fn superspreading(count: usize, seed: u64, replicate: u64) -> Analysis {
    let homes = homes(UNEVEN, count, &mut Stream::new(seed, replicate))?;
    let data = tested(&homes, |status, _| status)?;
    let cure = closed().with_dispersion(Setting::Estimated);
    compare(
        UNEVEN,
        [(&data, closed()), (&data, cure)],
        [warns(Overdispersed)],
    )
}

fn unknown_primary(count: usize, seed: u64, replicate: u64) -> Analysis {
    let stream = &mut Stream::new(seed, replicate);
    let draw = |_| {
        Home::draw(
            (Biology::ORDINARY, Some(Susceptibility)),
            by_susceptibility,
            stream,
        )
    };
    let homes: Vec<Home> = (0..count).map(draw).collect::<Result<_, _>>()?;
    let marked = recorded(&homes, Susceptibility, |home| {
        home.results(home.first(|| true).as_slice())
    })?;
    let unmarked = recorded(&homes, Susceptibility, |home| home.results(&[]))?;
    let fits = [
        (&marked, closed()),
        (&unmarked, closed().with_affected_only(true)),
    ];
    compare(Biology::ORDINARY, fits, noticed())
}

/// `one_in` so many cases seeks care.
fn any_case(
    (one_in, is_given): (usize, bool),
    (count, seed, replicate): (usize, u64, u64),
) -> Analysis {
    let (stream, mut homes, mut came) = (&mut Stream::new(seed, replicate), Vec::new(), Vec::new());
    while homes.len() < count {
        let home = Home::draw(
            (Biology::ORDINARY, Some(Susceptibility)),
            by_susceptibility,
            stream,
        )?;
        if let Some(first) = home.first(|| stream.below(one_in) == 0) {
            homes.push(home);
            came.push(first);
        }
    }
    let mut came = came.into_iter();
    let data = recorded(&homes, Susceptibility, |home| {
        home.results(came.next().as_slice())
    })?;
    let share = f64::from(is_given) / one_in as f64;
    let cure = (closed().with_recruitment(Recruitment::AnyCase)).with_sought_care(share);
    let fits = [(&data, closed()), (&data, cure)];
    let (summary, mut promises) = compare(Biology::ORDINARY, fits, noticed())?;
    // Without the share, the model is the limit in which few cases seek care.
    match one_in {
        _ if is_given => {}
        10.. => promises[0] = promises[0].clone().within((0.9, 0.97)),
        _ => promises = promises.into_iter().map(measured).collect(),
    }
    Ok((summary, promises))
}

fn symptoms(count: usize, seed: u64, replicate: u64) -> Analysis {
    let stream = &mut Stream::new(seed, replicate);
    let homes = homes(Biology::ORDINARY, count, stream)?;
    let with_others_as = |other: MemberStatus| {
        let mut stream = stream.clone();
        tested(&homes, |status, _| {
            match stream.uniform() < if status == Positive { 0.7 } else { 0.35 } {
                true => status,
                false => other,
            }
        })
    };
    let (blank, negative) = (with_others_as(Untested)?, with_others_as(Negative)?);
    let fits = [
        (&blank, closed()),
        (&negative, closed().with_sensitivity(0.7)),
    ];
    compare(Biology::ORDINARY, fits, [warns(Biased)])
}

fn unrecorded(count: usize, seed: u64, replicate: u64) -> Analysis {
    let stream = &mut Stream::new(seed, replicate);
    let homes = homes(Biology::ORDINARY, count, stream)?;
    let found = |is_protected: bool| if is_protected { 0.6 } else { 0.8 };
    let data = tested(&homes, |status, own| {
        if stream.uniform() < found(own) {
            status
        } else {
            Negative
        }
    })?;
    let people = homes.iter().flat_map(|home| &home.protected);
    let known = data
        .clone()
        .with_sensitivities(people.map(|&own| found(own)).collect())?;
    compare(
        Biology::ORDINARY,
        [(&data, closed()), (&known, closed())],
        noticed(),
    )
}

fn co_primary(count: usize, seed: u64, replicate: u64) -> Analysis {
    let stream = &mut Stream::new(seed, replicate);
    let primaries =
        |_: &[Member], stream: &mut Stream| (0..1 + usize::from(stream.below(5) == 0)).collect();
    let draw = |_| Home::draw((Biology::ORDINARY, Some(Susceptibility)), primaries, stream);
    let homes: Vec<Home> = (0..count).map(draw).collect::<Result<_, _>>()?;
    let both = recorded(&homes, Susceptibility, |home| {
        let has_two = home.cases[1].is_some_and(|case| case.infection == 0.0);
        home.results(&[0, usize::from(has_two)])
    })?;
    let one = tested(&homes, |status, _| status)?;
    compare(
        Biology::ORDINARY,
        [(&one, closed()), (&both, closed())],
        noticed(),
    )
}

fn contact(count: usize, seed: u64, replicate: u64) -> Analysis {
    let stream = &mut Stream::new(seed, replicate);
    let biology = Biology {
        outside: (-0.8f64.ln() / 100.0, 100.0),
        ..Biology::ORDINARY
    };
    let draw = |_| Home::draw((biology, Some(Contact)), |_, _| Vec::new(), stream);
    let homes: Vec<Home> = (0..count).map(draw).collect::<Result<_, _>>()?;
    let [plain, cured] =
        [Susceptibility, Contact].map(|on| recorded(&homes, on, |home| home.results(&[])));
    let open = RegressionOptions::default;
    compare(biology, [(&plain?, open()), (&cured?, open())], noticed())
}
