//! The loop that joins a learner to a simulator.

use serde::{Deserialize, Serialize};
use smdp_core::{Budget, Run, Simulator, Streams};

use crate::{Error, Learner};

/// Runs a [`Learner`] on a [`Simulator`]. Training may stop and go on, and ends exactly as an
/// unbroken run would. It can be saved meanwhile if the simulator can.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Trainer<Sim, L> {
    run: Run<Sim>,
    learner: L,
}

impl<Sim: Simulator, L: Learner<Sim::State, Sim::Action>> Trainer<Sim, L> {
    /// Starts `simulator` afresh, in a scope of `streams` that evaluation does not use.
    ///
    /// # Errors
    /// If the two disagree on whether to maximise, or the simulator cannot start.
    pub fn new(simulator: Sim, mut learner: L, streams: Streams) -> Result<Self, Error> {
        crate::error::require_same_sense(learner.sense(), simulator.sense())?;
        learner.interrupt();
        Ok(Self { run: Run::start(simulator, streams.scope("training"))?, learner })
    }

    /// Trains until `budget`, counted from the start, is spent. Call it with growing budgets for
    /// a learning curve.
    ///
    /// # Errors
    /// If the simulator or the learner fails, or the budget is out of range.
    pub fn train_until(&mut self, budget: Budget) -> Result<(), Error> {
        self.train_within(budget, u64::MAX)
    }

    pub(super) fn train_within(&mut self, budget: Budget, most_steps: u64) -> Result<(), Error> {
        while !self.run.has_spent(budget)? && self.run.steps() < most_steps {
            let simulator = self.run.simulator();
            let action = self.learner.act(simulator.state(), simulator.actions())?;
            self.learner.observe(self.run.step(&action)?)?;
            if self.learner.wants_restart() {
                self.learner.interrupt();
                self.run.restart()?;
            }
        }
        Ok(())
    }
}

impl<Sim, L> Trainer<Sim, L> {
    pub(super) fn map_simulator<New, E>(
        self,
        change: impl FnOnce(Sim) -> Result<New, E>,
    ) -> Result<Trainer<New, L>, E> {
        Ok(Trainer { run: self.run.map_simulator(change)?, learner: self.learner })
    }

    /// The learner, as trained so far.
    pub fn learner(&self) -> &L {
        &self.learner
    }

    /// Ends the training, and gives up the learner.
    pub fn into_learner(self) -> L {
        self.learner
    }

    /// The steps, time and reward so far.
    pub fn simulation(&self) -> &Run<Sim> {
        &self.run
    }
}
