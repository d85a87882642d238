//! The average over time of a level that moves in steps.

use serde::{Deserialize, Serialize};

use crate::events::{Clock, TimeError};

/// The time-weighted average of a level, such as the length of a queue.
///
/// A level that is not finite makes the average so, which [`Estimate`](crate::Estimate) refuses.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TimeAverage {
    start: f64,
    last_change: Clock,
    level: f64,
    area: f64,
}

impl TimeAverage {
    /// Starts at time zero, at `level`.
    pub fn new(level: f64) -> Self {
        Self { start: 0.0, last_change: Clock::default(), level, area: 0.0 }
    }

    /// Notes that the level changes to `level` at `time`.
    ///
    /// # Errors
    /// If `time` is not finite, or is before the last change.
    #[inline]
    pub fn record(&mut self, time: f64, level: f64) -> Result<(), TimeError> {
        self.area = self.area_until(time)?;
        (self.last_change.now, self.level) = (time, level);
        Ok(())
    }

    /// Keeps the level and forgets all before `time`: the end of a warm-up.
    ///
    /// # Errors
    /// If `time` is not finite, or is before the last change.
    pub fn restart(&mut self, time: f64) -> Result<(), TimeError> {
        self.record(time, self.level)?;
        (self.start, self.area) = (time, 0.0);
        Ok(())
    }

    /// The level since the last change.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The integral of the level from the start to `time`.
    ///
    /// # Errors
    /// If `time` is not finite, or is before the last change.
    #[inline]
    pub fn area_until(&self, time: f64) -> Result<f64, TimeError> {
        Ok(self.area + self.level * (self.last_change.at(time)? - self.last_change.now))
    }

    /// The average from the start to `time`; the level itself if no time has passed.
    ///
    /// # Errors
    /// If `time` is not finite, or is before the last change.
    pub fn mean_until(&self, time: f64) -> Result<f64, TimeError> {
        let area = self.area_until(time)?;
        Ok(if time > self.start { area / (time - self.start) } else { self.level })
    }
}
