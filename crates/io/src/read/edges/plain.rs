//! The bulk of a large edge list: plain pairs of ids that are already known, read on all threads.
//! On two threads, that brings the fit of a network of a million nodes from 2.2 s to 1.6 s.

use rayon::prelude::*;

use super::line::plain_pair;
use crate::interner::Interner;

const PIECE_BYTES: usize = 1 << 17;
/// Between two rounds, the new ids become known and the work can be cancelled.
const PIECES_A_ROUND: usize = 16;
/// How many lines are looked up at once.
const BATCH: usize = 256;

/// A run of whole lines.
#[derive(Default)]
pub(super) struct Piece<'a> {
    pub edges: Vec<(u32, u32)>,
    /// The lines that need a closer look, in order, each with its place in the piece.
    pub others: Vec<(usize, &'a str)>,
    pub lines: usize,
}

/// Takes the next pieces off the front of `text`, whose lines all end in a line feed.
pub(super) fn next_round<'a>(
    text: &mut &'a str,
    ids: &Interner,
    takes_spaces: bool,
) -> Vec<Piece<'a>> {
    let mut runs = Vec::new();
    while !text.is_empty() && runs.len() < PIECES_A_ROUND {
        let from = PIECE_BYTES.min(text.len());
        let feed = memchr::memchr(b'\n', &text.as_bytes()[from..]);
        let run;
        (run, *text) = text.split_at(feed.map_or(text.len(), |at| from + at + 1));
        runs.push(run);
    }
    let read = |run: &'a str| Piece::read(run, ids, takes_spaces);
    runs.into_par_iter().map(read).collect()
}

impl<'a> Piece<'a> {
    fn read(run: &'a str, ids: &Interner, takes_spaces: bool) -> Self {
        let (mut piece, mut start) = (Self::default(), 0);
        let (mut pairs, mut ends) = (Vec::new(), Vec::new());
        for end in memchr::memchr_iter(b'\n', run.as_bytes()) {
            let line = (piece.lines, &run[start..end]);
            match plain_pair(line.1).filter(|pair| takes_spaces || pair.1 != b' ') {
                Some((from, _, to)) => {
                    pairs.push(line);
                    ends.extend([from, to]);
                }
                None => piece.others.push(line),
            }
            (start, piece.lines) = (end + 1, piece.lines + 1);
            if pairs.len() == BATCH {
                piece.look_up(&mut pairs, &mut ends, ids);
            }
        }
        piece.look_up(&mut pairs, &mut ends, ids);
        piece.others.sort_by_key(|line| line.0);
        piece
    }

    fn look_up(&mut self, pairs: &mut Vec<(usize, &'a str)>, ends: &mut Vec<&str>, ids: &Interner) {
        let found = ids.find_all(ends.iter().copied());
        for (line, nodes) in pairs.drain(..).zip(found.chunks_exact(2)) {
            match nodes[0].zip(nodes[1]) {
                Some(edge) => self.edges.push(edge),
                None => self.others.push(line),
            }
        }
        ends.clear();
    }
}
