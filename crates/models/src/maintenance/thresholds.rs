//! Policies that maintain once enough parts have been made.

use serde::{Deserialize, Serialize};
use smdp_core::{Error, Policy, Stream};

use super::{Decision, State};

/// For each level of the buffer, the count at which to maintain. The default never maintains.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Thresholds(Vec<Option<u32>>);

impl Thresholds {
    /// The thresholds for a buffer of 0, 1, 2 and so on. `None`, or a level left out, means never.
    pub fn new(thresholds: impl IntoIterator<Item = Option<u32>>) -> Self {
        Self(thresholds.into_iter().collect())
    }

    /// The least count at which to maintain with `buffer` parts in stock.
    #[inline]
    pub fn threshold(&self, buffer: u32) -> Option<u32> {
        *self.0.get(buffer as usize)?
    }

    /// The decision in `state`.
    #[inline]
    pub fn decision(&self, state: State) -> Decision {
        let due =
            self.threshold(state.buffer).is_some_and(|threshold| state.count >= threshold.max(1));
        if due { Decision::Maintain } else { Decision::Produce }
    }
}

impl Policy<State, Decision> for Thresholds {
    #[inline]
    fn choose(&self, state: &State, _: &[Decision], _: &mut Stream) -> Result<Decision, Error> {
        Ok(self.decision(*state))
    }
}
