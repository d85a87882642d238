//! Running one search on one problem, and saying how good its point is.

mod driving;

use std::time::Duration;

use learners::{Auto, Optimized, PolicyGradient, Search, SearchMethod, TwoTimescaleSpsa, Updates};
use smdp_core::{
    Bounded, CostProcess, Objective, Policy, PolicyObjective, Sense, Simulator, Space, Streams,
};
use smdp_io::{Journal, Program};

use super::method::{Access, OptimizeMethod};
use super::monitor::SearchMonitor;
use super::recording::{RecordingObjective, Records};
use super::resumption::{self, Ended, Kept};
use super::settings::{OptimizeOptions, Settings};
use super::{EarlyEnd, plots};
use crate::checkpointer::{Checkpointer, Storable};
use crate::context::{Context, Detail, Phase};
use crate::error::Error;
use crate::summary::{Summary, counted, number};

/// What a problem gives a search to work with.
pub(crate) struct Offer {
    /// The label of a point's value.
    pub(crate) quantity: &'static str,
    pub(crate) space: Space,
    pub(crate) access: Access,
    pub(crate) default_budget: u64,
    /// The names of its families of policies, if it has several. The first is the default.
    pub(crate) rules: Vec<String>,
    /// Whether its result is a policy too.
    pub(crate) gives_policy: bool,
}

pub(crate) struct SearchRun<'a> {
    pub(super) checkpointer: Checkpointer<'a>,
    settings: Settings,
    /// Whether the budget is larger than that of the run that is resumed.
    has_grown: bool,
    time_limit: Option<Duration>,
    monitor: Option<SearchMonitor>,
    journal: Option<Journal>,
    ended: Option<Ended>,
    pub(super) offer: Offer,
    pub(super) found: Option<Optimized>,
    pub(super) failures: u64,
    pub(super) early_end: Option<EarlyEnd>,
    pub(super) exact_value: Option<Bounded>,
    pub(crate) context: &'a Context,
    pub(crate) summary: Summary,
}

impl<'a> SearchRun<'a> {
    pub(super) fn new(
        options: &OptimizeOptions,
        offer: impl Fn(Option<&str>) -> Result<Offer, Error>,
        checkpointer: Checkpointer<'a>,
    ) -> Result<Self, Error> {
        let saved: Option<Settings> = checkpointer.saved_settings()?;
        let rule = Settings::rule(options, &offer(None)?.rules, saved.as_ref(), &checkpointer)?;
        let offer = offer(rule.as_deref())?;
        options.method.map_or(Ok(()), |method| method.check(offer.access, &offer.space))?;
        if options.needs_policy && !offer.gives_policy {
            let hint = "the result for this scenario is a point and no policy file; leave out --policy-out";
            return Err(Error::bad_input(hint));
        }
        let mut summary = Summary::default();
        let outside =
            options.history.iter().filter(|own| !offer.space.contains(&own.point)).count();
        if outside > 0 && outside == options.history.len() {
            return Err(Error::bad_input("no point of the history is in the space"));
        } else if outside > 0 {
            let unused = counted(outside, "replication");
            summary.add_note(format!(
                "the history has {unused} outside the space, which the search passed over"
            ));
        }
        let saved_budget = saved.as_ref().map(|saved| saved.budget);
        let settings = Settings::new(options, &offer, rule, saved, &checkpointer)?;
        let context = checkpointer.context;
        let needs_history = context.detail == Detail::Report
            || (options.checkpoint.is_some() && settings.method == OptimizeMethod::AUTO);
        Ok(Self {
            context,
            checkpointer,
            has_grown: saved_budget.is_some_and(|saved| saved < settings.budget),
            settings,
            time_limit: options.time_limit,
            monitor: options.monitor.clone().or_else(|| needs_history.then(SearchMonitor::default)),
            journal: None,
            ended: None,
            offer,
            found: None,
            failures: 0,
            early_end: None,
            exact_value: None,
            summary,
        })
    }

    pub(crate) fn method(&self) -> OptimizeMethod {
        self.settings.method
    }

    pub(crate) fn budget(&self) -> u64 {
        self.settings.budget
    }

    pub(crate) fn rule(&self) -> Option<&str> {
        self.settings.rule.as_deref()
    }

    pub(crate) fn streams(&self) -> Streams {
        Streams::new(self.settings.seed)
    }

    /// Opens the journal beside the checkpoint, if there is one. A resumed search then starts again,
    /// and takes from the journal all that is in it. A `program` that runs here is handed the journal.
    pub(crate) fn open_journal(
        &mut self,
        program: Option<&Program>,
    ) -> Result<Option<Journal>, Error> {
        let Some(journal) = self.checkpointer.open_journal(program, &self.offer.space)? else {
            return Ok(None);
        };
        self.ended = resumption::from_journal(&mut self.settings, self.has_grown, &journal);
        self.checkpointer.start_journal(&self.settings)?;
        if program.is_some() && self.context.executor.is_none() {
            return Ok(Some(journal));
        }
        self.journal = Some(journal);
        Ok(None)
    }

