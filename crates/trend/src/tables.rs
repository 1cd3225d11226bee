//! The tables of one series, or of several with the region in front.

use epifit_stats::{Table, Value};

use crate::curve::TrendDay;
use crate::fit::TrendFit;
use crate::screen::Oddity;
use crate::wording::{chance, verdict};

/// People see the last so many weeks.
const WEEKS_SHOWN: usize = 12;

/// A fit with the name of its region, if there are several.
pub(crate) type Named<'a> = (Option<&'a str>, &'a TrendFit);

/// A table in which each row starts with its region, day and date.
fn by_day<'a, R: Iterator<Item = (i32, Vec<Value>)>>(
    fits: &[Named<'a>],
    (name, title): (&str, &str),
    columns: &[(&str, &str)],
    rows: impl Fn(&'a TrendFit) -> R,
) -> Table {
    let region = fits
        .iter()
        .any(|it| it.0.is_some())
        .then_some(("region", "Region"));
    let all = region.into_iter().chain([("day", "Day"), ("date", "Date")]);
    let mut table = Table::new(
        name,
        title,
        &all.chain(columns.iter().copied()).collect::<Vec<_>>(),
    );
    for &(region, fit) in fits {
        for (day, values) in rows(fit) {
            let mut row = Vec::with_capacity(table.columns.len());
            row.extend(region.map(Value::from));
            row.extend([
                number(f64::from(day)),
                fit.options.date(day).map_or(Value::Missing, Value::Text),
            ]);
            row.extend(values);
            table.rows.push(row);
        }
    }
    table
}

/// A whole number as a count.
fn number(value: f64) -> Value {
    match value >= 0.0 && value.fract() == 0.0 {
        true => Value::Count(value as usize),
        false => value.into(),
    }
}

/// Leaves a table to programs, and to `--all-rows`.
pub(crate) fn hidden(mut table: Table) -> Table {
    table.shown = Some(Vec::new());
    table
}

pub(crate) fn curve(fits: &[Named]) -> Table {
    let has_imports = (fits.iter().flat_map(|it| &it.1.days)).any(|day| day.imported > 0.0);
    let columns = [
        ("r", "R"),
        ("lower", "Lower"),
        ("upper", "Upper"),
        ("p_above_1", "Chance above 1"),
        ("cases", "Cases"),
        ("expected", "Expected"),
        ("imported", "Imported"),
    ];
    let row = |day: &TrendDay| {
        let r = day.r();
        let mut values = [r.value(), r.lower(), r.upper(), day.p_above_1()]
            .map(Value::from)
            .to_vec();
        values.extend([
            day.cases.map_or(Value::Missing, number),
            day.expected.into(),
        ]);
        values.extend(has_imports.then(|| number(day.imported)));
        (day.day, values)
    };
    let columns = &columns[..6 + usize::from(has_imports)];
    hidden(by_day(fits, ("curve", "R by day"), columns, |fit| {
        fit.curve().iter().map(row)
    }))
}

const STATE: [(&str, &str); 5] = [
    ("week_cases", "Cases in 7 days"),
    ("r", "R"),
    ("lower", "Lower"),
    ("upper", "Upper"),
    ("chance", "Chance above 1"),
];

/// The entries under [`STATE`], for the last of these days.
fn state(days: &[TrendDay]) -> (i32, Vec<Value>) {
    let last = &days[days.len() - 1];
    let cases = days
        .iter()
        .rev()
        .take(7)
        .filter_map(|day| day.cases)
        .reduce(|a, b| a + b);
    let mut values = vec![cases.map_or(Value::Missing, |cases| number(cases.round()))];
    values.extend([last.r().value(), last.r().lower(), last.r().upper()].map(Value::from));
    values.push(last.p_above_1().map(chance).as_deref().into());
    (last.day, values)
}

pub(crate) fn weeks(fit: &TrendFit) -> Table {
    let mut table = by_day(
        &[(None, fit)],
        ("weeks", "Every seventh day"),
        &STATE,
        |fit| {
            let ends = (1..fit.days.len() + 1).rev().step_by(7).rev();
            ends.filter(|&end| fit.days[end - 1].r.is_some())
                .map(|end| state(&fit.days[..end]))
        },
    );
    table.shown = Some((table.rows.len().saturating_sub(WEEKS_SHOWN)..table.rows.len()).collect());
    table.shown_as = format!("the last {WEEKS_SHOWN}");
    table
}

/// One row a region, in the order given.
pub(crate) fn regions(fits: &[Named]) -> Table {
    let columns = [
        &STATE[..],
        &[
            ("trend", "Trend"),
            ("doubling_time", "Days to double"),
            ("warnings", "Warnings"),
        ],
    ]
    .concat();
    let title = "The regions on their last day, from the likeliest to grow";
    by_day(fits, ("regions", title), &columns, |fit| {
        let (day, mut values) = state(&fit.days);
        let trend = fit.last().p_above_1().map(verdict);
        let time = fit
            .doubling_time()
            .value()
            .filter(|_| trend != Some("unclear"));
        let mut codes: Vec<&str> = fit.warnings().iter().map(|it| it.code().name()).collect();
        codes.dedup();
        values.extend([trend.into(), time.into(), codes.into_iter().collect()]);
        std::iter::once((day, values))
    })
}

pub(crate) fn steps(fits: &[Named]) -> Table {
    let columns = [
        ("earliest", "Earliest"),
        ("latest", "Latest"),
        ("r_before", "R before"),
        ("r_after", "R after"),
    ];
    by_day(fits, ("steps", "Sudden changes of R"), &columns, |fit| {
        let when = |day| {
            fit.options
                .date(day)
                .map_or(number(f64::from(day)), Value::Text)
        };
        (fit.steps.iter()).map(move |it| {
            (
                it.day,
                vec![
                    when(it.earliest),
                    when(it.latest),
                    it.before.into(),
                    it.after.into(),
                ],
            )
        })
    })
}

pub(crate) fn forecast(fits: &[Named]) -> Table {
    let columns = [
        ("days", "Days covered"),
        ("expected", "Expected cases"),
        ("lower", "Lower"),
        ("upper", "Upper"),
    ];
    by_day(fits, ("forecast", "Forecast"), &columns, |fit| {
        fit.forecast.iter().map(|it| {
            let limits =
                [it.cases.lower(), it.cases.upper()].map(|it| it.map_or(Value::Missing, number));
            (
                it.day,
                [[it.days.into(), it.cases.value().into()], limits].concat(),
            )
        })
    })
}

/// All that the warnings name a few of.
pub(crate) fn irregular(fits: &[Named]) -> Table {
    let columns = [
        ("days", "Days covered"),
        ("cases", "Cases"),
        ("kind", "Kind"),
    ];
    hidden(by_day(
        fits,
        ("irregular", "Irregular reports"),
        &columns,
        |fit| {
            fit.irregular.iter().map(|it| {
                let kind = match it.oddity {
                    Oddity::CatchUp => "catch_up",
                    Oddity::Backlog => "backlog",
                    Oddity::Outage | Oddity::NotYetIn => "outage",
                    Oddity::Introduction => "introduction",
                };
                (
                    it.days.end - 1,
                    vec![it.days.len().into(), number(it.cases), kind.into()],
                )
            })
        },
    ))
}
