//! An order of the cases that does not depend on how people are numbered.
//!
//! Each case gets a colour from its own record, which is then refined by the colours of its contacts
//! (Weisfeiler and Leman). Cases of one colour look alike from afar. A walk through the contacts keeps
//! those who belong together in step, such as the members of two identical families.

use super::calendar::DatedCase;
use super::{Column, NONE, Spread};
use crate::routes::edges_of;

const MOST_REFINEMENTS: usize = 30;

pub(super) fn canonical_order(cases: &[DatedCase], spread: &Spread<'_>) -> Vec<DatedCase> {
    let contacts = Contacts {
        cases,
        columns: &spread.columns,
        case_of: cases_by_person(cases, spread),
    };
    let own_colour = |case: &DatedCase| {
        let marks = [
            case.class as u64,
            case.has_exposure.into(),
            rounded(case.removal_factor),
        ];
        (case.days.map(u64::from).into_iter().chain(marks)).fold(0, mix)
    };
    let mut colours: Vec<u64> = cases.iter().map(own_colour).collect();
    let mut distinct = 0;
    for _ in 0..MOST_REFINEMENTS {
        colours = contacts.refined(&colours);
        let mut sorted = colours.clone();
        sorted.sort_unstable();
        sorted.dedup();
        if std::mem::replace(&mut distinct, sorted.len()) == sorted.len() {
            break;
        }
    }
    contacts.walk(&colours)
}

/// Each person's case. It is empty under even mixing, where the people may be too many to list.
pub(super) fn cases_by_person(cases: &[DatedCase], spread: &Spread<'_>) -> Vec<u32> {
    let is_local =
        |column: &Column<'_>| matches!(column, Column::Groups(..) | Column::Edges { .. });
    if !spread.columns.iter().any(is_local) {
        return Vec::new();
    }
    let mut case_of = vec![NONE; spread.history.people()];
    for (index, case) in (0..).zip(cases) {
        case_of[case.person] = index;
    }
    case_of
}

/// A hash of two words, by the output function of SplitMix64.
fn mix(hash: u64, word: u64) -> u64 {
    let word = (hash.rotate_left(23) ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

/// The last digits of a sum depend on the order of its terms.
fn rounded(value: f64) -> u64 {
    (value as f32).to_bits().into()
}

struct Contacts<'a> {
    cases: &'a [DatedCase],
    columns: &'a [Column<'a>],
    case_of: Vec<u32>,
}

impl Contacts<'_> {
    fn refined(&self, colours: &[u64]) -> Vec<u64> {
        let colour_of =
            |person: usize| colours.get(self.case_of[person] as usize).map_or(1, |&c| c);
        let mut refined = colours.to_vec();
        for column in self.columns {
            let cases = refined.iter_mut().zip(self.cases);
            match column {
                Column::Groups(groups, _) => {
                    let sum = |group| {
                        let members = groups.members(group).iter();
                        (members.map(|&person| colour_of(person as usize)))
                            .fold(0, u64::wrapping_add)
                    };
                    let sums: Vec<u64> = (0..groups.group_count()).map(sum).collect();
                    for (colour, case) in cases {
                        let group = groups.group_of(case.person);
                        *colour = mix(*colour, group.map_or(0, |group| sums[group]));
                    }
                }
                Column::Edges {
                    network,
                    factor,
                    is_immune,
                } => {
                    let seen = |(other, weight)| {
                        mix(
                            colour_of(other) ^ u64::from(is_immune(other)),
                            rounded(weight),
                        )
                    };
                    for (colour, case) in cases {
                        let sum =
                            (edges_of(network, case.person).map(seen)).fold(0, u64::wrapping_add);
                        *colour = mix(mix(*colour, rounded(factor(case.person))), sum);
                    }
                }
                Column::Everyone { .. } | Column::Outside => {}
            }
        }
        refined
    }

    /// Depth first, and through the smallest circle of contacts first.
    fn walk(&self, colours: &[u64]) -> Vec<DatedCase> {
        let mut stack: Vec<usize> = (0..self.cases.len()).collect();
        stack.sort_unstable_by_key(|&case| colours[case]);
        let group_count = |column: &Column<'_>| match column {
            Column::Groups(groups, _) => groups.group_count(),
            _ => 0,
        };
        let mut opened: Vec<Vec<bool>> = (self.columns.iter())
            .map(|column| vec![false; group_count(column)])
            .collect();
        // A tag says how a case is joined to those already placed.
        let (mut tags, mut placed) = (vec![0; colours.len()], vec![false; colours.len()]);
        let mut order = Vec::with_capacity(colours.len());
        while let Some(next) = stack.pop() {
            if std::mem::replace(&mut placed[next], true) {
                continue;
            }
            order.push(self.cases[next]);
            let mut circles = Vec::new();
            for (index, (column, opened)) in (0..).zip(self.columns.iter().zip(&mut opened)) {
                let mut circle = Vec::new();
                visit_circle(column, self.cases[next].person, opened, |person, weight| {
                    let case = self.case_of[person] as usize;
                    if placed.get(case) == Some(&false) {
                        tags[case] = [order.len() as u64, index, rounded(weight)]
                            .into_iter()
                            .fold(tags[case], mix);
                        circle.push(case);
                    }
                });
                circles.extend((!circle.is_empty()).then_some(circle));
            }
            circles.sort_by_key(|circle| std::cmp::Reverse(circle.len()));
            for mut circle in circles {
                circle.sort_unstable_by_key(|&case| (colours[case], tags[case]));
                stack.extend(circle);
            }
        }
        order
    }
}

/// Visits a person's neighbours, or the members of their group unless it was `opened` before.
fn visit_circle(
    column: &Column<'_>,
    person: usize,
    opened: &mut [bool],
    mut visit: impl FnMut(usize, f64),
) {
    match column {
        Column::Groups(groups, _) => {
            if let Some(group) = groups.group_of(person)
                && !std::mem::replace(&mut opened[group], true)
            {
                (groups.members(group).iter()).for_each(|&member| visit(member as usize, 1.0));
            }
        }
        Column::Edges { network, .. } => {
            edges_of(network, person).for_each(|(other, weight)| visit(other, weight));
        }
        Column::Everyone { .. } | Column::Outside => {}
    }
}
