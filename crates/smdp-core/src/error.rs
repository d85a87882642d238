//! What can go wrong in building, solving or simulating a problem.

use std::fmt::Debug;

/// A fault in a problem, a policy or a setting, or a computation that did not finish. States and
/// actions are named by their `Debug` form.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message shows what its fields are")]
pub enum Error {
    /// A probability, reward or time is out of range.
    #[error("state {state}, action {action}: the {quantity} is {value}, but must be {requirement}")]
    Number {
        state: String,
        action: String,
        quantity: &'static str,
        value: f64,
        requirement: &'static str,
    },
    /// The outcomes of an action are not a distribution.
    #[error("state {state}, action {action}: the probabilities sum to {sum}, but must sum to 1")]
    ProbabilitySum { state: String, action: String, sum: f64 },
    /// A state can be entered but not left.
    #[error("state {state} has no action; give it one, or mark it as terminal")]
    NoAction { state: String },
    /// A terminal state has an action.
    #[error("state {state} is terminal, but has the action {action}")]
    TerminalAction { state: String, action: String },
    /// A model lists an action twice in one state.
    #[error("state {state} lists the action {action} twice")]
    RepeatedAction { state: String, action: String },
    /// A table has no transition.
    #[error("the model has no transitions")]
    Empty,
    /// A model is beyond a limit on size.
    #[error("the model has more than {limit} {things}")]
    TooLarge { things: &'static str, limit: usize },
    /// A state is not in the table, or a policy says nothing about it.
    #[error("state {state} is not known to the {holder}")]
    UnknownState { state: String, holder: &'static str },
    /// An action was chosen where it is not feasible.
    #[doc(alias = "infeasible action")]
    #[error("the action {action} is not open in state {state}")]
    ClosedAction { state: String, action: String },
    /// A policy draws at random, and exact evaluation cannot see with what probabilities.
    #[error(
        "the policy draws at random in state {state}, so it must implement `Policy::probabilities`"
    )]
    HiddenProbabilities { state: String },
    /// A policy's probabilities are not a distribution.
    #[error("in state {state} the policy's probabilities {probabilities:?} are not a distribution")]
    PolicyProbabilities { state: String, probabilities: Vec<f64> },
    /// From some state, time can never pass.
    #[error(
        "from state {state} the steps of zero time never end; give one of them a time, or a way out"
    )]
    #[doc(alias = "zero-time cycle")]
    TimelessCycle { state: String },
    /// Reward can be earned without limit while no time passes.
    #[error(
        "state {state} is on a cycle that earns reward in no time, so the value is unbounded; give one of its steps a time"
    )]
    TimelessGain { state: String },
    /// A simulated episode was still going when its budget ran out.
    #[error("an episode had not ended after {steps} steps; the policy may never end it")]
    EndlessEpisode { steps: u64 },
    /// A final reward is not finite.
    #[error("the final reward of state {state} is {value}, but must be finite")]
    FinalReward { state: String, value: f64 },
    /// A setting is out of range.
    #[error("the {name} is {value}, but must be {requirement}")]
    Setting { name: &'static str, value: f64, requirement: &'static str },
    /// A variable of a space is not sound, or does not suit a method.
    #[error("the variable {name:?} {fault}")]
    Variable { name: String, fault: String },
    /// A linear constraint makes no sense.
    #[error("constraint {number} {fault}")]
    Constraint { number: usize, fault: String },
    /// A replication gave no value. A search counts it and goes on, where any other error ends it.
    #[doc(alias = "failed replication")]
    #[error("{0}")]
    Lost(String),
    /// A point is not in its space.
    #[error("the point {point} is outside the space: {fault}")]
    Outside { point: String, fault: String },
    /// A policy was given another number of parameters than it has.
    #[error("the policy has {wanted} parameters, but {given} were given")]
    Dimension { given: usize, wanted: usize },
    /// The bounds did not close to the tolerance.
    #[error(
        "not converged after {iterations} iterations: the value lies between {lower:?} and {upper:?}"
    )]
    NotConverged { iterations: u64, lower: f64, upper: f64 },
    /// A stationary distribution cannot be proved to six digits.
    #[error(
        "the stationary distribution cannot be had to six digits: the chain mixes too slowly for iteration, and is too large to factorise"
    )]
    Inaccurate,
    /// The total reward for ever has neither a finite nor an infinite limit.
    #[error(
        "from state {state} the total reward has no limit, since both gains and losses may go on for ever; give a target, a discount or a horizon"
    )]
    NoLimit { state: String },
    /// A simulation was asked for what only an exact solver can find.
    #[error("{quantity} cannot be simulated, since an episode need never end; find it exactly")]
    ExactOnly { quantity: &'static str },
    /// The values are beyond the range of a double.
    #[error("the values overflow double precision; use larger units for the rewards")]
    Overflow,
    /// A factorisation could not be planned.
    #[error("there is not enough memory to factorise a policy's equations")]
    OutOfMemory,
    /// The observer broke off.
    #[error("stopped before the answer was found")]
    Stopped,
    /// A simulator used a bad time.
    #[error(transparent)]
    Time(#[from] des_kernel::TimeError),
    /// A simulator's parameters make no law.
    #[error(transparent)]
    Law(#[from] des_kernel::LawError),
    /// Simulation output gives no estimate.
    #[error(transparent)]
    Statistics(#[from] des_kernel::StatisticsError),
    /// A simulator's or a policy's own error.
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),
    /// A limit on an output makes no sense, does not suit a method, or names no output.
    #[error("the limit on {output:?} {fault}")]
    Limit { output: String, fault: String },
}

impl Error {
    /// Wraps the error, or the message, of a simulator or a policy.
    pub fn custom(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Custom(error.into())
    }

    /// [`Error::ClosedAction`], for a simulator to return.
    #[doc(alias = "infeasible_action")]
    #[cold]
    pub fn closed_action(state: &impl Debug, action: &impl Debug) -> Self {
        Self::ClosedAction { state: name(state), action: name(action) }
    }
}

impl From<des_kernel::Error> for Error {
    fn from(error: des_kernel::Error) -> Self {
        match error {
            des_kernel::Error::Time(error) => error.into(),
            des_kernel::Error::Law(error) => error.into(),
            des_kernel::Error::Statistics(error) => error.into(),
            other => Self::custom(other),
        }
    }
}

#[cold]
pub(crate) fn name(label: &impl Debug) -> String {
    format!("{label:?}")
}
