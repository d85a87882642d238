//! A problem of any kind, and the verbs on it.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use learners::Replication;
use smdp_core::{Criterion, Objective, Outputs, Sense, Space, Table};
use smdp_io::{Loader, Name, SavedPolicy, ScenarioFile};

use crate::checkpointer::{CheckpointOptions, Checkpointer};
use crate::classify::Classified;
use crate::context::{Context, Event, Phase};
use crate::environment::Environment;
use crate::error::Error;
use crate::evaluate::{self, EvaluateOptions, Evaluated, Evaluation, Totals, replicate_at};
use crate::kinds::table::{NamedTable, TableNames};
use crate::kinds::{self, Instance};
use crate::label::Label;
use crate::learn::{self, LearnOptions, Learned};
use crate::optimize::{self, OptimizeOptions, Optimized};
use crate::parallel::map_in_order;
use crate::policy::{FoundPolicy, Subject};
use crate::solve::{SolveOptions, Solved};
use crate::summary::Summary;

/// A table, a scenario or a noisy function, with its criterion. A clone shares its data.
#[derive(Clone)]
pub struct Problem {
    instance: Instance,
    table: Option<Arc<NamedTable>>,
    path: Option<PathBuf>,
    text: Option<Arc<str>>,
    notes: Vec<String>,
    columns: Vec<(&'static str, String)>,
}

impl Problem {
    /// Reads a model file or a scenario, as `loader` says.
    ///
    /// # Errors
    /// If the file cannot be read, has a fault, is ambiguous, or does not fit the loader's settings.
    pub fn load(path: &Path, loader: &Loader, context: &Context) -> Result<Self, Error> {
        if ScenarioFile::is_named(path) {
            let mut notes = Vec::new();
            let text = loader.read_scenario(path, &mut notes)?;
            return Ok(Self { notes, ..Self::scenario(&text, path, loader)? });
        }
        let loaded =
            loader.load_observed(path, |done, total| context.tell(Event::Reading { done, total }));
        context.tell(Event::Idle);
        let loaded = loaded?;
        let smdp_io::Problem::Table(table) = loaded.problem else {
            return Err(Error::bad_input(format!("{}: this is no model file", path.display())));
        };
        let table = NamedTable::of_file(table, loaded.criterion, loader.targets());
        Ok(Self {
            path: Some(path.to_owned()),
            notes: loaded.notes,
            columns: loaded.columns,
            ..Self::of_table(table)
        })
    }

    /// Reads a scenario from its text. A `command` starts in the current folder.
    ///
    /// # Errors
    /// If the text has a fault.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_at(text, Path::new("<text>"))
    }

    /// Reads a scenario from its text. Errors name `path`, and a `command` starts in its folder.
    ///
    /// # Errors
    /// If the text has a fault.
    pub fn parse_at(text: &str, path: &Path) -> Result<Self, Error> {
        Self::scenario(text, path, &Loader::new())
    }

    /// The problem of a table whose states and actions are indices, as [`Table::numbered`] gives.
    pub fn from_table(
        table: Table<u32, u32>,
        names: Arc<dyn TableNames>,
        criterion: Criterion,
    ) -> Self {
        Self::of_table(NamedTable::new(table, names, criterion))
    }

    /// The problem of optimising your own noisy function. A checkpoint knows it by its space and its
    /// sense alone, so start afresh if the function has changed.
    pub fn from_objective(objective: impl Objective + Send + Sync + 'static) -> Self {
        Self::from_named_objective("", objective)
    }

    /// As [`from_objective`](Self::from_objective). A checkpoint serves only a function of the same `name`.
    pub fn from_named_objective(
        name: &str,
        objective: impl Objective + Send + Sync + 'static,
    ) -> Self {
        Self::new(kinds::function::instance(name, objective))
    }

