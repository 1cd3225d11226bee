//! Sheets with one row an animal, or one row a sample.

use epifit_events::{SampleResult, SampledAnimal, SampledPen, SampledTrial};

use super::headers::sample_columns;
use super::pens::{self, check_moves, require_alike, rows_of_animals, warn_of_blank_ids};
use super::reading::{Combine, SampleReading};
use super::results::{refuse_without_negatives, results};
use super::rounds::{Entry, Rounds};
use crate::error::Result;
use crate::read::covariates::CovariateCells;
use crate::read::groups::{find_split, rows_by, whole_groups};
use crate::read::treatments::Treatments;
use crate::read::units::{Units, place};
use crate::table::{Audit, Column, Role, Table};
use crate::text::{counted, is_usual_missing, name_key};
use crate::values::{Labels, index_cases, required_labels, times, with_values};

/// The cells that hold samples.
struct Samples {
    columns: Vec<Column>,
    /// By column and row.
    results: Vec<Vec<Option<SampleResult>>>,
    /// Of each column, or of each row if the sheet has one row a sample.
    times: Vec<Option<f64>>,
    is_long: bool,
    combine: Option<Combine>,
}

pub(super) fn read(
    table: &mut Table,
    reading: &SampleReading,
    units: &Units,
    audit: &mut Audit,
) -> Result<(SampledTrial, &'static str)> {
    let samples = Samples::read(table, reading, audit)?;
    let is_filled = reading.combine.is_some() && !samples.is_long && table.fill_down("id");
    let room = table.take_filled("room", audit);
    let group = table.require("group", audit)?;
    let groups = required_labels(&group, audit)?;
    let id = match samples.is_long {
        true => Some(table.require("id", audit)?),
        false => table.take_filled("id", audit),
    };
    let ids = (id.as_ref()).map(|column| Labels::new(column, is_usual_missing, audit));
    let animals = rows_of_animals(&groups, ids.as_ref());
    let each_animal = || animals.iter().map(Vec::as_slice);
    if is_filled && each_animal().any(|rows| rows.len() != animals[0].len()) {
        audit.assumed("A row without an id was joined to the animal above it, and some animals then have more rows than others. If such a row is another animal, give it an id.");
    }
    if let (Some(id), Some(ids)) = (&id, &ids) {
        samples.check_ids(&animals, id, ids, audit);
        let times = samples.is_long.then_some(samples.times.as_slice());
        check_moves(&animals, (&group, &groups), (id, ids), times, audit);
    }
    let index = table.require("index", audit)?;
    let inoculated = index_cases(Some(&index), audit);
    if let (Some(id), Some(ids), false) = (&id, &ids, samples.is_long) {
        warn_of_blank_ids((id, ids), |row| (groups.codes[row], inoculated[row]), audit);
    }
    let has_id = |&row: &usize| ids.as_ref().is_none_or(|ids| ids.get(row).is_some());
    let firsts: Vec<usize> = (each_animal().flat_map(|rows| samples.first_rows(rows))).collect();
    let members = rows_by(firsts.iter().copied().filter(has_id), |row| groups.get(row));
    let starts = (&inoculated[..], &inoculated[..]);
    match find_split(table, ("group", &group), &members, starts, audit) {
        // Two results for one animal and time are refused, and this may be why there are two.
        Some(message) if firsts.len() > animals.len() => audit.hint = Some(message),
        Some(message) => audit.assumed(message),
        None => {}
    }
    let fault = "which is of the same animal; give each animal one value throughout";
    require_alike(each_animal(), &index, |row| inoculated[row], fault, audit);
    let mut of_index = None;
    let covariates = CovariateCells::read_from(&reading.covariates, audit, |name, audit| {
        if pens::is_index(name) {
            of_index = Some(name.to_owned());
            return Ok(None);
        }
        table.require(Role::Covariate(name.into()), audit).map(Some)
    })?;
    for (first, row) in each_animal().flat_map(|rows| rows[1..].iter().map(|&it| (rows[0], it))) {
        if covariates.key(row) != covariates.key(first) {
            let first = audit.place(first);
            audit.reject(row, id.as_ref().unwrap_or(&group), format_args!(
                "this row differs from {first}, which is of the same animal, in a covariate; give each animal one value throughout"
            ));
        }
    }
    for column in &samples.columns {
        covariates.refuse(column, "samples", audit)?;
    }
    let pens = || animals.chunk_by(|a, b| groups.codes[a[0]] == groups.codes[b[0]]);
    let treatments = read_treatments(table, reading, audit)?;
    let rooms = with_values(room, required_labels, audit)?;
    let of_treatments = "which is in the same group; give each group its own label, or, if groups mix animals, name this column in `--susceptibility` and `--infectivity`";
    let of_rooms = "which is in the same group; if each room numbers its own groups, name them by both, as in `--column group=room+group`";
    for (labelled, fault) in [(&treatments.0, of_treatments), (&rooms, of_rooms)] {
        if let Some((column, labels)) = labelled {
            let rows: Vec<Vec<usize>> = pens().map(<[_]>::concat).collect();
            let sets = rows.iter().map(Vec::as_slice);
            require_alike(sets, column, |row| labels.codes[row], fault, audit);
        }
    }
    let (mut built, mut after_exit) = (Vec::new(), Vec::new());
    let (mut joined, mut unconfirmed) = (0, 0);
    let mut rounds = Rounds::default();
    for pen in pens() {
        let (mut members, mut results) = (Vec::new(), Vec::new());
        for rows in pen {
            audit.check_stop()?;
            results.push(samples.of_animal(rows, &mut after_exit, &mut joined, audit));
        }
        rounds.align(&mut results);
        for (rows, entries) in pen.iter().zip(&results) {
            let name = ids.as_ref().and_then(|ids| ids.name(rows[0]));
            let name = name.map_or_else(|| audit.place(rows[0]), str::to_owned);
            let entries = entries.iter().map(|entry| (entry.time, entry.result));
            let animal = match inoculated[rows[0]] {
                true => SampledAnimal::inoculated(name, entries),
                false => SampledAnimal::contact(name, entries),
            };
            members.extend(animal.map_err(|error| audit.reject(rows[0], &group, error)));
        }
        unconfirmed += (members.iter_mut()).fold(0, |sum, it| sum + it.confirm(reading.run));
        let row = pen[0][0];
        let is_whole = pen.iter().flatten().all(|&row| audit.is_valid(row));
        let room = rooms.iter().filter_map(|(_, labels)| labels.name(row));
        match SampledPen::new(groups.names.name(groups.codes[row]), members) {
            Ok(it) => built.push((row, (room.fold(it, SampledPen::with_room), (pen, results)))),
            Err(error) if is_whole => audit.reject(row, &group, error),
            Err(_) => {}
        }
    }
    whole_groups(&groups, "group", audit)?;
    built.retain(|(row, _)| audit.is_valid(*row));
    samples.point_out(&after_exit, joined, audit);
    if let (run @ 2.., lone) = (reading.run, counted(unconfirmed, "sample")) {
        audit.describe(format!(
            "A positive counts only in a run of {run}, which made {lone} negative."
        ));
    }
    rounds.report(|entry, audit| samples.cite(entry, audit), audit);
    let gathered = treatments.gather(built);
    let mut first_rows = Vec::new();
    for (_, (pen, results)) in gathered.iter().flat_map(|(_, pens)| pens) {
        first_rows.extend(pen.iter().map(|rows| rows[0]));
        let cluster = units.cluster_of(pen.iter().flatten().copied(), "group", audit)?;
        units.push(cluster, audit, |audit| {
            let animal = |(rows, entries): (&Vec<usize>, &Vec<Entry>)| {
                let mut places: Vec<_> = rows.iter().map(|&it| place(it, None, 0, audit)).collect();
                for (part, it) in entries.iter().enumerate() {
                    let columns = samples.columns_beside(it.column).iter();
                    places.extend(columns.map(|own| place(it.row, Some(own.name()), part, audit)));
                }
                (1, places)
            };
            pen.iter().zip(results).map(animal).collect()
        });
    }
    let supplied = of_index.map(|name| {
        let is_factor = reading.covariates.is_factor(&name);
        pens::index_covariate((&name, is_factor), (&index, &inoculated), &first_rows)
    });
    let supplied = audit.checked(supplied.transpose())?;
    let covariates = covariates.finish_with(&first_rows, supplied, audit)?;
    let bare = |(name, pens): (String, Vec<(SampledPen, _)>)| {
        (name, pens.into_iter().map(|it| it.0).collect())
    };
    let mut trial = SampledTrial::new(gathered.into_iter().map(bare).collect());
    if !covariates.terms().is_empty() {
        trial = trial.and_then(|trial| trial.with_covariates(covariates));
    }
    let layout = match samples.is_long {
        true => "one row a sample",
        false => "one row an animal",
    };
    Ok((audit.checked(trial)?, layout))
}

