//! The options of `optimize`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use smdp_app::{CheckpointOptions, Context, OptimizeOptions, Problem};

use crate::background::Caller;
use crate::failure::Result;
use crate::history::{Monitor, Row};
use crate::policy::Found;
use crate::results::Optimized;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Optimizing {
    method: String,
    budget: Option<u64>,
    rule: Option<String>,
    seed: u64,
    batch: Option<u64>,
    history: Vec<Row>,
    /// In seconds.
    time_limit: Option<f64>,
    checkpoint: Option<PathBuf>,
    resume: bool,
    monitor: Py<Monitor>,
    /// Of the replications so far and the best point. It gives whether to stop.
    callback: Option<Py<PyAny>>,
}

impl Optimizing {
    pub fn run(self, problem: &Problem, context: &Context, caller: Caller) -> Result<Optimized> {
        let mut options = OptimizeOptions::default();
        options.method = Some(self.method.parse()?);
        options.budget = self.budget;
        options.rule = self.rule;
        options.seed = Some(self.seed);
        options.batch = self.batch;
        options.history = self.history.into_iter().map(Into::into).collect();
        options.time_limit =
            self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        options.checkpoint = self.checkpoint.map(CheckpointOptions::new);
        options.checkpoint.iter_mut().for_each(|checkpoint| checkpoint.resume = self.resume);
        let monitor = &self.monitor.get().0;
        options.monitor = Some(match self.callback.map(Arc::new) {
            Some(callback) => monitor.with_callback(move |replications, best| {
                let callback = callback.clone();
                let arguments = (replications, best.to_vec());
                let stops =
                    caller.call(move |py| callback.bind(py).call1(arguments)?.is_truthy())?;
                Ok(if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            }),
            None => monitor.clone(),
        });
        let found = problem.optimize(&options, context)?;
        let policy = found.policy.as_ref().map(|policy| Found::new(policy, None)).transpose()?;
        Ok(Optimized::new(found, policy))
    }
}
