//! Many strings in one buffer, and a fast way to number the distinct ones.
//!
//! This stands in for an `IndexSet` of strings for speed alone. To number a million ids and find four
//! million, that takes 25 times as long if the ids are numbers, and 2.5 to 3 times if they are text.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// A list of strings. The limit on a file's size keeps every offset within 32 bits.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Strings {
    text: String,
    ends: Vec<u32>,
}

impl Strings {
    #[inline]
    pub fn push(&mut self, string: &str) {
        self.text.push_str(string);
        self.ends.push(self.text.len() as u32);
    }

    #[inline]
    pub fn get(&self, index: usize) -> &str {
        &self.text[self.span(index)]
    }

    #[inline]
    fn span(&self, index: usize) -> std::ops::Range<usize> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[index] as usize
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// All the strings, end to end.
    pub fn joined(&self) -> &str {
        &self.text
    }
}

impl<'a> FromIterator<&'a str> for Strings {
    fn from_iter<I: IntoIterator<Item = &'a str>>(strings: I) -> Self {
        let mut all = Self::default();
        strings.into_iter().for_each(|string| all.push(string));
        all
    }
}

/// Labels such as `7`, but not `007`, index a table directly, up to this many digits.
const DIRECT_DIGITS: usize = 7;
/// Labels up to this length are stored in the hash table itself, which saves two cache misses.
const INLINE_BYTES: usize = 11;

/// A short label, or the hash of a long one, and then its length.
type Key = [u8; INLINE_BYTES + 1];

/// Numbers distinct labels from 0, in order of appearance.
#[derive(Default)]
pub(crate) struct Interner {
    names: Strings,
    /// The label's number plus one, or 0.
    direct: Vec<u32>,
    hashed: HashTable<(Key, u32)>,
    hasher: RandomState,
}

impl Interner {
    #[inline]
    pub fn intern(&mut self, label: &str) -> u32 {
        self.find(label).unwrap_or_else(|| self.insert(label))
    }

    #[inline]
    pub fn find(&self, label: &str) -> Option<u32> {
        if let Some(slot) = direct_slot(label) {
            return self.direct.get(slot)?.checked_sub(1);
        }
        let key = self.key(label);
        let same = |(other, number): &(Key, u32)| {
            *other == key && (label.len() <= INLINE_BYTES || self.name(*number) == label)
        };
        let entry = self.hashed.find(self.hasher.hash_one(key), same)?;
        Some(entry.1)
    }

    /// [`find`](Self::find) for a batch. In a large table nearly all the time goes to cache misses,
    /// and in these short loops the processor waits for many of them at once.
    pub fn find_all<'a>(&self, labels: impl Iterator<Item = &'a str> + Clone) -> Vec<Option<u32>> {
        if self.hashed.is_empty() {
            return labels.map(|label| self.find(label)).collect();
        }
        let keys: Vec<Key> = labels.clone().map(|label| self.key(label)).collect();
        let hashes: Vec<u64> = keys.iter().map(|key| self.hasher.hash_one(key)).collect();
        let entry = |(key, &hash): (&Key, &u64)| Some(self.hashed.find(hash, |it| it.0 == *key)?.1);
        let mut found: Vec<Option<u32>> = keys.iter().zip(&hashes).map(entry).collect();
        let span_if_long = |(key, number): (&Key, &Option<u32>)| {
            let long = number.filter(|_| usize::from(key[INLINE_BYTES]) > INLINE_BYTES)?;
            Some(self.names.span(long as usize))
        };
        let spans = Vec::from_iter(keys.iter().zip(&found).map(span_if_long));
        let names = Vec::from_iter(spans.into_iter().map(|span| Some(&self.names.text[span?])));
        for ((number, name), label) in found.iter_mut().zip(names).zip(labels) {
            if number.is_none() || name.is_some_and(|name| name != label) {
                *number = self.find(label);
            }
        }
        found
    }

    fn insert(&mut self, label: &str) -> u32 {
        let number = self.names.len() as u32;
        self.names.push(label);
        if let Some(slot) = direct_slot(label) {
            if slot >= self.direct.len() {
                self.direct.resize(slot + 1, 0);
            }
            self.direct[slot] = number + 1;
        } else {
            let key = self.key(label);
            let hash = |entry: &(Key, u32)| self.hasher.hash_one(entry.0);
            self.hashed
                .insert_unique(hash(&(key, number)), (key, number), hash);
        }
        number
    }

    #[inline]
    fn key(&self, label: &str) -> Key {
        let mut key = Key::default();
        if label.len() <= INLINE_BYTES {
            key[..label.len()].copy_from_slice(label.as_bytes());
        } else {
            key[..8].copy_from_slice(&self.hasher.hash_one(label).to_le_bytes());
        }
        key[INLINE_BYTES] = label.len().min(255) as u8;
        key
    }

    pub fn name(&self, number: u32) -> &str {
        self.names.get(number as usize)
    }

    /// These labels, shortest first and then alphabetically, which puts numbers in their order.
    pub fn sorted(&self, numbers: std::ops::Range<u32>) -> Vec<u32> {
        let mut numbers: Vec<u32> = numbers.collect();
        numbers.sort_by_cached_key(|&number| (self.name(number).len(), self.name(number)));
        numbers
    }

    pub fn names(&self) -> &Strings {
        &self.names
    }

    pub fn into_names(self) -> Strings {
        self.names
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.names.iter()
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }
}

impl<S: AsRef<str>> FromIterator<S> for Interner {
    fn from_iter<I: IntoIterator<Item = S>>(labels: I) -> Self {
        let mut all = Self::default();
        (labels.into_iter()).for_each(|label| _ = all.intern(label.as_ref()));
        all
    }
}

#[inline]
fn direct_slot(label: &str) -> Option<usize> {
    match label.as_bytes() {
        [] | [b'0', _, ..] => None,
        digits if digits.len() > DIRECT_DIGITS => None,
        digits => digits.iter().try_fold(0, |value, &digit| {
            Some(value * 10 + char::from(digit).to_digit(10)? as usize)
        }),
    }
}
