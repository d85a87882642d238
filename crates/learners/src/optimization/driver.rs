//! The driver: a budget, a trace and a final estimate.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};
use smdp_core::{Estimate, Objective, Outputs, Sense, Space, Streams};

use super::final_stage::FinalStage;
use super::{Finalists, Needs, Optimizer, Start, Trial, Tuner, run_trials};
use crate::error::{Error, require};

/// A race keeps all its values.
const MOST_SELECTING: u64 = 1_000_000;

/// Runs a method within a budget of replications. After the search, a race on common random numbers
/// selects among the method's finalists, and the last tenth estimates the winner's value on seeds
/// that neither saw. If the space has a start, that is a finalist, and the estimate compares the
/// winner with it.
///
/// It can be saved whenever the observer is called. However it is stopped and resumed, and on any
/// number of threads, it ends in the same bits.
///
/// ```
/// use learners::{Optimization, Sense, Spsa, Streams};
/// use learners::smdp_core::{FunctionObjective, Space};
///
/// // Order a quantity before an exponential demand is known. Too few cost 4 each, and too many 1.
/// let space = Space::new().with_real("order", 0.0, 500.0)?;
/// let cost = FunctionObjective::new(space.clone(), Sense::Minimize, |point, seed| {
///     let left = point[0] - Streams::new(seed).stream("demand").exponential(50.0);
///     left.max(-4.0 * left)
/// });
/// let spsa = Spsa::new(&space, Sense::Minimize, Streams::new(0))?;
/// let found = Optimization::new(spsa, 20_000, Streams::new(0))?.run(&cost)?;
/// assert!((found.point[0] - 50.0 * 5_f64.ln()).abs() < 5.0);
/// # Ok::<(), learners::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
#[must_use]
pub struct Optimization<M> {
    method: M,
    streams: Streams,
    search_budget: u64,
    selection_budget: u64,
    final_budget: u64,
    used: u64,
    /// `None` until the search has ended.
    finalists: Option<Finalists>,
    trace: Vec<TracePoint>,
    /// The replications of the final estimate, if they do not follow the budget.
    #[serde(default)]
    fixed_estimate: Option<u64>,
    #[serde(default)]
    needs: Needs,
    /// The race's share of what the final estimate leaves.
    #[serde(default)]
    selection_share: f64,
}

/// Where a search stood.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TracePoint {
    /// The replications so far.
    pub replications: u64,
    /// The best point so far.
    pub point: Vec<f64>,
}

/// The result of an [`Optimization`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Optimized {
    /// The best point found.
    pub point: Vec<f64>,
    /// The objective's value at the best point, on fresh seeds.
    pub value: Estimate,
    /// All replications, those of the final estimate included.
    pub replications: u64,
    /// The trajectory of the search: its best point so far, at ever wider intervals.
    pub trace: Vec<TracePoint>,
    /// The mean of each further output at the best point, on the same fresh seeds.
    pub outputs: Vec<(String, Estimate)>,
    /// Whether the point meets the space's limits, with 97.5% confidence, or `None` if the final
    /// estimate cannot tell. If it is `false`, the point is the nearest that was found.
    pub feasible: Option<bool>,
    /// The comparison with the space's start. `None` if there is no start, or the start mostly fails.
    pub start: Option<Start>,
}

impl<M> Optimization<M> {
    /// The run of `method` within `budget` replications.
    ///
    /// # Errors
    /// Unless `budget` is from 4 to 2 billion.
    pub fn new(method: M, budget: u64, streams: Streams) -> Result<Self, Error> {
        let mut run = Self {
            method,
            streams,
            search_budget: 0,
            selection_budget: 0,
            final_budget: 0,
            used: 0,
            finalists: None,
            trace: Vec::new(),
            fixed_estimate: None,
            needs: Needs::default(),
            selection_share: 0.0,
        };
        run.set_budget(budget)?;
        Ok(run)
    }

    /// Gives the final estimate so many of the replications, in place of about a tenth.
    ///
    /// # Errors
    /// Unless `replications` is from 2 to half of the budget.
    pub fn with_final_estimate(mut self, replications: u64) -> Result<Self, Error> {
        let budget = self.budget();
        let sound = (2..=budget / 2).contains(&replications);
        require(sound, "final estimate", replications as f64, "from 2 to half of the budget")?;
        self.fixed_estimate = Some(replications);
        self.divide(budget);
        Ok(self)
    }

    /// Changes the budget, between two steps or after the search, which then goes on. A budget that
    /// is too small for what has been used ends the search, and leaves a race and a final estimate
    /// in proportion to that.
    ///
    /// # Errors
    /// Unless `budget` is from 4 to 2 billion.
    pub fn set_budget(&mut self, budget: u64) -> Result<(), Error> {
        let sound = (4..=2_000_000_000).contains(&budget);
        require(sound, "budget", budget as f64, "from 4 to 2 billion replications")?;
        self.divide(budget);
        while self.search_budget < self.used {
            self.divide(self.budget() + self.used - self.search_budget);
        }
        self.finalists = None;
        Ok(())
    }

    /// The method, as it stands.
    pub fn method(&self) -> &M {
        &self.method
    }

    /// The replications of the search so far.
    pub fn searched(&self) -> u64 {
        self.used
    }

    /// The replications in all.
    pub fn budget(&self) -> u64 {
        self.search_budget + self.selection_budget + self.final_budget
    }

    /// The share of the search that is done.
    pub fn progress(&self) -> f64 {
        self.used as f64 / self.search_budget as f64
    }

