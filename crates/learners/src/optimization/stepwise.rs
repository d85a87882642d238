//! A whole optimisation by `ask` and `tell`.

use serde::{Deserialize, Serialize};
use smdp_core::{Outputs, Space};

use super::final_stage::{FinalStage, unfinished};
use super::{Optimization, Optimized, Optimizer, Trial, check_outputs, with_no_outputs};
use crate::Error;

/// An [`Optimization`] whose replications you run yourself, anywhere: its search, its race and its
/// final estimate. It ends in the same bits as [`Optimization::run`], and can be saved at any time.
///
/// ```
/// use learners::{Auto, Optimization, Sense, Streams};
/// use learners::smdp_core::Space;
///
/// let (space, streams) = (Space::new().with_integer("x", 0, 20)?, Streams::new(0));
/// let method = Auto::new(&space, Sense::Minimize, streams)?;
/// let mut run = Optimization::new(method, 300, streams)?.stepwise(space);
/// while let trials @ [_, ..] = run.ask()? {
///     let values: Vec<_> = trials.iter().map(|trial| (trial.point[0] - 7.0).abs()).collect();
///     run.tell(&values)?;
/// }
/// assert_eq!(run.result()?.point, [7.0]);
/// # Ok::<(), learners::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
#[must_use]
pub struct Stepwise<M> {
    search: Optimization<M>,
    space: Space,
    #[serde(rename = "closing")]
    final_stage: Option<FinalStage>,
    /// The batch that has not been told.
    #[serde(rename = "open")]
    pending: Vec<Trial>,
}

impl<M: Optimizer> Optimization<M> {
    /// Leaves the loop to you. `space` is that of the method.
    pub fn stepwise(self, space: Space) -> Stepwise<M> {
        Stepwise { search: self, space, final_stage: None, pending: Vec::new() }
    }
}

impl<M: Optimizer> Stepwise<M> {
    /// The next batch, which is empty at the end. Until `tell`, it gives the same one again.
    ///
    /// # Errors
    /// If the method's points are not of the space.
    pub fn ask(&mut self) -> Result<&[Trial], Error> {
        if self.pending.is_empty() && self.final_stage.is_none() {
            self.pending = self.search.next_trials();
            if self.pending.is_empty() {
                let method = self.search.method();
                self.final_stage = Some(self.search.final_stage(
                    method.finalists(),
                    &self.space,
                    method.sense(),
                )?);
            }
        }
        if let Some(final_stage) = &mut self.final_stage
            && self.pending.is_empty()
        {
            self.pending = final_stage.trials();
        }
        Ok(&self.pending)
    }

    /// Takes the value of each trial of the batch, in order.
    ///
    /// # Errors
    /// If their number is another, or one is not finite. The batch then stays pending.
    pub fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.tell_outcomes(&values.iter().copied().map(Some).collect::<Vec<_>>())
    }

    /// Takes the outcome of each trial of the batch, in order: its value, or `None` if it failed. A
    /// failed replication is never ranked.
    ///
    /// # Errors
    /// As `tell`.
    pub fn tell_outcomes(&mut self, outcomes: &[Option<f64>]) -> Result<(), Error> {
        self.tell_outputs(&with_no_outputs(outcomes))
    }

    /// As [`tell_outcomes`](Self::tell_outcomes), with each replication's further outputs.
    ///
    /// # Errors
    /// As `tell`, or if an output that has a limit is missing.
    pub fn tell_outputs(&mut self, outcomes: &[Option<Outputs>]) -> Result<(), Error> {
        check_outputs(&self.space, &self.pending, outcomes)?;
        match &mut self.final_stage {
            Some(final_stage) => final_stage.record(outcomes, &self.space),
            None => self.search.record(outcomes)?,
        }
        self.pending.clear();
        Ok(())
    }

    /// The best point of the search so far.
    pub fn best(&self) -> Vec<f64> {
        self.search.method().best()
    }

    /// The best point, with its value on fresh seeds.
    ///
    /// # Errors
    /// Before `ask` has given an empty batch, or if most replications failed at that point.
    pub fn result(&self) -> Result<Optimized, Error> {
        self.search.outcome(self.final_stage.as_ref().ok_or_else(unfinished)?, &self.space)
    }
}
