//! A view of a search while it runs, which outlives an error.

use std::cmp::Ordering;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use learners::Replication;
use smdp_core::Space;

/// A history holds the first so many replications.
pub(super) const LONGEST_HISTORY: usize = 1_200_000;

type Callback = dyn Fn(u64, &[f64]) -> Result<ControlFlow<()>, smdp_core::Error> + Send + Sync;

/// Keeps the replications of a search and its best point so far. Its clones share them, so they stay
/// within reach if the search fails or is interrupted.
#[derive(Clone, Default)]
pub struct SearchMonitor {
    state: Arc<Mutex<State>>,
    callback: Option<Arc<Callback>>,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) space: Space,
    pub(super) history: Vec<Replication>,
    /// The replications before this index are in their final order.
    ordered: usize,
    best: Option<Vec<f64>>,
}

impl SearchMonitor {
    /// A clone that calls `callback` after each batch, with the search's replications so far and its
    /// best point. If that breaks, the search ends, and its result is estimated. An error ends the run.
    #[must_use]
    pub fn with_callback(
        &self,
        callback: impl Fn(u64, &[f64]) -> Result<ControlFlow<()>, smdp_core::Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self { state: self.state.clone(), callback: Some(Arc::new(callback)) }
    }

    /// The variables of the search. There are none until it has begun.
    pub fn space(&self) -> Space {
        self.state().space.clone()
    }

    /// The replications so far, batch by batch, after those that the search began from.
    pub fn history(&self) -> Vec<Replication> {
        self.end_batch();
        self.state().history.clone()
    }

    /// The best point so far, once a batch has ended.
    pub fn best(&self) -> Option<Vec<f64>> {
        self.state().best.clone()
    }

    pub(super) fn begin(&self, space: &Space, history: Vec<Replication>) {
        *self.state() = State { space: space.clone(), ordered: history.len(), history, best: None };
    }

    pub(super) fn record(&self, replication: Replication) {
        let history = &mut self.state().history;
        if history.len() < LONGEST_HISTORY {
            history.push(replication);
        }
    }

    /// Gives the batch an order that does not depend on the threads, and tells the history's length.
    pub(super) fn end_batch(&self) -> usize {
        let State { history, ordered, .. } = &mut *self.state();
        let by_point = |a: &Replication, b: &Replication| {
            a.point.partial_cmp(&b.point).unwrap_or(Ordering::Equal)
        };
        history[*ordered..].sort_by(|a, b| a.seed.cmp(&b.seed).then(by_point(a, b)));
        *ordered = history.len();
        *ordered
    }

    pub(super) fn report(
        &self,
        replications: u64,
        best: Vec<f64>,
    ) -> Result<ControlFlow<()>, smdp_core::Error> {
        self.end_batch();
        self.state().best = Some(best.clone());
        self.callback
            .as_ref()
            .map_or(Ok(ControlFlow::Continue(())), |callback| callback(replications, &best))
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for SearchMonitor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("SearchMonitor").field("best", &self.best()).finish_non_exhaustive()
    }
}
