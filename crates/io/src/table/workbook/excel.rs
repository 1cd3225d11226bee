//! The sheets of xlsx, xlsb and xls workbooks.

use std::borrow::Cow;
use std::io::Cursor;

use calamine::{Data, ExcelDateTime, ExcelDateTimeType, Reader, SheetVisible, Sheets};

use super::sheet::{Sheet, with_mark};
use crate::literal::{DAY_MILLIS, moment_text};
use crate::options::ReadOptions;
use crate::text::{FAILED, UNCALCULATED};

pub(super) type Excel<'a> = Sheets<Cursor<Cow<'a, [u8]>>>;

pub(super) fn open(bytes: &[u8]) -> Result<Excel<'_>, calamine::Error> {
    let bytes = repacked(bytes).map_or(Cow::Borrowed(bytes), Cow::Owned);
    calamine::open_workbook_auto_from_rs(Cursor::new(bytes))
}

/// A zip archive describes each part twice. Some programs give the two a different time, which the
/// spreadsheet library refuses. The copy has one description, and keeps the checksums.
fn repacked(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    if archive.validate_header_consistency().is_ok()
        || archive.has_duplicate_names()
        || archive.has_overlapping_files().ok()?
    {
        return None;
    }
    let mut copy = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for part in 0..archive.len() {
        copy.raw_copy_file(archive.by_index_raw(part).ok()?).ok()?;
    }
    Some(copy.finish().ok()?.into_inner())
}

/// The sheet is incomplete if the reading is stopped.
pub(super) fn load(
    workbook: &mut Excel<'_>,
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
) -> Result<Sheet, calamine::Error> {
    let mut sheet = Sheet::new(name);
    sheet.is_hidden = (workbook.sheets_metadata().iter())
        .any(|sheet| sheet.name == name && sheet.visible != SheetVisible::Visible);
    let goes_on = || !options.progress.is_stopped();
    match workbook {
        Sheets::Xlsx(workbook) => {
            let mut reader = workbook.worksheet_cells_reader(name)?;
            let (mut zeros, mut has_results) = (Vec::new(), false);
            while goes_on()
                && let Some(cell) = reader.next_cell_with_formula_metadata()?
            {
                let value = Data::from(cell.value);
                match (&value, cell.formula) {
                    (_, None) => {}
                    (Data::Empty, _) => sheet.push(cell.pos, UNCALCULATED),
                    (Data::Float(0.0), _) => zeros.push(sheet.cells.len()),
                    (Data::DateTime(moment), _) if moment.as_f64() == 0.0 => {
                        zeros.push(sheet.cells.len())
                    }
                    _ => has_results = true,
                }
                push(&mut sheet, cell.pos, &value, options);
            }
            drop(reader);
            // Some programs store 0 for every formula, and ask for them to be calculated on opening.
            if !has_results && !zeros.is_empty() && awaits_calculation(bytes) == Some(true) {
                let mark = sheet.store(0, UNCALCULATED).unwrap_or_default();
                zeros.retain(|&position| position < sheet.cells.len());
                zeros.iter().for_each(|&at| sheet.cells[at].2 = mark);
            }
            if goes_on() {
                sheet.merged = workbook.merge_cells_by_sheet_name(name)?;
            }
        }
        Sheets::Xlsb(workbook) => {
            let mut reader = workbook.worksheet_cells_reader(name)?;
            while let Some(cell) = reader.next_cell()?.filter(|_| goes_on()) {
                let value = cell.get_value().clone().into();
                push(&mut sheet, cell.get_position(), &value, options);
            }
        }
        _ => {
            if let Sheets::Xls(workbook) = workbook {
                sheet.merged = workbook.merge_cells_by_sheet_name(name)?;
            }
            let range = workbook.worksheet_range(name)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                let place = (top + row as u32, left + column as u32);
                push(&mut sheet, place, value, options);
            }
        }
    }
    Ok(sheet)
}

fn awaits_calculation(bytes: &[u8]) -> Option<bool> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let settings = std::io::read_to_string(archive.by_name("xl/workbook.xml").ok()?).ok()?;
    let is_set = |yes| settings.contains(&format!("fullCalcOnLoad=\"{yes}\""));
    Some(is_set("1") || is_set("true"))
}

fn push(sheet: &mut Sheet, place: (u32, u32), value: &Data, options: &ReadOptions) {
    let text = match value {
        Data::Float(number) => with_mark(*number, options.decimal_mark),
        Data::DateTime(moment) if moment.is_duration() => {
            sheet.note_duration(place.1);
            with_mark(moment.as_f64(), options.decimal_mark)
        }
        Data::DateTime(moment) => date_text(moment),
        Data::Error(error) => format!("{error}{FAILED}"),
        other => other.to_string(),
    };
    sheet.push(place, &text);
}

fn date_text(moment: &ExcelDateTime) -> String {
    let serial = moment.as_f64();
    let counts_from_1904 = *moment == ExcelDateTime::new(serial, ExcelDateTimeType::DateTime, true);
    // Excel has a 29 February 1900. Programs that write earlier dates count back from 1899-12-30.
    let days_to_1970 = match counts_from_1904 {
        true => 24_107.0,
        false if (1.0..60.0).contains(&serial) => 25_568.0,
        false => 25_569.0,
    };
    let text = moment_text((serial * DAY_MILLIS as f64).round() - days_to_1970 * DAY_MILLIS as f64);
    match text.split_once(' ') {
        _ if !(0.0..1.0).contains(&serial) => text,
        Some((_, clock)) => clock.into(),
        None => "00:00:00".into(),
    }
}
