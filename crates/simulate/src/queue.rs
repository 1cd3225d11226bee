//! Future events in order of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::observer::EventKind;

/// A future event. Ties put infections first and are then settled by the two numbers, so the order
/// does not depend on how the queue works.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scheduled(u128);

const ONSET: u128 = 1 << 31;

impl Scheduled {
    /// The time is not negative, so its bits sort as it does. Both numbers are below 2³¹.
    #[inline(always)]
    pub(crate) fn new(time: f64, kind: EventKind, subject: usize, detail: usize) -> Self {
        let removal = u64::from(kind == EventKind::Removal);
        let label = (removal << 63) | ((subject as u64) << 32) | detail as u64;
        Self((u128::from(time.to_bits()) << 64) | u128::from(label))
    }

    /// The end of a case's latent period.
    #[inline(always)]
    pub(crate) fn onset(time: f64, subject: usize, case: usize) -> Self {
        Self(Self::new(time, EventKind::Infection, subject, case).0 | ONSET)
    }

    #[inline(always)]
    pub(crate) fn is_onset(self) -> bool {
        self.0 & ONSET != 0
    }

    /// Whether it befalls a known case, and so cannot be overtaken by events.
    #[inline(always)]
    pub(crate) fn is_certain(self) -> bool {
        self.is_removal() | self.is_onset()
    }

    #[inline(always)]
    pub(crate) fn time(self) -> f64 {
        f64::from_bits((self.0 >> 64) as u64)
    }

    #[inline(always)]
    pub(crate) fn is_removal(self) -> bool {
        (self.0 >> 63) & 1 == 1
    }

    /// The person, family or type concerned.
    #[inline(always)]
    pub(crate) fn subject(self) -> usize {
        (self.0 >> 32) as usize & 0x7fff_ffff
    }

    /// Whatever else the simulator needs to know, such as the number of a case.
    #[inline(always)]
    pub(crate) fn detail(self) -> usize {
        self.0 as usize & 0x7fff_ffff
    }
}

/// Up to this many events, a binary heap alone is faster.
const SMALL: usize = 128;
/// The number of events that a bucket is meant to hold.
const BUCKET_SIZE: usize = 64;

/// A calendar queue (Brown 1988). Events wait unsorted in buckets of equal length of time, and a
/// bucket is sorted when its turn comes. Unlike a large heap, that stays in the cache.
///
/// The buckets are laid out afresh when they run out or the queue has grown, so an event costs
/// constant time as a rule, and O(log n) however the times cluster.
#[derive(Debug, Default)]
pub(crate) struct Queue {
    /// The open bucket, latest first.
    sorted: Vec<Scheduled>,
    /// Events that came after their bucket was opened.
    stragglers: BinaryHeap<Reverse<Scheduled>>,
    buckets: Vec<Vec<Scheduled>>,
    /// Events beyond the last bucket.
    distant: Vec<Scheduled>,
    open: usize,
    start: f64,
    /// 0 until there are buckets, which makes every event a straggler.
    buckets_per_time: f64,
    len: usize,
    len_at_layout: usize,
}

impl Queue {
    #[inline(always)]
    pub(crate) fn push(&mut self, event: Scheduled) {
        self.len += 1;
        self.file(event);
    }

    /// Takes the next event, if it comes before `time`.
    #[inline(always)]
    pub(crate) fn pop_before(&mut self, time: f64) -> Option<Scheduled> {
        self.pop_previewing(time, |_| {})
    }

    /// As [`pop_before`](Self::pop_before). `preview` sees the events that are nearly due, in
    /// batches, and may drop any that no longer matter.
    #[inline(always)]
    pub(crate) fn pop_previewing(
        &mut self,
        time: f64,
        preview: impl FnMut(&mut Vec<Scheduled>),
    ) -> Option<Scheduled> {
        if self.len > SMALL + 4 * self.len_at_layout {
            self.lay_out();
        }
        if self.sorted.is_empty() && self.stragglers.is_empty() {
            self.open_next(preview);
        }
        let straggler = self.stragglers.peek().map(|next| next.0);
        let next = match self.sorted.last() {
            Some(&next) if straggler.is_none_or(|straggler| next <= straggler) => {
                self.sorted.pop_if(|next| next.time() < time)?
            }
            _ => {
                straggler.filter(|next| next.time() < time)?;
                self.stragglers.pop()?.0
            }
        };
        self.len -= 1;
        Some(next)
    }

