//! The sheets of xlsx, xls, xlsb and ods workbooks, as rows of text.

mod excel;
mod ods;
mod sheet;

use std::io::Cursor;

use calamine::{Reader, SheetType};

use super::finder::Finder;
use super::header::{Header, Miss, Search, promise};
use crate::error::{ReadError, Result};
use crate::limits::{MAX_FILE_BYTES, too_large};
use crate::options::ReadOptions;
use crate::text::{fold, listed, quoted, quoted_list};
use sheet::{MAX_CELLS, Sheet};

/// A zip archive, or the compound file of old Excel.
pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub(crate) struct Workbook<'a> {
    file: &'a str,
    bytes: &'a [u8],
    sheets: Sheets<'a>,
    options: &'a ReadOptions,
}

enum Sheets<'a> {
    Excel(Box<excel::Excel<'a>>),
    /// Each is there until it is taken.
    Ods(Vec<Sheet>),
}

impl<'a> Workbook<'a> {
    pub fn open(file: &'a str, bytes: &'a [u8], options: &'a ReadOptions) -> Result<Self> {
        let archive = zip::ZipArchive::new(Cursor::new(bytes)).ok();
        let unpacked = archive.and_then(|archive| archive.decompressed_size());
        if unpacked.is_some_and(|size| size > MAX_FILE_BYTES as u128) {
            return Err(too_large(file));
        }
        let sheets = match ods::load(bytes, options) {
            Some(Ok(sheets)) => Sheets::Ods(sheets),
            Some(Err(ods::Fault::Damaged)) => return Err(unreadable(file, DAMAGED)),
            Some(Err(ods::Fault::TooManyCells(count))) => {
                let cure = "delete those that were filled down or across the whole sheet";
                let size = format!("at least {count} filled cells, and the limit is {MAX_CELLS}");
                let message = format!("there are {size}; {cure}");
                return Err(ReadError::in_file(file, message));
            }
            None => Sheets::Excel(Box::new(guarded(file, || excel::open(bytes))?)),
        };
        options.check_stop()?;
        Ok(Self {
            file,
            bytes,
            sheets,
            options,
        })
    }

    pub fn sheet_names(&self) -> Vec<String> {
        match &self.sheets {
            Sheets::Ods(sheets) => sheets.iter().map(|sheet| sheet.name.clone()).collect(),
            Sheets::Excel(workbook) => (workbook.sheets_metadata().iter())
                .filter(|sheet| sheet.typ == SheetType::WorkSheet)
                .map(|sheet| sheet.name.clone())
                .collect(),
        }
    }

    /// All of the sheets, or the one that the user named.
    pub fn wanted_sheets(&self) -> Result<Vec<String>> {
        let mut names = self.sheet_names();
        if let Some(wanted) = &self.options.sheet {
            let all = quoted_list(&names);
            names.retain(|name| fold(name) == fold(wanted));
            if names.is_empty() {
                let wanted = quoted(wanted);
                let message = format!("`--sheet {wanted}` is not there; the sheets are {all}");
                return Err(ReadError::in_file(self.file, message));
            }
        }
        Ok(names)
    }

    /// Takes a sheet out. Each can be taken once.
    pub fn sheet(&mut self, name: &str) -> Result<Sheet> {
        let mut sheet = match &mut self.sheets {
            Sheets::Ods(sheets) => (sheets.iter().position(|sheet| sheet.name == name))
                .map_or_else(|| Sheet::new(name), |position| sheets.remove(position)),
            Sheets::Excel(workbook) => guarded(self.file, || {
                excel::load(workbook, self.bytes, name, self.options)
            })?,
        };
        self.options.check_stop()?;
        if sheet.texts.joined().len() > MAX_FILE_BYTES {
            return Err(too_large(self.file));
        }
        sheet.cells.sort_unstable();
        Ok(sheet)
    }
}

const DAMAGED: &str = "it is damaged, has a password, or is another kind of archive";

/// A damaged file must give an error, even where the spreadsheet library panics on it.
fn guarded<T>(file: &str, read: impl FnOnce() -> Result<T, calamine::Error>) -> Result<T> {
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(calamine::Error::Msg(_))) | Err(_) => Err(unreadable(file, DAMAGED)),
        Ok(Err(error)) => Err(unreadable(file, &error.to_string())),
    }
}

fn unreadable(file: &str, cause: &str) -> ReadError {
    let cure = "save the table again as xlsx, ods or CSV";
    let message = format!("this cannot be read as a workbook: {cause}; {cure}");
    ReadError::in_file(file, message)
}

/// The sheet that the user named, or else the only one that has the columns.
pub(super) fn choose_sheet(
    file: &str,
    bytes: &[u8],
    finder: &Finder,
    options: &ReadOptions,
) -> Result<(Sheet, Header)> {
    let mut workbook = Workbook::open(file, bytes, options)?;
    let names = workbook.wanted_sheets()?;
    let all = quoted_list(workbook.sheet_names());
    let mut suitable = Vec::new();
    let mut best: Option<(Sheet, Search)> = None;
    for name in &names {
        let sheet = workbook.sheet(name)?;
        let search = finder.search(&sheet);
        let is_blank = matches!(&search, Ok(header) if !sheet.holds_data(header));
        let is_no_better = matches!(&best, Some((_, best)) if promise(best) >= promise(&search));
        if promise(&search).0 && !is_blank {
            let hidden = if sheet.is_hidden { " (hidden)" } else { "" };
            suitable.push(quoted(name) + hidden);
        } else if !suitable.is_empty() || is_no_better {
            continue;
        }
        best = Some((sheet, search));
    }
    if suitable.len() > 1 {
        let names = listed(suitable);
        let message = format!("the sheets {names} all have the columns; choose one with `--sheet`");
        return Err(ReadError::in_file(file, message));
    }
    let (sheet, search) = best.ok_or_else(|| ReadError::in_file(file, Miss::empty().message))?;
    let place = format!("{file}, {}", sheet.title());
    let others = match names.len() {
        1 => String::new(),
        _ => format!("\nOf the sheets {all}, this one comes closest."),
    };
    match search {
        Ok(header) => Ok((sheet, header)),
        Err(miss) => Err(ReadError::in_file(&place, miss.message + &others)),
    }
}
