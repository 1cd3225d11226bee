//! Edge lists: two ids a line, perhaps with a header and weights.

use std::borrow::Cow;

use super::graph::Graph;
use super::line::{analyse, attribute_weight, is_comment, plain_pair, split};
use super::plain::next_round;
use crate::error::Result;
use crate::literal::Numeral;
use crate::options::{DecimalMark, ReadOptions};
use crate::table::Words;
use crate::text::{
    fold, is_among, is_error_cell, is_total, is_usual_missing, name_key, quoted, quoted_list, trim,
    unguarded,
};

/// Pairs of names that make a header wherever they stand among the first lines.
const HEADERS: [[&str; 2]; 7] = [
    ["from", "to"],
    ["source", "target"],
    ["id1", "id2"],
    ["node1", "node2"],
    ["person1", "person2"],
    ["fromid", "toid"],
    ["ego", "alter"],
];
const TITLE_LINES: usize = 20;

/// Where the two ids and the weight stand.
#[derive(Clone, Copy, Default)]
struct Columns {
    from: usize,
    to: usize,
    weight: usize,
    /// The number of cells in the header, if it is known to be one.
    width: Option<usize>,
}

impl Columns {
    fn starting_at(from: usize) -> Self {
        Self {
            from,
            to: from + 1,
            weight: from + 2,
            width: None,
        }
    }

    /// The columns of a header with well-known names.
    fn named(cells: &[impl AsRef<str>]) -> Option<Self> {
        let keys: Vec<String> = cells.iter().map(|cell| name_key(cell.as_ref())).collect();
        let position = |name: &str| keys.iter().position(|key| key == name);
        let both = |[from, to]: &[&str; 2]| position(from).zip(position(to));
        let (from, to) = HEADERS.iter().find_map(both)?;
        let weight = position("weight").unwrap_or(from.max(to) + 1);
        Some(Self {
            from,
            to,
            weight,
            width: Some(cells.len()),
        })
    }
}

pub(super) fn is_known_header(line: usize, cells: &[&str]) -> bool {
    line <= TITLE_LINES && Columns::named(cells).is_some()
}

/// Whether a line is more than separators.
fn has_cells(line: &str) -> bool {
    !line.bytes().all(|byte| matches!(byte, b',' | b';'))
}

/// The lines that are no comments, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_hint = |number, line: &str| number == 1 && line.starts_with("sep=");
    let all = (1..).zip(text.split_terminator('\n'));
    all.filter(move |&(number, line)| !is_comment(line) && !is_hint(number, line))
}

fn cells_of(line: &str) -> Vec<Cow<'_, str>> {
    let mut cells = Vec::new();
    if let Some((line, separator)) = analyse(line) {
        split(line, separator, &mut cells);
    }
    cells
}

