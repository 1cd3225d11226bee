//! Dates that the daily model should not take at their word.

use epifit_stats::FitError;

use crate::delay::Delay;
use crate::layout::Layout;
use crate::likelihood::OnsetLikelihood;

/// Sound data have a case that is called stray at most this often.
const FALSE_ALARMS: f64 = 0.01;

/// A step of several days, of which all onsets are multiples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    step: u32,
}

impl Grid {
    /// Refuses a grid that chance cannot explain, and returns one that is only suspicious.
    pub fn find(layout: &Layout) -> Result<Option<Self>, FitError> {
        let (roster, mut step, mut cases) = (&layout.roster, 0, 0.0);
        for cluster in &roster.clusters {
            let members = roster.members(cluster).map(|k| &roster.people[k]);
            let onsets = members.filter_map(|person| Some((person.onset()?, person.count)));
            let first = onsets.clone().map(|onset| onset.0).min().unwrap_or(0);
            for (day, count) in onsets.filter(|onset| onset.0 != first) {
                step = greatest_divisor(step, day.abs_diff(first));
                cases += count as f64;
            }
        }
        // The chance that one gap falls on the grid. An unknown serial interval may well favour a short step.
        let on_grid: f64 = match &layout.given_serial_interval {
            _ if step < 2 => return Ok(None),
            Some(serial) => serial
                .days()
                .filter(|day| day.0.unsigned_abs() % step == 0)
                .map(|day| day.1)
                .sum(),
            None if step < 5 => 0.7,
            None => 0.0,
        };
        let (grid, chance) = (Self { step }, on_grid.max(0.3).powf(cases));
        match chance < 1e-4 {
            true => Err(FitError::UnsuitableData(format!(
                "all onsets {}",
                grid.describe()
            ))),
            false => Ok((chance < 0.05 && step >= 5).then_some(grid)),
        }
    }

    /// What follows "all onsets".
    pub fn describe(self) -> String {
        let step = self.step;
        let (dates, unit) = match step {
            7 => ("weekly dates".into(), "weeks".into()),
            _ => (
                format!("a record made every {step} days"),
                format!("steps of {step} days"),
            ),
        };
        format!(
            "lie a multiple of {step} days apart, as in {dates}, which is too coarse for a model that goes day by day; give the true days, or if the serial interval lasts several {unit}, number the {unit} 1, 2, 3 and give it in that unit. `epifit trend` reads reports at any gaps, and `epifit households` and `epifit multitype` need no dates"
        )
    }
}

fn greatest_divisor(a: u32, b: u32) -> u32 {
    if b == 0 {
        a
    } else {
        greatest_divisor(b, a % b)
    }
}

/// The cases that lie far outside the serial interval of every source, each with its gap from the nearest.
pub(crate) fn strays(
    likelihood: &OnsetLikelihood,
    serial: &Delay,
) -> Result<Vec<(usize, i32)>, FitError> {
    let layout = &likelihood.layout;
    let (roster, mut gaps) = (&layout.roster, Vec::new());
    if layout.options.external {
        return Ok(gaps);
    }
    // Beside an infection without a date, no gap is known.
    let is_dated = |cluster: &&_| {
        !roster
            .members(cluster)
            .any(|k| roster.people[k].is_undated())
    };
    let people = roster
        .clusters
        .iter()
        .filter(is_dated)
        .flat_map(|cluster| roster.members(cluster));
    for case in people.filter(|&k| roster.people[k].is_followed) {
        layout.options.progress.check()?;
        gaps.extend(
            layout
                .least_gap(case, &[], |gap| layout.is_possible_gap(gap))
                .map(|gap| (case, gap)),
        );
    }
    let cases: f64 = gaps
        .iter()
        .map(|gap| roster.people[gap.0].count as f64)
        .sum();
    let (shortest, mut longest) = serial.bulk(FALSE_ALARMS / 2.0 / cases.max(10.0));
    if layout.given_serial_interval.is_none() && gaps.len() >= 8 {
        // A stray stretches the fitted interval until it fits in, but hardly moves the quartiles.
        let mut sorted: Vec<i32> = gaps.iter().map(|gap| gap.1).collect();
        sorted.sort_unstable();
        let [lower, upper] = match layout.data.households() {
            Some(_) => [1, 3].map(|quarter| sorted[quarter * sorted.len() / 4]),
            None => serial.bulk(0.25).into(),
        };
        let fence =
            f64::from(upper) + f64::from(upper - lower + 1) * (cases / FALSE_ALARMS / 4.0).ln();
        longest = longest.min(fence as i32);
    }
    gaps.retain(|&(case, _)| {
        layout
            .least_gap(case, &[], |gap| (shortest..=longest).contains(&gap))
            .is_none()
    });
    Ok(gaps)
}
