//! Columns between R and Rust.

use std::borrow::Cow;

use epifit_analysis::{Frame, Source, Table, Values};
use savvy::{
    ListSexp, NotAvailableValue, OwnedListSexp, OwnedRealSexp, OwnedStringSexp, RawSexp, RealSexp,
    Sexp, StringSexp, savvy_err,
};

fn part<T: TryFrom<Sexp, Error = savvy::Error>>(list: &ListSexp, name: &str) -> savvy::Result<T> {
    let entry = list
        .get(name)
        .ok_or_else(|| savvy_err!("there is no {name}"));
    entry?.try_into()
}

/// From a list of a `name`, and `columns` or the `bytes` of a file.
pub fn source(table: ListSexp) -> savvy::Result<Source> {
    let name: &str = part(&table, "name")?;
    if let Ok(bytes) = part::<RawSexp>(&table, "bytes") {
        return Ok(Source::bytes(name, bytes.as_slice()));
    }
    let mut frame = Frame::new();
    for column in part::<ListSexp>(&table, "columns")?.values_iter() {
        frame = with_column(frame, &column.try_into()?)?;
    }
    Ok(Source::frame(name, frame))
}

fn with_column(frame: Frame, column: &ListSexp) -> savvy::Result<Frame> {
    let (name, kind): (&str, &str) = (part(column, "name")?, part(column, "kind")?);
    if kind == "text" {
        let joined: RawSexp = part(column, "values")?;
        let cells = spelt_out(joined.as_slice());
        // On short cells an array is quicker than a bare `char`, which sets up a search for each.
        return Ok(frame.with_text(name, cells.split_terminator(['\0']).map(Some)));
    }
    let values: RealSexp = part(column, "values")?;
    let numbers = values.iter().copied();
    let present = numbers.clone().map(|x| Some(x).filter(|x| !x.is_nan()));
    let labels = || part::<StringSexp>(column, "labels").map(|labels| labels.to_vec());
    Ok(match kind {
        "numbers" => frame.with_numbers(name, numbers),
        "dates" => frame.with_dates(name, numbers),
        "moments" => {
            let (zone, utc): (&str, RealSexp) = (part(column, "zone")?, part(column, "utc")?);
            frame.with_zoned_date_times(name, Some(zone), numbers.zip(utc.iter().copied()))
        }
        "booleans" => frame.with_booleans(name, present.map(|x| x.map(|x| x != 0.0))),
        "categories" => frame.with_categories(name, labels()?, present.map(|x| Some(x? as u32))),
        "labelled" => {
            let codes: RealSexp = part(column, "codes")?;
            frame.with_labelled(name, numbers, codes.iter().copied().zip(labels()?))
        }
        _ => return Err(savvy_err!("no kind of column is called '{kind}'")),
    })
}

/// Bytes that are no text are spelt out as R does it, so that different labels stay different.
fn spelt_out(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("<{byte:02x}>")));
    }
    text.into()
}

/// A named list of named lists of columns.
pub fn output(tables: &[Table]) -> savvy::Result<OwnedListSexp> {
    let mut list = OwnedListSexp::new(tables.len(), true)?;
    for (place, table) in tables.iter().enumerate() {
        let mut columns = OwnedListSexp::new(table.columns().len(), true)?;
        for (place, (name, values)) in table.columns().enumerate() {
            columns.set_name(place, name)?;
            set_column(&mut columns, place, values)?;
        }
        list.set_name_and_value(place, table.name(), columns)?;
    }
    Ok(list)
}

/// savvy's `try_from_iter` reads past the end of an empty vector.
fn reals(numbers: impl ExactSizeIterator<Item = f64>) -> savvy::Result<OwnedRealSexp> {
    match numbers.len() {
        0 => OwnedRealSexp::new(0),
        _ => OwnedRealSexp::try_from_iter(numbers),
    }
}

fn set_column(columns: &mut OwnedListSexp, place: usize, values: &Values) -> savvy::Result<()> {
    match values {
        Values::Counts(counts) => {
            columns.set_value(place, reals(counts.iter().map(|&count| count as f64))?)
        }
        Values::Numbers(numbers) => {
            let marked = (numbers.iter()).map(|&x| if x.is_nan() { f64::na() } else { x });
            columns.set_value(place, reals(marked)?)
        }
        Values::Labels { labels, codes } => {
            let label = |code: &Option<u32>| code.map_or(<&str>::na(), |at| &labels[at as usize]);
            columns.set_value(
                place,
                OwnedStringSexp::try_from_iter(codes.iter().map(label))?,
            )
        }
    }
}
