//! The map cut in halves again and again, so that far places can be taken together (Barnes and Hut 1986).

use std::ops::Range;

use crate::layout::map::{Map, Point, centre, longest_axis, square};

/// A smaller map is not cut.
const MOST_EXACT: usize = 3000;
const MOST_IN_LEAF: usize = 16;
/// A quarter counts as one place from ten times its radius away. This is the square of that.
const FAR: f64 = 100.0;

#[derive(Debug)]
struct Quarter {
    centre: Point,
    /// The square of the distance from which it is far.
    far: f64,
    members: Range<usize>,
    /// The quarter after all those within it. Its first half comes right after itself.
    next: usize,
}

#[derive(Debug)]
pub(super) struct Quarters {
    /// Everyone, with those of a quarter together.
    pub order: Vec<usize>,
    points: Vec<Point>,
    quarters: Vec<Quarter>,
}

impl Quarters {
    pub fn new(map: &Map, is_exact: bool) -> Self {
        let people = map.points.len();
        let mut cut = Self {
            order: (0..people).collect(),
            points: Vec::new(),
            quarters: Vec::new(),
        };
        let most = if is_exact || people <= MOST_EXACT {
            people
        } else {
            MOST_IN_LEAF
        };
        cut.add(&map.points, 0..people, most);
        cut.points = cut.order.iter().map(|&person| map.points[person]).collect();
        cut
    }

    fn add(&mut self, points: &[Point], members: Range<usize>, most: usize) {
        let (place, half) = (self.quarters.len(), members.len() / 2);
        let own = self.order[members.clone()]
            .iter()
            .map(|&person| points[person]);
        let (centre, axis) = (centre(own.clone()), longest_axis(own.clone()));
        let far = FAR
            * own
                .map(|point| square(&point, &centre))
                .fold(1e-20, f64::max);
        self.quarters.push(Quarter {
            centre,
            far,
            members: members.clone(),
            next: 0,
        });
        if members.len() > most {
            (self.order[members.clone()])
                .select_nth_unstable_by(half, |&a, &b| points[a][axis].total_cmp(&points[b][axis]));
            self.add(points, members.start..members.start + half, most);
            self.add(points, members.start + half..members.end, most);
        }
        self.quarters[place].next = self.quarters.len();
    }

    /// Shows everyone once, as places in the [`order`](Self::order) with the square of their distance from `here`.
    #[inline]
    pub fn visit(&self, here: &Point, mut show: impl FnMut(Range<usize>, f64)) {
        let mut place = 0;
        while let Some(quarter) = self.quarters.get(place) {
            let distance = square(here, &quarter.centre);
            if distance > quarter.far {
                show(quarter.members.clone(), distance);
                place = quarter.next;
                continue;
            }
            place += 1;
            if quarter.next == place {
                (quarter.members.clone())
                    .for_each(|at| show(at..at + 1, square(here, &self.points[at])));
            }
        }
    }
}
