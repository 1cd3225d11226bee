//! Sparse adjacency matrices in the Matrix Market format. Nodes are called 1, 2 and so on.

use super::graph::Graph;
use super::line::is_comment;
use crate::error::Result;
use crate::text::{quoted, trim};

const MOST_NAMED: usize = 100_000;

pub(super) fn is_matrix_market(text: &str) -> bool {
    let banner = text.trim_start().strip_prefix('%').unwrap_or_default();
    let word = banner.trim_start_matches('%').get(..12);
    word.is_some_and(|word| word.eq_ignore_ascii_case("matrixmarket"))
}

pub(super) fn read(text: &str, graph: &mut Graph) -> Result<()> {
    let banner = text.trim_start().lines().next();
    let banner = banner.unwrap_or_default().to_lowercase();
    let has_values = match banner.split_whitespace().collect::<Vec<_>>()[..] {
        [_, "matrix", "coordinate", field @ ("pattern" | "real" | "integer" | "unsigned-integer" | "double"), "general" | "symmetric"] => field != "pattern",
        _ => return Err(graph.audit.error(format!(
            "line 1: {} is not a network; save it as 'matrix coordinate', with pattern, integer or real entries, general or symmetric",
            quoted(&banner)
        ))),
    };
    let mut lines = (1..).zip(text.lines()).filter(|it| !is_comment(it.1));
    let (number, line) = lines.next().unwrap_or((1, ""));
    let (size, promised) = match line.split_whitespace().map(str::parse).collect::<Result<Vec<usize>, _>>().as_deref() {
        Ok(&[rows, columns, entries]) if rows == columns => (rows, entries),
        _ => return Err(graph.audit.error(format!(
            "line {number}: {} is not the size of a square matrix; give the number of nodes twice, then the number of entries",
            quoted(trim(line))
        ))),
    };
    graph.check_size(size)?;
    let found = lines.clone().count();
    if found != promised {
        return Err(graph.audit.error(format!(
            "line {number} promises {promised} entries, but there are {found}; the file may be cut short, or else correct that number"
        )));
    }
    graph.number_nodes(size);
    // In a file of ordinary size every node is named, so that a fit lists them all.
    if size <= MOST_NAMED + 2 * found {
        graph.name_all_nodes()?;
    }
    let (mut from, mut to) = (itoa::Buffer::new(), itoa::Buffer::new());
    for (number, line) in lines {
        graph.audit.check_stop()?;
        match entry(line, size, has_values) {
            // A stored zero is no edge.
            Some((_, 0.0)) => {}
            Some((edge, weight)) => {
                graph.queue_edge(from.format(edge.0), to.format(edge.1));
                if has_values && graph.reads_weights {
                    graph.weights.push((weight, number as u32));
                } else if weight != 1.0 {
                    graph.ignored_value.get_or_insert(number);
                }
            }
            None => {
                let line = quoted(trim(line));
                let value = [" and a value of 0 or more", ""][usize::from(!has_values)];
                let cure = format!("give two nodes from 1 to {size}{value}");
                (graph.audit).reject_line(number, format!("{line} is not an entry; {cure}"));
            }
        }
    }
    Ok(())
}

fn entry(line: &str, size: usize, has_values: bool) -> Option<((usize, usize), f64)> {
    let mut words = line.split_ascii_whitespace();
    let mut node = || (words.next()?.parse().ok()).filter(|node| (1..=size).contains(node));
    let edge = (node()?, node()?);
    let weight = match has_values {
        true => words.next()?.parse().ok()?,
        false => 1.0,
    };
    (words.next().is_none() && (0.0..f64::INFINITY).contains(&weight)).then_some((edge, weight))
}