    /// Searches on `objective`, and estimates the value of the result.
    ///
    /// # Errors
    /// If a replication fails or is not finite; the error names its point and its seed.
    pub fn run<'a, O: Objective + Sync>(&mut self, objective: &'a O) -> Result<Optimized, Error>
    where
        M: Tuner<&'a O>,
    {
        self.search(objective, |_| ControlFlow::Continue(()))?;
        self.finish(objective)
    }

    /// The first half of [`run`](Self::run), on whatever kind of problem the method takes. It calls
    /// `observer` after each of the method's steps.
    ///
    /// # Errors
    /// As `run`, or if the observer breaks off. The search can then go on.
    pub fn search<P>(
        &mut self,
        problem: P,
        mut observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<(), Error>
    where
        M: Tuner<P>,
    {
        self.search_adjusting(problem, |run| observer(run))
    }

    /// As [`search`](Self::search), but `observer` may [set the budget](Self::set_budget), say to
    /// keep a time limit.
    ///
    /// # Errors
    /// As `search`.
    pub fn search_adjusting<P>(
        &mut self,
        mut problem: P,
        mut observer: impl FnMut(&mut Self) -> ControlFlow<()>,
    ) -> Result<(), Error>
    where
        M: Tuner<P>,
    {
        if self.finalists.is_some() {
            return Ok(());
        }
        if self.used == 0 {
            self.reserve(self.method.contenders());
        }
        while self.used < self.search_budget {
            let used = self.method.advance(&mut problem, self.search_budget - self.used)?;
            if used == 0 {
                break;
            }
            self.count(used, M::point);
            if observer(self).is_break() {
                return Err(smdp_core::Error::Stopped.into());
            }
        }
        self.finalists = Some(self.method.contenders());
        Ok(())
    }

    /// The second half of [`run`](Self::run): selects among the finalists, and estimates the winner.
    ///
    /// # Errors
    /// As `run`, or if the search has not ended, or was of another space.
    pub fn finish(&self, objective: &(impl Objective + Sync)) -> Result<Optimized, Error> {
        let finalists = self.finalists.clone().unwrap_or_else(|| Finalists::equal(Vec::new(), 0.0));
        let mut final_stage = self.final_stage(finalists, objective.space(), objective.sense())?;
        while let trials @ [_, ..] = &final_stage.trials()[..] {
            final_stage.record(&run_trials(objective, trials)?, objective.space());
        }
        self.outcome(&final_stage, objective.space())
    }

    /// Before the search, sets aside what the method wants for the race and the estimate.
    fn reserve(&mut self, finalists: Finalists) {
        self.selection_share = finalists.share();
        self.needs = finalists.needs;
        self.divide(self.budget());
    }

    fn divide(&mut self, budget: u64) {
        let plain = (budget / 10).max((budget / 8).clamp(3, 10));
        let estimate = match (self.needs.has_start, self.needs.jumps.is_empty()) {
            (false, true) => plain,
            (true, true) => (plain + plain / 4).max(6).next_multiple_of(2),
            (false, false) => plain.max(budget / 5),
            (true, false) => (budget / 4).max(6),
        };
        self.final_budget = self.fixed_estimate.unwrap_or(estimate).min(budget / 2);
        let shared = budget - self.final_budget;
        let selection = MOST_SELECTING.min((self.selection_share * shared as f64) as u64);
        // Two finalists need two replications each, and many more to show that they meet limits.
        let fewest = if self.needs.jumps.is_empty() { 4 } else { 24 };
        self.selection_budget = if selection < fewest { 0 } else { selection };
        self.search_budget = shared - self.selection_budget;
    }

    fn count(&mut self, replications: u64, best: impl FnOnce(&M) -> Vec<f64>) {
        self.used += replications;
        if self
            .trace
            .last()
            .is_none_or(|last| self.used > last.replications + last.replications / 8)
        {
            self.trace.push(TracePoint { replications: self.used, point: best(&self.method) });
        }
    }

    pub(super) fn final_stage(
        &self,
        finalists: Finalists,
        space: &Space,
        sense: Sense,
    ) -> Result<FinalStage, Error> {
        FinalStage::new(
            finalists,
            space,
            sense,
            [self.selection_budget, self.final_budget],
            self.streams,
        )
    }

    pub(super) fn outcome(
        &self,
        final_stage: &FinalStage,
        space: &Space,
    ) -> Result<Optimized, Error> {
        let found = final_stage.result(space)?;
        let used = self.used + final_stage.raced;
        let earlier = self.trace.iter().filter(|earlier| earlier.replications < used).cloned();
        Ok(Optimized {
            trace: earlier
                .chain([TracePoint { replications: used, point: found.point.clone() }])
                .collect(),
            replications: used + final_stage.budget,
            ..found
        })
    }
}

impl<M: Optimizer> Optimization<M> {
    /// Empty once the search has ended.
    pub(super) fn next_trials(&mut self) -> Vec<Trial> {
        if self.used == 0 {
            self.reserve(self.method.finalists());
        }
        match self.search_budget.saturating_sub(self.used) {
            left if left > 0 && self.finalists.is_none() => self.method.ask(left),
            _ => Vec::new(),
        }
    }

    pub(super) fn record(&mut self, outcomes: &[Option<Outputs>]) -> Result<(), Error> {
        self.method.tell_outputs(outcomes)?;
        self.count(outcomes.len() as u64, M::best);
        Ok(())
    }
}
