//! Fitting a search into a time limit.

use std::time::{Duration, Instant};

/// The share of the time that is planned with, since later replications may be slower.
const CAUTION: f64 = 0.95;

pub(super) struct Pace {
    limit: Duration,
    began: Instant,
    /// The replications before it began.
    earlier: u64,
}

impl Pace {
    /// For a search that has had so many `replications` before.
    pub(super) fn new(limit: Duration, replications: u64) -> Self {
        Self { limit, began: Instant::now(), earlier: replications }
    }

    /// The budget that can be run in the time, after so many `replications`.
    pub(super) fn budget(&self, replications: u64) -> u64 {
        let rate =
            replications.saturating_sub(self.earlier) as f64 / self.began.elapsed().as_secs_f64();
        let left = self.limit.saturating_sub(self.began.elapsed()).as_secs_f64();
        replications.saturating_add((CAUTION * rate * left) as u64)
    }
}