pub(super) fn read(text: &str, graph: &mut Graph) -> Result<()> {
    let forced = graph.audit.options.edges_header;
    let mut lines = lines(text).filter(|(_, line)| has_cells(line)).peekable();
    let named = lines.clone().take(TITLE_LINES).find_map(|(number, line)| {
        let cells = cells_of(line);
        let columns =
            Columns::named(&cells).filter(|columns| !graph.knows(&cells[columns.from]))?;
        (forced != Some(false)).then_some((number, columns))
    });
    let mut reader = Reader {
        text,
        decimal_mark: graph.audit.options.decimal_mark.map(Some),
        ..Reader::default()
    };
    let mut undecided = None;
    if let Some((header, columns)) = named {
        while lines.next_if(|(number, _)| *number <= header).is_some() {}
        reader.columns = columns;
    } else if let Some(&(number, line)) = lines.peek() {
        // R and pandas number the rows in a first column without a name.
        let cells = cells_of(line);
        let is_time = |name: &str| is_among(&name_key(name), "infectiontime removaltime");
        if let Some(name) = cells.iter().find(|cell| is_time(cell)) {
            return Err(graph.audit.error(format!(
                "line {number} has a column {}, so this looks like a list of people; `--edges` needs pairs of ids, under the header from,to if there are other columns",
                quoted(name)
            )));
        }
        let unnamed = cells.iter().take_while(|cell| cell.is_empty()).count();
        let has_ids = cells.len() >= unnamed + 2;
        reader.columns = Columns::starting_at(if has_ids { unnamed } else { 0 });
        if forced.unwrap_or(cells.len() > 1) {
            lines.next();
            undecided = forced.is_none().then_some((number, line, cells));
        }
    }
    let Columns { from, to, .. } = reader.columns;
    reader.takes_plain_pairs =
        (from, to) == (0, 1) && !graph.reads_weights && graph.audit.options.blank.is_empty();
    match lines.peek() {
        Some(&(number, line)) if reader.takes_plain_pairs => {
            let start = line.as_ptr().addr() - text.as_ptr().addr();
            reader.read_in_rounds(number, &text[start..], graph)?;
        }
        _ => lines.try_for_each(|(number, line)| reader.read_line(number, line, graph))?,
    }
    graph.flush();
    if let Some((number, line, cells)) = undecided {
        let ids = || cells.iter().skip(from).take(2);
        let (file, names) = (graph.audit.file().to_owned(), quoted_list(ids()));
        if ids().any(|name| graph.knows(&unguarded(name))) {
            reader.read_line(number, line, graph)?;
        } else if cells.concat().contains(|c: char| c.is_ascii_digit()) {
            graph.audit.assumed(format!("Line {number} of {file} was read as a header, since {names} occur nowhere else. Settle it with `--edges-header yes` or `--edges-header no`."));
        } else {
            let sentence = format!("Its line {number}, with {names}, was read as a header.");
            graph.audit.describe(sentence);
        }
    }
    reader.finish(graph)
}

#[derive(Default)]
struct Reader<'a> {
    text: &'a str,
    columns: Columns,
    cells: Vec<Cow<'a, str>>,
    /// Whether a line of two plain ids is an edge, with nothing more to check.
    takes_plain_pairs: bool,
    /// Whether ids hold spaces, so that a line without a separator is one id. Found out when needed.
    spaced_ids: Option<bool>,
    decimal_mark: Option<Option<DecimalMark>>,
    /// The first line with a weight, and the first without one.
    weighted: Option<usize>,
    unweighted: Option<usize>,
    /// The number of cells in the first line with more than an edge and its weight.
    wide: Option<usize>,
}

impl<'a> Reader<'a> {
    /// Reads the rest of the text, which starts at the line of this number.
    fn read_in_rounds(
        &mut self,
        mut number: usize,
        mut rest: &'a str,
        graph: &mut Graph,
    ) -> Result<()> {
        while !rest.is_empty() {
            graph.audit.check_stop()?;
            for piece in next_round(&mut rest, &graph.ids, self.spaced_ids == Some(false)) {
                graph.add_known(&piece.edges);
                let is_data = |(_, line): &(_, &str)| !is_comment(line) && has_cells(line);
                for (place, line) in piece.others.into_iter().filter(is_data) {
                    self.read_line(number + place, line, graph)?;
                }
                number += piece.lines;
            }
        }
        Ok(())
    }

    #[inline]
    fn read_line(&mut self, number: usize, line: &'a str, graph: &mut Graph) -> Result<()> {
        if self.takes_plain_pairs
            && let Some((from, separator, to)) = plain_pair(line)
            && (separator != b' ' || !self.has_spaced_ids(graph))
        {
            graph.queue_edge(from, to);
        } else if let Err(reason) = self.add(number, line, graph) {
            let line = quoted(trim(line));
            graph.audit.reject_line(number, format!("{line} {reason}"));
        }
        graph.audit.check_stop()?;
        graph.check_size(graph.ids.len())
    }

