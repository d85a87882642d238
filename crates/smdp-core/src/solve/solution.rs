//! What the exact solvers return.

use std::fmt;
use std::sync::Arc;

use super::average::Gains;
use super::{Bounded, Method};
use crate::table::Labels;
use crate::{Label, Table, TablePolicy};

/// An optimal policy with its values.
#[derive(Clone)]
pub struct Solution<S, A> {
    pub(super) values: Values<S, A>,
    pub(super) policy: TablePolicy<S, A>,
    pub(super) method: Method,
    pub(super) iterations: u64,
    pub(super) stop_reason: StopReason,
}

impl<S: Label, A: Label> Solution<S, A> {
    /// The optimal value at the initial state.
    pub fn value(&self) -> f64 {
        self.values.value()
    }

    /// A lower bound on the optimal value at the initial state.
    pub fn lower(&self) -> f64 {
        self.values.lower()
    }

    /// An upper bound on the optimal value at the initial state.
    pub fn upper(&self) -> f64 {
        self.values.upper()
    }

    /// The optimal values of all states.
    pub fn values(&self) -> &Values<S, A> {
        &self.values
    }

    /// A policy whose own values lie within the bounds.
    pub fn policy(&self) -> &TablePolicy<S, A> {
        &self.policy
    }

    /// The method that found it.
    pub fn method(&self) -> Method {
        self.method
    }

    /// How many iterations that took.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Why the method stopped.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }
}

impl<S: Label, A: Label> fmt::Debug for Solution<S, A> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Solution"))
            .field("values", &self.values)
            .field("method", &self.method)
            .field("iterations", &self.iterations)
            .field("stop_reason", &self.stop_reason)
            .finish_non_exhaustive()
    }
}

/// Why a solver stopped with an answer. Running out of iterations is an error instead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The bounds are within the tolerance of each other, in every state.
    WithinTolerance,
    /// The tolerance is finer than double precision allows for values of this size. The bounds
    /// are wider, but agree to nine digits.
    PrecisionLimit,
}

/// The value of every state, with bounds, in the problem's own sign.
#[derive(Clone)]
pub struct Values<S, A> {
    labels: Arc<Labels<S, A>>,
    initial: usize,
    values: Vec<Bounded>,
    bias: Vec<f64>,
}

impl<S: Label, A: Label> Values<S, A> {
    pub(super) fn new(table: &Table<S, A>, Gains { gain, bias }: Gains) -> Self {
        let mut bias = bias.coarse;
        let values = gain.into_iter().map(|gain| gain.in_sense(table.sense())).collect();
        let origin = bias[table.initial];
        bias.iter_mut().for_each(|bias| *bias = table.sense().sign() * (*bias - origin) + 0.0);
        Self { labels: table.labels.clone(), initial: table.initial, values, bias }
    }

    /// The value at the initial state.
    pub fn value(&self) -> f64 {
        self.values[self.initial].value
    }

    /// A lower bound on the value at the initial state.
    pub fn lower(&self) -> f64 {
        self.values[self.initial].lower
    }

    /// An upper bound on the value at the initial state.
    pub fn upper(&self) -> f64 {
        self.values[self.initial].upper
    }

    /// The value at `state` with its bounds, if the state is in the table.
    pub fn at(&self, state: &S) -> Option<Bounded> {
        Some(self.values[self.labels.states.get_index_of(state)?])
    }

    /// The bias, or relative value: how much more is earned in all by starting in `state` than in
    /// the initial state. It compares only states that end in the same recurrent class.
    pub fn bias_at(&self, state: &S) -> Option<f64> {
        Some(self.bias[self.labels.states.get_index_of(state)?])
    }
}

impl<S, A> fmt::Debug for Values<S, A> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Bounded { value, lower, upper } = &self.values[self.initial];
        formatter
            .debug_struct("Values")
            .field("value", value)
            .field("lower", lower)
            .field("upper", upper)
            .finish_non_exhaustive()
    }
}

/// A solver's position after an iteration, at the initial state.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations done.
    pub iteration: u64,
    /// The present estimate. In policy iteration it is the value of the present policy.
    pub value: f64,
    /// A lower bound on the optimum.
    pub lower: f64,
    /// An upper bound on the optimum.
    pub upper: f64,
}

impl Progress {
    pub(super) fn new(iteration: u64, Bounded { value, lower, upper }: Bounded) -> Self {
        Self { iteration, value, lower, upper }
    }
}
