//! Learners that choose an action in each state.

mod mcat;
mod memory;
mod policy;
mod smart;
mod trainer;
mod turn;

pub use mcat::{Mcat, Response};
pub use policy::LearnedPolicy;
pub use smart::Smart;
use smdp_core::{Policy, Sense, Step};
pub use trainer::Trainer;

use crate::Error;

/// An algorithm that learns while it acts, on states `S` and actions `A`.
///
/// Call [`act`](Self::act) at each decision, and [`observe`](Self::observe) with what follows. The
/// next `act` shows the state that this led to, and completes the update. After an episode's last
/// step that is the first state of the next episode.
pub trait Learner<S, A> {
    /// The form in which it gives what it has learned.
    type Policy: Policy<S, A>;

    /// Whether it takes the observed numbers for rewards or for costs.
    fn sense(&self) -> Sense;

    /// Chooses one of the `actions` open in `state`, at times to explore.
    ///
    /// # Errors
    /// If there are none, they differ from those this state had before, or the last action was
    /// not observed.
    fn act(&mut self, state: &S, actions: &[A]) -> Result<A, Error>;

    /// Reports reward and time since the last call. Several reports between two decisions add up,
    /// so each event handler may send its own.
    ///
    /// # Errors
    /// If no action is under way, or the reward or the time is out of range.
    fn observe(&mut self, step: Step) -> Result<(), Error>;

    /// Says that the next state will not follow from the action under way, as when a simulation
    /// is cut short and started afresh. All that was learned is kept.
    fn interrupt(&mut self);

    /// The best policy so far, without exploration.
    fn policy(&self) -> Self::Policy;
}
