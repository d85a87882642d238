//! Tuning a problem's variables by simulation.

mod description;
mod method;
mod monitor;
mod pace;
mod plots;
mod recording;
mod resumption;
mod run;
mod settings;

use learners::{Start, TracePoint};
use smdp_core::{Bounded, Estimate, Objective, Space};

use crate::checkpointer::Checkpointer;
use crate::context::{Context, Phase};
use crate::error::Error;
use crate::policy::FoundPolicy;
use crate::summary::Summary;
pub(crate) use method::Access;
pub use method::OptimizeMethod;
pub use monitor::SearchMonitor;
pub(crate) use run::{Offer, SearchRun};
pub use settings::OptimizeOptions;

/// The budget of a scenario whose replications are neither very quick nor very slow.
pub(crate) const DEFAULT_BUDGET: u64 = 5000;

/// That of a simulator of the user's own, of whose speed nothing is known.
pub(crate) const DEFAULT_BUDGET_OF_OWN_SIMULATOR: u64 = 2000;

pub(crate) type BoxedObjective<'a> = Box<dyn Objective + Sync + 'a>;

/// The best point found, with its value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Optimized {
    /// The variables that were tuned.
    pub space: Space,
    /// The value of each variable. That of a category is the index of its choice.
    pub point: Vec<f64>,
    /// The point's value, on seeds that the search never saw.
    pub value: Estimate,
    /// The mean of each further output at the point, on the same seeds.
    pub outputs: Vec<(String, Estimate)>,
    /// Whether the point meets the limits on outputs, or `None` if the final estimate cannot tell.
    pub feasible: Option<bool>,
    /// The comparison with the starting point, if there is one.
    pub start: Option<Start>,
    /// What ended the search, if its budget did not.
    pub early_end: Option<EarlyEnd>,
    /// The point's true value, where the scenario has a formula for it.
    pub exact_value: Option<Bounded>,
    /// The method that was used.
    pub method: OptimizeMethod,
    /// All replications, those of the final estimate included.
    pub replications: u64,
    /// The replications that gave no value. They are never ranked.
    pub failures: u64,
    /// The best point after so many replications, at ever wider intervals.
    pub trace: Vec<TracePoint>,
    /// The policy or the plan that the point stands for, where a policy file can hold it.
    pub policy: Option<FoundPolicy>,
    /// Why the finished run could not be saved, if it had a checkpoint and that failed.
    pub checkpoint_error: Option<smdp_io::Error>,
    /// The result as people read it.
    pub summary: Summary,
}

/// What can end a search before its budget does. Its checkpoint can then be resumed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EarlyEnd {
    /// [`OptimizeOptions::time_limit`].
    TimeLimit,
    /// The callback of a [`SearchMonitor`].
    Callback,
}

/// A problem that has variables. `rule` is one of its [`rules`](Offer::rules), if it has any.
pub(crate) trait Tunable {
    fn offer(&self, rule: Option<&str>) -> Result<Offer, Error>;

    /// What a replication runs in this phase.
    fn objective(
        &self,
        phase: Phase,
        rule: Option<&str>,
        context: &Context,
    ) -> Result<BoxedObjective<'_>, Error>;

    /// Hands `run` what its method needs, and presents the point that comes back.
    fn optimize(&self, run: &mut SearchRun<'_>) -> Result<Option<FoundPolicy>, Error>;
}

pub(crate) fn optimize(
    problem: &dyn Tunable,
    options: &OptimizeOptions,
    checkpointer: Checkpointer<'_>,
) -> Result<Optimized, Error> {
    let mut run = SearchRun::new(options, |rule| problem.offer(rule), checkpointer)?;
    let policy = problem.optimize(&mut run)?;
    let method = run.method();
    let found = run.found.ok_or_else(|| Error::failed("the search did not run"))?;
    let checkpoint_error = run.checkpointer.into_error(&mut run.summary);
    Ok(Optimized {
        space: run.offer.space,
        point: found.point,
        value: found.value,
        outputs: found.outputs,
        feasible: found.feasible,
        start: found.start,
        early_end: run.early_end,
        exact_value: run.exact_value,
        method,
        replications: found.replications,
        failures: run.failures,
        trace: found.trace,
        policy,
        checkpoint_error,
        summary: run.summary,
    })
}
