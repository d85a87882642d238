//! Exact solution and exact evaluation.
//!
//! `criteria` reduces each criterion to blocks in one of the two forms of `process`. `block`
//! solves one and bounds its error, with `linear` for the equations of a policy.

mod block;
mod bounded;
mod control;
mod criteria;
mod gradient;
mod linear;
mod process;
mod settings;
mod solution;
mod stationary;

use std::ops::ControlFlow;

pub use bounded::Bounded;
pub use gradient::Sensitivity;
pub use settings::{Criterion, Method};
pub use solution::{Progress, Solution, StopReason, Values};
pub use stationary::Occupancy;

use crate::table::Rows;
use crate::{Error, Label, Policy, Sense, Table, TablePolicy};
use block::largest_magnitude;
use control::{Control, Failure};
use criteria::Answer;

const DEFAULT_MAX_ITERATIONS: u64 = 1_000_000;
const SMALL_OUTCOMES: usize = 10_000;

/// The exact solvers, with their settings. Large sweeps use the current rayon pool, and give the
/// same bits on any number of threads.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Solver {
    criterion: Criterion,
    method: Method,
    tolerance: f64,
    max_iterations: u64,
}

impl Solver {
    /// [`Method::Auto`], to a tolerance of 1e-6.
    pub fn new(criterion: Criterion) -> Self {
        Self {
            criterion,
            method: Method::Auto,
            tolerance: 1e-6,
            max_iterations: DEFAULT_MAX_ITERATIONS,
        }
    }

    /// The method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The widest gap allowed between a state's lower and upper bound. When all rewards are below
    /// 1 in size, it aims for a gap that is narrower in proportion, so that small units do not blur the policy.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most iterations on any one part of the process. The default is a million.
    pub fn with_max_iterations(self, max_iterations: u64) -> Self {
        Self { max_iterations, ..self }
    }

    /// What it optimises.
    pub fn criterion(&self) -> Criterion {
        self.criterion
    }

    /// The optimal values, with bounds, and a policy whose own values lie within them.
    ///
    /// # Errors
    /// If the bounds do not close, a setting is out of range, or, where time counts, a cycle earns
    /// reward in no time or time cannot pass.
    pub fn solve<S: Label, A: Label>(&self, table: &Table<S, A>) -> Result<Solution<S, A>, Error> {
        self.solve_observed(table, |_| ControlFlow::Continue(()))
    }

    /// [`solve`](Self::solve), calling `observer` after each iteration.
    ///
    /// # Errors
    /// As `solve`, or if the observer breaks off.
    pub fn solve_observed<S: Label, A: Label>(
        &self,
        table: &Table<S, A>,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Solution<S, A>, Error> {
        let sign = table.sense().sign();
        let mut observer = |progress: Progress| {
            observer(Progress { value: sign * progress.value, ..progress }).is_continue()
        };
        self.run(table, &table.rows, table.detail.time.as_deref(), &mut observer)
    }

    /// The values of `policy`, which may be randomised, with bounds.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), or if the policy fails or picks a closed action in some state.
    pub fn evaluate<S: Label, A: Label>(
        &self,
        table: &Table<S, A>,
        policy: &(impl Policy<S, A> + ?Sized),
    ) -> Result<Values<S, A>, Error> {
        let chain = table.under(policy)?;
        Ok(self.run(table, &chain.rows, chain.outcome_time.as_deref(), &mut |_| true)?.values)
    }

    fn run<S: Label, A: Label>(
        &self,
        table: &Table<S, A>,
        rows: &Rows,
        outcome_time: Option<&[f64]>,
        observer: &mut dyn FnMut(Progress) -> bool,
    ) -> Result<Solution<S, A>, Error> {
        self.check()?;
        let per_time =
            if self.criterion == Criterion::Average { largest_magnitude(&rows.time) } else { 1.0 };
        let scale = Some(largest_magnitude(&rows.reward) / per_time)
            .filter(|scale| scale.is_normal())
            .unwrap_or(1.0);
        let tolerance = self.tolerance * scale.min(1.0);
        let credited =
            (if self.method == Method::Auto { Method::PolicyIteration } else { self.method }, 0);
        // The rest of the tolerance is for the rounding in putting the parts together.
        let mut control = Control {
            method: self.method,
            tolerance: 0.9 * tolerance,
            small: rows.next.len() <= SMALL_OUTCOMES,
            max_iterations: self.max_iterations,
            iterations: 0,
            credited,
            observer,
        };

        let (mut stages, restarting) = (
            Vec::new(),
            (self.criterion == Criterion::Average).then(|| rows.restarting(table.initial)),
        );
        let rows = restarting.as_deref().unwrap_or(rows);
        let answer = match self.criterion {
            Criterion::Average => criteria::average(rows, &mut control),
            Criterion::Discounted(discount) => {
                criteria::discounted(rows, outcome_time, discount, &mut control)
            }
            Criterion::Total => criteria::total(rows, false, &mut control),
            Criterion::TotalOrInfinity => {
                criteria::total(rows, table.sense() == Sense::Maximize, &mut control)
            }
            Criterion::Finite(horizon) => {
                let final_rewards =
                    (0..rows.states()).map(|state| table.final_reward(state)).collect();
                criteria::finite(rows, final_rewards, horizon, &mut control).map(
                    |(answer, found)| {
                        stages = found;
                        answer
                    },
                )
            }
        };
        let Answer { values, choices, bias } = answer.map_err(|failure| failure.explain(table))?;

        let may_be_infinite =
            matches!(self.criterion, Criterion::Total | Criterion::TotalOrInfinity);
        if values.iter().any(|value| {
            value.value.is_nan()
                || (value.value.is_infinite() && !(may_be_infinite && value.lower == value.upper))
        }) {
            return Err(Error::Overflow);
        }
        let finite = || values.iter().filter(|value| value.value.is_finite());
        let stop_reason = if finite().all(|value| value.width() <= self.tolerance) {
            StopReason::WithinTolerance
        } else {
            let size = finite().fold(scale, |size, value| value.value.abs().max(size));
            if !finite().all(|value| value.width() <= 1e-9 * size) {
                let Bounded { lower, upper, .. } = values[table.initial].in_sense(table.sense());
                return Err(Error::NotConverged { iterations: control.iterations, lower, upper });
            }
            StopReason::PrecisionLimit
        };
        let policy = |mut choices: Vec<u32>| {
            choices
                .iter_mut()
                .zip(&rows.state_start)
                .for_each(|(choice, first)| *choice = choice.wrapping_sub(*first));
            TablePolicy { labels: table.labels.clone(), choices }
        };
        Ok(Solution {
            values: Values::new(table, values, bias),
            later_policies: stages
                .into_iter()
                .skip(1)
                .map(|(stage, choices)| (stage, policy(choices)))
                .collect(),
            policy: policy(choices),
            method: control.credited.0,
            iterations: control.iterations,
            stop_reason,
        })
    }

    fn check(&self) -> Result<(), Error> {
        if !(self.tolerance > 0.0 && self.tolerance.is_finite()) {
            return Err(Error::Setting {
                name: "tolerance",
                value: self.tolerance,
                requirement: "positive and finite",
            });
        }
        self.criterion.check()
    }
}