    /// The bucket never falls as the time rises, whatever the rounding.
    #[inline(always)]
    fn file(&mut self, event: Scheduled) {
        let index = ((event.time() - self.start) * self.buckets_per_time) as u32 as usize;
        if index <= self.open {
            self.stragglers.push(Reverse(event));
        } else {
            let bucket = self.buckets.get_mut(index);
            bucket.unwrap_or(&mut self.distant).push(event);
        }
    }

    #[inline(never)]
    fn open_next(&mut self, mut preview: impl FnMut(&mut Vec<Scheduled>)) {
        while self.len > 0 && self.sorted.is_empty() && self.stragglers.is_empty() {
            self.open += 1;
            let Some(bucket) = self.buckets.get_mut(self.open) else {
                return self.lay_out();
            };
            std::mem::swap(&mut self.sorted, bucket);
            self.len -= self.sorted.len();
            preview(&mut self.sorted);
            self.len += self.sorted.len();
            self.sorted.sort_unstable_by_key(|&event| Reverse(event));
        }
    }

    /// Spreads the buckets from the earliest event to twice as far as the median.
    #[cold]
    fn lay_out(&mut self) {
        let mut events = std::mem::take(&mut self.distant);
        events.append(&mut self.sorted);
        events.extend(self.stragglers.drain().map(|event| event.0));
        for bucket in &mut self.buckets {
            events.append(bucket);
        }
        (self.open, self.buckets_per_time, self.len_at_layout) = (0, 0.0, 0);
        self.buckets.resize(self.len / BUCKET_SIZE, Vec::new());
        if self.len > SMALL {
            let (earlier, median, _) = events.select_nth_unstable(self.len / 2);
            self.start = earlier.iter().min().unwrap_or(median).time();
            let span = 2.0 * (median.time() - self.start);
            self.buckets_per_time = (self.buckets.len() as f64 / span).min(f64::MAX);
            self.len_at_layout = self.len;
        }
        events.into_iter().for_each(|event| self.file(event));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Stream;

    #[test]
    fn events_leave_as_they_would_from_a_heap() {
        let delays: [fn(&mut Stream) -> f64; 5] = [
            |stream| stream.exponential(),
            |stream| stream.below(3) as f64,
            |stream| libm::exp(1400.0 * stream.uniform() - 720.0),
            |stream| stream.uniform() * [1e-9, 1e9][stream.below(2)],
            |_| 0.0,
        ];
        for (replicate, delay) in (0..).zip(delays) {
            let mut stream = Stream::new(1, replicate);
            let (mut queue, mut heap) = (Queue::default(), BinaryHeap::new());
            let mut now = 0.0;
            // The queue fills and drains twice.
            for step in 0..120_000 {
                for _ in 0..stream.below(if step % 60_000 < 10_000 { 5 } else { 1 }) {
                    let kind = [EventKind::Infection, EventKind::Removal][stream.below(2)];
                    let event = Scheduled::new(now + delay(&mut stream), kind, stream.below(9), 0);
                    queue.push(event);
                    heap.push(Reverse(event));
                }
                let limit = [now, f64::INFINITY][stream.below(4).min(1)];
                let is_due = heap.peek().is_some_and(|next| next.0.time() < limit);
                let expected = is_due.then(|| heap.pop().unwrap().0);
                assert_eq!(queue.pop_before(limit), expected);
                now = expected.map_or(now, Scheduled::time);
            }
            assert!(heap.is_empty());
        }
    }
}
