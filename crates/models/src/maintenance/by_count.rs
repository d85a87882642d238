//! One threshold on the count, whatever the buffer.

use smdp_core::{Error, Policy, PolicyObjective, Space, Stream};

use super::{Decision, State, System, SystemSimulator};
use crate::machine::{REPLICATION_STEPS, replication_length};

/// Maintains after a number of parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CountRule(u32);

impl CountRule {
    /// Maintains once the machine has made so many `parts`, and one at least.
    pub fn new(parts: u32) -> Self {
        Self(parts.max(1))
    }

    /// The decision in `state`.
    #[inline]
    pub fn decision(self, state: State) -> Decision {
        if state.count >= self.0 { Decision::Maintain } else { Decision::Produce }
    }
}

impl Policy<State, Decision> for CountRule {
    #[inline]
    fn choose(&self, state: &State, _: &[Decision], _: &mut Stream) -> Result<Decision, Error> {
        Ok(self.decision(*state))
    }
}

impl System {
    /// The decisions that a search should simulate at a time: 1000, or those of ten lives.
    pub fn replication_steps(&self) -> u64 {
        REPLICATION_STEPS.max((10.0 * self.parts_in_a_life()) as u64)
    }

    /// The gain of a [`CountRule`], as a function of the variable `threshold`.
    ///
    /// # Errors
    /// If the pilot run, which sets the length of a replication, fails.
    pub fn objective(
        &self,
    ) -> Result<PolicyObjective<SystemSimulator, impl Fn(&[f64]) -> CountRule + use<>>, Error> {
        let last = self.life().quantile(0.999).unwrap_or(0.0) / self.production_time().mean();
        let space = Space::new().with_integer(
            "threshold",
            1,
            last.ceil().clamp(1.0, u32::MAX.into()) as i64,
        )?;
        let halfway = CountRule::new(((self.parts_in_a_life() / 2.0) as u32).saturating_add(1));
        let length =
            replication_length(&self.simulator(), &halfway, 0.0, self.replication_steps())?;
        Ok(PolicyObjective::long_run(
            self.simulator(),
            space,
            |point: &[f64]| CountRule::new(point[0] as u32),
            length,
        ))
    }
}
