//! The cautions that go with a curve.

use epifit_stats::{Warning, WarningCode};

use crate::fit::TrendFit;
use crate::screen::{Irregular, Oddity};
use crate::wording::{counted, some_of};

/// With fewer cases, R's coefficient of variation exceeds 0.3 (Cori and others 2013).
const FEW_CASES: f64 = 12.0;
/// With fewer within reach of the serial interval, the last R is carried on from earlier days.
const FEW_LATELY: f64 = 5.0;

pub(crate) fn of(fit: &TrendFit) -> Vec<Warning> {
    let mut warnings = Vec::new();
    warnings.extend(weakness(fit));
    if let Some((cases, expected)) = fit.shortfall {
        warnings.push(Warning::new(WarningCode::Unfinished, format!(
            "The last days look incomplete: the last report has {}, where the days before led one to expect about {expected:.0}. If cases are still to be reported, R is too low at the end: give `--reporting-delay`{}, or stop at a complete day with `--until`. A sudden fall in transmission looks the same.",
            counted(cases, "case"),
            if fit.options.window.is_some() { " in place of `--window`" } else { "" }
        )));
    }
    let oddities = [
        Oddity::NotYetIn,
        Oddity::Backlog,
        Oddity::CatchUp,
        Oddity::Outage,
        Oddity::Introduction,
    ];
    warnings.extend(
        oddities
            .into_iter()
            .filter_map(|oddity| irregular(fit, oddity)),
    );
    let last_count = fit.days.iter().rfind(|day| day.cases.is_some());
    if let Some(last) = last_count.filter(|it| it.day + 2 < fit.last().day) {
        let day = fit.options.name(last.day);
        warnings.push(Warning::new(WarningCode::MissingTimes, format!(
            "There is no count after {day}, so R is only carried on from there. To end on that day, give `--until`."
        )));
    }
    let missing = fit.days.iter().filter(|day| day.cases.is_none());
    if fit.options.window.is_some() && missing.clone().next().is_some() {
        warnings.push(Warning::new(WarningCode::Approximate, format!(
            "There is no count for {}. Such a day adds nothing to its windows, and as a source of later cases it was filled in from its neighbours. The smooth curve, without `--window`, allows for the doubt in that.",
            some_of(missing.map(|day| fit.options.name(day.day)))
        )));
    }
    warnings
}

fn weakness(fit: &TrendFit) -> Option<Warning> {
    let recent = fit
        .days
        .iter()
        .rev()
        .take(fit.options.window.unwrap_or(usize::MAX));
    let cases = recent.filter_map(|day| day.cases).sum::<f64>().round();
    let reach = (fit.options.serial_interval.bulk(0.001).1 as usize).max(14);
    let sources = fit.days.iter().rev().take(reach);
    let lately: f64 = sources
        .map(|day| day.cases.unwrap_or(0.0) + day.imported)
        .sum();
    let day = fit.options.name(fit.last().day);
    let (code, message) = match fit.last().r {
        None if !fit.is_settled => (
            WarningCode::Unidentifiable,
            "No curve of R fits these counts. Check that they are new cases, and that `--serial-interval` is in days.".to_owned(),
        ),
        None if fit.days.iter().any(|day| day.cases > Some(0.0) || day.imported > 0.0) => {
            (WarningCode::Unidentifiable, "There are too few days for one window.".to_owned())
        }
        None => (WarningCode::Unidentifiable, "There is no case, so the data say nothing about R.".to_owned()),
        Some(r) if r.is_vague() || cases < FEW_CASES || lately < FEW_LATELY => (
            WarningCode::WeaklyIdentified,
            format!("There are too few recent cases to say much about R on {day}. Its value leans on the prior, so go by the interval."),
        ),
        Some(_) if !fit.is_settled => (
            WarningCode::Approximate,
            "The curve did not settle on some days, so it is rough there. That happens where counts change in a way that transmission cannot explain; compare them with the fitted cases on the page of `--report`.".to_owned(),
        ),
        Some(_) => return None,
    };
    Some(Warning::new(code, message))
}

fn irregular(fit: &TrendFit, oddity: Oddity) -> Option<Warning> {
    let is_smooth = fit.options.window.is_none();
    let found = fit.irregular.iter().filter(|it| it.oddity == oddity);
    let name = |day| fit.options.name(day);
    let entry = |it: &Irregular| match (oddity, it.days.len()) {
        (Oddity::Outage | Oddity::NotYetIn, 1) => name(it.days.start),
        (Oddity::Outage | Oddity::NotYetIn, _) => {
            format!("{} to {}", name(it.days.start), name(it.days.end - 1))
        }
        _ => format!("{} ({})", name(it.days.end - 1), counted(it.cases, "case")),
    };
    let list = Some(some_of(found.map(entry))).filter(|list| !list.is_empty())?;
    let (code, finding, treatment) = match oddity {
        Oddity::Backlog => (
            WarningCode::Outlier,
            format!(
                "The count of {list} stands far above its neighbours, like a backlog of older cases."
            ),
            "It was read as a missing report. If those cases do belong there, as after one gathering, list them as imported so that they infect others.",
        ),
        Oddity::CatchUp => (
            WarningCode::Outlier,
            format!(
                "The count of {list} makes up for the low or missing ones just before it, like a backlog."
            ),
            "It was shared with those days, and only their sum was used.",
        ),
        Oddity::Outage => (
            WarningCode::MissingTimes,
            format!("There is no case on {list}, between busy days."),
            "That was read as a missing report.",
        ),
        Oddity::NotYetIn => (
            WarningCode::Unfinished,
            format!(
                "The last days look incomplete: there is no case on {list}, straight after busy days."
            ),
            "That was read as a report still to come. If earlier days are incomplete too, give `--reporting-delay`.",
        ),
        Oddity::Introduction => (
            WarningCode::Introductions,
            format!("There was no earlier case within reach of the serial interval on {list}."),
            "Those cases were read as imported.",
        ),
    };
    let as_given = "The windows use the counts as they stand, so R is wrong around then. The smooth curve, without `--window`, allows for it.";
    Some(Warning::new(
        code,
        format!("{finding} {}", if is_smooth { treatment } else { as_given }),
    ))
}
