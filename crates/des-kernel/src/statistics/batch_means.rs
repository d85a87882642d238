//! An interval from one long run.

use serde::{Deserialize, Serialize};

use super::{Estimate, StatisticsError};

/// Estimates a steady-state mean from the correlated observations of one long run.
///
/// It keeps between 20 and 39 equal batches, and doubles their size as the run grows, so the
/// length need not be known ahead. The interval is valid once a batch is much longer than the
/// series' memory; [`lag_one_correlation`](Self::lag_one_correlation) tells. Leave out the
/// warm-up first, for instance by [`mser_warm_up`](crate::mser_warm_up).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BatchMeans {
    sums: Vec<f64>,
    doublings: u8,
    open_sum: f64,
    count: u64,
    spoiled_at: Option<u64>,
}

const MIN_BATCHES: usize = 20;

impl BatchMeans {
    /// No observations yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the next observation.
    #[inline]
    pub fn record(&mut self, value: f64) {
        if value.is_finite() {
            self.open_sum += value;
        } else {
            self.spoiled_at.get_or_insert(self.count);
        }
        self.count += 1;
        if self.count & (self.batch_size() - 1) == 0 {
            self.close_batch();
        }
    }

    fn close_batch(&mut self) {
        self.sums.push(std::mem::take(&mut self.open_sum));
        if self.sums.len() == 2 * MIN_BATCHES {
            self.sums = self.sums.chunks(2).map(|pair| pair.iter().sum()).collect();
            self.doublings += 1;
        }
    }

    /// The number of observations in a batch.
    #[inline]
    pub fn batch_size(&self) -> u64 {
        1_u64.wrapping_shl(self.doublings.into())
    }

    /// The mean of the full batches, with its interval.
    ///
    /// # Errors
    /// If there are fewer than 20 observations, or one was not finite.
    pub fn estimate(&self) -> Result<Estimate, StatisticsError> {
        match self.spoiled_at {
            Some(index) => Err(StatisticsError::NotFinite { index }),
            None if self.sums.len() < MIN_BATCHES => {
                Err(StatisticsError::TooFew { count: self.count, needed: MIN_BATCHES as u64 })
            }
            None => Estimate::of_mean(self.means()),
        }
    }

    /// The correlation between successive batch means. Above about 0.4 the run is too short for
    /// the interval to be trusted. `None` if there is no estimate or the means do not vary.
    pub fn lag_one_correlation(&self) -> Option<f64> {
        let mean = self.estimate().ok()?.mean();
        let deviations = || self.means().map(|batch| batch - mean);
        let spread: f64 = deviations().map(|deviation| deviation * deviation).sum();
        let lagged: f64 = deviations().zip(deviations().skip(1)).map(|(a, b)| a * b).sum();
        (spread > 0.0).then(|| lagged / spread)
    }

    fn means(&self) -> impl Iterator<Item = f64> {
        self.sums.iter().map(|sum| sum / self.batch_size() as f64)
    }
}

impl FromIterator<f64> for BatchMeans {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut batches = Self::new();
        values.into_iter().for_each(|value| batches.record(value));
        batches
    }
}
