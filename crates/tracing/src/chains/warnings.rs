//! What to know before trusting a fit of chains.

use epifit_events::{ChainRecords, TracedCase};
use epifit_stats::{Warning, WarningCode};

use super::branching::log_offspring;
use super::fit::ChainFit;
use super::layout::passed_share;
use super::likelihood::LEAST_DISPERSION;
use crate::counted;
use crate::delays::warnings::{RARE, of_sample};
use crate::tally::tally;

const FEW_CASES: usize = 100;
const FEW_CLUSTERS: usize = 50;

pub(super) fn collect(fit: &ChainFit) -> Vec<Warning> {
    let model = fit.fitted().model();
    let mut all = vec![
        (WarningCode::Boundary, boundary(fit)),
        (WarningCode::WeaklyIdentified, weak(fit)),
        (WarningCode::SmallOutbreak, small(fit)),
        (WarningCode::PoorFit, poor_fit(fit)),
    ];
    if let ChainRecords::Cases(cases, _) = model.data.records() {
        all.extend(of_tracing(fit, cases));
    }
    let mut warnings: Vec<_> = (all.into_iter())
        .filter_map(|(code, message)| Some(Warning::new(code, message?)))
        .collect();
    if let Some((serial, estimates)) = model.layout.serial.as_ref().zip(fit.serial_interval()) {
        let pairs = serial.pairs.iter().map(|pair| &pair.1);
        warnings.extend(of_sample(
            &serial.sample,
            pairs,
            serial.law,
            estimates,
            "serial interval",
        ));
    }
    [warnings, fit.effects().warnings(), fit.fitted().warnings()].concat()
}

fn boundary(fit: &ChainFit) -> Option<String> {
    let (fitted, k) = (fit.fitted(), fit.dispersion());
    if fitted.maximum().is_on_bound(0) && !fitted.is_held("r") {
        Some("The best estimate of R is 0, since there is no sign of spread. Its upper limit then depends wholly on k, so give one from another study with `--dispersion`.".into())
    } else if k.value() == Some(f64::INFINITY) && k.lower().is_some() {
        Some("The counts vary no more than by chance, so the best estimate of k is infinite. Quote its lower limit, not the estimate.".into())
    } else {
        None
    }
}

fn weak(fit: &ChainFit) -> Option<String> {
    let (r, k) = (fit.r(), fit.dispersion());
    let is_open = r
        .value()
        .is_none_or(|value| r.upper() > Some(1e3 * value.max(1.0)));
    let is_tiny = k.lower().is_some_and(|k| k < LEAST_DISPERSION);
    // Clusters of one case are what tells most about k.
    let is_vague = fit.fitted().model().min_size() > 1 && k.upper() > k.lower().map(|k| 10.0 * k);
    (is_open || k.value().is_none() || is_tiny || is_vague).then(|| {
        "These data say little about k: a few great spreaders explain them about as well as many small ones. Quote the intervals, which may be wider than need be, and not the estimates; or give k from another study with `--dispersion`.".into()
    })
}

fn small(fit: &ChainFit) -> Option<String> {
    let model = fit.fitted().model();
    let (count, noun): (usize, _) = (model.layout.counts.iter().sum(), model.noun());
    let few = if noun == "case" {
        FEW_CASES
    } else {
        FEW_CLUSTERS
    };
    (count < few).then(|| format!(
        "The fit rests on {}. With fewer than {few} the intervals are only approximate, and k tends to be too high, since the rare great spreaders may be missing.",
        counted(count, noun)
    ))
}

fn poor_fit(fit: &ChainFit) -> Option<String> {
    let cure = match fit.fitted().model().options.dispersion {
        Some(_) => "Leave out `--dispersion` to estimate k",
        None if fit.fitted().model().noun() == "cluster" => {
            "Small clusters are often missed, which `--min-size` allows for"
        }
        None => {
            "Cases may be of several kinds, which `--infectivity` allows for, or R may have changed over time"
        }
    };
    (fit.checks.test.p().filter(|&p| p < 0.01)).map(|_| {
        format!(
            "The model fits poorly (p < 0.01): compare the observed and expected counts. {cure}."
        )
    })
}

