//! What to optimise, and by which method.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Error;

/// What a policy's value is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// The gain: long-run reward per unit of time. It may differ from state to state.
    Average,
    /// The total reward with this discount for each unit of time, from 0 up to but not including
    /// 1. A step of time t multiplies what follows by `discount`^t, and pays its own reward first.
    ///
    /// So a table's time is taken as fixed. For a random time T, give `ln E[discount^T] / ln discount`
    /// in place of its mean.
    Discounted(f64),
    /// The total reward until a terminal state, over the policies that surely reach one.
    /// [`Table::until`](crate::Table::until) makes target states terminal.
    ///
    /// Where no policy surely ends, the value is the worst infinity. Where a cycle can earn
    /// without limit on the way, it is the best infinity, and the policy heads for that cycle.
    Total,
    /// As `Total`, but a policy that may never end is worth plus infinity, as in Storm and PRISM.
    /// The two differ only when maximising.
    TotalOrInfinity,
    /// The total reward of this many decisions, and then the
    /// [final reward](crate::Table::with_final_rewards). The policy depends on the stage.
    Finite(u32),
}

impl Criterion {
    /// Checks the discount or the horizon.
    ///
    /// # Errors
    /// If it is out of range.
    pub fn check(self) -> Result<(), Error> {
        let refuse = |name, value, requirement| Err(Error::Setting { name, value, requirement });
        match self {
            Self::Discounted(discount) if !(0.0..1.0).contains(&discount) => {
                refuse("discount", discount, "at least 0 and below 1")
            }
            Self::Finite(0) => refuse("horizon", 0.0, "at least 1"),
            _ => Ok(()),
        }
    }
}

/// How an optimal policy is found. Each takes every criterion and every structure, because it
/// runs on the parts into which the graph of the process is first split. A finite horizon is
/// always solved by backward induction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Sweeps for as long as they converge fast, and otherwise a quickened policy iteration.
    #[default]
    Auto,
    /// Howard's method, with a linear solve for each policy.
    PolicyIteration,
    /// Sweeps over all actions, stopped by bounds. Slow when the chain mixes slowly.
    ValueIteration,
    /// Value iteration with cheaper sweeps of the best actions in between.
    ModifiedPolicyIteration,
}

impl Method {
    /// All of them.
    pub const ALL: &[Self] =
        &[Self::Auto, Self::PolicyIteration, Self::ValueIteration, Self::ModifiedPolicyIteration];
}

impl fmt::Display for Method {
    /// As on the command line, such as `policy-iteration`.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Auto => "auto",
            Self::PolicyIteration => "policy-iteration",
            Self::ValueIteration => "value-iteration",
            Self::ModifiedPolicyIteration => "modified-policy-iteration",
        })
    }
}