    /// Searches on the values of `objective`, and selects and estimates the result on `judge`.
    pub(crate) fn by_values(
        &mut self,
        objective: &(dyn Objective + Sync),
        judge: &(dyn Objective + Sync),
    ) -> Result<Optimized, Error> {
        let OptimizeMethod::Values(method) = self.settings.method else {
            return Err(Error::bad_input(format!(
                "{} needs more than values",
                self.settings.method
            )));
        };
        if self.has_grown {
            let kept = resumption::kept(&self.settings, &self.checkpointer)?;
            self.settings.absorb(kept.history);
            self.checkpointer.forget_state();
        }
        let records = self.records()?;
        let recording = RecordingObjective {
            objective,
            phase: Phase::Search,
            context: self.context,
            is_interruptible: self.checkpointer.may_break_a_batch(),
            records: &records,
        };
        let (found, searched) = match self.ended.take() {
            Some(ended) => self.drive(Ok(ended), (), judge, &records)?,
            None => self.drive(self.optimizer(method, objective), &recording, judge, &records)?,
        };
        if let Some(monitor) = records.monitor.filter(|_| self.context.detail == Detail::Report) {
            let history = &monitor.state().history;
            let seen =
                &history[self.settings.earlier.len().min(searched.history)..searched.history];
            plots::add_progress(
                &mut self.summary,
                self.offer.quantity,
                &found,
                seen,
                searched.replications,
            );
            plots::add_effects(
                &mut self.summary,
                objective.space(),
                &found,
                &history[..searched.history],
            );
            plots::add_trajectories(&mut self.summary, objective.space(), &found);
        }
        Ok(found)
    }

    /// Searches on the values of `objective`, or along its running simulations.
    pub(crate) fn by_policy<Sim: Simulator + Storable, P: Policy<Sim::State, Sim::Action>>(
        &mut self,
        objective: &PolicyObjective<Sim, impl Fn(&[f64]) -> P + Sync>,
        judge: &(dyn Objective + Sync),
    ) -> Result<Optimized, Error> {
        if self.settings.method != OptimizeMethod::TwoTimescaleSpsa {
            return self.by_values(objective, judge);
        }
        let method = TwoTimescaleSpsa::new(objective.space(), objective.sense(), self.streams());
        let records = self.records()?;
        let (found, _) = self.drive(method, objective, judge, &records)?;
        plots::add_trajectories(&mut self.summary, judge.space(), &found);
        Ok(found)
    }

    pub(crate) fn by_gradient(
        &mut self,
        updates: Updates,
        process: impl CostProcess,
        judge: &(dyn Objective + Sync),
    ) -> Result<Optimized, Error> {
        let method = PolicyGradient::new(updates, judge.space(), judge.sense(), self.streams());
        let records = self.records()?;
        let (found, _) = self.drive(method, process, judge, &records)?;
        plots::add_trajectories(&mut self.summary, judge.space(), &found);
        Ok(found)
    }

    /// States the point's exact value and the optimum of all policies, or why they are not known.
    pub(crate) fn compare(&mut self, sense: Sense, exact: Result<(Bounded, Bounded), Error>) {
        match exact {
            Ok((own, optimum)) => {
                self.exact_value = Some(own);
                self.summary.add_gap(
                    sense,
                    self.found.as_ref().map(|found| found.value),
                    own,
                    optimum,
                );
            }
            Err(error) => self.summary.add_unknown_gap(&error),
        }
    }

    /// States the point's exact value, where the optimum is not known.
    pub(crate) fn add_exact_value(&mut self, own: Bounded) {
        self.exact_value = Some(own);
        self.summary.add_fact("Exact value", number(own));
        self.summary.set("exact_value", own.value);
    }

    fn optimizer(
        &self,
        method: SearchMethod,
        objective: &dyn Objective,
    ) -> Result<Search, learners::Error> {
        let space = objective.space();
        if method != SearchMethod::Auto {
            return method.optimizer(space, objective.sense(), self.streams());
        }
        let auto =
            Auto::with_history(space, objective.sense(), self.streams(), &self.settings.earlier)?;
        Ok(self.settings.batch.into_iter().try_fold(auto, Auto::with_batch)?.into())
    }

    /// They begin with what the run has inherited, and what its checkpoint has kept.
    fn records(&mut self) -> Result<Records, Error> {
        let Kept { history, failures } = resumption::kept(&self.settings, &self.checkpointer)?;
        if let Some(monitor) = &self.monitor {
            monitor.begin(&self.offer.space, [self.settings.earlier.clone(), history].concat());
        }
        Ok(Records {
            monitor: self.monitor.clone(),
            journal: self.journal.take(),
            failures: failures.into(),
        })
    }
}
