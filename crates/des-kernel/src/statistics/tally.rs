//! Running moments of a series of observations.

use serde::{Deserialize, Serialize};

use super::{Estimate, StatisticsError};

/// The count, mean, variance and range of observations, in constant memory (Welford's method).
///
/// An observation that is NaN or infinite spoils the tally: its summaries become `None`, and
/// [`estimate`](Self::estimate) names the observation.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    count: u64,
    mean: f64,
    squared_deviations: f64,
    min: f64,
    max: f64,
    spoiled_at: Option<u64>,
}

impl Tally {
    /// An empty tally.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an observation.
    #[inline]
    pub fn record(&mut self, value: f64) {
        let index = self.count;
        self.count += 1;
        let deviation = value - self.mean;
        let mean = self.mean + deviation / self.count as f64;
        let squared_deviations = self.squared_deviations + deviation * (value - mean);
        if !squared_deviations.is_finite() {
            self.spoiled_at.get_or_insert(index);
            return;
        }
        (self.mean, self.squared_deviations) = (mean, squared_deviations);
        (self.min, self.max) =
            if index == 0 { (value, value) } else { (self.min.min(value), self.max.max(value)) };
    }

    /// The number of observations.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean, once there is an observation.
    pub fn mean(&self) -> Option<f64> {
        self.require(1).ok().map(|()| self.mean)
    }

    /// The unbiased sample variance, once there are two observations.
    pub fn variance(&self) -> Option<f64> {
        self.require(2).ok().map(|()| self.sample_variance())
    }

    /// The least observation.
    pub fn min(&self) -> Option<f64> {
        self.require(1).ok().map(|()| self.min)
    }

    /// The greatest observation.
    pub fn max(&self) -> Option<f64> {
        self.require(1).ok().map(|()| self.max)
    }

    /// The mean with its interval, which is valid when the observations are independent. For
    /// successive observations of one run, use [`BatchMeans`](crate::BatchMeans).
    ///
    /// # Errors
    /// If there are fewer than two observations, or one was not finite.
    pub fn estimate(&self) -> Result<Estimate, StatisticsError> {
        self.require(2)?;
        Ok(Estimate::new(
            self.mean,
            (self.sample_variance() / self.count as f64).sqrt(),
            self.count,
        ))
    }

    fn sample_variance(&self) -> f64 {
        self.squared_deviations / (self.count - 1) as f64
    }

    fn require(&self, needed: u64) -> Result<(), StatisticsError> {
        match self.spoiled_at {
            Some(index) => Err(StatisticsError::NotFinite { index }),
            None if self.count < needed => {
                Err(StatisticsError::TooFew { count: self.count, needed })
            }
            None => Ok(()),
        }
    }
}

impl Extend<f64> for Tally {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.record(value));
    }
}

impl FromIterator<f64> for Tally {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut tally = Self::new();
        tally.extend(values);
        tally
    }
}
