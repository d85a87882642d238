//! What can go wrong in learning.

/// A bad setting, or a call that a learner cannot use. The learner is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, a reward or a time is out of range.
    #[error("the {name} is {value}, but must be {requirement}")]
    OutOfRange {
        /// The name of the setting, reward or time.
        name: &'static str,
        /// The value that was given.
        value: f64,
        /// What the value must be.
        requirement: &'static str,
    },
    /// A state was met with other actions than before.
    #[error(
        "state {state} had the actions {before}, but now has {now}; add to the state whatever decides them"
    )]
    ActionsChanged {
        /// The state.
        state: String,
        /// The state's actions when it was first met.
        before: String,
        /// The state's actions now.
        now: String,
    },
    /// `observe` came before any `act`.
    #[error("`observe` was called with no action under way; call `act` first")]
    NothingToObserve,
    /// `act` came twice with no `observe` between.
    #[error(
        "`act` was called again before `observe`; report the last action's result, or call `interrupt`"
    )]
    NotObserved,
    /// The learner maximises and the simulator minimises, or the other way round.
    #[error("the learner is set to {learner:?}, but the simulator to {simulator:?}")]
    OppositeSense {
        /// The learner's sense.
        learner: smdp_core::Sense,
        /// The simulator's sense.
        simulator: smdp_core::Sense,
    },
    /// The method does not take this criterion.
    #[error("{method} does not take the criterion {criterion:?}")]
    Criterion {
        /// The method's name.
        method: &'static str,
        /// The criterion.
        criterion: smdp_core::Criterion,
    },
    /// The values have grown beyond all bounds.
    #[error("the values diverged after {steps} steps; use a smaller step size or smaller features")]
    Diverged {
        /// The steps so far.
        steps: u64,
    },
    /// A policy has several recurrent classes, so it has no one gain.
    #[error(
        "a policy has more than one recurrent class, one with state {first} and one with {second}, and so no one gain; learn with the model-based method"
    )]
    Multichain {
        /// A state of one recurrent class.
        first: String,
        /// A state of another recurrent class.
        second: String,
    },
    /// A replication failed, or gave a value that is not finite.
    #[error("the replication at {place} with seed {seed} failed: {cause}")]
    Replication {
        /// The point as text, with the names of its variables.
        place: String,
        /// The point.
        point: Vec<f64>,
        /// The seed, which gives that replication again.
        seed: u64,
        /// What went wrong.
        cause: Box<smdp_core::Error>,
    },
    /// The problem has a fault, or its simulator failed.
    #[error(transparent)]
    Problem(#[from] smdp_core::Error),
}

impl From<des_kernel::LawError> for Error {
    fn from(error: des_kernel::LawError) -> Self {
        Self::Problem(error.into())
    }
}

#[inline]
pub(crate) fn require_same_sense(
    learner: smdp_core::Sense,
    simulator: smdp_core::Sense,
) -> Result<(), Error> {
    if learner == simulator { Ok(()) } else { Err(Error::OppositeSense { learner, simulator }) }
}

#[inline]
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    requirement: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::OutOfRange { name, value, requirement }) }
}

/// For a method that takes neither open ranges nor limits on outputs.
pub(crate) fn require_closed_and_unlimited(
    space: &smdp_core::Space,
) -> Result<(), smdp_core::Error> {
    if let Some(variable) = space.variables().iter().find(|variable| variable.domain.is_open()) {
        let fault = "has an open range, which only the method auto takes".to_owned();
        return Err(smdp_core::Error::Variable { name: variable.name.clone(), fault });
    }
    space.limits().first().map_or(Ok(()), |limit| {
        let fault = "can be kept only by the method auto".to_owned();
        Err(smdp_core::Error::Limit { output: limit.output.clone(), fault })
    })
}
