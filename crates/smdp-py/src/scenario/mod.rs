//! A built-in case study with its parameters.

mod best;
mod callback;
mod labels;
mod objective;
mod simulation;
mod switches;

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use smdp_core::{Bounded, Criterion, Label, Table};
use smdp_io::Problem;

use crate::background::Effort;
use crate::failure::{Failure, Result};
use crate::runs::Runs;
use crate::settings::Accuracy;
use crate::structure::Structure;
use best::Best;
use callback::Callback;
use labels::{Numbered, Shown, show_all};
pub use objective::Objective;
pub use simulation::Simulation;
use switches::Switches;

/// A value with its lower and its upper bound.
type Triple = [f64; 3];

#[pyclass(frozen, module = "smdp._native")]
pub struct Scenario {
    problem: Arc<Problem>,
    #[pyo3(get)]
    text: String,
}

impl Scenario {
    pub fn new(problem: Problem, text: String) -> Self {
        Self { problem: Arc::new(problem), text }
    }
}

#[pymethods]
impl Scenario {
    /// The value, the method and the policy.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        accuracy: Accuracy,
        effort: Effort,
    ) -> Result<(Triple, String, Bound<'py, PyDict>)> {
        let (problem, policy) = (self.problem.clone(), PyDict::new(py));
        let best = effort.run(py, move |watch| Best::of(&problem, &accuracy, watch))?;
        for (state, action) in best.choices {
            policy.set_item(state.show(py)?, action.show(py)?)?;
        }
        Ok((triple(best.value), best.method, policy))
    }

    /// `None` if the policy must be simulated.
    fn evaluate(&self, py: Python<'_>, policy: Py<PyAny>) -> Result<Option<Triple>> {
        let (problem, policy) = (self.problem.clone(), Callback(policy));
        let value = Effort::default().run(py, move |watch| match &*problem {
            Problem::Maintenance(system) => match system.exact() {
                Ok(exact) => Ok(Some(exact.exact_value(&policy.remembered())?)),
                Err(_) => Ok(None),
            },
            Problem::Inventory(inventory) => match inventory.exact_value(&policy.remembered()) {
                Err(models::Error::Core(smdp_core::Error::TooLarge { .. })) => Ok(None),
                cost => Ok(Some(cost?)),
            },
            Problem::Parking(park) => Ok(Some(park.exact_value(&policy)?)),
            Problem::OneMachine(machine) => {
                let switches = Switches { machine: (**machine).clone(), callback: policy.0 };
                switches.exact_cost(watch)
            }
            _ => Ok(None),
        })?;
        Ok(value.map(triple))
    }

    fn runs(&self, policy: Py<PyAny>) -> Result<Runs> {
        let (policy, average) = (Callback(policy), Criterion::Average);
        Ok(match &*self.problem {
            Problem::Maintenance(system) => {
                Runs::of_policy(average, system.simulator(), policy.remembered())
            }
            Problem::MultiProduct(system) => {
                Runs::of_policy(average, system.smoothed_simulator(), policy).asking_python()
            }
            Problem::Inventory(stock) => {
                Runs::of_policy(average, stock.simulator(), policy.remembered())
            }
            Problem::Parking(park) => {
                Runs::of_policy(Criterion::Total, park.simulator(), policy.remembered())
            }
            Problem::OneMachine(machine) => {
                Runs::new(Switches { machine: (**machine).clone(), callback: policy.0 })
                    .asking_python()
            }
            _ => {
                return Err(Failure::bad_input(
                    "this kind of scenario takes no policy; give point=",
                ));
            }
        })
    }

    /// The states, and their classes.
    fn classify(
        &self,
        py: Python<'_>,
        policy: Option<Py<PyAny>>,
    ) -> Result<(Vec<Py<PyAny>>, Structure)> {
        let policy = policy.map(Callback);
        match (*self.problem).clone() {
            Problem::Maintenance(system) => {
                classify(py, policy, move || Ok(Table::explore(&system.exact()?)?))
            }
            Problem::Inventory(inventory) => classify(py, policy, move || Ok(inventory.table()?)),
            Problem::Parking(park) => classify(py, policy, move || Ok(Table::explore(&park)?)),
            _ => Err(Failure::bad_input("this kind of scenario has no list of states to classify")),
        }
    }

    fn objective(&self, py: Python<'_>) -> Result<Objective> {
        let problem = self.problem.clone();
        Effort::default().run(py, move |_| Ok(Objective(problem.objective()?.into())))
    }

    fn exact_value(&self, py: Python<'_>, point: Vec<f64>) -> Result<Option<Triple>> {
        let problem = self.problem.clone();
        Effort::default().run(py, move |_| Ok(problem.exact_value(&point).map(triple)))
    }

    fn usual_budget(&self) -> u64 {
        self.problem.usual_budget()
    }

    fn simulation(&self) -> Result<Simulation> {
        Simulation::of(&self.problem)
    }
}

fn classify<S: Shown + Label + 'static, A: Numbered + Label + 'static>(
    py: Python<'_>,
    policy: Option<Callback>,
    table: impl FnOnce() -> Result<Table<S, A>> + Send + 'static,
) -> Result<(Vec<Py<PyAny>>, Structure)> {
    let (structure, table) = Effort::default().run(py, move |_| {
        let table = table()?;
        Ok((Structure::of(&table, policy.map(Callback::remembered))?, table))
    })?;
    Ok((show_all(py, table.states())?, structure))
}

fn triple(value: Bounded) -> Triple {
    [value.value, value.lower, value.upper]
}
