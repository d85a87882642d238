//! Steps that take no time.

use crate::solve::Failure;
use crate::table::Rows;

const MAX_SWEEPS: usize = 10_000_000;

/// The states that have an action of zero time.
pub(super) struct Instants {
    /// Where they form no cycle, each comes after those it leads to.
    pub(super) states: Vec<usize>,
    /// A bound on the expected number of such steps in a row, under any policy.
    pub(super) longest_run: f64,
}

impl Instants {
    /// Fails if some policy can take steps of zero time for ever.
    pub(super) fn of(rows: &Rows) -> Result<Self, Failure> {
        let states = order_by_escape(rows)?;
        let mut run = vec![0.0; if states.is_empty() { 0 } else { rows.states() }];
        for _ in 0..MAX_SWEEPS {
            let mut growth = 0.0_f64;
            for &state in &states {
                let longest = instant_pairs(rows, state)
                    .map(|pair| 1.0 + rows.drift(state, pair, &run))
                    .fold(0.0, f64::max);
                run[state] += longest;
                growth = growth.max(longest);
            }
            // Then twice these lengths satisfy the equations with room to spare.
            if growth <= 0.5 {
                return Ok(Self { states, longest_run: 2.0 * run.into_iter().fold(0.0, f64::max) });
            }
        }
        Err(Failure::TimelessCycle { state: states[states.len() - 1] })
    }
}

pub(super) fn instant_pairs(rows: &Rows, state: usize) -> impl Iterator<Item = usize> {
    rows.pairs(state).filter(|&pair| rows.time[pair] == 0.0)
}

/// Orders the instant states so that every instant action of one can lead to an earlier state,
/// or to a state without such actions. Those that cannot be ordered hold a timeless cycle.
fn order_by_escape(rows: &Rows) -> Result<Vec<usize>, Failure> {
    if !rows.time.contains(&0.0) {
        return Ok(Vec::new());
    }
    let mut trapped: Vec<usize> =
        (0..rows.states()).map(|state| instant_pairs(rows, state).count()).collect();
    let mut arrivals = vec![Vec::new(); rows.states()];
    for state in 0..rows.states() {
        for pair in instant_pairs(rows, state) {
            rows.outcomes(pair).for_each(|(next, _)| arrivals[next].push((state, pair)));
        }
    }
    let mut escapes = vec![false; rows.time.len()];
    let mut free: Vec<usize> = (0..rows.states()).filter(|&state| trapped[state] == 0).collect();
    let (timed_states, mut done) = (free.len(), 0);
    while let Some(&reached) = free.get(done) {
        for &(state, pair) in &arrivals[reached] {
            if !std::mem::replace(&mut escapes[pair], true) {
                trapped[state] -= 1;
                free.extend((trapped[state] == 0).then_some(state));
            }
        }
        done += 1;
    }
    let Some(first) = trapped.iter().position(|&count| count > 0) else {
        return Ok(free.split_off(timed_states));
    };
    // That state may only lead to the cycle; this many trapped steps surely end on it.
    let onward = |state| {
        instant_pairs(rows, state)
            .find(|&pair| !escapes[pair])
            .and_then(|pair| rows.outcomes(pair).next())
    };
    let state =
        (0..rows.states()).fold(first, |state, _| onward(state).map_or(state, |(next, _)| next));
    Err(Failure::TimelessCycle { state })
}
