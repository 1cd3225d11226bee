//! Empty times that may be unknown, rather than events that never happened.

use epifit_stats::WarningCode;

use crate::table::{Audit, Column};
use crate::text::{counted, quoted};

/// How often a sound record with exponential periods has so much time without an event.
const FALSE_ALARMS: f64 = 0.01;
/// The deviance that one in 20 sound records exceeds, and one in 100. The second holds where the
/// user has said that observation stopped.
const DEVIANCES: [f64; 2] = [2.71, 5.41];
/// So many of the unfinished stages stand for all.
const AGES: usize = 2000;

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
    pub fn warn(&self, people: usize, audit: &mut Audit) {
        let valid = |rows: &[usize]| -> Vec<usize> {
            (rows.iter().copied().filter(|&row| audit.is_valid(row))).collect()
        };
        let (rows, coded, listed) = (valid(&self.rows), valid(&self.coded), audit.rows());
        let (rows, why) = if listed < people {
            let why = format!("the file lists only {listed} of the {people} people");
            (rows, why)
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
    pub fn are_few(&self, audit: &Audit) -> bool {
        2 * self.rows.len() < audit.rows()
    }
}

/// The rows whose stage had not ended when observation stopped, the longest first, and whether they
/// have lasted too long for that to be true.
///
/// Under a constant or rising hazard, time spent beyond the longest finished stage without an event
/// has at most an exponential tail.
fn unended([starts, ends]: [&[Option<f64>]; 2], stop: f64, audit: &Audit) -> (Vec<usize>, bool) {
    let started = || (audit.valid_rows()).filter_map(|row| Some((row, starts[row]?)));
    let finished = || started().filter_map(|(row, start)| Some(ends[row]? - start));
    let open = started().filter(|&(row, _)| ends[row].is_none());
    let mut open = Vec::from_iter(open.map(|(row, start)| (row, stop - start)));
    open.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (rows, ages): (Vec<usize>, Vec<f64>) = open.into_iter().unzip();
    let (count, time) = (finished().count() as f64, finished().sum::<f64>());
    let longest = finished().fold(0.0, f64::max);
    let beyond: f64 = ages.iter().map(|age| (age - longest).max(0.0)).sum();
    let before = ages.iter().fold(time, |sum, age| sum + age.min(longest));
    let chance: f64 = (1.0 + beyond / before).powf(-count);
    let most = DEVIANCES[usize::from(audit.options.until.is_some())];
    let is_suspect = chance < FALSE_ALARMS || deviance_of_gaps(count, time, &ages) > most;
    (rows, is_suspect)
}

/// Twice the gain in log-likelihood from letting a share of exponential stages go unrecorded, given
/// `count` finished ones that took `time` in all, and the sorted `ages` of the others. The share is
/// fitted by EM, and one below 1% counts as none.
fn deviance_of_gaps(count: f64, time: f64, ages: &[f64]) -> f64 {
    if ages.is_empty() || time <= 0.0 {
        return 0.0;
    }
    let step = ages.len().div_ceil(AGES);
    let sample = || (ages.chunks(step)).map(|ages| (ages.len() as f64, ages[ages.len() / 2]));
    let log_likelihood = |share: f64, rate: f64| {
        let open =
            |(weight, age): (f64, f64)| weight * (share + (1.0 - share) * (-rate * age).exp()).ln();
        count * ((1.0 - share) * rate).ln() - rate * time + sample().map(open).sum::<f64>()
    };
    let all = count + ages.len() as f64;
    let (mut share, mut rate) = (ages.len() as f64 / all, count / time);
    for _ in 0..100 {
        let (mut unrecorded, mut at_risk) = (0.0, time);
        for (weight, age) in sample() {
            let chance = share / (share + (1.0 - share) * (-rate * age).exp());
            unrecorded += weight * chance;
            at_risk += weight * (1.0 - chance) * age;
        }
        (share, rate) = (unrecorded / all, count / at_risk);
    }
    let at_risk = time + sample().map(|(weight, age)| weight * age).sum::<f64>();
    let without_gaps = count * ((count / at_risk).ln() - 1.0);
    match share >= 0.01 {
        true => 2.0 * (log_likelihood(share, rate) - without_gaps),
        false => 0.0,
    }
}

/// Says what became of cases without a removal, or without an infection after their exposure.
pub(super) fn report_unended(times: [&[Option<f64>]; 3], until: Option<f64>, audit: &mut Audit) {
    let events = audit.valid_rows().flat_map(|row| times.map(|it| it[row]));
    let stop = events.chain([until]).flatten().fold(f64::MIN, f64::max);
    let stages = [("infection", "latent"), ("removal", "infectious")];
    let cures = [
        "fill in their times, or empty the exposure time of anyone who was not infected",
        "fill them in, or use only the final outcomes (in multitype, `--observed final-state`)",
    ];
    for (stage, ((event, state), cure)) in stages.into_iter().zip(cures).enumerate() {
        let (rows, is_suspect) = unended([times[stage], times[stage + 1]], stop, audit);
        let Some(&first) = rows.first() else {
            continue;
        };
        let read = format!(
            "{} with no {event} time counted as still {state} when observation stopped",
            counted(rows.len(), "case")
        );
        match is_suspect {
            true => audit.warn(WarningCode::MissingTimes, format!(
                "{read}, though they had then been so for much longer than the other cases suggest (the longest is on {}). If the times are just unknown, the periods come out too long and the rates are wrong: {cure}.",
                audit.place(first)
            )),
            false => audit.describe(read + "."),
        }
    }
}
