//! Replications that Python runs: on the user's executor, or by the user's own function.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use smdp_app::smdp_core::{Error, Objective, Outputs, Sense, Space};
use smdp_app::{Executor, Phase, Totals};

use crate::background::Caller;
use crate::history::Outcome;

/// A Python function that runs a batch.
pub struct Remote {
    caller: Caller,
    function: Arc<Py<PyAny>>,
}

/// The user's own function of a point and a seed.
pub struct Function {
    pub space: Space,
    pub sense: Sense,
    pub remote: Remote,
}

impl Remote {
    pub fn new(caller: Caller, function: Py<PyAny>) -> Self {
        Self { caller, function: Arc::new(function) }
    }
}

/// Python calls it with the index and the outcome of each trial that has ended.
#[pyclass(frozen)]
struct Finished(Arc<Mutex<Vec<Indexed>>>);

type Indexed = (usize, Option<Outputs>);

#[pymethods]
impl Finished {
    fn __call__(&self, index: usize, outcome: Option<Outcome>) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((index, outcome.map(Outputs::from)));
    }
}

impl Executor for Remote {
    fn replicate(&self, numbers: Range<u64>, steps: u64) -> Result<Vec<Option<Totals>>, Error> {
        let function = self.function.clone();
        self.caller
            .call(move |py| function.bind(py).call1((numbers.start, numbers.end, steps))?.extract())
    }

    fn run_trials(
        &self,
        phase: Phase,
        trials: &[(&[f64], u64)],
        finished: &mut dyn FnMut(usize, Option<Outputs>),
    ) -> Result<(), Error> {
        let trials: Vec<_> = trials.iter().map(|&(point, seed)| (point.to_vec(), seed)).collect();
        let function = self.function.clone();
        let outcomes = Arc::<Mutex<Vec<_>>>::default();
        let arguments = (phase == Phase::Search, trials, Finished(outcomes.clone()));
        self.caller.call_polling(
            move |py| function.bind(py).call1(arguments).map(drop),
            || {
                let new =
                    std::mem::take(&mut *outcomes.lock().unwrap_or_else(PoisonError::into_inner));
                new.into_iter().for_each(|(index, outcome)| finished(index, outcome));
            },
        )
    }
}

impl Objective for Function {
    fn space(&self) -> &Space {
        &self.space
    }

    fn sense(&self) -> Sense {
        self.sense
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        let value = self.values(&[(point, seed)])?.pop().flatten();
        value.ok_or_else(|| Error::Lost("the function gave None".to_owned()))
    }

    fn replicate_batch(&self, batch: &[(&[f64], u64)]) -> Option<Result<Vec<Option<f64>>, Error>> {
        Some(self.values(batch))
    }

    fn replicate_outputs_batch(
        &self,
        batch: &[(&[f64], u64)],
        finished: &mut dyn FnMut(usize, Option<Outputs>),
    ) -> Option<Result<(), Error>> {
        Some(self.remote.run_trials(Phase::Search, batch, finished))
    }
}

impl Function {
    fn values(&self, batch: &[(&[f64], u64)]) -> Result<Vec<Option<f64>>, Error> {
        let mut values = vec![None; batch.len()];
        self.remote.run_trials(Phase::Search, batch, &mut |index, outcome| {
            values
                .get_mut(index)
                .into_iter()
                .for_each(|own| *own = outcome.as_ref().map(|own| own.value));
        })?;
        Ok(values)
    }
}
