//! The replications of a policy, each by its number, so that they can be run anywhere.

use std::sync::Arc;

use des_kernel::{Estimate, RatioTally};
use pyo3::prelude::*;
use rayon::prelude::*;
use smdp_core::{Budget, Criterion, Error, Experiment, Policy, Simulator, Step, Stream, Streams};

use crate::background::{Effort, Watch, known_to_python};
use crate::failure::{Failure, Result};
use crate::settings::Stated;

/// A replication's reward and time.
type Totals = (f64, f64);

pub trait Replicated: Send + Sync {
    fn usual(&self, watch: &Watch) -> Result<Experiment>;
    fn replicate(&self, steps: u64, streams: Streams, number: u64, watch: &Watch)
    -> Result<Totals>;
}

#[pyclass(frozen, module = "smdp._native")]
pub struct Runs {
    replicated: Arc<dyn Replicated>,
    asks_python: bool,
}

struct Followed<Sim, P, E> {
    criterion: Criterion,
    simulator: Sim,
    policy: P,
    explain: E,
}

/// A policy that gives up when nobody waits for the answer.
struct Watched<'a, P>(&'a P, &'a Watch);

/// A Python object with `reset(seed)`, and `advance()` for a step of its own policy.
#[derive(Clone)]
struct Environment<'py>(Bound<'py, PyAny>);

impl Runs {
    pub fn of_policy<Sim: Simulator + Clone + Send + Sync + 'static>(
        criterion: Criterion,
        simulator: Sim,
        policy: impl Policy<Sim::State, Sim::Action> + Send + Sync + 'static,
    ) -> Self {
        Self::explaining(criterion, simulator, policy, Failure::from)
    }

    pub fn explaining<Sim: Simulator + Clone + Send + Sync + 'static>(
        criterion: Criterion,
        simulator: Sim,
        policy: impl Policy<Sim::State, Sim::Action> + Send + Sync + 'static,
        explain: impl Fn(Error) -> Failure + Send + Sync + 'static,
    ) -> Self {
        Self::new(Followed { criterion, simulator, policy, explain })
    }

    pub fn new(replicated: impl Replicated + 'static) -> Self {
        Self { replicated: Arc::new(replicated), asks_python: false }
    }

    /// For a policy that calls Python at every step. More threads would only queue for the interpreter.
    pub fn asking_python(self) -> Self {
        Self { asks_python: true, ..self }
    }
}

#[pymethods]
impl Runs {
    /// The usual number of replications, and the steps of each.
    fn usual(&self, py: Python<'_>) -> Result<(usize, u64)> {
        let runs = self.replicated.clone();
        let usual = Effort(1, None).run(py, move |watch| runs.usual(watch))?;
        Ok((
            usual.replications(),
            if let Budget::Steps(steps) = usual.length() { steps } else { 0 },
        ))
    }

    fn run(
        &self,
        py: Python<'_>,
        numbers: Vec<u64>,
        steps: u64,
        seed: u64,
        effort: Effort,
    ) -> Result<Vec<Totals>> {
        let (runs, asks_python) = (self.replicated.clone(), self.asks_python);
        Effort(if asks_python { 1 } else { effort.0 }, effort.1).run(py, move |watch| {
            let run = |number| runs.replicate(steps, Streams::new(seed), number, watch);
            let all = || numbers.into_par_iter().map(run).inspect(|_| watch.count_one()).collect();
            if asks_python { known_to_python(all) } else { all() }
        })
    }
}

/// One replication in a Python environment, on the caller's own thread, which that may need.
#[pyfunction]
pub fn run_environment(
    environment: Bound<'_, PyAny>,
    stated: Stated,
    number: u64,
    steps: u64,
    seed: u64,
) -> Result<Totals> {
    let (experiment, criterion) = (experiment(steps, Streams::new(seed)), stated.criterion()?);
    Ok(experiment.replicate(number, criterion, &Environment(environment), &|_: &()| ())?)
}

/// All reward over all time, with its half-width and its standard error.
#[pyfunction]
pub fn estimate(totals: Vec<Totals>, is_rate: bool) -> Result<[f64; 3]> {
    let estimate = if is_rate {
        totals.into_iter().collect::<RatioTally>().estimate()
    } else {
        Estimate::of_mean(totals.into_iter().map(|(reward, _)| reward))
    };
    estimate.map(spread).map_err(Failure::other)
}

pub fn spread(estimate: Estimate) -> [f64; 3] {
    [estimate.mean(), estimate.half_width(), estimate.standard_error()]
}

fn experiment(steps: u64, streams: Streams) -> Experiment {
    Experiment::new(Budget::Steps(steps)).with_streams(streams)
}

impl<Sim, P, E> Replicated for Followed<Sim, P, E>
where
    E: Fn(Error) -> Failure + Send + Sync,
    Sim: Simulator + Clone + Send + Sync,
    P: Policy<Sim::State, Sim::Action> + Send + Sync,
{
    fn usual(&self, watch: &Watch) -> Result<Experiment> {
        Experiment::usual(self.criterion, &self.simulator, &Watched(&self.policy, watch))
            .map_err(&self.explain)
    }

    fn replicate(
        &self,
        steps: u64,
        streams: Streams,
        number: u64,
        watch: &Watch,
    ) -> Result<Totals> {
        let policy = Watched(&self.policy, watch);
        experiment(steps, streams)
            .replicate(number, self.criterion, &self.simulator, &policy)
            .map_err(&self.explain)
    }
}

impl<S, A, P: Policy<S, A>> Policy<S, A> for Watched<'_, P> {
    #[inline]
    fn choose(&self, state: &S, open: &[A], stream: &mut Stream) -> std::result::Result<A, Error> {
        self.1.check()?;
        self.0.choose(state, open, stream)
    }
}

impl Simulator for Environment<'_> {
    type State = ();
    type Action = ();

    fn reset(&mut self, streams: Streams) -> std::result::Result<(), Error> {
        let seed = streams.stream("environment").index(1 << 31);
        self.0.call_method1("reset", (seed,)).map(drop).map_err(Error::custom)
    }

    fn state(&self) -> &() {
        &()
    }

    fn actions(&self) -> &[()] {
        &[()]
    }

    fn step(&mut self, (): &()) -> std::result::Result<Step, Error> {
        let step = self.0.call_method0(pyo3::intern!(self.0.py(), "advance"));
        let (reward, time, ended) = step.and_then(|step| step.extract()).map_err(Error::custom)?;
        Ok(Step::new(reward, time).with_ended(ended))
    }
}
