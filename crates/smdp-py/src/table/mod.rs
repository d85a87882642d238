//! A model that is written out in full. Python knows its states and actions by their places.

mod arrays;
mod policy;
mod values;

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;
use smdp_core::{Criterion, Sense, StopReason};
use smdp_io::Name;

use crate::background::Effort;
use crate::failure::{Failure, Result};
use crate::runs::Runs;
use crate::settings::{Accuracy, Stated, sense};
use crate::structure::Structure;
use arrays::{Names, Rows, Transitions, slice};
use policy::{Stages, StagesIn};
use values::{Solved, Valued};

type Named = smdp_core::Table<Name, Name>;

#[pyclass(frozen, module = "smdp._native")]
#[derive(Clone)]
pub struct Table {
    named: Named,
    /// The distinct actions of all states, and the place of each among them.
    actions: Arc<[Name]>,
    codes: Arc<FxHashMap<Name, u32>>,
}

impl Table {
    pub fn of(named: Named) -> Self {
        let mut seen = rustc_hash::FxHashSet::default();
        let all = named.states().flat_map(|state| named.actions(state).unwrap_or_default());
        let actions = all.filter(|&action| seen.insert(action)).cloned().collect();
        Self::with_actions(named, actions)
    }

    fn with_actions(named: Named, actions: Vec<Name>) -> Self {
        let codes = Arc::new(actions.iter().cloned().zip(0..).collect());
        Self { named, actions: actions.into(), codes }
    }
}

#[pymethods]
impl Table {
    #[new]
    fn new(
        states: Names,
        actions: Names,
        rows: Rows<'_>,
        ends: Vec<u32>,
        minimize: bool,
    ) -> Result<Self> {
        let actions = actions.into_names();
        let named = rows.build(&states.into_names(), &actions, &ends, sense(minimize))?;
        Ok(Self::with_actions(named, actions))
    }

    /// Whether it minimises, the initial state, and how many pairs and transitions there are.
    fn summary(&self) -> (bool, Option<usize>, usize, usize) {
        let named = &self.named;
        let initial = named.position(named.initial_state());
        (named.sense() == Sense::Minimize, initial, named.pair_count(), named.transition_count())
    }

    fn names(&self) -> (Vec<&str>, Vec<&str>) {
        (
            self.named.states().map(Name::as_str).collect(),
            self.actions.iter().map(Name::as_str).collect(),
        )
    }

    fn action_counts(&self) -> Vec<usize> {
        self.named
            .states()
            .map(|state| self.named.actions(state).map_or(0, <[Name]>::len))
            .collect()
    }

    fn transitions<'py>(&self, py: Python<'py>) -> Transitions<'py> {
        Transitions::of(py, self)
    }

    fn restated(
        &self,
        py: Python<'_>,
        minimize: bool,
        initial: usize,
        mut ends: Vec<usize>,
        final_rewards: Option<PyReadonlyArray1<'_, f64>>,
    ) -> Result<Self> {
        let final_rewards = final_rewards.as_ref().map(slice).transpose()?;
        py.detach(|| {
            let place = |state: &Name| self.named.position(state).unwrap_or_default();
            let initial = self.named.states().nth(initial);
            let initial =
                initial.ok_or_else(|| Failure::bad_input("there is no such initial state"))?;
            let mut named =
                self.named.clone().with_sense(sense(minimize)).with_initial_state(initial)?;
            if !ends.is_empty() {
                ends.sort_unstable();
                named = named.until(|state| ends.binary_search(&place(state)).is_ok());
            }
            if let Some(rewards) = final_rewards {
                named = named.with_final_rewards(|state| {
                    rewards.get(place(state)).copied().unwrap_or(f64::NAN)
                })?;
            }
            Ok(Self { named, ..self.clone() })
        })
    }

    fn solve(
        &self,
        py: Python<'_>,
        stated: Stated,
        accuracy: Accuracy,
        effort: Effort,
    ) -> Result<Solved> {
        let (table, criterion) = (self.clone(), stated.criterion()?);
        let solver = accuracy.solver(criterion)?;
        effort.run(py, move |watch| {
            let solution =
                solver.solve_observed(&table.named, |step| watch.reach(step.iteration))?;
            Ok(Solved {
                valued: Valued::of(solution.values()),
                stages: policy::stages_of(&table, &solution, criterion),
                method: solution.method().to_string(),
                iterations: solution.iterations(),
                at_precision_limit: solution.stop_reason() == StopReason::PrecisionLimit,
            })
        })
    }

    fn evaluate(
        &self,
        py: Python<'_>,
        stated: Stated,
        stages: StagesIn<'_>,
        accuracy: Accuracy,
        effort: Effort,
    ) -> Result<Valued> {
        let (named, criterion) = (self.named.clone(), stated.criterion()?);
        let policy = Stages::new(self, stages)?;
        effort.run(py, move |_| match criterion {
            Criterion::Finite(horizon) if policy.changes() => {
                let (solver, staged) = (accuracy.solver(Criterion::Total)?, named.staged(horizon)?);
                Ok(Valued::only(solver.evaluate(&staged, &policy)?.initial()))
            }
            _ => Ok(Valued::of(&accuracy.solver(criterion)?.evaluate(&named, &policy)?)),
        })
    }

    fn runs(&self, py: Python<'_>, stated: Stated, stages: StagesIn<'_>) -> Result<Runs> {
        let (named, policy) = (self.named.clone(), Stages::new(self, stages)?);
        match stated.criterion()? {
            // Only the staged table pays the final rewards in a simulation.
            Criterion::Finite(horizon) => Effort::default().run(py, move |_| {
                Ok(Runs::of_policy(Criterion::Total, named.staged(horizon)?.simulator(), policy))
            }),
            criterion => Ok(Runs::of_policy(criterion, named.simulator(), policy)),
        }
    }

    fn classify(&self, py: Python<'_>, stages: Option<StagesIn<'_>>) -> Result<Structure> {
        let named = self.named.clone();
        let policy = stages.map(|stages| Stages::new(self, stages)).transpose()?;
        Effort::default().run(py, move |_| Structure::of(&named, policy))
    }
}
