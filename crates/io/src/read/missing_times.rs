//! Empty times that may be unknown, rather than events that never happened.

use epifit_stats::WarningCode;

use super::people::Courses;
use crate::audit::Audit;
use crate::table::Column;
use crate::text::{counted, quoted};

/// How often a sound record with exponential periods has so much time without an event.
const FALSE_ALARMS: f64 = 0.02;

/// The rows that have no time and are not said to have escaped infection.
#[derive(Default)]
pub(super) struct Undated {
    rows: Vec<usize>,
    /// Those among them with a code such as `NA`, rather than an empty cell.
    coded: Vec<usize>,
    column: String,
}

impl Undated {
    /// `column` holds the time that every case needs.
    pub fn new(rows: Vec<usize>, column: &Column) -> Self {
        Self {
            coded: (rows.iter().copied().filter(|&row| !column.is_blank(row))).collect(),
            rows,
            column: column.name().into(),
        }
    }

    /// Warns where these rows, which count as never infected, are as likely to be cases. The rows of
    /// a file that lists all the `people` are not, unless a few of them stand out by a code.
    pub fn warn(&self, people: usize, audit: &mut Audit<'_>) {
        let valid = |rows: &[usize]| -> Vec<usize> {
            (rows.iter().copied().filter(|&row| audit.is_valid(row))).collect()
        };
        let (rows, coded, listed) = (valid(&self.rows), valid(&self.coded), audit.rows());
        let (rows, why) = if listed < people {
            (
                rows,
                format!("the file lists only {listed} of the {people} people"),
            )
        } else if coded.len() < rows.len() {
            (coded, "other rows have an empty cell there".into())
        } else if 4 * coded.len() < listed && audit.options.population.is_none() {
            (coded, "nearly all other rows are cases".into())
        } else {
            return;
        };
        let Some(&first) = rows.first() else {
            return;
        };
        audit.warn(WarningCode::MissingTimes, format!(
            "{} with no time under {} (the first is {}) counted as never infected, although {why}. If they are cases, the estimates are too low: fill in their times, or mark them with 1 in a column 'infected' to analyse the final outcomes. If they escaped, mark them there with 0.",
            counted(rows.len(), "row"),
            quoted(&self.column),
            audit.place(first)
        ));
    }

    /// Whether they are fewer than the cases, and so hardly a list of those who escaped.
    pub fn are_few(&self, audit: &Audit<'_>) -> bool {
        2 * self.rows.len() < audit.rows()
    }
}

/// Rows whose stage had not ended when observation stopped.
struct Unended {
    /// The longest first.
    rows: Vec<usize>,
    /// Whether they have lasted too long for that to be true.
    is_suspect: bool,
}

/// Under a constant or rising hazard, time spent beyond the longest finished stage without an event
/// has at most an exponential tail.
fn unended(starts: &[Option<f64>], ends: &[Option<f64>], stop: f64, audit: &Audit<'_>) -> Unended {
    let started = || (audit.valid_rows()).filter_map(|row| Some((row, starts[row]?)));
    let finished = || started().filter_map(|(row, start)| Some(ends[row]? - start));
    let mut open: Vec<(usize, f64)> = started()
        .filter(|&(row, _)| ends[row].is_none())
        .map(|(row, start)| (row, stop - start))
        .collect();
    open.sort_by(|a, b| b.1.total_cmp(&a.1));
    let longest = finished().fold(0.0, f64::max);
    let beyond: f64 = open.iter().map(|(_, age)| (age - longest).max(0.0)).sum();
    let before = finished()
        .chain(open.iter().map(|(_, age)| age.min(longest)))
        .sum::<f64>();
    let chance = (1.0 + beyond / before).powf(-(finished().count() as f64));
    Unended {
        rows: open.into_iter().map(|(row, _)| row).collect(),
        is_suspect: chance < FALSE_ALARMS,
    }
}

/// Says what became of cases without a removal, or without an infection after their exposure.
pub(super) fn report_unended(courses: &Courses, audit: &mut Audit<'_>) {
    let times = [&courses.exposure, &courses.infection, &courses.removal];
    let events = audit
        .valid_rows()
        .flat_map(|row| times.map(|times| times[row]));
    let stop = events
        .chain([courses.until])
        .flatten()
        .fold(f64::MIN, f64::max);
    let stages = [
        (
            &courses.exposure,
            &courses.infection,
            "infection",
            "still latent",
            "fill in their times, or empty the exposure time of anyone who was not infected",
        ),
        (
            &courses.infection,
            &courses.removal,
            "removal",
            "still infectious",
            "fill them in, or use only the final outcomes (in multitype, `--observed final-state`)",
        ),
    ];
    for (starts, ends, event, state, cure) in stages {
        let Unended { rows, is_suspect } = unended(starts, ends, stop, audit);
        let Some(&first) = rows.first() else {
            continue;
        };
        let read = format!(
            "{} with no {event} time counted as {state} when observation stopped",
            counted(rows.len(), "case")
        );
        match is_suspect {
            true => audit.warn(WarningCode::MissingTimes, format!(
                "{read}, though some were then so for far longer than any other case (the longest is on {}). If the times are just unknown, the periods come out too long and the rates are wrong: {cure}.",
                audit.place(first)
            )),
            false => audit.describe(read + "."),
        }
    }
}
