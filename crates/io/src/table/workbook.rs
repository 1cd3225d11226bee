//! The sheets of xlsx, xls, xlsb and ods workbooks, as rows of text.

use std::io::Cursor;
use std::ops::ControlFlow;

use calamine::{Data, Dimensions, ExcelDateTime, Reader, SheetType, Sheets};

use super::header::{Finder, Header, Miss, Search, promise};
use super::ods_merges::merged_cells;
use super::{Row, Rows};
use crate::error::ReadError;
use crate::interner::Strings;
use crate::options::{DecimalMark, ReadOptions};
use crate::source::too_large;
use crate::text::{fold, quoted, quoted_list, trim};
use crate::{MAX_COLUMNS, MAX_FILE_BYTES};

/// A zip archive, or the compound file of old Excel.
pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub(crate) struct Workbook<'a> {
    file: &'a str,
    bytes: &'a [u8],
    sheets: Sheets<Cursor<&'a [u8]>>,
    mark: Option<DecimalMark>,
}

impl<'a> Workbook<'a> {
    pub fn open(file: &'a str, bytes: &'a [u8], options: &ReadOptions) -> Result<Self, ReadError> {
        let unpacked = zip::ZipArchive::new(Cursor::new(bytes))
            .ok()
            .and_then(|archive| archive.decompressed_size());
        if unpacked.is_some_and(|size| size > MAX_FILE_BYTES as u128) {
            return Err(too_large(file));
        }
        let sheets = guarded(file, || {
            calamine::open_workbook_auto_from_rs(Cursor::new(bytes))
        })?;
        Ok(Self {
            file,
            bytes,
            sheets,
            mark: options.decimal_mark,
        })
    }

    pub fn sheet_names(&self) -> Vec<String> {
        let tables = self
            .sheets
            .sheets_metadata()
            .iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet);
        tables.map(|sheet| sheet.name.clone()).collect()
    }

    pub fn sheet(&mut self, name: &str) -> Result<Sheet, ReadError> {
        let mut sheet = Sheet {
            name: name.into(),
            texts: Strings::default(),
            cells: Vec::new(),
            merged: Vec::new(),
        };
        guarded(self.file, || sheet.load(&mut self.sheets, self.mark))?;
        if sheet.texts.joined().len() > MAX_FILE_BYTES {
            return Err(too_large(self.file));
        }
        if let Sheets::Ods(workbook) = &self.sheets {
            let position = workbook
                .sheet_names()
                .iter()
                .position(|other| other == name);
            sheet.merged = position
                .and_then(|position| merged_cells(self.bytes, position))
                .unwrap_or_default();
        }
        sheet.cells.sort_unstable();
        Ok(sheet)
    }
}

/// A damaged file must give an error, even where the spreadsheet library panics on it.
fn guarded<T>(
    file: &str,
    read: impl FnOnce() -> Result<T, calamine::Error>,
) -> Result<T, ReadError> {
    let cause = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(calamine::Error::Msg(_))) | Err(_) => {
            "it is damaged, has a password, or is another kind of archive".into()
        }
        Ok(Err(error)) => error.to_string(),
    };
    Err(ReadError::in_file(
        file,
        format!(
            "this cannot be read as a workbook: {cause}; save the table again as xlsx, ods or CSV"
        ),
    ))
}

/// Only the filled cells are stored, so a stray one in a far corner costs nothing.
pub(crate) struct Sheet {
    name: String,
    texts: Strings,
    /// Row, column and position in `texts`, in order.
    cells: Vec<(u32, u32, u32)>,
    merged: Vec<Dimensions>,
}

impl Sheet {
    pub fn name(&self) -> &str {
        &self.name
    }

    fn load(
        &mut self,
        sheets: &mut Sheets<Cursor<&[u8]>>,
        mark: Option<DecimalMark>,
    ) -> Result<(), calamine::Error> {
        if let Sheets::Xlsx(workbook) = sheets {
            self.merged = workbook.merge_cells_by_sheet_name(&self.name)?;
            let name = self.name.clone();
            let mut reader = workbook.worksheet_cells_reader(&name)?;
            while let Some(cell) = reader.next_cell()? {
                self.push(cell.get_position(), &cell.get_value().clone().into(), mark);
            }
            return Ok(());
        }
        if let Sheets::Xls(workbook) = sheets {
            self.merged = workbook.merge_cells_by_sheet_name(&self.name)?;
        }
        let range = sheets.worksheet_range(&self.name)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            self.push((top + row as u32, left + column as u32), value, mark);
        }
        Ok(())
    }

    fn push(&mut self, (row, column): (u32, u32), value: &Data, mark: Option<DecimalMark>) {
        let text = match value {
            Data::Float(number) => number_text(*number, mark),
            Data::DateTime(moment) => moment_text(moment, mark),
            other => other.to_string(),
        };
        let fits = (column as usize) < MAX_COLUMNS && self.texts.joined().len() <= MAX_FILE_BYTES;
        if fits && !trim(&text).is_empty() {
            self.cells.push((row, column, self.texts.len() as u32));
            self.texts.push(trim(&text));
        }
    }

    /// Gives every row of a merged cell in these columns the label that it shows.
    pub fn fill_merged_cells(&mut self, columns: &[usize]) {
        let mut filled = Vec::new();
        let first_in = |row: u32, column: u32| {
            self.cells
                .partition_point(|cell| (cell.0, cell.1) < (row, column))
        };
        for area in self
            .merged
            .iter()
            .filter(|area| columns.contains(&(area.start.1 as usize)))
        {
            let (top, column) = area.start;
            if let Some(&(_, _, text)) = self
                .cells
                .get(first_in(top, column))
                .filter(|cell| (cell.0, cell.1) == area.start)
            {
                let below =
                    self.cells[first_in(top.saturating_add(1), 0)..].chunk_by(|a, b| a.0 == b.0);
                let covered = below
                    .map(|cells| cells[0].0)
                    .take_while(|&row| row <= area.end.0);
                filled.extend(covered.map(|row| (row, column, text)));
            }
        }
        self.cells.extend(filled);
        self.cells.sort_unstable();
    }
}

