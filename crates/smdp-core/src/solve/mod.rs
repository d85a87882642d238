//! Exact solution and exact evaluation.

mod average;
mod bounded;
mod linear;
mod solution;

use serde::{Deserialize, Serialize};

pub use bounded::Bounded;
pub use solution::{Progress, Solution, StopReason, Values};

use crate::error::{Error, name};
use crate::{Label, Policy, Table, TablePolicy};

/// What a policy's value is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// The gain: long-run reward per unit of time.
    Average,
}

/// How an optimal policy is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Howard's method, with a linear solve for each policy. It takes any chain structure.
    PolicyIteration,
    /// Relative value iteration. It converges when the optimal gain is the same in every state.
    ValueIteration,
}

/// The exact solvers, with their settings.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Solver {
    criterion: Criterion,
    method: Method,
    tolerance: f64,
    max_iterations: u64,
}

impl Solver {
    /// Policy iteration to a tolerance of 1e-6.
    pub fn new(criterion: Criterion) -> Self {
        Self {
            criterion,
            method: Method::PolicyIteration,
            tolerance: 1e-6,
            max_iterations: 1_000_000,
        }
    }

    /// The method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The widest gap allowed between a lower and an upper bound. When every reward is below 1 in
    /// size, the gap is narrowed in proportion, so that small units do not blur the policy.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most iterations before giving up with an error. The default is a million.
    pub fn with_max_iterations(self, max_iterations: u64) -> Self {
        Self { max_iterations, ..self }
    }

    /// The optimal values, with bounds, and a policy whose own values lie within them.
    ///
    /// # Errors
    /// If the bounds do not close, steps of zero time can go on for ever, or a setting is out of range.
    pub fn solve<S: Label, A: Label>(&self, table: &Table<S, A>) -> Result<Solution<S, A>, Error> {
        self.solve_observed(table, |_| {})
    }

    /// [`solve`](Self::solve), calling `observer` after each iteration.
    ///
    /// # Errors
    /// As `solve`.
    pub fn solve_observed<S: Label, A: Label>(
        &self,
        table: &Table<S, A>,
        mut observer: impl FnMut(Progress),
    ) -> Result<Solution<S, A>, Error> {
        let Criterion::Average = self.criterion;
        let rows = table.rows.restarting(table.initial);
        let mut observer = |iteration, bounds: Bounded| {
            observer(Progress::new(iteration, bounds.in_sense(table.sense())))
        };
        let mut control = Control {
            tolerance: self.tolerance_for(table)?,
            max_iterations: self.max_iterations,
            initial: table.initial,
            iterations: 0,
            observer: &mut observer,
        };
        let found = match self.method {
            Method::PolicyIteration => average::policy_iteration(&rows, &mut control),
            Method::ValueIteration => average::value_iteration(&rows, &mut control),
        };
        let (gains, choices, stop_reason) = found.map_err(|failure| failure.explain(table))?;
        Ok(Solution {
            values: Values::new(table, gains),
            policy: TablePolicy { labels: table.labels.clone(), choices },
            method: self.method,
            iterations: control.iterations,
            stop_reason,
        })
    }

    /// The values of `policy`, which may be randomised, with bounds on the rounding error.
    ///
    /// # Errors
    /// If the policy fails or picks a closed action in some state, or can take steps of zero time
    /// for ever.
    pub fn evaluate<S: Label, A: Label>(
        &self,
        table: &Table<S, A>,
        policy: &(impl Policy<S, A> + ?Sized),
    ) -> Result<Values<S, A>, Error> {
        let gains = average::evaluate(&table.chain(policy)?.restarting(table.initial));
        Ok(Values::new(table, gains.map_err(|failure| failure.explain(table))?))
    }

    fn tolerance_for<S, A>(&self, table: &Table<S, A>) -> Result<f64, Error> {
        if !(self.tolerance > 0.0 && self.tolerance.is_finite()) {
            return Err(Error::Setting {
                name: "tolerance",
                value: self.tolerance,
                requirement: "positive and finite",
            });
        }
        let largest =
            |column: &[f64]| column.iter().fold(0.0, |largest, value| value.abs().max(largest));
        let rate = largest(&table.rows.reward) / largest(&table.rows.time);
        Ok(self.tolerance * if rate > 0.0 { rate.min(1.0) } else { 1.0 })
    }
}

/// What an iterative method is told, and how it reports.
struct Control<'a> {
    tolerance: f64,
    max_iterations: u64,
    initial: usize,
    iterations: u64,
    observer: &'a mut dyn FnMut(u64, Bounded),
}

impl Control<'_> {
    /// Counts an iteration that ended with `bounds` at the initial state.
    fn record(&mut self, bounds: Bounded) {
        self.iterations += 1;
        (self.observer)(self.iterations, bounds);
    }

    fn check_limit(&self, bounds: Bounded) -> Result<(), Failure> {
        if self.iterations < self.max_iterations { Ok(()) } else { Err(self.not_converged(bounds)) }
    }

    fn not_converged(&self, bounds: Bounded) -> Failure {
        Failure::NotConverged { iterations: self.iterations, bounds }
    }
}

/// An [`Error`] before it has the user's labels and sign.
#[derive(Debug)]
enum Failure {
    TimelessCycle { state: usize },
    NotConverged { iterations: u64, bounds: Bounded },
    Singular,
}

impl Failure {
    fn explain<S: Label, A: Label>(self, table: &Table<S, A>) -> Error {
        match self {
            Self::TimelessCycle { state } => {
                Error::TimelessCycle { state: name(&table.labels.states[state]) }
            }
            Self::NotConverged { iterations, bounds } => {
                let Bounded { lower, upper, .. } = bounds.in_sense(table.sense());
                Error::NotConverged { iterations, lower, upper }
            }
            Self::Singular => Error::Singular,
        }
    }
}
