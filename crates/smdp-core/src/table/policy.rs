//! One action for each state of a table.

use std::fmt;
use std::sync::Arc;

use des_kernel::Stream;

use super::Labels;
use crate::error::{Error, name};
use crate::{Label, Policy};

/// A deterministic policy on the states of a [`Table`](crate::Table), as a solver returns it.
#[derive(Clone)]
pub struct TablePolicy<S, A> {
    pub(crate) labels: Arc<Labels<S, A>>,
    /// The position of the chosen action among each state's own.
    pub(crate) choices: Vec<u32>,
}

impl<S: Label, A: Label> TablePolicy<S, A> {
    /// The action in `state`. `None` if the state is terminal or not in the table.
    pub fn action(&self, state: &S) -> Option<&A> {
        self.action_at(self.labels.states.get_index_of(state)?)
    }

    /// Each state that is not terminal with its action, in the table's order.
    pub fn iter(&self) -> impl Iterator<Item = (&S, &A)> + Clone {
        self.labels
            .states
            .iter()
            .enumerate()
            .filter_map(|(index, state)| Some((state, self.action_at(index)?)))
    }

    fn action_at(&self, state: usize) -> Option<&A> {
        self.labels.actions(state).get(self.choices[state] as usize)
    }
}

impl<S: Label, A: Label> Policy<S, A> for TablePolicy<S, A> {
    #[inline]
    fn choose(&self, state: &S, _: &[A], _: &mut Stream) -> Result<A, Error> {
        self.action(state)
            .cloned()
            .ok_or_else(|| Error::UnknownState { state: name(state), holder: "policy" })
    }
}

impl<S: Label, A: Label> fmt::Debug for TablePolicy<S, A> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_map().entries(self.iter()).finish()
    }
}
