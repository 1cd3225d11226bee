//! The top of a file as one reader would see it, whether or not the file suits that reader.

use super::audit::Audit;
use super::decode::decode;
use super::delimited::choose_separator;
use super::finder::Finder;
use super::header::{Binding, Header, Search, promise};
use super::roles::{Schema, resembles};
use super::rows::Rows;
use super::source::Source;
use super::workbook::{Workbook, is_workbook};
use crate::error::Result;
use crate::options::ReadOptions;

const FIRST_ROWS: usize = 8;

/// What a reader finds at the top of a file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outline {
    /// Of a workbook: all of its sheets.
    pub sheets: Vec<String>,
    /// The one that comes closest.
    pub sheet: Option<String>,
    /// The header.
    pub names: Vec<String>,
    /// Each role that the reader knows, with the header that has it by default.
    pub roles: Vec<(String, Option<String>)>,
    /// If the reader can take the file: the roles that must first be given to columns with a like name.
    pub needed: Option<Vec<(&'static str, String)>>,
    /// The first rows and those that were asked for, each with its line.
    pub rows: Vec<(usize, Vec<String>)>,
}

/// One outline for each schema, with the rows at these `lines` beside the first.
pub(crate) fn outlines(
    source: &Source,
    schemas: &[&Schema],
    lines: &[usize],
    options: &ReadOptions,
) -> Result<Vec<Outline>> {
    let (file, bytes) = (source.name(), source.load(options)?);
    let finders = schemas.iter().map(|schema| Finder::new(schema, options));
    let finders = finders.collect::<Result<Vec<_>>>()?;
    if !is_workbook(&bytes) {
        let text = decode(bytes, &mut Audit::new(file, options))?;
        let of_text = |finder| {
            let (rows, search) = choose_separator(&text, finder);
            outline(&rows, search, finder, lines)
        };
        return Ok(finders.iter().map(of_text).collect());
    }
    let mut workbook = Workbook::open(file, &bytes, options)?;
    let names = workbook.sheet_names();
    let wanted = workbook.wanted_sheets()?.into_iter().rev();
    let sheets = wanted.map(|name| Ok((workbook.sheet(&name)?, name)));
    let sheets = sheets.collect::<Result<Vec<_>>>()?;
    let of_workbook = |finder: &Finder| {
        let searches = sheets.iter().map(|it| (finder.search(&it.0), it));
        let best = searches.max_by_key(|(search, _)| promise(search));
        best.map_or_else(Outline::default, |(search, (sheet, name))| Outline {
            sheets: names.clone(),
            sheet: Some(name.clone()),
            ..outline(sheet, search, finder, lines)
        })
    };
    Ok(finders.iter().map(of_workbook).collect())
}

fn outline(rows: &dyn Rows, search: Search, finder: &Finder, lines: &[usize]) -> Outline {
    let (mut header, rank) =
        search.map_or_else(|miss| (None, miss.rank), |found| (Some(found), (0, 0)));
    let (mut shown, last) = (Vec::new(), lines.iter().max().copied().unwrap_or(0));
    // A row that cannot be read ends the outline, and is refused by the reader.
    let _ = rows.scan(&mut |row| {
        let filled = row.filled();
        let is_wanted = shown.len() < FIRST_ROWS || lines.contains(&row.line);
        match &header {
            _ if filled == 0 => {}
            None => {
                header = Some(finder.bind(&row)).filter(|it| (it.bindings.len(), filled) >= rank)
            }
            Some(it) if row.line > it.line && is_wanted => {
                shown.push((row.line, row.owned_cells()))
            }
            Some(_) => {}
        }
        shown.len() < FIRST_ROWS || row.line < last
    });
    let Some(header) = header else {
        return Outline::default();
    };
    let schema = finder.schema;
    let bound = |it: &Binding| (it.role.to_string(), Some(header.name_of(it)));
    let mut roles: Vec<_> = header.bindings.iter().map(bound).collect();
    let absent = (schema.roles.iter()).filter(|&&role| header.position(&role.into()).is_none());
    roles.extend(absent.map(|&role| (role.into(), None)));
    roles.sort_by_key(|(role, _)| schema.roles.iter().position(|known| known == role));
    let ways = (schema.layouts.iter()).filter_map(|layout| completion(layout, &header));
    Outline {
        roles,
        needed: ways.min_by_key(Vec::len),
        names: header.names,
        rows: shown,
        ..Outline::default()
    }
}

/// A free column with a like name for each role of a layout that the header lacks.
fn completion(layout: &[&'static str], header: &Header) -> Option<Vec<(&'static str, String)>> {
    let is_lacking = |role: &&&str| !header.has_base(role);
    let like = |&role: &&'static str| {
        let mut names = header.names.iter().enumerate();
        let found = names.find(|&(at, name)| !header.is_bound(at) && resembles(name, role));
        Some((role, found?.1.clone()))
    };
    layout.iter().filter(is_lacking).map(like).collect()
}
