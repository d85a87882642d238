//! The default method of each family, in one call.

use smdp_core::{Budget, Criterion, Label, Objective, Simulator, Streams};

use crate::{Auto, Error, LearnedPolicy, ModelBased, Optimization, Optimized, Trained, Training};

/// Learns a policy by [`ModelBased`], which needs states that repeat, and estimates its value on
/// fresh streams. [`Training`] takes any learner, and can be watched and saved.
///
/// # Errors
/// If the simulator fails, the criterion is a finite horizon, or the budget is out of range.
pub fn learn<S, A, Sim>(
    simulator: Sim,
    criterion: Criterion,
    budget: Budget,
    streams: Streams,
) -> Result<Trained<LearnedPolicy<S, A>>, Error>
where
    S: Label + Send + Sync,
    A: Label + Send + Sync,
    Sim: Simulator<State = S, Action = A> + Clone + Send + Sync,
{
    let learner = ModelBased::for_criterion(criterion, simulator.sense())?;
    Training::new(simulator, learner, streams)?.run(budget)
}

/// Searches by [`Auto`] within `budget` replications, of which the last tenth estimate the value of
/// the result. [`Optimization`] takes any method, and can be watched and saved.
///
/// # Errors
/// If a replication fails or is not finite, the space is empty, or the budget is out of range.
pub fn optimize(
    objective: &(impl Objective + Sync),
    budget: u64,
    streams: Streams,
) -> Result<Optimized, Error> {
    let auto = Auto::new(objective.space(), objective.sense(), streams)?;
    Optimization::new(auto, budget, streams)?.run(objective)
}
