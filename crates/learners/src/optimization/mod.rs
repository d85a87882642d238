//! What all methods that tune parameters share: `ask` and `tell`, and the driver.

mod driver;
mod final_stage;
mod measurements;
mod race;
mod seeds;
mod stepwise;
mod trials;

use smdp_core::{Objective, Outputs, Sense};

use crate::Error;
pub use driver::{Optimization, Optimized, TracePoint};
pub use final_stage::Start;
pub use race::Finalists;
pub(crate) use race::{Needs, Race};
pub(crate) use seeds::Seeds;
pub use stepwise::Stepwise;
pub use trials::{Replication, Trial};
pub(crate) use trials::{
    check_outcomes, check_outputs, failure, not_finite, run_trials, with_no_outputs,
};

/// A method that needs only noisy values, so your own loop can drive it: `ask` for a batch of
/// trials, run them in any order or side by side, and `tell` their values.
pub trait Optimizer {
    /// Whether it takes the values for rewards or for costs.
    fn sense(&self) -> Sense;

    /// The next batch, when `left` replications remain of the search's budget. It is empty if the
    /// search has ended, or so few are of no use. Until `tell`, it gives the same batch again.
    fn ask(&mut self, left: u64) -> Vec<Trial>;

    /// Takes the value of each trial of the batch, in order.
    ///
    /// # Errors
    /// If their number is another, or one is not finite. The batch then stays pending.
    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.tell_outcomes(&values.iter().copied().map(Some).collect::<Vec<_>>())
    }

    /// Takes the outcome of each trial of the batch, in order: its value, or `None` if it failed. A
    /// failed replication is never ranked.
    ///
    /// # Errors
    /// As `tell`.
    fn tell_outcomes(&mut self, outcomes: &[Option<f64>]) -> Result<(), Error>;

    /// As [`tell_outcomes`](Self::tell_outcomes), with each replication's further outputs. By
    /// default only the values are used.
    ///
    /// # Errors
    /// As `tell`, or if an output that has a limit is missing.
    fn tell_outputs(&mut self, outcomes: &[Option<Outputs>]) -> Result<(), Error> {
        let value = |outcome: &Option<Outputs>| outcome.as_ref().map(|outputs| outputs.value);
        self.tell_outcomes(&outcomes.iter().map(value).collect::<Vec<_>>())
    }

    /// The best point so far.
    fn best(&self) -> Vec<f64>;

    /// The points among which the result is to be selected.
    fn finalists(&self) -> Finalists {
        Finalists::equal(vec![self.best()], 0.0)
    }
}

/// A method that an [`Optimization`] can drive on a problem `P`. Every [`Optimizer`] is one on
/// every [`Objective`].
pub trait Tuner<P> {
    /// Does a little more work, of `most` replications at most, and tells how many that took. Zero
    /// means that it can do no more.
    ///
    /// # Errors
    /// If a replication fails or is not finite, or the method does not suit the problem.
    fn advance(&mut self, problem: &mut P, most: u64) -> Result<u64, Error>;

    /// The best point so far.
    fn point(&self) -> Vec<f64>;

    /// The points among which the result is to be selected.
    fn contenders(&self) -> Finalists {
        Finalists::equal(vec![self.point()], 0.0)
    }
}

impl<O: Optimizer, P: Objective + Sync> Tuner<P> for O {
    fn advance(&mut self, objective: &mut P, most: u64) -> Result<u64, Error> {
        crate::error::require_same_sense(self.sense(), objective.sense())?;
        let trials = self.ask(most);
        if !trials.is_empty() {
            self.tell_outputs(&run_trials(objective, &trials)?)?;
        }
        Ok(trials.len() as u64)
    }

    fn point(&self) -> Vec<f64> {
        self.best()
    }

    fn contenders(&self) -> Finalists {
        self.finalists()
    }
}
