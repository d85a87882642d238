//! The loop of a search: its checkpoints, its time limit and its callback, and then its final stage.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;

use learners::{Optimization, Optimized, Tuner};
use serde::Serialize;
use serde::de::DeserializeOwned;
use smdp_core::Objective;

use super::SearchRun;
use crate::context::Phase;
use crate::error::Error;
use crate::optimize::monitor::{LONGEST_HISTORY, SearchMonitor};
use crate::optimize::pace::Pace;
use crate::optimize::recording::{RecordingObjective, Records};
use crate::optimize::{EarlyEnd, description, resumption};
use crate::summary::counted;

/// The least budget that a run can have.
const LEAST_BUDGET: u64 = 4;

/// Where the search ended and the final stage began.
pub(super) struct Searched {
    pub(super) replications: u64,
    /// The length of the history.
    pub(super) history: usize,
}

/// The state of a checkpoint. Its history is written from the monitor, and read as [`Kept`].
#[derive(Serialize)]
struct Saved<'a, M> {
    #[serde(flatten)]
    run: &'a Optimization<M>,
    #[serde(serialize_with = "own_history")]
    history: (&'a Records, usize),
    failures: u64,
}

/// The history after its first so many replications, which the settings hold.
fn own_history<S: serde::Serializer>(
    (records, skipped): &(&Records, usize),
    out: S,
) -> Result<S::Ok, S::Error> {
    let state = records.monitor.as_ref().map(SearchMonitor::state);
    out.collect_seq(state.iter().flat_map(|state| state.history.iter().skip(*skipped)))
}

impl<'a, M> Saved<'a, M> {
    fn new(run: &'a Optimization<M>, records: &'a Records, inherited: usize) -> Self {
        Self { run, history: (records, inherited), failures: records.failures.load(Relaxed) }
    }
}

impl SearchRun<'_> {
    /// `records` are those in which `problem` keeps its replications.
    pub(super) fn drive<P, M: Tuner<P> + Serialize + DeserializeOwned>(
        &mut self,
        method: Result<M, learners::Error>,
        problem: P,
        judge: &(dyn Objective + Sync),
        records: &Records,
    ) -> Result<(Optimized, Searched), Error> {
        let mut run = self.begin(method)?;
        self.search(&mut run, problem, records)?;
        let spent = self.settings.spent as u64;
        let history = records.monitor.as_ref().map_or(0, SearchMonitor::end_batch);
        let searched = Searched { replications: spent + run.searched(), history };

        let context = self.context;
        let judge = RecordingObjective {
            objective: judge,
            phase: Phase::Selection,
            context,
            is_interruptible: true,
            records,
        };
        let found = context.while_busy("estimating the best point", || run.finish(&judge));
        let mut found = found.map_err(|error| self.checkpointer.explain(error.into()))?;
        self.checkpointer.close_journal(&self.settings);
        found.replications += spent;
        found.trace.iter_mut().for_each(|then| then.replications += spent);
        let paid = self.settings.earlier.iter().rev().take(self.settings.spent);
        self.failures = records.failures.load(Relaxed)
            + paid.filter(|own| !own.value.is_finite()).count() as u64;
        self.describe(&found, records);
        Ok((self.found.insert(found).clone(), searched))
    }

    /// The saved run, or else a new one.
    fn begin<M: DeserializeOwned>(
        &self,
        method: Result<M, learners::Error>,
    ) -> Result<Optimization<M>, Error> {
        let budget = self.settings.unspent();
        if let Some(mut run) = self.checkpointer.saved_state::<Optimization<M>>()? {
            // A time limit or a callback may have cut it.
            if run.budget() != budget {
                run.set_budget(budget)?;
            }
            return Ok(run);
        }
        if self.settings.is_replayable.is_some() {
            let run = Optimization::new(method?, budget, self.streams())?;
            // The estimate should suit the whole budget, as far as what is left allows.
            let parts = if self.offer.space.limits().is_empty() { 10 } else { 5 };
            let estimate = (self.settings.budget / parts).min(budget / 2);
            let is_short = self.settings.spent > 0 && estimate > (budget / parts).max(10);
            return Ok(if is_short { run.with_final_estimate(estimate)? } else { run });
        }
        let run = Optimization::new(method?, self.settings.budget, self.streams())?;
        Ok(run.with_final_estimate(resumption::first_estimate(self.settings.budget))?)
    }

    fn search<P, M: Tuner<P> + Serialize>(
        &mut self,
        run: &mut Optimization<M>,
        problem: P,
        records: &Records,
    ) -> Result<(), Error> {
        let budget = run.budget();
        let spent = self.settings.spent as u64;
        let inherited = self.settings.earlier.len();
        let pace = self.time_limit.map(|limit| Pace::new(limit, run.searched()));
        let mut failure = None;
        let result = run.search_adjusting(problem, |run| {
            let searched = spent + run.searched();
            let flow = records
                .monitor
                .as_ref()
                .map(|monitor| monitor.report(searched, run.method().point()));
            let affordable =
                pace.as_ref().map_or(budget, |pace| pace.budget(run.searched()).min(budget));
            let (wanted, early_end) = match flow {
                Some(Ok(ControlFlow::Break(()))) => (LEAST_BUDGET, Some(EarlyEnd::Callback)),
                _ => (
                    affordable.max(LEAST_BUDGET),
                    (affordable < budget).then_some(EarlyEnd::TimeLimit),
                ),
            };
            if wanted != run.budget() {
                failure = run.set_budget(wanted).err().map(Error::from);
                if early_end == Some(EarlyEnd::TimeLimit) {
                    self.settings.is_replayable = self.settings.is_replayable.and(Some(false));
                }
            }
            self.early_end = early_end.filter(|_| run.budget() < budget);
            if let Some(Err(error)) = flow {
                failure = Some(error.into());
            }
            let total = (spent + run.budget()) as f64;
            self.checkpointer.observe(
                searched as f64,
                total,
                &self.settings,
                &Saved::new(run, records, inherited),
            )?;
            if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if self.early_end.is_some() {
            self.checkpointer.leave_unfinished();
        }
        let result = failure.map_or(result.map_err(Error::from), Err);
        self.checkpointer.finish(result, &self.settings, &Saved::new(run, records, inherited))
    }

    fn describe(&mut self, found: &Optimized, records: &Records) {
        let summary = &mut self.summary;
        let method = self.settings.method;
        let effort = counted(found.replications as usize, "replication");
        summary.add_fact("Method", format!("{method}, {effort}, seed {}", self.settings.seed));
        summary.set("method", method.to_string());
        description::add_result(summary, self.offer.quantity, &self.offer.space, found);
        description::add_end(summary, self.failures, self.early_end);
        if records.monitor.as_ref().is_some_and(|monitor| monitor.end_batch() >= LONGEST_HISTORY) {
            summary.add_note(format!(
                "the history holds only the first {LONGEST_HISTORY} replications"
            ));
        }
    }
}
