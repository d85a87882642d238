//! The verbs, with their options as dicts.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use smdp_app::smdp_core::{Budget, Sense};
use smdp_app::smdp_io::SavedPolicy;
use smdp_app::{
    Context, EvaluateOptions, Label, LearnOptions, Phase, SolveOptions, Subject, Totals,
};

use crate::background::{Caller, Effort, with_thread_state};
use crate::failure::Result;
use crate::history::Outcome;
use crate::optimizing::Optimizing;
use crate::policy::{Found, Given};
use crate::remote::{Function, Remote};
use crate::results::{Learned, Optimized, Solved, Structure, Valued};
use crate::search::Space;
use crate::settings::{Stated, sense};
use crate::simulation::Simulation;
use crate::table::Table;

#[pyclass(frozen, module = "smdp._native")]
#[derive(Clone)]
pub struct Problem {
    own: smdp_app::Problem,
    /// Python's numbering of the actions, if the problem is a table.
    table: Option<Table>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Solving {
    method: String,
    tolerance: Option<f64>,
    max_iterations: u64,
    weights: Vec<(i64, f64)>,
    action_values: bool,
    stage_values: bool,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Evaluating {
    simulate: bool,
    replications: Option<u64>,
    steps: Option<u64>,
    seed: u64,
    tolerance: Option<f64>,
    weights: Vec<(i64, f64)>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Learning {
    method: String,
    steps: Option<u64>,
    time: Option<f64>,
    candidates: Option<u16>,
    seed: u64,
}

impl Problem {
    pub fn scenario(own: smdp_app::Problem) -> Self {
        Self { own, table: None }
    }

    /// A function that is asked at every step gets one thread, since more would only queue for the
    /// interpreter.
    fn run_on<T: Send + 'static>(
        &self,
        py: Python<'_>,
        given: Given<'_>,
        mut effort: Effort,
        work: impl FnOnce(&smdp_app::Problem, &Subject, Context, Caller) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let subject = given.subject(self.table.as_ref())?;
        let asks_often = matches!(subject, Subject::Function(_)) && !self.own.has_state_list();
        if asks_often {
            effort.0 = 1;
        }
        let problem = self.own.clone();
        effort.run(py, move |context, caller| {
            let work = || work(&problem, &subject, context, caller);
            if asks_often { with_thread_state(work) } else { work() }
        })
    }
}

#[pymethods]
impl Problem {
    /// `names` are those of the states and the actions in a policy file.
    #[staticmethod]
    fn of_table(table: &Table, stated: Stated, names: Option<[Vec<String>; 2]>) -> Result<Self> {
        Ok(Self { own: table.problem(stated.criterion()?, names), table: Some(table.clone()) })
    }

    /// The kind, the criterion, whether it minimises, and whether its values are money.
    fn summary(&self) -> (&'static str, Stated, bool, bool) {
        let own = &self.own;
        (own.kind(), Stated::of(own.criterion()), own.sense() == Sense::Minimize, own.is_money())
    }

    fn variables(&self) -> Result<Option<Space>> {
        Ok(self.own.variables()?.map(Space))
    }

    fn has_state_list(&self) -> bool {
        self.own.has_state_list()
    }

    fn simulation(&self) -> Option<Simulation> {
        self.own.environment().map(Simulation)
    }

    fn read_policy(&self, py: Python<'_>, path: PathBuf) -> Result<Found> {
        py.detach(|| {
            Found::new(&self.own.read_policy(&SavedPolicy::read(&path)?)?, self.table.as_ref())
        })
    }

    fn solve(&self, py: Python<'_>, given: Solving, effort: Effort) -> Result<Solved> {
        let mut options = SolveOptions::default();
        options.method = SolveOptions::method_named(&given.method)?;
        options.tolerance = given.tolerance;
        options.max_iterations = given.max_iterations;
        options.initial_weights = labelled(given.weights);
        options.action_values = given.action_values;
        options.stage_values = given.stage_values;
        let Self { own, table } = self.clone();
        effort.run(py, move |context, _| {
            let solved = own.solve(&options, &context)?;
            let policy = Found::new(&solved.policy, table.as_ref())?;
            Ok(Solved::new(solved, policy, table.as_ref(), options.stage_values))
        })
    }

    fn classify(&self, py: Python<'_>, policy: Option<Given<'_>>) -> Result<Structure> {
        let policy = policy.map(|policy| policy.subject(self.table.as_ref())).transpose()?;
        let problem = self.own.clone();
        Effort::default()
            .run(py, move |context, _| Ok(problem.classify(policy.as_ref(), &context)?.into()))
    }

    /// `remote` runs a range of replications.
    fn evaluate(
        &self,
        py: Python<'_>,
        subject: Given<'_>,
        given: Evaluating,
        remote: Option<Py<PyAny>>,
        effort: Effort,
    ) -> Result<Valued> {
        self.run_on(py, subject, effort, move |problem, subject, context, caller| {
            given.run(problem, subject, &with_executor(context, caller, remote))
        })
    }

    fn replicate(
        &self,
        py: Python<'_>,
        subject: Given<'_>,
        numbers: (u64, u64),
        steps: u64,
        seed: u64,
        effort: Effort,
    ) -> Result<Vec<Option<Totals>>> {
        self.run_on(py, subject, effort, move |problem, subject, context, _| {
            Ok(problem.replicate(subject, numbers.0..numbers.1, steps, seed, &context)?)
        })
    }

    fn learn(&self, py: Python<'_>, given: Learning, effort: Effort) -> Result<Learned> {
        let mut options = LearnOptions::default();
        options.method = Some(given.method.parse()?);
        options.budget = given.steps.map(Budget::Steps).or(given.time.map(Budget::Time));
        options.candidates = given.candidates;
        options.seed = Some(given.seed);
        let Self { own, table } = self.clone();
        effort.run(py, move |context, _| {
            let learned = own.learn(&options, &context)?;
            Ok(Learned {
                policy: Found::new(&learned.policy, table.as_ref())?,
                method: learned.method.to_string(),
                steps: learned.steps,
                valued: Valued::new(learned.value, None, learned.summary),
            })
        })
    }

    /// `remote` runs a batch of trials.
    fn variables_of_rule(&self, rule: Option<&str>) -> Result<Space> {
        Ok(Space(self.own.variables_of(rule)?))
    }

    fn optimize(
        &self,
        py: Python<'_>,
        given: Optimizing,
        remote: Option<Py<PyAny>>,
        effort: Effort,
    ) -> Result<Optimized> {
        let problem = self.own.clone();
        effort.run(py, move |context, caller| {
            given.run(&problem, &with_executor(context, caller.clone(), remote), caller)
        })
    }

    fn run_trials(
        &self,
        py: Python<'_>,
        is_search: bool,
        rule: Option<String>,
        trials: Vec<(Vec<f64>, u64)>,
        effort: Effort,
    ) -> Result<Vec<Option<Outcome>>> {
        let problem = self.own.clone();
        let phase = if is_search { Phase::Search } else { Phase::Selection };
        effort.run(py, move |context, _| {
            let outcomes = problem.run_trials(phase, rule.as_deref(), &trials, &context)?;
            Ok(outcomes.into_iter().map(|own| own.map(Outcome::from)).collect())
        })
    }

    /// For the user's own function, of which `remote` runs a batch of trials.
    #[staticmethod]
    fn optimize_function(
        py: Python<'_>,
        space: &Space,
        name: String,
        minimize: bool,
        given: Optimizing,
        remote: Py<PyAny>,
        effort: Effort,
    ) -> Result<Optimized> {
        let space = space.0.clone();
        effort.run(py, move |context, caller| {
            let function = Function {
                space,
                sense: sense(minimize),
                remote: Remote::new(caller.clone(), remote),
            };
            given.run(&smdp_app::Problem::from_named_objective(&name, function), &context, caller)
        })
    }

    /// For the user's own function at one point, which `remote` knows.
    #[staticmethod]
    fn evaluate_function(py: Python<'_>, given: Evaluating, remote: Py<PyAny>) -> Result<Valued> {
        Effort(1, None).run(py, move |context, caller| {
            let function = Function {
                space: Default::default(),
                sense: Sense::Maximize,
                remote: Remote::new(caller, remote),
            };
            given.run(
                &smdp_app::Problem::from_objective(function),
                &Subject::Point(Default::default()),
                &context,
            )
        })
    }
}

impl Evaluating {
    fn run(
        self,
        problem: &smdp_app::Problem,
        subject: &Subject,
        context: &Context,
    ) -> Result<Valued> {
        let mut options = EvaluateOptions::default();
        options.simulate = self.simulate;
        options.replications = self.replications;
        options.steps = self.steps;
        options.seed = self.seed;
        options.tolerance = self.tolerance;
        options.initial_weights = labelled(self.weights);
        let evaluated = problem.evaluate(subject, &options, context)?;
        Ok(Valued::new(evaluated.value, evaluated.values.as_ref(), evaluated.summary))
    }
}

fn with_executor(mut context: Context, caller: Caller, remote: Option<Py<PyAny>>) -> Context {
    context.executor = remote.map(|remote| Arc::new(Remote::new(caller, remote)) as _);
    context
}

fn labelled(weights: Vec<(i64, f64)>) -> Vec<(Label, f64)> {
    weights.into_iter().map(|(state, weight)| (Label::Integer(state), weight)).collect()
}
