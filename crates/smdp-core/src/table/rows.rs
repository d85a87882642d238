//! The numbers of a table, without its labels. This is what the solvers work on.

use std::ops::Range;

/// Stands for no state, or no pair.
pub(crate) const NONE: u32 = u32::MAX;

/// Compressed sparse rows, one for each state-action pair. A policy's chain is the case of one
/// pair for each state.
///
/// Every probability is positive, and in a table each row's sum to 1. Rewards are to be maximised.
#[derive(Debug, Clone)]
pub(crate) struct Rows {
    /// Each state's first pair, and then the number of pairs. A terminal state has none.
    pub(crate) state_start: Vec<u32>,
    /// Each pair's first outcome, and then the number of outcomes.
    pub(crate) pair_start: Vec<u32>,
    pub(crate) next: Vec<u32>,
    pub(crate) probability: Vec<f64>,
    /// Each pair's mean reward.
    pub(crate) reward: Vec<f64>,
    /// Each pair's mean sojourn time.
    pub(crate) time: Vec<f64>,
}

impl Rows {
    pub(crate) fn new() -> Self {
        Self {
            state_start: vec![0],
            pair_start: vec![0],
            next: vec![],
            probability: vec![],
            reward: vec![],
            time: vec![],
        }
    }

    #[inline]
    pub(crate) fn states(&self) -> usize {
        self.state_start.len() - 1
    }

    #[inline]
    pub(crate) fn pair_count(&self) -> usize {
        self.pair_start.len() - 1
    }

    /// (state, pair)
    #[inline]
    pub(crate) fn all_pairs(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (0..self.states()).flat_map(|state| self.pairs(state).map(move |pair| (state, pair)))
    }

    #[inline]
    pub(crate) fn pairs(&self, state: usize) -> Range<usize> {
        self.state_start[state] as usize..self.state_start[state + 1] as usize
    }

    #[inline]
    pub(crate) fn outcome_range(&self, pair: usize) -> Range<usize> {
        self.pair_start[pair] as usize..self.pair_start[pair + 1] as usize
    }

    /// (next state, probability)
    #[inline]
    pub(crate) fn outcomes(&self, pair: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.outcome_range(pair);
        self.next[range.clone()]
            .iter()
            .zip(&self.probability[range])
            .map(|(&next, &p)| (next as usize, p))
    }

    /// Where any of a state's actions can lead.
    #[inline]
    pub(crate) fn successors(&self, state: usize) -> &[u32] {
        let pairs = self.pairs(state);
        &self.next[self.pair_start[pairs.start] as usize..self.pair_start[pairs.end] as usize]
    }

    /// The expected change in `values` over a step from `state` by `pair`. Summing differences
    /// keeps the digits that large values would cancel.
    #[inline]
    pub(crate) fn drift(&self, state: usize, pair: usize, values: &[f64]) -> f64 {
        self.outcomes(pair)
            .map(|(next, probability)| probability * (values[next] - values[state]))
            .sum()
    }

    /// Adds a pair to the state being written.
    pub(crate) fn push_pair(
        &mut self,
        outcomes: impl IntoIterator<Item = (usize, f64)>,
        reward: f64,
        time: f64,
    ) {
        for (next, probability) in outcomes {
            self.next.push(next as u32);
            self.probability.push(probability);
        }
        self.pair_start.push(self.next.len() as u32);
        self.reward.push(reward);
        self.time.push(time);
    }

    pub(crate) fn copy_pair(&mut self, source: &Self, pair: usize) {
        self.push_pair(source.outcomes(pair), source.reward[pair], source.time[pair]);
    }

    pub(crate) fn end_state(&mut self) {
        self.state_start.push(self.reward.len() as u32);
    }

    /// The process in which a terminal state leads at once to `initial`.
    pub(crate) fn restarting(&self, initial: usize) -> std::borrow::Cow<'_, Self> {
        if (0..self.states()).all(|state| !self.pairs(state).is_empty()) {
            return std::borrow::Cow::Borrowed(self);
        }
        let mut rows = Self::new();
        for state in 0..self.states() {
            self.pairs(state).for_each(|pair| rows.copy_pair(self, pair));
            if self.pairs(state).is_empty() {
                rows.push_pair([(initial, 1.0)], 0.0, 0.0);
            }
            rows.end_state();
        }
        std::borrow::Cow::Owned(rows)
    }
}