/// A column of treatments that is named as a covariate describes animals, and not pens.
fn read_treatments(
    table: &mut Table,
    reading: &SampleReading,
    audit: &mut Audit,
) -> Result<Treatments> {
    let header = table.peek("treatment").map(|it| name_key(it.name()));
    let covariates = reading.covariates.for_schema();
    match covariates.iter().any(|it| Some(name_key(&it.1)) == header) {
        true => Ok(Treatments(None)),
        false => Treatments::read(table, audit),
    }
}

impl Samples {
    fn read(table: &mut Table, reading: &SampleReading, audit: &mut Audit) -> Result<Self> {
        let is_named = table.is_named("time") || table.is_named("status");
        let is_long =
            reading.pattern.is_none() && (is_named || (table.has("time") && table.has("status")));
        let (times, columns): (Vec<_>, Vec<_>) = if is_long {
            let time = table.require("time", audit)?;
            let status = table.require("status", audit)?;
            let times = times(&[&time], audit)?.columns.concat();
            let reason = "the time is missing; fill it in on every row";
            audit.reject_each(&time, reason, |row| times[row].is_none());
            (times, vec![status])
        } else {
            let timed = sample_columns(table, reading, audit)?.into_iter();
            timed.map(|(time, column)| (Some(time), column)).unzip()
        };
        let results = results(&columns.iter().collect::<Vec<_>>(), reading, audit)?;
        refuse_without_negatives(&columns, &results, audit);
        Ok(Self {
            columns,
            results,
            times,
            is_long,
            combine: reading.combine,
        })
    }

