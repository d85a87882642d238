//! The simulator that a table gives.

use des_kernel::{Stream, Streams};

use crate::{Error, Label, Sense, Simulator, Step, Table};

/// Samples a [`Table`], whose memory it shares. A step takes its outcome's mean time.
#[derive(Debug, Clone)]
pub struct TableSimulator<S, A> {
    table: Table<S, A>,
    state: usize,
    stream: Stream,
}

impl<S: Label, A: Label> Table<S, A> {
    /// A simulator of this table, in its initial state.
    pub fn simulator(&self) -> TableSimulator<S, A> {
        TableSimulator {
            table: self.clone(),
            state: self.initial,
            stream: Streams::new(0).stream("outcomes"),
        }
    }
}

impl<S: Label, A: Label> Simulator for TableSimulator<S, A> {
    type State = S;
    type Action = A;

    fn sense(&self) -> Sense {
        self.table.sense()
    }

    fn reset(&mut self, streams: Streams) -> Result<(), Error> {
        (self.state, self.stream) = (self.table.initial, streams.stream("outcomes"));
        Ok(())
    }

    #[inline]
    fn state(&self) -> &S {
        &self.table.labels.states[self.state]
    }

    #[inline]
    fn actions(&self) -> &[A] {
        self.table.labels.actions(self.state)
    }

    #[inline]
    fn step(&mut self, action: &A) -> Result<Step, Error> {
        let pair = self
            .table
            .pair(self.state, action)
            .ok_or_else(|| Error::closed_action(self.state(), action))?;
        let range = self.table.rows.outcome_range(pair);
        let picked = self.stream.pick(self.table.rows.probability[range.clone()].iter().copied());
        let outcome = self.table.outcome(pair, range.start + picked);
        self.state = outcome.next;
        Ok(Step::new(outcome.reward, outcome.time).with_ended(self.actions().is_empty()))
    }
}