impl Rows for Sheet {
    fn scan(&self, visit: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>) -> Result<(), String> {
        let mut cells = Vec::new();
        for row in self.cells.chunk_by(|a, b| a.0 == b.0) {
            cells.clear();
            for &(_, column, text) in row {
                cells.resize(column as usize, "");
                cells.push(self.texts.get(text as usize));
            }
            let line = row[0].0 as usize + 1;
            if visit(Row {
                line,
                cells: &cells,
            })
            .is_break()
            {
                break;
            }
        }
        Ok(())
    }

    fn is_rectangular(&self) -> bool {
        false
    }
}

/// Numbers get the decimal mark of those that were typed as text, so a column can hold both.
fn number_text(number: f64, mark: Option<DecimalMark>) -> String {
    let text = number.to_string();
    match mark {
        Some(DecimalMark::Comma) => text.replace('.', ","),
        _ => text,
    }
}

fn moment_text(moment: &ExcelDateTime, mark: Option<DecimalMark>) -> String {
    if moment.is_duration() {
        return number_text(moment.as_f64(), mark);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let time = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
    match time.trim_end_matches(".000") {
        time if moment.as_f64() < 1.0 => time.into(),
        "00:00:00" => date,
        time => format!("{date} {time}"),
    }
}

/// The sheet that the user named, or else the only one that has the columns.
pub(super) fn choose_sheet(
    file: &str,
    bytes: &[u8],
    finder: &Finder<'_>,
    options: &ReadOptions,
) -> Result<(Sheet, Header), ReadError> {
    let mut workbook = Workbook::open(file, bytes, options)?;
    let mut names = workbook.sheet_names();
    let all = quoted_list(&names);
    if let Some(wanted) = &options.sheet {
        names.retain(|name| fold(name) == fold(wanted));
        if names.is_empty() {
            let wanted = quoted(wanted);
            return Err(ReadError::in_file(
                file,
                format!("`--sheet {wanted}` is not there; the sheets are {all}"),
            ));
        }
    }
    let mut suitable = Vec::new();
    let mut best: Option<(Sheet, Search)> = None;
    for name in &names {
        let sheet = workbook.sheet(name)?;
        let search = finder.search(&sheet);
        if promise(&search).0
            && search
                .as_ref()
                .map_or(true, |header| holds_data(&sheet, header))
        {
            suitable.push(name);
        } else if !suitable.is_empty()
            || best
                .as_ref()
                .is_some_and(|best| promise(&best.1) >= promise(&search))
        {
            continue;
        }
        best = Some((sheet, search));
    }
    if suitable.len() > 1 {
        let suitable = quoted_list(suitable);
        return Err(ReadError::in_file(
            file,
            format!("the sheets {suitable} all have the columns; choose one with `--sheet`"),
        ));
    }
    let (sheet, search) =
        best.ok_or_else(|| ReadError::in_file(file, Miss::empty().explain(None)))?;
    let place = format!("{file}, sheet {}", quoted(sheet.name()));
    let others = match names.len() {
        1 => String::new(),
        _ => format!("\nOf the sheets {all}, this one comes closest."),
    };
    match search {
        Ok(header) => Ok((sheet, header)),
        Err(miss) => Err(ReadError::in_file(&place, miss.explain(None) + &others)),
    }
}

/// Whether there are data below the header, unlike in a blank form or a list of the columns' meanings.
fn holds_data(sheet: &Sheet, header: &Header) -> bool {
    let below = sheet
        .cells
        .iter()
        .filter(|cell| cell.0 as usize >= header.line);
    let mut in_roles = below.filter(|cell| {
        header
            .bindings
            .iter()
            .any(|binding| binding.column == cell.1 as usize)
    });
    let is_glossary = header.bindings.len() == 1 && header.line > 1 && {
        let mut cells = in_roles
            .clone()
            .map(|cell| sheet.texts.get(cell.2 as usize));
        cells.all(|text| text.len() > 5 && !text.contains(|c: char| c.is_ascii_digit()))
    };
    !is_glossary && in_roles.next().is_some()
}
