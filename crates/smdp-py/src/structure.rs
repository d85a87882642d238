//! The classes of a table, with states known by their places.

use pyo3::prelude::*;
use smdp_core::{Label, Policy, Table};

use crate::failure::Result;

#[derive(IntoPyObject)]
pub struct Structure {
    communicating: bool,
    weakly_communicating: bool,
    end_components: Vec<Vec<usize>>,
    always_transient: Vec<usize>,
    chain: Option<Chain>,
}

#[derive(IntoPyObject)]
struct Chain {
    recurrent_classes: Vec<Vec<usize>>,
    periods: Vec<usize>,
    transient: Vec<usize>,
    /// Each state's share of the time and of the decisions, unless the chain ends in a cycle of no time.
    shares: Option<Vec<(f64, f64)>>,
}

impl Structure {
    /// A table without choices is a chain, and needs no policy.
    pub fn of<S: Label, A: Label>(
        table: &Table<S, A>,
        policy: Option<impl Policy<S, A>>,
    ) -> Result<Self> {
        let open = |state| table.actions(state).unwrap_or_default();
        let only_action = |state: &S| table.actions(state).unwrap_or_default()[0].clone();
        let chain = match policy {
            Some(policy) => Some(Chain::of(table, &policy)?),
            None if table.states().any(|state| open(state).len() > 1) => None,
            None => Some(Chain::of(table, &only_action)?),
        };
        let structure = table.structure();
        Ok(Self {
            communicating: structure.is_communicating(),
            weakly_communicating: structure.is_weakly_communicating(),
            end_components: structure
                .end_components()
                .iter()
                .map(|set| places(table, set))
                .collect(),
            always_transient: places(table, structure.transient_states()),
            chain,
        })
    }
}

impl Chain {
    fn of<S: Label, A: Label>(table: &Table<S, A>, policy: &impl Policy<S, A>) -> Result<Self> {
        let classes = table.classify(policy)?;
        let shares = match table.stationary_distribution(policy) {
            Err(smdp_core::Error::TimelessCycle { .. }) => None,
            shares => Some(shares?.iter().map(|share| (share.time, share.decisions)).collect()),
        };
        Ok(Self {
            recurrent_classes: classes
                .recurrent_classes()
                .iter()
                .map(|set| places(table, set))
                .collect(),
            periods: classes.periods().to_vec(),
            transient: places(table, classes.transient_states()),
            shares,
        })
    }
}

fn places<S: Label, A: Label>(table: &Table<S, A>, states: &[S]) -> Vec<usize> {
    states.iter().filter_map(|state| table.position(state)).collect()
}
