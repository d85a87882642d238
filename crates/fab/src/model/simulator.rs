//! A fab as a [`Simulator`].

use des_kernel::Streams;
use smdp_core::{Error, Sense, Simulator, Step};

use super::{Decision, Fab, Future, State};

/// An episode is the horizon, and a step is a period. The feasible decisions are a continuum, so it
/// lists only [`Decision::keep`], and takes any of them.
#[derive(Debug, Clone)]
pub struct FabSimulator<'a> {
    fab: &'a Fab,
    future: Future,
    state: State,
    keep: [Decision; 1],
}

impl Fab {
    /// A simulator. Until its first reset it has the expected future.
    pub fn simulator(&self) -> FabSimulator<'_> {
        let state = self.initial_state();
        FabSimulator {
            fab: self,
            future: self.expected_future(),
            keep: [Decision::keep(&state)],
            state,
        }
    }
}

impl Simulator for FabSimulator<'_> {
    type State = State;
    type Action = Decision;

    fn sense(&self) -> Sense {
        Sense::Minimize
    }

    fn reset(&mut self, streams: Streams) -> Result<(), Error> {
        (self.future, self.state) = (self.fab.future(streams), self.fab.initial_state());
        self.keep[0].allocation.clone_from(&self.state.allocation);
        Ok(())
    }

    fn state(&self) -> &State {
        &self.state
    }

    fn actions(&self) -> &[Decision] {
        if self.state.period > self.fab.periods() { &[] } else { &self.keep }
    }

    fn step(&mut self, decision: &Decision) -> Result<Step, Error> {
        let costs = self.fab.advance(&mut self.state, decision, &self.future)?;
        self.keep[0].allocation.clone_from(&self.state.allocation);
        Ok(Step::new(costs.total(), 1.0).with_ended(self.state.period > self.fab.periods()))
    }
}
