//! The classification of a policy's chain, in the user's states.

use super::Classes;
use crate::{Error, Label, Policy, Table};

/// The states of a policy's chain, split by what happens in the long run. All lists keep the
/// table's order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Classification<S> {
    recurrent: Vec<Vec<S>>,
    transient: Vec<S>,
}

impl<S> Classification<S> {
    /// The sets of states that reach each other and are never left. A terminal state is one by
    /// itself.
    pub fn recurrent_classes(&self) -> &[Vec<S>] {
        &self.recurrent
    }

    /// The states that are left for good, sooner or later.
    pub fn transient_states(&self) -> &[S] {
        &self.transient
    }

    /// Whether there is just one recurrent class, so that the gain is the same from every state.
    pub fn is_unichain(&self) -> bool {
        self.recurrent.len() == 1
    }
}

impl<S: Label, A: Label> Table<S, A> {
    /// Splits the chain of `policy` into recurrent classes and transient states, by the algorithm
    /// of Fox and Landi, in time linear in the transitions.
    ///
    /// # Errors
    /// If the policy fails, or picks a closed action, in some state.
    pub fn classify(
        &self,
        policy: &(impl Policy<S, A> + ?Sized),
    ) -> Result<Classification<S>, Error> {
        let classes = Classes::of(&self.chain(policy)?);
        let labels = |states: &Vec<u32>| {
            states.iter().map(|&state| self.labels.states[state as usize].clone()).collect()
        };
        Ok(Classification {
            recurrent: classes.recurrent.iter().map(labels).collect(),
            transient: labels(&classes.transient),
        })
    }
}
