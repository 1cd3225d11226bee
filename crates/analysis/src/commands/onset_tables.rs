//! The tables that `epifit onsets` writes beside its result.

use epifit_io::{Field, OnsetStudy, ReadNotes};
use epifit_onsets::{OnsetFit, Origin};

use crate::context::Context;
use crate::error::Error;
use crate::options::SideTable;

/// Up to so many records, sources are listed down to a chance of 0.001, and beyond that to 0.01.
const FEW_RECORDS: usize = 10_000;

pub(super) fn write_sources(
    fit: &OnsetFit,
    study: &OnsetStudy,
    notes: &ReadNotes,
    destination: &SideTable,
    context: &Context,
) -> Result<(), Error> {
    let (records, routes) = (fit.data().records(), fit.likelihood().routes());
    let mut sources = fit.sources(if records.len() <= FEW_RECORDS {
        0.001
    } else {
        0.01
    })?;
    sources.sort_by_key(|found| by_name(study, found.case));
    let columns = [
        "case",
        "source",
        "probability",
        "route",
        "onset",
        "source_onset",
        "household",
    ];
    let width = columns.len() - usize::from(fit.data().households().is_none());
    context.side_table("sources", destination, &columns[..width], |rows| {
        sources.iter().try_for_each(|found| {
            let (source, route) = match found.origin {
                Origin::Case { source, route } => (Some(source), routes[route]),
                Origin::Outside => (None, "external"),
                _ => (None, "other"),
            };
            let days =
                [Some(found.case), source].map(|record| records[record?].onset().map(f64::from));
            let dates = days.map(|day| notes.date_of(day?));
            let onset = |which: usize| {
                dates[which]
                    .as_deref()
                    .map_or(Field::from(days[which]), Field::from)
            };
            let row = [
                study.id(found.case).into(),
                source.and_then(|source| study.id(source)).into(),
                found.probability.into(),
                route.into(),
                onset(0),
                onset(1),
                study.household(found.case).into(),
            ];
            rows.write(&row[..width])
        })
    })
}

pub(super) fn write_risks(
    fit: &OnsetFit,
    study: &OnsetStudy,
    notes: &ReadNotes,
    destination: &SideTable,
    context: &Context,
) -> Result<(), Error> {
    let (data, mut risks) = (
        fit.data(),
        Vec::from_iter(fit.risks()?.into_iter().enumerate()),
    );
    risks.sort_by_key(|&(record, _)| by_name(study, record));
    let mut columns = vec!["id", "reproduction_number", "chance_of_infection", "onset"];
    columns.extend(data.households().map(|_| "household"));
    columns.extend(
        data.locations()
            .into_iter()
            .flat_map(|it| match it.is_on_sphere() {
                true => ["longitude", "latitude"],
                false => ["x", "y"],
            }),
    );
    context.side_table("risks", destination, &columns, |rows| {
        risks.iter().try_for_each(|&(record, risk)| {
            let day = data.records()[record].onset().map(f64::from);
            let date = day.and_then(|day| notes.date_of(day));
            let mut row = vec![
                study.id(record).into(),
                risk.reproduction_number.into(),
                risk.chance_of_infection.into(),
                date.as_deref().map_or(Field::from(day), Field::from),
            ];
            row.extend(
                data.households()
                    .map(|_| Field::from(study.household(record))),
            );
            if let Some((x, y)) = data.locations().map(|it| it.coordinates()[record]) {
                row.extend([x, y].map(Field::from));
            }
            rows.write(&row)
        })
    })
}

/// The records of a small study go by their contents, and a reader looks for names.
fn by_name(study: &OnsetStudy, record: usize) -> Option<(usize, &str)> {
    let name = study.household(record).or(study.id(record));
    name.map(|name| (name.len(), name))
}
