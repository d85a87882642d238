//! A Python function as the policy of one machine: from the demands so far to a switch.

use fab::one_machine::{OneMachine, Position};
use pyo3::prelude::*;
use smdp_core::{Bounded, Budget, Error, Experiment, Streams};

use super::labels::{History, Shown};
use crate::background::{Watch, known_to_python};
use crate::failure::Result;
use crate::runs::Replicated;

const USUAL_FUTURES: usize = 10_000;

pub struct Switches {
    pub machine: OneMachine,
    pub callback: Py<PyAny>,
}

impl Switches {
    /// `None` if it must be simulated.
    pub fn exact_cost(&self, watch: &Watch) -> Result<Option<Bounded>> {
        match known_to_python(|| self.machine.exact_value(self.policy(watch))) {
            Err(fab::Error::NotExact(_)) => Ok(None),
            cost => Ok(Some(cost?)),
        }
    }

    fn policy(
        &self,
        watch: &Watch,
    ) -> impl Fn(Position, &[[f64; 2]]) -> std::result::Result<f64, fab::Error> + Copy {
        move |_, seen| {
            watch.check()?;
            let ask = |py: Python<'_>| {
                self.callback
                    .call1(py, (History(seen.len() + 1, seen.to_vec()).show(py)?,))?
                    .extract::<f64>(py)
            };
            Ok(Python::try_attach(ask).ok_or(Error::Stopped)?.map_err(Error::custom)?)
        }
    }
}

impl Replicated for Switches {
    fn usual(&self, _: &Watch) -> Result<Experiment> {
        let periods = Budget::Steps(self.machine.periods() as u64);
        Ok(Experiment::new(periods).with_replications(USUAL_FUTURES))
    }

    fn replicate(
        &self,
        _: u64,
        streams: Streams,
        number: u64,
        watch: &Watch,
    ) -> Result<(f64, f64)> {
        Ok((self.machine.simulated_cost(self.policy(watch), streams.replication(number))?, 1.0))
    }
}
