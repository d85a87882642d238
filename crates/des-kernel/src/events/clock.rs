//! Simulated time, and the one place where a time is checked.

use serde::{Deserialize, Serialize};

/// A time that a simulation cannot use. The call that returns it has changed nothing.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError {
    /// The time is NaN or infinite.
    #[error("the time {time} is not finite (the clock is at {now})")]
    NotFinite {
        /// The time asked for.
        time: f64,
        /// The clock when it was asked for.
        now: f64,
    },
    /// The time has already gone by.
    #[error("the time {time} is in the past (the clock is at {now})")]
    Past {
        /// The time asked for.
        time: f64,
        /// The clock when it was asked for.
        now: f64,
    },
    /// The delay is below zero.
    #[error("the delay {delay} is negative (the clock is at {now})")]
    NegativeDelay {
        /// The delay asked for.
        delay: f64,
        /// The clock when it was asked for.
        now: f64,
    },
}

/// A finite time that starts at zero and never goes back.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub(crate) struct Clock {
    pub(crate) now: f64,
}

impl Clock {
    /// `time`, if it is finite and not past.
    #[inline]
    pub(crate) fn at(self, time: f64) -> Result<f64, TimeError> {
        if time >= self.now && time < f64::INFINITY {
            // Adding zero turns -0 into +0, after which times order as their bits do.
            Ok(time + 0.0)
        } else {
            Err(self.refusal(time))
        }
    }

    /// The time `delay` from now. The delay is checked itself, because rounding can hide a
    /// small negative one in the sum.
    #[inline]
    pub(crate) fn after(self, delay: f64) -> Result<f64, TimeError> {
        let time = self.now + delay;
        if delay >= 0.0 && time < f64::INFINITY {
            Ok(time)
        } else if time.is_finite() {
            Err(TimeError::NegativeDelay { delay, now: self.now })
        } else {
            Err(self.refusal(time))
        }
    }

    #[cold]
    fn refusal(self, time: f64) -> TimeError {
        let now = self.now;
        if time.is_finite() {
            TimeError::Past { time, now }
        } else {
            TimeError::NotFinite { time, now }
        }
    }
}

impl TryFrom<f64> for Clock {
    type Error = TimeError;

    fn try_from(time: f64) -> Result<Self, TimeError> {
        Ok(Self { now: Self::default().at(time)? })
    }
}

impl From<Clock> for f64 {
    fn from(clock: Clock) -> Self {
        clock.now
    }
}