    /// The columns of the same time as this one, itself included.
    fn columns_beside(&self, column: usize) -> &[Column] {
        let times = &self.times[..self.columns.len()];
        let first = times.partition_point(|time| *time < times[column]);
        &self.columns[first..times.partition_point(|time| *time <= times[column])]
    }

    /// Those of an animal's rows that hold its first sample.
    fn first_rows<'a>(&'a self, rows: &'a [usize]) -> impl Iterator<Item = usize> {
        let time = |row: usize| self.is_long.then(|| self.times[row]).flatten();
        let first = rows.iter().filter_map(|&row| time(row)).reduce(f64::min);
        let rows = rows.iter().copied().filter(move |&row| time(row) == first);
        rows.take(self.combine.map_or(usize::MAX, |_| 1))
    }

    fn check_ids(&self, animals: &[Vec<usize>], column: &Column, ids: &Labels, audit: &mut Audit) {
        if self.is_long {
            return ids.reject_blanks(column, "the id is missing; fill it in on every row", audit);
        }
        for rows in animals.iter().filter(|_| self.combine.is_none()) {
            for &row in &rows[1..] {
                let first = audit.place(rows[0]);
                audit.reject(row, column, format_args!(
                    "{first} is of the same animal, which thus has two results for each time; give each animal an id of its own, or join its rows with `--combine any`"
                ));
            }
        }
    }

    /// An animal's results in order, up to its exit. Negative ones after that go to `after_exit`.
    fn of_animal(
        &self,
        rows: &[usize],
        after_exit: &mut Vec<Entry>,
        joined: &mut usize,
        audit: &mut Audit,
    ) -> Vec<Entry> {
        let has_several = self.is_long || self.combine.is_some();
        let rows = if has_several { rows } else { &rows[..1] };
        let cells = |&row: &usize| (0..self.columns.len()).map(move |column| (row, column));
        let entry = |(row, column): (usize, usize)| {
            Some(Entry {
                time: self.times[if self.is_long { row } else { column }]? + 0.0,
                result: self.results[column][row]?,
                row,
                column,
            })
        };
        let mut entries: Vec<Entry> = rows.iter().flat_map(cells).filter_map(entry).collect();
        // At one time a death comes first, then a removal.
        let rank = |it: &Entry| (!it.result.is_final(), it.result != SampleResult::Dead);
        entries.sort_by(|a, b| a.time.total_cmp(&b.time).then(rank(a).cmp(&rank(b))));
        // Swabs of one visit may be noted minutes apart.
        let span = (entries.last()).map_or(0.0, |last| last.time - entries[0].time);
        let visit = (0.1 * span / entries.len() as f64).min(1.0 / 24.0);
        let mut kept: Vec<Entry> = Vec::new();
        for entry in entries {
            let column = &self.columns[entry.column];
            let is_joined = |last: &Entry| {
                let are_swabs = !last.result.is_final() && !entry.result.is_final();
                are_swabs && entry.time - last.time <= visit
            };
            match kept.last_mut() {
                Some(last) if self.combine.is_some() && is_joined(last) => {
                    *joined += 1;
                    let is_positive = entry.result == SampleResult::Positive;
                    if is_positive == (self.combine == Some(Combine::Any)) {
                        last.result = entry.result;
                    }
                }
                Some(last) if last.time == entry.time && self.combine.is_none() => {
                    let other = audit.place(last.row.min(entry.row));
                    audit.reject(last.row.max(entry.row), column, format_args!(
                        "{other} has another result for this animal and time; keep one, or join them with `--combine any`"
                    ));
                }
                Some(last) if last.result.is_final() && entry.result == SampleResult::Positive => {
                    let has_died = last.result == SampleResult::Dead;
                    let exit = if has_died { "death" } else { "removal" };
                    let place = match self.is_long {
                        true => format!("on {}", audit.place(last.row)),
                        false => format!("in column {}", self.columns[last.column]),
                    };
                    audit.reject(entry.row, column, format_args!("a positive sample after the animal's {exit} {place}; correct one of them"));
                }
                Some(last) if last.result.is_final() => {
                    after_exit.extend((!entry.result.is_final()).then_some(entry))
                }
                _ => kept.push(entry),
            }
        }
        kept
    }

    fn cite(&self, entry: &Entry, audit: &Audit) -> String {
        let column = &self.columns[entry.column];
        format!("{} in column {column}", audit.cite(entry.row, column))
    }

    fn point_out(&self, after_exit: &[Entry], joined: usize, audit: &mut Audit) {
        match self.combine {
            Some(_) if joined == 0 => audit.assumed("`--combine` found no animal with two samples at one time. The rows of one animal need the same id."),
            Some(Combine::Any) => audit.describe("An animal is positive if any of its samples of that time is."),
            Some(Combine::All) => audit.describe("An animal is positive if all of its samples of that time are."),
            None => {}
        }
        if let Some(first) = after_exit.iter().min_by_key(|entry| entry.row) {
            audit.assumed(format!(
                "Left out {} after a death or removal, first {}. Check that the animal was gone by then.",
                counted(after_exit.len(), "negative sample"),
                self.cite(first, audit)
            ));
        }
    }
}
