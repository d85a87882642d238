//! Spaces, and searches of them by `ask` and `tell`.

use std::ops::Bound::{Included, Unbounded};

use learners::{
    Annealing, Auto, Automata, Finalists, Optimization, Optimizer, RlOpt, Spsa, Stepwise, Trial,
};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use smdp_core::{Sense, Streams};

use crate::failure::Result;
use crate::runs::spread;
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
pub struct Search(Stepwise<Method>);

#[derive(IntoPyObject)]
struct Found {
    point: Vec<f64>,
    estimate: [f64; 3],
    replications: u64,
    trace: Vec<(u64, Vec<f64>)>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Method {
    Auto(Box<Auto>),
    Automata(Box<Automata>),
    Annealing(Box<Annealing>),
    RlOpt(Box<RlOpt>),
    Spsa(Box<Spsa>),
}

#[pymethods]
impl Space {
    #[new]
    fn new(variables: Vec<(String, Domain)>, constraints: Vec<Constraint>) -> Result<Self> {
        let mut space = smdp_core::Space::new();
        for (name, domain) in variables {
            space = match domain {
                Domain::Integer(low, high) => space.with_integer(&name, low, high),
                Domain::Real(low, high) => space.with_real(&name, low, high),
                Domain::Category(choices) => space.with_category(&name, choices),
            }?;
        }
        for (weights, low, high) in constraints {
            let limits = (low.map_or(Unbounded, Included), high.map_or(Unbounded, Included));
            space = space
                .with_constraint(weights.iter().map(|(name, weight)| (&**name, *weight)), limits)?;
        }
        Ok(Self(space))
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

    fn contains(&self, point: Vec<f64>) -> bool {
        self.0.contains(&point)
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(space: &Space, method: &str, minimize: bool, budget: u64, seed: u64) -> Result<Self> {
        let (space, sense, streams) = (&space.0, sense(minimize), Streams::new(seed));
        let method =
            match method_named(method, &["auto", "automata", "annealing", "rl-opt", "spsa"])? {
                "automata" => Method::Automata(Automata::new(space, sense, streams)?.into()),
                "annealing" => Method::Annealing(Annealing::new(space, sense, streams)?.into()),
                "rl-opt" => Method::RlOpt(RlOpt::new(space, sense, streams)?.into()),
                "spsa" => Method::Spsa(Spsa::new(space, sense, streams)?.into()),
                _ => Method::Auto(Auto::new(space, sense, streams)?.into()),
            };
        Ok(Self(Optimization::new(method, budget, streams)?.stepwise(space.clone())))
    }

    fn ask(&mut self, py: Python<'_>) -> Result<Vec<(Vec<f64>, u64)>> {
        py.detach(|| {
            Ok(self.0.ask()?.iter().map(|trial| (trial.point.clone(), trial.seed)).collect())
        })
    }

    fn tell(&mut self, py: Python<'_>, values: Vec<Option<f64>>) -> Result<()> {
        py.detach(|| Ok(self.0.tell(&values)?))
    }

    fn best(&self) -> Vec<f64> {
        self.0.best()
    }

    fn result(&self) -> Result<Found> {
        let found = self.0.result()?;
        let trace = found.trace.into_iter().map(|at| (at.replications, at.point)).collect();
        Ok(Found {
            point: found.point,
            estimate: spread(found.value),
            replications: found.replications,
            trace,
        })
    }

    fn saved(&self) -> Result<String> {
        Ok(serde_json::to_string(&self.0)?)
    }

    #[staticmethod]
    fn restored(saved: &str) -> Result<Self> {
        Ok(Self(serde_json::from_str(saved)?))
    }
}

/// The seeds on which one point is judged, as by `smdp evaluate --point`.
#[pyfunction]
pub fn seeds(seed: u64, count: u32) -> Vec<u64> {
    let first = Streams::new(seed).stream("seeds").index(1 << 31) as u64;
    (first..first + u64::from(count)).collect()
}

macro_rules! whichever {
    ($method:expr, $own:ident => $call:expr) => {
        match $method {
            Method::Auto($own) => $call,
            Method::Automata($own) => $call,
            Method::Annealing($own) => $call,
            Method::RlOpt($own) => $call,
            Method::Spsa($own) => $call,
        }
    };
}

impl Optimizer for Method {
    fn sense(&self) -> Sense {
        whichever!(self, own => own.sense())
    }

    fn ask(&mut self, left: u64) -> Vec<Trial> {
        whichever!(self, own => own.ask(left))
    }

    fn tell_outcomes(
        &mut self,
        outcomes: &[Option<f64>],
    ) -> std::result::Result<(), learners::Error> {
        whichever!(self, own => own.tell_outcomes(outcomes))
    }

    fn best(&self) -> Vec<f64> {
        whichever!(self, own => own.best())
    }

    fn finalists(&self) -> Finalists {
        whichever!(self, own => own.finalists())
    }
}
