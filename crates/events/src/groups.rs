//! People divided into families, classes or pens.

use std::fmt;
use std::sync::Arc;

use crate::MAX_INDIVIDUALS;
use crate::error::{DataError, at_most, non_negative};
use crate::memory::require_memory;

/// At the peak, while groups are built from their sizes.
const BYTES_A_PERSON: usize = 48;
const NO_GROUP: u32 = u32::MAX;

/// A division of people into groups. A person is in at most one.
///
/// ```
/// let groups = epifit_events::Groups::new(&[Some(7), None, Some(7), Some(3)])?;
/// assert_eq!(groups.members(0), [0, 2]);
/// assert_eq!(groups.group_of(1), None);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Groups {
    group_of: Vec<u32>,
    offsets: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// From each person's group, or `None`. Groups are renumbered from 0 in order of appearance.
    ///
    /// # Errors
    ///
    /// If there are more than [`MAX_INDIVIDUALS`] people.
    pub fn new(membership: &[Option<usize>]) -> Result<Self, DataError> {
        at_most("people in groups", MAX_INDIVIDUALS, membership.len())?;
        // Small labels index a table; only unusual ones pay for hashing.
        let mut small = vec![NO_GROUP; membership.len() + 1];
        let mut large = std::collections::HashMap::new();
        let mut sizes: Vec<u32> = Vec::new();
        let mut renumber = |label: usize| {
            let number = small
                .get_mut(label)
                .unwrap_or_else(|| large.entry(label).or_insert(NO_GROUP));
            if *number == NO_GROUP {
                *number = sizes.len() as u32;
                sizes.push(0);
            }
            sizes[*number as usize] += 1;
            *number
        };
        let group_of: Vec<u32> = membership
            .iter()
            .map(|label| label.map_or(NO_GROUP, &mut renumber))
            .collect();
        let mut offsets = vec![0];
        offsets.extend(sizes.iter().scan(0, |sum, size| {
            *sum += size;
            Some(*sum)
        }));
        let mut next = offsets.clone();
        let mut members = vec![0; offsets[sizes.len()] as usize];
        for (person, &group) in group_of
            .iter()
            .enumerate()
            .filter(|(_, group)| **group != NO_GROUP)
        {
            members[next[group as usize] as usize] = person as u32;
            next[group as usize] += 1;
        }
        Ok(Self {
            group_of,
            offsets,
            members,
        })
    }

    /// Consecutive people in groups, from pairs (size, number of such groups).
    ///
    /// # Errors
    ///
    /// If a size is 0, or there are more than [`MAX_INDIVIDUALS`] people or than fit in memory.
    pub fn from_sizes(sizes: &[(usize, usize)]) -> Result<Self, DataError> {
        if sizes.iter().any(|&(size, _)| size == 0) {
            return Err(DataError::Invalid(
                "a group needs at least one member, got a size of 0".into(),
            ));
        }
        let people = sizes.iter().fold(0usize, |sum, &(size, count)| {
            sum.saturating_add(size.saturating_mul(count))
        });
        at_most("people in groups", MAX_INDIVIDUALS, people)?;
        require_memory(people, "people in groups", BYTES_A_PERSON, "take fewer")?;
        let each = sizes
            .iter()
            .flat_map(|&(size, count)| std::iter::repeat_n(size, count));
        let membership: Vec<_> = each
            .enumerate()
            .flat_map(|(group, size)| std::iter::repeat_n(Some(group), size))
            .collect();
        Self::new(&membership)
    }

    /// The number of people, in a group or not.
    pub fn people(&self) -> usize {
        self.group_of.len()
    }

    /// The number of groups.
    pub fn group_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// A person's group.
    #[inline]
    pub fn group_of(&self, person: usize) -> Option<usize> {
        self.group_of
            .get(person)
            .filter(|&&group| group != NO_GROUP)
            .map(|&group| group as usize)
    }

    /// The people of a group, in order; nobody for a group that does not exist.
    #[inline]
    pub fn members(&self, group: usize) -> &[u32] {
        match self.offsets.get(group..) {
            Some(&[from, to, ..]) => &self.members[from as usize..to as usize],
            _ => &[],
        }
    }
}

/// The function g(f): a pair in a group of f people has the extra contact rate δ · g(f).
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum GroupScaling {
    /// g(f) = 1/(f − 1): an infective's total rate in its group is δ.
    #[default]
    PerGroup,
    /// g(f) = 1.
    PerPair,
    /// Any other g, which must be finite and not negative.
    Custom(Arc<dyn Fn(usize) -> f64 + Send + Sync>),
}

impl GroupScaling {
    /// g(size), and 0 for someone who lives alone.
    ///
    /// # Errors
    ///
    /// If a custom g is negative or not finite.
    pub fn weight(&self, size: usize) -> Result<f64, DataError> {
        match self {
            _ if size < 2 => Ok(0.0),
            Self::PerGroup => Ok(1.0 / (size - 1) as f64),
            Self::PerPair => Ok(1.0),
            Self::Custom(weight) => non_negative("the group scaling g(f)", weight(size)),
        }
    }
}

impl fmt::Debug for GroupScaling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PerGroup => "PerGroup",
            Self::PerPair => "PerPair",
            Self::Custom(_) => "Custom",
        })
    }
}