fn of_tracing(fit: &ChainFit, cases: &[TracedCase]) -> Vec<(WarningCode, Option<String>)> {
    let model = fit.fitted().model();
    let (layout, tracing) = (&model.layout, &model.layout.tracing);
    // Such as "5 cases ('a', 'b', 'c' and others)".
    let named = |rows: &[usize]| {
        let mut ids: Vec<&str> = rows.iter().map(|&row| cases[row].id.as_str()).collect();
        ids.sort_unstable_by_key(|id| (id.len(), *id));
        let more = if ids.len() > 3 { " and others" } else { "" };
        (!ids.is_empty()).then(|| {
            format!(
                "{} ('{}'{more})",
                counted(ids.len(), "case"),
                ids[..ids.len().min(3)].join("', '")
            )
        })
    };
    let mut unknown: Vec<usize> = tracing
        .roots
        .iter()
        .copied()
        .filter(|&root| !cases[root].is_index)
        .collect();
    // Where none is marked, the first must have been an introduction.
    let onset = |row: usize| cases[row].onset.unwrap_or(f64::INFINITY);
    let first = unknown.iter().copied().min_by(|&a, &b| {
        onset(a)
            .total_cmp(&onset(b))
            .then(cases[a].id.cmp(&cases[b].id))
    });
    let is_unmarked = unknown.len() == tracing.roots.len();
    unknown.retain(|&row| !is_unmarked || Some(row) != first);
    let besides = if is_unmarked {
        ", besides the first"
    } else {
        ""
    };
    let early = (layout.serial.iter().filter(|_| model.options.law.is_none())).flat_map(|serial| {
        serial
            .pairs
            .iter()
            .filter(|pair| !pair.1.may_be_positive())
            .map(|pair| pair.0.1)
    });
    let many_shared = 10 * tracing.shared.len() > tracing.cases - tracing.roots.len();
    vec![
        (WarningCode::Introductions, named(&unknown).map(|who| format!(
            "The infector is unknown for {who}{besides}. They count as nobody's offspring, so R is too low if they were infected by cases in the file. Mark true introductions in a column 'index'."
        ))),
        (WarningCode::Biased, named(&tracing.shared).filter(|_| many_shared).map(|who| format!(
            "There are several possible infectors for {who}, over a tenth of the links. Equal shares even out the offspring, so k is too high."
        ))),
        (WarningCode::MissingTimes, named(&tracing.undated).map(|who| format!(
            "There is no onset for {who}. They count as offspring, but their own are left out, since it is unknown how many were still to come at `--until`. Fill in their onsets."
        ))),
        (WarningCode::Assumed, named(&tracing.too_soon).map(|who| format!(
            "The offspring of {who} are left out, since by `--until` the serial interval allows them none. Check their onsets."
        ))),
        (WarningCode::Assumed, named(&early.collect::<Vec<_>>()).map(|who| format!(
            "The onset of {who} is not after that of the infector, so the serial interval was fitted as a normal, which allows for that. Check those links and dates; `--distribution normal` says that they are right."
        ))),
        (WarningCode::Unfinished, unfinished(fit, cases)),
    ]
}

/// Whether the last cases would hardly all have gone without further offspring.
fn unfinished(fit: &ChainFit, cases: &[TracedCase]) -> Option<String> {
    let model = fit.fitted().model();
    let process = model
        .at(fit.fitted().maximum().parameters())
        .filter(|_| model.layout.end.is_none())?;
    let step = model.data.step();
    let end = cases
        .iter()
        .filter_map(|case| case.onset)
        .reduce(f64::max)?
        + step;
    let given = model
        .options
        .serial_interval
        .as_ref()
        .map(|delay| passed_share(delay, step));
    let estimated = model.layout.serial.as_ref().zip(process.law.as_ref());
    let ages = tally(
        cases
            .iter()
            .filter_map(|case| Some(((), end - case.onset?, 1.0)))
            .collect(),
    );
    let (mut to_come, mut log_chance) = (0.0, 0.0);
    for ((), age, count) in ages {
        let passed = match (&given, estimated) {
            (Some(passed), _) => passed(age),
            (None, own) => {
                own.map(|(serial, law)| serial.sample.windows.chance_by(law, step, age).value)?
            }
        };
        let mean = process.r * (1.0 - passed).max(0.0);
        to_come += count * mean;
        log_chance += count * log_offspring(0, mean, process.variance).value;
    }
    (log_chance < RARE.ln()).then(|| format!(
        "The outbreak seems to be still running: its last cases would be expected to infect about {to_come:.0} more. R is then too low. Give the last day of the record with `--until`, also if that is long after the last onset."
    ))
}
