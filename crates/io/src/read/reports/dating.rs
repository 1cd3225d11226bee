//! Which days the rows cover, and what is odd about them.

use epifit_events::RowCovers;
use epifit_events::dated::{Dating, Entry, Remarks};
use epifit_stats::WarningCode::{Assumed, MissingTimes, Outlier};

use super::options::SeriesReading;
use crate::error::Result;
use crate::literal::Stamp;
use crate::read::onsets::day_of;
use crate::read::series::{Report, are_running_totals, by_day, doubtful_gap};
use crate::table::{Audit, Column};
use crate::text::{listed_up_to, name_key};
use crate::values::TimeScale;

/// `regions` has the days of each, and `are_counts` is false for a list of cases.
pub(super) fn settle(
    (dates, scale): (&Column, &TimeScale),
    (regions, are_counts): (&[Vec<Report>], bool),
    reading: &SeriesReading,
    audit: &mut Audit,
) -> Result<Dating> {
    if !scale.are_dates() && name_key(dates.name()).contains("week") {
        audit.assumed(format!("The numbers under {dates} were read as days. If they are weeks, give `--serial-interval` in weeks and read every 'day' as a week, or write them like 2024-W07."));
    }
    let days = by_day(regions.concat());
    let unit = if scale.are_weeks() { 7 } else { 1 };
    let weekly = days.get(..2).filter(|_| scale.unit() == Some(7.0));
    let covers = match (reading.covers, doubtful_gap(&days).or(weekly)) {
        (Some(covers), _) => covers,
        _ if reading.is_cumulative => RowCovers::SincePrevious,
        (_, Some(pair)) if unit == 1 => {
            return Err(audit.error_at(pair[1].1, dates, format!(
                "the dates look like those of reports, since the days after {} have no row; say which days a row holds, with `--row-covers since-previous` (its date is the last), `--row-covers until-next` (the first) or `--row-covers day` (days that are left out had no case). A missing report is a row with an empty count",
                audit.cite(pair[0].1, dates)
            )));
        }
        _ => RowCovers::Day,
    };
    audit.describe(match (covers, unit) {
        (RowCovers::SincePrevious, _) => "A row covers the days since the one before.",
        (RowCovers::UntilNext, _) => "A row covers the days until the next.",
        (_, 7) => "A row covers its week, and a week that is left out had no case.",
        _ => "A row covers its day, and a day that is left out had no case.",
    });
    let mut until = None;
    if let Some(text) = &audit.options.until {
        let is_week = Stamp::parse(text).is_some_and(|stamp| stamp.is_week());
        until = Some(day_of(scale, "--until", text)? + 6 * i32::from(is_week));
        audit.describe("Rows that end after `--until` were left out.");
    }
    let has_gaps = |own: &Vec<Report>| own.windows(2).any(|it| it[1].0 - it[0].0 > unit);
    let omits_zeros = regions.iter().any(has_gaps) && regions.iter().flatten().all(|it| it.2 > 0);
    let runs_on = !are_counts || omits_zeros || reading.covers.is_some();
    let last = until.or(days.last().map(|day| day.0 + unit - 1));
    Ok(Dating {
        covers,
        is_cumulative: reading.is_cumulative,
        unit,
        until,
        zeros_until: last.filter(|_| runs_on && covers == RowCovers::Day),
    })
}

/// Only a count that is known to be 0 makes a zero.
pub(super) fn report(entry: &Entry) -> Report {
    let cases = entry.cases.filter(|&cases| cases >= 0).unwrap_or(1);
    (entry.day, entry.row, (cases + entry.imported) as usize)
}

/// `new_cases` has the days of each region whose counts were read as such.
pub(super) fn remark(
    found: &Remarks,
    new_cases: &[Vec<Report>],
    [dates, counts]: [&Column; 2],
    audit: &mut Audit,
) {
    let rises = |own: &&Vec<Report>| are_running_totals(&Vec::from_iter(own.iter().map(|it| it.2)));
    let last_row = |own: &Vec<Report>| own[own.len() - 1].1;
    let totals: Vec<usize> = new_cases.iter().filter(rises).map(last_row).collect();
    #[rustfmt::skip]
    let remarks = [
        (&found.corrections, counts, Some(Outlier), "A negative count or a falling total is a correction: {}. It hides the new cases, so it was read as a missing report. The earlier counts stand."),
        (&found.baselines, counts, None, "The first total holds the cases of an unknown time, so only the rises after it were counted: {}."),
        (&totals, counts, Some(Assumed), "The counts hardly ever fall up to {}, and were read as new cases. If they are running totals, give `--cumulative`."),
        (&found.repeats, dates, Some(Assumed), "A few days have several counts, which were added up: {}. If a row is there twice, delete one."),
        (&found.long_reports, dates, Some(MissingTimes), "Nearly all reports are equally long, but not that of {}. If a report is missing beside it, add its row with an empty count."),
    ];
    for (rows, column, code, words) in remarks.into_iter().filter(|it| !it.0.is_empty()) {
        let cells = rows.iter().map(|&row| audit.cite(row, column));
        let sentence = words.replace("{}", &listed_up_to(5, cells));
        match code {
            Some(code) => audit.warn(code, sentence),
            None => audit.describe(sentence),
        }
    }
}
