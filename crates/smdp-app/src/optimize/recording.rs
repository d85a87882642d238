//! An objective as a search runs it: here or on an executor, counted, and kept in a history and a journal.

use std::sync::atomic::{AtomicU64, Ordering};

use learners::Replication;
use smdp_core::{Error, Objective, Outputs, Sense, Space};
use smdp_io::Journal;
use smdp_program::ReplicationLog;

use super::monitor::SearchMonitor;
use crate::context::{Context, Phase};

pub(super) struct RecordingObjective<'a> {
    pub(super) objective: &'a (dyn Objective + Sync),
    pub(super) phase: Phase,
    pub(super) context: &'a Context,
    pub(super) is_interruptible: bool,
    pub(super) records: &'a Records,
}

/// Where a run's replications go.
#[derive(Default)]
pub(super) struct Records {
    pub(super) monitor: Option<SearchMonitor>,
    /// What it holds is not run again. A program that runs here keeps its journal itself.
    pub(super) journal: Option<Journal>,
    pub(super) failures: AtomicU64,
}

impl RecordingObjective<'_> {
    fn recall(&self, point: &[f64], seed: u64) -> Option<Option<Outputs>> {
        let outcome = self.records.journal.as_ref()?.get(point, seed)?;
        self.count(point, seed, outcome.as_ref());
        Some(outcome)
    }

    fn record(&self, point: &[f64], seed: u64, outcome: Option<&Outputs>) -> Result<(), Error> {
        self.count(point, seed, outcome);
        self.records.journal.iter().try_for_each(|journal| journal.add(point, seed, outcome))
    }

    fn count(&self, point: &[f64], seed: u64, outcome: Option<&Outputs>) {
        if outcome.is_none() {
            self.records.failures.fetch_add(1, Ordering::Relaxed);
        }
        if let Some(monitor) = &self.records.monitor {
            monitor.record(Replication::with_outcome(point.to_vec(), seed, outcome.cloned()));
        }
    }
}

impl Objective for RecordingObjective<'_> {
    fn space(&self) -> &Space {
        self.objective.space()
    }

    fn sense(&self) -> Sense {
        self.objective.sense()
    }

    fn is_costly(&self) -> bool {
        self.context.executor.is_some() || self.objective.is_costly()
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        Ok(self.replicate_outputs(point, seed)?.value)
    }

    fn replicate_outputs(&self, point: &[f64], seed: u64) -> Result<Outputs, Error> {
        if self.is_interruptible && self.context.is_interrupted() {
            return Err(Error::Stopped);
        }
        if let Some(outcome) = self.recall(point, seed) {
            return outcome.ok_or_else(|| Error::Lost("it failed in an earlier run".to_owned()));
        }
        let result = self.objective.replicate_outputs(point, seed);
        if matches!(result, Ok(_) | Err(Error::Lost(_))) {
            self.record(point, seed, result.as_ref().ok())?;
        }
        result
    }

    fn replicate_outputs_batch(
        &self,
        batch: &[(&[f64], u64)],
        finished: &mut dyn FnMut(usize, Option<Outputs>),
    ) -> Option<Result<(), Error>> {
        let journal = self.records.journal.as_ref();
        let is_known = |&(point, seed): &(&[f64], u64)| {
            journal.is_some_and(|own| own.get(point, seed).is_some())
        };
        let (known, indices): (Vec<usize>, Vec<usize>) =
            (0..batch.len()).partition(|&index| is_known(&batch[index]));
        let unknown: Vec<_> = indices.iter().map(|&index| batch[index]).collect();
        let mut recorded = Ok(());
        let mut take = |rank: usize, outcome: Option<Outputs>| {
            if let Some(&(point, seed)) = unknown.get(rank).filter(|_| recorded.is_ok()) {
                recorded = self.record(point, seed, outcome.as_ref());
                finished(indices[rank], outcome);
            }
        };
        let result = match &self.context.executor {
            _ if unknown.is_empty() => Ok(()),
            Some(executor) => executor.run_trials(self.phase, &unknown, &mut take),
            None => self.objective.replicate_outputs_batch(&unknown, &mut take)?,
        };
        for index in known {
            finished(index, self.recall(batch[index].0, batch[index].1).flatten());
        }
        Some(result.and(recorded))
    }
}