    /// The `kind` of a scenario, or else "table" or "function".
    pub fn kind(&self) -> &'static str {
        self.instance.name
    }

    /// What a policy's value is.
    pub fn criterion(&self) -> Criterion {
        self.instance.criterion
    }

    /// Whether the value is maximised or minimised.
    pub fn sense(&self) -> Sense {
        self.instance.sense
    }

    /// Whether its values are rewards or costs, and no other measure such as a height.
    pub fn is_money(&self) -> bool {
        self.instance.kind.is_money()
    }

    /// What was assumed, estimated or mended in reading it. Show these to the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The role and the title of each column of a table's file that was used.
    pub fn columns(&self) -> &[(&'static str, String)] {
        &self.columns
    }

    /// Adds to `summary` how its file was read: the notes, and what each column was used for.
    pub fn describe_reading(&self, summary: &mut Summary) {
        summary.notes.splice(..0, self.notes.iter().cloned());
        if self.columns.is_empty() {
            return;
        }
        let describe = |same: &[(&str, String)]| match same {
            [(role, title)] if role.eq_ignore_ascii_case(title) => title.clone(),
            [(role, title)] => format!("{role} = {title:?}"),
            [(role, first), .., (_, last)] => format!("{role} = {first:?} to {last:?}"),
            [] => String::new(),
        };
        let roles: Vec<String> = self.columns.chunk_by(|a, b| a.0 == b.0).map(describe).collect();
        summary.add_fact("Columns", roles.join(", "));
        let by_title = self.columns.iter().map(|(role, title)| (title.clone(), (*role).into()));
        summary.set("columns", by_title.collect::<serde_json::Map<_, _>>());
    }

    /// The text of a scenario, from which [`parse_at`](Self::parse_at) makes it again elsewhere.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// The file that it was read from and those that go with it, which no output should replace.
    pub fn files(&self) -> Vec<PathBuf> {
        self.path.iter().flat_map(|path| smdp_io::input_files(path, self.text())).collect()
    }

    /// Its table under its names, if it is one and the names are distinct.
    pub fn table(&self) -> Option<&Table<Name, Name>> {
        self.table.as_ref()?.named().ok()
    }

    /// Whether its states can be listed, so that a policy is asked only once in each.
    pub fn has_state_list(&self) -> bool {
        self.instance.kind.classifiable().is_some()
    }

    /// The variables that [`optimize`](Self::optimize) tunes by default, if it has any.
    ///
    /// # Errors
    /// If their ranges cannot be found from the scenario's parameters.
    pub fn variables(&self) -> Result<Option<Space>, Error> {
        let offer = self.instance.kind.tunable().map(|problem| problem.offer(None));
        self.located(offer.transpose()).map(|offer| Some(offer?.space))
    }

    /// The variables that [`optimize`](Self::optimize) tunes with this `rule`.
    ///
    /// # Errors
    /// If it has none, or their ranges cannot be found from the scenario's parameters.
    pub fn variables_of(&self, rule: Option<&str>) -> Result<Space, Error> {
        Ok(self.located(self.tunable()?.offer(rule))?.space)
    }

    /// A simulation of it to step through yourself, if it has one.
    pub fn environment(&self) -> Option<Environment> {
        self.instance.kind.environment()
    }

    /// The policy that a file gives for this problem.
    ///
    /// # Errors
    /// If the file does not fit the problem, or the problem has no policies.
    pub fn read_policy(&self, file: &SavedPolicy) -> Result<FoundPolicy, Error> {
        let none = || Err(Error::bad_input("this kind of problem has variables, and no policy"));
        self.located(self.instance.kind.read_policy(file).unwrap_or_else(none))
    }

    /// The replications in a table of an earlier search, for [`OptimizeOptions::history`]. `rule` is
    /// that of the options.
    ///
    /// # Errors
    /// If the problem has no variables, or the file cannot be read, is empty or lacks a column.
    pub fn read_history(&self, path: &Path, rule: Option<&str>) -> Result<Vec<Replication>, Error> {
        let rows = smdp_io::read_history(path, &self.variables_of(rule)?)?;
        if rows.is_empty() {
            return Err(Error::bad_input(format!("{}: the history has no row", path.display())));
        }
        Ok(rows
            .into_iter()
            .map(|(point, seed, outcome)| Replication::with_outcome(point, seed, outcome))
            .collect())
    }

    /// Finds an optimal policy exactly.
    ///
    /// # Errors
    /// If the problem has no exact solution, an option does not fit it, or the bounds do not close.
    pub fn solve(&self, options: &SolveOptions, context: &Context) -> Result<Solved, Error> {
        let problem = self.instance.kind.solvable();
        let problem = problem.ok_or_else(|| self.refuse("cannot be solved exactly"))?;
        self.check_start(&options.initial_weights)?;
        if options.action_values && !problem.has_action_values() {
            return Err(Error::bad_input(
                "this scenario has no table of actions; leave out --action-values",
            ));
        }
        if options.stage_values && self.criterion().horizon().is_none() {
            return Err(Error::bad_input("--stage-values needs --horizon"));
        }
        self.located(problem.solve(options, context))
    }

    /// Finds the end components and, for a policy or a model without choices, its chain's classes.
    ///
    /// # Errors
    /// If the problem's states cannot be listed, or the policy does not fit it.
    pub fn classify(
        &self,
        policy: Option<&Subject>,
        context: &Context,
    ) -> Result<Classified, Error> {
        let problem = self.instance.kind.classifiable();
        let problem = problem.ok_or_else(|| self.refuse("has no list of states to classify"))?;
        self.located(problem.classify(policy, context))
    }

    /// Finds the value of a policy or a point: exactly where that can be had, and else by simulation.
    ///
    /// # Errors
    /// If the subject or an option does not fit the problem, or the simulation fails.
    pub fn evaluate(
        &self,
        subject: &Subject,
        options: &EvaluateOptions,
        context: &Context,
    ) -> Result<Evaluated, Error> {
        self.check_start(&options.initial_weights)?;
        let evaluation = self.instance.kind.evaluation(subject, options, context);
        self.located(evaluation.and_then(|evaluation| evaluation.finish(options, context)))
    }

    /// Learns a policy from simulation alone, and says how good it is.
    ///
    /// # Errors
    /// If the problem has no decisions to learn, an option does not fit it, or the run fails.
    pub fn learn(&self, options: &LearnOptions, context: &Context) -> Result<Learned, Error> {
        let problem = self.instance.kind.learnable();
        let problem =
            problem.ok_or_else(|| self.refuse("has no decisions that the learners take"))?;
        let checkpointer = self.checkpointer(options.checkpoint.as_ref(), context)?;
        self.located(learn::learn(problem, options, checkpointer))
    }

    /// Tunes the problem's variables by simulation, and says how good the result is.
    ///
    /// # Errors
    /// If the problem has no variables, an option does not fit it, or a replication fails.
    pub fn optimize(
        &self,
        options: &OptimizeOptions,
        context: &Context,
    ) -> Result<Optimized, Error> {
        let problem = self.tunable()?;
        let checkpointer = self.checkpointer(options.checkpoint.as_ref(), context)?;
        self.located(optimize::optimize(problem, options, checkpointer))
    }

    /// For an [`Executor`](crate::Executor)'s worker: the replications of
    /// [`evaluate`](Self::evaluate) with these `numbers`, with `None` for one that is lost.
    ///
    /// # Errors
    /// If the subject does not fit the problem, or the simulation fails.
    pub fn replicate(
        &self,
        subject: &Subject,
        numbers: Range<u64>,
        steps: u64,
        seed: u64,
        context: &Context,
    ) -> Result<Vec<Option<Totals>>, Error> {
        let options = EvaluateOptions { simulate: true, seed, ..EvaluateOptions::default() };
        self.located(self.instance.kind.evaluation(subject, &options, context).and_then(|own| {
            match own {
                Evaluation::Simulated(_, own) => {
                    evaluate::replicate(&*own, numbers, steps, seed, context)
                }
                Evaluation::Exact(_) => Err(Error::bad_input("this problem cannot be simulated")),
            }
        }))
    }

    /// For an [`Executor`](crate::Executor)'s worker: the outputs at each (point, seed) in a `phase`
    /// of [`optimize`](Self::optimize) with that `rule`, with `None` for a replication that is lost.
    ///
    /// # Errors
    /// If the problem has no variables, or a replication fails.
    pub fn run_trials(
        &self,
        phase: Phase,
        rule: Option<&str>,
        trials: &[(Vec<f64>, u64)],
        context: &Context,
    ) -> Result<Vec<Option<Outputs>>, Error> {
        let objective = self.located(self.tunable()?.objective(phase, rule, context))?;
        self.located(map_in_order(trials.len(), context, |index, _| {
            replicate_at(&*objective, &trials[index].0, trials[index].1)
        }))
    }

    fn new(instance: Instance) -> Self {
        Self {
            instance,
            table: None,
            path: None,
            text: None,
            notes: Vec::new(),
            columns: Vec::new(),
        }
    }

    fn of_table(table: NamedTable) -> Self {
        let table = Arc::new(table);
        Self { table: Some(table.clone()), ..Self::new(kinds::table::instance(table)) }
    }

    fn scenario(text: &str, path: &Path, loader: &Loader) -> Result<Self, Error> {
        let problem = Self::new(kinds::read(text, path, loader)?);
        Ok(Self { path: Some(path.to_owned()), text: Some(text.into()), ..problem })
    }

    fn tunable(&self) -> Result<&dyn optimize::Tunable, Error> {
        self.instance.kind.tunable().ok_or_else(|| self.refuse("has no variables to tune"))
    }

    fn checkpointer<'a>(
        &self,
        options: Option<&CheckpointOptions>,
        context: &'a Context,
    ) -> Result<Checkpointer<'a>, Error> {
        // A program's files are left out, since a word of its command may be the checkpoint's name,
        // and a file that holds no checkpoint is refused anyway.
        let sources =
            options.and(self.path.as_deref()).map(|path| smdp_io::input_files(path, None));
        Checkpointer::new(
            options,
            sources.unwrap_or_default(),
            &*self.instance.fingerprint,
            context,
        )
    }

    fn check_start(&self, weights: &[(Label, f64)]) -> Result<(), Error> {
        if self.table.is_none() && !weights.is_empty() {
            return Err(Error::bad_input(
                "a scenario knows its own start; leave out --initial-weight",
            ));
        }
        Ok(())
    }

    /// Says what the problem lacks, and names the verbs that do find its best decisions.
    fn refuse(&self, lack: &str) -> Error {
        let kind = &*self.instance.kind;
        let verbs = [
            ("`smdp solve`", kind.solvable().is_some()),
            ("`smdp learn`", kind.learnable().is_some()),
            ("`smdp optimize`", kind.tunable().is_some()),
        ];
        let fitting: Vec<_> =
            verbs.iter().filter(|(_, fits)| *fits).map(|(verb, _)| *verb).collect();
        let subject = if self.table.is_some() { "a model file" } else { "this kind of problem" };
        Error::bad_input(format!("{subject} {lack}; try {}", fitting.join(" or ")))
    }

    fn located<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        result.map_err(|error| {
            let error = match &self.table {
                Some(table) => table.explain(error),
                None => error,
            };
            match &self.path {
                Some(path) => error.in_file(path),
                None => error,
            }
        })
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Problem").field("kind", &self.kind()).finish_non_exhaustive()
    }
}
