//! Spaces, and searches of them by `ask` and `tell`.

use std::ops::Bound::{Included, Unbounded};

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use smdp_app::learners::{
    self, Auto, Optimization, Replication, SearchMethod, Start, Stepwise, TracePoint,
};
use smdp_app::smdp_core::{self, Estimate, Outputs, Streams, Variable};

use crate::failure::{Failure, Result};
use crate::history::{Columns, Outcome, Row};
use crate::settings::{method_named, sense};

/// A pair of whole numbers, a pair of reals, or the names of the choices.
#[derive(FromPyObject, IntoPyObject)]
pub enum Domain {
    Integer(i64, i64),
    Real(f64, f64),
    Category(Vec<String>),
}

/// The weights by name, and the limits of their sum.
type Constraint = (Vec<(String, f64)>, Option<f64>, Option<f64>);

#[pyclass(frozen, module = "smdp._native")]
pub struct Space(pub smdp_core::Space);

#[pyclass(module = "smdp._native")]
#[derive(Serialize, Deserialize)]
pub struct Search {
    #[serde(flatten)]
    run: Stepwise<learners::Search>,
    /// Version 1 kept none.
    #[serde(default)]
    history: Vec<Replication>,
}

#[derive(IntoPyObject)]
pub struct Best {
    pub point: Vec<f64>,
    pub estimate: [f64; 3],
    pub replications: u64,
    pub trace: Vec<(u64, Vec<f64>)>,
    pub outputs: Vec<(String, [f64; 3])>,
    pub feasible: Option<bool>,
    /// The value at the start, and the gain over it.
    pub start: Option<[[f64; 3]; 2]>,
}

#[pymethods]
impl Space {
    /// Each variable has a name, a domain, perhaps a start, and whether its scale is logarithmic.
    #[new]
    fn new(
        variables: Vec<(String, Domain, Option<f64>, bool)>,
        constraints: Vec<Constraint>,
        limits: Vec<(String, Option<f64>, Option<f64>)>,
    ) -> Result<Self> {
        let range = |low: Option<f64>, high: Option<f64>| {
            (low.map_or(Unbounded, Included), high.map_or(Unbounded, Included))
        };
        let mut space = smdp_core::Space::new();
        for (name, domain, start, has_log_scale) in variables {
            let domain = match domain {
                Domain::Integer(low, high) => smdp_core::Domain::Integer(low, high),
                Domain::Real(low, high) => smdp_core::Domain::Real(low, high),
                Domain::Category(choices) => smdp_core::Domain::Category(choices),
            };
            let mut variable = Variable::new(&name, domain);
            variable.start = start;
            variable.has_log_scale = has_log_scale;
            space = space.with_variable(variable)?;
        }
        for (weights, low, high) in constraints {
            let weights = weights.iter().map(|(name, weight)| (&**name, *weight));
            space = space.with_constraint(weights, range(low, high))?;
        }
        for (output, low, high) in limits {
            space = space.with_limit(&output, range(low, high))?;
        }
        Ok(Self(space))
    }

    /// The outputs that have limits.
    fn limited(&self) -> Vec<&str> {
        self.0.limits().iter().map(|limit| &*limit.output).collect()
    }

    fn variables(&self) -> Vec<(&str, Domain)> {
        let domain = |domain: &smdp_core::Domain| match domain {
            smdp_core::Domain::Integer(low, high) => Domain::Integer(*low, *high),
            smdp_core::Domain::Category(choices) => Domain::Category(choices.clone()),
            other => Domain::Real(other.bounds().0, other.bounds().1),
        };
        self.0
            .variables()
            .iter()
            .map(|variable| (&*variable.name, domain(&variable.domain)))
            .collect()
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(
        space: &Space,
        method: &str,
        minimize: bool,
        budget: u64,
        seed: u64,
        batch: Option<u64>,
        history: Vec<Row>,
    ) -> Result<Self> {
        let streams = Streams::new(seed);
        let history: Vec<Replication> = history.into_iter().map(Replication::from).collect();
        let method = match method_named(method, SearchMethod::ALL)? {
            SearchMethod::Auto => {
                let auto = Auto::with_history(&space.0, sense(minimize), streams, &history)?;
                batch.into_iter().try_fold(auto, Auto::with_batch)?.into()
            }
            _ if batch.is_some() || !history.is_empty() => {
                return Err(Failure::bad_input(format!(
                    "{method} takes neither batch= nor history=; auto does"
                )));
            }
            other => other.optimizer(&space.0, sense(minimize), streams)?,
        };
        Ok(Self {
            run: Optimization::new(method, budget, streams)?.stepwise(space.0.clone()),
            history,
        })
    }

    fn ask(&mut self, py: Python<'_>) -> Result<Vec<(Vec<f64>, u64)>> {
        py.detach(|| {
            Ok(self.run.ask()?.iter().map(|trial| (trial.point.clone(), trial.seed)).collect())
        })
    }

    fn tell(&mut self, py: Python<'_>, outcomes: Vec<Option<Outcome>>) -> Result<()> {
        let outcomes: Vec<_> = outcomes.into_iter().map(|own| own.map(Outputs::from)).collect();
        py.detach(|| {
            let trials = self.run.ask()?.to_vec();
            self.run.tell_outputs(&outcomes)?;
            let told = trials.into_iter().zip(outcomes);
            self.history.extend(
                told.map(|(trial, own)| Replication::with_outcome(trial.point, trial.seed, own)),
            );
            Ok(())
        })
    }

    fn best(&self) -> Vec<f64> {
        self.run.best()
    }

    fn history(&self, variables: usize) -> Columns {
        Columns::new(&self.history, variables)
    }

    fn result(&self) -> Result<Best> {
        let found = self.run.result()?;
        Ok(Best {
            point: found.point,
            estimate: spread(found.value),
            replications: found.replications,
            trace: trace(found.trace),
            outputs: outputs(found.outputs),
            feasible: found.feasible,
            start: found.start.map(start),
        })
    }

    fn saved(&self) -> Result<String> {
        Ok(serde_json::to_string(self)?)
    }

    #[staticmethod]
    fn restored(saved: &str) -> Result<Self> {
        Ok(serde_json::from_str(saved)?)
    }
}

pub fn trace(trace: Vec<TracePoint>) -> Vec<(u64, Vec<f64>)> {
    trace.into_iter().map(|then| (then.replications, then.point)).collect()
}

pub fn outputs(outputs: Vec<(String, Estimate)>) -> Vec<(String, [f64; 3])> {
    outputs.into_iter().map(|(name, estimate)| (name, spread(estimate))).collect()
}

pub fn start(start: Start) -> [[f64; 3]; 2] {
    [start.value, start.gain].map(spread)
}

pub fn spread(estimate: Estimate) -> [f64; 3] {
    [estimate.mean(), estimate.half_width(), estimate.standard_error()]
}
