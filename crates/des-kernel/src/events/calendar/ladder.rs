//! The priority queue under the calendar: a ladder of bucket arrays, sorted only at the front.
//!
//! The earliest few entries are kept in order in `front`. All others wait, unsorted, in buckets.
//! When the front runs out, the next bucket either replaces it or, if it is large, is spread over
//! a new and finer rung. Each rung is sized from the entries it receives, so nothing is tuned to
//! a law or to the unit of time.
//!
//! Buckets divide the bits of the time, so they are even over a narrow range and logarithmic over
//! a wide one. A bucket is a monotone function of the time, and every move keeps equal times in order. That
//! gives first-in first-out ties without a sequence number.

use super::front::{Front, SORT_LIMIT};
use super::slots::Ticket;

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    /// The bits of the time, which order as the times do.
    pub(super) key: u64,
    pub(super) ticket: Ticket,
}

impl Entry {
    #[inline]
    pub(super) fn new(time: f64, ticket: Ticket) -> Self {
        Self { key: time.to_bits(), ticket }
    }

    #[inline]
    pub(super) fn time(self) -> f64 {
        f64::from_bits(self.key)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Ladder {
    front: Front,
    /// From coarse to fine. Each covers times before the next bucket of the one above it.
    rungs: Vec<Rung>,
    /// The emptied buckets of finished rungs, kept so that a steady run seldom allocates.
    spare: Vec<Vec<Vec<Entry>>>,
}

/// A rung's entries per bucket, were they spread evenly.
const BUCKET_LOAD: usize = 1;
/// Few enough that the ends of all buckets stay in the cache.
const MAX_BUCKETS: usize = 2048;
/// An emptied bucket with room for more gives its memory back.
const KEPT_CAPACITY: usize = 128;

#[derive(Debug, Clone)]
struct Rung {
    start: u64,
    /// A bucket is 2^`shift` keys wide.
    shift: u32,
    /// Buckets before this one have been handed down.
    next: usize,
    /// This bucket takes every later time. The rung is finished when it is handed down.
    last: usize,
    buckets: Vec<Vec<Entry>>,
}

impl Rung {
    #[inline]
    fn bucket_of(&self, key: u64) -> usize {
        (key.saturating_sub(self.start) >> self.shift).min(self.last as u64) as usize
    }
}

impl Ladder {
    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry) {
        for rung in &mut self.rungs {
            let bucket = rung.bucket_of(entry.key);
            if bucket >= rung.next {
                return rung.buckets[bucket].push(entry);
            }
        }
        if !self.front.insert(entry) {
            self.spread_front();
        }
    }

    /// The earliest entry. `prune` may drop entries of a bucket that is about to be sorted.
    #[inline]
    pub(super) fn first(&mut self, prune: impl FnMut(&mut Vec<Entry>)) -> Option<Entry> {
        if self.front.first().is_none() {
            self.refill(prune);
        }
        self.front.first()
    }

    #[inline]
    pub(super) fn remove_first(&mut self) {
        self.front.remove_first();
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(&Entry) -> bool) {
        self.front.retain(&mut keep);
        for rung in &mut self.rungs {
            rung.buckets[rung.next..=rung.last]
                .iter_mut()
                .for_each(|bucket| bucket.retain(&mut keep));
        }
    }

    /// Every entry, in the order that they would leave.
    pub(super) fn in_order(&self) -> Vec<Entry> {
        let waiting = self.rungs.iter().flat_map(|rung| rung.buckets.iter().flatten());
        let mut entries: Vec<Entry> = self.front.entries().iter().chain(waiting).copied().collect();
        entries.sort_by_key(|entry| entry.key);
        entries
    }

    #[cold]
    fn spread_front(&mut self) {
        let mut front = std::mem::take(&mut self.front);
        if let entries @ [earliest, .., latest] = front.entries() {
            self.add_rung(entries, earliest.key, latest.key);
        }
        front.clear();
        self.front = front;
    }

    #[inline(never)]
    fn refill(&mut self, mut prune: impl FnMut(&mut Vec<Entry>)) {
        while self.front.first().is_none() {
            let Some(rung) = self.rungs.last_mut() else { return };
            while rung.next < rung.last && rung.buckets[rung.next].is_empty() {
                rung.next += 1;
            }
            let (index, finished) = (rung.next, rung.next == rung.last);
            let mut bucket = std::mem::take(&mut rung.buckets[index]);
            rung.next += 1;
            let depth = self.rungs.len() - 1;
            if finished {
                self.spare.extend(self.rungs.pop().map(|rung| rung.buckets));
            }
            self.hand_down(&mut bucket, &mut prune);
            if !finished && bucket.capacity() <= KEPT_CAPACITY {
                bucket.clear();
                self.rungs[depth].buckets[index] = bucket;
            }
        }
    }

    fn hand_down(&mut self, bucket: &mut Vec<Entry>, mut prune: impl FnMut(&mut Vec<Entry>)) {
        if bucket.len() <= SORT_LIMIT {
            prune(bucket);
            return self.front.fill_sorted(bucket);
        }
        let keys = bucket.iter().map(|entry| entry.key);
        let (earliest, latest) =
            keys.fold((u64::MAX, 0), |(low, high), key| (low.min(key), high.max(key)));
        if earliest == latest {
            self.front.fill_tied(bucket);
        } else {
            self.add_rung(bucket, earliest, latest);
        }
    }

    /// `earliest < latest`, so the entries fall into two buckets at least and the ladder ends.
    fn add_rung(&mut self, entries: &[Entry], earliest: u64, latest: u64) {
        let (span, most) = (latest - earliest, (entries.len() / BUCKET_LOAD).clamp(2, MAX_BUCKETS));
        let shift = (span / most as u64).checked_ilog2().map_or(0, |bits| bits + 1);
        let last = (span >> shift) as usize + 1;
        let mut buckets = self.spare.pop().unwrap_or_default();
        if buckets.len() <= last {
            buckets.resize_with(last + 1, Vec::new);
        }
        let mut rung = Rung { start: earliest, shift, next: 0, last, buckets };
        for &entry in entries {
            let bucket = rung.bucket_of(entry.key);
            rung.buckets[bucket].push(entry);
        }
        self.rungs.push(rung);
    }
}
