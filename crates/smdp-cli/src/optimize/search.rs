//! Running one method on one scenario, and saying how good its point is.

use fab::planning::Rule;
use learners::{Optimization, Optimized, PolicyGradient, Tuner, TwoTimescaleSpsa, Updates};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use smdp_core::{
    Bounded, CostProcess, Objective, Policy, PolicyObjective, Sense, Simulator, Space, Streams,
};
use smdp_io::{Journal, OutputFile, Program, point_to_json};

use super::witness::Witness;
use super::{Arguments, Method, figures};
use crate::answer::{Answer, counted};
use crate::failure::Failure;
use crate::keeper::{Keeper, Storable};
use crate::quality::{add_estimate, add_gap};

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Settings {
    method: Method,
    budget: u64,
    seed: u64,
    rule: Option<Rule>,
}

pub struct Search<'a> {
    arguments: &'a Arguments,
    keeper: Keeper,
    settings: Settings,
    quantity: &'static str,
    /// The replications before the selection.
    searched: u64,
    pub policy_out: Option<OutputFile>,
    pub answer: &'a mut Answer,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        arguments: &'a Arguments,
        usual_budget: u64,
        keeper: Keeper,
        policy_out: Option<OutputFile>,
        answer: &'a mut Answer,
    ) -> Self {
        let settings = Settings { method: Method::Auto, budget: usual_budget, seed: 0, rule: None };
        Self { arguments, keeper, settings, quantity: "", searched: 0, policy_out, answer }
    }

    /// Settles the method and its settings. This comes before all else.
    pub fn choose(
        &mut self,
        fitting: &[Method],
        quantity: &'static str,
    ) -> Result<Method, Failure> {
        let (arguments, keeper) = (self.arguments, &self.keeper);
        let given = arguments.method;
        if let Some(method) = given.filter(|method| !fitting.contains(method)) {
            let names: Vec<String> = fitting.iter().map(Method::to_string).collect();
            let message =
                format!("{method} does not fit this scenario; these fit: {}", names.join(", "));
            return Err(Failure::bad_input(message));
        }
        let saved: Option<Settings> = keeper.saved_settings()?;
        self.settings = Settings {
            method: keeper
                .setting("--method", given, saved.map(|saved| saved.method))?
                .unwrap_or(Method::Auto),
            budget: keeper
                .setting("--budget", arguments.budget, saved.map(|saved| saved.budget))?
                .unwrap_or(self.settings.budget),
            seed: keeper
                .setting("--seed", arguments.seed, saved.map(|saved| saved.seed))?
                .unwrap_or(0),
            rule: keeper.setting(
                "--rule",
                arguments.rule,
                saved.map(|saved| saved.rule.unwrap_or(Rule::BaseStock)),
            )?,
        };
        self.quantity = quantity;
        Ok(self.settings.method)
    }

    pub fn failure(&self, error: impl Into<models::Error>) -> Failure {
        self.arguments.problem.failure(error)
    }

    pub fn fab_failure(&self, error: fab::Error) -> Failure {
        Failure::in_fab(&self.arguments.problem.path, error)
    }

    /// For a fab.
    pub fn rule(&self) -> Rule {
        self.settings.rule.unwrap_or(Rule::BaseStock)
    }

    pub fn refuse_policy_out(&self) -> Result<(), Failure> {
        let hint =
            "the result for this scenario is a point and no policy file; leave out --policy-out";
        self.policy_out.as_ref().map_or(Ok(()), |_| Err(Failure::bad_input(hint)))
    }

    /// The journal beside the checkpoint, if there is one. A resumed search then starts again, and
    /// takes from the journal all that is in it.
    pub fn journal(&mut self, program: &Program) -> Result<Option<Journal>, Failure> {
        let Arguments { problem, output, .. } = self.arguments;
        let others: Vec<_> =
            [Some(&*problem.path), output.report.as_deref()].into_iter().flatten().collect();
        self.keeper.start_journal(program, &self.settings, &others)
    }

    /// As [`by_values`](Self::by_values), or by two-timescale SPSA.
    pub fn by_policy<Sim: Simulator + Storable, P: Policy<Sim::State, Sim::Action>>(
        &mut self,
        objective: &PolicyObjective<Sim, impl Fn(&[f64]) -> P + Sync>,
        judge: &(impl Objective + Sync),
    ) -> Result<Optimized, Failure> {
        if self.settings.method != Method::TwoTimescaleSpsa {
            return self.by_values(objective, judge);
        }
        let method = TwoTimescaleSpsa::new(objective.space(), objective.sense(), self.streams());
        self.drive(method, objective, judge)
            .inspect(|found| self.answer.figures.extend(figures::courses(judge.space(), found)))
    }

    /// Searches on `objective`, and selects and estimates the result on `judge`.
    pub fn by_values(
        &mut self,
        objective: &(dyn Objective + Sync),
        judge: &(dyn Objective + Sync),
    ) -> Result<Optimized, Failure> {
        let (space, sense, streams) = (objective.space(), objective.sense(), self.streams());
        let stop = self.keeper.stop_flag()?;
        let witness = Witness::new(objective, &stop, self.arguments.output.report.is_some());
        let method = self.settings.method.by_values().optimizer(space, sense, streams);
        let found = self.drive(method, &witness, judge)?;
        if let Some(seen) = witness.into_seen() {
            figures::add_progress(self.answer, self.quantity, &found, &seen, self.searched);
            figures::add_effects(self.answer, space, &found, &seen);
            self.answer.figures.extend(figures::courses(space, &found));
        }
        Ok(found)
    }

    pub fn by_gradient(
        &mut self,
        updates: Updates,
        process: impl CostProcess,
        judge: &(impl Objective + Sync),
    ) -> Result<Optimized, Failure> {
        self.drive(
            PolicyGradient::new(updates, judge.space(), judge.sense(), self.streams()),
            process,
            judge,
        )
        .inspect(|found| self.answer.figures.extend(figures::courses(judge.space(), found)))
    }

    /// States the point's exact value and the optimum of all policies, or why they are not known.
    pub fn compare(
        &mut self,
        sense: Sense,
        found: &Optimized,
        exact: Result<(Bounded, Bounded), models::Error>,
    ) {
        match exact {
            Ok((own, optimum)) => add_gap(self.answer, sense, Some(found.value), own, optimum),
            Err(error) => {
                self.answer.add_note(format!("the gap to the optimum is not known: {error}"))
            }
        }
    }

    pub fn streams(&self) -> Streams {
        Streams::new(self.settings.seed)
    }

    fn drive<P, M: Tuner<P> + Serialize + DeserializeOwned>(
        &mut self,
        method: Result<M, learners::Error>,
        problem: P,
        judge: &(dyn Objective + Sync),
    ) -> Result<Optimized, Failure> {
        let (path, settings) = (&self.arguments.problem.path, self.settings);
        let failure = |error| Failure::in_learning(path, error);
        let fresh =
            method.and_then(|method| Optimization::new(method, settings.budget, self.streams()));
        let mut run = self.keeper.saved_state()?.map_or(fresh, Ok).map_err(failure)?;
        let result = run.search(problem, |run| self.keeper.observe(run.progress(), &settings, run));
        self.keeper.finish(result.map_err(failure), &settings, &run)?;
        self.searched = run.searched();
        let found = run.finish(&judge).map_err(failure)?;
        self.keeper.close_journal(&settings)?;
        self.describe(judge.space(), &found);
        Ok(found)
    }

    fn describe(&mut self, space: &Space, found: &Optimized) {
        let Settings { method, seed, .. } = self.settings;
        let effort = counted(found.replications as usize, "replication");
        self.answer.add_fact("Method", format!("{method}, {effort}, seed {seed}"));
        let rounded: Vec<f64> = found
            .point
            .iter()
            .map(|&value| {
                if value.fract() == 0.0 {
                    value
                } else {
                    format!("{value:.5e}").parse().unwrap_or(value)
                }
            })
            .collect();
        self.answer.add_fact("Best point", space.describe(&rounded));
        add_estimate(self.answer, self.quantity, found.value);
        self.answer.set("method", method.to_string());
        self.answer.set("replications", found.replications);
        self.answer.set("point", point_to_json(space, &found.point));
    }
}