    #[inline]
    fn add(
        &mut self,
        number: usize,
        whole: &'a str,
        graph: &mut Graph,
    ) -> Result<(), &'static str> {
        let (line, mut separator) =
            analyse(whole).ok_or("opens a quote that it does not close; close or delete it")?;
        if separator == ' ' && self.has_spaced_ids(graph) {
            separator = '\t';
        }
        split(line, separator, &mut self.cells);
        let (columns, count) = (self.columns, self.cells.len());
        if count > columns.width.unwrap_or(columns.weight + 1)
            && (columns.width.is_some() || *self.wide.get_or_insert(count) != count)
        {
            return Err(
                "has more cells than an edge and its weight, unlike other lines; give one edge a line, and put quotes around ids that hold the separator",
            );
        }
        let blank = &graph.audit.options.blank;
        let cell = |column: usize| self.cells.get(column).map_or("", AsRef::as_ref);
        let (from, to) = (cell(columns.from), cell(columns.to));
        if from.is_empty() && !to.is_empty() {
            return Err(
                "lacks its first id; fill it in, or put a node without edges in the first column",
            );
        }
        let is_blank = |id| !blank.is_empty() && blank.contains(&fold(id));
        let [from, to] = [from, to].map(|id| if is_blank(id) { "" } else { id });
        let value = attribute_weight(&whole[line.len()..]).unwrap_or(cell(columns.weight));
        if is_error_cell(from) || is_error_cell(to) {
            return Err("holds a spreadsheet error; correct it");
        }
        if is_total(from) && !graph.knows(from) {
            graph.audit.skipped(format!(
                "Left out line {number} of the edges, which is labelled as a total."
            ));
            return Ok(());
        }
        if from.is_empty() || to.is_empty() {
            for id in [from, to].into_iter().filter(|id| !id.is_empty()) {
                graph.node(&unguarded(id));
            }
            return Ok(());
        }
        match (graph.reads_weights, value) {
            (false, "" | "1" | "1.0") => {}
            (false, _) => _ = graph.ignored_value.get_or_insert(number),
            (true, "") => {
                self.unweighted.get_or_insert(number);
                graph.weights.push((f64::NAN, number as u32));
            }
            (true, _) => {
                let shown = || weights_mark(self.text, columns.weight);
                let mark = *self.decimal_mark.get_or_insert_with(shown);
                let weight = parse_weight(value, mark, graph.audit.options)?;
                graph.weights.push((weight, number as u32));
                self.weighted.get_or_insert(number);
            }
        }
        graph.queue_edge(&unguarded(from), &unguarded(to));
        Ok(())
    }

    #[inline]
    fn has_spaced_ids(&mut self, graph: &Graph) -> bool {
        *self.spaced_ids.get_or_insert_with(|| {
            let is_marked = |line| analyse(line).is_some_and(|(_, mark)| mark != ' ');
            let mut marked = lines(self.text).filter(|(_, line)| is_marked(line));
            let has_space = |(_, line): (usize, &str)| {
                line.contains(' ') && cells_of(line).iter().take(2).any(|cell| cell.contains(' '))
            };
            // The first line may be a header, whose names say nothing about the ids.
            memchr::memchr3(b'\t', b';', b',', self.text.as_bytes()).is_some()
                && marked.next().is_some()
                && (graph.ids.names().joined().contains(' ') || marked.any(has_space))
        })
    }

    fn finish(self, graph: &mut Graph) -> Result<()> {
        match (self.weighted, self.unweighted) {
            (Some(with), Some(without)) => {
                return Err(graph.audit.error(format!("line {with} has a weight, but line {without} has none; give every edge a weight, or none")));
            }
            (None, _) => graph.weights = Vec::new(),
            (Some(line), None) if self.wide.is_some() => graph.audit.assumed(format!(
                "The edges have more than three columns, as on line {line}. The third was read as the weight, and the others were not used."
            )),
            (Some(_), None) => {}
        }
        Ok(())
    }
}

/// The decimal mark that some weight shows.
fn weights_mark(text: &str, column: usize) -> Option<DecimalMark> {
    lines(text)
        .take(10_000)
        .find_map(|(_, line)| Numeral::new(cells_of(line).get(column)?).mark())
}

fn parse_weight(
    text: &str,
    mark: Option<DecimalMark>,
    options: &ReadOptions,
) -> Result<f64, &'static str> {
    let numeral = Numeral::new(text);
    match numeral.with_mark(mark) {
        _ if is_usual_missing(text) || Words::new("", &options.missing).has(text) => {
            Err("has a missing weight; fill it in")
        }
        Some(weight) if weight >= 0.0 => Ok(weight),
        None if numeral.is_number() => Err(
            "has a weight whose decimal mark is unclear; give `--decimal point` or `--decimal comma`",
        ),
        _ => Err(
            "has a third cell that is not a weight; give a number, 0 or more, or leave the column out",
        ),
    }
}
