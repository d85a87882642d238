//! How a search is to run: the user's options, and the settings that a checkpoint stores.

use std::time::Duration;

use learners::Replication;
use serde::{Deserialize, Serialize};

use super::method::OptimizeMethod;
use super::monitor::SearchMonitor;
use super::run::Offer;
use crate::checkpointer::{CheckpointOptions, Checkpointer};
use crate::error::Error;

/// How to tune a problem's variables. What is left out is the checkpoint's, or else the default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OptimizeOptions {
    /// The method.
    pub method: Option<OptimizeMethod>,
    /// The replications in all, of which about a tenth is for the final estimate. A run of `auto`
    /// may be resumed with a larger budget.
    pub budget: Option<u64>,
    /// The family of policies to tune, where a scenario has several.
    pub rule: Option<String>,
    /// The seed of all random numbers, by default 0.
    pub seed: Option<u64>,
    /// Whether to refuse at once a problem whose result has no policy file.
    pub needs_policy: bool,
    /// Where to save the run.
    pub checkpoint: Option<CheckpointOptions>,
    /// For `auto`: each batch is a multiple of this, to fill so many workers.
    pub batch: Option<u64>,
    /// For `auto`: earlier replications to begin from, which cost none of the budget.
    pub history: Vec<Replication>,
    /// The budget is cut to what can be run in about this time. The result then depends on the
    /// machine's speed.
    pub time_limit: Option<Duration>,
    /// Is given each replication, and the best point after each batch.
    pub monitor: Option<SearchMonitor>,
}

/// A checkpoint stores these. Version 1 had those without a default.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Settings {
    pub(super) method: OptimizeMethod,
    pub(super) budget: u64,
    pub(super) seed: u64,
    pub(super) rule: Option<String>,
    #[serde(default)]
    pub(super) batch: Option<u64>,
    /// The replications that the search begins from. The last `spent` were paid from its budget.
    #[serde(default)]
    pub(super) earlier: Vec<Replication>,
    #[serde(default)]
    pub(super) spent: usize,
    /// Whether running it again asks for the same replications, which a time limit prevents. `None`
    /// in a checkpoint of version 1, whose `auto` asked for others.
    #[serde(default)]
    pub(super) is_replayable: Option<bool>,
}

impl Settings {
    /// The rule that is given, or else the checkpoint's. `rules` are those of the problem.
    pub(super) fn rule(
        options: &OptimizeOptions,
        rules: &[String],
        saved: Option<&Self>,
        checkpointer: &Checkpointer<'_>,
    ) -> Result<Option<String>, Error> {
        match &options.rule {
            Some(_) if rules.is_empty() => {
                Err(Error::bad_input("this problem has no rules to choose among; leave out --rule"))
            }
            Some(rule) if !rules.contains(rule) => {
                Err(Error::bad_input(format!("--rule must be {}", rules.join(" or "))))
            }
            given => {
                let saved = saved.and_then(|saved| saved.rule.as_ref().or(rules.first()));
                Ok(checkpointer.setting("--rule", given.as_ref(), saved)?.cloned())
            }
        }
    }

    pub(super) fn new(
        options: &OptimizeOptions,
        offer: &Offer,
        rule: Option<String>,
        saved: Option<Self>,
        checkpointer: &Checkpointer<'_>,
    ) -> Result<Self, Error> {
        let own = saved.as_ref();
        let method = checkpointer.setting("--method", options.method, own.map(|own| own.method))?;
        let method = method.unwrap_or(OptimizeMethod::AUTO);
        let is_auto = method == OptimizeMethod::AUTO;
        for (option, is_given) in
            [("--batch", options.batch.is_some()), ("--history", !options.history.is_empty())]
        {
            if is_given && !is_auto {
                return Err(Error::bad_input(format!(
                    "{method} does not take {option}; auto does"
                )));
            }
        }
        if !is_auto && own.is_some_and(|own| options.budget > Some(own.budget)) {
            return Err(checkpointer
                .refuse(&format!("{method} cannot go on with a larger --budget; only auto can")));
        }
        let kept = own.map(|own| own.budget).filter(|&budget| options.budget < Some(budget));
        let budget =
            checkpointer.setting("--budget", options.budget, kept)?.unwrap_or(offer.default_budget);
        let seed =
            checkpointer.setting("--seed", options.seed, own.map(|own| own.seed))?.unwrap_or(0);
        let usable = || options.history.iter().filter(|own| offer.space.contains(&own.point));
        let Some(saved) = saved else {
            let earlier = usable().cloned().collect();
            let batch = options.batch;
            return Ok(Self {
                method,
                budget,
                seed,
                rule,
                batch,
                earlier,
                spent: 0,
                is_replayable: Some(true),
            });
        };
        if options.batch.is_some() && options.batch != saved.batch {
            return Err(
                checkpointer.refuse("the checkpoint was made with another --batch, or none")
            );
        }
        let given =
            saved.earlier[..saved.earlier.len().saturating_sub(saved.spent)].iter().map(key);
        if !options.history.is_empty() && !given.eq(usable().map(key)) {
            return Err(
                checkpointer.refuse("the checkpoint was made with another --history, or none")
            );
        }
        Ok(Self { budget, rule, ..saved })
    }

    /// Makes the search begin afresh from these `replications` too, which its budget has paid for.
    pub(super) fn absorb(&mut self, replications: impl IntoIterator<Item = Replication>) {
        let mut known: rustc_hash::FxHashSet<_> = self.earlier.iter().map(key).collect();
        let before = self.earlier.len();
        self.earlier.extend(replications.into_iter().filter(|own| known.insert(key(own))));
        self.spent += self.earlier.len() - before;
        self.is_replayable = Some(true);
    }

    /// What is left for the search and its final estimate.
    pub(super) fn unspent(&self) -> u64 {
        if self.spent == 0 {
            self.budget
        } else {
            self.budget.saturating_sub(self.spent as u64).max(FEWEST_LEFT)
        }
    }
}

/// A final estimate needs a few replications, even if an earlier run has used up the budget.
const FEWEST_LEFT: u64 = 6;

fn key(replication: &Replication) -> (u64, Vec<u64>) {
    (replication.seed, replication.point.iter().map(|value| value.to_bits()).collect())
}
